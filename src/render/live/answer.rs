//! The sentence at the top: whether the requirements hold, the smallest pool that meets them, and the bottleneck.

use serde::Serialize;

use crate::ir::SystemFigure;
use crate::lower::Program;
use crate::render::describe::rounded_share;
use crate::render::load;
use crate::render::names::{in_own_words, node_comment};
use crate::render::shape::resources;
use crate::render::stability::{Stability, Verdict};
use crate::render::verdict::{self, Finding, Tone, shown};
use crate::source::wording;
use crate::study::Evaluation;

/// Requirements that are spelled out under the sentence, those that are missed first.
const MOST_REQUIREMENTS: usize = 4;

/// What a search over the pool's size found.
#[derive(Debug, Clone)]
pub struct Fewest {
    /// Absent if no size will do.
    pub size: Option<usize>,
    /// Whether it comes from a closed form that a better method is about to check.
    pub is_estimate: bool,
    /// Whether exact figures or a simulation decided it.
    pub is_confirmed: bool,
    /// How the search confirmed it, and what was too close to call.
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Answer {
    tone: Tone,
    sentence: String,
    findings: Vec<Finding>,
    notes: Vec<String>,
}

impl Answer {
    pub fn new(program: &Program, evaluation: &Evaluation, fewest: Option<&Fewest>) -> Self {
        let solution = &evaluation.solution;
        let is_good = solution.is_satisfactory() && Stability::of(solution).verdict == Verdict::Stable;
        let mut sentence = standing(evaluation);
        sentence.extend(fewest.map(|fewest| smallest(evaluation, fewest, is_good)));
        sentence += &limit(program, evaluation).map_or(".".into(), |limit| format!("; {limit}"));

        let mut order: Vec<_> = (0..solution.requirements.len()).filter(|_| solution.stable).collect();
        order.sort_by_key(|&index| solution.requirements[index].met);
        let requirements = order.into_iter().take(MOST_REQUIREMENTS);
        let mut findings: Vec<_> = requirements.map(|index| verdict::requirement(evaluation, index)).collect();
        findings.push(verdict::stability(evaluation));
        findings.extend(verdict::peak(evaluation).map(|text| Finding { tone: Tone::Plain, lead: "Peak:", text }));
        Self {
            tone: if is_good { Tone::Good } else { Tone::Bad },
            sentence,
            findings,
            notes: fewest.filter(|fewest| !fewest.is_estimate).map_or(Vec::new(), |fewest| fewest.notes.clone()),
        }
    }
}

/// How the model fares as it stands.
fn standing(evaluation: &Evaluation) -> String {
    let Evaluation { model, solution, .. } = evaluation;
    let pool = model.pool_size().filter(|&size| size > 1);
    let subject = match (pool, model.pool_size()) {
        (Some(size), _) => format!("{} {}", wording::grouped(size), resources(model)),
        (None, Some(_)) => "A pool of 1".into(),
        (None, None) => "The model".into(),
    };
    let verb = |plural: &'static str, singular: &'static str| if pool.is_some() { plural } else { singular };
    let (all, missed) = (solution.requirements.len(), solution.requirements.iter().filter(|own| !own.met).count());
    let predicate = match (Stability::of(solution).verdict, all, missed) {
        (Verdict::Unstable, ..) => "cannot keep up with the demand".into(),
        (Verdict::Undecided, ..) => format!("{} too close to the limit to call", verb("are", "is")),
        (Verdict::Stable, 0, _) => match solution.get(SystemFigure::Throughput) {
            Some(served) => {
                format!("{} {}", verb("serve", "serves"), shown(evaluation, SystemFigure::Throughput.into(), served))
            }
            None => format!("{} up with the demand", verb("keep", "keeps")),
        },
        (Verdict::Stable, 1, 0) => format!("{} the requirement", verb("meet", "meets")),
        (Verdict::Stable, 1, _) => format!("{} the requirement", verb("miss", "misses")),
        (Verdict::Stable, 2, 0) => format!("{} both requirements", verb("meet", "meets")),
        (Verdict::Stable, _, 0) => format!("{} all {all} requirements", verb("meet", "meets")),
        (Verdict::Stable, ..) => format!("{} {missed} of {all} requirements", verb("miss", "misses")),
    };
    format!("{subject} {predicate}")
}

/// The clause on the bottleneck, with its full stop. An unstable model has no utilizations, only the loads offered.
fn limit(program: &Program, evaluation: &Evaluation) -> Option<String> {
    let comment = |node| node_comment(program, &evaluation.source_map, node);
    if evaluation.solution.stable {
        return Some(format!("the bottleneck is {}", verdict::bottleneck(evaluation, comment)?));
    }
    let (node, _) = evaluation.bottleneck()?;
    let name = in_own_words(&evaluation.model.nodes[node].name, comment(node));
    let load = rounded_share(load::of(evaluation, node)?.value);
    Some(format!("the busiest queue is {name}, offered {load} of the work that it can do."))
}

/// The clause on the smallest pool.
fn smallest(Evaluation { model, solution, .. }: &Evaluation, fewest: &Fewest, is_good: bool) -> String {
    let goal = match (model.requirements.len(), solution.stable) {
        (0, _) => "keep up",
        (_, true) if is_good => "do",
        (1, true) => "meet it",
        (_, true) => "meet them all",
        (1, false) => "meet the requirement",
        (_, false) => "meet the requirements",
    };
    // Unless the sentence began with the resources, they are named here.
    let count = |size: usize| match model.pool_size() {
        Some(1) => format!("{} {}", wording::grouped(size), resources(model)),
        _ => wording::grouped(size),
    };
    match (fewest.size, fewest.is_estimate || fewest.size.is_some() && !fewest.is_confirmed) {
        (None, true) => format!(", and probably no number of {} will {goal}", resources(model)),
        (None, false) => format!(", and no number of {} that was tried will {goal}", resources(model)),
        (Some(size), true) => format!(", and about {} are the fewest that {goal}", count(size)),
        (Some(1), false) => format!(", and one is enough to {}", if goal == "do" { "do so" } else { goal }),
        (Some(size), false) if is_good && model.pool_size() == Some(size) => {
            format!(", and are the fewest that {goal}")
        }
        (Some(size), false) => format!(", and {} are the fewest that {goal}", count(size)),
    }
}
