//! `refined` against closed forms. Its errors elsewhere are tested on stored models, in `tests/soqnc/accuracy.rs`.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::correction::Correction;
use super::marie::Marie;
use crate::ir::single_class::{Arrivals, Capacity, Discipline};
use crate::ir::{Distribution, NodeFigure, SingleClass, SystemFigure, samples};
use crate::solve::error::Failure;
use crate::solve::options::{Method, Options, Unwatched};
use crate::solve::single_class::choice::choose;
use crate::solve::single_class::structure::Structure;
use crate::solve::single_class::tests::{assert_close, by, solve, with_cv};
use crate::solve::solution::{Basis, Evidence, Figure, Solution};

fn dispersion(network: &SingleClass) -> f64 {
    Correction::new(network, &Structure::of(network).unwrap(), network.pool.size.unwrap()).unwrap().dispersion()
}

#[test]
fn the_dispersion_is_known_for_the_warehouse_and_for_one_node() {
    assert!((dispersion(&samples::warehouse(0.13, 20)) - 1.571756).abs() < 1e-6);
    assert!((dispersion(&samples::ring(0.1, 9, vec![samples::fcfs("a", 3.0, 4)])) - 1.0).abs() < 1e-9);
}

#[test]
fn the_dispersion_has_no_seam_where_correlations_become_approximate() {
    let bank = |count: usize| {
        let names: Vec<_> = (0..count).map(|index| format!("n{index}")).collect();
        let routes = names.iter().flat_map(|name| [("pool", &name[..], 1.0 / count as f64), (name, "pool", 1.0)]);
        let nodes = names.iter().enumerate().map(|(index, name)| samples::fcfs(name, 1.0 + (index % 4) as f64, 1));
        dispersion(&samples::network(1.0, 2 * count, nodes.collect(), &routes.collect::<Vec<_>>()))
    };
    let (listed, approximated) = (bank(200), bank(204));
    assert!(listed > 1.5 && (approximated / listed - 1.0).abs() < 0.005, "{listed} against {approximated}");
}

#[test]
fn refined_is_pollaczek_and_khinchine_with_one_resource_and_any_times() {
    let network = with_cv(samples::ring(0.05, 1, vec![samples::fcfs("a", 10.0, 1)]), 0, 0.5);
    let solution = by(Method::Auto, &network);
    assert_close(&solution, SystemFigure::ExternalWait, 6.25, 1e-12);
    assert_eq!(solution.get(SystemFigure::ExternalWait).unwrap().basis, Basis::Exact);
    assert_eq!(solution.get(SystemFigure::PEmpty).unwrap().basis, Basis::Approximate);
}

fn refined(network: &SingleClass) -> Solution {
    by(Method::Refined, network)
}

fn pair(rate: f64, size: usize, cvs: [f64; 2]) -> SingleClass {
    let ring = samples::ring(rate, size, vec![samples::fcfs("a", 1.0, 1), samples::fcfs("b", 1.0, 1)]);
    with_cv(with_cv(ring, 0, cvs[0]), 1, cvs[1])
}

#[test]
fn the_fit_is_exact_for_one_server_beside_an_exponential_delay() {
    // Takács's formula for machines with one repairer, here with Erlang-4 repairs.
    let (machines, running) = (6, 5.0);
    let transform = |rate: f64| (1.0 + rate / 4.0).powi(-4);
    let (mut term, mut sum) = (1.0, 1.0);
    for down in 1..machines {
        term *= f64::from(machines - down) / f64::from(down) * (1.0 / transform(f64::from(down) / running) - 1.0);
        sum += term;
    }
    let idle = 1.0 / (1.0 + f64::from(machines) / running * sum);

    let ring = samples::ring(0.1, 6, vec![samples::delay("run", running), samples::fcfs("fix", 1.0, 1)]);
    let network = with_cv(ring, 1, 0.5);
    let fit = Marie::new(&network.nodes, &[1.0, 1.0], 6).fit(None).unwrap();
    assert!((fit.product.throughput(6) / (1.0 - idle) - 1.0).abs() < 1e-7);
    assert_close(&refined(&network), SystemFigure::MaxArrivalRate, 1.0 - idle, 0.01);
}

#[test]
fn an_open_queue_with_poisson_arrivals_is_pollaczek_and_khinchine() {
    let mut network = pair(0.5, 1, [2.0, 1.0]);
    network.pool.size = None;
    assert_close(&refined(&network), (0, NodeFigure::Wait), 2.5, 1e-12);
}

#[test]
fn the_limit_feels_the_variance_and_is_not_called_exact() {
    // With exponential times three resources would serve 0.75 a second.
    let solution = refined(&pair(0.7, 3, [3.0, 3.0]));
    assert!(!solution.stable && solution.evidence == Evidence::Approximate);
    assert_eq!(solution.get(SystemFigure::MaxArrivalRate).unwrap().basis, Basis::Approximate);

    let limit = solution.value(SystemFigure::MaxArrivalRate).unwrap();
    assert_close(&solution, SystemFigure::MaxLoad, limit / 0.7, 1e-12);
    let close = refined(&pair(0.99 * limit, 3, [3.0, 3.0]));
    assert!(close.evidence == Evidence::Undecided && close.warnings[0].to_string().contains("too close"));
}

#[test]
fn constant_arrivals_and_times_are_stable_at_a_load_of_exactly_1() {
    let clockwork = |rate: f64| SingleClass {
        arrivals: Arrivals::Stream { rate, gap: Distribution::Deterministic { mean: 1.0 / rate } },
        ..pair(rate, 2, [0.0, 0.0])
    };
    for method in [Method::Auto, Method::Lc, Method::Refined] {
        let solution = by(method, &clockwork(1.0));
        assert!(solution.stable && solution.evidence == Evidence::Exact, "{method}");
        assert_eq!(solution.get(SystemFigure::Response), Some(Figure::exact(2.0)), "{method}");
        assert!(!by(method, &clockwork(1.001)).stable, "{method}");
    }
    assert!(!by(Method::Auto, &pair(1.0, 2, [0.0, 0.0])).stable);
}

#[test]
fn an_infinite_variance_is_refused() {
    let timing = Distribution::Pareto { scale: 1.0, shape: 1.8 };
    let network = samples::ring(0.1, 3, vec![samples::node("a", Discipline::Delay, Capacity::Unlimited, timing)]);
    let options = Options { method: Method::Refined, ..Options::default() };
    assert_eq!(solve(&network, &options, &Unwatched).unwrap_err().kind, Failure::NotApplicable);
    assert_eq!(choose(&network), Method::Sim);
}

#[test]
fn general_times_give_sound_figures_at_any_size_and_load() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut pick = |values: &[f64]| values[random.random_range(0..values.len())];
    let mut unsettled = Vec::new();
    for seed in 0..200 {
        let mut network = samples::random(seed, 1 + seed as usize % 4, pick(&[1.0, 2.0, 7.0, 30.0, 400.0]) as usize);
        for node in 0..network.nodes.len() {
            network = with_cv(network, node, pick(&[0.0, 0.3, 1.0, 2.0, 10.0]));
        }
        network.arrivals = Arrivals::poisson(1e-6);
        let load = pick(&[1e-6, 0.5, 0.999]);
        let rate = load * refined(&network).value(SystemFigure::MaxArrivalRate).unwrap();
        network.arrivals =
            Arrivals::Stream { rate, gap: Distribution::with_cv(1.0 / rate, pick(&[0.0, 1.0, 1.0, 3.0])) };
        network.pool.backlog = [None, None, None, Some(0), Some(9)][seed as usize % 5];
        let options = Options { method: Method::Refined, ..Options::default() };
        let solution = match solve(&network, &options, &Unwatched) {
            Err(error) if error.kind == Failure::NotConverged => {
                unsettled.push(seed);
                continue;
            }
            result => result.unwrap_or_else(|error| panic!("seed {seed}: {error:?}")),
        };
        assert!(solution.stable && solution.figures().all(|(_, figure)| figure.value >= 0.0), "seed {seed}");
        let population = |node| solution.value((node, NodeFigure::Population)).unwrap();
        let held: f64 = (0..network.nodes.len()).map(population).sum();
        let size = network.pool.size.unwrap() as f64;
        assert!((held + solution.value(SystemFigure::PoolIdle).unwrap() - size).abs() < 1e-3 * size, "seed {seed}");
    }
    // A refusal is a sound answer to so wild a model, if it is rare.
    assert!(unsettled.len() <= 4, "the fit does not settle for the seeds {unsettled:?}");
}
