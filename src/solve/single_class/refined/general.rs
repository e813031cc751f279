//! The steady state of networks with general times at their queues, or with arrivals that are not Poisson.

use super::correction::{Correction, LEAST_FACTOR};
use super::isolated::empty_queue;
use super::limit::{Saturated, variability};
use super::linking::arrival_scvs;
use super::marie::{Equivalent, Marie, PoolState, Stream};
use super::phase_type::PhaseType;
use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Discipline};
use crate::solve::error::SolveError;
use crate::solve::single_class::closed_form::ClosedForm;
use crate::solve::single_class::external_queue::{ExternalQueue, QueueLength};
use crate::solve::single_class::figures::Occupancy;
use crate::solve::single_class::product::{ProductForm, Weights};
use crate::solve::single_class::structure::Structure;

/// Resources that are in use less often than e to the minus this are left out of the fit.
const LOG_RARITY: f64 = 21.0;
/// The exponents of the two corrections of the probability of waiting. They were fitted to simulations of random
/// networks.
const WEIGHT_OF_TAIL: f64 = 0.3;
const WEIGHT_OF_PEAKEDNESS: f64 = 1.2;

/// An unlimited pool. Each queue is the exponential one, times the factor of Allen and Cunneen for the variance of
/// its arrivals and its times, and that of Krämer and Langenbach-Belz for smooth arrivals.
pub fn open(network: &SingleClass, structure: &Structure, rate: f64) -> Result<ClosedForm, SolveError> {
    let mut solved = ClosedForm::solve(network, structure)?;
    let arrivals = arrival_scvs(network, &structure.visits, rate).into_iter().zip(&structure.visits);
    for ((node, occupancy), (arrivals, visits)) in network.nodes.iter().zip(&mut solved.nodes).zip(arrivals) {
        let service = node.timing.scv();
        let load = rate * visits * node.timing.mean() / node.speed(usize::MAX);
        let smoothness = (1.0 - arrivals).max(0.0);
        let damping = -2.0 * (1.0 - load) * smoothness.powi(2) / (3.0 * load * (arrivals + service));
        occupancy.excess *= match node.discipline {
            Discipline::Fcfs => (arrivals + service) / 2.0 * damping.exp(),
            Discipline::Ps => (arrivals + service) / (1.0 + service) * damping.exp(),
            Discipline::Delay => 1.0,
        };
    }
    Ok(solved)
}

/// `None` if the network is too large to fit.
pub fn closed(network: &SingleClass, structure: &Structure, size: usize) -> Result<Option<ClosedForm>, SolveError> {
    let marie = Marie::new(&network.nodes, &structure.visits, size);
    if !marie.is_affordable(None) {
        return Ok(None);
    }
    let equivalent = marie.fit(None)?;
    let fitted = equivalent.product.throughput(size);
    let throughput = Saturated::from_fit(network, structure, size, fitted)?.limit.figure.value;
    let mut nodes = occupancies(&equivalent, &Weights::saturated(size), fitted)?;
    let queueing = size as f64 - in_service(network, structure, &nodes, throughput);
    spread(queueing, &mut nodes);
    Ok(Some(ClosedForm { throughput, nodes, idle: 0.0, queue: None }))
}

/// `None` if the network is too large to fit. Without a backlog, `rate` must be below the limit.
pub fn semi_open(
    network: &SingleClass,
    structure: &Structure,
    saturated: Saturated,
    rate: f64,
    size: usize,
    backlog: Option<usize>,
) -> Result<Option<ClosedForm>, SolveError> {
    let scv = match &network.arrivals {
        Arrivals::Stream { gap, .. } if backlog.is_none() => gap.scv(),
        Arrivals::Stream { .. } | Arrivals::Saturated => 1.0,
    };
    let longer_queues = variability(network, size) + (scv - 1.0).max(0.0) / 2.0;
    let used = ever_used(structure.product()?, rate, size, LOG_RARITY * longer_queues);
    // The fit is given the load that the model has, relative to the fit's own limit.
    let stream = Stream { rate: rate * saturated.fitted_share, scv, backlog };
    let marie = Marie::new(&network.nodes, &structure.visits, used);
    if !marie.is_affordable(Some(stream)) {
        return Ok(None);
    }
    let equivalent = marie.fit(Some(stream))?;
    let pool = equivalent.pool.as_ref().expect("a fit under a stream has a pool");

    let limit = saturated.limit.figure.value;
    let unused = (rate / limit).min(1.0).powf((size - used) as f64);
    let queue = if backlog.is_some() {
        let completions = equivalent.product.throughput(used) / saturated.fitted_share;
        let p_free = pool.free[1..].iter().sum::<f64>() + pool.free[0] * (1.0 - unused);
        ExternalQueue::new(QueueLength::new(rate, completions, backlog), pool.free[0] * unused, p_free)
    } else {
        let (correction, load) = (Correction::new(network, structure, size)?, rate / limit);
        let of_arrivals = if scv == 1.0 { 1.0 } else { (1.0 - load) / empty_queue(&PhaseType::fit(scv), 1.0 / load) };
        let p_wait = p_wait(pool, &correction, of_arrivals, scv, load) * unused;
        let mut queue = ExternalQueue::new(QueueLength::new(rate, limit, None), p_wait, 1.0 - p_wait);
        queue.stretch(correction.factor(of_arrivals, load, p_wait));
        queue
    };

    let weights = Weights::listed(pool.free.iter().rev().copied().collect());
    let mut nodes = occupancies(&equivalent, &weights, queue.throughput * saturated.fitted_share)?;
    let room = size as f64 - in_service(network, structure, &nodes, queue.throughput);
    let queueing = nodes.iter().map(|node| node.excess).sum::<f64>().min(room);
    spread(queueing, &mut nodes);
    Ok(Some(ClosedForm { throughput: queue.throughput, nodes, idle: room - queueing, queue: Some(queue) }))
}

/// The probability that a customer finds no resource free, for arrivals whose gaps have the variability `scv`.
fn p_wait(pool: &PoolState, correction: &Correction, of_arrivals: f64, scv: f64, load: f64) -> f64 {
    let fitted = (pool.free[0] * pool.queue.arrivals_when_full).min(1.0);
    // The fit lets a resource start again after an exponential time and not at once, which misjudges how long a queue
    // lasts at a general bottleneck. The odds are moved towards those of the heavy-traffic limit.
    let empty = (1.0 - load) / (of_arrivals + correction.of_queues / 2.0).max(LEAST_FACTOR);
    let waiting = fitted * (pool.queue.empty / empty).powf(WEIGHT_OF_TAIL);
    let p_wait = waiting / (waiting + (1.0 - fitted));

    // The number at delays has the variance of a Poisson count times the peakedness. The fit has that of exponential
    // delays; steadier ones pass on more of the variability of the arrivals, and constant ones all of it.
    let passed_on = 0.5 + correction.share_at_delays.min(1.0) * (1.0 / (1.0 + correction.dispersion().sqrt()) - 0.5);
    let peakedness = |passed_on: f64| (1.0 + (scv - 1.0) * passed_on).max(LEAST_FACTOR);
    p_wait.powf((peakedness(0.5) / peakedness(passed_on)).powf(WEIGHT_OF_PEAKEDNESS))
}

/// The most resources, up to `size`, that the exponential network has in use with a probability above e to the minus
/// `log_rarity` of the likeliest number's.
fn ever_used(product: &ProductForm, rate: f64, size: usize, log_rarity: f64) -> usize {
    let mut rarity = 0.0;
    let is_too_rare = |&in_use: &usize| {
        rarity += (product.throughput(in_use) / rate).ln().max(0.0);
        product.is_rising() && in_use > 2 && rarity > log_rarity
    };
    (1..size).find(is_too_rare).unwrap_or(size)
}

fn occupancies(equivalent: &Equivalent, weights: &Weights, throughput: f64) -> Result<Vec<Occupancy>, SolveError> {
    let mut nodes = equivalent.product.occupancies(weights, throughput)?;
    equivalent.replaced.iter().for_each(|&(node, occupancy)| nodes[node] = occupancy);
    Ok(nodes)
}

/// The mean number of resources that the servers hold.
fn in_service(network: &SingleClass, structure: &Structure, nodes: &[Occupancy], throughput: f64) -> f64 {
    let held =
        network.nodes.iter().zip(&structure.visits).zip(nodes).map(|((node, visits), occupancy)| match node.capacity {
            Capacity::Speedup(_) => occupancy.busy,
            Capacity::Servers(_) | Capacity::Unlimited => throughput * visits * node.timing.mean(),
        });
    held.sum()
}

/// Scales the queues so that they hold `queueing` resources between them.
fn spread(queueing: f64, nodes: &mut [Occupancy]) {
    let total: f64 = nodes.iter().map(|node| node.excess).sum();
    if total > 0.0 {
        nodes.iter_mut().for_each(|node| node.excess *= queueing.max(0.0) / total);
    }
}
