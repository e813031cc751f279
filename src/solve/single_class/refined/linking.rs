//! How variable the arrivals at each node are, by linking equations in the manner of Whitt's queueing network analyser.
//!
//! A busy queue passes on the variability of its service, and an idle one that of its arrivals. A delay with varying
//! times shuffles its arrivals towards a Poisson stream. Streams are split and merged by their long-run variances.

use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node, Place};
use crate::solve::single_class::assumptions::is_contended;

/// The equations are iterated until nothing changes by more than this, or for so many sweeps.
const TOLERANCE: f64 = 1e-12;
const MOST_SWEEPS: usize = 100;

/// The squared coefficient of variation of the gaps between arrivals at each node, at `throughput` customers a second.
/// A finite pool is taken to be saturated.
pub fn arrival_scvs(network: &SingleClass, visits: &[f64], throughput: f64) -> Vec<f64> {
    // The unknowns are by place, and count from the 1 of a Poisson stream.
    let flow = |place: Place| if let Place::Node(node) = place { visits[node] } else { 1.0 };
    let (mut entering, mut leaving) = (vec![0.0; visits.len() + 1], vec![0.0; visits.len() + 1]);
    for _ in 0..MOST_SWEEPS {
        let mut largest_change = 0.0_f64;
        for routes in network.routes.chunk_by(|a, b| a.from == b.from) {
            let from = routes[0].from;
            let arriving = entering[from.index()];
            let departing = match (from, &network.arrivals) {
                (Place::Node(node), _) => {
                    departures(&network.nodes[node], network.pool.size, throughput * visits[node], arriving)
                }
                (Place::Pool, Arrivals::Stream { gap, .. }) if network.pool.size.is_none() => gap.scv() - 1.0,
                (Place::Pool, _) => arriving,
            };
            let change = departing - std::mem::replace(&mut leaving[from.index()], departing);
            for route in routes {
                entering[route.to.index()] += flow(from) * route.probability.powi(2) / flow(route.to) * change;
            }
            largest_change = largest_change.max(change.abs());
        }
        if largest_change <= TOLERANCE {
            break;
        }
    }
    entering[1..].iter().map(|excess| (1.0 + excess).max(0.0)).collect()
}

/// The squared coefficient of variation, less 1, of a node's departures, from that of its arrivals at `rate`.
fn departures(node: &Node, size: Option<usize>, rate: f64, arriving: f64) -> f64 {
    let (work, scv) = (rate * node.timing.mean(), node.timing.scv());
    if !is_contended(node, size) {
        return arriving * (1.0 - scv.min(1.0) * work / (1.0 + work));
    }
    let servers = if let Capacity::Servers(servers) = node.capacity { servers as f64 } else { 1.0 };
    let busy = (work / node.speed(usize::MAX)).min(1.0);
    // Processor sharing turns Poisson arrivals into Poisson departures, whatever its times.
    let service = if node.discipline == Discipline::Fcfs { (scv - 1.0) / servers.sqrt() } else { 0.0 };
    busy.powi(2) * service + (1.0 - busy.powi(2)) * arriving
}
