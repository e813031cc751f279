//! Evaluating rosters, all on the same random numbers and within one budget.

use super::conditions::Conditions;
use super::entries::{Entries, Plan};
use crate::ir::Model;
use crate::solve::{Evidence, Failure, Goal, Method, Options, Outcome, Solver};
use crate::source::Diagnostic;
use crate::study::evaluation::{Compiled, Evaluation, unsolved};
use crate::study::load;
use crate::study::size::design::{Cost, Design};
use crate::study::size::trial::{Refusal, Runner, Trial, effort_for};

/// The seconds of one core that a search may take. They are estimated, so that the answer does not depend on
/// the machine.
const BUDGET: f64 = 12.0;
/// The budget pays for so many of the longest runs,
const LONGEST_RUNS: f64 = 12.0;
/// and `auto` takes `exact` if it pays for so many of those.
const EXACT_RUNS: f64 = 16.0;
/// The least that a chain over a timeline takes, whose cost is hard to foresee.
const CHAIN_SECONDS: f64 = 0.03;
/// The seconds that a simulation takes for each arrival and each visit to a node,
const VISIT_SECONDS: f64 = 1e-7;
/// and that any evaluation takes for each node and step.
const SETUP_SECONDS: f64 = 2e-5;
/// The shortest run has this many cycles, and this many customers for each step.
const FEWEST_CYCLES: f64 = 16.0;
const FEWEST_CUSTOMERS: f64 = 2000.0;
/// Each length of run is this many times the one before.
const GROWTH: u64 = 4;

/// By how much a condition holds.
#[derive(Debug, Clone, Copy)]
pub struct Margin {
    pub is_met: bool,
    /// Negative if it is missed.
    pub gap: f64,
    /// The half-width of the gap's 95% interval.
    pub noise: f64,
    /// The size of the two sides.
    pub scale: f64,
    /// Whether it holds only because nobody was there to judge it by, which a longer run may change.
    pub is_vacuous: bool,
}

pub struct Run {
    pub plan: Plan,
    /// The customers simulated; `None` if its figures have no noise.
    pub length: Option<u64>,
    /// One for each condition if it is stable, and otherwise only the first.
    pub margins: Vec<Margin>,
    /// The outcome of each condition after the first.
    pub outcomes: Vec<Outcome>,
    pub trial: Result<Trial, Diagnostic>,
    /// Whether an approximation judged it, or nothing could.
    pub is_rough: bool,
}

pub struct Runs<'a> {
    entries: &'a Entries<'a>,
    conditions: &'a Conditions,
    runner: Runner<'a>,
    method: Method,
    /// The lengths that a simulation may have, ascending.
    pub lengths: Vec<u64>,
    pub all: Vec<Run>,
    customer_seconds: f64,
    budget: f64,
    spent: f64,
}

impl Margin {
    const SURE: Self = Self { is_met: true, gap: 1.0, noise: 0.0, scale: 1.0, is_vacuous: false };
    const MISSED: Self = Self { is_met: false, gap: -1.0, ..Self::SURE };
    const UNKNOWN: Self = Self { noise: f64::INFINITY, ..Self::MISSED };

    fn of(outcome: &Outcome, is_of_step: bool) -> Self {
        let Some((left, right)) = outcome.left.zip(outcome.right) else {
            return Self { is_vacuous: true, ..if is_of_step { Self::SURE } else { Self::MISSED } };
        };
        Self {
            is_met: outcome.met,
            gap: (left.value - right.value).abs() * if outcome.met { 1.0 } else { -1.0 },
            noise: left.half_width.unwrap_or(0.0) + right.half_width.unwrap_or(0.0),
            scale: left.value.abs().max(right.value.abs()),
            is_vacuous: false,
        }
    }
}

impl<'a> Runs<'a> {
    /// Chooses the method and the lengths of runs by a typical plan.
    pub fn new(entries: &'a Entries<'a>, conditions: &'a Conditions, typical: &[usize]) -> Result<Self, Diagnostic> {
        let (study, model) = (entries.study, entries.compile(typical)?.0.model);
        let budget = BUDGET * effort_for(study.options);
        let is_quick = || exact_seconds(&model).is_some_and(|seconds| seconds <= budget / EXACT_RUNS);
        let method = match study.options.method {
            Method::Auto if is_quick() => Method::Exact,
            Method::Auto => Method::Sim,
            asked => asked,
        };
        let solver = Solver::new(&model).map_err(|error| unsolved(error, study.spelling))?;
        let customer_seconds = VISIT_SECONDS * (1.0 + solver.visits().iter().sum::<f64>());
        let lengths = match study.options.customers {
            Some(customers) => vec![customers],
            None => lengths(&model, budget / LONGEST_RUNS / customer_seconds),
        };
        let runner = Runner::new(study);
        Ok(Self { entries, conditions, runner, method, lengths, all: Vec::new(), customer_seconds, budget, spent: 0.0 })
    }

    pub fn longest(&self) -> u64 {
        self.lengths[self.lengths.len() - 1]
    }

    pub fn is_simulated(&self) -> bool {
        self.method == Method::Sim
    }

    /// The share of the budget that is left.
    pub fn left(&self) -> f64 {
        1.0 - self.spent / self.budget
    }

    pub fn find(&self, plan: &[usize], length: u64) -> Option<usize> {
        self.all.iter().position(|run| run.plan == plan && run.length.is_none_or(|own| own == length))
    }

    /// The position in `all` of the run of a plan at a length.
    pub fn run(&mut self, plan: &[usize], length: u64) -> Result<usize, Diagnostic> {
        if let Some(index) = self.find(plan, length) {
            return Ok(index);
        }
        self.entries.study.monitor.progress("sizing", (1.0 - self.left()).min(1.0));
        let failed = |error, margin: Margin| Run {
            plan: plan.to_vec(),
            length: None,
            margins: vec![margin],
            outcomes: Vec::new(),
            trial: Err(error),
            is_rough: margin.noise > 0.0,
        };
        let run = match self.entries.compile(plan) {
            Err(invalid) => failed(invalid, Margin::MISSED),
            Ok((compiled, cost)) => match self.solve(plan, &compiled, cost, length) {
                Ok(run) => run,
                Err(Refusal { kind: Failure::Interrupted | Failure::NotApplicable, error }) => return Err(error),
                Err(Refusal { kind: Failure::Deadlock, error }) => failed(error, Margin::MISSED),
                Err(Refusal { kind: Failure::TooLarge | Failure::NotConverged, error }) => {
                    self.spent += self.budget / LONGEST_RUNS;
                    Run { length: Some(length), ..failed(error, Margin::UNKNOWN) }
                }
            },
        };
        self.all.push(run);
        Ok(self.all.len() - 1)
    }

    fn solve(&mut self, plan: &[usize], compiled: &Compiled, cost: Cost, length: u64) -> Result<Run, Refusal> {
        let (study, model) = (self.entries.study, &compiled.model);
        let parts = self.conditions.requirements(model).ok_or_else(Refusal::of_shape)?;
        let requirements = model.requirements.iter().cloned().chain(parts).collect();
        let split = Compiled { model: Model { requirements, ..model.clone() }, ..compiled.clone() };
        let joined = |mut evaluation: Evaluation| {
            let outcomes = evaluation.solution.requirements.split_off(model.requirements.len());
            (Evaluation { model: model.clone(), ..evaluation }, outcomes)
        };
        let design = Design::new(model, cost);
        self.spent += SETUP_SECONDS * (model.nodes.len() * load::steps(model)) as f64;

        let mut solved = None;
        if self.method != Method::Sim {
            self.spent += exact_seconds(model).filter(|_| self.method == Method::Exact).unwrap_or(0.0);
            match self.runner.solve(&split, &study.options_for(self.method, 0)).map(joined) {
                Ok(exact) if design.is_exact_in(&exact.0.solution) => solved = Some(exact),
                result if study.options.method != Method::Auto => solved = Some(result?),
                // The method lacks a figure, and will lack it in every roster.
                Ok(_) => self.method = Method::Sim,
                Err(refusal) if matches!(refusal.kind, Failure::Interrupted | Failure::Deadlock) => {
                    return Err(refusal);
                }
                Err(_) if self.all.iter().all(|run| run.length.is_some()) => self.method = Method::Sim,
                Err(_) => self.spent += self.budget / EXACT_RUNS,
            }
        }
        let (evaluation, outcomes) = match solved {
            Some(solved) => solved,
            None => {
                self.spent += length as f64 * self.customer_seconds;
                let usual = study.options_for(Method::Sim, 0);
                let effort = usual.effort * 0.1 * length as f64 / self.longest() as f64;
                let options = Options { goal: Goal::Decision, customers: Some(length), effort, ..usual };
                joined(self.runner.solve(&split, &options)?)
            }
        };
        let solution = &evaluation.solution;
        let mut margins = vec![match (solution.stable, solution.evidence) {
            (_, Evidence::Undecided) => Margin::UNKNOWN,
            (true, _) => Margin::SURE,
            (false, _) => Margin::MISSED,
        }];
        if solution.stable {
            let own = outcomes.iter().zip(&self.conditions.0[1..]);
            margins.extend(own.map(|(outcome, condition)| Margin::of(outcome, condition.step.is_some())));
        }
        let length = solution.simulation.map(|_| length);
        let is_rough = length.is_none() && !design.is_exact_in(solution);
        Ok(Run { plan: plan.to_vec(), length, margins, outcomes, trial: Ok(Trial::new(evaluation, cost)), is_rough })
    }
}

fn exact_seconds(model: &Model) -> Option<f64> {
    Some(Solver::exact_cost(model)?.max(if model.timeline.is_some() { CHAIN_SECONDS } else { 0.0 }))
}

fn lengths(model: &Model, affordable: f64) -> Vec<u64> {
    let cycle = model.timeline.zip(load::offered_rate(model)).map_or(0.0, |(timeline, rate)| rate * timeline.length());
    let shortest = (FEWEST_CYCLES * cycle).max(FEWEST_CUSTOMERS * load::steps(model) as f64) as u64;
    let shorter = |&length: &u64| Some(length / GROWTH).filter(|&length| length >= shortest);
    let mut lengths: Vec<u64> = std::iter::successors(Some(shortest.max(affordable as u64)), shorter).collect();
    lengths.reverse();
    lengths
}
