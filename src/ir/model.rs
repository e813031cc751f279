//! The general model: classes, sources, pools, nodes, forks and their routing.

use std::sync::Arc;

use serde::Serialize;

use super::distribution::Distribution;
use super::figure::Scope;
use super::id::{ClassId, NodeId, PoolId};
use super::routing::{Place, Policy, Route, RoutingTable};
use super::term::{Measure, Passage, Probability, Quantile, Requirement, Term};
use super::varying::{Count, PerClass, Scheduled, Timeline};

/// A whole model, ready to solve. The large parts are shared, so a copy with another pool size is cheap.
///
/// No method reads this directly. Each has a view of it, made by taking every struct here apart without
/// `..`, so that a new field does not compile until every method has handled or refused it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Model {
    /// A model that declares no class has one, with an empty name.
    pub classes: Arc<[Class]>,
    pub sources: Arc<[Source]>,
    /// In the order of their declarations, which is the order in which their resources are taken.
    pub pools: Arc<[Pool]>,
    pub nodes: Arc<[Node]>,
    pub forks: Arc<[Fork]>,
    /// The name of each [`Place::Junction`].
    pub junctions: Arc<[String]>,
    /// One table for each place and each class that can reach it, even by a route of probability 0.
    /// Sorted by place, then class.
    pub routing: Arc<[RoutingTable]>,
    /// Present if there is a schedule or a horizon.
    pub timeline: Option<Timeline>,
    pub passages: Arc<[Passage]>,
    pub quantiles: Arc<[Quantile]>,
    pub probabilities: Arc<[Probability]>,
    /// The arithmetic of measures and requirements. A term refers only to earlier ones.
    pub terms: Arc<[Term]>,
    pub measures: Arc<[Measure]>,
    pub requirements: Arc<[Requirement]>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Class {
    pub name: String,
    /// Its place in the order of priority: 0 is the most urgent, and equals share a rank.
    pub rank: usize,
}

/// Where customers come from. A class belongs to at most one source.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Source {
    pub pool: PoolId,
    pub arrivals: Arrivals,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Arrivals {
    Stream {
        class: ClassId,
        /// Batches a second, kept as written so that it is reported to the digit.
        rate: Scheduled<f64>,
        /// The time between batches. Its mean is the inverse of a constant rate. Under a schedule its mean
        /// is 1, on a clock that runs at the rate of the moment.
        gap: Distribution,
        batch: Count,
    },
    /// A customer is always waiting, at a finite pool that has no other source. With one class, every cycle
    /// starts in it. With several, a cycle starts in the class in which the last one ended, which is one of
    /// them, and the very first cycle in the first.
    Saturated { classes: Vec<ClassId> },
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Pool {
    pub name: String,
    /// `None` is an unlimited pool.
    pub size: Option<Scheduled<usize>>,
    /// How many customers may wait for a resource; `None` is any number.
    pub backlog: Option<usize>,
    /// Whether its queue is served by rank, and not simply in order of arrival.
    pub priority: bool,
    /// How long a customer waits before it abandons. A class without a value waits for ever.
    pub patience: Option<PerClass<Distribution>>,
    /// The sorted nodes at which a second resource is held; `None` for a pool that customers arrive at.
    pub over: Option<Arc<[NodeId]>>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Node {
    pub name: String,
    pub discipline: Discipline,
    pub capacity: Capacity,
    /// Every class that has a routing table here has a value.
    pub service: PerClass<Distribution>,
    pub buffer: Option<Buffer>,
    pub breakdowns: Option<Breakdowns>,
    /// How long a customer waits before it abandons. A class without a value waits for ever.
    pub patience: Option<PerClass<Distribution>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Discipline {
    Fcfs,
    Ps,
    Delay,
    /// By rank, then in order of arrival, without interrupting a service.
    Priority,
    /// Preemptive resume, by rank.
    Preemptive,
    /// The latest arrival next, without interrupting a service.
    Lcfs,
    Random,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Capacity {
    /// Every customer is served at once: delay nodes, and only they.
    Unlimited,
    Servers(Scheduled<usize>),
    /// One server whose speed with n present is the n-th entry; the last repeats.
    Speedup(Arc<[f64]>),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Buffer {
    /// Places to wait, besides the servers.
    pub places: usize,
    pub when_full: WhenFull,
}

/// What becomes of a customer that is bound for a full node.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum WhenFull {
    /// Blocking after service.
    Block,
    /// It goes there instead, in the same class.
    Overflow(Place),
    Lose,
}

/// Each server fails after so much busy time, is repaired, and resumes the same service.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Breakdowns {
    pub time_to_failure: Distribution,
    pub time_to_repair: Distribution,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Fork {
    pub name: String,
    pub join: String,
    /// The parts that each route sends, drawn once for each customer. The customer goes on from the join in
    /// the class in which it reached the fork.
    pub parts: PerClass<Count>,
}

impl Model {
    /// Whether the model declares classes, and so has figures for each.
    pub fn has_classes(&self) -> bool {
        !self.classes[0].name.is_empty()
    }

    pub fn class_ids(&self) -> impl Iterator<Item = ClassId> + Clone + use<> {
        (0..self.classes.len()).map(ClassId)
    }

    /// The scopes that are reported: the whole, then each declared class, then each step.
    pub fn scopes(&self) -> impl Iterator<Item = Scope> + use<> {
        let classes = self.class_ids().take(if self.has_classes() { usize::MAX } else { 0 }).map(Scope::of_class);
        let steps = (0..self.timeline.map_or(0, |timeline| timeline.steps)).map(Scope::of_step);
        [Scope::WHOLE].into_iter().chain(classes).chain(steps)
    }

    /// The pool that all customers arrive at, if there is just one such. The `pool.*` figures are its own.
    pub fn main_pool(&self) -> Option<PoolId> {
        let first = self.sources[0].pool;
        self.sources.iter().all(|source| source.pool == first).then_some(first)
    }

    /// The size of the main pool, if it is finite and constant.
    pub fn pool_size(&self) -> Option<usize> {
        self.pools[self.main_pool()?].size.as_ref()?.constant()
    }

    /// The same model with another number of resources in one pool.
    pub fn with_pool_size(&self, pool: PoolId, size: usize) -> Self {
        let mut pools = self.pools.to_vec();
        pools[pool].size = Some(Scheduled::Constant(size));
        Self { pools: pools.into(), ..self.clone() }
    }

    /// The position in `routing` of a class's table at a place; `None` if the class never gets there.
    pub fn table_index(&self, from: Place, class: ClassId) -> Option<usize> {
        self.routing.binary_search_by_key(&(from, class), |table| (table.from, table.class)).ok()
    }

    pub fn table(&self, from: Place, class: ClassId) -> Option<&RoutingTable> {
        self.table_index(from, class).map(|index| &self.routing[index])
    }

    /// The tables of all the classes that reach a place.
    pub fn tables(&self, from: Place) -> &[RoutingTable] {
        let start = self.routing.partition_point(|table| table.from < from);
        let count = self.routing[start..].partition_point(|table| table.from == from);
        &self.routing[start..start + count]
    }

    /// The nodes whose customers count against a route under `shortest_queue`: those met by following
    /// certain routes through junctions and delays, up to and including the first queue.
    pub fn path_to_queue(&self, route: &Route) -> Vec<NodeId> {
        let mut path = Vec::new();
        let (mut place, mut class) = (route.to, route.class);
        // Every place leads back to a pool, so certain routes cannot go round in a circle.
        loop {
            match place {
                Place::Node(node) => {
                    if !path.contains(&node) {
                        path.push(node);
                    }
                    if self.nodes[node].discipline != Discipline::Delay {
                        return path;
                    }
                }
                Place::Junction(_) => {}
                Place::Pool(_) | Place::Fork(_) | Place::Join(_) => return path,
            }
            let Some(next) = self.table(place, class).and_then(RoutingTable::certain_route) else { return path };
            (place, class) = (next.to, next.class);
        }
    }

    pub fn place_name(&self, place: Place) -> &str {
        match place {
            Place::Pool(pool) => &self.pools[pool].name,
            Place::Node(node) => &self.nodes[node].name,
            Place::Fork(fork) => &self.forks[fork].name,
            Place::Join(fork) => &self.forks[fork].join,
            Place::Junction(junction) => &self.junctions[junction],
        }
    }
}

impl RoutingTable {
    /// The route that every customer takes, if there is no other.
    pub fn certain_route(&self) -> Option<&Route> {
        let mut used = self.routes.iter().filter(|route| route.probability > 0.0);
        let first = used.next()?;
        (self.policy != Policy::Fork && used.next().is_none()).then_some(first)
    }
}

impl Discipline {
    /// As it is written in a model.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Fcfs => "fcfs",
            Self::Ps => "ps",
            Self::Delay => "delay",
            Self::Priority => "priority",
            Self::Preemptive => "preemptive",
            Self::Lcfs => "lcfs",
            Self::Random => "random",
        }
    }
}
