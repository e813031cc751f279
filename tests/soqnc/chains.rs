//! Method `exact` on general models, against closed forms.

use soqn::{Evaluation, Method};

use crate::support::{Folder, assert_close, solve, value};

#[track_caller]
fn chain(source: &str) -> Evaluation {
    let result = solve(source, Method::Exact);
    assert!(result.trust().contains("Markov chain"), "another method answered: {}", result.trust());
    result
}

#[track_caller]
fn assert_figures(source: &str, expected: &[(&str, f64)]) {
    let result = chain(source);
    for &(path, expected) in expected {
        let found = value(&result, path);
        assert!((found - expected).abs() <= 1e-7 * expected, "{path} is {found}, should be {expected}");
    }
}

/// Holds every figure of one result against that of another under a prefix.
#[track_caller]
fn assert_same(expected: &Evaluation, found: &Evaluation, prefix: &str) {
    let figures = expected.figures().into_iter().filter(|(path, _)| !path.contains(".max_"));
    for (path, expected) in figures {
        let found = value(found, &format!("{prefix}{path}"));
        assert!(
            (found - expected.value).abs() <= 1e-6 * expected.value + 1e-9,
            "{prefix}{path}: {found}, {expected:?}"
        );
    }
}

#[test]
fn two_branches_of_a_fork_take_the_time_of_flatto_and_hahn() {
    let model = "arrivals rate 0.4; pool p size unlimited; fork f join j; node a, b fcfs mean 1;
        route p -> f -> a, b; route a, b -> j -> p;";
    assert_figures(model, &[("system.response", (12.0 - 0.4) / 8.0 / 0.6), ("nodes.a.response", 1.0 / 0.6)]);
}

#[test]
fn batches_wait_for_the_work_ahead_and_for_their_own() {
    let model = "arrivals rate 0.25 batch 3; pool p size unlimited; node a fcfs mean 1; route p -> a -> p;";
    assert_figures(model, &[("system.response", 2.0 / 0.25), ("system.max_load", 1.0 / 0.75)]);
}

#[test]
fn breakdowns_stretch_a_service_into_a_completion_time() {
    let model = "arrivals rate 0.5; pool p size unlimited; node a fcfs mean 1 mtbf 4 mttr 2; route p -> a -> p;";
    let (mean, square) = (1.5, 2.0 * 1.5 * 1.5 + 0.25 * 8.0);
    let wait = 0.5 * square / (2.0 * (1.0 - 0.5 * mean));
    assert_figures(model, &[("nodes.a.wait", wait), ("nodes.a.down", 0.25), ("nodes.a.utilization", 0.5)]);
}

#[test]
fn a_round_robin_gives_each_queue_erlang_arrivals() {
    let model = "arrivals rate 1; pool p size unlimited; node a, b fcfs mean 1; route p -> a, b by round_robin;
        route a, b -> p; measure late = probability(nodes.a.wait > 2s); measure q = quantile(system.response, 90%);";
    // The root of s = 1 / (2 - s)² in the unit interval.
    let root = (3.0 - 5f64.sqrt()) / 2.0;
    let late = root * (-2.0 * (1.0 - root)).exp();
    let quantile = 10f64.ln() / (1.0 - root);
    assert_figures(
        model,
        &[("system.response", 1.0 / (1.0 - root)), ("measures.late", late), ("measures.q", quantile)],
    );
}

#[test]
fn a_tagged_customer_among_the_impatient_waits_as_in_erlang_a() {
    let model = |node: &str| {
        format!(
            "arrivals rate 3; pool p size 3 patience 2; {node}; measure level = probability(external.wait <= 0.3s);
            measure q = quantile(external.wait, 95%); route p -> a -> p;"
        )
    };
    let formula = solve(&model("node a delay mean 1"), Method::Exact);
    // A buffer that never fills rules out the formula.
    let explored = chain(&model("node a fcfs servers 3 mean 1 buffer 1"));
    for path in ["external.wait", "system.response", "system.p_abandoned", "measures.level", "measures.q"] {
        assert_close(value(&explored, path), value(&formula, path), 1e-7);
    }
}

#[test]
fn blocking_lowers_the_limit_to_two_thirds() {
    let model = |rate: f64| {
        format!(
            "arrivals rate {rate}; pool p size unlimited; node a fcfs mean 1; node b fcfs mean 1 buffer 0; route p -> a -> b -> p;"
        )
    };
    for (rate, is_stable) in [(0.6, true), (0.7, false), (1.5, false)] {
        let result = solve(&model(rate), Method::Exact);
        assert_eq!(result.is_stable(), is_stable);
        assert_close(value(&result, "system.max_arrival_rate"), 2.0 / 3.0, 1e-10);
    }
}

#[test]
fn a_schedule_that_hardly_changes_gives_the_steady_state_in_every_step() {
    let model = |rate: &str| {
        format!(
            "arrivals rate {rate}; pool p size 3 backlog 2 patience 4; pool lift size 1 over b; fork f join j;
            node a fcfs mean 0.7 mtbf 5 mttr 1; node b delay mean 0.5; node c ps mean 0.6 buffer 1;
            route p -> f -> a, b; route a, b -> j -> c -> p;
            measure start = time_to_start(c); measure quick = probability(system.response <= 3s);"
        )
    };
    let steady = chain(&model("0.6"));
    for rate in ["schedule(2s, [0.6/s, 0.6/s])", "schedule(2s, [0.6/s, 0.600000001/s])"] {
        let scheduled = chain(&model(rate));
        ["", "timeline[1].", "timeline[2]."].iter().for_each(|prefix| assert_same(&steady, &scheduled, prefix));
    }
}

#[test]
fn an_unlimited_delay_fills_as_its_closed_form_says() {
    let result = chain(
        "arrivals rate schedule(1s, [6/s, 0/s, 2/s]); horizon 3s; pool p size unlimited; node a delay mean 2;
        route p -> a -> p; measure median = quantile(system.response, 50%);",
    );
    let (decay, mut level) = ((-0.5f64).exp(), 0.0);
    for (step, rate) in [(1, 6.0), (2, 0.0), (3, 2.0)] {
        let mean = 2.0 * rate + (level - 2.0 * rate) * 2.0 * (1.0 - decay);
        assert_close(value(&result, &format!("timeline[{step}].nodes.a.population")), mean, 1e-7);
        level = 2.0 * rate + (level - 2.0 * rate) * decay;
    }
    assert_close(value(&result, "timeline[3].system.response"), 2.0, 1e-7);
    assert_close(value(&result, "measures.median"), 2.0 * 2f64.ln(), 1e-6);
    assert!(result.figure("timeline[2].system.response").is_none(), "nobody arrives in that step");
}

#[test]
fn splitting_a_class_into_equal_ones_changes_no_total() {
    let network = "pool p size 3 backlog 2; node a random mean 1 patience 3; node b fcfs mean 0.8 buffer 0; route p -> a -> b -> p;";
    let whole = chain(&format!("arrivals rate 0.9; {network}"));
    assert_same(&whole, &chain(&format!("class x, y; arrivals x: rate 0.3; arrivals y: rate 0.6; {network}")), "");
}

#[test]
fn a_deadlock_is_named_even_where_the_rest_still_moves() {
    let model =
        "arrivals rate 0.2; pool p size 5 patience 9; node press, oven fcfs mean 1 buffer 0; node desk fcfs mean 1;
        route p -> press 0.5, desk rest; route desk -> p; route press -> oven -> press 0.5, p rest;";
    Folder::with_model(model)
        .run("eval model.soqn --method exact")
        .exits(1)
        .says("deadlocks")
        .says("`press`")
        .says("`oven`");
}

#[test]
fn what_the_chain_cannot_hold_is_refused() {
    let refusal = |nodes: &str| {
        let model = format!(
            "class x, y; arrivals x: rate 0.4; arrivals y: rate 0.4; pool p size 90; {nodes}; route p -> a -> b -> p;"
        );
        Folder::with_model(model).run("eval model.soqn --method exact").exits(1)
    };
    refusal("node a, b fcfs mean 1 cv 0 buffer 3").says("cannot model the constant times at `a`");
    refusal("node a, b fcfs mean by_class(x: 1, y: 0.5)").says("too many states");
}
