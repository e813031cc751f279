//! Extreme values get a right answer, an honest interval or a refusal.

use super::*;
use crate::ir::single_class::{Place, Route};
use crate::solve::Failure;

#[test]
fn nanoseconds_are_measured_beside_decades() {
    let shared = samples::node("c", Discipline::Ps, Capacity::Servers(1), Distribution::Exponential { mean: 2e-9 });
    let nodes = vec![samples::fcfs("a", 1e-9, 1), samples::fcfs("b", 1e9, 1), shared];
    let network = with_passages(open(samples::ring(5e-10, 1, nodes)), &[0]);
    for engine in ENGINES {
        let solution = run(&network, engine);
        assert_near(&solution, SystemFigure::Response, 2e9);
        assert_near(&solution, FigurePath::Passage(1), 1e-9);
        assert_near(&solution, (0, NodeFigure::Utilization), 5e-19);
        assert_near(&solution, (2, NodeFigure::Response), 2e-9);
    }
}

#[test]
fn a_load_next_to_the_limit_is_refused() {
    let network = samples::ring(1.0 - 1e-9, 1, vec![samples::fcfs("a", 1.0, 1)]);
    for network in [open(network.clone()), network] {
        let error = refusal(&network, Engine::Auto);
        assert!(error.kind == Failure::TooLarge && error.message.contains("99.99999990"), "{error:?}");
    }
}

#[test]
fn a_line_with_constant_times_runs_at_any_load() {
    let line = constant(samples::ring(1.0, 2, vec![samples::fcfs("a", 1.0 - 1e-6, 1), samples::delay("b", 0.5)]));
    let solution = run(&arriving(line, Distribution::Deterministic { mean: 1.0 }), Engine::Auto);
    assert_eq!(solution.value(SystemFigure::ExternalWait), Some(0.0));
    assert_near(&solution, SystemFigure::Response, 1.5 - 1e-6);
}

#[test]
fn constant_arrivals_and_times_at_a_load_of_exactly_1_never_wait() {
    for (gap, size) in [(1.0, 2), (0.1, 2), (0.7, 5), (3600.0 / 468.0, 2)] {
        let line = constant(samples::ring(1.0, size, vec![samples::fcfs("a", gap, 1), samples::delay("b", gap)]));
        let line = arriving(line, Distribution::Deterministic { mean: gap });
        let solution =
            super::super::simulate(&line, &[1.0; 2], Some(Figure::exact(1.0 / gap)), &Options::default(), &Unwatched)
                .unwrap();
        assert!(solution.stable && solution.simulation.unwrap().converged);
        assert_eq!(solution.value(SystemFigure::PWait), Some(0.0), "{gap}");
        assert_near(&solution, SystemFigure::Response, 2.0 * gap);
        assert_near(&solution, (0, NodeFigure::Utilization), 1.0);
    }
}

fn with_detour(probability: f64, mean: f64) -> SingleClass {
    let nodes = vec![samples::fcfs("a", 1.0, 1), samples::fcfs("rare", mean, 1)];
    let routes =
        [("pool", "a", 1.0), ("a", "rare", probability), ("a", "pool", 1.0 - probability), ("rare", "pool", 1.0)];
    samples::network(0.5, 1, nodes, &routes)
}

#[test]
fn a_node_never_visited_is_not_claimed_to_be_unused() {
    for engine in ENGINES {
        let solution = run(&with_detour(1e-12, 1.0), engine);
        assert_warns(&solution, "`rare`");
        assert_near(&solution, SystemFigure::Response, 2.0);
        assert_eq!(solution.get((1, NodeFigure::Response)), None);
        for figure in [NodeFigure::Throughput, NodeFigure::Utilization, NodeFigure::Population] {
            assert!(holds(solution.get((1, figure)).unwrap(), 5e-13, 1.0), "{figure:?}");
        }
    }
}

#[test]
fn many_rare_nodes_together_are_measured_well() {
    let names: Vec<_> = (0..20_000).map(|node| format!("n{node}")).collect();
    let mut network = open(samples::ring(1.0, 1, names.iter().map(|name| samples::fcfs(name, 2.0, 1)).collect()));
    let nodes = || (0..names.len()).map(Place::Node);
    let out = nodes().map(|to| Route { from: Place::Pool, to, probability: 1.0 / names.len() as f64 });
    network.routes = out.chain(nodes().map(|from| Route { from, to: Place::Pool, probability: 1.0 })).collect();
    let solution = run(&network, Engine::Auto);
    assert_warns(&solution, "and 19,997 more");
    assert!(solution.simulation.unwrap().converged);
    assert_near(&solution, SystemFigure::Response, 2.0002);
}

#[test]
fn a_wait_that_a_missed_visit_would_dominate_says_so() {
    // By Pollaczek and Khinchine, the visit of 1e8 s that no run sees causes nearly all the wait.
    let solution = run(&with_detour(1e-12, 1e8), Engine::Event);
    assert!(!solution.simulation.unwrap().converged);
    assert!(holds(solution.get(SystemFigure::ExternalWait).unwrap(), 10_001.0, 1.01));
}

#[test]
fn a_wait_never_seen_has_an_upper_bound() {
    let network = samples::warehouse(0.05, 1_000_000);
    for engine in ENGINES {
        let solution = run(&network, engine);
        assert_warns(&solution, "too few customers waited");
        assert!(solution.simulation.unwrap().converged);
        for figure in [SystemFigure::ExternalWait, SystemFigure::PWait, SystemFigure::ExternalQueue] {
            let figure = solution.get(figure).unwrap();
            assert!(figure.value == 0.0 && (1e-9..0.01).contains(&figure.half_width.unwrap()), "{figure:?}");
        }
    }
}

#[test]
fn a_jam_never_seen_is_announced() {
    let speeds = (0..40).map(|present| if present < 39 { 1.0 } else { 1e-3 }).collect();
    let node = samples::node("a", Discipline::Fcfs, Capacity::Speedup(speeds), Distribution::Exponential { mean: 1.0 });
    let mut network = samples::ring(0.3, 40, vec![node]);
    network.pool.backlog = Some(20);
    assert_warns(&run(&network, Engine::Auto), "before it jams");
}

#[test]
fn thousands_of_resources_keep_their_order() {
    let network = open(samples::ring(1.0, 1, vec![samples::delay("a", 3000.0), samples::fcfs("b", 0.5, 1)]));
    let solution = run(&network, Engine::Event);
    assert_near(&solution, (0, NodeFigure::Population), 3000.0);
    assert_near(&solution, (1, NodeFigure::Wait), 0.5);
}

#[test]
fn jobs_beyond_the_cap_are_refused_at_once() {
    let crowd = open(samples::ring(1e6, 1, vec![samples::delay("a", 1e6)]));
    let routes = [("pool", "a", 1.0), ("a", "a", 1.0 - 1e-12), ("a", "pool", 1e-12)];
    let endless = open(samples::network(1e-13, 1, vec![samples::delay("a", 1.0)], &routes));
    let mut flood = samples::ring(1e9, 1, vec![samples::delay("a", 1.0)]);
    flood.pool.backlog = Some(1);
    let wild = samples::ring(0.5, 1, vec![queue(Discipline::Fcfs, 1, Distribution::Lognormal { mean: 1.0, cv: 1e6 })]);
    let vast = open(samples::ring(1e-200, 1, vec![samples::delay("a", 1e200)]));
    for (network, words) in
        [(crowd, "memory"), (endless, "events"), (flood, "events"), (wild, "`a` has very"), (vast, "too extreme")]
    {
        let error = refusal(&network, Engine::Auto);
        assert!(error.kind == Failure::TooLarge && error.message.contains(words), "{error:?}");
    }
}
