//! Simulation, by independent replications that start empty and discard a warm-up.
//!
//! [`dynamics`] sizes the model and [`plan`] the run. [`run`] drives the [`event`] or the [`vector`]
//! engine, which fill a [`tally`] for each replication; [`estimate`] makes a solution of those.
//! The outcome depends on the model and the options alone, never on threads or the processor.

mod doubt;
mod dynamics;
mod estimate;
mod event;
mod plan;
mod report;
mod run;
mod sample;
mod saturation;
mod tally;
#[cfg(test)]
mod tests;
mod vector;

use self::doubt::Doubt;
use self::dynamics::Dynamics;
use self::plan::{EFFORT, Plan};
use self::run::Run;
use super::{Basis, Engine, Figure, Monitor, Options, Solution, SolveError};
use crate::ir::SingleClass;
use crate::ir::single_class::Shape;

/// The share of the cap that measuring the limit may take on top.
const LIMIT_EFFORT: f64 = 0.3;

/// Simulates a network in which every node has traffic.
///
/// `limit` is the stability limit by product form. Unless it is exact, the limit of a semi-open
/// network is measured instead, and decides whether the model is stable.
pub fn simulate(
    network: &SingleClass,
    visits: &[f64],
    limit: Option<Figure>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Solution, SolveError> {
    simulate_within(EFFORT, network, visits, limit, options, monitor)
}

/// The measured stability limit of a network with a finite pool, as precise as it takes to tell it
/// from the arrival rate. [`simulate`] measures the same value.
pub fn saturated_throughput(
    network: &SingleClass,
    visits: &[f64],
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Figure, SolveError> {
    let limit = saturation::measure(
        network,
        visits,
        options,
        LIMIT_EFFORT * EFFORT,
        &mut crate::solve::sampling::streams::Streams::new(options, crate::solve::sampling::streams::Purpose::Figures)
            .of(0, crate::solve::sampling::streams::Source::new("all")),
        monitor,
    )?;
    Ok(limit.figure)
}

fn simulate_within(
    effort: f64,
    network: &SingleClass,
    visits: &[f64],
    limit: Option<Figure>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Solution, SolveError> {
    if options.engine == Engine::Vector {
        vector::check(network)?;
    }
    let mut random =
        crate::solve::sampling::streams::Streams::new(options, crate::solve::sampling::streams::Purpose::Figures)
            .of(0, crate::solve::sampling::streams::Source::new("all"));
    let shape = network.shape();
    let measured = (matches!(shape, Shape::SemiOpen { .. }) && limit.is_none_or(|limit| limit.basis != Basis::Exact))
        .then(|| saturation::measure(network, visits, options, LIMIT_EFFORT * effort, &mut random, monitor))
        .transpose()?;
    let limit = measured.as_ref().map(|measured| measured.figure).or(limit);
    let mut given = estimate::given(network, visits, limit);

    if let (Shape::Open { rate } | Shape::SemiOpen { rate, backlog: None, .. }, Some(limit)) = (shape, limit) {
        given.stable = rate < limit.value;
        given.trust = "The stability limit is exact; an unstable model has nothing to simulate.".into();
        let mut too_close = false;
        if let Some(measured) = &measured {
            report::limit_only(measured, &mut given);
            too_close = measured.is_too_close_to(rate);
            given.warnings.extend(too_close.then(|| report::too_close(measured, rate).into()));
        }
        if !given.stable || too_close {
            return Ok(given);
        }
    }

    let dynamics = Dynamics::new(network, visits, limit.map(|limit| limit.value));
    let plan = Plan::new(network, &dynamics, options, effort)?;
    if let Some(refusal) = plan.refusal(network, &dynamics) {
        return Err(refusal);
    }
    let run = Run::new(network, visits, &dynamics, &plan, &mut random, monitor);
    let (mut solution, ending) = run.measure("simulating", |sample| {
        let doubt = Doubt::new(sample, visits, &dynamics, plan.engine);
        let mut solution = estimate::estimate(sample, &doubt, &given);
        solution.simulation = Some(report::simulation(sample, &plan, options));
        report::rarities(sample, &doubt, &dynamics, &mut solution);
        let (_, width) = estimate::least_precise(network, &solution);
        (solution, width / options.precision)
    })?;
    report::conclude(network, &plan, options, ending, &mut solution);
    Ok(solution)
}
