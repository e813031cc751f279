//! The analytic methods on networks built by hand, against published and independent figures.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::choice::{choose, exact_cost, methods};
use super::prepared::Prepared;
use crate::ir::single_class::Arrivals;
use crate::ir::{
    Distribution, Duration, FigurePath, Measure, NodeFigure, Operation, Passage, Probability, Quantile, SingleClass,
    SystemFigure, Term, Until, samples,
};
use crate::solve::error::SolveError;
use crate::solve::options::{Method, Monitor, Options, Unwatched};
use crate::solve::solution::{Basis, Figure, Solution};

pub fn solve(network: &SingleClass, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
    Prepared::new(network)?.solve(network, options, monitor)
}

pub fn by(method: Method, network: &SingleClass) -> Solution {
    solve(network, &Options { method, ..Options::default() }, &Unwatched).unwrap()
}

#[track_caller]
pub fn assert_close(solution: &Solution, path: impl Into<FigurePath>, expected: f64, tolerance: f64) {
    let path = path.into();
    let value = solution.value(path).unwrap_or_else(|| panic!("{path:?} is absent"));
    assert!((value - expected).abs() <= tolerance * expected.abs(), "{path:?} is {value}, should be {expected}");
}

#[test]
fn lc_reproduces_the_published_warehouse() {
    let mut network = samples::warehouse(0.13, 20);
    network.passages = [Passage { targets: vec![0, 1], until: Until::Start }].into();
    let solution = by(Method::Lc, &network);
    assert_close(&solution, SystemFigure::ExternalWait, 82.24839214, 1e-9);
    assert_close(&solution, SystemFigure::AdjustedArrivalRate, 0.1901329447, 1e-9);
    assert_close(&solution, FigurePath::Passage(0), 150.2373187, 1e-9);
    assert_close(&solution, (2, NodeFigure::PIdle), 0.22, 1e-12);
    assert_close(&by(Method::Lc, &network.with_size(550)), SystemFigure::PWait, 6.282255899e-58, 1e-9);
    assert!(!by(Method::Lc, &network.with_size(17)).stable);
}

pub fn with_cv(mut network: SingleClass, node: usize, cv: f64) -> SingleClass {
    let mut nodes = network.nodes.to_vec();
    nodes[node].timing = Distribution::with_cv(nodes[node].timing.mean(), cv);
    network.nodes = nodes.into();
    network
}

#[test]
fn a_prepared_network_serves_every_smaller_pool() {
    for seed in 0..10 {
        let mut network = samples::random(seed, 6, 60);
        let prepared = Prepared::new(&network).unwrap();
        for size in [1, 2, 3, 17, 60] {
            network.arrivals = Arrivals::poisson(0.9 * prepared.limit(Some(size)).unwrap().value);
            let point = network.with_size(size);
            assert!(prepared.fits(&point));
            for method in [Method::Lc, Method::Refined] {
                let shared = prepared.solve(&point, &Options { method, ..Options::default() }, &Unwatched).unwrap();
                assert_eq!(shared, by(method, &point));
            }
        }
        assert!(!prepared.fits(&network.with_size(61)) && !prepared.fits(&samples::random(99, 6, 60)));
    }
}

#[test]
fn a_node_without_traffic_is_reported_and_changes_nothing() {
    let nodes = vec![samples::fcfs("spare", 7.0, 1), samples::fcfs("a", 10.0, 1)];
    let routes = [("pool", "spare", 0.0), ("pool", "a", 1.0), ("spare", "spare", 1.0), ("a", "pool", 1.0)];
    let mut network = samples::network(0.05, 3, nodes, &routes);
    let response = |node| Term::Figure((node, NodeFigure::Response).into());
    network.terms = [response(0), response(1), Term::Apply(Operation::Add, vec![0, 1])].into();
    network.measures = [Measure { name: "both".into(), term: 2 }].into();
    assert_eq!(choose(&network), Method::ProductForm);
    let solution = by(Method::Auto, &network);
    assert_close(&solution, SystemFigure::Response, 20.0, 1e-12);
    assert_close(&solution, (0, NodeFigure::PIdle), 1.0, 0.0);
    assert_close(&solution, FigurePath::Measure(0), 7.0 + 17.5, 1e-12);
}

#[test]
fn a_passage_is_exact_only_if_its_visits_are_like_the_others() {
    let nodes = vec![samples::fcfs("a", 2.0, 1), samples::fcfs("b", 3.0, 1)];
    let basis = |again: f64, backlog| {
        let routes = [("pool", "a", 1.0), ("a", "b", 1.0), ("b", "a", again), ("b", "pool", 1.0 - again)];
        let mut network = samples::network(0.1, 3, nodes.clone(), &routes);
        network.passages = [Passage { targets: vec![1], until: Until::Start }].into();
        network.pool.backlog = backlog;
        let solution = by(Method::Exact, &network);
        let legs = [SystemFigure::ExternalWait.into(), (0, NodeFigure::Response).into(), (1, NodeFigure::Wait).into()];
        let sum = legs.map(|leg: FigurePath| solution.value(leg).unwrap()).iter().sum();
        assert_close(&solution, FigurePath::Passage(0), sum, 1e-12);
        solution.get(FigurePath::Passage(0)).unwrap().basis
    };
    assert_eq!(basis(0.0, None), Basis::Exact);
    assert_eq!(basis(0.3, None), Basis::Approximate);
    assert_eq!(basis(0.3, Some(0)), Basis::Exact);
}

#[test]
fn auto_takes_the_best_method_that_is_quick() {
    let warehouse = samples::warehouse(0.13, 20);
    assert_eq!(choose(&samples::warehouse(0.028, 4)), Method::Exact);
    assert_eq!(choose(&warehouse), Method::Refined);
    assert_eq!(choose(&with_cv(warehouse.clone(), 3, 0.0)), Method::Refined);
    assert_eq!(choose(&with_cv(warehouse.clone(), 0, 0.5)), Method::Sim);
    assert_eq!(choose(&SingleClass { arrivals: Arrivals::Saturated, ..warehouse.clone() }), Method::ProductForm);
    let quantiles = [Quantile { of: Duration::Response, level: 0.9 }].into();
    assert_eq!(choose(&SingleClass { quantiles, ..warehouse.clone() }), Method::Sim);
    assert_eq!(methods(&warehouse), [Method::Lc, Method::Refined, Method::Exact, Method::Sim]);
    assert_eq!(exact_cost(&warehouse.with_size(200)), None);
}

#[test]
fn figures_known_exactly_survive_a_simulation_unless_it_was_asked_for() {
    let network = with_cv(samples::warehouse(0.1, 20), 0, 0.5);
    let run = |method| solve(&network, &Options { method, precision: 0.2, ..Options::default() }, &Unwatched).unwrap();
    let auto = run(Method::Auto);
    assert_eq!(auto.get((0, NodeFigure::Utilization)), Some(Figure::exact(0.5)));
    assert_eq!(auto.get((0, NodeFigure::Wait)).unwrap().basis, Basis::Simulated);
    assert_eq!(run(Method::Sim).get((0, NodeFigure::Utilization)).unwrap().basis, Basis::Simulated);
}

#[test]
fn an_estimated_limit_never_makes_a_model_unstable() {
    let constant = |rate| {
        let ring = samples::ring(rate, 2, vec![samples::fcfs("a", 1.0, 1), samples::fcfs("b", 1.0, 1)]);
        with_cv(with_cv(ring, 0, 0.0), 1, 0.0)
    };
    let refusal = solve(&constant(0.8), &Options { method: Method::Lc, ..Options::default() }, &Unwatched).unwrap_err();
    assert!(refusal.help.to_string().contains("sim"), "{refusal:?}");
    assert!(!by(Method::Lc, &constant(1.1)).stable);
    assert!(by(Method::Lc, &constant(0.5)).warnings[0].to_string().contains("exponential times"));
}

#[test]
fn extreme_values_give_sound_figures() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for seed in 0..600 {
        let mut network = samples::random(seed, 2 + seed as usize % 3, [1, 2, 5, 3000][random.random_range(0..4)]);
        let (mut nodes, mut routes) = (network.nodes.to_vec(), network.routes.to_vec());
        for node in &mut nodes {
            node.timing = Distribution::Exponential { mean: [1e-9, 1.0, 3.0, 1e9][random.random_range(0..4)] };
        }
        for row in routes.chunk_by_mut(|a, b| a.from == b.from).filter(|row| row.len() > 1) {
            if random.random_bool(0.3) {
                let (rare, other) = if random.random_bool(0.5) { (0, 1) } else { (1, 0) };
                row[other].probability += std::mem::replace(&mut row[rare].probability, 1e-12) - 1e-12;
            }
        }
        (network.nodes, network.routes) = (nodes.into(), routes.into());
        let limit = Prepared::new(&network).unwrap().limit(network.pool.size).unwrap().value;
        network.pool.backlog = [None, None, Some(0), Some(50)][random.random_range(0..4)];
        let loads = [1e-9, 0.5, 1.0 - 1e-9, if network.pool.backlog.is_some() { 1e9 } else { 0.99 }];
        network.arrivals = Arrivals::poisson(limit * loads[random.random_range(0..4)]);
        network.quantiles = [Quantile { of: Duration::ExternalWait, level: 0.9 }].into();
        let exact = (network.pool.size < Some(10)).then_some(Method::Exact);
        for method in [Method::Lc, Method::Refined].into_iter().chain(exact) {
            if method == Method::Exact {
                network.quantiles = [].into();
            }
            let solution = solve(&network, &Options { method, ..Options::default() }, &Unwatched);
            let solution = solution.unwrap_or_else(|error| panic!("seed {seed}, {method}: {error:?}"));
            let value = |figure: SystemFigure| solution.value(figure).unwrap();
            let population = |node| solution.value((node, NodeFigure::Population)).unwrap();
            let resources = value(SystemFigure::PoolIdle) + (0..network.nodes.len()).map(population).sum::<f64>();
            assert!(
                (resources / value(SystemFigure::PoolSize) - 1.0).abs() < 1e-6,
                "seed {seed}, {method}: {resources}"
            );
            assert!(value(SystemFigure::ExternalWait) >= 0.0, "seed {seed}, {method}");
            assert!(value(SystemFigure::PWait) + value(SystemFigure::PEmpty) >= 1.0 - 1e-12, "seed {seed}, {method}");
        }
    }
}

#[test]
fn a_tiny_probability_of_being_idle_keeps_its_digits() {
    // The number at `slow` is geometric with the ratio 10, from 0 to 40.
    let ring = samples::ring(1.0, 40, vec![samples::fcfs("slow", 10.0, 1), samples::fcfs("quick", 1.0, 1)]);
    let solution = by(Method::Auto, &SingleClass { arrivals: Arrivals::Saturated, ..ring });
    assert_close(&solution, (0, NodeFigure::PIdle), 9e-41, 1e-9);
}

#[test]
fn the_probability_of_a_short_wait_is_that_of_erlang_c() {
    // M/M/2 at a load of 50%: 1 in 3 wait, for an exponential time with the mean 1.
    let mut network = samples::ring(1.0, 2, vec![samples::delay("talk", 1.0)]);
    let asked = |comparison, threshold| Probability { of: Duration::ExternalWait, comparison, threshold };
    network.probabilities = [asked(Operation::Greater, 2.0), asked(Operation::LessOrEqual, 0.0)].into();
    let solution = by(Method::Auto, &network);
    assert_close(&solution, FigurePath::Probability(0), (-2.0_f64).exp() / 3.0, 1e-12);
    assert_close(&solution, FigurePath::Probability(1), 2.0 / 3.0, 1e-12);
    assert_eq!(solution.get(FigurePath::Probability(0)).unwrap().basis, Basis::Exact);
}
