//! The checks on a draft's routes, and their reduction to routes between the pool and nodes.

mod connectivity;
mod rows;

use super::expand::{Draft, Link, Role, Share, VertexId};
use super::trail::Trail;
use crate::ir::Chain;
use crate::ir::single_class::{Place, Route};
use crate::source::{Code, Diagnostic, Sources, Span, limits, wording};

pub struct Checked {
    /// Absent if anything about the routes is wrong or unknown.
    pub routes: Option<Vec<Route>>,
    pub rests: Vec<(Span, f64)>,
    pub diagnostics: Vec<(Trail, Diagnostic)>,
}

/// A draft whose links are sorted by their source.
struct Graph<'d, 'a> {
    draft: &'d Draft<'a>,
    starts: Vec<usize>,
}

/// The diagnostics found so far. Each layout line is reported once, however often it is placed.
#[derive(Default)]
struct Findings {
    list: Vec<(Trail, Diagnostic)>,
    seen: rustc_hash::FxHashSet<(Code, Span)>,
}

pub fn check(draft: &mut Draft, sources: &Sources) -> Checked {
    draft.links.sort_by_key(|link| link.from);
    let mut findings = Findings::default();
    let rows = rows::check(draft, sources, &mut findings);
    let graph = Graph::new(draft);
    if draft.pool.is_some() || draft.is_trial {
        connectivity::check(&graph, &rows, &mut findings);
    }
    let is_sound = !draft.is_trial
        && draft.pool.is_some()
        && findings.list.iter().all(|(_, diagnostic)| !diagnostic.code.is_error())
        && draft.links.iter().all(|link| matches!(link.share, Share::Known(_)))
        && (0..draft.vertices.len()).all(|vertex| !draft.may_be_entered(vertex) && !draft.may_be_left(vertex));
    let routes = if is_sound { without_junctions(draft, &mut findings) } else { None };
    Checked { routes, rests: rows.rests, diagnostics: findings.list }
}

fn without_junctions(draft: &Draft, findings: &mut Findings) -> Option<Vec<Route>> {
    let place = |vertex: VertexId| match draft.vertices[vertex].role {
        Role::Pool => Some(Place::Pool),
        Role::Node(node) => Some(Place::Node(node)),
        _ => None,
    };
    let route = |(from, to, probability): (VertexId, VertexId, f64)| {
        let route = Route { from: place(from)?, to: place(to)?, probability: probability.min(1.0) };
        ((route.from, route.to) != (Place::Pool, Place::Pool)).then_some(route)
    };
    let links = draft.links.iter().map(|link| (link.from, link.to, link.chance()));
    let points: Vec<_> = (0..draft.vertices.len()).filter(|&vertex| place(vertex).is_none()).collect();
    let mut routes: Vec<Route> = if points.is_empty() {
        links.filter_map(route).collect()
    } else {
        let mut chain = Chain::new(draft.vertices.len(), links);
        if chain.remove_all(points, limits::ROUTES, drop).is_err() {
            let limit = wording::grouped(limits::ROUTES);
            let pool = &draft.vertices[draft.pool?];
            findings.add(Code::Limit, pool.span, pool.trail, || {
                Diagnostic::new(
                    Code::Limit,
                    format!("without its junctions and ports the model has more routes than the limit of {limit}"),
                )
                .label(pool.span, "")
                .help("where many nodes lead to many others, put a short `delay` node between them")
            });
            return None;
        }
        chain.links().filter_map(route).collect()
    };
    routes.sort_unstable_by_key(|route| (route.from, route.to));
    Some(routes)
}

impl Link {
    /// Its probability; one that is unknown counts as certain, so that nothing behind it seems cut off.
    fn chance(&self) -> f64 {
        if let Share::Known(chance) = self.share { chance } else { 1.0 }
    }
}

impl Findings {
    fn add(&mut self, code: Code, span: Span, trail: Trail, diagnostic: impl FnOnce() -> Diagnostic) {
        let of_its_kind = || self.list.iter().filter(|(_, other)| other.code.is_error() == code.is_error()).count();
        if !self.seen.contains(&(code, span)) && of_its_kind() <= 2 * limits::DIAGNOSTICS {
            self.seen.insert((code, span));
            self.list.push((trail, diagnostic()));
        }
    }
}

impl<'d, 'a> Graph<'d, 'a> {
    fn new(draft: &'d Draft<'a>) -> Self {
        let mut starts = vec![0; draft.vertices.len() + 1];
        draft.links.iter().for_each(|link| starts[link.from + 1] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        Self { draft, starts }
    }

    fn links_from(&self, vertex: VertexId) -> &'d [Link] {
        &self.draft.links[self.starts[vertex]..self.starts[vertex + 1]]
    }

    fn vertices(&self) -> std::ops::Range<VertexId> {
        0..self.draft.vertices.len()
    }

    /// The vertices that `start` holds for, and all that the links that `follow` holds for lead to from them.
    fn reached(&self, start: impl Fn(VertexId) -> bool, follow: impl Fn(&Link) -> bool) -> Vec<bool> {
        let mut reached: Vec<bool> = self.vertices().map(start).collect();
        let mut open: Vec<_> = self.vertices().filter(|&vertex| reached[vertex]).collect();
        while let Some(vertex) = open.pop() {
            for link in self.links_from(vertex) {
                if follow(link) && !std::mem::replace(&mut reached[link.to], true) {
                    open.push(link.to);
                }
            }
        }
        reached
    }
}
