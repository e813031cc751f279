//! The course of a simulation: first the verdict on stability, then the figures.

use super::dynamics::Dynamics;
use super::estimate::estimate;
use super::saturation;
use super::setup::Setup;
use super::vector::program;
use crate::ir::single_class::Shape;
use crate::ir::{FigurePath, SingleClass, SystemFigure, Term};
use crate::solve::error::{Failure, SolveError};
use crate::solve::given::enter_given;
use crate::solve::options::{Engine, Goal, Method, Monitor, Options};
use crate::solve::sampling::experiment;
use crate::solve::sampling::formulas::Formulas;
use crate::solve::sampling::limit::Limit;
use crate::solve::sampling::plan::PAIRED_REPLICATIONS;
use crate::solve::sampling::streams::Purpose;
use crate::solve::solution::{Basis, Evidence, Figure, Solution};

/// The share of the cap that measuring the limit may take on top of the run itself.
const LIMIT_EFFORT: f64 = 0.3;
/// The share that a decision spends on the limit at first. It settles loads up to about 99%.
const ROUGH_LIMIT_EFFORT: f64 = 1e-3;
/// A design whose limit that leaves open is watched from empty for as long as this load takes to settle.
const CRITICAL_LOAD: f64 = 0.99;

/// Simulates a network in which every node has traffic.
///
/// `limit` is the stability limit by a formula. If that is approximate, the limit is measured instead and
/// decides whether the model is stable. Otherwise the caller has found that it is.
pub fn simulate(
    network: &SingleClass,
    visits: &[f64],
    limit: Option<Figure>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Solution, SolveError> {
    if options.engine == Engine::Vector {
        program::check(network)?;
    }
    let job = Job { network, visits, options, monitor };
    let (Shape::SemiOpen { rate, backlog, .. }, Some(Figure { basis: Basis::Approximate, .. })) =
        (network.shape(), limit)
    else {
        return job.measure(job.given(limit), limit);
    };
    let needs_precise_limit = options.goal == Goal::Precision || uses_limit(network);
    if backlog.is_some() {
        let limit = if needs_precise_limit { Some(job.limit(job.limit_effort())?.figure) } else { limit };
        return job.measure(job.given(limit), limit);
    }

    let mut measured = None;
    if options.goal == Goal::Decision && !needs_precise_limit {
        measured = job.rough_limit()?;
        if measured.is_none_or(|rough| !rough.simulation.converged)
            && let Some(missed) = job.rule_out_near_limit(rate, measured)?
        {
            return Ok(missed);
        }
    }
    let settled = measured.filter(|rough| rough.simulation.converged);
    let measured = settled.map_or_else(|| job.limit(job.limit_effort()), Ok)?;
    let mut given = job.given(Some(measured.figure));
    measured.judge(rate, &mut given);
    if !given.stable || given.evidence == Evidence::Undecided {
        return Ok(given);
    }
    job.measure(given, Some(measured.figure))
}

/// The measured stability limit of a network with a finite pool, as precise as it takes to tell it
/// from the arrival rate.
pub fn saturated_throughput(
    network: &SingleClass,
    visits: &[f64],
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Figure, SolveError> {
    let job = Job { network, visits, options, monitor };
    Ok(job.limit(job.limit_effort())?.figure)
}

/// Whether a measure or a requirement mentions the stability limit.
fn uses_limit(network: &SingleClass) -> bool {
    let is_limit = |path| matches!(path, FigurePath::System(SystemFigure::MaxArrivalRate | SystemFigure::MaxLoad));
    network.terms.iter().any(|term| matches!(term, Term::Figure(key) if is_limit(key.path)))
}

struct Job<'a> {
    network: &'a SingleClass,
    visits: &'a [f64],
    options: &'a Options,
    monitor: &'a dyn Monitor,
}

impl Job<'_> {
    /// A solution with the figures that need no run.
    fn given(&self, limit: Option<Figure>) -> Solution {
        let mut solution = Solution::new(self.network, Method::Sim);
        enter_given(self.network, self.visits, limit, &mut solution);
        solution.trust = "The model is stable whatever its distributions.".into();
        solution
    }

    fn formulas(&self) -> Formulas<'_> {
        let SingleClass { terms, measures, requirements, quantiles, probabilities, .. } = self.network;
        Formulas { terms, measures, requirements, quantiles, probabilities }
    }

    fn limit_effort(&self) -> f64 {
        if self.options.goal == Goal::Stability { 1.0 } else { LIMIT_EFFORT }
    }

    /// Measures the limit within a share of the cap on effort.
    fn limit(&self, share: f64) -> Result<Limit, SolveError> {
        let mut options = Options { effort: share * self.options.effort, ..self.options.clone() };
        if options.goal == Goal::Decision && uses_limit(self.network) {
            // No later run can narrow a requirement on the limit.
            (options.goal, options.precision) = (Goal::Precision, options.precision / 2.0);
        }
        saturation::measure(self.network, self.visits, &options, self.monitor)
    }

    /// The limit as far as a few milliseconds tell it, unless the network is too large for that.
    fn rough_limit(&self) -> Result<Option<Limit>, SolveError> {
        match self.limit((ROUGH_LIMIT_EFFORT / self.options.effort).min(LIMIT_EFFORT)) {
            Err(error) if error.kind != Failure::Interrupted => Ok(None),
            result => result.map(Some),
        }
    }

    /// The solution of a design that may or may not be stable, if it surely misses a requirement either way.
    fn rule_out_near_limit(&self, rate: f64, rough: Option<Limit>) -> Result<Option<Solution>, SolveError> {
        let Some(rough) = rough else { return Ok(None) };
        let mut given = self.given(Some(rough.figure));
        rough.judge(rate, &mut given);
        let dynamics = Dynamics::new(self.network, self.visits, Some(rough.figure.value.max(rate / CRITICAL_LOAD)));
        let missed = self.rule_out(&Setup::new(self.network, self.visits, dynamics, self.options)?, &given)?;
        // An unstable model has no figures to report.
        Ok(missed.map(|missed| if given.stable || given.evidence == Evidence::Undecided { missed } else { given }))
    }

    fn rule_out(&self, setup: &Setup, given: &Solution) -> Result<Option<Solution>, SolveError> {
        let setup = setup.for_watching();
        let (run, formulas) = (setup.run(Purpose::Figures, self.monitor), self.formulas());
        experiment::rule_out(run, &formulas, self.options, |sample| estimate(&setup, sample, &formulas, given))
    }

    /// Adds the measured figures of a stable model to the `given` ones.
    fn measure(&self, mut given: Solution, limit: Option<Figure>) -> Result<Solution, SolveError> {
        if self.options.goal == Goal::Stability {
            return Ok(given);
        }
        let dynamics = Dynamics::new(self.network, self.visits, limit.map(|limit| limit.value));
        let setup = Setup::new(self.network, self.visits, dynamics, self.options)?;
        let refusal = setup.refusal();
        // Only the load is a matter of design. Whatever else makes the run slow will do so at every size.
        let is_near_limit = self.options.goal == Goal::Decision && dynamics.is_slowed_by_load();
        if is_near_limit
            && (refusal.is_some() || setup.plan.replications < PAIRED_REPLICATIONS)
            && let Some(missed) = self.rule_out(&setup, &given)?
        {
            return Ok(missed);
        }
        match refusal {
            None => {
                let (run, formulas) = (setup.run(Purpose::Figures, self.monitor), self.formulas());
                experiment::conduct(run, &formulas, self.options, |sample| estimate(&setup, sample, &formulas, &given))
            }
            Some(refusal) if is_near_limit => {
                given.warn(refusal.message);
                Ok(given)
            }
            Some(refusal) => Err(refusal),
        }
    }
}
