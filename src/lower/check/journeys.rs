//! Every customer ends at the pool that it started from, and every part at the join of its fork.

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::graph::Branch;
use super::states::{StateId, States};
use crate::ir::{ClassId, ForkId, NodeId, PoolId};
use crate::lower::expand::{Draft, Role, VertexId};
use crate::lower::reporter::Reporter;
use crate::source::{Code, Diagnostic, Span, limits, wording};

/// Where whoever is in some state set out: a customer from its pool, or a part from its innermost fork.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Pool(PoolId),
    Fork(ForkId),
}

struct Walk<'s, 'd, 'a> {
    states: &'s States<'d, 'a>,
    draft: &'d Draft<'a>,
    /// The first two origins of each state. A state cannot lead to the ends of both, so a second one only serves to
    /// find the route that is wrong.
    origins: Vec<[Option<Origin>; 2]>,
    open: Vec<(StateId, Origin)>,
    /// The forks from which a part is sent to a node.
    busy: FxHashSet<ForkId>,
    /// Each fork, with one inside it.
    nested: FxHashSet<(u32, u32)>,
    /// By node, the held pools that may turn a customer away.
    losing_pools: Vec<Vec<PoolId>>,
}

/// Gives the most parts that one customer can become.
pub fn check(states: &States, log: &mut Reporter) -> usize {
    let draft = states.graph.draft;
    if draft.forks.is_empty() && draft.classes.is_empty() {
        return 1;
    }
    let origins = vec![[None; 2]; states.ids().len()];
    let (open, busy, nested) = Default::default();
    let mut walk = Walk { states, draft, origins, open, busy, nested, losing_pools: losing_pools(draft) };
    for state in states.ids() {
        if let Role::Pool(pool) = states.role(state) {
            walk.reach(Some(state), Origin::Pool(pool));
        }
    }
    while let Some((state, origin)) = walk.open.pop() {
        walk.visit(state, origin, log);
    }
    if log.has_errors() { 1 } else { walk.count_parts(log) }
}

fn losing_pools(draft: &Draft) -> Vec<Vec<PoolId>> {
    let mut by_node = vec![Vec::new(); if draft.forks.is_empty() { 0 } else { draft.nodes.len() }];
    for (index, pool) in draft.pools.iter().enumerate().filter(|_| !draft.forks.is_empty()) {
        if pool.options.as_ref().is_some_and(|own| own.backlog.is_some() || own.patience.is_some()) {
            pool.over.iter().flatten().for_each(|&node| by_node[node].push(PoolId(index)));
        }
    }
    by_node
}

impl Walk<'_, '_, '_> {
    fn name(&self, vertex: VertexId) -> String {
        wording::quoted(&self.draft.name(vertex))
    }

    fn reach(&mut self, state: Option<StateId>, origin: Origin) {
        let Some(state) = state else { return };
        let known = &mut self.origins[state];
        if !known.contains(&Some(origin))
            && let Some(free) = known.iter_mut().find(|slot| slot.is_none())
        {
            *free = Some(origin);
            self.open.push((state, origin));
        }
    }

    fn visit(&mut self, state: StateId, mut origin: Origin, log: &mut Reporter) {
        let (states, (vertex, class)) = (self.states, self.states.get(state));
        match (states.role(state), origin) {
            (Role::Fork(fork), _) => {
                if let Origin::Fork(outer) = origin {
                    self.nested.insert((outer.0 as u32, fork.0 as u32));
                    self.busy.insert(outer);
                }
                self.reach(states.find((self.draft.forks[fork].join, class)), origin);
                origin = Origin::Fork(fork);
            }
            (Role::Node(node), Origin::Fork(fork)) => {
                self.busy.insert(fork);
                self.check_kept(node, class, fork, log);
            }
            _ => {}
        }
        for branch in states.branches(state).chain(states.graph.overflow(vertex, class)).filter(Branch::is_used) {
            match states.target(&branch) {
                Some(next) => self.reach(Some(next), origin),
                None => self.check_end(&branch, origin, log),
            }
        }
    }

    fn check_end(&self, branch: &Branch, origin: Origin, log: &mut Reporter) {
        let (draft, link) = (self.draft, branch.link);
        let (to, for_class) = (|| self.name(link.to), || draft.for_class(branch.class));
        let mut report = |code, words: &dyn Fn() -> (String, String)| {
            log.report_once(code, link.span, link.backtrace, || {
                let (message, help) = words();
                Diagnostic::new(code, message).label(link.span, "").help(help)
            });
        };
        match (origin, draft.vertices[link.to].role) {
            (Origin::Fork(fork), Role::Join(join)) if fork == join => {}
            (Origin::Pool(pool), Role::Pool(end)) if pool == end => self.check_chain(branch, pool, log),
            (Origin::Fork(fork), _) => report(Code::Fork, &|| {
                let [fork, join] = [draft.forks[fork].vertex, draft.forks[fork].join].map(|end| self.name(end));
                (
                    format!("a part from {fork} can get to {} without passing its join, {join}", to()),
                    format!(
                        "its customer would wait for ever; lead every route of the parts to {join}, and go on from there"
                    ),
                )
            }),
            (Origin::Pool(_), Role::Join(fork)) => report(Code::Fork, &|| {
                let fork = self.name(draft.forks[fork].vertex);
                (
                    format!("the join {} can be reached without passing its fork, {fork}{}", to(), for_class()),
                    format!("only the parts from {fork} may end there; route the others to what follows the join"),
                )
            }),
            (Origin::Pool(pool), _) => report(Code::WrongPool, &|| {
                let (own, class) = (&draft.pools[pool].name, draft.classes.get(branch.class.0).map_or("", |name| name));
                (
                    format!("customers of the class `{class}` start at `{own}`, but this route ends at {}", to()),
                    format!(
                        "a customer ends at the pool that it started from; give the class its own route, as in `route {class}: … -> {own};`"
                    ),
                )
            }),
        }
    }

    /// A closed chain starts its next cycle in the class in which the last one ended.
    fn check_chain(&self, Branch { link, class, .. }: &Branch, pool: PoolId, log: &mut Reporter) {
        let draft = self.draft;
        if self.states.find((link.to, *class)).is_none()
            && let Some(chain) = draft.sources.iter().find(|own| own.pool == Some(pool) && own.classes.len() > 1)
        {
            log.report_once(Code::WrongPool, link.span, link.backtrace, || {
                let name = &draft.classes[*class];
                Diagnostic::new(
                    Code::WrongPool,
                    format!("a cycle can end in the class `{name}`, in which none can start"),
                )
                .label(link.span, "")
                .label(chain.statement, "each cycle starts in the class in which the last one ended")
                .help(format!("add `{name}` to these arrivals, or switch to one of their classes with `as`"))
            });
        }
    }

    /// Reports what could lose a part at a node.
    fn check_kept(&self, node: NodeId, class: ClassId, fork: ForkId, log: &mut Reporter) {
        let (draft, own) = (self.draft, &self.draft.nodes[node]);
        let Some(options) = &own.options else { return };
        let declared = |vertex: VertexId| draft.vertices[vertex].span;
        let at_pool = self.losing_pools[node].iter().map(|&pool| &draft.pools[pool]).find_map(|pool| {
            let options = pool.options.as_ref()?;
            let is_impatient = options.patience.as_ref().is_some_and(|own| own.values.get(class).is_some());
            let option = if is_impatient { "patience" } else { options.backlog.map(|_| "backlog")? };
            Some((pool.vertex, declared(pool.vertex), option))
        });
        let is_impatient = options.patience.as_ref().is_some_and(|own| own.values.get(class).is_some());
        let cause: Option<(VertexId, Span, &str)> = match options.loses {
            Some(span) => Some((own.vertex, span, "overflow lost")),
            None if is_impatient => Some((own.vertex, declared(own.vertex), "patience")),
            None => at_pool,
        };
        let Some((vertex, span, option)) = cause else { return };
        log.report_once(Code::Fork, span, draft.vertices[vertex].backtrace, || {
            let [fork, join] = [draft.forks[fork].vertex, draft.forks[fork].join].map(|end| self.name(end));
            let message =
                format!("a part from {fork} can be lost at {}, and would never reach {join}", self.name(vertex));
            let help = format!("its customer would wait for ever; remove the `{option}`, or move it before the fork");
            Diagnostic::new(Code::Fork, message).label(span, "").help(help)
        });
    }

    fn count_parts(&self, log: &mut Reporter) -> usize {
        let (draft, states) = (self.draft, self.states);
        let mut refuse = |code, fork: usize, words: &dyn Fn(String) -> String, help: &str| {
            let vertex = draft.forks[fork].vertex;
            let (span, backtrace) = (draft.vertices[vertex].span, draft.vertices[vertex].backtrace);
            log.report_once(code, span, backtrace, || {
                Diagnostic::new(code, words(self.name(vertex))).label(span, "").help(help)
            });
            1
        };
        let mut nesting = DiGraph::<(), ()>::new();
        draft.forks.iter().for_each(|_| _ = nesting.add_node(()));
        nesting.extend_with_edges(&self.nested);
        let outermost_first = match toposort(&nesting, None) {
            Ok(order) => order,
            Err(cycle) => {
                let words = |fork| format!("a part from {fork} can come back to that same fork");
                return refuse(
                    Code::Fork,
                    cycle.node_id().index(),
                    &words,
                    "lead the parts to its join first, and repeat from there",
                );
            }
        };
        let mut parts = vec![1_usize; draft.forks.len()];
        for index in outermost_first.into_iter().rev().map(NodeIndex::index) {
            let fork = &draft.forks[index];
            let live: Vec<_> = states.at(fork.vertex).filter(|&state| self.origins[state][0].is_some()).collect();
            if !live.is_empty() && !self.busy.contains(&ForkId(index)) {
                return refuse(
                    Code::Fork,
                    index,
                    &|fork| format!("the fork {fork} sends no part to any node"),
                    "route from it to the nodes that work side by side",
                );
            }
            let sent = |&state: &StateId| {
                let count = fork.parts.as_ref().and_then(|parts| parts.values.get(states.get(state).1));
                let most = count.and_then(|count| count.outcomes().last()).map_or(1, |(most, _)| most);
                most * states.branches(state).filter(Branch::is_used).count()
            };
            let inside = nesting.neighbors(NodeIndex::new(index)).map(|inner| parts[inner.index()]).max();
            parts[index] = live.iter().map(sent).max().unwrap_or(1).saturating_mul(inside.unwrap_or(1));
            if parts[index] > limits::PARTS {
                let words = |fork| {
                    format!(
                        "at {fork} a customer can become more parts than the limit of {}",
                        wording::grouped(limits::PARTS)
                    )
                };
                return refuse(Code::Limit, index, &words, "count in larger units, such as boxes instead of items");
            }
        }
        parts.into_iter().max().unwrap_or(1)
    }
}
