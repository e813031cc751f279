//! The view of a model from which its states and transitions are generated.

use rustc_hash::FxHashSet;

use super::phase_type::PhaseType;
use crate::ir::{
    Buffer, ClassId, Count, Discipline, ForkId, NodeId, Passage, PerClass, Place, Policy, PoolId, Probability,
    Quantile, Scheduled, Timeline, WhenFull,
};

#[derive(Clone)]
pub struct Network {
    pub ranks: Vec<usize>,
    /// The pool that each class arrives at, if it does.
    pub homes: Vec<Option<PoolId>>,
    pub streams: Vec<Stream>,
    pub mixes: Vec<Mix>,
    pub pools: Vec<Pool>,
    pub nodes: Vec<Node>,
    pub forks: Vec<Fork>,
    /// Sorted by place, then class.
    pub tables: Vec<Table>,
    pub timeline: Option<Timeline>,
    pub passages: Vec<Passage>,
    pub quantiles: Vec<Quantile>,
    pub probabilities: Vec<Probability>,
}

#[derive(Clone)]
pub struct Stream {
    pub class: ClassId,
    pub pool: PoolId,
    /// Batches a second.
    pub rate: Scheduled<f64>,
    /// With a mean of 1.
    pub gap: PhaseType,
    pub batch: Vec<(usize, f64)>,
    /// The mix that its customers belong to while they wait.
    pub mix: usize,
}

/// Classes that wait for a pool alike and arrive independently in fixed shares. A waiting customer's class
/// is drawn only as it leaves the queue, so the queue is one count and not a list.
#[derive(Clone)]
pub struct Mix {
    pub shares: Vec<(ClassId, f64)>,
}

#[derive(Clone)]
pub struct Pool {
    pub name: String,
    pub size: Option<Scheduled<usize>>,
    pub backlog: Option<usize>,
    pub priority: bool,
    /// The rate at which a waiting customer abandons.
    pub impatience: Option<PerClass<f64>>,
    pub role: Role,
    /// In a test of stability, the mix of which a customer is always waiting.
    pub saturated_by: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub enum Role {
    Open,
    /// The classes in which a cycle can start.
    Closed(Vec<ClassId>),
    /// A second resource, with its bit in a set of them.
    Second(u64),
}

#[derive(Clone)]
pub struct Node {
    pub name: String,
    pub discipline: Discipline,
    /// `None` for a delay.
    pub servers: Option<Scheduled<usize>>,
    /// The speed with 1, 2, 3… present, where it varies.
    pub speeds: Vec<f64>,
    pub service: PerClass<PhaseType>,
    pub buffer: Option<Buffer>,
    pub breakdowns: Option<Breakdowns>,
    pub impatience: Option<PerClass<f64>>,
    /// The set of second resources that are held here.
    pub needs: u64,
}

#[derive(Clone)]
pub struct Breakdowns {
    pub failure: PhaseType,
    pub repair: PhaseType,
}

#[derive(Clone)]
pub struct Fork {
    pub name: String,
    pub parts: PerClass<Vec<(usize, f64)>>,
}

#[derive(Clone)]
pub struct Table {
    pub from: Place,
    pub class: ClassId,
    pub policy: Policy,
    /// Each with a positive probability.
    pub routes: Vec<(Hop, f64)>,
    /// Under `shortest_queue`, the nodes that count against each route.
    pub paths: Vec<Vec<NodeId>>,
    /// Under `round_robin`, the first table that shares this one's turn.
    pub turn: usize,
}

/// A place, and the class in which a customer gets there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Hop {
    pub to: Place,
    pub class: ClassId,
}

impl Network {
    pub fn classes(&self) -> usize {
        self.ranks.len()
    }

    pub fn table_index(&self, from: Place, class: ClassId) -> Option<usize> {
        self.tables.binary_search_by_key(&(from, class), |table| (table.from, table.class)).ok()
    }

    pub fn table(&self, from: Place, class: ClassId) -> &Table {
        &self.tables[self.table_index(from, class).expect("a class has routes out of every place that it reaches")]
    }

    pub fn home(&self, origin: ClassId) -> PoolId {
        self.homes[origin].expect("a customer arrived at a pool")
    }

    pub fn is_open(&self, class: ClassId) -> bool {
        self.homes[class].is_some_and(|pool| self.pools[pool].role == Role::Open)
    }

    pub fn pool_ids(&self) -> impl Iterator<Item = PoolId> + use<> {
        (0..self.pools.len()).map(PoolId)
    }

    pub fn class_ids(&self) -> impl Iterator<Item = ClassId> + use<> {
        (0..self.classes()).map(ClassId)
    }

    /// Whether nothing bounds the number of a mix's customers who are present.
    pub fn is_endless(&self, mix: usize) -> bool {
        self.pools[self.home(self.mixes[mix].shares[0].0)].bound().is_none()
    }

    /// Whether a customer that has its first resource may be turned away.
    pub fn loses_inside(&self) -> bool {
        let may_lose = |node: &Node| match node.buffer.map(|buffer| buffer.when_full) {
            None | Some(WhenFull::Block) => false,
            Some(WhenFull::Lose) => true,
            Some(WhenFull::Overflow(place)) => !matches!(place, Place::Pool(_)) && self.overflows(place),
        };
        self.nodes.iter().any(may_lose) || self.pools.iter().any(|pool| pool.bit() != 0 && pool.backlog.is_some())
    }

    pub fn has_patience_inside(&self) -> bool {
        self.nodes.iter().any(|node| node.impatience.is_some())
            || self.pools.iter().any(|pool| pool.bit() != 0 && pool.impatience.is_some())
    }

    /// Whether a customer may have to stay at a node after its service.
    pub fn may_be_blocked_at(&self, id: NodeId) -> bool {
        let onward = |from: Place| {
            let first = self.tables.partition_point(|table| table.from < from);
            let tables = self.tables[first..].iter().take_while(move |table| table.from == from);
            tables.flat_map(|table| table.routes.iter().map(|route| route.0.to))
        };
        let (mut open, mut seen): (Vec<_>, _) = (onward(Place::Node(id)).collect(), FxHashSet::default());
        while let Some(place) = open.pop() {
            match place {
                _ if place == Place::Node(id) || !seen.insert(place) => {}
                Place::Node(node) => match self.nodes[node].buffer.map(|buffer| buffer.when_full) {
                    Some(WhenFull::Block) => return true,
                    Some(WhenFull::Overflow(place)) => open.push(place),
                    Some(WhenFull::Lose) | None => {}
                },
                Place::Pool(pool) if self.pools[pool].role == Role::Open => {}
                Place::Pool(_) | Place::Junction(_) => open.extend(onward(place)),
                Place::Fork(_) | Place::Join(_) => {}
            }
        }
        false
    }

    pub fn has_blocking(&self) -> bool {
        self.nodes.iter().any(|node| node.buffer.is_some_and(|buffer| buffer.when_full == WhenFull::Block))
    }

    pub fn has_dispatch(&self) -> bool {
        self.tables.iter().any(|table| matches!(table.policy, Policy::ShortestQueue | Policy::RoundRobin))
    }

    /// The number of parts that every customer of a class is split into, if chance has no say in it.
    pub fn fixed_parts(&self, fork: ForkId, class: ClassId) -> Option<usize> {
        let routes = &self.table(Place::Fork(fork), class).routes;
        match self.forks[fork].parts.get(class)?[..] {
            [(count, _)] if routes.iter().all(|&(_, probability)| probability >= 1.0) => Some(count * routes.len()),
            _ => None,
        }
    }

    /// Whether a customer of a pool may finish or be lost in the instant in which it starts.
    pub fn may_leave_at_once(&self, pool: PoolId) -> bool {
        let mut seen = FxHashSet::default();
        let starts = self.tables.iter().filter(|table| table.from == Place::Pool(pool));
        let mut open: Vec<Hop> = starts.flat_map(|table| table.routes.iter().map(|route| route.0)).collect();
        while let Some(hop @ Hop { to, class }) = open.pop() {
            if !seen.insert(hop) {
                continue;
            }
            match to {
                Place::Pool(_) => return true,
                Place::Node(node) => {
                    let node = &self.nodes[node];
                    if self.pools.iter().any(|pool| pool.backlog.is_some() && pool.bit() & node.needs != 0) {
                        return true;
                    }
                    match node.buffer.map(|buffer| buffer.when_full) {
                        None | Some(WhenFull::Block) => {}
                        Some(WhenFull::Lose) => return true,
                        Some(WhenFull::Overflow(to)) if seen.contains(&Hop { to, class }) && self.overflows(to) => {
                            return true;
                        }
                        Some(WhenFull::Overflow(to)) => open.push(Hop { to, class }),
                    }
                }
                Place::Fork(fork) if self.table(to, class).routes.iter().all(|route| route.1 < 1.0) => {
                    open.push(Hop { to: Place::Join(fork), class });
                }
                Place::Fork(_) => {}
                Place::Join(_) | Place::Junction(_) => open.extend(self.table(to, class).routes.iter().map(|r| r.0)),
            }
        }
        false
    }

    /// Whether a place may pass a customer on without keeping it, and so close a circle of overflows.
    fn overflows(&self, place: Place) -> bool {
        let Place::Node(node) = place else { return true };
        self.nodes[node].buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block)
    }
}

impl Stream {
    pub fn mean_batch(&self) -> f64 {
        self.batch.iter().map(|&(count, probability)| count as f64 * probability).sum()
    }
}

impl Pool {
    pub fn bit(&self) -> u64 {
        if let Role::Second(bit) = self.role { bit } else { 0 }
    }

    pub fn size_at(&self, step: usize) -> usize {
        self.size.as_ref().map_or(usize::MAX, |size| size.at(step))
    }

    pub fn most(&self) -> Option<usize> {
        self.size.as_ref().map(highest)
    }

    /// The most customers that it can serve and keep waiting together.
    pub fn bound(&self) -> Option<usize> {
        Some(self.most()? + self.backlog?)
    }

    pub fn abandon_rate(&self, class: ClassId) -> f64 {
        abandon_rate(&self.impatience, class)
    }
}

impl Node {
    pub fn servers_at(&self, step: usize) -> usize {
        self.servers.as_ref().map_or(usize::MAX, |servers| servers.at(step))
    }

    pub fn most_servers(&self) -> Option<usize> {
        self.servers.as_ref().map(highest)
    }

    /// The most customers that fit, where there is a buffer.
    pub fn capacity(&self) -> Option<usize> {
        Some(self.most_servers()? + self.buffer?.places)
    }

    pub fn service(&self, class: ClassId) -> &PhaseType {
        self.service.get(class).expect("a class has a time at every node that it reaches")
    }

    pub fn abandon_rate(&self, class: ClassId) -> f64 {
        abandon_rate(&self.impatience, class)
    }

    /// Whether every customer is in service from the moment that it enters.
    pub fn serves_all(&self) -> bool {
        matches!(self.discipline, Discipline::Ps | Discipline::Delay)
    }

    /// The share of a server that each customer in service has.
    pub fn share(&self, present: usize, step: usize) -> f64 {
        if self.discipline == Discipline::Ps { (self.servers_at(step) as f64 / present as f64).min(1.0) } else { 1.0 }
    }

    pub fn speed(&self, present: usize) -> f64 {
        self.speeds.get(present - 1).or(self.speeds.last()).copied().unwrap_or(1.0)
    }
}

pub fn outcomes(count: &Count) -> Vec<(usize, f64)> {
    count.outcomes().collect()
}

fn highest(values: &Scheduled<usize>) -> usize {
    values.values().iter().copied().max().unwrap_or(0)
}

fn abandon_rate(rates: &Option<PerClass<f64>>, class: ClassId) -> f64 {
    rates.as_ref().and_then(|rates| rates.get(class)).copied().unwrap_or(0.0)
}
