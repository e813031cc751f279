//! The exact figures of a stable model in which nothing is random. Each customer takes the same route in the same
//! time, and none ever waits.

use super::figures::{self, ExternalFigures, Occupancy, SteadyState};
use super::wait::{self, NoWait};
use crate::ir::SingleClass;
use crate::solve::solution::{Basis, Solution};

/// Enters the figures for constant arrivals at `rate`, which is at most the stability limit.
pub fn enter(network: &SingleClass, visits: &[f64], rate: f64, solution: &mut Solution) {
    let populations = || network.nodes.iter().map(|node| rate * node.timing.mean());
    let occupancy = |population: f64| Occupancy::of_delay((1.0 - population).max(0.0));
    let steady = SteadyState {
        basis: Basis::Exact,
        throughput: rate,
        nodes: populations().map(occupancy).collect(),
        idle: network.pool.size.map_or(0.0, |size| (size as f64 - populations().sum::<f64>()).max(0.0)),
        external: network.pool.size.map(|_| ExternalFigures { p_wait: 0.0, p_empty: 1.0, p_lost: 0.0, queue: 0.0 }),
    };
    figures::enter_steady(network, visits, &steady, solution);
    wait::enter(network, &NoWait, Basis::Exact, solution);
    solution.trust = "Exact: arrivals and times are constant, so nobody waits.".into();
}
