//! The routes out of each place: given once each, and adding up to 1.

use super::Findings;
use crate::lower::expand::{Draft, Link, Role, Share, VertexId};
use crate::source::{Code, Diagnostic, Sources, Span, wording};

const TOLERANCE: f64 = 1e-9;

#[derive(Default)]
pub struct Rows {
    pub rests: Vec<(Span, f64)>,
    /// The places whose routes have been reported, sorted.
    pub faulty: Vec<VertexId>,
    /// Whether a route seems to be missing from one of them.
    pub any_short: bool,
}

/// Checks every row, and works out each `rest`.
pub fn check(draft: &mut Draft, sources: &Sources, findings: &mut Findings) -> Rows {
    let mut rows = Rows::default();
    let mut links = std::mem::take(&mut draft.links);
    for row in links.chunk_by_mut(|a, b| a.from == b.from) {
        let from = row[0].from;
        let sum: f64 = row.iter().map(|link| if let Share::Known(chance) = link.share { chance } else { 0.0 }).sum();
        let rest = row.iter().position(|link| link.share == Share::Rest);
        let is_certain = row.iter().all(|link| link.share != Share::Unknown) && !draft.may_be_left(from);
        let is_short = is_certain && rest.is_none() && sum < 1.0 - TOLERANCE;
        if draft.vertices[from].doubted {
            continue;
        } else if let Some((first, second)) = repeated(draft, row) {
            findings.add(Code::DuplicateRoute, second.span, second.trail, || twice(draft, first, second));
        } else if is_short || sum > 1.0 + TOLERANCE {
            findings.add(Code::RowSum, row[0].span, row[0].trail, || wrong_sum(draft, row, sum, sources));
            rows.any_short |= is_short;
        } else {
            if let Some(rest) = rest.filter(|_| is_certain) {
                // What is left of a full row is rounding, not traffic.
                let left = Some(1.0 - sum).filter(|&left| left > f64::EPSILON * row.len() as f64).unwrap_or(0.0);
                row[rest].share = Share::Known(left);
                rows.rests.push((row[rest].span, left));
            }
            continue;
        }
        rows.faulty.push(from);
    }
    draft.links = links;
    rows
}

/// Two links to one target, or two that take the rest.
fn repeated<'r>(draft: &Draft, row: &'r [Link]) -> Option<(&'r Link, &'r Link)> {
    if row.len() == 1 {
        return None;
    }
    let mut by_target: Vec<&Link> = row.iter().filter(|link| draft.vertices[link.to].role != Role::Unknown).collect();
    by_target.sort_by_key(|link| link.to);
    let mut rests = row.iter().filter(|link| link.share == Share::Rest);
    let same_target = by_target.windows(2).find(|pair| pair[0].to == pair[1].to).map(|pair| (pair[0], pair[1]));
    same_target.or_else(|| rests.next().zip(rests.next()))
}

fn twice(draft: &Draft, first: &Link, second: &Link) -> Diagnostic {
    let from = wording::quoted(&draft.name(first.from));
    let (message, help) = match first.to == second.to {
        true => (
            format!("the route from {from} to {} is given twice", wording::quoted(&draft.name(first.to))),
            "keep one, with the whole probability",
        ),
        false => (format!("two routes from {from} take the `rest`"), "give one of them a probability"),
    };
    let error = Diagnostic::new(Code::DuplicateRoute, message).help(help);
    match first.span == second.span {
        true => error.label(second.span, "this makes both"),
        false => error.label(second.span, "and again here").label(first.span, "first here"),
    }
}

fn wrong_sum(draft: &Draft, row: &[Link], sum: f64, sources: &Sources) -> Diagnostic {
    let percent = |chance: f64| format!("{}%", wording::number((chance * 1e12).round() / 1e10));
    let from = wording::quoted(&draft.name(row[0].from));
    let message = format!("the routes out of {from} add up to {}, not 1", wording::number(sum));
    let mut error = Diagnostic::new(Code::RowSum, message);
    for copies in row.chunk_by(|a, b| a.span == b.span) {
        let text = match (copies[0].share, copies.len()) {
            (Share::Known(chance), 1) => percent(chance),
            (Share::Known(_), count) => {
                format!("{count} routes, {} in all", percent(copies.iter().map(Link::chance).sum()))
            }
            (Share::Rest, _) => "nothing is left for this".into(),
            (Share::Unknown, _) => String::new(),
        };
        error = error.label(copies[0].span, text);
    }
    let last = sources.text(row[row.len() - 1].span).split_whitespace().next().unwrap_or("");
    let last = wording::quoted(&format!("{last} rest"));
    let fraction = row.iter().find_map(|link| fraction(link.chance())).filter(|_| (sum - 1.0).abs() < 0.021);
    error.help(match fraction {
        Some((above, below)) => format!("probabilities are never rescaled; write `{above}/{below}` exactly, or {last}"),
        None if sum < 1.0 => {
            format!("{} of the resources have nowhere to go; add a route, or write {last}", percent(1.0 - sum))
        }
        None if row.iter().filter(|link| link.share == Share::Known(1.0)).count() > 0 && row.len() > 1 => {
            "a target without a probability gets all; give each its share, or one of them `rest`".into()
        }
        None => format!("that is {} too much; lower a probability", percent(sum - 1.0)),
    })
}

/// The simple fraction that a probability is a rounding of, such as 1/3 for 0.333.
fn fraction(chance: f64) -> Option<(u32, u32)> {
    [3, 6, 7, 9, 11, 12].into_iter().find_map(|below: u32| {
        let above = (chance * f64::from(below)).round();
        let miss = (chance - above / f64::from(below)).abs();
        (above >= 1.0 && miss > 1e-13 && miss < 0.004).then_some((above as u32, below))
    })
}
