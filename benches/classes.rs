//! A closed network of ten queues and four classes of 20, beside Octave's `qncmmva`. Both are timed as whole processes,
//! and both must find the same throughput.
//!
//! Run it with `cargo bench --bench classes`. The peer is Debian's `octave-queueing`.

mod support;

use std::process::Command;

use support::{fastest, soqnc};

const THROUGHPUT: f64 = 0.166293423196;
const TARGET: f64 = 1000.0;

fn main() {
    let eval = || soqnc("eval benches/classes.soqn --format json");
    let result: serde_json::Value = serde_json::from_slice(&eval().output().unwrap().stdout).unwrap();
    let figure = &result["classes"]["a"]["system"]["throughput"];
    assert!((figure["value"].as_f64().unwrap() - THROUGHPUT).abs() < 1e-11 && figure["basis"] == "exact", "{figure}");
    let own = fastest(&mut eval(), 20);
    println!("soqnc: {:.1} ms", 1e3 * own);

    let octave = |program: &str| {
        let mut command = Command::new("octave-cli");
        command.args(["--quiet", "--eval", &format!("pkg load queueing; {program}")]);
        command
    };
    if !octave("").output().is_ok_and(|run| run.status.success()) {
        return println!("Octave with its queueing package is not installed, so there is no ratio.");
    }
    let program = format!(
        "S = 1 + mod((2:5)' * (1:10), 7) / 10;
         [~, ~, ~, X] = qncmmva([20 20 20 20], S, ones(4, 10));
         assert(X(1, 1), {THROUGHPUT}, 1e-11);"
    );
    let peer = fastest(&mut octave(&program), 1);
    println!("Octave: {peer:.1} s, which is {:.0} times as long. The target is {TARGET}.", peer / own);
}
