//! A sweep over the warehouse's fleet, with every figure, beside Octave's queueing package computing
//! just the saturated throughputs. Both are timed as whole processes.
//!
//! Run it with `cargo bench --bench sweep`. The peer is Debian's `octave-queueing`.

mod support;

use std::process::Command;

use support::{fastest, soqnc};

/// The warehouse's service times, visits and servers, where 0 servers is a delay.
const PEER: &str = "pkg load queueing;
    S = [18.4 34.5 34.5 34.5 34.5 34.5 34.5 34.5 10 10 30];
    V = [1 0.5 0.5 0.4 0.4 0.1 0.1 0.2 0.5 0.5 0.2];
    m = [0 0 0 0 0 0 0 0 1 1 1];
    for N = 1:550, [~, ~, ~, X] = qncsmva(N, S, V, m); limit(N) = X(1); end;
    assert(limit(20), 0.1380794262, 1e-9);";

fn main() {
    let mut octave = Command::new("octave-cli");
    let has_peer =
        Command::new("octave-cli").args(["--eval", "pkg load queueing"]).output().is_ok_and(|run| run.status.success());
    let peer = has_peer.then(|| fastest(octave.args(["--quiet", "--eval", PEER]), 2));
    match peer {
        Some(seconds) => println!("Octave, 550 throughputs: {seconds:.2} s\n"),
        None => println!("Octave with its queueing package is not installed, so there are no ratios.\n"),
    }
    println!("| Method | Format | 550 sizes | Times as fast as Octave | 5,500 sizes |\n|---|---|--:|--:|--:|");
    for (method, format) in [("lc", "csv"), ("refined", "csv"), ("lc", "json"), ("refined", "json")] {
        let [usual, large] = [550, 5500].map(|sizes| {
            fastest(
                &mut soqnc(&format!(
                    "sweep examples/rmfs.soqn --vary fleet=1..{sizes} --method {method} --format {format}"
                )),
                20,
            )
        });
        let ratio = peer.map_or(String::new(), |peer| format!("{:.0}", peer / usual));
        println!("| `{method}` | {format} | {:.1} ms | {ratio} | {:.0} ms |", 1e3 * usual, 1e3 * large);
    }
}
