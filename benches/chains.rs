//! Time of method `exact` on general models, and of its refusals.

use std::time::Instant;

use soqn::{Method, Model, Options};

/// What it is, whether it is solved or refused, the most seconds that it should take, and its text.
const CASES: [(&str, bool, f64, &str); 7] = [
    (
        "line of 3 machines, 2 buffers and 21 pallets",
        true,
        0.01,
        "arrivals saturated; pool p size 21; node a fcfs rate 6; node b fcfs buffer 11 rate 7;
         node c fcfs buffer 7 rate 7; route p -> a -> b -> c -> p;",
    ),
    (
        "fork of 2 endless queues at 80% load",
        true,
        5.0,
        "arrivals rate 0.8; pool p size unlimited; fork f join j; node a, b fcfs mean 1;
         route p -> f -> a, b; route a, b -> j -> p;",
    ),
    (
        "shortest of 3 queues at 90% load",
        true,
        5.0,
        "arrivals rate 2.7; pool p size 30; node a, b, c fcfs mean 1;
         route p -> a, b, c by shortest_queue; route a, b, c -> p;",
    ),
    (
        "line of 5 machines that break down",
        true,
        5.0,
        "arrivals saturated; pool p size 20; node a fcfs mean 1 mtbf 50 mttr 5;
         node b, c, d, e fcfs mean 1 buffer 3 mtbf 50 mttr 5; route p -> a -> b -> c -> d -> e -> p;",
    ),
    (
        "call centre's day in 8 steps, with a service level",
        true,
        5.0,
        "arrivals rate schedule(1h, [100/h, 200/h, 300/h, 260/h, 200/h, 280/h, 220/h, 120/h]);
         pool p size schedule(1h, [8, 13, 18, 16, 13, 17, 14, 9]) patience 2min; node talk delay mean 3min;
         route p -> talk -> p; measure level = probability(external.wait <= 20s);",
    ),
    (
        "2 classes in one order, 90 resources",
        false,
        0.01,
        "class x, y; arrivals x: rate 0.4; arrivals y: rate 0.4; pool p size 90;
         node a, b fcfs mean by_class(x: 1, y: 0.5); route p -> a -> b -> p;",
    ),
    (
        "fork of 12 queues, 6 resources",
        false,
        0.01,
        "arrivals saturated; pool p size 6; fork f join j; for i in 1..12 { node n[i] fcfs mean 1; }
         route p -> f -> n[*] -> j -> p;",
    ),
];

fn main() {
    let mut options = Options::default();
    options.method = Method::Exact;
    println!("{:<54}{:>10}{:>10}  outcome", "model", "seconds", "target");
    for (label, is_solved, target, source) in CASES {
        let model = Model::from_source(source).unwrap();
        let start = Instant::now();
        let result = model.evaluate(&options);
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(result.is_ok(), is_solved, "{label}");
        let outcome = result.map_or_else(|_| "Refused.".into(), |result| result.trust().to_owned());
        println!("{label:<54}{seconds:>10.3}{target:>10}  {outcome}");
    }
}
