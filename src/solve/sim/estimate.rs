//! Turns a sample into a solution: which figures the model has, and which of them are measured.

use super::doubt::Doubt;
use super::setup::Setup;
use super::sums;
use crate::ir::single_class::{Capacity, Discipline, Shape};
use crate::ir::{Duration, FigurePath, NodeFigure, Quantile, Scope, SingleClass, SystemFigure};
use crate::solve::sampling::formulas::Formulas;
use crate::solve::sampling::sample::Sample;
use crate::solve::solution::{Figure, Solution};

/// Adds everything measured to the `given` solution.
pub fn estimate(setup: &Setup, sample: &Sample, formulas: &Formulas, given: &Solution) -> Solution {
    let network = setup.network;
    let estimate = |path| match path {
        FigurePath::Quantile(index) => {
            let Quantile { of, level } = network.quantiles[index];
            sample.quantile(sums::histogram(of), level)
        }
        _ => sample.estimate(|sums| sums::figure(network, path, sums)),
    };
    let doubt = Doubt::new(setup, sample);
    let mut solution = given.clone();
    for (path, fixed) in figures(network) {
        let measured = || {
            let estimate = estimate(path).filter(|_| !doubt.may_be_infinite(path))?;
            Some(estimate.figure(path.is_share(), doubt.about(path, estimate.value)))
        };
        solution.set(path, fixed.map(Figure::exact).or_else(measured));
    }
    formulas.enter([Scope::WHOLE], &setup.options, |key| estimate(key.path), &mut solution);
    doubt.warn(&mut solution);
    solution
}

/// The figures that a run gives, each with its value if the model's form leaves it only one.
fn figures(network: &SingleClass) -> Vec<(FigurePath, Option<f64>)> {
    use SystemFigure::*;
    let mut system = vec![(Throughput, None), (Response, None)];
    let no_queue = network.pool.backlog == Some(0);
    match network.shape() {
        Shape::Open { .. } => {}
        Shape::Closed { .. } => system.extend([(PoolIdle, Some(0.0)), (PoolUtilization, Some(1.0))]),
        Shape::SemiOpen { backlog, .. } => {
            system.extend([PoolIdle, PoolUtilization, PWait].map(|figure| (figure, None)));
            system.push((PEmpty, no_queue.then_some(1.0)));
            system.extend([ExternalQueue, ExternalWait].map(|figure| (figure, no_queue.then_some(0.0))));
            system.extend(backlog.map(|_| (PLost, None)));
        }
    }
    let mut figures: Vec<_> = system.into_iter().map(|(figure, fixed)| (figure.into(), fixed)).collect();
    for (index, node) in network.nodes.iter().enumerate() {
        let servers = if let Capacity::Servers(servers) = node.capacity { servers } else { 1 };
        let queues = node.discipline == Discipline::Fcfs && network.pool.size.is_none_or(|size| size > servers);
        figures.extend(NodeFigure::ALL.iter().filter(|&&figure| figure != NodeFigure::Visits).map(|&figure| {
            let never = !queues && matches!(figure, NodeFigure::Queue | NodeFigure::Wait);
            ((index, figure).into(), never.then_some(0.0))
        }));
    }
    figures.extend((0..network.passages.len()).map(|passage| (FigurePath::Passage(passage), None)));
    let is_zero = |duration| duration == Duration::ExternalWait && (no_queue || network.pool.size.is_none());
    figures.extend(
        network
            .quantiles
            .iter()
            .enumerate()
            .map(|(index, quantile)| (FigurePath::Quantile(index), is_zero(quantile.of).then_some(0.0))),
    );
    figures.extend(network.probabilities.iter().enumerate().map(|(index, probability)| {
        let at_zero = || probability.comparison.apply(&[0.0, probability.threshold]);
        (FigurePath::Probability(index), is_zero(probability.of).then(at_zero))
    }));
    figures
}
