//! Irreducibility: resources can get from the pool to every node and back, and meet a node on the way.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::rows::Rows;
use super::{Findings, Graph};
use crate::lower::expand::{Link, Role, Share, VertexId};
use crate::source::{Code, Diagnostic, wording};

pub fn check(graph: &Graph, rows: &Rows, findings: &mut Findings) {
    let draft = graph.draft;
    let is_start = |vertex| Some(vertex) == draft.pool || draft.may_be_entered(vertex);
    let reached = graph.reached(is_start, |_| true);
    // A port may stay unconnected while nothing is sent to it.
    let is_source = |vertex| reached[vertex] && matches!(graph.role(vertex), Role::Pool | Role::Node(_));
    let fed = graph.reached(is_source, |link| link.chance() > 0.0);
    let is_dead_end = |&vertex: &VertexId| {
        let counts = if matches!(graph.role(vertex), Role::Entry | Role::Exit) { fed[vertex] } else { reached[vertex] };
        counts && graph.links_from(vertex).is_empty() && !draft.may_be_left(vertex)
    };
    let dead_ends: Vec<_> = graph.vertices().filter(is_dead_end).collect();
    // One forgotten route leaves a dead end and cuts off what came after it. That is one mistake.
    let route_is_missing = rows.any_short || !dead_ends.is_empty();
    let (cut_off, islands): (Vec<_>, Vec<_>) = graph.groups(|vertex| !reached[vertex]).into_iter().partition(|group| {
        route_is_missing && group.iter().flat_map(|&vertex| graph.links_from(vertex)).any(|link| reached[link.to])
    });
    for &vertex in &dead_ends {
        graph.report_dead_end(vertex, cut_off.first().map(|group| group[0]), findings);
    }
    for group in islands {
        graph.report_group(&group, Code::Unreachable, findings, |names, _| {
            (
                format!("no route leads from the pool to {names}"),
                "add a route that leads there, or remove what is not needed",
            )
        });
    }
    for group in graph.traps(&reached, rows) {
        graph.report_group(&group, Code::Trap, findings, |names, _| {
            (format!("resources never leave {names}"), "add a route that leads from there back to the pool")
        });
    }
    if let Some(pool) = draft.pool {
        graph.check_empty_trip(pool, findings);
        let live = graph.reached(is_start, |link| link.chance() > 0.0);
        for group in graph.groups(|vertex| reached[vertex] && !live[vertex]) {
            if group.iter().any(|&vertex| matches!(graph.role(vertex), Role::Node(_))) {
                graph.report_group(&group, Code::NoTraffic, findings, |names, many| {
                    let message = format!("{names} {} no traffic", if many { "get" } else { "gets" });
                    (message, "only routes of probability 0 lead there; the rest of the model is solved without")
                });
            }
        }
    }
}

impl Graph<'_, '_> {
    fn role(&self, vertex: VertexId) -> Role {
        self.draft.vertices[vertex].role
    }

    /// The vertices that `member` holds for, in groups that links connect. A group starts with the
    /// vertex it would be entered by, and holds more than ports.
    fn groups(&self, member: impl Fn(VertexId) -> bool) -> Vec<Vec<VertexId>> {
        if !self.vertices().any(&member) {
            return Vec::new();
        }
        let mut sets = UnionFind::new(self.draft.vertices.len());
        let mut entered = vec![false; self.draft.vertices.len()];
        for link in self.draft.links.iter().filter(|link| member(link.from) && member(link.to)) {
            sets.union(link.from, link.to);
            entered[link.to] = true;
        }
        let mut groups: FxHashMap<VertexId, Vec<VertexId>> = FxHashMap::default();
        self.vertices()
            .filter(|&vertex| member(vertex))
            .for_each(|vertex| groups.entry(sets.find_mut(vertex)).or_default().push(vertex));
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.retain(|group| group.iter().any(|&vertex| matches!(self.role(vertex), Role::Node(_) | Role::Junction)));
        groups.sort_unstable();
        groups.iter_mut().for_each(|group| group.sort_by_key(|&vertex| entered[vertex]));
        groups
    }

    /// The groups that resources circle in for ever: strongly connected, with no way out.
    fn traps(&self, reached: &[bool], rows: &Rows) -> Vec<Vec<VertexId>> {
        let used = |link: &&Link| link.chance() > 0.0;
        let edges = self.draft.links.iter().filter(used).map(|link| (link.from as u32, link.to as u32));
        let groups = kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)).into_iter().filter_map(|group| {
            let mut group: Vec<VertexId> = group.into_iter().map(|vertex| vertex.index()).collect();
            group.sort_unstable();
            let stays = |&vertex: &VertexId| {
                let links = self.links_from(vertex);
                reached[vertex]
                    && Some(vertex) != self.draft.pool
                    && !self.draft.may_be_left(vertex)
                    && rows.faulty.binary_search(&vertex).is_err()
                    && !links.is_empty()
                    && links.iter().filter(used).all(|link| group.binary_search(&link.to).is_ok())
            };
            group.iter().all(stays).then_some(group)
        });
        groups.collect()
    }

    /// `words` gives the message and the help, from the group's names and whether they are several.
    fn report_group(
        &self,
        group: &[VertexId],
        code: Code,
        findings: &mut Findings,
        words: impl Fn(String, bool) -> (String, &'static str),
    ) {
        let first = &self.draft.vertices[group[0]];
        findings.add(code, first.span, first.trail, || {
            let mut named: Vec<_> =
                group.iter().copied().filter(|&vertex| matches!(self.role(vertex), Role::Node(_))).collect();
            if named.is_empty() {
                named = group.to_vec();
            }
            let (message, help) =
                words(wording::names(named.iter().map(|&vertex| self.draft.name(vertex)), "and"), named.len() > 1);
            let beside = named
                .iter()
                .map(|&vertex| &self.draft.vertices[vertex])
                .filter(|other| other.trail == first.trail && other.span != first.span);
            beside.take(20).fold(Diagnostic::new(code, message).label(first.span, "").help(help), |error, other| {
                error.label(other.span, "")
            })
        });
    }

    fn report_dead_end(&self, id: VertexId, cut_off: Option<VertexId>, findings: &mut Findings) {
        let vertex = &self.draft.vertices[id];
        let is_port = matches!(vertex.role, Role::Entry | Role::Exit);
        let code = if is_port { Code::OpenPort } else { Code::Trap };
        findings.add(code, vertex.span, vertex.trail, || {
            let name = self.draft.name(id);
            let message = match is_port {
                true => format!("the port `{name}` receives traffic and leads nowhere"),
                false => format!("no route leaves {}", wording::quoted(&name)),
            };
            // An exit is routed from outside its layout, and everything else from beside it.
            let instance = &self.draft.instances[vertex.key.0];
            let writer = instance.parent.filter(|_| vertex.role == Role::Exit).unwrap_or(vertex.key.0);
            let relative = |name: String| {
                let prefix = self.draft.full_name(&(writer, "", Vec::new()));
                let name = name.strip_prefix(&prefix).unwrap_or(&name);
                name.strip_suffix(".out").or(name.strip_suffix(".in")).unwrap_or(name).to_owned()
            };
            let onward = match (cut_off, self.draft.pool.filter(|&pool| writer == 0 && pool != id)) {
                (Some(next), _) => format!(
                    "nothing leads to `{0}`, so perhaps `route {{}} -> {0};` is missing",
                    relative(self.draft.name(next))
                ),
                (None, Some(pool)) => {
                    format!("say where resources go next, as in `route {{}} -> {};`", self.draft.name(pool))
                }
                (None, None) if writer > 0 => "say where resources go next, as in `route {} -> out;`".into(),
                (None, None) => "say where resources go first, as in `route {} -> trip;`".into(),
            };
            Diagnostic::new(code, message).label(vertex.span, "").help(onward.replace("{}", &relative(name)))
        });
    }

    fn check_empty_trip(&self, pool: VertexId, findings: &mut Findings) {
        let is_instant = |link: &Link| {
            matches!(link.share, Share::Known(chance) if chance > 0.0)
                && matches!(self.role(link.to), Role::Pool | Role::Junction | Role::Entry | Role::Exit)
        };
        let reached = self.reached(|vertex| vertex == pool, is_instant);
        if let Some(link) =
            self.draft.links.iter().find(|link| link.to == pool && reached[link.from] && is_instant(link))
        {
            findings.add(Code::EmptyTrip, link.span, link.trail, || {
                Diagnostic::new(Code::EmptyTrip, "resources can get back to the pool without meeting a node")
                    .label(link.span, "these customers would take no time at all")
                    .help("put a node on their way, or leave them out of the arrivals")
            });
        }
    }
}
