//! The decisions of a roster, and the capacity that each one moves.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::conditions::constant_sides;
use crate::ir::{Capacity, Model, NodeId, PoolId, Scheduled};
use crate::lower::{Setting, Value};
use crate::solve::Message;
use crate::source::{Code, Diagnostic, wording};
use crate::study::evaluation::{Compiled, Study};
use crate::study::grid::Axis;
use crate::study::load;
use crate::study::size::design::Cost;
use crate::study::size::request::SizeRequest;

const MOST_ENTRIES: usize = 1000;

/// For each entry, the position of its value.
pub type Plan = Vec<usize>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resource {
    Pool(PoolId),
    Node(NodeId),
}

/// By how much a capacity grows in one step for each unit of an entry.
#[derive(Debug, Clone, Copy)]
pub struct Effect {
    pub resource: Resource,
    pub step: usize,
    pub slope: f64,
}

pub struct Entry {
    /// As in `staff[2]`.
    pub name: String,
    /// Which of the varied inputs it belongs to.
    input: usize,
    /// Whether a higher value costs less, so that its positions count from the top.
    is_reversed: bool,
    pub effects: Vec<Effect>,
    /// The steps of the timeline in which it moves a capacity, ascending. Empty if it acts in another way.
    pub steps: Vec<usize>,
}

struct Input {
    name: String,
    is_list: bool,
    /// Ascending.
    values: Vec<Value>,
}

pub struct Entries<'a> {
    pub study: Study<'a>,
    pub request: &'a SizeRequest,
    inputs: Vec<Input>,
    pub list: Vec<Entry>,
    /// The values nearest to the model's own.
    pub own: Plan,
    /// Whether some requirement needs no figures.
    pub has_limits: bool,
}

impl Resource {
    fn all(model: &Model) -> impl Iterator<Item = Self> + use<> {
        let pools = (0..model.pools.len()).map(|pool| Self::Pool(PoolId(pool)));
        pools.chain((0..model.nodes.len()).map(|node| Self::Node(NodeId(node))))
    }

    pub fn count(self, model: &Model) -> Option<&Scheduled<usize>> {
        match self {
            Self::Pool(pool) => model.pools.get(pool.0)?.size.as_ref(),
            Self::Node(node) => match &model.nodes.get(node.0)?.capacity {
                Capacity::Servers(servers) => Some(servers),
                Capacity::Unlimited | Capacity::Speedup(_) => None,
            },
        }
    }
}

impl Input {
    fn new(axis: &Axis) -> Result<Self, Diagnostic> {
        if !axis.is_numeric() {
            let message = format!("the values of {} are not all numbers", wording::quoted(&axis.name));
            return Err(Diagnostic::new(Code::Setting, message).help("beside a list, only numbers can be varied"));
        }
        let name = axis.list().unwrap_or(&axis.name).into();
        Ok(Self { name, is_list: axis.list().is_some(), values: axis.ascending() })
    }

    /// The model's own value for each of its entries.
    fn own(&self, study: Study, compiled: &Compiled) -> Result<Vec<Option<f64>>, Diagnostic> {
        let param = compiled.source_map.params.iter().find(|param| param.name == self.name);
        match param.map(|param| &param.value) {
            value if !self.is_list => Ok(vec![value.and_then(Value::number)]),
            Some(value) if value.length().is_some_and(|length| (1..=MOST_ENTRIES).contains(&length)) => {
                Ok(value.entries().map(|entry| entry.number()).collect())
            }
            Some(value) if value.length() > Some(MOST_ENTRIES) => Err(too_many()),
            Some(value) => {
                let message = format!("{} is {}, so it has no entries", wording::quoted(&self.name), value.kind());
                let help = Message::from("vary it as a whole, with ").option("vary", format!("{}=…", self.name));
                Err(Diagnostic::new(Code::Setting, message).help(help.spell(study.spelling)))
            }
            None => {
                // The compiler says what is wrong with the name, unless it is one of the built-in inputs.
                study.compile(&[Setting::new(&self.name, self.values[0].clone())])?;
                let message = format!("{} is not a param that holds a list", wording::quoted(&self.name));
                Err(Diagnostic::new(Code::Setting, message).help("declare one, as in `param staff = [9, 9, 9];`"))
            }
        }
    }

    fn nearest(&self, own: Option<f64>) -> usize {
        let below = |own| self.values.partition_point(|value| value.number() < Some(own));
        own.map_or(self.values.len() / 2, below).min(self.values.len() - 1)
    }
}

fn too_many() -> Diagnostic {
    let message = format!("there are more entries to decide on than the limit of {}", wording::grouped(MOST_ENTRIES));
    Diagnostic::new(Code::Limit, message).help("take longer steps, or size one day at a time")
}

impl<'a> Entries<'a> {
    pub fn new(study: Study<'a>, request: &'a SizeRequest) -> Result<Self, Diagnostic> {
        let inputs = request.designs.axes.iter().map(Input::new).collect::<Result<Vec<_>, _>>()?;
        if let Some(other) = inputs.iter().find(|input| !input.is_list).filter(|_| request.objective.is_none()) {
            let sum = |input: &Input| if input.is_list { format!("sum({})", input.name) } else { input.name.clone() };
            let help = Message::from("say what a design costs, as in ")
                .option("minimize", inputs.iter().map(sum).collect::<Vec<_>>().join(" + "));
            let message = format!("there is no objective to weigh {} against a list", wording::quoted(&other.name));
            return Err(Diagnostic::new(Code::Setting, message).help(help.spell(study.spelling)));
        }
        let (compiled, mut list, mut own) = (study.compile(&[])?, Vec::new(), Vec::new());
        for (index, input) in inputs.iter().enumerate() {
            for (number, value) in (1..).zip(input.own(study, &compiled)?) {
                let name = if input.is_list { format!("{}[{number}]", input.name) } else { input.name.clone() };
                list.push(Entry { name, input: index, is_reversed: false, effects: Vec::new(), steps: Vec::new() });
                own.push(input.nearest(value));
            }
        }
        if list.len() > MOST_ENTRIES {
            return Err(too_many());
        }
        let model = &compiled.model;
        let has_limits = model.requirements.iter().any(|requirement| constant_sides(model, requirement).is_some());
        let mut entries = Self { study, request, inputs, list, own, has_limits };
        entries.probe()?;
        Ok(entries)
    }

    /// Moves each entry by one position, to see what it changes and which way its cost goes.
    fn probe(&mut self) -> Result<(), Diagnostic> {
        let (base, base_cost) = self.compile(&self.own)?;
        let probe = |entry: usize| {
            let beside = [Some(self.own[entry] + 1), self.own[entry].checked_sub(1)].into_iter().flatten();
            beside.filter(|&position| position <= self.top(entry)).find_map(|position| {
                let mut plan = self.own.clone();
                plan[entry] = position;
                let (moved, cost) = self.compile(&plan).ok()?;
                let change = self.number(entry, position) - self.number(entry, self.own[entry]);
                let is_reversed =
                    matches!((base_cost, cost), (Cost::Fixed(from), Cost::Fixed(to)) if (to - from) * change < 0.0);
                Some((is_reversed, effects(&base.model, &moved.model, change)))
            })
        };
        let found: Vec<_> = (0..self.list.len()).into_par_iter().map(probe).collect();
        for (index, (is_reversed, effects)) in found.into_iter().map(Option::unwrap_or_default).enumerate() {
            if is_reversed {
                self.own[index] = self.top(index) - self.own[index];
            }
            let steps = effects.iter().map(|effect| effect.step).filter(|_| base.model.timeline.is_some());
            let entry = &mut self.list[index];
            entry.steps = steps.collect::<BTreeSet<_>>().into_iter().collect();
            (entry.is_reversed, entry.effects) = (is_reversed, effects);
        }
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// The names of the lists.
    pub fn lists(&self) -> Vec<String> {
        self.inputs.iter().filter(|input| input.is_list).map(|input| input.name.clone()).collect()
    }

    /// An entry's last position, which costs most and is taken to serve best.
    pub fn top(&self, entry: usize) -> usize {
        self.inputs[self.list[entry].input].values.len() - 1
    }

    pub fn value(&self, entry: usize, position: usize) -> &Value {
        let position = if self.list[entry].is_reversed { self.top(entry) - position } else { position };
        &self.inputs[self.list[entry].input].values[position]
    }

    pub fn number(&self, entry: usize, position: usize) -> f64 {
        self.value(entry, position).number().unwrap_or(0.0)
    }

    /// A plan as a setting for each entry.
    pub fn settings(&self, plan: &[usize]) -> Vec<Setting> {
        let setting = |(entry, &position): (usize, &usize)| Setting {
            name: self.list[entry].name.clone(),
            value: self.value(entry, position).clone(),
        };
        plan.iter().enumerate().map(setting).collect()
    }

    pub fn compile(&self, plan: &[usize]) -> Result<(Compiled, Cost), Diagnostic> {
        let setting = |(index, input): (usize, &Input)| {
            let own = (0..self.count()).filter(|&entry| self.list[entry].input == index);
            let mut values: Vec<Value> = own.map(|entry| self.value(entry, plan[entry]).clone()).collect();
            let value = if input.is_list { Value::List(values.into()) } else { values.remove(0) };
            Setting { name: input.name.clone(), value }
        };
        let compiled = self.study.compile(&self.inputs.iter().enumerate().map(setting).collect::<Vec<_>>())?;
        let sum = || plan.iter().enumerate().map(|(entry, &position)| self.number(entry, position)).sum();
        let asked = self.request.objective.and_then(|objective| Cost::of(&compiled, objective));
        Ok((compiled, asked.unwrap_or_else(|| Cost::Fixed(sum()))))
    }

    /// The cost of a valid plan, if that depends on no figure.
    pub fn fixed_cost(&self, plan: &[usize]) -> Option<f64> {
        match self.compile(plan).ok()?.1 {
            Cost::Fixed(cost) => Some(cost),
            Cost::Measure { .. } => None,
        }
    }

    /// A plan with one entry a position lower or higher, if it has such a position.
    pub fn moved(&self, plan: &[usize], entry: usize, by: isize) -> Option<Plan> {
        let position = plan[entry].checked_add_signed(by).filter(|&position| position <= self.top(entry))?;
        let mut plan = plan.to_vec();
        plan[entry] = position;
        Some(plan)
    }
}

/// How the capacities of two models differ, for each unit of the `change` between them.
fn effects(from: &Model, to: &Model, change: f64) -> Vec<Effect> {
    let mut effects = Vec::new();
    for resource in Resource::all(from) {
        let Some((old, new)) = resource.count(from).zip(resource.count(to)).filter(|(old, new)| old != new) else {
            continue;
        };
        let effect = |step| Effect { resource, step, slope: (new.at(step) as f64 - old.at(step) as f64) / change };
        effects.extend((0..load::steps(from)).map(effect).filter(|effect| effect.slope != 0.0));
    }
    effects
}
