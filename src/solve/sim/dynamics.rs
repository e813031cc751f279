//! What can be said of a network's behaviour before it runs: roughly how full it gets, and how long it
//! takes to forget how it started. These are orders of magnitude that size a run; no figure uses them.

use rustc_hash::FxHashMap;

use crate::ir::single_class::{Arrivals, Capacity, Node, Shape};
use crate::ir::{Distribution, SingleClass};
use crate::solve::sampling::tails::working_scv;
use crate::solve::stability::is_clockwork;

/// The warm-up does not wait for a node that holds less than this share of the resources.
const NEGLIGIBLE: f64 = 1e-3;
/// The highest load assumed for a model that is known to be stable, but whose limit is not known.
const HIGHEST_GUESSED_LOAD: f64 = 0.95;

#[derive(Clone, Copy)]
pub struct Dynamics {
    /// Customers served per second.
    pub throughput: f64,
    /// Resources in use.
    pub population: f64,
    /// The arrival rate over the limit; 0 where there is no limit or no arrival rate.
    pub load: f64,
    /// Arrivals, visits and returns for each customer served.
    pub events: f64,
    /// The relaxation time: the customers served while the state forgets its past by a factor of e.
    pub relaxation: f64,
    pub slowest: Cause,
}

/// What makes the relaxation time as long as it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cause {
    Filling,
    Load,
    Bursts,
    /// A node's long times.
    Times(usize),
    /// A node's queue, and its load.
    Queue(usize, f64),
}

/// The largest of some values, and its cause.
struct Largest {
    value: f64,
    cause: Cause,
}

impl Largest {
    fn consider(&mut self, value: f64, cause: Cause) {
        if value > self.value {
            *self = Self { value, cause };
        }
    }
}

/// One node as an open queue of its own, in a network of `size` resources.
struct Queue<'a> {
    node: &'a Node,
    visits: f64,
    size: usize,
}

impl Queue<'_> {
    /// The customers per second that would keep it fully busy.
    fn capacity(&self) -> f64 {
        let speed = match self.node.capacity {
            Capacity::Unlimited => f64::INFINITY,
            Capacity::Servers(servers) if servers >= self.size => f64::INFINITY,
            _ => self.node.speed(self.size),
        };
        speed / (self.visits * self.node.timing.mean())
    }

    /// A service with nobody else there.
    fn time(&self) -> f64 {
        self.node.timing.mean() / self.node.speed(1)
    }

    fn population(&self, throughput: f64) -> f64 {
        let load = (throughput / self.capacity()).min(1.0);
        let served = throughput * self.visits * self.time();
        let served =
            if let Capacity::Speedup(speeds) = &self.node.capacity { served.min(speeds.len() as f64) } else { served };
        served + load * load / (1.0 - load)
    }
}

fn queues<'a>(network: &'a SingleClass, visits: &[f64], size: Option<usize>) -> Vec<Queue<'a>> {
    let size = size.unwrap_or(usize::MAX);
    network.nodes.iter().zip(visits).map(|(node, &visits)| Queue { node, visits, size }).collect()
}

/// The most customers per second that the busiest node can serve, however many resources there are.
pub fn bottleneck(network: &SingleClass, visits: &[f64]) -> f64 {
    queues(network, visits, None).iter().map(Queue::capacity).fold(f64::INFINITY, f64::min)
}

/// The nodes at which a queue can form, the busiest first.
pub fn busiest_queues(network: &SingleClass, visits: &[f64]) -> Vec<usize> {
    let capacities: Vec<f64> = queues(network, visits, network.pool.size).iter().map(Queue::capacity).collect();
    let mut nodes: Vec<usize> = (0..capacities.len()).filter(|&node| capacities[node].is_finite()).collect();
    nodes.sort_by(|&a, &b| capacities[a].total_cmp(&capacities[b]));
    nodes
}

/// The distributions of the services and of the gaps between arrivals.
pub fn distributions(network: &SingleClass) -> impl Iterator<Item = &Distribution> {
    let gap = if let Arrivals::Stream { gap, .. } = &network.arrivals { Some(gap) } else { None };
    network.nodes.iter().map(|node| &node.timing).chain(gap)
}

/// The mean residual life of a time over its mean, but at least the 1 of an exponential time.
pub fn residual_factor(distribution: &Distribution) -> f64 {
    ((1.0 + working_scv(distribution)) / 2.0).max(1.0)
}

/// The shortest and the longest mean time, at any speed, of a service or a gap between arrivals.
pub fn time_range(network: &SingleClass) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    // Many nodes may share one long list of speeds.
    let mut lists = FxHashMap::default();
    let times = network.nodes.iter().flat_map(|node| {
        let (slowest, fastest) = match &node.capacity {
            Capacity::Speedup(speeds) => {
                *lists.entry(speeds.as_ptr()).or_insert_with(|| speeds.iter().copied().fold((1.0, 1.0), widen))
            }
            _ => (1.0, 1.0),
        };
        [node.timing.mean() / slowest, node.timing.mean() / fastest]
    });
    let gap = if let Arrivals::Stream { gap, .. } = &network.arrivals { Some(gap.mean()) } else { None };
    times.chain(gap).fold((f64::INFINITY, 0.0), widen)
}

/// The relaxation time of an M/M/1 queue, in customers.
fn queue_relaxation(load: f64) -> f64 {
    load / ((1.0 - load.sqrt()) * (1.0 - load.sqrt()))
}

impl Dynamics {
    /// `limit` is the most that the network can serve, if that is known.
    pub fn new(network: &SingleClass, visits: &[f64], limit: Option<f64>) -> Self {
        let queues = queues(network, visits, network.pool.size);
        let size = network.pool.size.map_or(f64::INFINITY, |size| size as f64);
        let rate = if let Arrivals::Stream { rate, .. } = network.arrivals { rate } else { f64::INFINITY };
        let rough_limit = network.pool.size.map(|_| saturated(&queues, size));
        let limit = limit.or(match network.shape() {
            Shape::SemiOpen { backlog: None, .. } => rough_limit.map(|rough| rough.max(rate / HIGHEST_GUESSED_LOAD)),
            Shape::SemiOpen { .. } | Shape::Open { .. } | Shape::Closed { .. } => rough_limit,
        });
        let load = if rate.is_finite() { limit.map_or(0.0, |limit| rate / limit) } else { 0.0 };
        let events = visits.iter().sum::<f64>() + 1.0 + if rate.is_finite() { load.max(1.0) } else { 0.0 };
        let throughput = limit.map_or(rate, |limit| limit.min(rate));
        let mut dynamics = Self { throughput, population: 0.0, load, events, relaxation: 0.0, slowest: Cause::Filling };

        if is_clockwork(network) && (network.pool.backlog.is_none() || load <= 1.0) {
            // Nobody waits, even at a load of 1, so the network has settled once it is full.
            dynamics.population = queues.iter().map(|queue| rate * queue.visits * queue.time()).sum();
            dynamics.relaxation = 1.0 + dynamics.population;
        } else {
            let inner_throughput = rough_limit.map_or(rate, |rough| rough.min(rate));
            dynamics.population = queues.iter().map(|queue| queue.population(inner_throughput)).sum::<f64>().min(size);
            let longest = dynamics.longest_relaxation(network, &queues, inner_throughput);
            (dynamics.relaxation, dynamics.slowest) = (longest.value, longest.cause);
        }
        dynamics
    }

    /// Whether the run is long because the network, or one of its queues, is close to its limit.
    pub fn is_slowed_by_load(&self) -> bool {
        matches!(self.slowest, Cause::Load | Cause::Queue(..))
    }

    /// The slowest of the filling of the network, each node's services and queue, and the external queue.
    /// `inner_throughput` is one at which the nodes, taken as open queues, are stable.
    fn longest_relaxation(&self, network: &SingleClass, queues: &[Queue], inner_throughput: f64) -> Largest {
        let size = network.pool.size.map_or(f64::INFINITY, |size| size as f64);
        let (is_closed, burstiness) = match &network.arrivals {
            Arrivals::Stream { gap, .. } => (false, working_scv(gap)),
            Arrivals::Saturated => (true, 0.0),
        };
        // In a finite pool the busiest node holds whatever the others leave, and has no relaxation of its own.
        let busiest = (0..queues.len()).min_by(|&a, &b| queues[a].capacity().total_cmp(&queues[b].capacity()));
        let holds_the_rest = busiest.filter(|_| network.pool.size.is_some());
        let work: f64 = queues.iter().map(|queue| queue.visits * queue.time()).sum();
        let least_scv = least_scv(network);

        let mut longest = Largest { value: 1.0 + self.population, cause: Cause::Filling };
        // How variable the input of the external queue is, where an M/M/1 queue's is 1.
        let mut variability = Largest { value: burstiness.max(least_scv), cause: Cause::Bursts };
        for (index, queue) in queues.iter().enumerate() {
            if queue.population(inner_throughput) < NEGLIGIBLE * self.population.min(1.0) {
                continue;
            }
            let (residual, load) = (residual_factor(&queue.node.timing), inner_throughput / queue.capacity());
            let noise = if residual > 1.0 { residual } else { least_scv };
            let share = (queue.visits * queue.time() / work).max(load);
            variability.consider(share * share * noise / queue.visits.min(1.0), Cause::Times(index));
            longest.consider(self.throughput * queue.time() * residual, Cause::Times(index));
            if Some(index) != holds_the_rest {
                // A random walk crosses a finite range in a time that goes with the square of its length.
                let mixing = (queue_relaxation(load) * noise.max(burstiness)).min(size * size / 8.0);
                // A closed network starts with its resources at the wrong nodes.
                let draining = if is_closed { (size * load / (1.0 - load)).min(size * size) / 4.0 } else { 0.0 };
                let cause =
                    if residual > queue_relaxation(load) { Cause::Times(index) } else { Cause::Queue(index, load) };
                longest.consider((mixing + draining) / queue.visits.min(1.0), cause);
            }
        }
        if let Shape::SemiOpen { backlog, .. } = network.shape() {
            let room = backlog.map_or(f64::INFINITY, |backlog| backlog as f64 + size);
            let filling = if self.load > 1.0 { room / (self.load - 1.0) / 2.0 } else { 0.0 };
            let external = (queue_relaxation(self.load) * variability.value + filling).min(room * room / 4.0);
            variability.consider(queue_relaxation(self.load), Cause::Load);
            variability.consider(filling, Cause::Filling);
            longest.consider(external, variability.cause);
        }
        longest.consider(burstiness, Cause::Bursts);
        longest
    }
}

/// The squared coefficient of variation that every queue is taken to feel at least: 1, unless the routes
/// never branch and all times are more regular than exponential ones.
fn least_scv(network: &SingleClass) -> f64 {
    let branches = network.routes.iter().any(|route| route.probability > 0.0 && route.probability < 1.0);
    let most = distributions(network).map(working_scv).fold(0.0, f64::max);
    if branches { 1.0 } else { most.clamp(f64::MIN_POSITIVE, 1.0) }
}

/// The throughput at which the nodes, taken as open queues, would hold `size` resources between them.
fn saturated(queues: &[Queue], size: f64) -> f64 {
    // Positive floats are ordered as their bits, so this bisection spans every magnitude.
    let (mut low, mut high) = (f64::MIN_POSITIVE.to_bits(), f64::MAX.to_bits());
    while high - low > 1 << 20 {
        let middle = low.midpoint(high);
        let held: f64 = queues.iter().map(|queue| queue.population(f64::from_bits(middle))).sum();
        *(if held < size { &mut low } else { &mut high }) = middle;
    }
    f64::from_bits(low)
}
