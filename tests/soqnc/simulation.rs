//! Simulation from the model's text to the printed result.

use std::io::Read;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use serde_json::Value;

use crate::support::Folder;

const LONE: &str = "arrivals rate 0.05; pool p size 1; route p -> a -> p;\n";

fn eval(model: &str, options: &str, code: i32) -> Value {
    Folder::with_model(model).run(&format!("eval model.soqn --format json {options}")).exits(code).json()
}

/// Asserts that a figure is simulated, reasonably precise, and within two half-widths of `expected`.
#[track_caller]
fn assert_simulated(figure: &Value, expected: f64) {
    assert_eq!(figure["basis"], "simulated", "{figure}");
    let (value, half_width) = (figure["value"].as_f64().unwrap(), figure["half_width"].as_f64().unwrap());
    assert!((value - expected).abs() <= 2.0 * half_width && half_width < 0.06 * expected, "{figure} is not {expected}");
}

/// The warehouse with constant times throughout.
fn steady_warehouse() -> String {
    "param fleet = 17; arrivals rate 468/h cv 0; pool robots size fleet;
     node sp delay mean 18.4s cv 0;
     node pp1, pp2, p1s, p2s, p1r, p2r, rs delay mean 34.5s cv 0;
     node p1, p2 fcfs mean 10s cv 0;
     node r fcfs mean 30s cv 0;
     route robots -> sp -> pp1 0.5, pp2 0.5;
     route pp1 -> p1 -> p1r 20%, p1s rest;
     route pp2 -> p2 -> p2r 20%, p2s rest;
     route p1r, p2r -> r -> rs;
     route p1s, p2s, rs -> robots;"
        .into()
}

#[test]
fn each_written_distribution_gives_the_wait_of_pollaczek_and_khinchine() {
    // Every mean is 10 s, so the wait is 5 s times one more than the squared coefficient of variation.
    for (timing, scv) in [
        ("mean 10s cv 0.5", 0.25),
        ("dist 10s", 1.0),
        ("dist deterministic(10s)", 0.0),
        ("dist gamma(mean: 10s, cv: 1.5)", 2.25),
        ("dist erlang(mean: 10s, phases: 2)", 0.5),
        ("dist lognormal(mean: 10s, cv: 0.8)", 0.64),
        ("dist uniform(1s, 19s)", 0.27),
        ("dist triangular(0s, 3s, 27s)", 0.365),
    ] {
        let result = eval(&format!("{LONE} node a fcfs {timing};"), "--method sim", 0);
        assert_simulated(&result["external"]["wait"], 5.0 * (1.0 + scv));
    }
}

#[test]
fn quantiles_and_their_requirements_are_judged() {
    let model = format!(
        "{LONE} node a fcfs mean 10s;
         measure done = time_to_finish(a);
         measure slow = quantile(done, 95%);
         require slow <= 70s;
         require quantile(system.response, 99%) <= 70s;"
    );
    let result = eval(&model, "--method sim", 3);
    assert_simulated(&result["measures"]["done"], 20.0);
    assert_simulated(&result["measures"]["slow"], 20.0 * 20f64.ln());
    assert_eq!([&result["requirements"][0]["met"], &result["requirements"][1]["met"]], [true, false]);
}

#[test]
fn one_seed_gives_one_output_on_any_number_of_threads() {
    let folder = Folder::new();
    for engine in ["event", "vector"] {
        let output = |options: &str| {
            let line = format!("eval examples/rmfs.soqn --set fleet=30 --method sim --engine {engine} {options}");
            folder.run(&format!("{line} --customers 100000 --format json")).stdout
        };
        let first = output("--seed 5 --threads 1");
        let run = &serde_json::from_str::<Value>(&first).unwrap()["simulation"];
        assert!(run["engine"] == engine && run["seed"] == 5 && run["customers"] == 100_000, "{run}");
        assert_eq!(first, output("--seed 5 --threads 3"));
        assert_ne!(first.replace("\"seed\": 5", "\"seed\": 6"), output("--seed 6 --threads 1"));
    }
}

#[test]
fn constant_times_make_seventeen_robots_enough() {
    let result = eval(&steady_warehouse(), "--precision 5%", 0);
    assert!(result["method"] == "sim" && result["stable"] == true);
    assert_eq!(result["system"]["max_arrival_rate"]["basis"], "simulated");
    // The balance of flow holds whatever the distributions, so `auto` keeps it exact.
    assert_eq!(result["nodes"]["r"]["utilization"]["basis"], "exact");
    assert!(result["external"]["wait"]["value"].as_f64().unwrap() < 20.0);

    let result = eval(&steady_warehouse(), "--set fleet=15", 3);
    assert!(result["stable"] == false && result["external"].get("wait").is_none());
}

#[test]
fn what_cannot_be_simulated_is_refused_with_the_reason() {
    let folder = Folder::with_model(steady_warehouse());
    folder.run("eval model.soqn --method sim --engine vector").exits(1).says("Poisson").says("--engine event");
    folder.write("model.soqn", format!("{LONE} node a fcfs mean 19.99999998s;"));
    folder.run("eval model.soqn --method sim").exits(1).says("99.99999990");
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_estimate_so_far() {
    crate::support::heed_ctrl_c();
    let folder = Folder::with_model(format!("{LONE} node a fcfs mean 10s;"));
    // On a busy machine the signal can come before anything is measured, so each try waits longer.
    let printed = [300, 1500, 8000].into_iter().find_map(|milliseconds| {
        let mut command = folder.command("eval model.soqn --method sim --customers 1e11 --threads 1 --format json");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        thread::sleep(Duration::from_millis(milliseconds));
        Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap();
        let mut output = String::new();
        child.stdout.take().unwrap().read_to_string(&mut output).unwrap();
        child.wait().unwrap();
        serde_json::from_str::<Value>(&output).ok()
    });
    let result = printed.expect("an estimate");
    assert_eq!(result["simulation"]["converged"], false);
    assert!(result["warnings"].to_string().contains("interrupted"));
    assert!((result["external"]["wait"]["value"].as_f64().unwrap() - 10.0).abs() < 3.0);
}
