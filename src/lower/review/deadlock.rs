//! Warns of a cycle in which each can wait for the next for ever: of nodes that block, or of second resources.
//!
//! Whoever waits for a second resource has left its server, so no cycle holds both kinds. A cycle counts only if
//! the pools admit enough customers to fill all of it. Whether a run ever gets there is for a solver to find.

use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeRef, NodeFiltered};
use rustc_hash::FxHashSet;

use crate::ir::{Arrivals, Capacity, ClassId, Model, NodeId, PerClass, Place, PoolId, RoutingTable, WhenFull};
use crate::lower::expand::{Draft, VertexId};
use crate::lower::reporter::Reporter;
use crate::source::{Code, Diagnostic, wording};

/// The steps after which the search gives up, so that a warning never makes a large model slow.
const BUDGET: usize = 20_000_000;

/// The nodes and then the pools, each with the customers that fill it, if it can stay full.
type Sizes = Vec<Option<usize>>;

struct Search<'m> {
    model: &'m Model,
    sizes: Sizes,
    /// By node, the second resources held there that can run out, in the order in which they are taken.
    held: Vec<Vec<usize>>,
    /// Who holds the first may wait for the second.
    waits: FxHashSet<(u32, u32)>,
    work: usize,
}

pub fn check(model: &Model, draft: &Draft, log: &mut Reporter) {
    let nodes = (0..model.nodes.len()).map(|node| node_size(model, NodeId(node)));
    let sizes: Sizes = nodes.chain((0..model.pools.len()).map(|pool| pool_size(model, PoolId(pool)))).collect();
    if sizes.iter().all(Option::is_none) {
        return;
    }
    let mut held = vec![Vec::new(); model.nodes.len()];
    for (index, pool) in (model.nodes.len()..).zip(model.pools.iter()).filter(|&(index, _)| sizes[index].is_some()) {
        pool.over.iter().flat_map(|over| over.iter()).for_each(|&node| held[node].push(index));
    }
    let mut search = Search { model, sizes, held, waits: FxHashSet::default(), work: 0 };
    model.routing.iter().for_each(|table| search.add_waits(table));
    let population = draft.population().filter(|_| model.forks.is_empty()).unwrap_or(usize::MAX);
    let vertex = |index: usize| -> VertexId {
        index.checked_sub(model.nodes.len()).map_or_else(|| draft.nodes[index].vertex, |pool| draft.pools[pool].vertex)
    };
    for (cycle, customers) in search.cycles(population) {
        let first = &draft.vertices[vertex(cycle[0])];
        log.report_once(Code::Deadlock, first.span, first.backtrace, || {
            let names = wording::names(cycle.iter().map(|&index| draft.name(vertex(index))), "and");
            let (why, cure) = match cycle[..] {
                [first, ..] if first < model.nodes.len() => {
                    ("each can be full and blocked by the next", "give one of them an `overflow` or an endless queue")
                }
                [_] => (
                    "customers can hold all of it while their parts wait for more",
                    "give the parts a pool of their own",
                ),
                _ => ("each can be held by customers who wait for the next", "take them in the same order everywhere"),
            };
            let fewer = if model.forks.is_empty() {
                format!(", or admit fewer than {}", wording::counted(customers, "customer"))
            } else {
                String::new()
            };
            let warning = Diagnostic::new(Code::Deadlock, format!("{names} can deadlock: {why}")).label(first.span, "");
            let others = cycle.iter().map(|&index| &draft.vertices[vertex(index)]);
            let beside = others.filter(|other| other.backtrace == first.backtrace && other.span != first.span);
            beside.take(20).fold(warning, |warning, other| warning.label(other.span, "")).help(format!("{cure}{fewer}"))
        });
    }
}

/// A waiting place that everyone abandons in the end does not stay full.
fn node_size(model: &Model, node: NodeId) -> Option<usize> {
    let node = &model.nodes[node];
    let buffer = node.buffer.filter(|buffer| buffer.when_full == WhenFull::Block)?;
    let servers = match &node.capacity {
        Capacity::Servers(servers) => servers.values().iter().copied().max()?,
        Capacity::Speedup(_) => 1,
        Capacity::Unlimited => return None,
    };
    (buffer.places == 0 || !matches!(node.patience, Some(PerClass::All(_)))).then_some(servers + buffer.places)
}

fn pool_size(model: &Model, pool: PoolId) -> Option<usize> {
    let pool = &model.pools[pool];
    let waits_for_ever = pool.backlog != Some(0) && !matches!(pool.patience, Some(PerClass::All(_)));
    pool.size.as_ref().filter(|_| pool.over.is_some() && waits_for_ever)?.values().iter().copied().max()
}

fn used(table: &RoutingTable) -> impl Iterator<Item = (Place, ClassId)> {
    table.routes.iter().filter(|route| route.probability > 0.0).map(|route| (route.to, route.class))
}

impl Search<'_> {
    fn add_waits(&mut self, table: &RoutingTable) {
        let from = if let Place::Node(node) = table.from { Some(node) } else { None };
        let (model, kept) = (self.model, from.map_or(Vec::new(), |node| self.held[node].clone()));
        // With each stop goes the node whose server the customer still holds, and whether it still has its resources.
        let mut open: Vec<_> = used(table).map(|stop| (stop, from, true)).collect();
        let mut seen = FxHashSet::default();
        while let Some(((place, class), server, keeps)) = open.pop().filter(|_| self.work < BUDGET) {
            self.work += 1;
            if !seen.insert((place, class, server, keeps)) {
                continue;
            }
            let kept = if keeps { &kept[..] } else { &[] };
            let (next, server, keeps) = match place {
                Place::Node(node) => {
                    self.enter(node, server, kept);
                    if let Some(WhenFull::Overflow(to)) = model.nodes[node].buffer.map(|buffer| buffer.when_full) {
                        open.push(((to, class), server, keeps));
                    }
                    continue;
                }
                _ if from.is_none() => continue,
                Place::Junction(_) => (model.table(place, class), server, keeps),
                // A closed pool holds nobody, so whoever passes through it is blocked at its last node.
                Place::Pool(pool) => {
                    let source = model.sources.iter().find(|source| source.pool == pool);
                    let Some(Arrivals::Saturated { classes }) = source.map(|source| &source.arrivals) else { continue };
                    (model.table(place, if classes.len() > 1 { class } else { classes[0] }), server, false)
                }
                Place::Fork(fork) => {
                    self.wait_for_parts(place, class, kept);
                    (model.table(Place::Join(fork), class), None, keeps)
                }
                Place::Join(_) => continue,
            };
            open.extend(next.into_iter().flat_map(used).map(|stop| (stop, server, keeps)));
        }
    }

    fn enter(&mut self, node: NodeId, server: Option<NodeId>, kept: &[usize]) {
        if let Some(from) =
            server.filter(|&from| from != node && self.sizes[from].is_some() && self.sizes[node].is_some())
        {
            self.waits.insert((from.0 as u32, node.0 as u32));
        }
        let needed = &self.held[node];
        let is_kept = |pool: &usize| kept.binary_search(pool).is_ok();
        for &wanted in needed.iter().filter(|pool| !is_kept(pool)) {
            self.work += needed.len();
            let in_hand = needed.iter().filter(|&pool| *pool < wanted || is_kept(pool));
            self.waits.extend(in_hand.map(|&pool| (pool as u32, wanted as u32)));
        }
    }

    /// A customer keeps its resources at a fork, while its parts take their own.
    fn wait_for_parts(&mut self, fork: Place, class: ClassId, kept: &[usize]) {
        let (model, mut open, mut seen) = (self.model, vec![(fork, class)], FxHashSet::default());
        while let Some((place, class)) = open.pop().filter(|_| !kept.is_empty() && self.work < BUDGET) {
            self.work += 1;
            if let Place::Node(node) = place {
                self.work += kept.len() * self.held[node].len();
                for &wanted in &self.held[node] {
                    self.waits.extend(kept.iter().map(|&pool| (pool as u32, wanted as u32)));
                }
            }
            let is_own_join = |to: Place| matches!(to, Place::Join(join) if Place::Fork(join) == fork);
            let onward = model.table(place, class).into_iter().flat_map(used);
            open.extend(onward.filter(|&stop| !is_own_join(stop.0) && seen.insert(stop)));
        }
    }

    /// For each strongly connected group, the cycle that the fewest customers fill, with their number.
    fn cycles(&mut self, population: usize) -> Vec<(Vec<usize>, usize)> {
        let mut waits: Vec<_> = self.waits.iter().copied().collect();
        waits.sort_unstable();
        let graph = DiGraph::<(), ()>::from_edges(waits);
        let mut found = Vec::new();
        let mut left = BUDGET;
        for mut group in kosaraju_scc(&graph) {
            group.sort_unstable();
            let inside = NodeFiltered::from_fn(&graph, |member| group.binary_search(&member).is_ok());
            let size = |member: NodeIndex| self.sizes[member.index()].unwrap_or(0);
            let cost: usize = group.iter().map(|&member| 16 * graph.edges(member).count()).sum();
            let through = |&start: &NodeIndex| {
                left = left.checked_sub(cost)?;
                let closes = |last| graph.contains_edge(last, start);
                let (others, path) = astar(&inside, start, closes, |edge| size(edge.target()), |_| 0)?;
                Some((path.into_iter().map(NodeIndex::index).collect::<Vec<_>>(), others + size(start)))
            };
            let mut cycles = group.iter().filter_map(through).filter(|&(_, customers)| customers <= population);
            found.extend(if group.len() > 100 {
                cycles.next()
            } else {
                cycles.min_by_key(|&(_, customers)| customers)
            });
        }
        found
    }
}
