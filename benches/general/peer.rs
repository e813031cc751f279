//! Two classes that travel and then share a picker by priority, written from one description for soqnc and for LDES.

use std::fs;
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::{ldes, processor};

/// Name, arrival rate, mean travel and mean pick, the most urgent first.
const CLASSES: [(&str, f64, f64, f64); 2] = [("urgent", 0.4, 1.0, 0.5), ("normal", 0.5, 2.0, 1.0)];
/// The mean time of a normal order at the picker, by Cobham's formula.
pub const NORMAL_PICK_RESPONSE: f64 = 3.5;
/// LDES counts a run in services.
const SERVICES_PER_CUSTOMER: u64 = 2;

pub fn soqn() -> String {
    let [(a, a_rate, a_travel, a_pick), (b, b_rate, b_travel, b_pick)] = CLASSES;
    format!(
        "class {a}, {b}; priority {a} > {b}; arrivals {a}: rate {a_rate}; arrivals {b}: rate {b_rate};
         pool orders size unlimited; node travel delay mean by_class({a}: {a_travel}, {b}: {b_travel});
         node pick priority mean by_class({a}: {a_pick}, {b}: {b_pick}); route orders -> travel -> pick -> orders;"
    )
}

/// The same in LINE's format, where a lower number is more urgent.
fn line() -> Value {
    let service = |rate: fn((&str, f64, f64, f64)) -> f64| -> Map<_, _> {
        CLASSES
            .iter()
            .map(|&class| (class.0.into(), json!({"type": "Exp", "params": {"lambda": rate(class)}})))
            .collect()
    };
    let routes = json!({"source": {"travel": 1.0}, "travel": {"pick": 1.0}, "pick": {"sink": 1.0}});
    let matrix: Map<_, _> = CLASSES.iter().map(|(name, ..)| (format!("{name},{name}"), routes.clone())).collect();
    let class = |rank: usize| json!({"name": CLASSES[rank].0, "type": "Open", "priority": rank});
    json!({"format": "line-model", "version": "1.0", "model": {
        "type": "Network",
        "name": "classes",
        "nodes": [
            {"name": "source", "type": "Source", "service": service(|class| class.1)},
            {"name": "travel", "type": "Delay", "scheduling": "INF", "service": service(|class| 1.0 / class.2)},
            {"name": "pick", "type": "Queue", "scheduling": "HOL", "service": service(|class| 1.0 / class.3)},
            {"name": "sink", "type": "Sink"},
        ],
        "classes": (0..CLASSES.len()).map(class).collect::<Vec<_>>(),
        "routing": {"type": "matrix", "matrix": matrix},
    }})
}

/// The seconds that LDES takes for so many customers, and its time of a normal order at the picker.
pub fn run_ldes(folder: &Path, customers: u64, runs: usize) -> Option<(f64, f64)> {
    let services = (SERVICES_PER_CUSTOMER * customers) as f64;
    let mut command = ldes::command(&ldes::find()?, &line().to_string(), services, folder);
    let results = folder.join("line.out.json");
    let (seconds, _) = processor::fastest(&mut command, runs);
    let results: Value = serde_json::from_slice(&fs::read(results).expect("the results of LDES")).expect("JSON");
    let names = results["dimensions"]["stationNames"].as_array().expect("a list of stations");
    let picker = names.iter().position(|name| name == "pick").expect("the picker");
    Some((seconds, results["metrics"]["RN"][picker][1].as_f64().expect("a response time")))
}
