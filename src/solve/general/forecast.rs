//! What the traffic equations say of a model before it runs. They count nobody as lost, and a dispatch as equal
//! shares, so in general these are orders of magnitude that size a run.

use super::layout::parts::Layout;
use crate::ir::{Arrivals, Capacity, Distribution, Model, Node, NodeId, Place, Policy, Scheduled, WhenFull};
use crate::solve::error::SolveError;
use crate::solve::multiclass::traffic::Flows;
use crate::solve::sampling::tails::working_scv;

/// A time that makes up less than this share of a customer's stay is not waited for.
const NEGLIGIBLE: f64 = 1e-3;
/// Below this load queues are too short for the length of anybody's patience to matter.
const CROWDED: f64 = 0.8;

pub struct Forecast {
    pub flows: Flows,
    /// Customers that the streams bring in a second, on average.
    pub rate: f64,
    /// For each node, the servers that the streams keep busy or under repair.
    pub node_work: Vec<f64>,
    /// For each pool, the resources that they keep in use if nobody waits at a node.
    pub pool_work: Vec<f64>,
    /// The greatest of these works, as a share of what can be done, and the share of customers that bring it.
    pub load: f64,
    pub bottleneck_share: f64,
    /// Events for each customer.
    pub events: f64,
    /// The time that a customer spends in service.
    pub stay: f64,
    /// The longest time that a run must outlast many times over.
    pub longest: f64,
    /// The largest squared coefficient of variation of a time, or size of a batch. 0 if nothing is random.
    pub variability: f64,
    /// Whether the visits of the traffic equations are the true ones.
    pub is_exact: bool,
}

impl Forecast {
    pub fn new(layout: &Layout) -> Result<Self, SolveError> {
        let model = &layout.model;
        let flows = Flows::new(model)?;
        let (mut node_work, mut pool_work) = (vec![0.0; model.nodes.len()], vec![0.0; model.pools.len()]);
        let (mut events, mut stay) = (1.0, 0.0);
        for (table, node, service) in services(model) {
            let visits = flows.visits_per_customer(table);
            let own = &model.nodes[node];
            let failures = own.breakdowns.as_ref().map_or(0.0, |b| service.mean() / b.time_to_failure.mean());
            let time = service.mean() + own.breakdowns.as_ref().map_or(0.0, |b| failures * b.time_to_repair.mean());
            events += visits * (1.0 + 2.0 * failures);
            stay += visits * time;
            let Some(home) = flows.origins[table] else { continue };
            let work = flows.rates[home] * flows.visits[table] * time;
            node_work[node] += work;
            for pool in layout.nodes[node].needs.iter().map(|&pool| pool as usize).chain([home.0]) {
                pool_work[pool] += work / layout.nodes[node].speed(1);
            }
        }
        let visits = flows.node_visits(model);
        let nodes = (model.nodes.iter().zip(&node_work).zip(visits))
            .map(|((node, work), visits)| (work / capacity(node), visits.min(1.0)));
        let pools =
            model.pools.iter().zip(&pool_work).filter_map(|(pool, work)| Some((work / mean(pool.size.as_ref()?), 1.0)));
        let busiest = nodes.chain(pools).filter(|(load, _)| *load > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        let (load, bottleneck_share) = busiest.unwrap_or((0.0, 1.0));
        let has_closed = layout.has_closed_pools;
        Ok(Self {
            rate: flows.rates.iter().sum(),
            longest: longest(model, &flows, stay, load > CROWDED || has_closed),
            variability: variability(model),
            is_exact: !loses_customers(model)
                && model.routing.iter().all(|table| matches!(table.policy, Policy::Random | Policy::Fork))
                && (!has_closed || model.sources.len() == 1)
                && !flows.is_reducible,
            flows,
            node_work,
            pool_work,
            load,
            bottleneck_share,
            events,
            stay,
        })
    }

    /// The customers that are in service if nobody is lost.
    pub fn population(&self) -> f64 {
        self.node_work.iter().sum()
    }

    /// The least that the relaxation time can be, in customers. `load` is the arrival rate over the limit.
    pub fn relaxation(&self, throughput: f64, load: Option<f64>) -> f64 {
        // That of a queue with Poisson arrivals and exponential service.
        let queueing = load.filter(|&load| load < 1.0).map_or(0.0, |load| load / (1.0 - load.sqrt()).powi(2));
        (queueing * self.variability.min(1.0)).max(throughput * self.longest).max(1.0)
    }
}

/// The work that a node can do in a second when it is crowded, on average over a cycle.
pub fn capacity(node: &Node) -> f64 {
    match &node.capacity {
        Capacity::Unlimited => f64::INFINITY,
        Capacity::Servers(servers) => mean(servers),
        Capacity::Speedup(speeds) => speeds[speeds.len() - 1],
    }
}

pub fn mean(counts: &Scheduled<usize>) -> f64 {
    counts.values().iter().map(|&count| count as f64).sum::<f64>() / counts.values().len() as f64
}

/// Whether anybody may be turned away, sent elsewhere or run out of patience.
pub fn loses_customers(model: &Model) -> bool {
    let refuses = |node: &Node| node.buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block);
    model.pools.iter().any(|pool| pool.backlog.is_some() || pool.patience.is_some())
        || model.nodes.iter().any(|node| node.patience.is_some() || refuses(node))
}

/// The service time at each routing table of a node.
pub fn services(model: &Model) -> impl Iterator<Item = (usize, NodeId, &Distribution)> {
    model.routing.iter().enumerate().filter_map(|(index, table)| {
        let Place::Node(node) = table.from else { return None };
        Some((index, node, model.nodes[node].service.get(table.class)?))
    })
}

/// The mean time left of one that is under way, or its mean if that is longer.
fn residual(time: &Distribution) -> f64 {
    time.mean() * ((1.0 + working_scv(time)) / 2.0).max(1.0)
}

fn longest(model: &Model, flows: &Flows, stay: f64, is_crowded: bool) -> f64 {
    let mut longest = 0.0f64;
    for (table, node, service) in services(model) {
        let visits = flows.visits_per_customer(table);
        if visits * service.mean() >= NEGLIGIBLE * stay {
            longest = longest.max(residual(service));
        }
        if let Some(breakdowns) = &model.nodes[node].breakdowns {
            let (life, repair) = (&breakdowns.time_to_failure, &breakdowns.time_to_repair);
            // A run has to see many failures, unless the waits behind them come to nothing.
            if visits * repair.mean() * (residual(repair) + service.mean()) / life.mean() >= NEGLIGIBLE * stay {
                longest = longest.max(residual(repair)).max(life.mean() / 4.0);
            }
        }
    }
    let patiences = model.pools.iter().map(|pool| &pool.patience).chain(model.nodes.iter().map(|node| &node.patience));
    // Beyond some stays a queue is held down by its service as much as by its patience, and the pilot run sees that.
    let patiences = patiences.flatten().flat_map(|times| times.values()).map(|time| time.mean().min(4.0 * stay));
    patiences.filter(|_| is_crowded).fold(longest, f64::max)
}

fn variability(model: &Model) -> f64 {
    let arrivals = model.sources.iter().map(|source| match &source.arrivals {
        Arrivals::Stream { gap, batch, .. } if batch.outcomes().count() > 1 => batch.mean() * (1.0 + working_scv(gap)),
        Arrivals::Stream { gap, batch, .. } => batch.mean() * working_scv(gap),
        Arrivals::Saturated { .. } => 0.0,
    });
    let is_drawn = |probability: f64| probability > 0.0 && probability < 1.0;
    let by_chance = model.routing.iter().filter(|table| matches!(table.policy, Policy::Random | Policy::Fork));
    let branches = by_chance.flat_map(|table| &table.routes).any(|route| is_drawn(route.probability))
        || model.forks.iter().flat_map(|fork| fork.parts.values()).any(|parts| parts.outcomes().count() > 1)
        || model.nodes.iter().any(|node| node.breakdowns.is_some());
    services(model).map(|(_, _, service)| working_scv(service)).chain(arrivals).fold(f64::from(branches), f64::max)
}
