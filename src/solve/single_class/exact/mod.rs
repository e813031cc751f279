//! The numerical solution of the Markov chain, for Poisson arrivals and exponential times.
//!
//! It is a quasi-birth-and-death process: the level is the number of customers in the system, and
//! the phase is where the resources are. The answer is checked before it is given.

mod dense;
mod lump;
mod plan;
mod problem;
mod space;
mod sparse;
mod stationary;
mod sweep;
mod tail;
#[cfg(test)]
mod tests;
mod wait;

use self::plan::Plan;
use self::problem::{Problem, SemiOpen, not_converged};
use self::space::Space;
use self::stationary::Stationary;
use self::wait::ExactWait;
use super::figures::{self, ExternalFigures, Occupancy, SteadyState};
use super::structure::Structure;
use super::wait::{self as wait_figures, Extent};
use crate::ir::single_class::Discipline;
use crate::ir::{NodeFigure, SingleClass};
use crate::solve::error::{Failure, SolveError};
use crate::solve::options::Monitor;
use crate::solve::solution::{Basis, Figure, Solution};

/// No chain is solved faster than this, so larger ones need no plan to be ruled out.
const PHASES_PER_SECOND: f64 = 1e5;
/// More phases than this never fit into memory.
const MOST_PHASES: f64 = 1e7;

/// Whether the count of nodes and resources alone shows that [`enter`] would take over `most` seconds, or refuse.
pub fn surely_costs_more(network: &SingleClass, most: f64) -> bool {
    network
        .pool
        .size
        .is_none_or(|size| plan::fewest_phases(network, size) > (PHASES_PER_SECOND * most).min(MOST_PHASES))
}

/// Roughly how many seconds [`enter`] would take, if that is at most `most` and it would not refuse.
pub fn cost(network: &SingleClass, structure: &Structure, most: f64) -> Option<f64> {
    let size = network.pool.size?;
    let plan = Plan::new(network, &structure.visits, structure.product().ok()?.throughput(size));
    let seconds = plan.seconds() + plan.quantiles;
    (seconds.is_finite() && seconds <= most).then_some(seconds)
}

/// Enters the figures of a stable semi-open network with the stability limit `limit`.
pub fn enter(
    network: &SingleClass,
    visits: &[f64],
    limit: f64,
    monitor: &dyn Monitor,
    solution: &mut Solution,
) -> Result<(), SolveError> {
    enter_planned(&Plan::new(network, visits, limit), network, visits, limit, monitor, solution)
}

fn enter_planned(
    plan: &Plan,
    network: &SingleClass,
    visits: &[f64],
    limit: f64,
    monitor: &dyn Monitor,
    solution: &mut Solution,
) -> Result<(), SolveError> {
    let SemiOpen { rate, size, backlog } = SemiOpen::of(network);
    if !plan.seconds().is_finite() {
        return Err(plan::too_large(plan.phases, backlog));
    }
    let tolerance = match plan.phases {
        ..2e3 => 1e-8,
        ..2e4 => 1e-7,
        _ => 1e-5,
    };
    let problem = Problem { rate, limit, backlog, tolerance: tolerance / plan.stiffness.min(1e4), monitor };
    let space = Space::new(&plan.lumped, &plan.lumped.totals(visits), size, &problem)?;
    let verified = |solved: Stationary| Ok((steady(plan, &space, &solved, network, visits, &problem)?, solved));
    let (steady, solved) = if plan.is_dense() {
        dense::solve(&space, &problem).and_then(verified)?
    } else {
        match sparse::solve(&space, &problem, plan.sparse).and_then(verified) {
            Err(error) if error.kind == Failure::NotConverged && plan.dense.is_finite() => {
                dense::solve(&space, &problem).and_then(verified)?
            }
            other => other?,
        }
    };

    figures::enter_steady(network, visits, &steady, solution);
    for node in (0..visits.len()).filter(|&node| size > 1 && !plan.lumped.independent[node]) {
        solution.set((node, NodeFigure::PIdle), Figure::new(steady.nodes[node].idle, Basis::Approximate));
    }
    if let Some(extent) = Extent::of(network)
        && plan.quantiles.is_finite()
        && let Some(wait) = ExactWait::new(&space, &solved, &problem, extent, plan.quantiles)?
    {
        wait_figures::enter(network, &wait, Basis::Exact, solution);
    }
    solution.trust = format!(
        "Exact to about {} digits: the Markov chain was solved, with {} ways to place the resources.",
        -tolerance.log10().round(),
        plan.phases
    );
    Ok(())
}

/// The figures of a distribution, provided that the flow through every station balances.
fn steady(
    plan: &Plan,
    space: &Space,
    solved: &Stationary,
    network: &SingleClass,
    visits: &[f64],
    problem: &Problem,
) -> Result<SteadyState, SolveError> {
    let (lumped, size, probabilities) = (&plan.lumped, space.levels.len() - 1, &solved.probabilities);
    let mut marginals = vec![vec![0.0; size + 1]; lumped.stations.len()];
    let mut full = vec![0.0; space.full().states()];
    for (level, (&probability, conditional)) in probabilities.iter().zip(&solved.conditionals).enumerate().skip(1) {
        if level < size {
            space.add_marginals(level, conditional, probability, &mut marginals);
        } else {
            full.iter_mut().zip(conditional).for_each(|(sum, share)| *sum += probability * share);
        }
    }
    space.add_marginals(size, &full, 1.0, &mut marginals);
    // Summed by itself, since 1 − P(busy) would leave no digits of a tiny probability.
    let mut empty = vec![probabilities[0]; lumped.stations.len()];
    for (in_use, &probability) in probabilities.iter().enumerate().take(size).skip(1) {
        space.add_empty(in_use, &solved.conditionals[in_use], probability, &mut empty);
    }
    space.add_empty(size, &full, 1.0, &mut empty);
    let mean = |station: usize, value: &dyn Fn(usize) -> f64| -> f64 {
        (1..=size).map(|present| marginals[station][present] * value(present)).sum()
    };

    let (p_lost, served) = match probabilities.split_last() {
        Some((&last, others)) if problem.backlog.is_some() => (last, others.iter().sum()),
        _ => (0.0, 1.0),
    };
    let throughput = problem.rate * served;
    let station_visits = lumped.totals(visits);
    for (index, station) in lumped.stations.iter().enumerate() {
        let flow = mean(index, &|present| station.speed(present)) / station.timing.mean();
        let balanced = (flow / (throughput * station_visits[index]) - 1.0).abs() <= 1e-5;
        if !balanced || !solved.beyond.is_finite() {
            return Err(not_converged("the flows through the nodes do not balance"));
        }
    }

    let occupancy = |(node, &index): (usize, &usize)| {
        let share = visits[node] / station_visits[index];
        let busy = mean(index, &|present| -(present as f64 * (-share.min(1.0)).ln_1p()).exp_m1()).min(1.0);
        let excess = match lumped.stations[index].discipline {
            Discipline::Delay => 0.0,
            _ => {
                mean(index, &|present| present.saturating_sub(super::assumptions::servers(&network.nodes[node])) as f64)
            }
        };
        let idle = empty[index] + mean(index, &|present| (1.0 - share.min(1.0)).powi(present as i32));
        Occupancy { idle, busy, excess }
    };
    let (p_wait, p_empty) = (probabilities[size..].iter().sum(), probabilities[..=size].iter().sum());
    Ok(SteadyState {
        basis: Basis::Exact,
        throughput,
        nodes: lumped.station_of.iter().enumerate().map(occupancy).collect(),
        idle: (0..size).map(|in_use| probabilities[in_use] * (size - in_use) as f64).sum(),
        external: Some(ExternalFigures { p_wait, p_empty, p_lost, queue: solved.queue(size) }),
    })
}
