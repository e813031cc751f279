//! What `soqnc fit` found, as JSON and as CSV. Times are in seconds.

use serde_json::{Value, json};

use crate::fit::{Candidate, Check, NetworkFit, TimesFit};

pub fn times_json(fit: &TimesFit, warnings: &[String]) -> String {
    let candidate = |candidate: &Candidate| {
        let Candidate { family, bic, ks, distribution } = candidate;
        let (mean, cv) = (distribution.mean(), distribution.scv().sqrt());
        json!({ "family": family, "expression": candidate.expression(), "bic": bic, "ks": ks, "mean": mean, "cv": cv })
    };
    pretty(json!({
        "column": fit.column,
        "count": fit.sample.sorted.len(),
        "skipped": fit.skipped,
        "mean": fit.sample.mean,
        "cv": fit.sample.cv,
        "fits": fit.fits,
        "expression": fit.expression,
        "candidates": fit.candidates.iter().map(candidate).collect::<Vec<_>>(),
        "warnings": warnings,
    }))
}

pub fn network_json(fit: &NetworkFit, warnings: &[String]) -> String {
    let check =
        |check: &Check| json!({ "figure": check.path, "log": check.log, "model": check.model, "gap": check.gap() });
    pretty(json!({
        "cases": fit.cases,
        "visits": fit.visits,
        "skipped": fit.skipped,
        "model": fit.text,
        "checks": fit.checks.iter().map(check).collect::<Vec<_>>(),
        "warnings": warnings,
    }))
}

fn pretty(value: Value) -> String {
    format!("{value:#}\n")
}

// No cell holds a log's own text: a path starts with a word of ours, and an expression is made of numbers.

pub fn times_csv(fit: &TimesFit) -> String {
    let row = |own: &Candidate| format!("{},\"{}\",{},{}\n", own.family, own.expression(), own.bic, own.ks);
    "family,expression,bic,ks\n".to_owned() + &fit.candidates.iter().map(row).collect::<String>()
}

pub fn network_csv(fit: &NetworkFit) -> String {
    let cell = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
    let row = |check: &Check| {
        format!("{},{},{},{}\n", check.path, check.log, cell(check.model.map(|figure| figure.value)), cell(check.gap()))
    };
    "figure,log,model,gap\n".to_owned() + &fit.checks.iter().map(row).collect::<String>()
}
