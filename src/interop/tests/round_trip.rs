//! Export, then import again.

use rand::RngExt;

use super::{assert_near, network};
use crate::interop::{JmtFormat, export};
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node};
use crate::ir::{Distribution, FigurePath, NodeFigure, SingleClass, SystemFigure, samples};
use crate::lower::SourceMap;
use crate::solve::{Method, Options, Unwatched, solve};
use crate::source::measurements::mutation::{Random, cases};

fn exported(network: &SingleClass, format: JmtFormat) -> String {
    let (text, diagnostics) = export(&network.into(), &SourceMap::default(), "<a> & \"b\"", format);
    text.unwrap_or_else(|| panic!("{diagnostics:?}"))
}

fn random_timing(random: &mut Random) -> Distribution {
    let mut time = || 10f64.powf(random.random_range(-6.0..6.0));
    let (mean, mean1, mean2) = (time(), time(), time());
    let (cv, p) = (random.random_range(0.05..3.0), random.random_range(0.01..0.99));
    match random.random_range(0..11) {
        0 => Distribution::Exponential { mean },
        1 => Distribution::Deterministic { mean },
        2 => Distribution::Gamma { mean, cv },
        3 => Distribution::Erlang { mean, phases: random.random_range(1..9) },
        4 => Distribution::Lognormal { mean, cv },
        5 => Distribution::Uniform { low: mean * p, high: mean },
        6 => Distribution::Hyperexponential { p, mean1, mean2 },
        7 => Distribution::Normal { location: mean, sd: mean * cv },
        8 => Distribution::Weibull { scale: mean, shape: 0.5 + cv },
        9 => Distribution::Pareto { scale: mean, shape: 2.0 + cv },
        _ => Distribution::Coxian { mean1, mean2, p },
    }
}

/// A closed, open, semi-open or lost-customers network of exponential nodes.
fn random_network(random: &mut Random) -> SingleClass {
    let mut network = samples::random(random.random(), random.random_range(1..7), random.random_range(1..9));
    let shape = random.random_range(0..4);
    if shape > 0 {
        network.arrivals = Arrivals::poisson(random.random_range(0.0005..0.005));
        network.pool.size = network.pool.size.filter(|_| shape > 1);
        network.pool.backlog = (shape == 3).then_some(0);
    }
    network
}

#[track_caller]
fn assert_same_timing(found: &Distribution, expected: &Distribution) {
    let fields = |timing| serde_json::to_value(timing).unwrap().as_object().unwrap().clone();
    let (found, expected) = (fields(found), fields(expected));
    for (name, value) in expected {
        match value.as_f64() {
            Some(number) => assert_near(found[&name].as_f64().unwrap(), number),
            None => assert_eq!(found[&name], value),
        }
    }
}

fn assert_same_figures(back: &SingleClass, expected: &SingleClass, of_nodes: fn(&Node) -> &'static [NodeFigure]) {
    let options = Options { method: Method::Refined, ..Options::default() };
    let [found, solved] = [back, expected].map(|network| solve(network, &options, &Unwatched).unwrap());
    let nodes = expected.nodes.iter().enumerate().flat_map(|(index, node)| {
        let other = back.nodes.iter().position(|other| other.name == node.name).unwrap();
        let figures = of_nodes(node).iter();
        figures.map(move |&figure| [other, index].map(|node| FigurePath::Node(node, figure)))
    });
    for [other, path] in SystemFigure::ALL.iter().map(|&figure| [FigurePath::from(figure); 2]).chain(nodes) {
        match (found.value(other), solved.value(path)) {
            (Some(found), Some(solved)) => {
                assert!((found - solved).abs() <= 1e-7 * solved + 1e-10, "{path:?}: {found}, {solved}")
            }
            (found, solved) => assert_eq!(found, solved, "{path:?}"),
        }
    }
}

#[test]
fn jsimg_keeps_every_figure() {
    for mut random in cases(150) {
        let original = random_network(&mut random);
        assert_same_figures(&network(exported(&original, JmtFormat::Jsimg)), &original, |_| NodeFigure::ALL);
    }
}

#[test]
fn jsimg_keeps_every_distribution_route_and_name() {
    for mut random in cases(150) {
        let mut original = random_network(&mut random);
        let nodes = original.nodes.iter().map(|node| {
            let is_rigid = |timing: &Distribution| {
                use Distribution::{Lognormal, Normal, Weibull};
                matches!(
                    (&node.capacity, timing),
                    (Capacity::Speedup(_), Lognormal { .. } | Normal { .. } | Weibull { .. })
                )
            };
            let timing = std::iter::repeat_with(|| random_timing(&mut random)).find(|timing| !is_rigid(timing));
            Node { timing: timing.unwrap(), ..node.clone() }
        });
        original.nodes = nodes.collect();
        if let Arrivals::Stream { gap, .. } = &mut original.arrivals {
            *gap = random_timing(&mut random);
        }
        let back = network(exported(&original, JmtFormat::Jsimg));
        assert_eq!(
            (&back.pool, back.nodes.len(), back.routes.len()),
            (&original.pool, original.nodes.len(), original.routes.len())
        );
        for (found, expected) in back.routes.iter().zip(&*original.routes) {
            assert_eq!((found.from, found.to), (expected.from, expected.to));
            assert_near(found.probability, expected.probability);
        }
        for (found, expected) in back.nodes.iter().zip(&*original.nodes) {
            assert_eq!((&found.name, found.discipline), (&expected.name, expected.discipline));
            assert_same_timing(&found.timing, &expected.timing);
            (1..6).for_each(|present| assert_near(found.speed(present), expected.speed(present)));
        }
        match (&back.arrivals, &original.arrivals) {
            (Arrivals::Stream { gap: found, .. }, Arrivals::Stream { gap, .. }) => assert_same_timing(found, gap),
            (found, expected) => assert_eq!(found, expected),
        }
    }
}

#[test]
fn jmva_keeps_the_figures_of_a_closed_network() {
    use NodeFigure::{PIdle, Population, Response, Throughput, Visits};
    for mut random in cases(150) {
        let original = samples::random(random.random(), random.random_range(1..7), random.random_range(1..9));
        let back = network(exported(&original, JmtFormat::Jmva));
        assert_same_figures(&back, &original, |node| match node.discipline {
            Discipline::Delay => &[Population],
            _ => &[Visits, Throughput, Population, Response, PIdle],
        });
    }
}

#[test]
fn jmva_keeps_the_figures_of_an_open_network() {
    let mut original = samples::warehouse(0.13, 1);
    original.pool.size = None;
    let doubled = |node: &Node| match node.discipline {
        Discipline::Fcfs => samples::fcfs(&node.name, 2.0 * node.timing.mean(), 2),
        _ => node.clone(),
    };
    original.nodes = original.nodes.iter().map(doubled).collect();
    assert_same_figures(&network(exported(&original, JmtFormat::Jmva)), &original, |_| NodeFigure::ALL);
}
