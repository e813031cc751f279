//! Sweeps, sizings, searches and comparisons as JSON.

use serde_json::json;

use super::document::{SCHEMA, document};
use super::entry::{Entry, value};
use crate::study::{Certainty, Comparison, Evaluation, Fewer, Found, Point, RosterEntry, Sizing};

pub fn found(found: &Found) -> String {
    document(&Entry { more: &[("found", json!(found.is_met))], ..Entry::of(&found.point) })
}

pub fn sizing(sizing: &Sizing) -> String {
    let stable = sizing.sizes.as_ref().map_or(&[][..], |sizes| &sizes.stable);
    let advice = sizing.obstacle.iter().map(|(remedy, evaluation)| evaluation.advice(*remedy));
    let mut content = json!({
        "schema": SCHEMA,
        "min_stable": stable.first().map(|run| run[0]),
        "stable": stable,
        "stable_is_estimate": sizing.sizes.as_ref().is_some_and(|sizes| sizes.is_estimate),
        "max": sizing.sizes.as_ref().map_or(0, |sizes| sizes.most),
        "best": sizing.best.as_ref().map(Entry::of),
        "certainty": match sizing.certainty {
            Certainty::Exact => "exact",
            Certainty::Confirmed => "confirmed",
            Certainty::TooClose => "too_close",
            Certainty::Approximate => "approximate",
        },
        "neighbours": sizing.neighbours.iter().map(Entry::of).collect::<Vec<_>>(),
        "designs": sizing.designs.iter().map(Entry::of).collect::<Vec<_>>(),
        "notes": advice.chain(sizing.notes.iter().cloned()).collect::<Vec<_>>(),
    });
    if let Some(roster) = &sizing.roster {
        content["roster"] = roster.entries.iter().map(roster_entry).collect();
    }
    document(&content)
}

fn roster_entry(entry: &RosterEntry) -> serde_json::Value {
    json!({
        "name": entry.name,
        "value": value(&entry.value),
        "steps": entry.steps.iter().map(|step| step + 1).collect::<Vec<_>>(),
        "alone": entry.alone.as_ref().map(value),
        "one_fewer": match entry.fewer {
            Fewer::Misses => "misses",
            Fewer::TooClose => "too_close",
            Fewer::NotBetter => "not_better",
            Fewer::MayDo => "unknown",
        },
    })
}

pub fn comparison(comparison: &Comparison) -> String {
    let result = |(evaluation, time): &(Evaluation, std::time::Duration)| {
        json!(Entry { at: None, result: Ok(evaluation), more: &[("seconds", json!(time.as_secs_f64()))] })
    };
    document(&json!({
        "schema": SCHEMA,
        "best": comparison.results[comparison.best].0.solution.method.to_string(),
        "results": comparison.results.iter().map(result).collect::<Vec<_>>(),
    }))
}

/// A sweep is written as it runs: this, its points one a line with commas between, then [`SWEEP_END`].
pub fn sweep_start() -> String {
    format!("{{\"schema\": {SCHEMA}, \"points\": [")
}

pub const SWEEP_END: &str = "\n]}\n";

pub fn point(point: &Point) -> Vec<u8> {
    serde_json::to_vec(&Entry::of(point)).expect("every key is text")
}
