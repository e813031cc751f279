//! The comparison of an arrival rate with a stability limit.

use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Node};

/// Whether arrivals at `rate` are below `limit`. A rate that equals it but for rounding is not.
pub fn keeps_up(rate: f64, limit: f64) -> bool {
    rate < limit * (1.0 - 1e-13)
}

/// Whether nothing in a model is random: arrivals and times are constant, no route branches, and no speed depends
/// on a queue. Nobody then waits up to and including a load of exactly 1, so that load is stable.
pub fn is_clockwork(network: &SingleClass) -> bool {
    let is_constant = |node: &Node| node.timing.scv() == 0.0 && !matches!(node.capacity, Capacity::Speedup(_));
    matches!(&network.arrivals, Arrivals::Stream { gap, .. } if gap.scv() == 0.0)
        && network.nodes.iter().all(is_constant)
        && network.routes.iter().all(|route| route.probability == 0.0 || route.probability == 1.0)
}
