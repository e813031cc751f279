//! Where a customer goes next.

use serde::Serialize;

use super::id::{ClassId, ForkId, JunctionId, NodeId, PoolId};

/// An end of a route. Only a node takes time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    /// A pool that customers arrive at: they start on its routes, and finish on a route back to it.
    Pool(PoolId),
    Node(NodeId),
    Fork(ForkId),
    Join(ForkId),
    /// A junction or port that could not be removed: one that dispatches, or one with several ways on that
    /// is a target of a dispatch, a fork or an overflow. Every loop of routes passes through a node.
    Junction(JunctionId),
}

/// The routes of one class out of one place.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RoutingTable {
    pub from: Place,
    pub class: ClassId,
    pub policy: Policy,
    pub routes: Vec<Route>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Route {
    pub to: Place,
    /// The customer's class once it has taken the route.
    pub class: ClassId,
    /// It may be 0. Under a dispatching policy it is the equal share, which only estimates the traffic.
    pub probability: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Policy {
    /// One route, by their probabilities, which add up to 1. Sorted by target and class, each pair once.
    Random,
    /// Every route independently, with its probability. The policy of forks, and only theirs.
    Fork,
    /// The route with the fewest customers on its [path](super::Model::path_to_queue); ties at random.
    ShortestQueue,
    /// Each route in turn, as written. The tables of one place that list the same targets share one turn.
    RoundRobin,
}
