//! Which inputs a search decides on, arranged as lines: one input runs along each line, and the others tell
//! the lines apart.

use super::request::{SizeRequest, Subject};
use crate::ir::{Model, Scheduled};
use crate::lower::{POOL_SIZE, Setting, SizeDefinition, Value};
use crate::solve::Message;
use crate::source::{Code, Diagnostic, wording};
use crate::study::evaluation::Study;
use crate::study::grid::{Axis, Grid};

pub struct Decisions {
    /// One point for each line.
    pub lines: Grid,
    /// Ascending, if its values are numbers.
    pub along: Axis,
    /// Where `along` stands among the settings of a design.
    slot: usize,
    pub subject: Subject,
    /// Whether `along` is the pool's size, and whether the search added it to the inputs that were named.
    pub is_size: bool,
    pub is_added: bool,
    pub warning: Option<String>,
}

impl Decisions {
    /// A size that the search adds has no values until [`Self::bound_sizes`] gives it some.
    pub fn new(study: Study, request: &SizeRequest) -> Result<Self, Diagnostic> {
        let axes = &request.designs.axes;
        let named = |wanted: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..axes.len()).filter(|&index| wanted(&axes[index].name)).collect()
        };
        let compiled = study.compile(&request.designs.settings(0)).or_else(|_| study.compile(&[]))?;
        let model = &compiled.model;
        let sizing = match study.program.pool_sizing() {
            SizeDefinition::Name(behind) => behind,
            sizing => sizing,
        };
        let is_alone = model.pools.len() == 1;
        let own_setting = model.main_pool().map(|pool| format!("pools.{}.size", model.pools[pool].name));
        let is_size = |name: &str| own_setting.as_ref().is_some_and(|own| study.program.is_size(name) || name == own);
        // Of several pools that are varied, none is the obvious one to make small.
        let sizes_others = !named(&|name| name.starts_with("pools.") && !is_size(name)).is_empty();
        if let Some(&slot) = named(&is_size).first().filter(|_| !sizes_others) {
            return Ok(Self { is_size: true, ..Self::along(request, slot, Subject::Pool) });
        }
        if let SizeDefinition::Formula { inputs, .. } = sizing {
            let feeding = named(&|name| inputs.iter().any(|input| name.split('[').next() == Some(input)));
            if let Some(slot) = feeding.into_iter().max_by_key(|&index| axes[index].values.len()) {
                let subject = model.pool_size().map_or(Subject::Input(axes[slot].name.clone()), |_| Subject::Pool);
                return Ok(Self::along(request, slot, subject));
            }
        }
        if is_alone && (axes.is_empty() || model.pools[0].size.is_some()) {
            return Ok(Self {
                lines: request.designs.clone(),
                along: Axis { name: POOL_SIZE.into(), values: Vec::new() },
                slot: axes.len(),
                subject: Subject::Pool,
                is_size: true,
                is_added: true,
                warning: lost_schedule(study, model).or_else(|| loose_formula(study, sizing)),
            });
        }
        if axes.is_empty() {
            let finite = model.pools.iter().find(|pool| pool.size.is_some()).unwrap_or(&model.pools[0]);
            let pools = wording::names(model.pools.iter().map(|pool| &pool.name), "and");
            let help = Message::from("name what to decide on, as in ")
                .option("vary", format!("pools.{}.size=1..50", finite.name));
            return Err(Diagnostic::new(Code::Setting, format!("the model has several pools to size: {pools}"))
                .help(help.spell(study.spelling)));
        }
        let slot = main_input(study, request)?;
        Ok(Self::along(request, slot, Subject::Input(axes[slot].name.clone())))
    }

    fn along(request: &SizeRequest, slot: usize, subject: Subject) -> Self {
        let mut lines = request.designs.clone();
        let mut along = lines.axes.remove(slot);
        along.values = along.ascending();
        Self { lines, along, slot, subject, is_size: false, is_added: false, warning: None }
    }

    pub fn bound_sizes(&mut self, most: usize) {
        if self.is_added {
            self.along.values = (1..=most).map(Value::count).collect();
        }
    }

    /// The settings of one design, in the order in which the inputs were named.
    pub fn settings(&self, line: usize, position: usize) -> Vec<Setting> {
        let mut settings = self.lines.settings(line);
        settings
            .insert(self.slot, Setting { name: self.along.name.clone(), value: self.along.values[position].clone() });
        settings
    }

    /// The pool's size at a position, if the line runs along that and the value is one.
    pub fn size(&self, position: usize) -> Option<usize> {
        let size = self.along.values[position].number().filter(|_| self.is_size)?;
        (size >= 1.0 && self.along.values[position] == Value::count(size as usize)).then_some(size as usize)
    }

    /// A design in words: "22", "22 with docks = 3" or "agents = 14".
    pub fn label(&self, line: usize, position: usize) -> String {
        let mut settings = self.settings(line, position);
        let size = self.is_size.then(|| settings.remove(self.slot).value);
        let others =
            wording::list(settings.iter().map(|setting| format!("{} = {}", setting.name, setting.value)), "with");
        match size {
            Some(size) if others.is_empty() => size.to_string(),
            Some(size) => format!("{size} with {others}"),
            None => others,
        }
    }
}

/// Warns if the search puts one size in the place of a schedule.
fn lost_schedule(study: Study, model: &Model) -> Option<String> {
    let text = "The search replaced the pool's schedule by one size for all steps. For a roster, make the schedule's \
                list a param, and use ";
    let message = Message::from(text).option("vary", "NAME[*]=1..40").text(".");
    matches!(model.pools[0].size, Some(Scheduled::Steps(_))).then(|| message.spell(study.spelling))
}

/// Warns if a size that the search replaces is a formula of names that count elsewhere.
fn loose_formula(study: Study, sizing: &SizeDefinition) -> Option<String> {
    let SizeDefinition::Formula { inputs, shared } = sizing else { return None };
    let input = inputs.iter().find(|input| shared.contains(input)).or(inputs.first());
    let text = format!(
        "The search replaced the formula for the pool's size, so {} did not follow it elsewhere in the model",
        wording::names(shared, "and")
    );
    let message = match input {
        Some(input) => Message::from(text).text("; to keep the formula, use ").option("vary", format!("{input}=…")),
        None => text.into(),
    };
    (!shared.is_empty()).then(|| message.text(".").spell(study.spelling))
}

/// The input to run along the lines where the pool's size is not free: a count, such as servers, if there is one.
fn main_input(study: Study, request: &SizeRequest) -> Result<usize, Diagnostic> {
    let axes = &request.designs.axes;
    let is_count = |&index: &usize| {
        let (mut settings, values) = (request.designs.settings(0), &axes[index].values);
        let Value::Number(quantity) = values[values.len() / 2] else { return false };
        settings[index].value = Value::Number(quantity.with_value(quantity.amount.known().unwrap_or(0.0) + 1e-6));
        study.compile(&settings).is_err_and(|error| error.needs_whole_number)
    };
    let mut candidates: Vec<usize> = (0..axes.len()).filter(is_count).collect();
    if candidates.is_empty() {
        candidates.extend(0..axes.len());
    }
    if candidates.len() > 1 && request.objective.is_none() {
        let names: Vec<_> = candidates.iter().map(|&index| &*axes[index].name).collect();
        let message = format!("there is no objective to weigh {} by", wording::names(&names, "and"));
        let help = Message::from("say what a design costs, as in ").option("minimize", names.join(" + "));
        return Err(Diagnostic::new(Code::Setting, message).help(help.spell(study.spelling)));
    }
    Ok(candidates.into_iter().max_by_key(|&index| (axes[index].is_numeric(), axes[index].values.len())).unwrap_or(0))
}
