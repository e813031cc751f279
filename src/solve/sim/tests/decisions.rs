//! Runs that stop at a verdict, and designs that share their random numbers.

use super::*;
use crate::ir::Requirement;
use crate::solve::{Evidence, Goal};

fn deciding(seed: u64) -> Options {
    Options { goal: Goal::Decision, seed, ..Options::default() }
}

/// Requires the response, which is term 0, to compare so with a threshold.
fn requiring(mut network: SingleClass, comparison: Operation, threshold: f64) -> SingleClass {
    network.terms = [Term::Figure(SystemFigure::Response.into()), Term::Constant(threshold)].into();
    network.requirements = [Requirement { text: String::new(), left: 0, comparison, right: 1 }].into();
    network
}

/// An M/G/1 queue whose services take 1 s.
fn lone_server(load: f64, timing: Distribution) -> SingleClass {
    samples::ring(load, 1, vec![queue(Discipline::Fcfs, 1, timing)])
}

fn steady_warehouse(size: usize) -> SingleClass {
    constant(samples::warehouse(0.13, size))
}

#[test]
fn a_design_far_from_its_threshold_is_settled_by_a_few_thousand_customers() {
    // The response is 2 s.
    let network = lone_server(0.5, Distribution::Exponential { mean: 1.0 });
    for (threshold, met) in [(3.0, true), (1.3, false)] {
        let solution = run_with(&requiring(network.clone(), Operation::LessOrEqual, threshold), deciding(1));
        let (outcome, simulation) = (solution.requirements[0], solution.simulation.unwrap());
        assert!(outcome.decided && outcome.met == met, "{outcome:?}");
        assert!(simulation.customers < 10_000, "{simulation:?}");
    }
}

#[test]
fn repeated_looks_rarely_decide_a_tie() {
    // The threshold is the true response, so every verdict is luck.
    let network = requiring(lone_server(0.7, Distribution::Erlang { mean: 1.0, phases: 2 }), Operation::Less, 2.75);
    let runs = (0..200).map(|seed| run_with(&network, Options { precision: 0.01, ..deciding(seed) }));
    let decided = runs.filter(|solution| solution.requirements[0].decided).count();
    assert!(decided <= 8, "{decided} of 200");
}

#[test]
fn a_miss_next_to_the_limit_is_settled_before_the_queue_is() {
    let network = lone_server(0.9999, Distribution::Exponential { mean: 1.0 });
    let solution = run_with(&requiring(network.clone(), Operation::LessOrEqual, 10.0), deciding(1));
    let (outcome, simulation) = (solution.requirements[0], solution.simulation.unwrap());
    assert!(outcome.decided && !outcome.met && !simulation.settled && simulation.customers < 50_000, "{simulation:?}");
    assert_warns(&solution, "too low");

    // The true response is 10,000 s. A queue that is still filling proves nothing about a lower bound.
    for comparison in [Operation::GreaterOrEqual, Operation::LessOrEqual] {
        let solution = run_with(&requiring(network.clone(), comparison, 5000.0), deciding(1));
        assert!(!solution.requirements[0].decided);
    }
}

#[test]
fn a_verdict_on_stability_measures_nothing_else() {
    for (size, stable) in [(14, false), (20, true)] {
        let solution = run_with(&steady_warehouse(size), Options { goal: Goal::Stability, ..Options::default() });
        assert_eq!((solution.stable, solution.evidence), (stable, Evidence::Simulated));
        assert!(solution.simulation.unwrap().customers < 10_000 && solution.get(SystemFigure::Response).is_none());
    }
}

#[test]
fn less_effort_is_a_shorter_run() {
    let network = lone_server(0.5, Distribution::Uniform { low: 0.0, high: 2.0 });
    let customers = |effort| {
        let solution = run_with(&network, Options { precision: 1e-9, effort, ..Options::default() });
        solution.simulation.unwrap().customers as f64
    };
    assert!((customers(0.2) / customers(0.05) - 4.0).abs() < 0.2);
}

#[test]
fn common_random_numbers_sharpen_a_difference() {
    let replicates = |size, stream| {
        let network = requiring(steady_warehouse(size), Operation::LessOrEqual, 200.0);
        let options = Options { customers: Some(200_000), control_variates: false, stream, ..deciding(1) };
        let solution = run_with(&network, options);
        let mean = solution.replicates[0].iter().sum::<f64>() / solution.replicates[0].len() as f64;
        assert!((mean / solution.value(SystemFigure::Response).unwrap() - 1.0).abs() < 1e-3);
        assert!(solution.replicates[1].is_empty());
        solution.replicates[0].clone()
    };
    let variance = |stream| {
        let differences: Vec<f64> = replicates(24, 0).iter().zip(replicates(25, stream)).map(|(a, b)| a - b).collect();
        let mean = differences.iter().sum::<f64>() / differences.len() as f64;
        differences.iter().map(|difference| (difference - mean).powi(2)).sum::<f64>()
    };
    assert!(variance(0) < variance(1) / 8.0, "{} and {}", variance(0), variance(1));
}

#[test]
fn a_node_keeps_its_random_numbers_when_another_is_added() {
    let wait = |nodes, node| {
        let options =
            Options { engine: Engine::Event, customers: Some(20_000), control_variates: false, ..deciding(1) };
        run_with(&open(samples::ring(0.5, 1, nodes)), options).get((node, NodeFigure::Wait)).unwrap()
    };
    let ramp = samples::node("ramp", Discipline::Delay, Capacity::Unlimited, Distribution::Deterministic { mean: 0.1 });
    let (alone, behind) = (wait(vec![samples::fcfs("a", 1.0, 1)], 0), wait(vec![ramp, samples::fcfs("a", 1.0, 1)], 1));
    assert!((alone.value - behind.value).abs() < alone.half_width.unwrap() / 20.0, "{alone:?} and {behind:?}");
}
