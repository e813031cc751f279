//! A roster, entry by entry, beside what each step would need alone.

use super::headline::total;
use crate::ir::Timeline;
use crate::lower::Value;
use crate::render::table::Style;
use crate::render::{Numbers, day};
use crate::solve::Figure;
use crate::source::wording;
use crate::study::{Evaluation, Fewer, Roster, RosterEntry};

pub fn table(roster: &Roster, evaluation: &Evaluation, style: Style) -> String {
    let (model, numbers) = (&evaluation.model, Numbers(evaluation.source_map.units));
    let timeline = model.timeline.filter(|_| roster.entries.iter().any(|entry| !entry.steps.is_empty()));
    let has_alone = roster.entries.iter().any(|entry| entry.alone.is_some());
    let mut header: Vec<String> = vec!["Entry".into()];
    header.extend(timeline.map(|_| "Time".into()));
    let words = header.len();
    header.push("Value".into());
    header.extend(has_alone.then(|| ["Alone".into(), String::new()]).into_iter().flatten());
    header.extend(roster.requirements.iter().map(|&index| model.requirements[index].text.clone()));
    header.push("One fewer".into());
    let row = |entry: &RosterEntry| {
        let mut row = vec![entry.name.clone()];
        row.extend(timeline.map(|timeline| times(&entry.steps, timeline, numbers)));
        row.push(entry.value.to_string());
        if has_alone {
            let change = entry.alone.as_ref().and_then(Value::number).zip(entry.value.number());
            let change = change.filter(|(alone, own)| alone != own).map(|(alone, own)| format!("({:+})", alone - own));
            row.extend([entry.alone.as_ref().map(Value::to_string), change].map(Option::unwrap_or_default));
        }
        let cell = |(figure, &index): (&Option<Figure>, &usize)| {
            figure.map_or(String::new(), |figure| numbers.figure(figure, evaluation.source_map.requirements[index]))
        };
        row.extend(entry.figures.iter().zip(&roster.requirements).map(cell));
        row.push(String::from(match entry.fewer {
            Fewer::Misses => "misses",
            Fewer::TooClose => "too close to call",
            Fewer::NotBetter => "",
            Fewer::MayDo => "unknown",
        }));
        row
    };
    let last = header.len() - 1;
    style.columns(Some(header), roster.entries.iter().map(row).collect(), |column| column < words || column == last)
}

/// Some steps as spans of time: "9:00 to 10:30 and 14:00 to 14:30".
fn times(steps: &[usize], timeline: Timeline, numbers: Numbers) -> String {
    let clock = |time| day::clock(timeline, time, numbers);
    let span =
        |run: &[usize]| format!("{} to {}", clock(timeline.span(run[0]).0), clock(timeline.span(run[run.len() - 1]).1));
    wording::list(steps.chunk_by(|a, b| a + 1 == *b).map(span), "and")
}

/// What staffing each step as if it stood alone would have given.
pub fn alone(roster: &Roster, evaluation: &Evaluation) -> Option<String> {
    let (alone, timeline) = (roster.alone.as_ref()?, evaluation.model.timeline?);
    let times_as = if alone.is_exponential { " with exponential times" } else { "" };
    let method = format!("staffing each step alone{times_as}, as an Erlang calculator does,");
    let differing = roster.entries.iter().filter(|entry| entry.alone.as_ref() != Some(&entry.value)).count();
    if differing == 0 {
        return Some(format!("{method} gives the same roster."));
    }
    let sum = total(roster.entries.iter().filter_map(|entry| entry.alone.as_ref()));
    let fate = match (alone.misses, alone.missed_steps.len()) {
        (false, _) => String::new(),
        (true, 0) => " With the queue carried over, it would miss the requirements.".into(),
        (true, count) => format!(
            " With the queue carried over, it would miss the requirements in {}: {}.",
            wording::counted(count, "step"),
            times(&alone.missed_steps, timeline, Numbers(evaluation.source_map.units))
        ),
    };
    Some(format!(
        "{method} takes {sum} in all, and differs in {differing} of the {} entries.{fate}",
        roster.entries.len()
    ))
}
