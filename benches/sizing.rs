//! The time that `size` takes on a warehouse, on thirty fleets and on a call centre's roster.
//!
//! Each time is that of a whole process. All but the rosters' are also given as the warehouse tasks that LDES
//! simulates meanwhile, which is measured first. Arguments pick parts by name: `fleets` or `roster`.

#[path = "support/ldes.rs"]
mod ldes;
#[path = "support/processor.rs"]
#[allow(dead_code, reason = "other benchmarks use the rest")]
mod processor;
#[path = "simulation/warehouse.rs"]
mod warehouse;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use serde_json::Value;

/// A short time is the best of so many tries.
const TRIES: usize = 3;
const PEER_TASKS: f64 = 336_960.0;
/// The tasks a second that LDES is taken to simulate where it is not installed.
const USUAL_PEER_RATE: f64 = 500_000.0;
const ROSTER_SECONDS: f64 = 10.0;
const SERVICE_LEVEL: f64 = 0.8;
/// The length of the run that checks a roster, which is about 2,000 days.
const CHECK_CUSTOMERS: &str = "60000000";

fn main() {
    let names: Vec<String> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    let folder = tempfile::tempdir().expect("a temporary folder");
    if is_wanted("fleets") {
        let peer_rate = peer_rate(folder.path());
        println!("| Work | Answer | Seconds | Processor seconds | Million LDES tasks | Target | |");
        println!("|---|---|--:|--:|--:|--:|---|");
        warehouse(folder.path(), peer_rate);
        fleets(folder.path(), peer_rate);
        println!();
    }
    if is_wanted("roster") {
        rosters();
    }
}

#[derive(Clone, Copy)]
struct Seconds {
    clock: f64,
    /// Other work on the machine disturbs this less.
    processor: f64,
}

/// The fastest of some runs by the clock, their mean processor time, and what the last one printed.
fn time(command: &mut Command, tries: usize) -> (Seconds, Vec<u8>) {
    let (before, mut clock, mut printed) = (processor::so_far(), f64::INFINITY, Vec::new());
    for _ in 0..tries {
        let start = Instant::now();
        let output = command.output().expect("the program starts");
        clock = clock.min(start.elapsed().as_secs_f64());
        // `soqnc` exits with 3 if a requirement is missed, which a roster under test may do.
        let has_run = matches!(output.status.code(), Some(0 | 3));
        assert!(has_run, "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
        printed = output.stdout;
    }
    let processor = processor::so_far().zip(before).map_or(f64::NAN, |(after, before)| (after - before) / tries as f64);
    (Seconds { clock, processor }, printed)
}

fn soqnc(command: &str, model: &Path, options: &[&str], tries: usize) -> (Seconds, Value) {
    let mut soqnc = Command::new(env!("CARGO_BIN_EXE_soqnc"));
    let (seconds, printed) = time(soqnc.arg(command).arg(model).args(options).args(["--format", "json"]), tries);
    (seconds, serde_json::from_slice(&printed).expect("JSON"))
}

fn kept(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/sizing").join(name)
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}

/// The warehouse tasks that LDES simulates in a second.
fn peer_rate(folder: &Path) -> f64 {
    let Some(ldes) = ldes::find() else {
        println!("LDES was not found: `pip install line-solver`, or set LDES to its path.");
        println!("It is taken to simulate {USUAL_PEER_RATE:.0} tasks a second.\n");
        return USUAL_PEER_RATE;
    };
    let (model, events) = (warehouse::line().to_string(), PEER_TASKS * warehouse::EVENTS_PER_TASK);
    let rate = PEER_TASKS / time(&mut ldes::command(&ldes, &model, events, folder), TRIES).0.clock;
    println!("LDES simulates {rate:.0} tasks a second.\n");
    rate
}

/// `target` is in millions of tasks.
fn row(work: &str, answer: &str, Seconds { clock, processor }: Seconds, peer_rate: f64, target: f64) {
    let tasks = clock * peer_rate / 1e6;
    println!(
        "| {work} | {answer} | {clock:.3} | {processor:.2} | {tasks:.2} | {target} | {} |",
        verdict(tasks <= target)
    );
}

fn warehouse(folder: &Path, peer_rate: f64) {
    let write = |travel_cv, service_cv| {
        let path = folder.join("warehouse.soqn");
        fs::write(&path, warehouse::soqn(travel_cv, service_cv)).expect("a writable folder");
        path
    };
    let (seconds, found) = soqnc("size", &write(0.4, 0.5), &["--require", "turnover <= 75s"], TRIES);
    assert_eq!(found["best"]["at"]["pool.size"], 22);
    let answer = format!("22 robots, {}", found["certainty"].as_str().expect("a word"));
    row("The warehouse's fleet for a turnover of 75 s", &answer, seconds, peer_rate, 1.0);

    let (seconds, result) = soqnc("eval", &write(0.0, 0.5), &["--precision", "1%"], TRIES);
    let [wait, half_width] = interval(&result["external"]["wait"]);
    assert!(half_width <= 0.01 * wait);
    let answer = format!("{wait:.1} ± {half_width:.1} s");
    row("Its wait to 1%, with constant travel", &answer, seconds, peer_rate, 0.7);
}

fn interval(figure: &Value) -> [f64; 2] {
    ["value", "half_width"].map(|field| figure[field].as_f64().expect("a simulated figure"))
}

fn fleets(folder: &Path, peer_rate: f64) {
    let (path, models) = (folder.join("fleet.soqn"), fs::read_to_string(kept("fleets.txt")).expect("the models"));
    let (mut times, mut right, mut confirmed) = (Vec::new(), 0, 0);
    for model in models.split("---\n") {
        // The model's own size is the answer, so the search must not see it.
        let (before, rest) = model.split_once("robots size ").expect("a pool");
        let (size, after) = rest.split_once(';').expect("a statement");
        fs::write(&path, format!("{before}robots size 1;{after}")).expect("a writable folder");
        let (seconds, found) = soqnc("size", &path, &[], TRIES);
        times.push(seconds);
        right += usize::from(found["best"]["at"]["pool.size"].as_u64() == size.parse().ok());
        confirmed += usize::from(found["certainty"] == "confirmed" || found["certainty"] == "exact");
    }
    times.sort_by(|a, b| a.clock.total_cmp(&b.clock));
    let (count, answer) = (times.len(), format!("{right} right, {confirmed} confirmed"));
    row(&format!("The median of {count} fleets"), &answer, times[count / 2], peer_rate, 0.2);
    row("The slowest of them", "", times[count - 1], peer_rate, 2.0);
}

/// Each roster is checked by a simulation with other random numbers, and so is Erlang's.
fn rosters() {
    let model = kept("call_centre.soqn");
    println!(
        "| Talk times | Method | Seconds | Processor seconds | Target | Agents in all | Worst step | Steps that miss \
         | Erlang's agents | Entries that differ | Its worst step | Its steps that miss | |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|---|");
    let mut differences = Vec::new();
    for (times, set) in [("Exponential", "talk_cv=1"), ("With a cv of 1.3", "talk_cv=1.3")] {
        let options = ["--set", set, "--vary", "staff[*]=1..250", "--minimize", "sum(staff)"];
        let (Seconds { clock, processor }, found) = soqnc("size", &model, &options, 1);
        let entries = found["roster"].as_array().expect("a roster");
        let [own, alone] = ["value", "alone"]
            .map(|field| entries.iter().map(|entry| entry[field].as_i64().expect("a count")).collect::<Vec<_>>());
        let [(worst, missed), (alone_worst, alone_missed)] = [&own, &alone].map(|staff| check(&model, set, staff));
        let changes: Vec<_> = own.iter().zip(&alone).map(|(own, alone)| own - alone).collect();
        println!(
            "| {times} | `{}` | {clock:.2} | {processor:.2} | {ROSTER_SECONDS} | {} | {worst} | {missed} | {} | {} \
             | {alone_worst} | {alone_missed} | {} |",
            found["best"]["method"].as_str().expect("a word"),
            own.iter().sum::<i64>(),
            alone.iter().sum::<i64>(),
            changes.iter().filter(|&&change| change != 0).count(),
            verdict(clock < ROSTER_SECONDS && missed == 0)
        );
        differences.push((times, changes.iter().map(|change| format!("{change:+}")).collect::<Vec<_>>().join(" ")));
    }
    println!("\n| Talk times | Agents beyond Erlang's in each half hour, from midnight |\n|---|---|");
    differences.iter().for_each(|(times, changes)| println!("| {times} | {changes} |"));
}

/// The lowest service level of a roster in a long run, and the steps whose whole interval lies under the target.
fn check(model: &Path, set: &str, staff: &[i64]) -> (String, usize) {
    let staff = format!("staff={staff:?}");
    let options = ["--set", set, "--set", &staff, "--method", "sim", "--seed", "77", "--customers", CHECK_CUSTOMERS];
    let (_, checked) = soqnc("eval", model, &options, 1);
    let levels = checked["timeline"].as_array().expect("a timeline").iter();
    let levels = levels.map(|step| interval(&step["measures"]["in_time"]));
    let missed = levels.clone().filter(|[level, half_width]| level + half_width < SERVICE_LEVEL).count();
    let [lowest, half_width] = levels.min_by(|a, b| a[0].total_cmp(&b[0])).expect("a step");
    (format!("{:.1} ± {:.1}%", 100.0 * lowest, 100.0 * half_width), missed)
}
