//! Loops that a customer could go round for ever without any time passing: through dispatching junctions, through
//! the overflows of full nodes, and through a closed pool.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use crate::ir::{Arrivals, ClassId, Model, Place, RoutingTable, WhenFull};
use crate::lower::emit::Network;
use crate::lower::expand::Draft;
use crate::lower::reporter::Reporter;
use crate::source::{Code, Diagnostic, wording};

type Stop = (Place, ClassId);

struct Instants<'m> {
    model: &'m Model,
    /// By pool, the classes that it is saturated with; none for an open one.
    closed: Vec<&'m [ClassId]>,
}

pub fn check(Network { model, junctions }: &Network, draft: &Draft, log: &mut Reporter) {
    let turns_away =
        model.nodes.iter().any(|node| node.buffer.is_some_and(|buffer| buffer.when_full != WhenFull::Block));
    if model.junctions.is_empty() && model.forks.is_empty() && !turns_away {
        return;
    }
    let mut instants = Instants { model, closed: vec![&[]; model.pools.len()] };
    for source in model.sources.iter() {
        if let Arrivals::Saturated { classes } = &source.arrivals {
            instants.closed[source.pool] = classes;
        }
    }
    let mut edges = Vec::new();
    for (from, table) in model.routing.iter().enumerate() {
        let onward = instants.onward(table).into_iter().filter_map(|stop| instants.table_after(stop));
        edges.extend(onward.map(|to| (from as u32, to as u32)));
    }
    let graph = DiGraph::<(), ()>::from_edges(edges);
    for group in
        kosaraju_scc(&graph).into_iter().filter(|group| group.len() > 1 || graph.contains_edge(group[0], group[0]))
    {
        let mut places: Vec<Place> = group.iter().map(|table| model.routing[table.index()].from).collect();
        places.sort_unstable();
        places.dedup();
        let full = places.iter().find(|place| matches!(place, Place::Node(_)));
        let vertex = &draft.vertices[match *full.unwrap_or(&places[0]) {
            Place::Pool(pool) => draft.pools[pool].vertex,
            Place::Node(node) => draft.nodes[node].vertex,
            Place::Fork(fork) | Place::Join(fork) => draft.forks[fork].vertex,
            Place::Junction(junction) => junctions[junction],
        }];
        log.report_once(Code::InstantLoop, vertex.span, vertex.backtrace, || {
            let names = wording::names(places.iter().map(|&place| model.place_name(place)), "and");
            let (label, help) = match (full, places[0]) {
                (Some(_), Place::Pool(_)) => (
                    "when this is full",
                    "a saturated pool starts again at once; put a `delay` node on the way, or let the node block",
                ),
                (Some(_), _) => (
                    "when this is full",
                    "let the last overflow be `lost`, or lead it to a `delay` node before it tries again",
                ),
                (None, _) => ("", "put a node on the way round"),
            };
            let message = format!("a customer can go round {names} for ever without any time passing");
            Diagnostic::new(Code::InstantLoop, message).label(vertex.span, label).help(help)
        });
    }
}

fn used(table: &RoutingTable) -> impl Iterator<Item = Stop> {
    table.routes.iter().filter(|route| route.probability > 0.0).map(|route| (route.to, route.class))
}

impl Instants<'_> {
    /// The table that takes over at once from a customer who gets to a stop.
    fn table_after(&self, (place, class): Stop) -> Option<usize> {
        let Place::Pool(pool) = place else { return self.model.table_index(place, class) };
        match self.closed[pool] {
            [] => None,
            &[only] => self.model.table_index(place, only),
            _ => self.model.table_index(place, class),
        }
    }

    /// Where whoever gets to the place of a table may be at the same instant.
    fn onward(&self, table: &RoutingTable) -> Vec<Stop> {
        let ends_part = |&(to, _): &Stop| matches!(to, Place::Join(_));
        match table.from {
            Place::Fork(fork) if used(table).all(|stop| self.can_end_at_once(stop)) => {
                vec![(Place::Join(fork), table.class)]
            }
            _ => self.moves(table).into_iter().filter(|stop| !ends_part(stop)).collect(),
        }
    }

    fn moves(&self, table: &RoutingTable) -> Vec<Stop> {
        let Place::Node(node) = table.from else { return used(table).collect() };
        match self.model.nodes[node].buffer.map(|buffer| buffer.when_full) {
            Some(WhenFull::Overflow(to)) => vec![(to, table.class)],
            // Only the pool that leads here closes a loop, so any closed pool may stand for the customer's own.
            Some(WhenFull::Lose) => {
                let closed = self.model.sources.iter().filter(|source| !self.closed[source.pool].is_empty());
                closed.map(|source| (Place::Pool(source.pool), table.class)).collect()
            }
            Some(WhenFull::Block) | None => Vec::new(),
        }
    }

    /// Whether a part can get from a stop to a join without being served.
    fn can_end_at_once(&self, start: Stop) -> bool {
        let (mut open, mut seen) = (vec![start], FxHashSet::default());
        while let Some((place, class)) = open.pop() {
            match self.model.table(place, class) {
                _ if matches!(place, Place::Join(_)) => return true,
                Some(table) if !matches!(place, Place::Fork(_)) && seen.insert((place, class)) => {
                    open.extend(self.moves(table))
                }
                _ => {}
            }
        }
        false
    }
}
