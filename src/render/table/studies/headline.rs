//! The answer of a sizing in one sentence.

use crate::lower::{POOL_SIZE, Setting, Value};
use crate::render::shape;
use crate::render::verdict::{Finding, Tone, shown};
use crate::source::wording;
use crate::study::{Certainty, Evaluation, Point, Sense, Sizing, Subject};

pub fn answer(sizing: &Sizing) -> Finding {
    let found = sizing.best.as_ref().and_then(|best| Some((best, best.result.as_ref().ok()?)));
    let Some((best, evaluation)) = found else {
        return match &sizing.best {
            Some(best) => Finding { tone: Tone::Good, lead: "Answer:", text: format!("{}.", settings(&best.at)) },
            None => Finding { tone: Tone::Bad, lead: "No answer:", text: no_answer(sizing) },
        };
    };
    let (design, has_requirements) = (design(sizing, best), !evaluation.model.requirements.is_empty());
    let (is_plural, is_roster) = (sizing.subject == Subject::Pool, sizing.roster.is_some());
    let does = match (has_requirements, is_plural) {
        (true, true) => "meet the requirements",
        (true, false) => "meets the requirements",
        (false, true) => "are stable",
        (false, false) => "is stable",
    };
    let text = match objective(sizing, evaluation) {
        _ if !sizing.depends_on.is_empty() => range(sizing, does),
        Some(_) if has_requirements && is_own_objective(sizing, best, evaluation) => {
            let is_least = sizing.objective.is_some_and(|objective| objective.sense == Sense::Minimize);
            let extremes = if is_plural { ["most", "fewest"] } else { ["highest", "lowest"] };
            format!("{design}, the {} that {does}.", extremes[usize::from(is_least)])
        }
        Some(objective) => format!("{design}, {objective}."),
        None if is_roster => format!("{design}, the lowest total found that {does}."),
        None => format!("{design}, the {} that {does}.", if is_plural { "fewest" } else { "lowest" }),
    };
    let lead = match sizing.certainty {
        Certainty::Exact | Certainty::Confirmed => "Answer:",
        // A roster errs on the safe side, so the doubt is only whether it could be leaner.
        Certainty::TooClose if is_roster => "Answer:",
        Certainty::TooClose => "Likely answer:",
        Certainty::Approximate => "Estimate:",
    };
    Finding { tone: Tone::Good, lead, text }
}

pub fn settings(settings: &[Setting]) -> String {
    wording::list(settings.iter().map(|setting| format!("{} = {}", setting.name, setting.value)), "and")
}

/// "22 robots with docks = 3", "agents = 14" or "a total of 26 for staff".
fn design(sizing: &Sizing, point: &Point) -> String {
    let model = point.result.as_ref().ok().map(|evaluation| &evaluation.model);
    match (&sizing.subject, model.and_then(|model| Some((model.pool_size()?, shape::resources(model))))) {
        (Subject::Pool, Some((size, resources))) => {
            let is_other = |setting: &&Setting| Some(&setting.name) != sizing.size_input.as_ref();
            let others: Vec<_> = point.at.iter().filter(is_other).cloned().collect();
            let with = if others.is_empty() { "" } else { " with " };
            // A pool's name is a plural as a rule.
            let of = if size == 1 { " of the" } else { "" };
            format!("{}{of} {resources}{with}{}", wording::grouped(size), settings(&others))
        }
        (Subject::Lists(lists), _) => {
            let is_in =
                |list: &str, setting: &Setting| setting.name.rsplit_once('[').is_some_and(|(own, _)| own == list);
            let written = |list: &String| {
                let values: Vec<_> = point.at.iter().filter(|own| is_in(list, own)).map(|own| &own.value).collect();
                match values.len() {
                    ..=8 => {
                        format!("{list} = [{}]", values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
                    }
                    _ => format!("{list} as below, {} in all", total(values.into_iter())),
                }
            };
            let others = point.at.iter().filter(|own| !lists.iter().any(|list| is_in(list, own)));
            wording::list(lists.iter().map(written).chain(others.map(|own| settings(std::slice::from_ref(own)))), "and")
        }
        (Subject::Pool | Subject::Input(_), _) => settings(&point.at),
    }
}

/// The sum of some numbers, in their unit.
pub fn total<'a>(mut values: impl Iterator<Item = &'a Value> + Clone) -> String {
    let sum = values.clone().filter_map(Value::number).sum();
    match values.next() {
        Some(Value::Number(like)) => like.with_value(sum).to_string(),
        _ => wording::number(sum),
    }
}

/// Whether the objective is just the one input that was decided.
fn is_own_objective(sizing: &Sizing, best: &Point, evaluation: &Evaluation) -> bool {
    let probe = sizing.objective.and_then(|objective| evaluation.probe(objective.question));
    let (Some((name, _)), [decided]) = (probe, &best.at[..]) else { return false };
    let is_size =
        |own: &str| own == POOL_SIZE || evaluation.source_map.params.iter().any(|it| it.is_size && it.name == own);
    match sizing.subject {
        Subject::Pool => sizing.size_input.is_some() && is_size(name),
        Subject::Input(_) => decided.name == name,
        Subject::Lists(_) => false,
    }
}

/// "for the lowest cost: 23.4".
fn objective(sizing: &Sizing, evaluation: &Evaluation) -> Option<String> {
    let objective = sizing.objective?;
    let (name, path) = evaluation.probe(objective.question)?;
    let extreme = if objective.sense == Sense::Minimize { "lowest" } else { "highest" };
    let found = if sizing.roster.is_some() { " found" } else { "" };
    let value = evaluation.solution.get(path).map(|figure| format!(": {}", shown(evaluation, path, figure)));
    Some(format!("for the {extreme} {name}{found}{}", value.unwrap_or_default()))
}

/// "from 7 to 20 agents, depending on `calls`."
fn range(sizing: &Sizing, does: &str) -> String {
    let answer = |point: &Point| {
        let evaluation = point.result.as_ref().ok().filter(|evaluation| evaluation.solution.is_satisfactory())?;
        match &sizing.subject {
            Subject::Input(name) => Some(point.at.iter().find(|setting| setting.name == *name)?.value.clone()),
            Subject::Pool | Subject::Lists(_) => evaluation.model.pool_size().map(Value::count),
        }
    };
    let mut answers: Vec<Value> = sizing.designs.iter().filter_map(answer).collect();
    answers.sort_by(|a, b| a.number().unwrap_or(0.0).total_cmp(&b.number().unwrap_or(0.0)));
    let (inputs, missing) = (wording::names(&sizing.depends_on, "and"), sizing.designs.len() - answers.len());
    let (span, cause) = match (answers.first(), answers.last()) {
        (Some(least), Some(most)) if least != most => (format!("from {least} to {most}"), ", depending on"),
        (least, _) => {
            let cause = if missing == 0 { " at every value of" } else { " at some values of" };
            (least.map(Value::to_string).unwrap_or_default(), cause)
        }
    };
    let model = sizing.designs.iter().find_map(|point| point.result.as_ref().ok()).map(|own| &own.model);
    let span = match &sizing.subject {
        Subject::Input(name) if span.starts_with("from") => format!("{name} {span}"),
        Subject::Input(name) => format!("{name} = {span}"),
        Subject::Pool | Subject::Lists(_) => format!("{span} {}", model.map_or("resources", shape::resources)),
    };
    let none = match (missing, &sizing.subject) {
        (0, _) => String::new(),
        (_, Subject::Pool) => format!(" In {missing} of the {} rows no sizes {does}.", sizing.designs.len()),
        _ => format!(" In {missing} of the {} rows no value {does}.", sizing.designs.len()),
    };
    format!("{span}{cause} {inputs}.{none}")
}

fn no_answer(sizing: &Sizing) -> String {
    let nothing = match (&sizing.subject, &sizing.sizes) {
        (Subject::Pool, Some(sizes)) => format!("no pool of up to {}", wording::grouped(sizes.most)),
        (Subject::Pool, None) => "no design that was tried".into(),
        (Subject::Input(name), _) => format!("no value of {name} that was tried"),
        (Subject::Lists(_), _) => "no roster that was tried".into(),
    };
    let is_stable = |point: &&Point| point.result.as_ref().is_ok_and(|evaluation| evaluation.solution.stable);
    match sizing.neighbours.first().filter(is_stable) {
        Some(closest) => format!("{nothing} meets the requirements; the closest is {}.", design(sizing, closest)),
        None => format!("{nothing} is stable."),
    }
}
