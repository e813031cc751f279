//! Sweeps, sizings, searches and comparisons as JSON.

use serde_json::json;

use super::document::{SCHEMA, document};
use super::entry::Entry;
use crate::study::{Comparison, Evaluation, Found, Point, Sizing};

pub fn found(found: &Found) -> String {
    document(&Entry { more: &[("found", json!(found.is_met))], ..Entry::of(&found.point) })
}

pub fn sizing(sizing: &Sizing) -> String {
    document(&json!({
        "schema": SCHEMA,
        "min_stable": sizing.stable.first().map(|run| run[0]),
        "stable": sizing.stable,
        "max": sizing.most,
        "best": sizing.best.as_ref().map(Entry::of),
        "neighbours": sizing.neighbours.iter().map(Entry::of).collect::<Vec<_>>(),
        "notes": sizing.notes.iter().cloned().chain(sizing.obstacle.iter().map(|(remedy, e)| e.advice(*remedy))).collect::<Vec<_>>(),
    }))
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
