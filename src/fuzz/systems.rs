//! Random models with classes, pools, dispatch, buffers, forks, mishaps and schedules, mixed at will.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::generator::pick;

#[rustfmt::skip]
const TIMES: &[&str] = &[
    "mean 1", "mean 0.3", "mean k", "mean 1 cv 0", "mean 2 cv 3", "mean 1e-6", "dist erlang(mean: 1, phases: 2)",
    "dist normal(mean: 1, sd: 0.2)", "dist weibull(mean: 1, cv: 2)", "dist pareto(mean: 1, shape: 1.5)",
    "dist discrete([0s, 2s], [50%, 50%])", "dist 0.5s + exponential(1s)", "dist min(exponential(2s), uniform(0, 3))",
];
#[rustfmt::skip]
const QUEUES: &[&str] = &[
    "fcfs", "fcfs", "fcfs servers k", "ps", "ps servers 2", "lcfs", "random servers 2", "priority", "preemptive",
    "fcfs speedup [1, 1.5]", "ps speedup(n) sqrt(n)",
];
#[rustfmt::skip]
const MISHAPS: &[&str] = &[
    "buffer 0", "buffer 2", "buffer 1 overflow lost", "buffer 0 overflow last", "patience 2", "patience deterministic(1s)",
    "mtbf 5 mttr 1", "mtbf deterministic(1s) mttr 1e3", "buffer 1 patience 1",
];

/// One of `options` with some probability, and otherwise nothing.
fn sometimes<'a>(random: &mut Random, probability: f64, options: &[&'a str]) -> &'a str {
    if random.random_bool(probability) { pick(random, options) } else { "" }
}

/// A model that is well formed, and often right.
pub fn generated(random: &mut Random) -> String {
    let has_classes = random.random_bool(0.5);
    let mut text = format!("param k = {};\n", random.random_range(1..4));
    text += &customers(random, has_classes);
    let mut previous = "p".to_owned();
    for stage in 0..random.random_range(1..4) {
        let (a, b) = (format!("a{stage}"), format!("b{stage}"));
        text += &node(random, &a, has_classes);
        let shape = random.random_range(0..7);
        if shape < 4 {
            text += &node(random, &b, has_classes);
        }
        text += &match shape {
            0 => format!("route {previous} -> {a}, {b} by {};\n", pick(random, &["shortest_queue", "round_robin"])),
            1 => format!("route {previous} -> {a} {}, {b} rest;\n", pick(random, &["0", "0.3", "1e-9"])),
            2 | 3 => format!(
                "fork f{stage} join j{stage} {};\nroute {previous} -> f{stage} -> {a} {}, {b};\nroute {a}, {b} -> j{stage};\n",
                sometimes(random, 0.3, &["parts 2", "parts [50%, 0, 50%]"]),
                sometimes(random, 0.3, &["0.5"]),
            ),
            _ => format!("route {previous} -> {a};\n"),
        };
        if random.random_bool(0.2) {
            let queue = sometimes(random, 0.4, &["backlog 1", "patience 1", "priority"]);
            text += &format!("pool r{stage} size {} over {a} {queue};\n", pick(random, &["1", "k"]));
        }
        previous = match shape {
            0 | 1 => format!("{a}, {b}"),
            2 | 3 => format!("j{stage}"),
            _ => a,
        };
    }
    let back = sometimes(random, 0.3, if has_classes { &["last 0.2 as y,", "last 0.5,"] } else { &["last 0.2,"] });
    text += &format!("node last delay mean 0.5;\nroute {previous} -> last -> {back} p rest;\n");
    if random.random_bool(0.4) {
        let figures = [
            "probability(system.response <= 3s)",
            "quantile(nodes.a0.wait, 90%)",
            "time_to_start(last)",
            "worst(nodes.a0.population)",
            "classes.x.system.response",
            "pools.p.throughput",
            "system.max_load",
        ];
        text += &format!("measure m = {};\nrequire m <= 1;\n", pick(random, &figures));
    }
    text
}

fn customers(random: &mut Random, has_classes: bool) -> String {
    let stream = |random: &mut Random| {
        let rates = ["rate 0.1", "rate 0.2", "rate 5", "mean 4 cv 0", "rate 1e-9", "rate schedule(10s, [0.3/s, 0/s])"];
        format!("{} {}", pick(random, &rates), sometimes(random, 0.15, &["batch 2", "batch [50%, 50%]"]))
    };
    let is_closed = random.random_bool(0.2);
    let arrivals = match (has_classes, is_closed) {
        (false, false) => format!("arrivals {};", stream(random)),
        (false, true) => "arrivals saturated;".into(),
        (true, false) => format!("arrivals x: {}; arrivals y: {};", stream(random), stream(random)),
        (true, true) => "arrivals x, y: saturated;".into(),
    };
    let size =
        if is_closed { "k" } else { pick(random, &["k", "4", "unlimited", "3 backlog 2", "schedule(10s, [3, 0])"]) };
    format!(
        "{}{arrivals}\npool p size {size} {};\n{}",
        if has_classes { pick(random, &["class x, y;\n", "class x, y; priority x > y;\n"]) } else { "" },
        sometimes(random, 0.2, &["priority", "patience 3"]),
        sometimes(random, 0.1, &["horizon 40s;\n", "horizon 1min step 10s;\n"]),
    )
}

fn node(random: &mut Random, name: &str, has_classes: bool) -> String {
    let time =
        if has_classes && random.random_bool(0.4) { "mean by_class(x: 0.5, rest: 1)" } else { pick(random, TIMES) };
    if random.random_bool(0.25) {
        return format!("node {name} delay {time};\n");
    }
    let queue = if random.random_bool(0.05) { "fcfs servers schedule(10s, [2, 0])" } else { pick(random, QUEUES) };
    format!("node {name} {queue} {time} {};\n", sometimes(random, 0.35, MISHAPS))
}
