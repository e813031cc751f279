//! Bounds on the stability limit that hold for any distributions of times, and need no convolution.

use crate::ir::SingleClass;
use crate::ir::single_class::{Capacity, Node};

/// Customers per second.
#[derive(Clone, Copy)]
pub struct Bounds {
    /// The throughput if every visit to a queue had to wait for all other resources.
    pub floor: f64,
    /// Every node at its top speed, or every resource on a round without a wait, whichever is less.
    pub ceiling: f64,
}

impl Bounds {
    /// For a pool of `size`.
    pub fn new(network: &SingleClass, visits: &[f64], size: usize) -> Self {
        let (mut bottleneck, mut fastest_round, mut slowest_round) = (f64::INFINITY, 0.0, 0.0);
        for (node, visits) in network.nodes.iter().zip(visits) {
            let demand = visits * node.timing.mean();
            let shares = || telling_populations(node, size).map(|present| node.speed(present) / present as f64);
            let top_speed = telling_populations(node, size).map(|present| node.speed(present)).fold(0.0, f64::max);
            bottleneck = bottleneck.min(top_speed / demand);
            fastest_round += demand / shares().fold(0.0, f64::max);
            slowest_round += demand / shares().fold(f64::INFINITY, f64::min);
        }
        Self { floor: size as f64 / slowest_round, ceiling: bottleneck.min(size as f64 / fastest_round) }
    }
}

/// The populations at which a node's speed, and its speed per resource, can be highest or lowest.
fn telling_populations(node: &Node, size: usize) -> impl Iterator<Item = usize> {
    let listed = match &node.capacity {
        Capacity::Speedup(speeds) => speeds.len(),
        Capacity::Servers(_) | Capacity::Unlimited => 1,
    };
    (1..=listed.min(size)).chain([size])
}
