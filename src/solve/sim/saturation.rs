//! Measures the stability limit: the throughput of the network when a customer is always waiting.

use super::dynamics::{Dynamics, bottleneck};
use super::setup::Setup;
use super::sums;
use crate::ir::single_class::{Arrivals, Capacity, Pool, Shape};
use crate::ir::{SingleClass, SystemFigure};
use crate::solve::error::{Failure, SolveError};
use crate::solve::options::{Engine, Goal, Monitor, Options};
use crate::solve::sampling::limit::{Limit, shortfall};
use crate::solve::sampling::sample::simulated;
use crate::solve::sampling::streams::Purpose;
use crate::solve::sampling::tails;

/// Resources for each queue, beyond those in service, that keep the bottleneck busy nearly all the time.
const PLENTY: f64 = 100.0;
/// A pool that falls short of the bottleneck is followed by one this many times as large.
const POOL_GROWTH: f64 = 8.0;
/// A warm-up must serve this many customers for each resource, and a few more, to fill the network.
const FILLING_ROUNDS: f64 = 3.0;
const FILLING_CUSTOMERS: f64 = 10.0;

pub fn measure(
    network: &SingleClass,
    visits: &[f64],
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Limit, SolveError> {
    let Some(size) = network.pool.size else {
        let message = "an unlimited pool cannot be saturated";
        return Err(SolveError::new(Failure::NotApplicable, message, "its limit is that of its busiest node"));
    };
    let rate = if let Shape::SemiOpen { rate, backlog: None, .. } = network.shape() { Some(rate) } else { None };

    // A huge pool takes long to simulate and only lengthens the bottleneck's queue. Its limit lies
    // between that of a smaller pool and the bottleneck's own.
    let ceiling = bottleneck(network, visits);
    let mut enough = plenty(network, visits, ceiling);
    while 2.0 * enough < size as f64 {
        let smaller = throughput(&saturated(network, enough as usize), visits, rate, options, monitor)?;
        let floor = (smaller.figure.value - smaller.figure.half_width.unwrap_or(0.0)).min(ceiling);
        let figure = simulated(floor.midpoint(ceiling), (ceiling - floor) / 2.0);
        if shortfall(figure, rate, options) <= 1.0 || !smaller.simulation.converged {
            return Ok(Limit { figure, ..smaller });
        }
        enough *= POOL_GROWTH;
    }
    let mut limit = throughput(&saturated(network, size), visits, rate, options, monitor)?;
    if enough.is_finite() {
        limit.figure.value = limit.figure.value.min(ceiling);
    }
    Ok(limit)
}

fn saturated(network: &SingleClass, size: usize) -> SingleClass {
    SingleClass {
        arrivals: Arrivals::Saturated,
        pool: Pool { size: Some(size), backlog: None, ..network.pool.clone() },
        passages: [].into(),
        quantiles: [].into(),
        probabilities: [].into(),
        ..network.clone()
    }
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
    rate: Option<f64>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Limit, SolveError> {
    // A throughput is far from skewed, so it needs no longer a first round than a verdict does.
    let plan = |customers| {
        let options = Options { engine: Engine::Event, goal: Goal::Stability, customers, ..options.clone() };
        Setup::new(closed, visits, Dynamics::new(closed, visits, None), &options)
    };
    let mut setup = plan(None)?;
    // Throughput settles long before queue lengths do: once the network is full, what is left of the
    // start fades as one over the root of the customers served.
    if (setup.plan.warm_up as f64) < FILLING_ROUNDS * setup.dynamics.population + FILLING_CUSTOMERS {
        // Only now does a number of customers count, since it lifts the cap.
        setup = plan(options.customers)?;
        setup.refusal().map_or(Ok(()), Err)?;
    }
    let unsettled = if setup.plan.settled < 1.0 { 1.0 / (setup.plan.warm_up as f64).sqrt() } else { 0.0 };
    Limit::measure(setup.run(Purpose::Limit, monitor), rate, options, |sample| {
        let throughput = sample.estimate(|sums| sums::figure(closed, SystemFigure::Throughput.into(), sums))?;
        let draws = visits.iter().map(|visits| visits * sample.customers() as f64);
        let missed = closed.nodes.iter().zip(draws).map(|(node, draws)| tails::missed_share(&node.timing, 1.0, draws));
        let doubt = (unsettled + missed.fold(0.0, f64::max)) * throughput.value;
        Some(simulated(throughput.value, throughput.half_width + doubt))
    })
}
