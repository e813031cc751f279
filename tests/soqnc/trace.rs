//! Traces, and through them that the general engine neither creates nor loses a customer or a resource.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use soqn::{Engine, Method, Model, Options, TraceRequest, Visit, VisitOutcome};

use crate::support::{Folder, compile};

const CUSTOMERS: u64 = 1500;
const RESOURCES: usize = 4;
const SERVERS: usize = 2;
/// Times of one instant differ by no more than this.
const ROUNDING: f64 = 1e-6;

fn visits(model: &Model, customers: Option<u64>) -> Vec<Visit<'_>> {
    let (mut request, mut visits) = (TraceRequest::default(), Vec::new());
    request.customers = customers;
    let keep = |visit| {
        visits.push(visit);
        ControlFlow::Continue(())
    };
    model.trace(&request, &(), keep).unwrap_or_else(|error| panic!("{}\n{error}", model.source()));
    visits
}

/// A line from `a` through `b` and `c` to `z`, with features at random. It cannot deadlock. Constant times make ties.
fn mixture(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pick = |choices: &[&'static str]| choices[random.random_range(0..choices.len())];
    let times = ["mean 1", "mean 1 cv 0", "mean by_class(x: 0.5, y: 2) cv 2", "dist discrete([1, 2], [50%, 50%])"];
    let queues = ["fcfs", "priority", "lcfs", "random", "preemptive"];
    let mut text = String::from("class x, y; priority x > y;");
    text +=
        pick(&["arrivals x: rate 0.4;", "arrivals x: rate 0.2 batch [50%, 0%, 50%];", "arrivals x: rate 0.5 cv 0;"]);
    text += pick(&["arrivals y: rate 0.5;", "arrivals y: rate schedule(10s, [1/s, 0/s]);"]);
    text += &format!("pool p size {RESOURCES} {} {};", pick(&["", "priority"]), pick(&["backlog 3", "patience 4"]));
    text += &format!("pool s size 1 {} over z;", pick(&["", "backlog 1", "patience deterministic(2s)"]));
    let options = ["", "buffer 0", "buffer 1 overflow lost", "buffer 0 overflow z", "patience 1"];
    text += &format!("node a {} servers {SERVERS} {} {};", pick(&queues), pick(&times), pick(&options));
    let way = pick(&["b, c by shortest_queue", "b, c by round_robin", "b 50% as x, c rest", "f"]);
    for node in ["b", "c"] {
        let option = if way == "f" { pick(&options[..2]) } else { pick(&options) };
        let failures = pick(&["", "mtbf 3 mttr 1"]);
        text += &format!("node {node} {} servers {SERVERS} {} {option} {failures};", pick(&queues[..4]), pick(&times));
    }
    text += &format!("node z {} mean 0.5; route p -> a -> {way}; route z -> p;", pick(&["delay", "ps"]));
    text + if way == "f" { "fork f join j parts 2; route f -> b, c; route b, c -> j -> z;" } else { "route b, c -> z;" }
}

/// Asserts that no more than `supply` of the spans overlap, and that all are taken in the middle of each wait.
#[track_caller]
fn assert_shared(spans: &[(f64, f64)], waits: &[(f64, f64)], supply: usize, what: &str) {
    let sorted = |end: fn(&(f64, f64)) -> f64| {
        let mut times: Vec<_> = spans.iter().map(end).collect();
        times.sort_by(f64::total_cmp);
        times
    };
    let (starts, ends) = (sorted(|span| span.0), sorted(|span| span.1));
    let taken = |time: f64| starts.partition_point(|&t| t <= time) - ends.partition_point(|&t| t <= time);
    assert!(starts.iter().all(|start| taken(start + ROUNDING) <= supply), "one too many at {what}");
    // An uneven share keeps clear of the instants on which constant times fall.
    let mut moments = waits.iter().filter(|(from, to)| to - from > 0.01).map(|(from, to)| from + 0.4321 * (to - from));
    assert!(moments.all(|time| taken(time) == supply), "somebody waits in vain at {what}");
}

#[test]
fn random_mixtures_conserve_customers_resources_and_servers() {
    for source in (0..60).map(mixture) {
        let model = compile(&source);
        let visits = visits(&model, Some(CUSTOMERS));
        let at = |node: &'static str| visits.iter().filter(move |visit| visit.node == node);
        let waits = |node| at(node).map(|visit| (visit.enter, visit.start.unwrap_or(visit.leave))).collect::<Vec<_>>();

        let is_last =
            |visit: &&Visit| visit.node == "z" || matches!(visit.outcome, VisitOutcome::Lost | VisitOutcome::Abandoned);
        let ends: BTreeMap<_, _> = visits.iter().filter(is_last).map(|visit| (visit.case, visit.leave)).collect();
        assert!(ends.keys().copied().eq(1..=CUSTOMERS), "somebody has no fate in {source}");
        assert_eq!(visits.iter().filter(is_last).count() as u64, CUSTOMERS, "somebody has two fates in {source}");

        for (pool, size) in [("p", RESOURCES), ("s", 1)] {
            let held: Vec<_> = at(pool).filter_map(|visit| Some((visit.start?, ends[&visit.case]))).collect();
            assert_shared(&held, &waits(pool), size, &format!("{pool} in {source}"));
        }
        for node in ["b", "c"] {
            let busy: Vec<_> = at(node).filter_map(|visit| Some((visit.start?, visit.leave))).collect();
            assert_shared(&busy, &waits(node), SERVERS, &format!("{node} in {source}"));
        }
    }
}

#[test]
fn the_figures_of_random_mixtures_account_for_everybody() {
    let mut options = Options::default();
    (options.method, options.engine, options.customers) = (Method::Sim, Engine::General, Some(20_000));
    options.control_variates = false;
    for source in (0..25).map(mixture) {
        let result = compile(&source).evaluate(&options).unwrap();
        let value = |path: &str| result.figure(path).map_or(0.0, |figure| figure.value);
        let finished = value("system.throughput") / value("system.arrival_rate");
        let all = finished + value("system.p_lost") + value("system.p_abandoned");
        assert!((all - 1.0).abs() < 0.03, "the fates add up to {all} in {source}");
        assert!((value("pools.s.utilization") - value("nodes.z.population")).abs() < 1e-6, "{source}");
        let by_class = value("classes.x.system.throughput") + value("classes.y.system.throughput");
        assert!((by_class - value("system.throughput")).abs() < 1e-9, "{source}");
    }
}

#[test]
fn a_trace_shows_waiting_blocking_and_loss() {
    let folder = Folder::with_model(
        "arrivals rate 1/s cv 0; pool p size 2 backlog 1; node a fcfs mean 1s cv 0; node b fcfs mean 4s cv 0 buffer 0;
         route p -> a -> b -> p;",
    );
    let expected = "case,class,node,enter,start,end,leave,outcome\n\
        1,,p,1,1,1,1,served\n1,,a,1,1,2,2,served\n2,,p,2,2,2,2,served\n4,,p,4,,,4,lost\n1,,b,2,2,6,6,served\n\
        3,,p,3,6,6,6,served\n2,,a,2,2,3,6,served\n2,,b,6,6,10,10,served\n3,,a,6,6,7,10,served\n3,,b,10,10,14,14,served\n";
    assert_eq!(folder.run("trace model.soqn --customers 4").exits(0).stdout, expected);
}

#[test]
fn a_trace_ends_with_its_customers_or_its_horizon() {
    let cases = |source: &str, customers| visits(&compile(source), customers).iter().map(|visit| visit.case).max();
    let line = "node a fcfs mean 1s; node b fcfs mean 1s buffer 0; route p -> b -> a -> p;";
    for (customers, size) in [(3, 5), (40, 2)] {
        assert_eq!(cases(&format!("arrivals saturated; pool p size {size}; {line}"), Some(customers)), Some(customers));
    }
    assert_eq!(cases(&format!("arrivals rate 0.1/s batch 4; pool p size 2; {line}"), Some(6)), Some(6));
    assert_eq!(cases(&format!("horizon 1999s; arrivals rate 1/s cv 0; pool p size 2; {line}"), None), Some(1998));
}

#[test]
fn a_trace_that_deadlocks_keeps_its_rows_and_names_the_cycle() {
    let folder = Folder::with_model(
        "arrivals rate 1/s; pool p size 5; node press, oven fcfs mean 1s buffer 0;
         route p -> press -> oven -> press 0.5, p rest;",
    );
    let run = folder.run("trace model.soqn --customers 1e9").exits(1).says("`oven` -> `press` -> `oven`");
    assert!(run.stdout.lines().count() > 2);
}

#[test]
fn every_design_sees_the_same_customers() {
    let design =
        |size| compile(&format!("arrivals rate 1/s; pool p size {size}; node a delay mean 2s; route p -> a -> p;"));
    let services = |size| -> BTreeMap<_, _> {
        let model = design(size);
        visits(&model, None)
            .iter()
            .filter(|visit| !visit.is_pool)
            .map(|visit| (visit.case, visit.leave - visit.enter))
            .collect()
    };
    let (few, many) = (services(3), services(9));
    assert!(few.len() == 1000 && few.iter().all(|(case, time)| (time - many[case]).abs() < ROUNDING));
}
