//! The simulator's speed beside LDES, its time to a precision, the cost of control variates, its cost per event and its memory.
//!
//! Every time is that of a whole process, the best of two, by the clock and by the processor time that
//! Linux reports, which other work on the machine disturbs less. LDES is the program named by the
//! variable `LDES`, or else the one in the Python package `line-solver`.

#[path = "support/ldes.rs"]
mod ldes;
#[path = "support/processor.rs"]
#[allow(dead_code, reason = "other benchmarks use the rest")]
mod processor;
#[path = "simulation/warehouse.rs"]
mod warehouse;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

const TRIES: usize = 2;
const PEER_TASKS: f64 = 336_960.0;
/// The tasks a second that LDES is taken to simulate where it is not installed.
const USUAL_PEER_RATE: f64 = 500_000.0;

fn main() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let write = |name: &str, text: String| {
        let path = folder.path().join(name);
        fs::write(&path, text).expect("a writable folder");
        path
    };
    let model = write("warehouse.soqn", warehouse::soqn(1.0, 1.0));
    let peer_rate = speed(&model, folder.path());
    precision(&model, &write("steady.soqn", warehouse::soqn(0.0, 0.5)), peer_rate);
    cost_of_control_variates(&model);
    cost_per_event(|text| write("ladder.soqn", text));
    memory(&model);
}

fn soqnc(model: &Path, options: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_soqnc"));
    command.arg("eval").arg(model).args(["--method", "sim", "--format", "json"]).args(options.split_whitespace());
    command
}

#[derive(Clone, Copy)]
struct Seconds {
    clock: f64,
    processor: f64,
}

/// The seconds of the fastest run, and what it printed.
fn time(command: &mut Command) -> (Seconds, Vec<u8>) {
    let runs = (0..TRIES).map(|_| {
        let (start, before) = (Instant::now(), processor::so_far());
        let output = command.output().expect("the program starts");
        let clock = start.elapsed().as_secs_f64();
        assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
        let processor = processor::so_far().zip(before).map_or(clock, |(after, before)| after - before);
        (Seconds { clock, processor }, output.stdout)
    });
    runs.min_by(|a, b| a.0.processor.total_cmp(&b.0.processor)).expect("at least one try")
}

fn simulate(model: &Path, options: &str) -> (Seconds, Value) {
    let (seconds, output) = time(&mut soqnc(model, options));
    (seconds, serde_json::from_slice(&output).expect("JSON"))
}

fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

/// Runs LDES, and gives its time and its mean population at the replenisher.
fn run_ldes(ldes: &Path, folder: &Path) -> (Seconds, f64) {
    let events = PEER_TASKS * warehouse::EVENTS_PER_TASK;
    let (seconds, _) = time(&mut ldes::command(ldes, &warehouse::line().to_string(), events, folder));
    let results = folder.join("line.out.json");
    let results: Value = serde_json::from_slice(&fs::read(results).expect("the results of LDES")).expect("JSON");
    let names = results["dimensions"]["stationNames"].as_array().expect("a list of stations");
    let replenisher = names.iter().position(|name| name == "r").expect("the replenisher");
    (seconds, number(&results["metrics"]["QN"][replenisher][0]))
}

/// Prints the engines' speeds, and gives the tasks that LDES simulates in a second.
fn speed(model: &Path, folder: &Path) -> f64 {
    let peer = ldes::find().map(|ldes| run_ldes(&ldes, folder));
    println!("warehouse, 20 robots    tasks a second  × LDES  target   a processor second  × LDES  at replenisher");
    let row = |name: &str, tasks: f64, seconds: Seconds, target: &str, population: f64| {
        let column = |of: fn(Seconds) -> f64| {
            let rate = tasks / of(seconds);
            let ratio = peer.map_or(String::new(), |(peer, _)| format!("{:.0}", rate * of(peer) / PEER_TASKS));
            format!("{rate:>14.0}{ratio:>8}")
        };
        let (clock, processor) = (column(|seconds| seconds.clock), column(|seconds| seconds.processor));
        println!("{name:<24}{clock}{target:>8}{processor:>29}{population:>16.2}");
    };
    match peer {
        Some((seconds, population)) => row("LDES", PEER_TASKS, seconds, "", population),
        None => println!("LDES was not found: `pip install line-solver`, or set LDES to its path"),
    }
    for (engine, threads, tasks, target) in [("event", 1, 1e7, "16"), ("vector", 1, 1e8, "144"), ("vector", 2, 1e8, "")]
    {
        let (seconds, result) = simulate(model, &format!("--engine {engine} --threads {threads} --customers {tasks}"));
        let population = number(&result["nodes"]["r"]["population"]["value"]);
        row(&format!("{engine}, --threads {threads}"), tasks, seconds, target, population);
    }
    println!("The vector engine's target is for AVX-512.");
    peer.map_or(USUAL_PEER_RATE, |(seconds, _)| PEER_TASKS / seconds.clock)
}

fn cost_of_control_variates(model: &Path) {
    println!("\ncontrol variates   share of the speed  target  variance of the wait, divided by");
    for (engine, tasks) in [("event", 1e7), ("vector", 1e8)] {
        let [with, without] = ["", "--no-control-variates"].map(|flag| {
            let (seconds, result) =
                simulate(model, &format!("--engine {engine} --threads 1 --customers {tasks} {flag}"));
            (seconds.processor, number(&result["external"]["wait"]["half_width"]))
        });
        println!("{engine:<19}{:>18.2}{:>8}{:>34.1}", without.0 / with.0, "0.80", (without.1 / with.1).powi(2));
    }
}

fn precision(exponential: &Path, steady: &Path, peer_rate: f64) {
    println!(
        "\ntime to a precision, all cores       precision  engine       tasks  seconds  processor  million LDES tasks  target"
    );
    for (name, model, precision, target) in [
        ("exponential", exponential, "2%", ""),
        ("exponential", exponential, "1%", ""),
        ("constant travel, Erlang-4 service", steady, "2%", ""),
        ("constant travel, Erlang-4 service", steady, "1%", "0.7"),
    ] {
        let (Seconds { clock, processor }, result) = simulate(model, &format!("--precision {precision}"));
        let (engine, tasks) = (&result["simulation"]["engine"], number(&result["simulation"]["customers"]));
        let engine = engine.as_str().unwrap_or_default();
        print!("{name:<36}{precision:>10}{engine:>8}{tasks:>12}{clock:>9.2}{processor:>11.2}");
        println!("{:>20.2}{target:>8}", clock * peer_rate / 1e6);
    }
}

/// A closed network in which each node leads to the next two, so that every visit needs an event.
fn ladder(nodes: usize, resources: usize) -> String {
    let mut text = format!("arrivals saturated; pool robots size {resources}; route robots -> n1 0.5, n2 0.5;\n");
    let name = |node| if node > nodes { "robots".to_owned() } else { format!("n{node}") };
    for node in 1..=nodes {
        let travel = 3.0 * resources as f64 / nodes as f64;
        let kind = if node % 3 == 1 { "fcfs mean 1".to_owned() } else { format!("delay mean {travel}") };
        let next =
            if node == nodes { name(node + 1) } else { format!("{} 0.5, {} 0.5", name(node + 1), name(node + 2)) };
        text += &format!("node n{node} {kind}; route n{node} -> {next};\n");
    }
    text
}

fn cost_per_event(write: impl Fn(String) -> PathBuf) {
    println!("\n{:<28}{:>6}{:>11}{:>13}", "event engine, processor time", "nodes", "resources", "ns an event");
    for (nodes, resources) in [(11, 20), (11, 2000), (1000, 20), (1000, 2000)] {
        let options = format!("--engine event --threads 1 --customers {}", 20_000_000 / nodes);
        let (seconds, result) = simulate(&write(ladder(nodes, resources)), &options);
        let run = |field| number(&result["simulation"][field]);
        let customers = run("customers") + run("replications") * run("warm_up");
        let visits: f64 =
            result["nodes"].as_object().expect("nodes").values().map(|node| number(&node["visits"]["value"])).sum();
        println!("{nodes:>34}{resources:>11}{:>13.1}", 1e9 * seconds.processor / (customers * (visits + 1.0)));
    }
}

fn memory(model: &Path) {
    println!("\n{:<16}{:>12}{:>8}", "peak memory", "tasks", "MiB");
    for (engine, tasks) in [("event", 1e6), ("event", 3e7), ("vector", 1e7), ("vector", 3e8)] {
        let peak = processor::peak_memory(&mut soqnc(model, &format!("--engine {engine} --customers {tasks}")));
        println!("{engine:<16}{tasks:>12}{:>8}", peak.map_or("unknown".to_owned(), |peak| format!("{peak:.1}")));
    }
}
