//! A stability limit that is measured, and the verdict that it supports.

use super::run::{Ending, Run};
use super::sample::Sample;
use super::words::{extent, percent};
use crate::solve::error::SolveError;
use crate::solve::options::{Goal, Options};
use crate::solve::solution::{Evidence, Figure, Simulation, Solution};

/// The run goes on until the demand lies this many half-widths from the limit. So wide a gap allows for
/// looking more than once, and fixes the load well enough to size the warm-up.
const CLEAR_GAP: f64 = 3.0;
/// A gap of fewer half-widths than this is too close to call.
const LEAST_GAP: f64 = 1.5;

/// The most that a network can serve. `demand` is what it is asked to serve, in the same unit.
#[derive(Debug, Clone, Copy)]
pub struct Limit {
    pub figure: Figure,
    pub simulation: Simulation,
}

/// The half-width of a limit over what it may be. Only a run for precision needs more than the verdict.
pub fn shortfall(limit: Figure, demand: Option<f64>, options: &Options) -> f64 {
    let for_verdict = demand.map_or(f64::INFINITY, |demand| (limit.value - demand).abs() / CLEAR_GAP);
    let for_report = if options.goal == Goal::Precision { options.precision * limit.value } else { limit.value };
    limit.half_width.unwrap_or(0.0) / for_verdict.min(for_report)
}

impl Limit {
    /// Runs the saturated network until the [`shortfall`] of the limit that `estimate` gives is gone.
    pub fn measure(
        run: Run,
        demand: Option<f64>,
        options: &Options,
        estimate: impl Fn(&Sample) -> Option<Figure>,
    ) -> Result<Self, SolveError> {
        let plan = run.plan();
        let (limit, ending) = run.measure("measuring the stability limit", |sample| match estimate(sample) {
            Some(figure) => {
                (Some(Self { figure, simulation: plan.simulation(sample) }), shortfall(figure, demand, options))
            }
            None => (None, f64::INFINITY),
        })?;
        let mut limit =
            limit.filter(|_| matches!(ending, Ending::Precise | Ending::Spent)).ok_or(ending.failure(plan))?;
        limit.simulation.converged = ending == Ending::Precise;
        Ok(limit)
    }

    pub fn is_too_close_to(&self, demand: f64) -> bool {
        (self.figure.value - demand).abs() <= LEAST_GAP * self.figure.half_width.unwrap_or(0.0)
    }

    /// Enters the verdict on stability into a solution that holds nothing else measured.
    pub fn judge(&self, demand: f64, solution: &mut Solution) {
        solution.stable = demand < self.figure.value;
        solution.evidence = Evidence::Simulated;
        solution.simulation = Some(self.simulation);
        solution.trust = format!(
            "The stability limit was measured by simulating the saturated network for {}.",
            extent(&self.simulation)
        );
        if self.is_too_close_to(demand) {
            solution.evidence = Evidence::Undecided;
            solution.warn(format!(
                "stability is too close to call: the arrival rate is within {} of a limit that was measured to ±{}; \
                 either way, expect very long waits",
                percent((demand / self.figure.value - 1.0).abs()),
                percent(self.figure.half_width.unwrap_or(0.0) / self.figure.value)
            ));
        }
    }
}
