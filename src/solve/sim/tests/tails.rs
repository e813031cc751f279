//! Times with heavy tails.

use super::*;

fn pareto(shape: f64) -> Distribution {
    Distribution::Pareto { scale: (shape - 1.0) / shape, shape }
}

#[test]
fn a_mean_wait_that_is_infinite_is_left_out() {
    let network = open(samples::ring(0.3, 1, vec![queue(Discipline::Fcfs, 1, pareto(1.8))]));
    let solution = run(&with_probability(network, Duration::Response, Operation::Less, 3.0), Engine::Auto);
    assert_eq!([solution.get(SystemFigure::Response), solution.get((0, NodeFigure::Wait))], [None, None]);
    assert!(solution.get(FigurePath::Probability(0)).is_some());
    assert_warns(&solution, "may be infinite");
}

#[test]
fn an_infinite_variance_at_a_delay_is_announced() {
    let node = samples::node("a", Discipline::Delay, Capacity::Unlimited, pareto(1.8));
    let solution = run(&open(samples::ring(1.0, 1, vec![node])), Engine::Auto);
    assert_near(&solution, SystemFigure::Response, 1.0);
    assert_warns(&solution, "infinite variance");
}
