//! The networks that are known to be stable whenever no node and no pool is offered more than it can do.
//!
//! That holds for one station under any discipline that never idles, for a chain of such stations (Dai, 1995),
//! and for loops in which each queue serves one class (generalised Jackson networks). Anything else may be
//! unstable far below full load, and has to be measured.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::ir::{Discipline, Model, Place, Policy, WhenFull};
use crate::solve::general::forecast::{Forecast, loses_customers};
use crate::solve::general::layout::parts::{Layout, Role};

/// What a load under 100% proves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoadTest {
    /// The model is stable if and only if the load is below 100%.
    Sharp,
    /// It is stable then, but may be above it too: some customers leave early, or servers work past their shift.
    Sufficient,
    Inconclusive,
}

impl LoadTest {
    pub fn of(layout: &Layout, forecast: &Forecast) -> Self {
        let model = &layout.model;
        let diverts = |when_full| when_full != WhenFull::Lose;
        let has_unknown_shares = |policy| match policy {
            Policy::ShortestQueue => true,
            Policy::RoundRobin => model.has_classes(),
            Policy::Random | Policy::Fork => false,
        };
        let applies = layout.pools.iter().all(|pool| matches!(pool.role, Role::Open | Role::SemiOpen))
            && !layout.nodes.iter().any(|node| node.buffer.is_some_and(|buffer| diverts(buffer.when_full)))
            && !model.routing.iter().any(|table| has_unknown_shares(table.policy))
            && finite_pools_are_stations(layout, forecast)
            && loops_are_harmless(model);
        let has_shifts = !(layout.scheduled_nodes.is_empty() && layout.scheduled_pools.is_empty());
        match (applies, has_shifts || loses_customers(model)) {
            (false, _) => Self::Inconclusive,
            (true, true) => Self::Sufficient,
            (true, false) => Self::Sharp,
        }
    }
}

fn is_queue(model: &Model, place: Place) -> bool {
    matches!(place, Place::Node(node) if model.nodes[node].discipline != Discipline::Delay)
}

/// A pool whose customers meet only delays, one at a time, is a station with a server for each resource.
fn finite_pools_are_stations(layout: &Layout, forecast: &Forecast) -> bool {
    let model = &layout.model;
    model.routing.iter().zip(&forecast.flows.origins).all(|(table, origin)| {
        let is_held = origin.is_some_and(|pool| layout.pools[pool].is_finite());
        !is_held || !(is_queue(model, table.from) || table.policy == Policy::Fork)
    })
}

fn loops_are_harmless(model: &Model) -> bool {
    // A place is known by its first table.
    let vertex = |place: Place| model.routing.partition_point(|table| table.from < place) as u32;
    let routes = model.routing.iter().flat_map(|table| table.routes.iter().map(|route| (table.from, route)));
    let onward = routes.filter(|(_, route)| route.probability > 0.0 && !matches!(route.to, Place::Pool(_)));
    let graph = DiGraph::<(), ()>::from_edges(onward.map(|(from, route)| (vertex(from), vertex(route.to))));
    kosaraju_scc(&graph).iter().filter(|vertices| vertices.len() > 1).all(|vertices| {
        let places = || vertices.iter().map(|vertex| model.routing[vertex.index()].from);
        let queues = || places().filter(|&place| is_queue(model, place));
        let has_fork = places().any(|place| matches!(place, Place::Fork(_)));
        queues().count() <= 1 || (!has_fork && queues().all(|queue| model.tables(queue).len() == 1))
    })
}
