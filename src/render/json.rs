//! Results as JSON, in seconds. docs/results.schema.json describes every shape here.
//!
//! A field is never removed or given another meaning under one schema number; new ones may be added.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::json;

use super::verdict;
use crate::ir::{FigurePath, NodeFigure, SingleClass, SystemFigure};
use crate::lower::{Setting, Value};
use crate::study::{Comparison, Evaluation, Found, Point, Sizing};

const SCHEMA: u32 = 1;

/// Pairs that are written as an object without being gathered first.
struct Object<F>(F);

impl<F: Fn() -> I, I: Iterator<Item = (K, V)>, K: Serialize, V: Serialize> Serialize for Object<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0())
    }
}

/// An evaluation or the reason that there is none, with the inputs it was made at, and any further fields.
struct Entry<'a> {
    at: Option<&'a [Setting]>,
    result: Result<&'a Evaluation, &'a str>,
    more: &'a [(&'a str, serde_json::Value)],
}

impl<'a> Entry<'a> {
    fn of(point: &'a Point) -> Self {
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
            Ok(evaluation) => figures(evaluation, &mut map)?,
            Err(reason) => {
                map.serialize_entry("stable", &())?;
                map.serialize_entry("reason", reason)?;
            }
        }
        self.more.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        map.end()
    }
}

fn figures<M: SerializeMap>(evaluation: &Evaluation, map: &mut M) -> Result<(), M::Error> {
    let (network, solution) = (&evaluation.network, &evaluation.solution);
    map.serialize_entry("method", &solution.method.to_string())?;
    map.serialize_entry("stable", &solution.stable)?;
    if !solution.stable {
        map.serialize_entry("reason", &verdict::stability(evaluation).text)?;
    }
    map.serialize_entry("params", &Object(|| evaluation.params().map(|(name, param)| (name, value(&param)))))?;
    for group in ["system", "external", "pool"] {
        let figure = |&figure: &SystemFigure| {
            Some((figure.path().strip_prefix(group)?.strip_prefix('.')?, solution.get(figure)?))
        };
        map.serialize_entry(group, &Object(|| SystemFigure::ALL.iter().filter_map(figure)))?;
    }
    let node = |node: usize| {
        Object(move || NodeFigure::ALL.iter().filter_map(move |&f| Some((f.path(), solution.get((node, f))?))))
    };
    map.serialize_entry(
        "nodes",
        &Object(|| network.nodes.iter().enumerate().map(|(index, own)| (&own.name, node(index)))),
    )?;
    let measure = |(name, path): (_, FigurePath)| Some((name, solution.get(path)?));
    map.serialize_entry("measures", &Object(|| evaluation.measures().filter_map(measure)))?;
    let requirements = network.requirements.iter().zip(&solution.requirements);
    map.serialize_entry(
        "requirements",
        &requirements.map(|(r, outcome)| json!({"text": r.text, "met": outcome.met})).collect::<Vec<_>>(),
    )?;
    map.serialize_entry("warnings", &evaluation.warnings)?;
    map.serialize_entry("trust", &solution.trust)?;
    if let Some(run) = solution.simulation {
        let run = json!({
            "engine": run.engine.to_string(), "seed": run.seed, "customers": run.customers, "converged": run.converged,
            "replications": run.replications, "warm_up": run.warm_up,
        });
        map.serialize_entry("simulation", &run)?;
    }
    if !evaluation.source_map.datasets.is_empty() {
        map.serialize_entry("measurements", &evaluation.source_map.datasets)?;
    }
    Ok(())
}

fn value(value: &Value) -> serde_json::Value {
    match (value, value.number()) {
        (_, Some(number)) if number.fract() == 0.0 && number.abs() < 1e15 => json!(number as i64),
        (Value::Number(_), number) => json!(number),
        (Value::Bool(truth), _) => json!(truth.known() != Some(0.0)),
        (Value::Text(text, _), _) => json!(**text),
        (Value::Timing(timing), _) if timing.0.is_exponential() => json!(timing.0.mean()),
        (Value::Timing(_), _) => json!(value.to_string()),
        (Value::List(_) | Value::Range { .. }, _) => value.entries().map(|entry| self::value(&entry)).collect(),
    }
}

fn document(content: &impl Serialize) -> String {
    serde_json::to_string_pretty(content).expect("every key is text") + "\n"
}

pub fn evaluation(evaluation: &Evaluation) -> String {
    document(&Entry { at: None, result: Ok(evaluation), more: &[] })
}

pub fn found(found: &Found) -> String {
    document(&Entry { more: &[("found", json!(found.is_met))], ..Entry::of(&found.point) })
}

pub fn network(network: &SingleClass) -> String {
    #[derive(Serialize)]
    struct Ir<'a> {
        schema: u32,
        #[serde(flatten)]
        network: &'a SingleClass,
    }
    document(&Ir { schema: SCHEMA, network })
}

pub fn sizing(sizing: &Sizing) -> String {
    document(&json!({
        "schema": SCHEMA,
        "min_stable": sizing.stable.first().map(|run| run[0]),
        "stable": sizing.stable,
        "max": sizing.most,
        "best": sizing.best.as_ref().map(Entry::of),
        "neighbours": sizing.neighbours.iter().map(Entry::of).collect::<Vec<_>>(),
        "notes": sizing.notes.iter().cloned().chain(sizing.obstacle.iter().map(|(remedy, e)| remedy.advice(&e.network))).collect::<Vec<_>>(),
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
