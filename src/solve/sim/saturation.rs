//! Measures the stability limit: the throughput of the network when a customer is always waiting.

use super::dynamics::{Dynamics, bottleneck};
use super::estimate::simulated;
use super::plan::Plan;
use super::run::{Ending, Run};
use crate::ir::single_class::{Arrivals, Capacity, Pool, Shape};
use crate::ir::{SingleClass, SystemFigure};
use crate::solve::sampling::random::Random;
use crate::solve::{Engine, Failure, Figure, Monitor, Options, Simulation, SolveError};

/// The run goes on until the arrival rate lies this many half-widths from the limit. So wide a gap
/// allows for looking more than once, and fixes the load well enough to size the warm-up.
const CLEAR_GAP: f64 = 3.0;
/// A gap of fewer half-widths than this is too close to call.
const LEAST_GAP: f64 = 1.5;
/// Resources for each queue, beyond those in service, that keep the bottleneck busy nearly all the time.
const PLENTY: f64 = 100.0;

pub struct Limit {
    pub figure: Figure,
    pub simulation: Simulation,
}

impl Limit {
    pub fn is_too_close_to(&self, rate: f64) -> bool {
        (self.figure.value - rate).abs() <= LEAST_GAP * self.figure.half_width.unwrap_or(0.0)
    }
}

pub fn measure(
    network: &SingleClass,
    visits: &[f64],
    options: &Options,
    effort: f64,
    random: &mut Random,
    monitor: &dyn Monitor,
) -> Result<Limit, SolveError> {
    let Some(size) = network.pool.size else {
        let message = "an unlimited pool cannot be saturated";
        return Err(SolveError::new(Failure::NotApplicable, message, "its limit is that of its busiest node"));
    };
    let rate = if let Shape::SemiOpen { rate, backlog: None, .. } = network.shape() { Some(rate) } else { None };
    let width = |figure: Figure| {
        let allowed = rate.map_or(f64::INFINITY, |rate| (figure.value - rate).abs() / CLEAR_GAP);
        figure.half_width.unwrap_or(0.0) / allowed.min(options.precision * figure.value)
    };
    let options = Options { engine: Engine::Event, ..options.clone() };
    let mut run = |size, width: &dyn Fn(Figure) -> f64| {
        let closed = SingleClass {
            arrivals: Arrivals::Saturated,
            pool: Pool { size: Some(size), backlog: None, ..network.pool.clone() },
            passages: [].into(),
            quantiles: [].into(),
            ..network.clone()
        };
        throughput(&closed, visits, &options, effort, random, monitor, width)
    };

    // A huge pool takes long to simulate and only lengthens the bottleneck's queue. Its limit lies
    // between that of a smaller pool and the bottleneck's own.
    let ceiling = bottleneck(network, visits);
    let mut enough = plenty(network, visits, ceiling);
    while 2.0 * enough < size as f64 {
        let smaller = run(enough as usize, &|figure| 2.0 * width(figure))?;
        let floor = (smaller.figure.value - smaller.figure.half_width.unwrap_or(0.0)).min(ceiling);
        let figure = simulated(floor.midpoint(ceiling), (ceiling - floor) / 2.0);
        if width(figure) <= 1.0 || !smaller.simulation.converged {
            return Ok(Limit { figure, ..smaller });
        }
        enough *= 8.0;
    }
    let mut limit = run(size, &width)?;
    if enough.is_finite() {
        limit.figure.value = limit.figure.value.min(ceiling);
    }
    Ok(limit)
}

/// A pool that nearly reaches the bottleneck's limit; infinite if more resources may not mean more throughput.
fn plenty(network: &SingleClass, visits: &[f64], ceiling: f64) -> f64 {
    let held = network.nodes.iter().zip(visits).map(|(node, visits)| {
        let serving = ceiling * visits * node.timing.mean();
        match node.capacity {
            Capacity::Unlimited => 2.0 * serving,
            Capacity::Servers(servers) => 2.0 * serving + PLENTY * (serving / servers as f64).powi(4),
            Capacity::Speedup(_) => f64::INFINITY,
        }
    });
    held.sum()
}

fn throughput(
    closed: &SingleClass,
    visits: &[f64],
    options: &Options,
    effort: f64,
    random: &mut Random,
    monitor: &dyn Monitor,
    width: &dyn Fn(Figure) -> f64,
) -> Result<Limit, SolveError> {
    let dynamics = Dynamics::new(closed, visits, None);
    let mut plan = Plan::new(closed, &dynamics, &Options { customers: None, ..options.clone() }, effort)?;
    // Throughput settles long before queue lengths do: once the network is full, what is left of the
    // start fades as one over the root of the customers served.
    if (plan.warm_up as f64) < 3.0 * dynamics.population + 10.0 {
        // Only now does a number of customers count, since it lifts the cap.
        plan = Plan::new(closed, &dynamics, options, effort)?;
        plan.refusal(closed, &dynamics).map_or(Ok(()), Err)?;
    }
    let unsettled = if plan.settled < 1.0 { 1.0 / (plan.warm_up as f64).sqrt() } else { 0.0 };
    let run = Run::new(closed, visits, &dynamics, &plan, random, monitor);
    let (measured, ending) = run.measure("measuring the stability limit", |sample| {
        let interval = sample.interval(SystemFigure::Throughput.into());
        let figure = interval.map(|(value, half_width)| simulated(value, half_width + unsettled * value));
        let simulation = super::report::simulation(sample, &plan, options);
        (figure.map(|figure| (figure, simulation)), figure.map_or(f64::INFINITY, width))
    })?;
    match measured {
        Some((figure, simulation)) if matches!(ending, Ending::Precise | Ending::Spent) => {
            Ok(Limit { figure, simulation: Simulation { converged: ending == Ending::Precise, ..simulation } })
        }
        _ => Err(super::report::failure(ending)),
    }
}
