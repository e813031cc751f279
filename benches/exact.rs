//! Time and memory of the analytic methods: `exact` on the warehouse, the formulas on large models.

use std::process::Command;
use std::time::Instant;

use soqn::{Method, Model, Options};

/// What it is, how to build it, and how to solve it.
type Case = (&'static str, fn() -> Model, Method);

const CASES: [Case; 7] = [
    ("warehouse, 10 robots at 270/h", || warehouse(10, "270/h"), Method::Exact),
    ("warehouse, 19 robots at 468/h", || warehouse(19, "468/h"), Method::Exact),
    ("warehouse, 1,000,000 robots", || warehouse(1_000_000, "468/h"), Method::Refined),
    ("5,000 resources, 1,500 servers", || compile(SERVERS), Method::Refined),
    ("50,000 different nodes in a line, 200 resources", || line(50_000), Method::Refined),
    ("50,000 nodes, each routed to 5 at random", || tangle(50_000, 5), Method::Refined),
    ("1,400 nodes, each routed to all", || tangle(1400, 1400), Method::Refined),
];

fn main() {
    // Each case has a process of its own, so that the peak of memory is its own too.
    if let Some(index) = std::env::args().nth(1).and_then(|word| word.parse::<usize>().ok()) {
        return measure(CASES[index]);
    }
    println!("{:<48}{:<14}{:>10}{:>10}{:>16}", "model", "method", "seconds", "peak MB", "external wait");
    for index in 0..CASES.len() {
        assert!(Command::new(std::env::current_exe().unwrap()).arg(index.to_string()).status().unwrap().success());
    }
}

const SERVERS: &str = "arrivals rate 9.9; pool p size 5000; node think delay mean 345; node a fcfs servers 300 mean 29;
    node b fcfs servers 500 mean 48; node c fcfs servers 700 mean 67; route p -> think -> a -> b -> c -> p;";

/// The time is that of solving; the memory includes compiling.
fn measure((label, build, method): Case) {
    let (model, mut options) = (build(), Options::default());
    options.method = method;
    let start = Instant::now();
    let wait = model.evaluate(&options).unwrap().figure("external.wait").unwrap().value;
    let seconds = start.elapsed().as_secs_f64();
    println!("{label:<48}{method:<14}{seconds:>10.3}{:>10}{wait:>16.4}", peak().unwrap_or_default());
}

fn warehouse(fleet: u32, demand: &str) -> Model {
    Model::from_file("examples/rmfs.soqn").unwrap().with("fleet", fleet).unwrap().with("demand", demand).unwrap()
}

fn compile(text: &str) -> Model {
    Model::from_source(text).unwrap()
}

fn line(nodes: usize) -> Model {
    compile(&format!(
        "arrivals rate 180 / (1.25 * {nodes}); pool p size 200; route p -> n[1]; route n[{nodes}] -> p;
         for i in 1..{nodes} {{ node n[i] fcfs mean 1 + i / {nodes} / 2; }}
         for i in 2..{nodes} {{ route n[i - 1] -> n[i]; }}"
    ))
}

/// Every node leads to `degree` nodes that a multiplicative hash picks, and to the pool.
fn tangle(nodes: usize, degree: usize) -> Model {
    let mut text = "arrivals rate 1.7; pool p size 20;".to_owned();
    text +=
        &format!("for i in 1..{nodes} {{ node n[i] fcfs mean 1; route p -> n[i] 1/{nodes}; route n[i] -> p 10%; }}");
    if degree == nodes {
        text += &format!("for i in 1..{nodes} {{ for j in 1..{nodes} {{ route n[i] -> n[j] 90%/{nodes}; }} }}");
        return compile(&text);
    }
    for (from, step) in (1..=nodes).flat_map(|from| (0..degree).map(move |step| (from, step))) {
        let hash = ((from * degree + step) as u64)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(29)
            .wrapping_mul(0x2545_F491);
        let to = 1 + step + degree * ((hash >> 20) as usize % (nodes / degree));
        text += &format!("route n[{from}] -> n[{to}] 90%/{degree};\n");
    }
    compile(&text)
}

/// The most memory that this process has held, in MB, where the system tells.
fn peak() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some((kilobytes.parse::<u64>().ok()? / 1000).to_string())
}
