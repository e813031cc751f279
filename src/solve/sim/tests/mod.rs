//! The simulator against answers found another way, and at the edges of what it can do.

mod closed_forms;
mod control_variates;
mod decisions;
mod extremes;
mod runs;
mod tails;

use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node};
use crate::ir::{
    Distribution, Duration, FigurePath, Measure, Model, NodeFigure, Operation, Passage, Probability, Quantile,
    SingleClass, SystemFigure, Term, Until, samples,
};
use crate::solve::{Engine, Figure, Method, Monitor, Options, Solution, SolveError, Solver, Unwatched, traffic};

/// A lower cap, so that the tests that reach it are quick.
const EFFORT: f64 = 0.025;
const ENGINES: [Engine; 2] = [Engine::Event, Engine::Vector];

fn watched(network: &SingleClass, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
    let options = Options { effort: EFFORT * options.effort, ..options.clone() };
    super::simulate(network, &traffic::visits(network).unwrap(), product_form_limit(network), &options, monitor)
}

fn product_form_limit(network: &SingleClass) -> Option<Figure> {
    Solver::new(&Model::from(network)).unwrap().limit(network.pool.size)
}

/// Solves a network as the front ends do.
fn solve_by(method: Method, network: &SingleClass) -> Solution {
    let (model, options) = (Model::from(network), Options { method, effort: EFFORT, ..Options::default() });
    Solver::new(&model).unwrap().solve(&model, &options, &Unwatched).unwrap()
}

fn run_with(network: &SingleClass, options: Options) -> Solution {
    watched(network, &options, &Unwatched).unwrap()
}

fn run(network: &SingleClass, engine: Engine) -> Solution {
    run_with(network, Options { engine, ..Options::default() })
}

fn refusal(network: &SingleClass, engine: Engine) -> SolveError {
    watched(network, &Options { engine, ..Options::default() }, &Unwatched).unwrap_err()
}

fn queue(discipline: Discipline, servers: usize, timing: Distribution) -> Node {
    samples::node("a", discipline, Capacity::Servers(servers), timing)
}

fn open(mut network: SingleClass) -> SingleClass {
    network.pool.size = None;
    network
}

fn arriving(mut network: SingleClass, gap: Distribution) -> SingleClass {
    network.arrivals = Arrivals::Stream { rate: 1.0 / gap.mean(), gap };
    network
}

fn constant(mut network: SingleClass) -> SingleClass {
    let constant =
        |node: &Node| Node { timing: Distribution::Deterministic { mean: node.timing.mean() }, ..node.clone() };
    network.nodes = network.nodes.iter().map(constant).collect();
    network
}

fn with_passages(mut network: SingleClass, targets: &[usize]) -> SingleClass {
    network.passages = [Until::Start, Until::Finish].map(|until| Passage { targets: targets.into(), until }).into();
    network
}

fn with_quantile(mut network: SingleClass, of: Duration, level: f64) -> SingleClass {
    network.quantiles = network.quantiles.iter().copied().chain([Quantile { of, level }]).collect();
    network
}

fn with_probability(mut network: SingleClass, of: Duration, comparison: Operation, threshold: f64) -> SingleClass {
    let added = Probability { of, comparison, threshold };
    network.probabilities = network.probabilities.iter().copied().chain([added]).collect();
    network
}

/// Adds one measure, which is the last of `terms`.
fn with_measure(mut network: SingleClass, terms: &[Term]) -> SingleClass {
    network.terms = terms.into();
    network.measures = [Measure { name: "m".into(), term: terms.len() - 1 }].into();
    network
}

fn paths(network: &SingleClass) -> impl Iterator<Item = FigurePath> {
    let nodes =
        (0..network.nodes.len()).flat_map(|node| NodeFigure::ALL.iter().map(move |&figure| (node, figure).into()));
    let passages = (0..network.passages.len()).map(FigurePath::Passage);
    SystemFigure::ALL.iter().map(|&figure| figure.into()).chain(nodes).chain(passages)
}

/// Whether `expected` is within so many half-widths.
fn holds(figure: Figure, expected: f64, half_widths: f64) -> bool {
    (figure.value - expected).abs() <= half_widths * figure.half_width.unwrap_or(0.0) + 1e-12 * expected.abs()
}

/// Asserts that a figure is within two half-widths, about four standard errors, and that this says something.
#[track_caller]
fn assert_near(solution: &Solution, path: impl Into<FigurePath>, expected: f64) {
    let path = path.into();
    let figure = solution.get(path).unwrap_or_else(|| panic!("no {path:?}"));
    assert!(holds(figure, expected, 2.0), "{path:?} is {figure:?}, not {expected}");
    assert!(figure.half_width.unwrap_or(0.0) <= 0.08 * expected, "{path:?} is vague: {figure:?}");
}

#[track_caller]
fn assert_warns(solution: &Solution, words: &str) {
    assert!(solution.warnings.iter().any(|warning| warning.to_string().contains(words)), "{:?}", solution.warnings);
}
