//! The ways to solve the chain against each other and against closed forms.

use super::enter_planned;
use super::lump::Lumped;
use super::plan::Plan;
use super::problem::Problem;
use super::space::Space;
use crate::ir::single_class::Discipline;
use crate::ir::single_class::{Arrivals, Capacity, Place, Route};
use crate::ir::{Distribution, FigurePath, Quantile, SystemFigure, samples};
use crate::ir::{Duration, NodeFigure, SingleClass};
use crate::solve::error::Failure;
use crate::solve::options::{Method, Monitor, Unwatched};
use crate::solve::single_class::prepared::Prepared;
use crate::solve::single_class::tests::{assert_close, by, solve};
use crate::solve::solution::{Basis, Solution};

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Dense,
    Sparse,
}

/// Solves the chain in one way, even where a product form would do.
fn chain(network: &SingleClass, way: Way, merge: bool) -> Solution {
    let prepared = Prepared::new(network).unwrap();
    let limit = prepared.limit(network.pool.size).unwrap().value;
    let lumped = if merge { Lumped::plain(network).merged() } else { Lumped::plain(network) };
    let mut plan = Plan::with(lumped, network, prepared.visits(), limit);
    (plan.dense, plan.sparse) = if way == Way::Dense { (1.0, f64::INFINITY) } else { (f64::INFINITY, 1.0) };
    let mut solution = Solution::new(network, Method::Exact);
    enter_planned(&plan, network, prepared.visits(), limit, &Unwatched, &mut solution).unwrap();
    solution
}

fn loaded(mut network: SingleClass, load: f64) -> SingleClass {
    let limit = Prepared::new(&network).unwrap().limit(network.pool.size).unwrap().value;
    network.arrivals = Arrivals::poisson(load * limit);
    network.quantiles = [0.5, 0.99].map(|level| Quantile { of: Duration::ExternalWait, level }).into();
    network
}

/// Every figure that `solution` calls exact is also in `expected`.
#[track_caller]
fn assert_agree(network: &SingleClass, solution: &Solution, expected: &Solution, tolerance: f64) {
    let system = SystemFigure::ALL.iter().map(|&figure| FigurePath::from(figure));
    let nodes =
        (0..network.nodes.len()).flat_map(|node| NodeFigure::ALL.iter().map(move |&figure| (node, figure).into()));
    for path in system.chain(nodes) {
        if let Some(figure) = solution.get(path).filter(|figure| figure.basis == Basis::Exact) {
            let other = expected.value(path).unwrap();
            assert!(
                (figure.value - other).abs() <= tolerance * other.max(1e-4),
                "{path:?}: {figure:?} against {other}"
            );
        }
    }
    for path in (0..network.quantiles.len()).map(FigurePath::Quantile) {
        assert_close(solution, path, expected.value(path).unwrap(), 1e-5);
    }
}

#[test]
fn dense_and_sparse_agree() {
    for seed in 0..40 {
        let network = samples::random(seed, 2 + seed as usize % 3, 1 + seed as usize % 7);
        let mut network = loaded(network, [0.3, 0.7, 0.95, 0.999_999][seed as usize % 4]);
        if seed % 5 == 0 {
            network = loaded(network, [0.8, 1.3][seed as usize % 2]);
            network.pool.backlog = Some(1 + seed as usize);
        }
        assert_agree(&network, &chain(&network, Way::Sparse, true), &chain(&network, Way::Dense, true), 1e-6);
    }
}

#[test]
fn merging_changes_no_exact_figure() {
    let network = loaded(samples::warehouse(1.0, 3), 0.8);
    assert_eq!(Lumped::plain(&network).merged().stations.len(), 7);
    let merged = chain(&network, Way::Dense, true);
    assert_agree(&network, &merged, &chain(&network, Way::Dense, false), 1e-10);
    assert_eq!(merged.get((4, NodeFigure::PIdle)).unwrap().basis, Basis::Exact);
    assert_eq!(merged.get((6, NodeFigure::PIdle)).unwrap().basis, Basis::Approximate);

    for seed in 0..20 {
        let network = loaded(with_twins(seed), 0.7);
        assert!(Lumped::plain(&network).merged().stations.len() <= 4, "seed {seed}");
        assert_agree(&network, &chain(&network, Way::Dense, true), &chain(&network, Way::Dense, false), 1e-10);
    }
}

/// Four random nodes, of which the last two are delays with a twin each. Node 4 takes a fixed share
/// of the traffic to node 2 and has other successors; node 5 has other sources than node 3.
fn with_twins(seed: u64) -> SingleClass {
    let network = samples::random(seed, 4, 3);
    let mut nodes = network.nodes[..2].to_vec();
    nodes.extend([7.0, 11.0, 7.0, 11.0].map(|mean| samples::delay("trip", mean)));
    let mut links = vec![(5, 0, 0.5), (5, 6, 0.5)];
    for route in network.routes.iter() {
        let (from, to, probability) = (route.from.index(), route.to.index(), route.probability);
        let targets =
            if to == 3 { vec![(3, 0.7 * probability), (5, 0.3 * probability)] } else { vec![(to, probability)] };
        let sources = if from == 4 { vec![4, 6] } else { vec![from] };
        links.extend(
            sources.iter().flat_map(|&from| targets.iter().map(move |&(to, probability)| (from, to, probability))),
        );
    }
    links.sort_by_key(|&(from, to, _)| (from, to));
    let route =
        |(from, to, probability)| Route { from: Place::from_index(from), to: Place::from_index(to), probability };
    SingleClass { nodes: nodes.into(), routes: links.into_iter().map(route).collect(), ..network }
}

#[test]
fn without_a_backlog_the_chain_has_the_product_form() {
    let many_delays = (1..12).map(|mean| samples::delay("trip", mean.into())).chain([samples::fcfs("a", 30.0, 1)]);
    let many_servers = vec![samples::delay("a", 30.0), samples::fcfs("b", 40.0, 40)];
    let special = [samples::ring(1.0, 2, many_delays.collect()), samples::ring(1.0, 90, many_servers)];
    for network in (0..30).map(|seed| samples::random(seed, 2 + seed as usize % 4, 5)).chain(special) {
        let mut network = SingleClass { quantiles: [].into(), ..loaded(network, 1.1) };
        network.pool.backlog = Some(0);
        assert_agree(&network, &chain(&network, Way::Dense, false), &by(Method::ProductForm, &network), 1e-9);
    }
}

#[test]
fn near_the_limit_refined_is_close_to_exact() {
    for seed in 0..40 {
        let network = loaded(samples::random(seed, 2 + seed as usize % 4, 2 + seed as usize % 5), 0.999);
        let (exact, refined) = (by(Method::Exact, &network), by(Method::Refined, &network));
        for path in [SystemFigure::ExternalWait.into(), FigurePath::Quantile(1)] {
            assert_close(&refined, path, exact.value(path).unwrap(), 0.02);
        }
    }
}

#[test]
fn the_number_of_threads_changes_no_digit() {
    let network = loaded(samples::warehouse(1.0, 7), 0.9);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| chain(&network, Way::Sparse, true))
    });
    assert_eq!(one, three);
}

#[test]
fn one_node_gives_the_closed_form() {
    let speeds = Capacity::Speedup([1.0, 1.8, 2.2, 2.0, 1.6].into());
    let lane = samples::node("lane", Discipline::Ps, speeds, Distribution::Exponential { mean: 2.0 });
    for node in [samples::fcfs("a", 3.0, 1), samples::fcfs("a", 3.0, 4), samples::delay("a", 3.0), lane] {
        for (load, backlog) in [(0.9, None), (0.9, Some(1)), (1.0, Some(20)), (1.7, Some(40))] {
            let mut network = loaded(samples::ring(1.0, 6, vec![node.clone()]), load);
            network.pool.backlog = backlog;
            for way in [Way::Dense, Way::Sparse] {
                assert_agree(&network, &chain(&network, way, false), &by(Method::ProductForm, &network), 1e-7);
            }
        }
    }
}

#[test]
fn one_resource_gives_pollaczek_and_khinchine_however_stiff_or_loaded() {
    for (short, long, slack) in [(3.0, 5.0, 0.2), (1e-9, 1e9, 0.2), (3.0, 5.0, 1e-9)] {
        let (mean, rate) = (short + long, (1.0 - slack) / (short + long));
        let network = samples::ring(rate, 1, vec![samples::fcfs("a", short, 1), samples::delay("b", long)]);
        let wait = rate * (mean * mean + short * short + long * long) / (2.0 * slack);
        for method in [Method::Exact, Method::Refined] {
            assert_close(&by(method, &network), SystemFigure::ExternalWait, wait, 1e-14 / slack);
        }
    }
}

#[test]
fn the_warehouse_is_solved_or_refused_by_its_size() {
    assert_close(&by(Method::Exact, &samples::warehouse(0.028, 4)), SystemFigure::ExternalWait, 52.8454089, 1e-7);
    assert_close(&by(Method::Exact, &samples::warehouse(0.075, 10)), SystemFigure::ExternalWait, 60.4996, 1e-6);
    let options = crate::solve::Options { method: Method::Exact, ..Default::default() };
    let error = solve(&samples::warehouse(0.13, 200), &options, &Unwatched).unwrap_err();
    assert_eq!(error.kind, Failure::TooLarge);
    assert!(error.message.contains("9.9e10"), "{}", error.message);
}

#[test]
fn listing_the_states_can_be_interrupted() {
    struct Impatient;
    impl Monitor for Impatient {
        fn interrupted(&self) -> bool {
            true
        }
    }
    let network = samples::warehouse(0.028, 4);
    let lumped = Lumped::plain(&network);
    let visits = lumped.totals(Prepared::new(&network).unwrap().visits());
    let list = |monitor: &dyn Monitor| {
        Space::new(&lumped, &visits, 4, &Problem { rate: 0.028, limit: 1.0, backlog: None, tolerance: 1e-8, monitor })
    };
    assert!(list(&Unwatched).is_ok());
    assert_eq!(list(&Impatient).err().map(|error| error.kind), Some(Failure::Interrupted));
}
