//! The routes of a class out of a place: given once each, and adding up to 1.

use rustc_hash::FxHashSet;

use super::graph::{Graph, depends_on_class};
use super::states::States;
use crate::ir::{ClassId, Policy};
use crate::lower::expand::{Link, Role, Share, VertexId};
use crate::lower::reporter::Reporter;
use crate::source::{Code, Diagnostic, Sources, Span, wording};

const TOLERANCE: f64 = 1e-9;

#[derive(Default)]
pub struct Rows {
    pub rests: Vec<(Span, f64)>,
    /// The places whose routes have been reported.
    pub faulty: FxHashSet<VertexId>,
    /// Whether a route seems to be missing from one of them.
    pub any_short: bool,
}

struct Row<'g, 'd, 'a> {
    graph: &'g Graph<'d, 'a>,
    links: &'d [Link],
    class: ClassId,
}

pub fn check(states: &States, log: &mut Reporter) -> Rows {
    let (graph, mut rows) = (&states.graph, Rows::default());
    for vertex in graph.vertices().filter(|&vertex| !graph.draft.vertices[vertex].poisoned) {
        let mut is_common_checked = false;
        let unreached = states.at(vertex).is_empty().then_some(ClassId(0));
        for class in states.at(vertex).map(|state| states.get(state).1).chain(unreached) {
            let row = Row { graph, links: graph.row(vertex, class), class };
            let is_checked = match row.is_common() {
                true => std::mem::replace(&mut is_common_checked, true),
                false => unreached.is_some(),
            };
            if !is_checked && !row.links.is_empty() && row.check(&mut rows, log).is_none() {
                rows.faulty.insert(vertex);
            }
        }
    }
    rows
}

impl Row<'_, '_, '_> {
    /// Whether it is the same for all the classes that have no routes of their own.
    fn is_common(&self) -> bool {
        self.links.first().is_some_and(|link| link.class.is_none()) && !depends_on_class(self.links)
    }

    fn source(&self) -> String {
        wording::quoted(&self.graph.draft.name(self.links[0].from))
    }

    fn for_class(&self) -> String {
        if self.is_common() { String::new() } else { self.graph.draft.for_class(self.class) }
    }

    /// `None` after a mistake.
    fn check(&self, rows: &mut Rows, log: &mut Reporter) -> Option<()> {
        let (graph, first) = (self.graph, &self.links[0]);
        let lacks = |link: &&Link| matches!(link.share, Share::ByClass(_)) && graph.given(link, self.class).is_none();
        if let Some(link) = self.links.iter().find(lacks) {
            return log.report_once(Code::ClassValue, link.span, link.backtrace, || {
                let message = format!("this route out of {} has no probability{}", self.source(), self.for_class());
                let error = Diagnostic::new(Code::ClassValue, message).label(link.span, "");
                error.help("give that class a value in `by_class`, or cover it with `rest`")
            });
        }
        if let Some((first, second)) = self.repeated() {
            return log.report_once(Code::DuplicateRoute, second.span, second.backtrace, || self.twice(first, second));
        }
        if let Role::Fork(_) = graph.role(first.from) {
            return self.check_fork(log);
        }
        if let Some(dispatch) = self.links.iter().find(|link| matches!(link.share, Share::Dispatch(_))) {
            return self.check_dispatch(dispatch, log);
        }
        let sum: f64 = self.links.iter().filter_map(|link| graph.given(link, self.class)).sum();
        let has_rest = self.links.iter().any(|link| link.share == Share::Rest);
        let is_short = !has_rest && graph.left_over(self.links, self.class).is_some_and(|left| left > TOLERANCE);
        if is_short || sum > 1.0 + TOLERANCE {
            rows.any_short |= is_short;
            let sources = log.sources;
            return log.report_once(Code::RowSum, first.span, first.backtrace, || self.wrong_sum(sum, sources));
        }
        let rests = graph.branches(first.from, self.class).filter(|branch| branch.link.share == Share::Rest);
        rows.rests.extend(rests.filter_map(|rest| Some((rest.link.span, rest.known?))));
        Some(())
    }

    fn check_fork(&self, log: &mut Reporter) -> Option<()> {
        let chooses = |link: &&Link| matches!(link.share, Share::Rest | Share::Dispatch(_));
        let Some(link) = self.links.iter().find(chooses) else { return Some(()) };
        log.report_once(Code::Fork, link.span, link.backtrace, || {
            let message = format!("the fork {} sends a part along every route, and chooses none", self.source());
            let help = "to let each part choose, route the fork to a `junction`, and choose from there";
            Diagnostic::new(Code::Fork, message).label(link.span, "").help(help)
        })
    }

    fn check_dispatch(&self, dispatch: &Link, log: &mut Reporter) -> Option<()> {
        let differs = |link: &&Link| link.share != dispatch.share && link.share != Share::Unknown;
        let Some(other) = self.links.iter().find(differs) else { return Some(()) };
        log.report_once(Code::Dispatch, other.span, other.backtrace, || {
            let message = format!("the routes out of {} are chosen in two ways{}", self.source(), self.for_class());
            Diagnostic::new(Code::Dispatch, message)
                .label(other.span, "")
                .label(dispatch.span, "a policy chooses this one")
                .help("send a share to a `junction`, and dispatch from there")
        })
    }

    /// Two links to one target, or two that take the rest. A round robin may give a target several turns.
    fn repeated(&self) -> Option<(&Link, &Link)> {
        if self.links.len() == 1 {
            return None;
        }
        let counts = |link: &&Link| {
            self.graph.role(link.to) != Role::Unknown && link.share != Share::Dispatch(Policy::RoundRobin)
        };
        let target = |link: &Link| (link.to, link.switch);
        let mut by_target: Vec<&Link> = self.links.iter().filter(counts).collect();
        by_target.sort_by_key(|link| target(link));
        let mut rests = self.links.iter().filter(|link| link.share == Share::Rest);
        let same_target = by_target.windows(2).find(|pair| target(pair[0]) == target(pair[1]));
        same_target.map(|pair| (pair[0], pair[1])).or_else(|| rests.next().zip(rests.next()))
    }

    fn twice(&self, first: &Link, second: &Link) -> Diagnostic {
        let (from, class) = (self.source(), self.for_class());
        let to = wording::quoted(&self.graph.draft.name(first.to));
        let (message, help) = match self.graph.role(first.from) {
            _ if (first.to, first.switch) != (second.to, second.switch) => {
                (format!("two routes from {from} take the `rest`{class}"), "give one of them a probability")
            }
            Role::Fork(_) => (
                format!("the route from {from} to {to} is given twice{class}"),
                "keep one, and give the fork `parts 2`",
            ),
            _ => {
                (format!("the route from {from} to {to} is given twice{class}"), "keep one, with the whole probability")
            }
        };
        let error = Diagnostic::new(Code::DuplicateRoute, message).help(help);
        match first.span == second.span {
            true => error.label(second.span, "this makes both"),
            false => error.label(second.span, "and again here").label(first.span, "first here"),
        }
    }

    fn wrong_sum(&self, sum: f64, sources: &Sources) -> Diagnostic {
        let (row, given) = (self.links, |link: &Link| self.graph.given(link, self.class));
        let percent = |probability: f64| format!("{}%", wording::number((probability * 1e12).round() / 1e10));
        let (from, class) = (self.source(), self.for_class());
        let message = format!("the routes out of {from} add up to {}{class}, not 1", wording::number(sum));
        let mut error = Diagnostic::new(Code::RowSum, message);
        for copies in row.chunk_by(|a, b| a.span == b.span) {
            let text = match (given(&copies[0]), copies.len()) {
                (Some(probability), 1) => percent(probability),
                (Some(_), count) => {
                    format!("{count} routes, {} in all", percent(copies.iter().filter_map(given).sum()))
                }
                (None, _) if copies[0].share == Share::Rest => "nothing is left for this".into(),
                (None, _) => String::new(),
            };
            error = error.label(copies[0].span, text);
        }
        let last = sources.text(row[row.len() - 1].span).split_whitespace().next().unwrap_or("");
        let last = wording::quoted(&format!("{last} rest"));
        let fraction = row.iter().filter_map(given).find_map(fraction).filter(|_| (sum - 1.0).abs() < 0.021);
        let replaces_others = row[0].class.is_some() && self.graph.links_from(row[0].from)[0].class.is_none();
        error.help(match fraction {
            Some((above, below)) => format!("probabilities are never rescaled; write `{above}/{below}` exactly, or {last}"),
            None if sum < 1.0 && replaces_others => format!(
                "a class's own routes replace the unlabelled ones, so {} have nowhere to go; add a route, or write {last}",
                percent(1.0 - sum)
            ),
            None if sum < 1.0 => {
                format!("{} of the resources have nowhere to go; add a route, or write {last}", percent(1.0 - sum))
            }
            None if row.len() > 1 && row.iter().any(|link| link.share == Share::Known(1.0)) => {
                "a target without a probability gets all; give each its share, or one of them `rest`".into()
            }
            None => format!("that is {} too much; lower a probability", percent(sum - 1.0)),
        })
    }
}

/// The simple fraction that a probability is a rounding of, such as 1/3 for 0.333.
fn fraction(probability: f64) -> Option<(u32, u32)> {
    [3, 6, 7, 9, 11, 12].into_iter().find_map(|below: u32| {
        let above = (probability * f64::from(below)).round();
        let miss = (probability - above / f64::from(below)).abs();
        (above >= 1.0 && miss > 1e-13 && miss < 0.004).then_some((above as u32, below))
    })
}
