//! Each discipline and shape against a formula or another method.

use super::*;

#[test]
fn m_g_1_waits_as_pollaczek_and_khinchine_say() {
    for timing in [
        Distribution::Deterministic { mean: 10.0 },
        Distribution::Lognormal { mean: 10.0, cv: 0.5 },
        Distribution::Gamma { mean: 10.0, cv: 1.5 },
        Distribution::empirical([0.0, 5.0, 25.0].into()),
        Distribution::Weibull { scale: 20.0 / std::f64::consts::PI.sqrt(), shape: 2.0 },
        Distribution::Pareto { scale: 8.0, shape: 5.0 },
        Distribution::Discrete { values: [4.0, 19.0].into(), probabilities: [0.6, 0.4].into() },
    ] {
        let wait = 5.0 * (1.0 + timing.scv());
        let lone = samples::ring(0.05, 1, vec![queue(Discipline::Fcfs, 1, timing.clone())]);
        assert_near(&run(&lone, Engine::Auto), SystemFigure::ExternalWait, wait);
        // The same queue inside the network, and again at a node that keeps a virtual time.
        assert_near(&run(&open(lone), Engine::Auto), (0, NodeFigure::Wait), wait);
        let faster = samples::node("a", Discipline::Fcfs, Capacity::Speedup([2.0].into()), timing.with_mean(20.0));
        let solution = run(&with_passages(open(samples::ring(0.05, 1, vec![faster])), &[0]), Engine::Auto);
        assert_near(&solution, (0, NodeFigure::Wait), wait);
        assert_near(&solution, (0, NodeFigure::Utilization), 0.5);
        assert_near(&solution, FigurePath::Passage(0), wait);
        assert_near(&solution, FigurePath::Passage(1), wait + 10.0);
    }
}

#[test]
fn processor_sharing_depends_on_the_mean_alone() {
    for timing in [Distribution::Deterministic { mean: 6.0 }, Distribution::Gamma { mean: 6.0, cv: 2.0 }] {
        let solution = run(&open(samples::ring(0.1, 1, vec![queue(Discipline::Ps, 1, timing)])), Engine::Auto);
        assert_near(&solution, SystemFigure::Response, 15.0);
        assert_near(&solution, (0, NodeFigure::PIdle), 0.4);
        assert_eq!(solution.get((0, NodeFigure::Wait)), Some(Figure::exact(0.0)));
    }
}

#[test]
fn m_m_2_4_loses_and_delays_its_share() {
    // At a rate of 3 and a mean of 1, the states 0 to 4 weigh 1, 3, 4.5, 6.75 and 10.125.
    let total = 25.375;
    let mut network = samples::ring(3.0, 2, vec![samples::delay("a", 1.0)]);
    network.pool.backlog = Some(2);
    for engine in ENGINES {
        let solution = run(&network, engine);
        assert_near(&solution, SystemFigure::PLost, 10.125 / total);
        assert_near(&solution, SystemFigure::PWait, 21.375 / total);
        assert_near(&solution, SystemFigure::PEmpty, 8.5 / total);
        assert_near(&solution, SystemFigure::ExternalQueue, 27.0 / total);
        assert_near(&solution, SystemFigure::ExternalWait, 27.0 / 15.25 / 3.0);
        assert_near(&solution, SystemFigure::PoolIdle, 5.0 / total);
    }
}

#[test]
fn d_m_1_waits_as_its_root_says() {
    let root = (0..200).fold(0.5, |root: f64, _| ((root - 1.0) / 0.7).exp());
    let network = samples::ring(1.0, 1, vec![samples::fcfs("a", 0.7, 1)]);
    let solution = run(&arriving(network, Distribution::Deterministic { mean: 1.0 }), Engine::Auto);
    assert_near(&solution, SystemFigure::PWait, root);
    assert_near(&solution, SystemFigure::ExternalWait, 0.7 * root / (1.0 - root));
}

#[test]
fn a_resource_that_is_back_just_in_time_is_free() {
    let mut network = constant(samples::ring(1.0, 1, vec![samples::delay("a", 0.1), samples::fcfs("b", 0.2, 1)]));
    network.pool.backlog = Some(0);
    let network = with_quantile(arriving(network, Distribution::Deterministic { mean: 0.3 }), Duration::Response, 0.9);
    let solution = run(&network, Engine::Auto);
    assert_eq!(solution.value(SystemFigure::PLost), Some(0.0));
    assert_near(&solution, SystemFigure::Throughput, 1.0 / 0.3);
    assert!((solution.value(FigurePath::Quantile(0)).unwrap() - 0.3).abs() < 1e-9);
}

#[test]
fn quantiles_of_m_m_1_are_exponential() {
    let mut network = with_passages(samples::ring(0.05, 1, vec![samples::fcfs("a", 10.0, 1)]), &[0]);
    for (of, level) in [
        (Duration::Response, 0.95),
        (Duration::Passage(1), 0.5),
        (Duration::ExternalWait, 0.9),
        (Duration::ExternalWait, 0.4),
    ] {
        network = with_quantile(network, of, level);
    }
    let solution = run(&network, Engine::Auto);
    for (quantile, odds) in [20.0, 2.0, 5.0, 1.0].into_iter().enumerate() {
        assert_near(&solution, FigurePath::Quantile(quantile), 20.0 * f64::ln(odds));
    }
}

#[test]
fn probabilities_of_m_m_1_are_exponential() {
    let mut network = with_passages(samples::ring(0.05, 1, vec![samples::fcfs("a", 10.0, 1)]), &[0]);
    let beyond = (-1f64).exp();
    let cases = [
        (Duration::Response, Operation::LessOrEqual, 20.0, 1.0 - beyond),
        (Duration::Passage(1), Operation::GreaterOrEqual, 20.0, beyond),
        (Duration::ExternalWait, Operation::Greater, 20.0, beyond / 2.0),
        (Duration::ExternalWait, Operation::LessOrEqual, 0.0, 0.5),
    ];
    for (of, comparison, threshold, _) in cases {
        network = with_probability(network, of, comparison, threshold);
    }
    let solution = run(&network, Engine::Auto);
    for (index, (.., expected)) in cases.into_iter().enumerate() {
        assert_near(&solution, FigurePath::Probability(index), expected);
    }
    assert!(refusal(&network, Engine::Vector).message.contains("`probability`"));
}

#[test]
fn a_constant_time_at_a_threshold_is_on_the_side_that_the_comparison_says() {
    let mut network = open(constant(samples::ring(1.0, 1, vec![samples::delay("a", 0.1), samples::delay("b", 0.2)])));
    for comparison in [Operation::Less, Operation::LessOrEqual, Operation::Greater, Operation::GreaterOrEqual] {
        network = with_probability(network, Duration::Response, comparison, 0.3);
    }
    let solution = run(&network, Engine::Auto);
    assert_eq!([0, 1, 2, 3].map(|index| solution.value(FigurePath::Probability(index)).unwrap()), [0.0, 1.0, 0.0, 1.0]);
}

#[test]
fn a_quantile_on_a_jump_spans_it() {
    let node = samples::node("a", Discipline::Delay, Capacity::Unlimited, Distribution::empirical([1.0, 5.0].into()));
    let network = with_quantile(open(samples::ring(1.0, 1, vec![node])), Duration::Response, 0.5);
    let median = run(&network, Engine::Auto).get(FigurePath::Quantile(0)).unwrap();
    assert!(holds(median, 1.0, 1.0) && holds(median, 5.0, 1.0), "{median:?}");
}

#[test]
fn a_passage_ends_at_the_first_visit() {
    let nodes = vec![samples::delay("a", 3.0), samples::delay("b", 5.0)];
    let routes = [("pool", "a", 1.0), ("a", "b", 1.0), ("b", "a", 0.5), ("b", "pool", 0.5)];
    let network = with_passages(open(samples::network(1.0, 1, nodes, &routes)), &[1]);
    let solution = run(&network, Engine::Auto);
    assert_near(&solution, FigurePath::Passage(0), 3.0);
    assert_near(&solution, FigurePath::Passage(1), 8.0);
    assert_near(&solution, SystemFigure::Response, 16.0);
    assert!(refusal(&network, Engine::Vector).message.contains("`a` is visited both before and after"));
}

#[test]
fn a_measure_has_the_interval_of_its_formula() {
    // The two figures move together, so their difference is far more certain than either.
    let figures = [SystemFigure::Response, SystemFigure::ExternalWait].map(|figure| Term::Figure(figure.into()));
    let terms = [&figures[..], &[Term::Apply(Operation::Subtract, vec![0, 1])]].concat();
    let solution = run(&with_measure(samples::ring(0.07, 1, vec![samples::fcfs("a", 10.0, 1)]), &terms), Engine::Event);
    assert_near(&solution, FigurePath::Measure(0), 10.0);
    let half_width = |path: FigurePath| solution.get(path).unwrap().half_width.unwrap();
    assert!(half_width(FigurePath::Measure(0)) < half_width(SystemFigure::Response.into()) / 4.0);
}

#[test]
fn the_engines_agree_on_the_warehouse() {
    let network = with_passages(samples::warehouse(0.1, 18), &[0, 1]);
    let [event, vector] = ENGINES.map(|engine| run(&network, engine));
    for path in paths(&network) {
        assert_eq!(event.get(path).is_some(), vector.get(path).is_some(), "{path:?}");
        if let (Some(one), Some(other)) = (event.get(path), vector.get(path)) {
            let half_width = one.half_width.unwrap_or(0.0).hypot(other.half_width.unwrap_or(0.0));
            assert!((one.value - other.value).abs() <= 2.0 * half_width, "{path:?}: {one:?} and {other:?}");
        }
    }
}

/// Networks of every shape with every kind of node, each with its exact solution.
fn solved() -> impl Iterator<Item = (SingleClass, Solution)> {
    (0..40).map(|seed| {
        let mut network = samples::random(seed, 2 + seed as usize % 3, 2 + seed as usize % 4);
        network.pool.size = network.pool.size.filter(|_| seed % 5 != 1);
        network.pool.backlog = [None, None, Some(0), Some(3), None][seed as usize % 5];
        if seed % 5 != 0 {
            network.arrivals = Arrivals::poisson(1.0);
            let limit = product_form_limit(&network);
            network.arrivals = Arrivals::poisson(limit.map_or(0.1, |limit| 0.7 * limit.value));
        }
        let exact = solve_by(Method::Exact, &network);
        (network, exact)
    })
}

#[test]
fn intervals_hold_the_exact_figures_95_times_in_100() {
    for engine in ENGINES {
        let (mut held, mut all, mut far_out) = (0, 0, 0);
        for (seed, (network, exact)) in (0..).zip(solved()) {
            let options = Options { engine, seed, precision: 0.05, ..Options::default() };
            let solution = watched(&network, &options, &Unwatched).unwrap();
            for path in paths(&network).filter(|&path| path != SystemFigure::MaxLoad.into()) {
                assert_eq!(solution.get(path).is_some(), exact.get(path).is_some(), "{path:?} of network {seed}");
                let Some((figure, expected)) = solution.get(path).zip(exact.value(path)) else { continue };
                let rounded = Figure { half_width: figure.half_width.map(|width| width + 1e-7 * expected), ..figure };
                if !holds(rounded, expected, 2.5) {
                    // Chance puts one figure in some thousands so far out. A bias would show more in a longer run.
                    let customers = solution.simulation.map(|run| 16 * run.customers);
                    let longer = watched(&network, &Options { customers, ..options.clone() }, &Unwatched).unwrap();
                    let again = longer.get(path).unwrap();
                    far_out += 1;
                    assert!(far_out == 1 && holds(again, expected, 1.5), "{path:?} of {seed}: {figure:?}, {again:?}");
                }
                if figure.half_width.is_some_and(|width| width > 2e-5 * expected) {
                    held += u32::from(holds(figure, expected, 1.0));
                    all += 1;
                }
            }
        }
        let share = f64::from(held) / f64::from(all);
        assert!((0.91..0.99).contains(&share), "the {engine} engine held {held} of {all}");
    }
}
