//! What can be said of a network's behaviour before it runs: roughly how full it gets, and how long it
//! takes to forget how it started. These are orders of magnitude that size a run; no figure uses them.

use rustc_hash::FxHashMap;

use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Node, Shape};

/// A node that holds less than this share of the resources is not waited for.
const NEGLIGIBLE: f64 = 1e-3;

pub struct Dynamics {
    /// Customers served per second.
    pub throughput: f64,
    /// Resources in use.
    pub population: f64,
    /// The arrival rate over the limit; 0 where there is no limit or no arrival rate.
    pub load: f64,
    /// Arrivals, visits and returns for each customer served.
    pub events: f64,
    /// The customers served while the state forgets its past by a factor of e.
    pub memory: f64,
    pub slowest: Cause,
}

/// What makes the memory as long as it is.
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

/// One node as a queue of its own, under a given throughput of customers.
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

/// The most customers per second that the busiest node can serve, however many resources there are.
pub fn bottleneck(network: &SingleClass, visits: &[f64]) -> f64 {
    let queues = network.nodes.iter().zip(visits).map(|(node, &visits)| Queue { node, visits, size: usize::MAX });
    queues.map(|queue| queue.capacity()).fold(f64::INFINITY, f64::min)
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

/// The relaxation of a queue with Poisson arrivals and exponential service, in customers.
fn relaxation(load: f64) -> f64 {
    load / ((1.0 - load.sqrt()) * (1.0 - load.sqrt()))
}

impl Dynamics {
    /// `limit` is the most that the network can serve, if that is known.
    pub fn new(network: &SingleClass, visits: &[f64], limit: Option<f64>) -> Self {
        let size = network.pool.size.unwrap_or(usize::MAX);
        let queues: Vec<_> =
            network.nodes.iter().zip(visits).map(|(node, &visits)| Queue { node, visits, size }).collect();
        let (rate, burstiness) = match &network.arrivals {
            Arrivals::Stream { rate, gap } => (*rate, gap.scv()),
            Arrivals::Saturated => (f64::INFINITY, 0.0),
        };
        let inner = network.pool.size.map_or(rate, |size| rate.min(saturated(&queues, size as f64)));
        let throughput = limit.map_or(inner, |limit| limit.min(rate));
        let load = if rate.is_finite() { limit.map_or(0.0, |limit| rate / limit) } else { 0.0 };
        let size = size as f64;
        let population = queues.iter().map(|queue| queue.population(inner)).sum::<f64>().min(size);

        // In a finite pool the busiest node holds whatever the others leave, and has no memory of its own.
        let busiest = (0..queues.len()).min_by(|&a, &b| queues[a].capacity().total_cmp(&queues[b].capacity()));
        let rest = busiest.filter(|_| network.pool.size.is_some());
        let work: f64 = queues.iter().map(|queue| queue.visits * queue.time()).sum();
        let mut memory = (1.0 + population, Cause::Filling);
        let mut consider =
            |customers: f64, cause| memory = if customers > memory.0 { (customers, cause) } else { memory };
        let usual = usual_variability(network, burstiness);
        let mut variability = (burstiness.max(usual), Cause::Bursts);
        for (index, queue) in queues.iter().enumerate() {
            if queue.population(inner) < NEGLIGIBLE * population.min(1.0) {
                continue;
            }
            let spread = ((1.0 + queue.node.timing.scv()) / 2.0).max(1.0);
            let noise = if spread > 1.0 { spread } else { usual };
            let share = (queue.visits * queue.time() / work).max(inner / queue.capacity());
            let own_variability = share * share * noise / queue.visits.min(1.0);
            if own_variability > variability.0 {
                variability = (own_variability, Cause::Times(index));
            }
            consider(throughput * queue.time() * spread, Cause::Times(index));
            if Some(index) != rest {
                let own = inner / queue.capacity();
                let mixing = (relaxation(own) * noise.max(burstiness)).min(size * size / 8.0);
                // A closed network starts with its resources at the wrong nodes.
                let draining = if rate.is_finite() { 0.0 } else { (size * own / (1.0 - own)).min(size * size) / 4.0 };
                let cause = if spread > relaxation(own) { Cause::Times(index) } else { Cause::Queue(index, own) };
                consider((mixing + draining) / queue.visits.min(1.0), cause);
            }
        }
        if let Shape::SemiOpen { backlog, .. } = network.shape() {
            let room = backlog.map_or(f64::INFINITY, |backlog| backlog as f64 + size);
            let filling = if load > 1.0 { room / (load - 1.0) / 2.0 } else { 0.0 };
            let customers = (relaxation(load) * variability.0 + filling).min(room * room / 4.0);
            let causes = [(filling, Cause::Filling), (relaxation(load), Cause::Load), variability];
            consider(
                customers,
                causes.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(Cause::Load, |most| most.1),
            );
        }
        consider(burstiness, Cause::Bursts);
        let events = visits.iter().sum::<f64>() + 1.0 + if rate.is_finite() { load.max(1.0) } else { 0.0 };
        Self { throughput, population, load, events, memory: memory.0, slowest: memory.1 }
    }
}

/// The squared coefficient of variation that every queue is taken to feel at least: 1, unless the routes
/// never branch and all times are more regular than exponential ones.
fn usual_variability(network: &SingleClass, arrivals: f64) -> f64 {
    let branches = network.routes.iter().any(|route| route.probability > 0.0 && route.probability < 1.0);
    let most = network.nodes.iter().map(|node| node.timing.scv()).fold(arrivals, f64::max);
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
