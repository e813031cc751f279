//! The general engine against closed forms and the other engines, and its verdicts on stability.

use std::sync::atomic::AtomicBool;

use soqn::{Engine, Evaluation, Method, Options};

use crate::support::{Folder, compile, value};

const OPEN: &str = "pool p size unlimited; route p -> a -> p;";
/// Two machines with no room between them, which carry at most 2/3 of a customer a second.
const BLOCKING: &str =
    "pool p size unlimited; node a fcfs mean 1; node b fcfs mean 1 buffer 0; route p -> a -> b -> p;";

fn options(customers: Option<u64>, seed: u64) -> Options {
    let mut options = Options::default();
    (options.method, options.engine, options.customers, options.seed) = (Method::Sim, Engine::General, customers, seed);
    options
}

#[track_caller]
fn simulate(source: &str, customers: u64) -> Evaluation {
    compile(source).evaluate(&options(Some(customers), 1)).unwrap_or_else(|error| panic!("{source}\n{error}"))
}

fn half_width(result: &Evaluation, path: &str) -> f64 {
    result.figure(path).and_then(|figure| figure.half_width).unwrap_or_else(|| panic!("{path} is not simulated"))
}

/// Within four standard errors, by an interval that is narrow enough to mean something.
#[track_caller]
fn assert_covers(result: &Evaluation, path: &str, truth: f64) {
    let (found, width) = (value(result, path), half_width(result, path));
    assert!((found - truth).abs() <= 2.0 * width && width < 0.1 * truth, "{path} is {found} ± {width}, not {truth}");
}

#[test]
fn single_queues_match_their_closed_forms() {
    let classes = "class x, y; priority x > y; arrivals x: rate 0.2; arrivals y: rate 0.4;";
    type Figures<'a> = &'a [(&'a str, f64)];
    let cases: [(&str, &str, Figures); 10] = [
        // Cobham's formula, with a mean residual work of 0.3.
        (classes, "priority mean 1 cv 0", &[("classes.x.nodes.a.wait", 0.375), ("classes.y.nodes.a.wait", 0.9375)]),
        (classes, "preemptive mean 1", &[("classes.x.system.response", 1.25), ("classes.y.system.response", 3.125)]),
        (classes, "lcfs mean 1 cv 0.5", &[("nodes.a.wait", 0.9375)]),
        (classes, "random mean 1 cv 0.5", &[("nodes.a.wait", 0.9375)]),
        (
            classes,
            "ps mean by_class(x: 2, y: 0.5) cv 0",
            &[("classes.x.nodes.a.response", 5.0), ("nodes.a.p_idle", 0.4)],
        ),
        (
            "arrivals rate 1;",
            "fcfs mean 1 buffer 2 overflow lost",
            &[("system.p_lost", 0.25), ("nodes.a.population", 1.5)],
        ),
        // With a patience as long as a service, the number present is Poisson.
        (
            "arrivals rate 1;",
            "fcfs mean 1 patience 1",
            &[("system.p_abandoned", (-1f64).exp()), ("nodes.a.population", 1.0)],
        ),
        ("arrivals rate 0.25 batch 2;", "fcfs mean 1", &[("system.response", 3.0)]),
        // A service with its repairs has a mean of 1.5 and a second moment of 5.5.
        ("arrivals rate 0.4;", "fcfs mean 1 mtbf 2 mttr 1", &[("nodes.a.wait", 2.75), ("nodes.a.down", 0.2)]),
        (
            "arrivals rate 0.5; measure slow = quantile(nodes.a.response, 90%); measure late = probability(nodes.a.wait > 2);",
            "fcfs mean 1",
            &[("measures.slow", 2.0 * std::f64::consts::LN_10), ("measures.late", 0.5 * (-1f64).exp())],
        ),
    ];
    for (head, node, figures) in cases {
        let result = simulate(&format!("{head} {OPEN} node a {node};"), 150_000);
        figures.iter().for_each(|&(path, truth)| assert_covers(&result, path, truth));
    }
}

#[test]
fn a_fork_matches_the_formula_of_flatto_and_hahn() {
    let source = "arrivals rate 0.5; pool p size unlimited; fork f join j; node a, b fcfs mean 1;
                  route p -> f -> a, b; route a, b -> j -> p;";
    assert_covers(&simulate(source, 100_000), "system.response", 2.875);
}

#[test]
fn it_agrees_with_the_event_engine_on_a_single_class() {
    let model = compile(
        "arrivals rate 0.45 cv 1.5; pool p size 4 backlog 6;
         node a fcfs servers 2 dist lognormal(mean: 2, cv: 0.7); node b ps speedup [1, 1.5] mean 1.5 cv 0;
         node c delay dist uniform(0, 3); route p -> a -> b 60%, c rest; route b -> c; route c -> a 20%, p rest;
         measure reach = time_to_start(c); measure slow = quantile(system.response, 90%);",
    );
    let mut options = options(Some(200_000), 1);
    let general = model.evaluate(&options).unwrap();
    options.engine = Engine::Event;
    let mut compared = 0;
    for (path, other) in model.evaluate(&options).unwrap().figures() {
        let Some(own) = general.figure(&path) else { continue };
        let allowed = 2.0 * own.half_width.unwrap_or(0.0).hypot(other.half_width.unwrap_or(0.0)) + 1e-9;
        assert!((own.value - other.value).abs() <= allowed, "{path}: {own:?} and {other:?}");
        compared += 1;
    }
    assert!(compared > 35, "{compared}");
}

#[test]
fn the_loop_for_plain_models_gives_the_same_figures() {
    let network = "class x, y; priority x > y; arrivals y: rate 0.5 cv 0; pool p size 3 backlog 4 priority patience 6;
         node a priority servers 2 mean by_class(x: 1, y: 2); node b delay mean 1 cv 0;
         route p -> a -> b 70%, p rest; route b -> a 20% as x, p rest; measure quick = probability(external.wait < 1);";
    for arrivals in ["arrivals x: rate 0.4;", "arrivals x: rate schedule(7s, [0.1/s, 0.7/s]);"] {
        // Counting the times at a node rules the faster loop out, and draws no random number.
        let [plain, rich] = ["", "require probability(nodes.a.wait < 1) > 0;"]
            .map(|more| simulate(&format!("{network} {arrivals} {more}"), 20_000));
        for (path, figure) in plain.figures() {
            assert!((figure.value - value(&rich, &path)).abs() <= 1e-9 * figure.value, "{path}");
        }
    }
}

#[test]
fn a_constant_schedule_gives_the_steady_state_in_every_step() {
    let result = simulate(
        "arrivals rate schedule(5s, [1.5/s, 1.5/s, 1.5/s]); pool p size schedule(5s, [2, 2, 2]);
         node a delay mean 1; route p -> a -> p;",
        400_000,
    );
    for scope in ["", "timeline[1].", "timeline[2].", "timeline[3]."] {
        // Erlang's C formula.
        assert_covers(&result, &format!("{scope}external.p_wait"), 9.0 / 14.0);
        assert_covers(&result, &format!("{scope}external.wait"), 9.0 / 7.0);
        assert_covers(&result, &format!("{scope}pool.utilization"), 0.75);
    }
}

/// The mean population in each step of length 1 at a delay with a mean of 2, from a population at the start.
fn populations(mut present: f64, rates: &[f64]) -> (Vec<f64>, f64) {
    let kept = (-0.5f64).exp();
    let step = |&rate: &f64| {
        let excess = present - 2.0 * rate;
        present = 2.0 * rate + excess * kept;
        2.0 * rate + excess * 2.0 * (1.0 - kept)
    };
    (rates.iter().map(step).collect(), present)
}

#[test]
fn an_unlimited_delay_follows_its_closed_form_over_time() {
    let rates = [8.0, 0.0, 3.0];
    let periodic = (0..100).fold(0.0, |present, _| populations(present, &rates).1);
    for (horizon, start) in [("horizon 3s;", 0.0), ("", periodic)] {
        let source = format!("{horizon} arrivals rate schedule(1s, [8/s, 0/s, 3/s]); {OPEN} node a delay mean 2;");
        let result = simulate(&source, 200_000);
        for (step, truth) in (1..).zip(populations(start, &rates).0) {
            assert_covers(&result, &format!("timeline[{step}].nodes.a.population"), truth);
            assert_covers(&result, &format!("timeline[{step}].system.throughput"), truth / 2.0);
        }
        // Those present at a horizon are followed to their end, and nobody arrives in the second step.
        assert_covers(&result, "timeline[3].system.response", 2.0);
        assert!(result.figure("timeline[2].system.response").is_none());
    }
}

#[test]
fn intervals_cover_the_truth_about_95_times_in_100() {
    let priority = "class x, y; priority x > y; arrivals x: rate 0.3; arrivals y: rate 0.4; node a priority mean 1;";
    let day = "horizon 3s; arrivals rate schedule(1s, [8/s, 0/s, 3/s]); node a delay mean 2;";
    let cases = [
        (priority, "classes.y.nodes.a.wait", 10.0 / 3.0, 20_000),
        ("arrivals rate 1; node a fcfs mean 1 patience 1;", "system.p_abandoned", (-1f64).exp(), 4000),
        (day, "timeline[2].nodes.a.population", populations(0.0, &[8.0, 0.0]).0[1], 1000),
    ];
    let mut covered = 0;
    for (source, path, truth, customers) in cases {
        let model = compile(&format!("{source} {OPEN}"));
        let covers = |&seed: &u64| {
            let result = model.evaluate(&options(Some(customers), seed)).unwrap();
            (value(&result, path) - truth).abs() <= half_width(&result, path)
        };
        let own = (0..50).filter(covers).count();
        assert!(own >= 42, "{path}: {own} of 50");
        covered += own;
    }
    assert!((135..150).contains(&covered), "{covered} of 150");
}

#[test]
fn a_run_goes_on_until_the_rare_wait_of_an_urgent_class_is_roughly_known() {
    let source = "class x, y; priority x > y; arrivals x: rate 0.07; arrivals y: rate 0.5;";
    let model = compile(&format!("{source} {OPEN} node a preemptive servers 2 mean 1;"));
    let result = model.evaluate(&options(None, 1)).unwrap();
    // The urgent class has the two servers to itself, so Erlang's C formula gives its wait.
    let (path, truth) = ("classes.x.nodes.a.wait", 0.035f64.powi(2) / (1.0 - 0.035f64.powi(2)));
    let (found, width) = (value(&result, path), half_width(&result, path));
    assert!((found - truth).abs() <= 2.0 * width && width < 0.2 * truth, "{found} ± {width}, not {truth}");
}

#[test]
fn priorities_make_a_network_unstable_far_below_full_load() {
    // Lu and Kumar's network: the two slow steps are never served at once, so together they are one server.
    for (slow, is_stable) in [(0.4, true), (0.6, false)] {
        let result = simulate(
            &format!(
                "class one, two, three, four; priority four, two > one, three; arrivals one: rate 1;
                 pool p size unlimited; node a preemptive mean by_class(one: 0.1, four: {slow});
                 node b preemptive mean by_class(two: {slow}, three: 0.1); route one: p -> a -> b as two;
                 route two: b -> b as three; route three: b -> a as four; route four: a -> p;"
            ),
            20_000,
        );
        assert_eq!(result.is_stable(), is_stable);
        assert_covers(&result, "system.max_load", 0.5 / slow);
    }
}

#[test]
fn limits_are_measured_where_no_load_test_applies() {
    let impatient = "class x, y; arrivals x: rate 0.5; arrivals y: rate 2; node a fcfs mean 1 patience by_class(y: 3);";
    let dispatch = "arrivals rate 2.4; pool p size unlimited; node a fcfs mean 1; node b fcfs mean 0.5;
                    route p -> a, b by shortest_queue; route a, b -> p;";
    for (source, limit) in [
        (format!("arrivals rate 0.7; {BLOCKING}"), 2.0 / 2.1),
        (format!("arrivals rate schedule(10s, [0.1/s, 0.9/s]); {BLOCKING}"), 4.0 / 3.0),
        (format!("{impatient} {OPEN}"), 2.0),
        (dispatch.into(), 1.25),
    ] {
        let result = simulate(&source, 5000);
        assert_eq!(result.is_stable(), limit > 1.0, "{source}");
        assert_covers(&result, "system.max_load", limit);
    }
}

#[test]
fn a_closed_class_can_starve_a_stream() {
    for (rate, urgent) in [(0.1, 1e-9), (0.1, 0.2)] {
        let source = format!(
            "class w, x, y; priority w > y > x; arrivals w: rate {urgent} at p; arrivals x: rate {rate} at p;
             arrivals y: saturated at q; pool p size unlimited; pool q size 2; node a preemptive mean 1;
             route p, q -> a; route w, x: a -> p; route y: a -> q;"
        );
        let result = simulate(&source, 5000);
        assert!(!result.is_stable() && value(&result, "system.max_load") < 1e-4, "{source}");
    }
}

#[test]
fn a_deadlock_is_named_even_while_the_rest_runs_on() {
    let source = "class x, y; arrivals x: rate 0.2 at p; arrivals y: rate 1 at q; pool p size 5 backlog 3;
                  pool q size unlimited; node press, oven fcfs mean 1 buffer 0; node other delay mean 1;
                  route x: p -> press -> oven -> press 0.5, p rest; route y: q -> other -> q;";
    let error = compile(source).evaluate(&options(None, 1)).unwrap_err().to_string();
    assert!(error.contains("deadlock") && error.contains("`oven` -> `press` -> `oven`"), "{error}");
}

#[test]
fn an_infinite_mean_wait_is_left_out() {
    let result =
        simulate(&format!("arrivals rate 0.3 batch 2; {OPEN} node a fcfs dist pareto(mean: 1, shape: 1.8);"), 20_000);
    assert!(result.figure("nodes.a.wait").is_none() && result.figure("nodes.a.throughput").is_some());
    assert!(result.warnings().iter().any(|warning| warning.contains("infinite")), "{:?}", result.warnings());
}

#[test]
fn the_output_depends_on_the_seed_and_not_on_the_threads() {
    let folder = Folder::with_model(format!("arrivals rate 0.5; {BLOCKING}"));
    let run =
        |more: &str| folder.run(&format!("eval model.soqn --method sim --customers 20000 --format json {more}")).json();
    assert_eq!(run("--threads 1"), run("--threads 3"));
    assert_ne!(run("--seed 2")["system"], run("")["system"]);
}

#[test]
fn a_run_can_be_cancelled() {
    let model = compile(&format!("arrivals rate 0.5; {BLOCKING}"));
    let error = model.evaluate_monitored(&options(Some(1 << 32), 1), &AtomicBool::new(true)).unwrap_err();
    assert!(error.to_string().contains("interrupted"), "{error}");
}
