//! Putting figures that are known exactly in place of their simulated estimates.

use crate::ir::{FigurePath, NodeFigure, SingleClass, SystemFigure};
use crate::solve::measures;
use crate::solve::solution::{Basis, Figure, Solution};

/// Copies the exact figures of `known` into `simulated`, and with them the measures and the sides of
/// requirements that depend on nothing else.
pub fn overlay(network: &SingleClass, known: &Solution, simulated: &mut Solution) {
    let exact = |figure: Option<Figure>| figure.filter(|figure| figure.basis == Basis::Exact);
    let system = SystemFigure::ALL.iter().map(|&figure| FigurePath::from(figure));
    let nodes =
        (0..network.nodes.len()).flat_map(|node| NodeFigure::ALL.iter().map(move |&figure| (node, figure).into()));
    let passages = (0..network.passages.len()).map(FigurePath::Passage);
    let quantiles = (0..network.quantiles.len()).map(FigurePath::Quantile);
    for path in system.chain(nodes).chain(passages).chain(quantiles) {
        if let Some(figure) = exact(known.get(path)) {
            simulated.set(path, figure);
        }
    }

    let terms = measures::terms(&network.terms, |path| simulated.get(path));
    for (index, measure) in network.measures.iter().enumerate() {
        if let Some(figure) = exact(terms[measure.term]) {
            simulated.set(FigurePath::Measure(index), figure);
        }
    }
    for (outcome, requirement) in simulated.requirements.iter_mut().zip(network.requirements.iter()) {
        outcome.left = exact(terms[requirement.left]).or(outcome.left);
        outcome.right = exact(terms[requirement.right]).or(outcome.right);
        let holds = |(left, right): (Figure, Figure)| requirement.comparison.apply(&[left.value, right.value]) != 0.0;
        outcome.met = outcome.left.zip(outcome.right).is_some_and(holds);
    }
}
