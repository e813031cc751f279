//! Times `soqnc fit`, as a whole process, on logs of a million rows and of a tenth of that.
//!
//! Run it with `cargo bench --bench logs`. A number after `--` takes the place of the million.

mod support;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::process::Stdio;
use std::time::{Duration, Instant};

use support::{fastest, soqnc};
use zip::write::SimpleFileOptions;

const MOST_SECONDS: f64 = 3.0;
const MOST_MEGABYTES: f64 = 500.0;

/// Four visits a case.
const CLINIC: &str = "class adult, child; arrivals adult: rate 10/h; arrivals child: rate 4/h; pool p size unlimited;
    node desk fcfs mean 160s cv 0.5; node walk delay dist uniform(1min, 3min); node pay fcfs mean 100s;
    node doctor fcfs servers 3 dist lognormal(mean: by_class(adult: 9min, child: 12min), cv: 0.5);
    route p -> desk -> walk -> doctor -> pay -> p;";

const CASES: [(&str, &str); 4] = [
    ("a model, from a trace", "fit trace.csv"),
    ("a model, from dates", "fit dated.csv --zone Europe/Berlin"),
    ("a start and an end", "fit dated.csv --from start --to end --zone Europe/Berlin"),
    ("a column of durations", "fit dated.csv --column seconds"),
];

/// Writes trace.csv, and the same visits with dates as dated.csv.
fn write_logs(rows: usize) {
    fs::write("clinic.soqn", CLINIC).unwrap();
    let trace = File::create("trace.csv").unwrap();
    assert!(soqnc(&format!("trace clinic.soqn --customers {}", rows / 4)).stdout(trace).status().unwrap().success());
    let mut dated = BufWriter::new(File::create("dated.csv").unwrap());
    writeln!(dated, "case,class,node,enter,start,end,seconds").unwrap();
    let zone = jiff::tz::TimeZone::get("Europe/Berlin").unwrap();
    for line in BufReader::new(File::open("trace.csv").unwrap()).lines().skip(1).map(Result::unwrap) {
        let cells: Vec<&str> = line.split(',').collect();
        let times = [3, 4, 5].map(|column| cells[column].parse::<f64>().unwrap());
        let instant = |time: f64| jiff::Timestamp::from_second(1_772_409_600 + time as i64).unwrap();
        let [enter, start, end] = times.map(|time| zone.to_datetime(instant(time)));
        writeln!(dated, "{},{enter},{start},{end},{:.2}", cells[..3].join(","), times[2] - times[1]).unwrap();
    }
}

/// The most memory that a run holds, where the system tells.
fn megabytes(line: &str) -> Option<f64> {
    let mut child = soqnc(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let (status, mut peak) = (format!("/proc/{}/status", child.id()), None);
    while child.try_wait().unwrap().is_none() {
        let text = fs::read_to_string(&status).unwrap_or_default();
        let kilobytes =
            text.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
        peak = kilobytes.map(|kilobytes: f64| kilobytes * 1024.0 / 1e6).or(peak);
        std::thread::sleep(Duration::from_millis(2));
    }
    peak
}

/// The seconds until a small workbook is refused that would unpack to 300 MiB.
fn refusal() -> f64 {
    let mut archive = zip::ZipWriter::new(File::create("bomb.xlsx").unwrap());
    archive.start_file("xl/worksheets/sheet1.xml", SimpleFileOptions::default()).unwrap();
    (0..300).for_each(|_| archive.write_all(&vec![b' '; 1 << 20]).unwrap());
    archive.finish().unwrap();
    let start = Instant::now();
    let output = soqnc("fit bomb.xlsx").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("limit"));
    start.elapsed().as_secs_f64()
}

fn main() {
    let rows = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(1_000_000);
    let folder = tempfile::tempdir().unwrap();
    std::env::set_current_dir(folder.path()).unwrap();
    let [small, large] = [rows / 10, rows].map(|rows| {
        write_logs(rows);
        CASES.map(|(_, line)| fastest(&mut soqnc(line), 3))
    });
    println!(
        "Target: a million rows in under {MOST_SECONDS} s and {MOST_MEGABYTES} MB, and a ratio of at most about 10.\n"
    );
    println!("| Fitted | {} rows | {rows} rows | Ratio | Memory | Target |\n|---|--:|--:|--:|--:|---|", rows / 10);
    for (((what, line), small), large) in CASES.into_iter().zip(small).zip(large) {
        let memory = megabytes(line);
        let is_met = large < MOST_SECONDS && memory.is_none_or(|memory| memory < MOST_MEGABYTES);
        let (memory, verdict) =
            (memory.map_or("-".into(), |memory| format!("{memory:.0} MB")), if is_met { "met" } else { "MISSED" });
        println!("| {what} | {small:.2} s | {large:.2} s | {:.1} | {memory} | {verdict} |", large / small);
    }
    println!("\nA workbook that unpacks to 300 MiB is refused in {:.0} ms.", 1e3 * refusal());
}
