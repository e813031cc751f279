//! The processor time and the memory of whole processes, as Linux reports them.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

/// The processor seconds of all the programs run so far, to a hundredth.
pub fn so_far() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = status.rsplit_once(')')?.1.split_whitespace().skip(13).take(2);
    ticks.map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0)).sum()
}

/// The seconds of the fastest of some runs on one thread, and what it printed.
///
/// The clock is finer than the processor time, and on an idle machine no longer, so it counts where the two agree.
pub fn fastest(command: &mut Command, runs: usize) -> (f64, Vec<u8>) {
    let run = |_| {
        let (start, before) = (Instant::now(), so_far());
        let output = command.output().expect("the program starts");
        let clock = start.elapsed().as_secs_f64();
        assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
        let processor = so_far().zip(before).map_or(clock, |(after, before)| after - before);
        (if clock < processor + 0.02 { clock } else { processor }, output.stdout)
    };
    (0..runs).map(run).min_by(|a, b| a.0.total_cmp(&b.0)).expect("at least one run")
}

/// The most resident memory while a command runs, in MiB.
pub fn peak_memory(command: &mut Command) -> Option<f64> {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().expect("the program starts");
    let mut peak = None;
    while child.try_wait().expect("the program can be waited for").is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak = line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok()).or(peak);
        thread::sleep(Duration::from_millis(2));
    }
    peak.map(|kilobytes| kilobytes / 1024.0)
}
