//! What each step would need if it stood alone, in the steady state of its own arrival rate. That is how
//! Erlang calculators staff a day.

use rayon::prelude::*;

use super::conditions::Conditions;
use super::entries::{Entries, Plan};
use crate::ir::{Arrivals, Capacity, Distribution, FigureKey, Model, PerClass, Requirement, Scheduled, Scope, Term};
use crate::solve::{Goal, Method, Options, Solution, Solver};
use crate::study::evaluation::{Inner, Study};
use crate::study::load;

/// A formula is quicker than this many seconds.
const QUICK: f64 = 0.005;
/// The share of a simulation's usual effort that all the steps together get for one value each.
const EFFORT: f64 = 0.03;
/// The precision at which such a simulation calls a tie.
const PRECISION: f64 = 0.05;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Means {
    Formulas,
    Simulation,
}

pub struct Staffing {
    /// For each entry, the first position that meets its steps' conditions, if any does.
    pub positions: Vec<Option<usize>>,
    /// Whether times had to be taken as exponential to get a formula.
    pub is_exponential: bool,
}

/// The positions between which an entry's answer lies.
#[derive(Clone, Copy)]
struct Bracket {
    misses: Option<usize>,
    meets: Option<usize>,
    stride: usize,
}

impl Staffing {
    pub fn plan(&self) -> Option<Plan> {
        self.positions.iter().copied().collect()
    }
}

/// Searches outward from `start`. `None` if the entries do not each have steps of their own, or if `means`
/// cannot judge a step.
pub fn staff(
    entries: &Entries,
    conditions: &Conditions,
    active: &[usize],
    start: &[usize],
    means: Means,
) -> Option<Staffing> {
    let mut steps: Vec<usize> = entries.list.iter().flat_map(|entry| entry.steps.iter().copied()).collect();
    steps.sort_unstable();
    let overlap = steps.windows(2).any(|pair| pair[0] == pair[1]);
    let has_own_steps = !overlap && entries.list.iter().all(|entry| !entry.steps.is_empty());
    if !has_own_steps || active.len() < 2 || entries.fixed_cost(start).is_none() {
        return None;
    }
    let ways: &[bool] = if means == Means::Formulas { &[false, true] } else { &[false] };
    ways.iter().find_map(|&is_exponential| {
        let judge = Judge { study: entries.study, conditions, active, means, is_exponential };
        Some(Staffing { positions: judge.search(entries, start)?, is_exponential })
    })
}

struct Judge<'a> {
    study: Study<'a>,
    conditions: &'a Conditions,
    active: &'a [usize],
    means: Means,
    is_exponential: bool,
}

impl Judge<'_> {
    fn search(&self, entries: &Entries, start: &[usize]) -> Option<Vec<Option<usize>>> {
        let mut brackets = vec![Bracket { misses: None, meets: None, stride: 1 }; start.len()];
        let (mut plan, mut open) = (start.to_vec(), (0..start.len()).collect::<Vec<_>>());
        while !open.is_empty() {
            let model = entries.compile(&plan).ok()?.0.model;
            let requirements = self.conditions.requirements(&model)?;
            let meets = |&entry: &usize| {
                let mut steps = entries.list[entry].steps.iter();
                steps.try_fold(true, |so_far, &step| Some(so_far && self.meets(&model, &requirements, step)?))
            };
            let verdicts: Vec<bool> = open.par_iter().map(meets).collect::<Option<_>>()?;
            let mut verdicts = verdicts.into_iter();
            open.retain(|&entry| {
                let next = brackets[entry].narrow(plan[entry], verdicts.next() == Some(true), entries.top(entry));
                plan[entry] = next.unwrap_or(start[entry]);
                next.is_some()
            });
        }
        Some(brackets.into_iter().map(|bracket| bracket.meets).collect())
    }

    fn meets(&self, model: &Model, requirements: &[Requirement], step: usize) -> Option<bool> {
        let applies = |&&condition: &&usize| self.conditions.0[condition].step.is_none_or(|own| own == step);
        let own = self.active.iter().skip(1).filter(applies).map(|&condition| requirements[condition - 1].clone());
        if load::rate_in_step(model, step) == 0.0 && load::offered_rate(model).is_some() {
            return Some(true);
        }
        let Some(mut steady) = steady(model, step) else { return Some(false) };
        steady.requirements = own.collect();
        if self.is_exponential {
            make_exponential(&mut steady);
        }
        let options = match self.means {
            Means::Formulas => {
                Solver::exact_cost(&steady).filter(|&seconds| seconds <= QUICK)?;
                self.study.options_for(Method::Exact, 0)
            }
            Means::Simulation => {
                let (usual, steps) = (self.study.options_for(Method::Sim, 0), load::steps(model) as f64);
                let effort = usual.effort * EFFORT / steps.max(10.0);
                Options { goal: Goal::Decision, customers: None, precision: PRECISION, effort, ..usual }
            }
        };
        let monitor = Inner(self.study.monitor);
        match Solver::new(&steady).and_then(|solver| solver.solve(&steady, &options, &monitor)) {
            Ok(solution) => {
                (self.means == Means::Simulation || has_sides(&solution)).then(|| solution.is_satisfactory())
            }
            // A run is refused when the step is so near its limit that the queue would not settle.
            Err(_) => (self.means == Means::Simulation && !self.study.monitor.interrupted()).then_some(false),
        }
    }
}

fn has_sides(solution: &Solution) -> bool {
    !solution.stable || solution.requirements.iter().all(|outcome| outcome.left.is_some() && outcome.right.is_some())
}

impl Bracket {
    /// Takes in a verdict, and gives the next position to try.
    fn narrow(&mut self, position: usize, meets: bool, top: usize) -> Option<usize> {
        *(if meets { &mut self.meets } else { &mut self.misses }) = Some(position);
        let stride = self.stride;
        self.stride = 2 * stride;
        match (self.misses, self.meets) {
            (Some(low), Some(high)) => (high - low > 1).then(|| low.midpoint(high)),
            (Some(low), None) => (low < top).then(|| (low + stride).min(top)),
            (None, Some(high)) => (high > 0).then(|| high.saturating_sub(stride)),
            (None, None) => None,
        }
    }
}

/// The model that stays in one step for ever; `None` if a pool or a node has nobody at work there.
fn steady(model: &Model, step: usize) -> Option<Model> {
    let hold = |count: &mut Scheduled<usize>| {
        *count = Scheduled::Constant(count.at(step));
        count.at(0) > 0
    };
    let (mut sources, mut pools, mut nodes) = (model.sources.to_vec(), model.pools.to_vec(), model.nodes.to_vec());
    let mut is_staffed = pools.iter_mut().filter_map(|pool| pool.size.as_mut()).all(hold);
    for node in &mut nodes {
        if let Capacity::Servers(servers) = &mut node.capacity {
            is_staffed &= hold(servers);
        }
    }
    for source in &mut sources {
        if let Arrivals::Stream { rate, gap, .. } = &mut source.arrivals {
            // A constant rate must be positive.
            let own = rate.at(step).max(1e-9 * load::rate_in_step(model, step));
            (*rate, *gap) = (Scheduled::Constant(own), gap.with_mean(1.0 / own));
        }
    }
    let timeless = |term: &Term| match term {
        Term::Figure(key) => Term::Figure(FigureKey { scope: Scope { step: None, ..key.scope }, ..*key }),
        Term::Constant(_) | Term::Apply(..) => term.clone(),
    };
    is_staffed.then(|| Model {
        sources: sources.into(),
        pools: pools.into(),
        nodes: nodes.into(),
        timeline: None,
        terms: model.terms.iter().map(timeless).collect(),
        measures: [].into(),
        ..model.clone()
    })
}

fn make_exponential(model: &mut Model) {
    let plain = |time: &Distribution| Distribution::Exponential { mean: time.mean() };
    let by_class = |times: &mut PerClass<Distribution>| {
        *times = match &*times {
            PerClass::All(time) => PerClass::All(plain(time)),
            PerClass::ByClass(times) => PerClass::ByClass(times.iter().map(|time| time.as_ref().map(plain)).collect()),
        };
    };
    let (mut sources, mut pools, mut nodes) = (model.sources.to_vec(), model.pools.to_vec(), model.nodes.to_vec());
    for source in &mut sources {
        if let Arrivals::Stream { gap, .. } = &mut source.arrivals {
            *gap = plain(gap);
        }
    }
    pools.iter_mut().filter_map(|pool| pool.patience.as_mut()).for_each(by_class);
    nodes.iter_mut().flat_map(|node| [Some(&mut node.service), node.patience.as_mut()]).flatten().for_each(by_class);
    (model.sources, model.pools, model.nodes) = (sources.into(), pools.into(), nodes.into());
}
