//! Approximations keep their word.

use soqn::{Basis, Method};

use crate::reference::{self, Errors};
use crate::support::{assert_close, solve, value};

const FIGURES: [(&str, &str); 3] =
    [("external wait", "external.wait"), ("response", "system.response"), ("throughput", "system.throughput")];

/// The percentage in "the response is within 3%".
fn stated(trust: &str, figure: &str) -> Option<f64> {
    let after = trust.split_once(figure)?.1;
    after.trim_start_matches(" is").strip_prefix(" within ")?.split_once('%')?.0.parse().ok()
}

#[test]
fn refined_states_the_error_that_is_measured_for_each_kind_of_model() {
    let mut promises = 0;
    for (trust, cases) in reference::by_kind() {
        let mut errors = Errors::default();
        cases.iter().for_each(|(case, answer)| errors.add(case, Some(answer)));
        for (stated, path) in FIGURES.into_iter().filter_map(|(figure, path)| Some((stated(&trust, figure)?, path))) {
            let measured = errors.percentile(path, 0.9);
            assert!(cases.len() >= 15, "only {} models for: {trust}", cases.len());
            assert!(measured <= stated && stated <= 1.5 * measured + 1.0, "{path} is within {measured:.1}%: {trust}");
            promises += 1;
        }
    }
    assert!(promises >= 24, "only {promises} promises were found");
}

#[test]
fn auto_simulates_where_refined_would_be_far_off() {
    let model = |rate: f64, time: &str| {
        format!("arrivals rate {rate}; pool p size 10; node query delay {time}; route p -> query -> p;")
    };
    let heavy_tail = solve(&model(22.0, "dist lognormal(mean: 0.3, cv: 4)"), Method::Refined);
    assert!(stated(heavy_tail.trust(), "external wait").unwrap() > 20.0, "{}", heavy_tail.trust());
    assert_eq!(solve(&model(22.0, "mean 0.3 cv 1.2"), Method::Auto).method(), Method::Sim);
    assert_eq!(solve(&model(20.0, "mean 0.3 cv 0"), Method::Auto).method(), Method::Sim);
    assert_eq!(solve(&model(30.0, "mean 0.3 cv 0"), Method::Auto).method(), Method::Refined);
}

#[test]
fn the_wait_is_never_far_off_on_the_kinds_that_auto_approximates() {
    let trusted = ["where most customers", "where many customers", "where few customers", "steady delays where many"];
    let kinds = reference::by_kind();
    for kind in trusted {
        let mut errors = Errors::default();
        let (_, cases) = kinds.iter().find(|(trust, _)| trust.contains(kind)).unwrap();
        cases.iter().for_each(|(case, answer)| errors.add(case, Some(answer)));
        let [usual, worst] = [0.9, 1.0].map(|share| errors.percentile("external.wait", share));
        assert!(usual <= 5.0 && worst <= 12.0, "{usual:.1}% and at worst {worst:.1}% {kind}");
    }
}

#[test]
fn classes_that_share_one_resource_wait_as_in_the_formula_of_pollaczek_and_khinchine() {
    // A slow first step goes with a slow second one, which merging the classes at each node would forget.
    let source = "class quick, slow; arrivals quick: rate 0.09; arrivals slow: rate 0.01; pool p size 1;
        node a delay mean by_class(quick: 1, slow: 20); node b fcfs mean by_class(quick: 1, slow: 10) cv 0;
        node c delay mean 2; route quick: p -> a -> b -> p; route slow: p -> a -> b -> c -> p;";
    let (work, squares) = (0.09 * 2.0 + 0.01 * 32.0, 0.09 * (4.0 + 1.0) + 0.01 * (1024.0 + 400.0 + 4.0));
    assert_close(value(&solve(source, Method::Refined), "external.wait"), squares / 2.0 / (1.0 - work), 1e-9);
}

#[track_caller]
fn assert_exact(source: &str, expected: &[(&str, f64)]) {
    let measures: String =
        (0..).zip(expected).map(|(index, (text, _))| format!("measure m{index} = {text};")).collect();
    let result = solve(&format!("{source} {measures}"), Method::Auto);
    for (index, (text, expected)) in expected.iter().enumerate() {
        let figure = result.figure(&format!("measures.m{index}")).unwrap();
        assert_eq!(figure.basis, Basis::Exact, "{text}");
        assert!((figure.value - expected).abs() < 1e-9, "{text} is {}, should be {expected}", figure.value);
    }
}

#[test]
fn times_at_the_nodes_of_an_open_network_are_those_of_single_queues() {
    // With the loop, each node gets 1 visit a second. Then `a` is M/M/1 at 50% and `b` M/M/2, where 1 in 3 wait.
    let source = "arrivals rate 0.5; pool p size unlimited; node a fcfs mean 0.5; node b fcfs servers 2 mean 1;
        node c delay mean 3; route p -> a -> b -> c; route c -> a 50%, p rest;";
    assert_exact(
        source,
        &[
            ("probability(nodes.a.wait > 2)", 0.5 * (-2.0_f64).exp()),
            ("quantile(nodes.a.response, 90%)", 10.0_f64.ln()),
            ("probability(nodes.b.wait <= 0)", 2.0 / 3.0),
            ("quantile(nodes.b.wait, 50%)", 0.0),
            ("quantile(nodes.b.wait, 90%)", (10.0_f64 / 3.0).ln()),
            ("probability(nodes.b.response > 2)", (1.0 + 2.0 / 3.0) * (-2.0_f64).exp()),
            ("quantile(nodes.c.response, 50%)", 3.0 * 2.0_f64.ln()),
        ],
    );
}

#[test]
fn times_at_the_nodes_of_a_closed_network_follow_the_arrival_theorem() {
    // A machine that fails sees the other two by themselves: 0, 1 or 2 are down in the ratio 1 : 2 : 1.
    let source = "arrivals saturated; pool p size 3; node run delay mean 1; node fix fcfs servers 2 mean 1;
        route p -> run -> fix -> p;";
    let (once, twice) = ((-1.0_f64).exp(), (-2.0_f64).exp());
    let response = 0.75 * once + 0.25 * (2.0 * once - twice);
    assert_exact(
        source,
        &[("probability(nodes.fix.wait > 1)", 0.25 * twice), ("probability(nodes.fix.response > 1)", response)],
    );

    // The other resource is free, at `a` or at `b` in the ratio 2 : 1 : 1.
    let source = "arrivals rate 0.5; pool p size 2 backlog 0; node a, b fcfs mean 1; route p -> a -> b -> p;";
    assert_exact(source, &[("probability(nodes.b.wait > 1)", 0.25 * once)]);
}
