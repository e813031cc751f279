//! The routing tables, without the junctions and ports that only pass customers on.
//!
//! A junction that dispatches stays. So does one that a dispatch, a fork or an overflow leads to, if it has several
//! ways on. What stays of that one is a copy that only those routes enter, so no circle of junctions remains.

use rustc_hash::FxHashMap;

use crate::ir::{Chain, ClassId, JunctionId, NodeId, Place, Policy, Route, RoutingTable};
use crate::lower::check::{Branch, StateId, States};
use crate::lower::expand::{Role, Share, VertexId};
use crate::lower::reporter::Reporter;
use crate::source::{Code, Diagnostic, limits, wording};

pub struct Routing {
    pub tables: Vec<RoutingTable>,
    /// The vertex behind each junction that remains.
    pub junctions: Vec<VertexId>,
    pub overflows: Vec<(NodeId, Place)>,
}

/// A place with the class that gets there.
type Stop = (VertexId, ClassId);
type Row = Vec<(Stop, f64)>;

struct Builder<'s, 'd, 'a> {
    states: &'s States<'d, 'a>,
    /// By state, the random routes that remain; for a junction, those of its copy.
    rows: Vec<Row>,
    junctions: Vec<VertexId>,
    ids: FxHashMap<VertexId, JunctionId>,
    /// By junction, whether it can be passed over because all its classes have one way on.
    is_plain: FxHashMap<VertexId, bool>,
}

pub fn routing(states: &States, log: &mut Reporter) -> Option<Routing> {
    let (junctions, ids, is_plain) = Default::default();
    let mut builder = Builder { states, rows: random_rows(states, log)?, junctions, ids, is_plain };
    let mut tables = Vec::new();
    for state in states.ids().filter(|&state| !states.role(state).is_point()) {
        tables.extend(builder.table(state));
    }
    let mut overflows = Vec::new();
    for link in &states.graph.draft.overflows {
        let class = states.at(link.from).next().map(|state| states.get(state).1);
        if let (Role::Node(node), Some(class)) = (states.graph.role(link.from), class) {
            // An overflow has no class of its own to change to.
            let onward = builder.entered((link.to, class));
            let keeps_classes = states.at(link.to).all(|own| builder.entered(states.get(own)).1 == states.get(own).1);
            overflows.push((node, builder.place(if keeps_classes { onward.0 } else { link.to })?));
        }
    }
    // The table of one junction may bring in the next.
    let mut done = 0;
    while let Some(&junction) = builder.junctions.get(done) {
        tables.extend(states.at(junction).filter_map(|state| builder.table(state)));
        done += 1;
    }
    tables.sort_by_key(|table| (table.from, table.class));
    Some(Routing { tables, junctions: builder.junctions, overflows })
}

/// A dispatch with one target has no choice to make.
fn policy(states: &States, state: StateId) -> Policy {
    let (vertex, class) = states.get(state);
    match (states.role(state), states.graph.row(vertex, class)) {
        (Role::Fork(_), _) => Policy::Fork,
        (_, [first, _, ..]) if let Share::Dispatch(policy) = first.share => policy,
        _ => Policy::Random,
    }
}

fn stop(branch: &Branch) -> Stop {
    (branch.link.to, branch.class)
}

fn random_rows(states: &States, log: &mut Reporter) -> Option<Vec<Row>> {
    let (graph, count) = (&states.graph, states.ids().len());
    let is_random = |state| policy(states, state) == Policy::Random;
    let is_removed: Vec<bool> = states.ids().map(|state| states.role(state).is_point() && is_random(state)).collect();
    let written = |state| states.branches(state).map(|branch| (stop(&branch), branch.probability()));
    if !is_removed.contains(&true) {
        return Some(
            states.ids().map(|state| if is_random(state) { written(state).collect() } else { Vec::new() }).collect(),
        );
    }
    // After the states come the ends of journeys that are not states, and then the copies.
    let (mut ends, mut end_ids, mut links) = (Vec::new(), FxHashMap::default(), Vec::new());
    let mut entered: Vec<VertexId> = graph.draft.overflows.iter().map(|link| link.to).collect();
    for state in states.ids() {
        if !is_random(state) {
            entered.push(states.get(state).0);
            entered.extend(states.branches(state).map(|branch| branch.link.to));
            continue;
        }
        for (to, probability) in written(state) {
            let new_end = || {
                ends.push(to);
                count + ends.len() - 1
            };
            links.push((
                state,
                states.find(to).unwrap_or_else(|| *end_ids.entry(to).or_insert_with(new_end)),
                probability,
            ));
        }
    }
    entered.sort_unstable();
    entered.dedup();
    let copies: Vec<StateId> =
        entered.into_iter().flat_map(|vertex| states.at(vertex)).filter(|&state| is_removed[state]).collect();
    let first_copy = count + ends.len();
    links.extend(copies.iter().enumerate().map(|(copy, &state)| (first_copy + copy, state, 1.0)));
    let mut chain = Chain::new(first_copy + copies.len(), links);
    let limit = (limits::ROUTES * graph.classes()).min(limits::CLASS_ROUTES);
    if chain.remove_all(states.ids().filter(|&state| is_removed[state]), limit, drop).is_err() {
        let limit = wording::grouped(limit);
        let message = format!("without its junctions and ports the model has more routes than the limit of {limit}");
        let error =
            Diagnostic::new(Code::Limit, message).label(graph.draft.vertices[graph.draft.pools[0].vertex].span, "");
        return log.report(error.help("where many nodes lead to many others, put a short `delay` node between them"));
    }
    let mut rows = vec![Row::new(); count];
    for (from, to, probability) in chain.links() {
        let to = if to < count { states.get(to) } else { ends[to - count] };
        rows[if from < count { from } else { copies[from - first_copy] }].push((to, probability));
    }
    Some(rows)
}

impl Builder<'_, '_, '_> {
    fn place(&mut self, vertex: VertexId) -> Option<Place> {
        Some(match self.states.graph.role(vertex) {
            Role::Pool(pool) => Place::Pool(pool),
            Role::Node(node) => Place::Node(node),
            Role::Fork(fork) => Place::Fork(fork),
            Role::Join(fork) => Place::Join(fork),
            Role::Junction | Role::Entry | Role::Exit => {
                Place::Junction(*self.ids.entry(vertex).or_insert_with(|| {
                    self.junctions.push(vertex);
                    JunctionId(self.junctions.len() - 1)
                }))
            }
            Role::Held(_) | Role::Unknown => return None,
        })
    }

    /// The only way on from a junction that chooses at random.
    fn only_way(&self, state: StateId) -> Option<Stop> {
        if let [(stop, _)] = self.rows[state][..] { Some(stop) } else { None }
    }

    /// What a dispatch, a fork or an overflow leads to. All classes get the same place, so that they share a turn.
    fn entered(&mut self, stop: Stop) -> Stop {
        let states = self.states;
        let Some(onward) =
            states.find(stop).filter(|&state| states.role(state).is_point()).and_then(|state| self.only_way(state))
        else {
            return stop;
        };
        if !self.is_plain.contains_key(&stop.0) {
            let is_plain = states.at(stop.0).all(|state| self.only_way(state).is_some_and(|way| way.0 == onward.0));
            self.is_plain.insert(stop.0, is_plain);
        }
        if self.is_plain[&stop.0] { onward } else { stop }
    }

    fn table(&mut self, state: StateId) -> Option<RoutingTable> {
        let (states, (vertex, class)) = (self.states, self.states.get(state));
        let (from, policy) = (self.place(vertex)?, policy(states, state));
        let row = match policy {
            Policy::Random if states.role(state).is_point() => self.rows[state].clone(),
            Policy::Random => std::mem::take(&mut self.rows[state]),
            Policy::Fork | Policy::ShortestQueue | Policy::RoundRobin => {
                states.branches(state).map(|branch| (self.entered(stop(&branch)), branch.probability())).collect()
            }
        };
        let route = |((to, class), probability): (Stop, f64)| {
            Some(Route { to: self.place(to)?, class, probability: probability.min(1.0) })
        };
        let mut routes: Vec<Route> = row.into_iter().filter_map(route).collect();
        if policy == Policy::Random {
            // Only a route of probability 0 can lead from a pool to a pool.
            routes.retain(|route| !matches!((from, route.to), (Place::Pool(_), Place::Pool(_))));
            routes.sort_unstable_by_key(|route| (route.to, route.class));
            routes.dedup_by(|later, kept| {
                let is_same = (later.to, later.class) == (kept.to, kept.class);
                kept.probability += if is_same { later.probability } else { 0.0 };
                is_same
            });
        }
        routes.shrink_to_fit();
        Some(RoutingTable { from, class, policy, routes })
    }
}
