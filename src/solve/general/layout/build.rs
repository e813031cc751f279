//! Makes the layout. Every struct of the model is taken apart without `..`, so that a new field does not
//! compile until the engine has dealt with it.

use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::parts::{Class, Layout, NONE, Node, Pool, Role, Traits, UNLIMITED, Watcher, instant};
use super::probes::{HistogramScopes, Probes};
use super::routes::routes;
use super::sums::{Extent, SumIndex};
use crate::ir::{
    self, Discipline, Duration, FigureKey, FigurePath, Model, NodeFigure, NodeId, Passage, Place, Policy, PoolId,
    Scheduled, Term, Timeline, WhenFull,
};
use crate::solve::error::SolveError;

/// Squares of times, added over a run, must fit a float.
const EXTREME: f64 = 1e100;

impl Layout {
    pub fn new(model: &Model, control_variates: bool) -> Result<Self, SolveError> {
        let Model {
            classes,
            sources,
            pools,
            nodes,
            forks: _,
            junctions: _,
            routing: _,
            timeline,
            passages,
            quantiles,
            probabilities,
            terms,
            measures: _,
            requirements: _,
        } = model;
        let mut builder = Builder::new(model, control_variates);
        let (steps, blocks) = timeline.map_or((1, 1), |Timeline { step, steps, horizon }| {
            builder.note_time(step);
            (steps, steps + usize::from(horizon.is_some()))
        });

        let mut classes: Vec<_> = classes.iter().map(class).collect();
        let mut pools = builder.pools(pools);
        let streams = builder.sources(sources, &mut classes, &mut pools);
        let mut stops = Vec::new();
        let mut nodes: Vec<_> = (0..nodes.len()).map(|node| builder.node(NodeId(node), &mut stops)).collect();
        let splits = builder.splits();
        let routes = routes(&builder.targets, &mut builder.controls);
        let Builder { controls, shortest, longest, has_ties, .. } = builder;
        if shortest < 1.0 / EXTREME || longest > EXTREME {
            return Err(SolveError::extreme());
        }

        let declared = if model.has_classes() { classes.len() } else { 0 };
        let scopes = HistogramScopes::new(declared, timeline.map_or(0, |_| steps), terms);
        let probes = Probes::new(quantiles, probabilities, passages.len(), scopes, instant(shortest));
        for (index, pool) in pools.iter_mut().enumerate() {
            pool.probe = probes.of(Duration::PoolWait(PoolId(index))).cloned();
            for &node in model.pools[index].over.iter().flat_map(|over| over.iter()) {
                nodes[node].needs.push(index as u32);
            }
        }
        for (index, Passage { targets, until: _ }) in passages.iter().enumerate() {
            targets.iter().for_each(|&node| nodes[node].passages.push(index as u32));
        }
        for (dispatch, ranked) in (0..).zip(&routes.dispatches).filter(|(_, dispatch)| dispatch.is_ranked) {
            for (target, path) in (0..).zip(&ranked.paths) {
                path.iter().for_each(|&node| nodes[node as usize].watchers.push(Watcher { dispatch, target }));
            }
        }
        let idle = |term: &Term| match term {
            Term::Figure(FigureKey { path: FigurePath::Node(node, NodeFigure::PIdle), scope: _ }) => Some(*node),
            _ => None,
        };
        let idle_by_class: FxHashSet<usize> = terms.iter().filter(|_| model.has_classes()).filter_map(idle).collect();
        let second_pools = pools.iter().filter(|pool| pool.role == Role::Second).count();
        for (index, node) in nodes.iter_mut().enumerate() {
            node.wait_probe = probes.of(Duration::NodeWait(NodeId(index))).cloned();
            node.response_probe = probes.of(Duration::NodeResponse(NodeId(index))).cloned();
            let stops = &mut stops[node.stops.clone()];
            let traits = traits(node);
            let is_plain =
                is_plain(traits) && !idle_by_class.contains(&index) && stops.iter().all(|stop| stop.patience.is_none());
            for stop in stops {
                stop.is_guarded = node.buffer.is_some() || second_pools > 0;
                (stop.is_plain, stop.traits) = (is_plain, traits);
            }
        }

        let extent = Extent {
            steps,
            blocks,
            classes: classes.len(),
            passages: passages.len(),
            probabilities: probabilities.len(),
            claims: (1 + second_pools) * classes.len(),
            pools: pools.len(),
            fork_tables: splits.len(),
            stops: stops.len(),
            nodes: nodes.len(),
        };
        let is_plain = stops.iter().all(|stop| stop.is_plain && !stop.is_guarded)
            && nodes.iter().all(|node| node.servers.constant().is_some())
            && pools.iter().all(|pool| matches!(pool.role, Role::Open | Role::SemiOpen) && pool.probe.is_none())
            && streams.iter().all(|stream| stream.batch.table.is_none() && stream.batch.mean == 1.0)
            && model
                .routing
                .iter()
                .all(|table| table.policy == Policy::Random && !matches!(table.from, Place::Junction(_)));
        let is_bare = pools.iter().all(|pool| pool.role == Role::Open)
            && (timeline.is_none() && !has_ties && quantiles.is_empty() && probabilities.is_empty());
        Ok(Self {
            model: model.clone(),
            is_plain,
            is_bare: is_plain && is_bare,
            scheduled_pools: scheduled(pools.iter().map(|pool| &pool.size)),
            scheduled_nodes: scheduled(nodes.iter().map(|node| &node.servers)),
            has_backlog: pools.iter().any(|pool| pool.backlog != UNLIMITED),
            has_buffers: nodes.iter().any(|node| node.buffer.is_some()),
            has_closed_pools: pools.iter().any(|pool| matches!(pool.role, Role::Closed { .. })),
            has_second_pools: second_pools > 0,
            may_deadlock: second_pools > 0 || nodes.iter().any(may_hold_for_ever) || pools.iter().any(is_always_empty),
            classes,
            streams,
            pools,
            nodes,
            stops,
            splits,
            routes,
            timeline: *timeline,
            extent,
            sums: SumIndex::new(extent),
            probes,
            controls,
            has_ties,
            shortest,
        })
    }
}

fn class(class: &ir::Class) -> Class {
    let ir::Class { name: _, rank } = class;
    Class { pool: NONE, entry: NONE, next: None, is_counted: false, rank: *rank as u32 }
}

fn traits(node: &Node) -> Traits {
    let Node {
        discipline,
        servers: _,
        most_servers: _,
        speeds,
        buffer,
        breakdowns,
        stops: _,
        lanes: _,
        needs: _,
        passages,
        watchers,
        wait_probe,
        response_probe,
    } = node;
    Traits {
        discipline: *discipline,
        has_speeds: speeds.is_some(),
        has_breakdowns: breakdowns.is_some(),
        has_buffer: buffer.is_some(),
        has_watchers: !watchers.is_empty(),
        is_measured: !passages.is_empty() || wait_probe.is_some() || response_probe.is_some(),
    }
}

fn is_plain(traits: Traits) -> bool {
    let Traits { discipline, has_speeds, has_breakdowns, has_buffer, has_watchers, is_measured } = traits;
    matches!(discipline, Discipline::Fcfs | Discipline::Priority | Discipline::Delay)
        && !(has_speeds || has_breakdowns || has_buffer || has_watchers || is_measured)
}

fn may_hold_for_ever(node: &Node) -> bool {
    node.most_servers == 0 || node.buffer.is_some_and(|buffer| buffer.when_full == WhenFull::Block)
}

fn is_always_empty(pool: &Pool) -> bool {
    pool.size.values().iter().all(|&size| size == 0)
}

fn scheduled<'a>(sizes: impl Iterator<Item = &'a Scheduled<u32>>) -> Vec<u32> {
    (0..).zip(sizes).filter(|(_, size)| size.constant().is_none()).map(|(index, _)| index).collect()
}
