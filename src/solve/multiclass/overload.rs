//! The load tests that prove a model unstable without solving it.
//!
//! If nobody is ever lost, a stable model carries all the work that arrives, so no node and no pool can be
//! offered more than it can do. Passing these tests proves nothing: priorities and blocking can make a
//! network unstable far below them.

use super::traffic::Flows;
use crate::ir::{Arrivals, Capacity, Count, Model, NodeId, Place, Policy, WhenFull};

/// Loads closer to 1 than this are 1 but for rounding.
const ROUNDING: f64 = 1e-13;

/// A node or a pool, and the work offered to it over the most that it can do.
pub struct Overload<'a> {
    pub name: &'a str,
    pub load: f64,
}

/// The most overloaded node or pool, if the tests apply and one fails them.
pub fn find<'a>(model: &'a Model, flows: &Flows) -> Option<Overload<'a>> {
    if !carries_all_traffic(model) {
        return None;
    }
    let uncertain = downstream_of_dispatch(model);
    let (mut at_nodes, mut of_pools) = (vec![0.0; model.nodes.len()], vec![0.0; model.pools.len()]);
    for (index, table) in model.routing.iter().enumerate().filter(|&(index, _)| !uncertain[index]) {
        let (Place::Node(node), Some(pool)) = (table.from, flows.origins[index]) else { continue };
        let Some(service) = model.nodes[node].service.get(table.class) else { continue };
        let work = flows.rates[pool] * flows.visits[index] * service.mean();
        at_nodes[node] += work;
        of_pools[pool] += work * least_stretch(model, node);
    }
    let nodes = model.nodes.iter().zip(&at_nodes).filter_map(|(node, work)| {
        let capacity = match &node.capacity {
            Capacity::Unlimited => return None,
            Capacity::Servers(servers) => servers.constant()? as f64,
            Capacity::Speedup(speeds) => speeds.iter().copied().fold(0.0, f64::max),
        };
        Some(Overload { name: &node.name, load: work / capacity })
    });
    // Parts work side by side on one resource, so their times do not add up to the time that it is held.
    let pools = model.pools.iter().zip(of_pools).filter(|_| model.forks.is_empty()).filter_map(|(pool, work)| {
        let held = |nodes: &[NodeId]| nodes.iter().map(|&node| at_nodes[node] * least_stretch(model, node)).sum();
        let work = pool.over.as_deref().map_or(work, held);
        Some(Overload { name: &pool.name, load: work / pool.size.as_ref()?.constant()? as f64 })
    });
    // At a load of exactly 1 a queue grows only if something is random. Other cases are left to the methods.
    let threshold = if has_only_random_arrivals(model) { 1.0 - ROUNDING } else { 1.0 + ROUNDING };
    nodes.chain(pools).filter(|overload| overload.load >= threshold).max_by(|a, b| a.load.total_cmp(&b.load))
}

/// Whether the long-run flow of every stream is its arrival rate. Under a schedule the tests do not hold,
/// because whoever is busy at the end of a shift works on.
fn carries_all_traffic(model: &Model) -> bool {
    let blocks = |when_full: WhenFull| when_full == WhenFull::Block;
    model.timeline.is_none()
        && model.pools.iter().all(|pool| pool.backlog.is_none() && pool.patience.is_none())
        && model.nodes.iter().all(|node| node.patience.is_none() && node.buffer.is_none_or(|b| blocks(b.when_full)))
}

fn has_only_random_arrivals(model: &Model) -> bool {
    model.sources.iter().all(|source| match &source.arrivals {
        Arrivals::Stream { gap, batch, .. } => gap.scv() > 0.0 || matches!(batch, Count::Random(_)),
        Arrivals::Saturated { .. } => true,
    })
}

/// The shortest that a visit can be, as a multiple of its service time.
fn least_stretch(model: &Model, node: NodeId) -> f64 {
    match &model.nodes[node].capacity {
        Capacity::Unlimited | Capacity::Servers(_) => 1.0,
        Capacity::Speedup(speeds) => 1.0 / speeds.iter().copied().fold(0.0, f64::max),
    }
}

/// For each table, whether its traffic depends on a choice by `shortest_queue`, or by a turn that classes share.
fn downstream_of_dispatch(model: &Model) -> Vec<bool> {
    let mut reached = vec![false; model.routing.len()];
    let mut open: Vec<_> = model
        .routing
        .iter()
        .filter(|table| match table.policy {
            Policy::ShortestQueue => true,
            Policy::RoundRobin => model.has_classes(),
            Policy::Random | Policy::Fork => false,
        })
        .collect();
    while let Some(table) = open.pop() {
        let join = if let Place::Fork(fork) = table.from { Some((Place::Join(fork), table.class)) } else { None };
        let routes = table.routes.iter().filter(|route| !matches!(route.to, Place::Pool(_)));
        for (place, class) in routes.map(|route| (route.to, route.class)).chain(join) {
            if let Some(next) = model.table_index(place, class)
                && !std::mem::replace(&mut reached[next], true)
            {
                open.push(&model.routing[next]);
            }
        }
    }
    reached
}
