//! One evaluation as a JSON object.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::json;

use super::document::{Array, Object, SCHEMA, document};
use super::groups::Groups;
use crate::ir::Scope;
use crate::lower::{Setting, Value};
use crate::render::scopes::Scopes;
use crate::render::stability::{Stability, Verdict};
use crate::render::verdict;
use crate::study::{Evaluation, Point};

/// An evaluation or the reason that there is none, with the inputs it was made at, and any further fields.
pub struct Entry<'a> {
    pub at: Option<&'a [Setting]>,
    pub result: Result<&'a Evaluation, &'a str>,
    pub more: &'a [(&'a str, serde_json::Value)],
}

impl<'a> Entry<'a> {
    pub fn of(point: &'a Point) -> Self {
        Self { at: Some(&point.at), result: point.result.as_ref().map_err(|error| &*error.message), more: &[] }
    }
}

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("schema", &SCHEMA)?;
        if let Some(at) = self.at {
            map.serialize_entry("at", &Object(|| at.iter().map(|setting| (&setting.name, value(&setting.value)))))?;
        }
        match self.result {
            Ok(evaluation) => fields(evaluation, &mut map)?,
            Err(reason) => {
                map.serialize_entry("stable", &())?;
                map.serialize_entry("reason", reason)?;
            }
        }
        self.more.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        map.end()
    }
}

#[derive(Serialize)]
struct Requirement<'a> {
    text: &'a str,
    met: bool,
}

fn fields<M: SerializeMap>(evaluation: &Evaluation, map: &mut M) -> Result<(), M::Error> {
    let (model, solution) = (&evaluation.model, &evaluation.solution);
    let stability = Stability::of(solution);
    map.serialize_entry("method", &solution.method.to_string())?;
    map.serialize_entry("stable", &solution.stable)?;
    map.serialize_entry("stability", &stability)?;
    match stability.verdict {
        Verdict::Stable => {}
        Verdict::Unstable => map.serialize_entry("reason", &verdict::stability(evaluation).text)?,
        Verdict::Undecided => {
            map.serialize_entry("reason", &format!("too close to call: {}", verdict::stability(evaluation).text))?;
        }
    }
    map.serialize_entry("params", &Object(|| evaluation.params().map(|(name, param)| (name, value(&param)))))?;
    Groups { evaluation, scopes: &Scopes::new(evaluation), scope: Scope::WHOLE }.write(map)?;
    let requirements = || {
        let outcomes = model.requirements.iter().zip(&solution.requirements);
        outcomes.map(|(requirement, outcome)| Requirement { text: &requirement.text, met: outcome.met })
    };
    map.serialize_entry("requirements", &Array(requirements))?;
    map.serialize_entry("warnings", &evaluation.warnings)?;
    map.serialize_entry("trust", &solution.trust)?;
    if let Some(run) = solution.simulation {
        let run = json!({
            "engine": run.engine.to_string(), "seed": run.seed, "customers": run.customers, "converged": run.converged,
            "replications": run.replications, "warm_up": run.warm_up, "interrupted": run.interrupted,
        });
        map.serialize_entry("simulation", &run)?;
    }
    if !evaluation.source_map.datasets.is_empty() {
        map.serialize_entry("measurements", &evaluation.source_map.datasets)?;
    }
    Ok(())
}

pub fn value(value: &Value) -> serde_json::Value {
    match (value, value.number()) {
        (_, Some(number)) if number.fract() == 0.0 && number.abs() < 1e15 => json!(number as i64),
        (Value::Number(_), number) => json!(number),
        (Value::Bool(truth), _) => json!(truth.known() != Some(0.0)),
        (Value::Text(text, _), _) => json!(**text),
        (Value::Timing(timing), _) if timing.0.is_exponential() => json!(timing.0.mean()),
        (Value::Timing(_) | Value::ByClass(_) | Value::Schedule(_), _) => json!(value.to_string()),
        (Value::List(_) | Value::Range { .. }, _) => value.entries().map(|entry| self::value(&entry)).collect(),
    }
}

pub fn evaluation(evaluation: &Evaluation) -> String {
    document(&Entry { at: None, result: Ok(evaluation), more: &[] })
}
