//! Arrivals, the pool, nodes and routes.

use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::ir::distribution::Distribution;
use crate::ir::term::{Measure, Passage, Probability, Quantile, Requirement, Term};

/// A model with one class, one pool and random routing. The large parts are shared, so a copy with another pool size or
/// other arrivals is cheap.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct SingleClass {
    pub arrivals: Arrivals,
    pub pool: Pool,
    pub nodes: Arc<[Node]>,
    /// Sorted by source, then target; each pair once. A probability may be 0.
    pub routes: Arc<[Route]>,
    pub passages: Arc<[Passage]>,
    pub quantiles: Arc<[Quantile]>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub probabilities: Arc<[Probability]>,
    /// The arithmetic of measures and requirements. A term refers only to earlier ones.
    pub terms: Arc<[Term]>,
    pub measures: Arc<[Measure]>,
    pub requirements: Arc<[Requirement]>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Arrivals {
    /// `rate` is the inverse of the mean of `gap`, kept as written so that it is reported to the digit.
    Stream { rate: f64, gap: Distribution },
    /// A customer is always waiting.
    Saturated,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Pool {
    pub name: String,
    /// `None` is an unlimited pool.
    pub size: Option<usize>,
    /// How many customers may wait outside; `None` is any number.
    pub backlog: Option<usize>,
}

/// How arrivals and the pool combine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Closed { size: usize },
    Open { rate: f64 },
    SemiOpen { rate: f64, size: usize, backlog: Option<usize> },
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Node {
    pub name: String,
    pub discipline: Discipline,
    pub capacity: Capacity,
    pub timing: Distribution,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Discipline {
    Fcfs,
    Ps,
    Delay,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Capacity {
    /// Every resource is served at once: delay nodes, and only they.
    Unlimited,
    Servers(usize),
    /// One server whose speed with n present is the n-th entry; the last repeats.
    Speedup(Arc<[f64]>),
}

/// Where a resource can be. In JSON a node is its index and the pool is `"pool"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Pool,
    Node(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Route {
    pub from: Place,
    pub to: Place,
    pub probability: f64,
}

impl SingleClass {
    pub fn shape(&self) -> Shape {
        match (&self.arrivals, self.pool.size) {
            (&Arrivals::Stream { rate, .. }, Some(size)) => Shape::SemiOpen { rate, size, backlog: self.pool.backlog },
            (&Arrivals::Stream { rate, .. }, None) => Shape::Open { rate },
            (Arrivals::Saturated, size) => {
                Shape::Closed { size: size.expect("lowering refuses a saturated, unlimited pool") }
            }
        }
    }

    /// The same network with another number of resources.
    #[cfg(test)]
    pub fn with_size(&self, size: usize) -> Self {
        let mut network = self.clone();
        network.pool.size = Some(size);
        network
    }

    /// The routes out of one place.
    pub fn routes_from(&self, place: Place) -> &[Route] {
        let start = self.routes.partition_point(|route| route.from < place);
        let count = self.routes[start..].partition_point(|route| route.from == place);
        &self.routes[start..start + count]
    }

    /// The places that resources reach from the pool without passing through a node for which
    /// `stop` holds, by [`Place::index`]. The pool counts only if they get back to it.
    pub fn reached(&self, stop: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len() + 1];
        let mut open = vec![Place::Pool];
        while let Some(place) = open.pop() {
            for route in self.routes_from(place) {
                if route.probability > 0.0
                    && !std::mem::replace(&mut reached[route.to.index()], true)
                    && matches!(route.to, Place::Node(node) if !stop(node))
                {
                    open.push(route.to);
                }
            }
        }
        reached
    }
}

#[cfg(test)]
impl Arrivals {
    pub fn poisson(rate: f64) -> Self {
        Self::Stream { rate, gap: Distribution::Exponential { mean: 1.0 / rate } }
    }
}

impl Node {
    /// Work done per second with `present` resources at the node, where one server does 1.
    pub fn speed(&self, present: usize) -> f64 {
        match &self.capacity {
            _ if present == 0 => 0.0,
            Capacity::Unlimited => present as f64,
            Capacity::Servers(servers) => present.min(*servers) as f64,
            Capacity::Speedup(speeds) => speeds[present.min(speeds.len()) - 1],
        }
    }
}

impl Place {
    /// The paper's numbering: 0 is the pool, and the nodes follow from 1.
    pub fn index(self) -> usize {
        match self {
            Self::Pool => 0,
            Self::Node(node) => node + 1,
        }
    }

    pub fn from_index(index: usize) -> Self {
        index.checked_sub(1).map_or(Self::Pool, Self::Node)
    }
}

impl Serialize for Place {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Pool => serializer.serialize_str("pool"),
            Self::Node(node) => node.serialize(serializer),
        }
    }
}
