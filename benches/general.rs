//! The general engine on one thread: its speed beside LDES, the cost of an event with each feature, how that cost
//! grows with the model, and its memory. The output is Markdown.
//!
//! Every time is the processor time of a whole process. LDES is the program named by the variable `LDES`, or else
//! the one in the Python package `line-solver`. `SOQNC` names another build to measure, and arguments choose among
//! the tables: `cargo bench --bench general -- peer features growth size memory`.

#[path = "support/ldes.rs"]
mod ldes;
#[path = "general/models.rs"]
mod models;
#[path = "general/peer.rs"]
mod peer;
#[path = "support/processor.rs"]
mod processor;

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use serde_json::Value;

const TRIES: usize = 3;
const ROUNDS: usize = 5;
const PEER_CUSTOMERS: u64 = 2_000_000;
/// The cost of an event is the difference between a run of this many customers and one of a fifth as many.
const CUSTOMERS: u64 = 4_000_000;

type Table = fn(&Path);

fn main() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let chosen: Vec<_> = env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let tables: [(&str, Table); 5] =
        [("peer", beside_ldes), ("features", features), ("growth", growth), ("size", size), ("memory", memory)];
    for (_, table) in tables.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|own| own == name)) {
        table(folder.path());
        println!();
    }
}

fn soqnc(folder: &Path, source: &str, customers: u64) -> Command {
    let model = folder.join("model.soqn");
    fs::write(&model, source).expect("a writable folder");
    let mut command = Command::new(env::var_os("SOQNC").unwrap_or(env!("CARGO_BIN_EXE_soqnc").into()));
    command.arg("eval").arg(model).args("--method sim --engine general --threads 1 --format json".split(' '));
    command.args(["--customers", &customers.to_string()]);
    command
}

fn simulate(folder: &Path, source: &str, customers: u64) -> (f64, Value) {
    let (seconds, output) = processor::fastest(&mut soqnc(folder, source, customers), TRIES);
    (seconds, serde_json::from_slice(&output).expect("JSON"))
}

/// 0 if the model has no such figure.
fn figure(group: &Value, name: &str) -> f64 {
    group[name]["value"].as_f64().unwrap_or(0.0)
}

/// The customers that finished in a run, with those of its warm-up.
fn finished(result: &Value) -> f64 {
    let run = |field| result["simulation"][field].as_f64().expect("a count");
    run("customers") + run("replications") * run("warm_up")
}

/// The arrivals, services, abandonments, failures and repairs of a run.
fn events(result: &Value) -> f64 {
    let system = &result["system"];
    let arrivals = figure(system, "arrival_rate") * (1.0 + figure(system, "p_abandoned"));
    let nodes = result["nodes"].as_object().expect("nodes").values();
    let at_nodes: f64 = nodes.map(|node| figure(node, "throughput") + 2.0 * figure(node, "down")).sum();
    finished(result) * (arrivals + at_nodes) / figure(system, "throughput")
}

/// The difference of two runs leaves out what does not grow with their length, such as the test of stability.
///
/// The models take turns, and each run counts by its fastest round, so that a slow spell of the machine falls on all.
fn nanoseconds_an_event(folder: &Path, sources: &[String], customers: u64) -> Vec<f64> {
    let mut fastest = vec![[(f64::INFINITY, 0.0); 2]; sources.len()];
    for _ in 0..ROUNDS {
        for (source, runs) in sources.iter().zip(&mut fastest) {
            for (customers, run) in [customers / 5, customers].into_iter().zip(runs) {
                let (seconds, output) = processor::fastest(&mut soqnc(folder, source, customers), 1);
                *run = (seconds.min(run.0), events(&serde_json::from_slice(&output).expect("JSON")));
            }
        }
    }
    fastest.iter().map(|[short, long]| 1e9 * (long.0 - short.0) / (long.1 - short.1)).collect()
}

fn beside_ldes(folder: &Path) {
    let response = peer::NORMAL_PICK_RESPONSE;
    println!(
        "| Two classes and a priority queue | Customers | Seconds | Times as fast as LDES | Target | A response of {response} s |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    let ldes = peer::run_ldes(folder, PEER_CUSTOMERS, TRIES);
    match ldes {
        Some((seconds, response)) => println!("| LDES | {PEER_CUSTOMERS} | {seconds:.2} | | | {response:.3} |"),
        None => println!("| LDES was not found: `pip install line-solver`, or set `LDES` to its path | | | | | |"),
    }
    for times in [1, 10] {
        let customers = times * PEER_CUSTOMERS;
        let (seconds, result) = simulate(folder, &peer::soqn(), customers);
        let ratio = ldes.map_or(String::new(), |(ldes, _)| format!("{:.1}", times as f64 * ldes / seconds));
        let response = figure(&result["classes"]["normal"]["nodes"]["pick"], "response");
        println!("| `general` | {customers} | {seconds:.3} | {ratio} | 10 | {response:.3} |");
    }
}

fn features(folder: &Path) {
    println!("| Feature | ns an event | Times a plain queue (target: 3 at most) |\n|---|--:|--:|");
    let (names, sources): (Vec<_>, Vec<_>) =
        std::iter::once(("A plain queue", models::plain())).chain(models::features()).unzip();
    let costs = nanoseconds_an_event(folder, &sources, CUSTOMERS);
    for (name, cost) in names.iter().zip(&costs) {
        println!("| {name} | {cost:.0} | {:.1} |", cost / costs[0]);
    }
}

type Family = fn(u64) -> String;

fn growth(folder: &Path) {
    println!("| ns an event (target: logarithmic growth at most) | 10 | 100 | 1,000 | 10,000 |\n|---|--:|--:|--:|--:|");
    let families: [(&str, Family, &[u64], u64); 4] = [
        ("Impatient customers waiting", models::impatient, &[10, 100, 1000, 10_000], CUSTOMERS / 2),
        ("Targets of `shortest_queue`", models::dispatch, &[10, 100, 1000], CUSTOMERS / 2),
        ("Classes, each of its own rank", models::classes, &[10, 100, 1000], CUSTOMERS / 2),
        ("Stations side by side", models::stations, &[10, 100, 1000], CUSTOMERS),
    ];
    for (name, family, counts, customers) in families {
        let sources: Vec<_> = counts.iter().copied().map(family).collect();
        let costs = nanoseconds_an_event(folder, &sources, customers);
        let mut costs: Vec<_> = costs.iter().map(|cost| format!("{cost:.0}")).collect();
        costs.resize(4, String::new());
        println!("| {name} | {} |", costs.join(" | "));
    }
}

fn size(folder: &Path) {
    println!("| Seconds to compile and simulate | 10 | 100 | 1,000 | Largest factor (target: about 10 at most) |");
    println!("|---|--:|--:|--:|--:|");
    let row = |name: &str, family: Family, customers: u64| {
        let [small, medium, large] = [10, 100, 1000].map(|count| simulate(folder, &family(count), customers).0);
        let factor = (medium / small).max(large / medium);
        println!("| {name} | {small:.2} | {medium:.2} | {large:.2} | {factor:.1} |");
    };
    row("Classes, 2 million customers", models::classes, 2_000_000);
    row("Stations side by side, 2 million customers", models::stations, 2_000_000);
    row("Stations in a line, 100,000 customers", models::line, 100_000);
}

fn memory(folder: &Path) {
    println!("| Customers, with 100 waiting | Peak memory, MiB |\n|--:|--:|");
    for customers in [2_000_000, 20_000_000] {
        let peak = processor::peak_memory(&mut soqnc(folder, &models::impatient(100), customers));
        println!("| {customers} | {} |", peak.map_or("unknown".to_owned(), |peak| format!("{peak:.1}")));
    }
}
