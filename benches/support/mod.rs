//! Timing whole processes.

use std::process::{Command, Stdio};
use std::time::Instant;

pub fn soqnc(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_soqnc"));
    command.args(line.split(' '));
    command
}

/// The seconds of the fastest of some runs, each of which must succeed. The output is thrown away.
pub fn fastest(command: &mut Command, runs: usize) -> f64 {
    let run = |_| {
        let start = Instant::now();
        let output = command.stdout(Stdio::null()).output().expect("the command starts");
        assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(run).fold(f64::INFINITY, f64::min)
}
