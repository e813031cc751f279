//! Irreducibility: customers can get from a pool to every node and back, and meet a node on the way.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::graph::{Branch, Graph, depends_on_class};
use super::rows::Rows;
use super::states::{StateId, States};
use crate::lower::expand::{Role, VertexId};
use crate::lower::reporter::Reporter;
use crate::source::{Code, Diagnostic, wording};

pub fn check(states: &States, rows: &Rows, log: &mut Reporter) {
    let (graph, draft) = (&states.graph, states.graph.draft);
    let reached = reached_places(states);
    let dead_ends = dead_ends(states);
    // One forgotten route leaves a dead end and cuts off what came after it. That is one mistake.
    let route_is_missing = rows.any_short || !dead_ends.is_empty();
    let (cut_off, islands): (Vec<_>, Vec<_>) =
        groups(graph, |vertex| !reached[vertex]).into_iter().partition(|group| {
            route_is_missing && group.iter().flat_map(|&vertex| graph.links_from(vertex)).any(|link| reached[link.to])
        });
    for &state in &dead_ends {
        report_dead_end(states, state, cut_off.first().map(|group| group[0]), log);
    }
    for group in islands {
        let is_entered = || draft.links.iter().any(|link| reached[link.from] && link.to == group[0]);
        report_group(graph, &group, Code::Unreachable, log, |names, _| match graph.classes() > 1 && is_entered() {
            true => (
                format!("no class gets to {names}"),
                "the routes that lead there are for classes that never come by; check their labels",
            ),
            false => (
                format!("no route leads from the pool to {names}"),
                "add a route that leads there, or remove what is not needed",
            ),
        });
    }
    report_traps(states, rows, log);
    if draft.arrival_pools().next().is_some() {
        check_empty_trip(states, log);
        check_traffic(states, log);
    }
}

/// The places that some class reaches, or might reach but for a mistake.
fn reached_places(states: &States) -> Vec<bool> {
    let (graph, draft) = (&states.graph, states.graph.draft);
    let mut reached: Vec<bool> = graph.vertices().map(|vertex| draft.may_be_entered(vertex)).collect();
    let mut open: Vec<_> = graph.vertices().filter(|&vertex| reached[vertex]).collect();
    while let Some(vertex) = open.pop() {
        let onward = graph.links_from(vertex).iter().chain(draft.overflow(vertex)).map(|link| link.to);
        open.extend(onward.filter(|&next| !std::mem::replace(&mut reached[next], true)));
    }
    for vertex in graph.vertices() {
        reached[vertex] |= !states.at(vertex).is_empty() || matches!(graph.role(vertex), Role::Pool(_) | Role::Held(_));
    }
    reached
}

fn dead_ends(states: &States) -> Vec<StateId> {
    let graph = &states.graph;
    let is_dead_end = |&state: &StateId| {
        let (vertex, class) = states.get(state);
        graph.row(vertex, class).is_empty()
            && !graph.draft.may_be_left(vertex)
            && !matches!(graph.role(vertex), Role::Held(_))
    };
    let mut dead_ends: Vec<_> = states.ids().filter(is_dead_end).collect();
    if !dead_ends.is_empty() {
        // A port may stay unconnected while nothing is sent to it.
        let is_source = |state| !states.role(state).is_point() && states.role(state) != Role::Unknown;
        let fed = states.reached(is_source, |branch| branch.is_used());
        dead_ends.retain(|&state| fed[state] || !matches!(states.role(state), Role::Entry | Role::Exit));
    }
    dead_ends
}

fn check_traffic(states: &States, log: &mut Reporter) {
    let graph = &states.graph;
    let is_start =
        |state| matches!(states.role(state), Role::Pool(_)) || graph.draft.may_be_entered(states.get(state).0);
    let live = states.reached(is_start, |branch| branch.is_used());
    let is_idle = |vertex| !states.at(vertex).is_empty() && states.at(vertex).all(|state| !live[state]);
    for group in groups(graph, is_idle) {
        if group.iter().any(|&vertex| matches!(graph.role(vertex), Role::Node(_))) {
            report_group(graph, &group, Code::NoTraffic, log, |names, many| {
                let message = format!("{names} {} no traffic", if many { "get" } else { "gets" });
                (message, "only routes of probability 0 lead there; the rest of the model is solved without")
            });
        }
    }
}

/// The vertices that `member` holds for, in groups that links connect. A group starts with the
/// vertex it would be entered by, and holds more than ports.
fn groups(graph: &Graph, member: impl Fn(VertexId) -> bool) -> Vec<Vec<VertexId>> {
    let (draft, member): (_, Vec<bool>) = (graph.draft, graph.vertices().map(member).collect());
    if !member.contains(&true) {
        return Vec::new();
    }
    let mut sets = UnionFind::new(member.len());
    let mut entered = vec![false; member.len()];
    let links = draft.links.iter().chain(&draft.overflows).map(|link| (link.from, link.to));
    for (from, to) in links.chain(draft.forks.iter().map(|fork| (fork.vertex, fork.join))) {
        if member[from] && member[to] {
            sets.union(from, to);
            entered[to] = true;
        }
    }
    let mut groups: FxHashMap<VertexId, Vec<VertexId>> = FxHashMap::default();
    for vertex in graph.vertices().filter(|&vertex| member[vertex]) {
        groups.entry(sets.find_mut(vertex)).or_default().push(vertex);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    let counts = |&vertex: &VertexId| matches!(graph.role(vertex), Role::Node(_) | Role::Junction | Role::Fork(_));
    groups.retain(|group| group.iter().any(counts));
    groups.sort_unstable();
    groups.iter_mut().for_each(|group| group.sort_by_key(|&vertex| entered[vertex]));
    groups
}

/// Reports the states that customers circle in for ever: strongly connected, with no way out.
fn report_traps(states: &States, rows: &Rows, log: &mut Reporter) {
    let (graph, draft) = (&states.graph, states.graph.draft);
    // `None` is a way out. A customer at a fork goes on from its join.
    let next = |state: StateId| {
        let (vertex, class) = states.get(state);
        let join = if let Role::Fork(fork) = graph.role(vertex) { Some(draft.forks[fork].join) } else { None };
        let used = states.branches(state).filter(move |branch| branch.is_used() && join.is_none());
        used.map(|branch| states.target(&branch)).chain(join.map(|join| states.find((join, class))))
    };
    let edges = states.ids().flat_map(|state| next(state).flatten().map(move |to| (state as u32, to as u32)));
    for group in kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)) {
        let mut group: Vec<StateId> = group.into_iter().map(|state| state.index()).collect();
        group.sort_unstable();
        let stays = |&state: &StateId| {
            let vertex = states.get(state).0;
            next(state).all(|to| to.is_some_and(|to| group.binary_search(&to).is_ok()))
                && next(state).next().is_some()
                && !draft.may_be_left(vertex)
                && !rows.faulty.contains(&vertex)
        };
        if group.iter().all(stays) {
            let mut places: Vec<_> = group.iter().map(|&state| states.get(state).0).collect();
            places.dedup();
            let who = draft
                .classes
                .get(states.get(group[0]).1.0)
                .filter(|_| group.iter().any(|&state| is_own(states, state)));
            let who = who.map_or("resources".into(), |class| format!("customers of the class `{class}`"));
            report_group(graph, &places, Code::Trap, log, |names, _| {
                (format!("{who} never leave {names}"), "add a route that leads from there back to the pool")
            });
        }
    }
}

/// Whether other classes may have other routes out of the place.
fn is_own(states: &States, state: StateId) -> bool {
    let links = states.graph.links_from(states.get(state).0);
    links.last().is_some_and(|link| link.class.is_some()) || depends_on_class(links)
}

/// `words` gives the message and the help, from the group's names and whether they are several.
fn report_group(
    graph: &Graph,
    group: &[VertexId],
    code: Code,
    log: &mut Reporter,
    words: impl Fn(String, bool) -> (String, &'static str),
) {
    let (draft, first) = (graph.draft, &graph.draft.vertices[group[0]]);
    log.report_once(code, first.span, first.backtrace, || {
        let mut named: Vec<_> =
            group.iter().copied().filter(|&vertex| matches!(graph.role(vertex), Role::Node(_))).collect();
        if named.is_empty() {
            named = group.to_vec();
        }
        let (message, help) =
            words(wording::names(named.iter().map(|&vertex| draft.name(vertex)), "and"), named.len() > 1);
        let others = named.iter().map(|&vertex| &draft.vertices[vertex]);
        let beside = others.filter(|other| other.backtrace == first.backtrace && other.span != first.span);
        let error = Diagnostic::new(code, message).label(first.span, "").help(help);
        beside.take(20).fold(error, |error, other| error.label(other.span, ""))
    });
}

fn report_dead_end(states: &States, state: StateId, cut_off: Option<VertexId>, log: &mut Reporter) {
    let (draft, (id, class)) = (states.graph.draft, states.get(state));
    let vertex = &draft.vertices[id];
    let is_port = matches!(vertex.role, Role::Entry | Role::Exit);
    let code = if is_port { Code::OpenPort } else { Code::Trap };
    log.report_once(code, vertex.span, vertex.backtrace, || {
        let name = draft.name(id);
        let (for_class, label) = match is_own(states, state) {
            true => (draft.for_class(class), format!("{}: ", draft.classes[class])),
            false => Default::default(),
        };
        let message = match is_port {
            true => format!("the port `{name}` receives traffic and leads nowhere{for_class}"),
            false => format!("no route leaves {}{for_class}", wording::quoted(&name)),
        };
        // An exit is routed from outside its layout, and everything else from beside it.
        let instance = &draft.instances[vertex.key.0];
        let writer = instance.parent.filter(|_| vertex.role == Role::Exit).unwrap_or(vertex.key.0);
        let relative = |name: String| {
            let prefix = draft.full_name(&(writer, "", Vec::new()));
            let name = name.strip_prefix(&prefix).unwrap_or(&name);
            name.strip_suffix(".out").or(name.strip_suffix(".in")).unwrap_or(name).to_owned()
        };
        let route = |to: &str| format!("`route {label}{} -> {to};`", relative(name.clone()));
        let own_pool =
            draft.sources.iter().find(|source| source.classes.contains(&class)).and_then(|source| source.pool);
        let pool = own_pool.map(|pool| &draft.pools[pool]).or(draft.arrival_pools().next());
        let help = match (cut_off.map(|next| relative(draft.name(next))), pool.filter(|_| writer == 0)) {
            (Some(next), _) => format!("nothing leads to `{next}`, so perhaps {} is missing", route(&next)),
            _ if matches!(vertex.role, Role::Fork(_)) => format!("say where its parts go, as in {}", route("a, b")),
            (None, Some(pool)) if !matches!(vertex.role, Role::Pool(_)) => {
                format!("say where resources go next, as in {}", route(&pool.name))
            }
            (None, _) if writer > 0 => format!("say where resources go next, as in {}", route("out")),
            (None, _) => format!("say where resources go first, as in {}", route("trip")),
        };
        Diagnostic::new(code, message).label(vertex.span, "").help(help)
    });
}

fn check_empty_trip(states: &States, log: &mut Reporter) {
    let graph = &states.graph;
    let is_taken = |branch: &Branch| branch.known.is_some_and(|probability| probability > 0.0);
    let is_instant = |branch: &Branch| is_taken(branch) && graph.role(branch.link.to).is_point();
    let reached = states.reached(|state| matches!(states.role(state), Role::Pool(_)), is_instant);
    let branches = states.ids().filter(|&state| reached[state]).flat_map(|state| states.branches(state));
    let mut returns = branches.filter(|branch| is_taken(branch) && matches!(graph.role(branch.link.to), Role::Pool(_)));
    if let Some(Branch { link, .. }) = returns.next() {
        log.report_once(Code::EmptyTrip, link.span, link.backtrace, || {
            Diagnostic::new(Code::EmptyTrip, "resources can get back to the pool without meeting a node")
                .label(link.span, "these customers would take no time at all")
                .help("put a node on their way, or leave them out of the arrivals")
        });
    }
}
