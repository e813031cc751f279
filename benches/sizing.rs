//! The time that `size` takes on a warehouse, on thirty fleets and on a call centre's roster.
//!
//! Each time is that of a whole process. The fleets' are also given as the warehouse tasks that LDES simulates
//! meanwhile, at the rate in the variable `LDES_TASKS`; the benchmark `simulation` measures that rate. Arguments
//! pick parts by name: `warehouse`, `fleets` or `roster`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use serde_json::Value;

/// Tasks a second, where `LDES_TASKS` is not set.
const USUAL_PEER_RATE: f64 = 500_000.0;
const ROSTER_SECONDS: f64 = 10.0;
/// The length of the run that checks a roster, which is about 2,000 days.
const CHECK_CUSTOMERS: &str = "60000000";

fn main() {
    let names: Vec<String> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let peer_rate = env::var("LDES_TASKS").ok().and_then(|rate| rate.parse().ok()).unwrap_or(USUAL_PEER_RATE);
    println!("LDES is taken to simulate {peer_rate:.0} tasks a second.");
    let parts: [(&str, &dyn Fn()); 3] =
        [("warehouse", &|| warehouse(peer_rate)), ("fleets", &|| fleets(peer_rate)), ("roster", &roster)];
    for (name, part) in parts {
        if names.is_empty() || names.iter().any(|wanted| wanted == name) {
            part();
        }
    }
}

fn kept(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/sizing").join(name)
}

/// The seconds that a command takes, and its JSON.
fn soqnc(command: &str, model: &Path, options: &[&str]) -> (f64, Value) {
    let mut soqnc = Command::new(env!("CARGO_BIN_EXE_soqnc"));
    soqnc.arg(command).arg(model).args(options).args(["--format", "json"]);
    let start = Instant::now();
    let output = soqnc.output().expect("the program starts");
    let seconds = start.elapsed().as_secs_f64();
    let result = serde_json::from_slice(&output.stdout);
    (seconds, result.unwrap_or_else(|_| panic!("{soqnc:?} failed: {}", String::from_utf8_lossy(&output.stderr))))
}

fn report(what: &str, seconds: f64, peer_rate: f64, target: f64) {
    let tasks = seconds * peer_rate;
    let verdict = if tasks <= target { "met" } else { "MISSED" };
    println!("{what}: {seconds:.3} s, or {:.2} million tasks; target {} million, {verdict}", tasks / 1e6, target / 1e6);
}

fn warehouse(peer_rate: f64) {
    let options = ["--set", "travel_cv=0.4", "--set", "service_cv=0.5", "--require", "turnover <= 75s"];
    let (seconds, found) = soqnc("size", &kept("warehouse.soqn"), &options);
    assert_eq!(found["best"]["at"]["pool.size"], 22);
    report(&format!("The warehouse, {}", found["certainty"]), seconds, peer_rate, 1e6);
}

fn fleets(peer_rate: f64) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let (path, models) =
        (folder.path().join("fleet.soqn"), fs::read_to_string(kept("fleets.txt")).expect("the models"));
    let (mut times, mut right, mut confirmed) = (Vec::new(), 0, 0);
    for model in models.split("---\n") {
        // The model's own size is the answer, so the search must not see it.
        let (before, rest) = model.split_once("robots size ").expect("a pool");
        let (size, after) = rest.split_once(';').expect("a statement");
        fs::write(&path, format!("{before}robots size 1;{after}")).expect("a writable folder");
        let (seconds, found) = soqnc("size", &path, &[]);
        times.push(seconds);
        right += usize::from(found["best"]["at"]["pool.size"].as_u64() == size.parse().ok());
        confirmed += usize::from(found["certainty"] == "confirmed" || found["certainty"] == "exact");
    }
    times.sort_by(f64::total_cmp);
    println!("{} fleets: {right} right, {confirmed} confirmed", times.len());
    report("  The median", times[(times.len() - 1) / 2].midpoint(times[times.len() / 2]), peer_rate, 0.2e6);
    report("  The slowest", times[times.len() - 1], peer_rate, 2e6);
}

fn roster() {
    let model = kept("call_centre.soqn");
    for (times, set) in [("exponential", "talk_cv=1"), ("variable", "talk_cv=1.3")] {
        let options = ["--set", set, "--vary", "staff[*]=1..250", "--minimize", "sum(staff)"];
        let (seconds, found) = soqnc("size", &model, &options);
        let entries = found["roster"].as_array().expect("a roster");
        let total = |field: &str| entries.iter().filter_map(|entry| entry[field].as_u64()).sum::<u64>();
        let close = entries.iter().filter(|entry| entry["one_fewer"] != "misses").count();
        let verdict = if seconds < ROSTER_SECONDS { "met" } else { "MISSED" };
        println!(
            "A roster of {} steps with {times} talk times, by {}: {seconds:.2} s; target {ROSTER_SECONDS} s, {verdict}",
            entries.len(),
            found["best"]["method"]
        );
        println!(
            "  {} in all, against {} step by step; {close} entries are open to doubt",
            total("value"),
            total("alone")
        );

        let values: Vec<_> = entries.iter().map(|entry| entry["value"].to_string()).collect();
        let staff = format!("staff=[{}]", values.join(","));
        let options =
            ["--set", set, "--set", &staff, "--method", "sim", "--seed", "77", "--customers", CHECK_CUSTOMERS];
        let (_, checked) = soqnc("eval", &model, &options);
        let levels = checked["timeline"].as_array().expect("a timeline").iter().map(|step| {
            ["value", "half_width"].map(|field| step["measures"]["in_time"][field].as_f64().expect("a figure"))
        });
        let missed = levels.clone().filter(|[level, half_width]| level + half_width < 0.8).count();
        let [lowest, half_width] = levels.min_by(|a, b| a[0].total_cmp(&b[0])).expect("a step");
        println!(
            "  An independent run: the worst step has {:.1} ± {:.1}%; {missed} steps miss 80%; target 0, {}",
            100.0 * lowest,
            100.0 * half_width,
            if missed == 0 { "met" } else { "MISSED" }
        );
    }
}
