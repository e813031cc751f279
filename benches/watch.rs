//! How soon the live page's server answers a slider with a closed form, while simulations keep every core busy.
//!
//! `npm run bench` in tests/page measures the same up to the page's first paint.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/soqnc/watch/client.rs"]
mod client;

use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use serde_json::json;

use client::Server;

const MOVES: usize = 20;
const TARGET_MS: f64 = 50.0;

fn main() {
    println!("Milliseconds from a slider's request to its closed form: median (slowest) of {MOVES} moves.");
    println!("Each move cancels the simulation of the one before, and another tab simulates throughout.\n");
    println!("{:<16}{:<10}{:>10}{:>16}", "model", "slider", "target", "measured");
    for (model, slider) in [("fulfilment.soqn", "fleet"), ("fulfilment.soqn", "demand"), ("warehouse.soqn", "fleet")] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_soqnc"));
        command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"));
        command.args(["watch", model, "--method", "sim", "--customers", "3e10"]);
        let server = Server::start(command);
        let mut other_tab = server.post("/solve", &json!({}));
        other_tab.next("working");
        let mut previous = None;
        let measure = |step: usize| {
            let value = if slider == "fleet" { (21 + step).to_string() } else { format!("{}/h", 440 + step) };
            let start = Instant::now();
            previous = None;
            let reply = previous.insert(server.post("/solve", &json!({"settings": {slider: value}})));
            let result = reply.next("result");
            let time = start.elapsed().as_secs_f64() * 1e3;
            assert_eq!(result["stage"], "estimate");
            reply.next("working");
            thread::sleep(Duration::from_millis(50));
            time
        };
        let mut times: Vec<f64> = (0..MOVES).map(measure).collect();
        times.sort_by(f64::total_cmp);
        let measured = format!("{:.1} ({:.1})", times[MOVES / 2], times[MOVES - 1]);
        println!("{model:<16}{slider:<10}{TARGET_MS:>10}{measured:>16}");
    }
}
