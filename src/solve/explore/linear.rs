//! The linear equations of one communicating class: by elimination where that is cheap, else by iteration.

use super::budget::{Meter, not_converged, too_large};
use super::dissection::Search;
use super::elimination::Factors;
use super::krylov::Equations;
use super::sparse::Sparse;
use crate::solve::error::{Failure, SolveError};

/// The largest imbalance of flows, as a share of all flows, that a solution may leave.
const MOST_RESIDUAL: f64 = 1e-11;

pub struct System {
    rates: Sparse,
    transposed: Sparse,
    exits: Vec<f64>,
    /// The whole rate out of each state.
    outflows: Vec<f64>,
    factors: Option<Factors>,
}

impl System {
    /// The equations of a chain with these rates between its states, and `exits` out of them all. A stiff
    /// chain is never iterated, since a small residual would not prove a small error.
    pub fn new(rates: Sparse, exits: Vec<f64>, is_stiff: bool, meter: &mut Meter) -> Result<Self, SolveError> {
        meter.charge(500 + 30 * rates.entries())?;
        let outflows = rates.row_sums().iter().zip(&exits).map(|(inner, exit)| inner + exit).collect();
        let mut system = Self { transposed: rates.transposed(), rates, exits, outflows, factors: None };
        let steps = 100 + 3 * Search::new(&system.rates, &system.transposed).depth();
        let iteration = (steps * Equations::step_work(&system.rates)) as f64;
        let is_factored = system.factor(if is_stiff { f64::INFINITY } else { iteration.max(1e6) }, meter)?;
        if is_stiff && !is_factored {
            return Err(too_large("its rates are too far apart for a chain of this size"));
        }
        Ok(system)
    }

    /// Eliminates, if that takes at most so much work and fits the budget.
    fn factor(&mut self, most: f64, meter: &mut Meter) -> Result<bool, SolveError> {
        let mut search = Search::new(&self.rates, &self.transposed);
        let plan = search.plan(most.min(meter.remaining()));
        meter.charge(5 * search.followed)?;
        if let Some(plan) = plan.filter(|plan| plan.bytes <= meter.budget.bytes() as f64) {
            self.factors = Some(Factors::new(plan, &self.rates, &self.transposed, &self.exits, meter)?);
        }
        Ok(self.factors.is_some())
    }

    /// The stationary distribution of a chain without exits. An iteration starts from the guess.
    pub fn stationary(&mut self, guess: impl FnOnce() -> Vec<f64>, meter: &mut Meter) -> Result<Vec<f64>, SolveError> {
        let nothing = vec![0.0; self.exits.len()];
        let mut weights = self.solve(true, &nothing, guess, Factors::stationary, meter)?;
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight = (*weight / total).max(0.0));
        self.verified(&self.transposed, &nothing, weights)
    }

    /// From each state, the reward that is earned until the exit, given the rate at which each state earns it.
    pub fn until_exit(&mut self, rewards: &[f64], meter: &mut Meter) -> Result<Vec<f64>, SolveError> {
        let values = self.solve(false, rewards, || vec![0.0; rewards.len()], |f| f.until_exit(rewards), meter)?;
        self.verified(&self.rates, rewards, values)
    }

    fn solve(
        &mut self,
        is_transposed: bool,
        right: &[f64],
        guess: impl FnOnce() -> Vec<f64>,
        direct: impl Fn(&Factors) -> Vec<f64>,
        meter: &mut Meter,
    ) -> Result<Vec<f64>, SolveError> {
        if self.factors.is_none() {
            let (links, mut values) = (if is_transposed { &self.transposed } else { &self.rates }, guess());
            match Equations::new(links, &self.outflows).solve(right, &mut values, meter) {
                Ok(()) => return Ok(values),
                Err(error) if error.kind == Failure::NotConverged && self.factor(f64::INFINITY, meter)? => {}
                Err(error) => return Err(error),
            }
        }
        let factors = self.factors.as_ref().expect("the chain has just been factored");
        meter.charge(factors.work())?;
        Ok(direct(factors))
    }

    fn verified(&self, links: &Sparse, right: &[f64], values: Vec<f64>) -> Result<Vec<f64>, SolveError> {
        let (mut imbalance, mut flows) = (0.0, 0.0);
        for (state, (value, rate)) in values.iter().zip(&self.outflows).enumerate() {
            imbalance += (right[state] + links.row_times(state, &values) - value * rate).abs();
            flows += (value * rate).abs();
        }
        if !flows.is_finite() {
            return Err(SolveError::extreme());
        }
        if imbalance <= MOST_RESIDUAL * flows { Ok(values) } else { Err(not_converged("the flows do not balance")) }
    }
}
