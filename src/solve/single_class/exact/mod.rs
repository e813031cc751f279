//! The numerical solution of the Markov chain, for Poisson arrivals and exponential times.
//!
//! It is a quasi-birth-and-death process: the level is the number of customers in the system, and
//! the phase is where the resources are. The answer is checked before it is given.

mod dense;
mod lump;
mod plan;
mod space;
mod sparse;
mod sweep;
mod tail;
#[cfg(test)]
mod tests;
mod waiting;

use self::plan::Plan;
use self::space::Space;
use self::waiting::Waiting;
use super::figures::{self, Occupancy, Outside, Steady};
use super::product::Product;
use crate::ir::single_class::{Discipline, Shape};
use crate::ir::{Duration, NodeFigure, SingleClass};
use crate::solve::error::{Failure, SolveError};
use crate::solve::options::Monitor;
use crate::solve::solution::{Basis, Figure, Solution};
use crate::solve::traffic;

/// The memory budget.
const MOST_BYTES: f64 = 6e9;
/// Chances are kept above this, since arithmetic on subnormal numbers is slow.
const FLOOR: f64 = 1e-200;

/// What a solver of the chain is asked.
struct Task<'a> {
    rate: f64,
    limit: f64,
    backlog: Option<usize>,
    /// The relative error that an iteration aims at.
    tolerance: f64,
    monitor: &'a dyn Monitor,
}

/// The stationary distribution. Without a backlog the last level stands for all further ones too.
struct Stationary {
    /// The chance of each level.
    chances: Vec<f64>,
    /// The distribution of the states within each level.
    shapes: Vec<Vec<f64>>,
    /// How many levels further than the last the chain is on average, when it is that far.
    beyond: f64,
    /// Whether the levels from the last on fall geometrically.
    geometric: bool,
}

/// Roughly how many seconds [`enter`] would take, if that is at most `most` and it would not refuse.
pub fn cost(network: &SingleClass, most: f64) -> Option<f64> {
    let size = network.pool.size?;
    if plan::fewest_phases(network, size) > (1e5 * most).min(1e7) {
        return None;
    }
    let visits = traffic::visits(network).ok()?;
    let limit = Product::new(&network.nodes, &visits, size).ok()?.throughput(size);
    let plan = Plan::new(network, &visits, limit);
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
    let (rate, size, backlog) = semi_open(network);
    if !plan.seconds().is_finite() {
        return Err(plan::too_large(plan.phases, backlog));
    }
    let tolerance = match plan.phases {
        ..2e3 => 1e-8,
        ..2e4 => 1e-7,
        _ => 1e-5,
    };
    let task = Task { rate, limit, backlog, tolerance: tolerance / plan.stiffness.min(1e4), monitor };
    let space = Space::new(&plan.lumped, &plan.lumped.totals(visits), size);
    let verified = |solved: Stationary| Ok((steady(plan, &space, &solved, network, visits, &task)?, solved));
    let (steady, solved) = if plan.is_dense() {
        dense::solve(&space, &task).and_then(verified)?
    } else {
        match sparse::solve(&space, &task, plan.sparse).and_then(verified) {
            Err(error) if error.kind == Failure::NotConverged && plan.dense.is_finite() => {
                dense::solve(&space, &task).and_then(verified)?
            }
            other => other?,
        }
    };

    figures::enter_steady(network, visits, &steady, solution);
    for node in (0..visits.len()).filter(|&node| size > 1 && !plan.lumped.independent[node]) {
        solution.set((node, NodeFigure::PIdle), Figure::new(steady.nodes[node].idle, Basis::Approximate));
    }
    let levels = network.quantiles.iter().filter(|quantile| quantile.of == Duration::ExternalWait);
    if let Some(level) = levels.map(|quantile| quantile.level).reduce(f64::max)
        && plan.quantiles.is_finite()
        && let Some(waiting) = Waiting::new(&space, &solved, &task, level, plan.quantiles)?
    {
        figures::enter_wait_quantiles(network, solution, |level| Some(Figure::exact(waiting.quantile(level))));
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
    task: &Task,
) -> Result<Steady, SolveError> {
    let (lumped, size, chances) = (&plan.lumped, space.levels.len() - 1, &solved.chances);
    let mut marginals = vec![vec![0.0; size + 1]; lumped.stations.len()];
    let mut full = vec![0.0; space.full().states()];
    for (level, (&chance, shape)) in chances.iter().zip(&solved.shapes).enumerate().skip(1) {
        if level < size {
            space.add_marginals(level, shape, chance, &mut marginals);
        } else {
            full.iter_mut().zip(shape).for_each(|(sum, share)| *sum += chance * share);
        }
    }
    space.add_marginals(size, &full, 1.0, &mut marginals);
    let mean = |station: usize, value: &dyn Fn(usize) -> f64| -> f64 {
        (1..=size).map(|present| marginals[station][present] * value(present)).sum()
    };

    let (p_lost, served) = match chances.split_last() {
        Some((&last, others)) if task.backlog.is_some() => (last, others.iter().sum()),
        _ => (0.0, 1.0),
    };
    let throughput = task.rate * served;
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
        Occupancy { idle: 1.0 - busy, busy, excess }
    };
    let (p_wait, p_empty) = (chances[size..].iter().sum(), chances[..=size].iter().sum());
    Ok(Steady {
        basis: Basis::Exact,
        throughput,
        nodes: lumped.station_of.iter().enumerate().map(occupancy).collect(),
        idle: (0..size).map(|in_use| chances[in_use] * (size - in_use) as f64).sum(),
        outside: Some(Outside { p_wait, p_empty, p_lost, queue: solved.queue(size) }),
    })
}

impl Task<'_> {
    fn report(&self, done: f64) -> Result<(), SolveError> {
        self.monitor.progress("solving the Markov chain", if done > 0.0 { done.min(1.0) } else { 0.0 });
        if self.monitor.interrupted() { Err(SolveError::interrupted()) } else { Ok(()) }
    }
}

impl Stationary {
    /// `ratios` has each level's chance over that of the level before.
    fn new(shapes: Vec<Vec<f64>>, ratios: &[f64], beyond: f64, geometric: bool) -> Self {
        let mut logarithms = vec![0.0];
        ratios.iter().enumerate().for_each(|(level, ratio)| logarithms.push(logarithms[level] + ratio.ln()));
        let peak = logarithms.iter().copied().fold(0.0, f64::max);
        let mut chances: Vec<_> = logarithms.iter().map(|logarithm| (logarithm - peak).exp()).collect();
        space::normalise(&mut chances);
        Self { chances, shapes, beyond, geometric }
    }

    /// The mean number waiting outside.
    fn queue(&self, size: usize) -> f64 {
        let listed: f64 =
            self.chances[size..].iter().enumerate().map(|(waiting, chance)| waiting as f64 * chance).sum();
        listed + self.beyond * self.chances[self.chances.len() - 1]
    }
}

/// The arrival rate, the pool size and the backlog.
fn semi_open(network: &SingleClass) -> (f64, usize, Option<usize>) {
    match network.shape() {
        Shape::SemiOpen { rate, size, backlog } => (rate, size, backlog),
        _ => unreachable!("an exponential network that is open or closed has a product form"),
    }
}

/// The sum of the absolute differences of two distributions.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

fn not_converged(reason: &str) -> SolveError {
    let message = format!("method `exact` could not confirm its answer: {reason}");
    SolveError::new(Failure::NotConverged, message, "use `--method refined` or `--method sim`")
}
