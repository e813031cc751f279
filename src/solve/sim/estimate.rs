//! Turns a sample into a solution: which figures the model has, which of them are measured, and the
//! intervals of measures and requirements.

use rustc_hash::FxHashMap;

use super::doubt::Doubt;
use super::sample::Sample;
use crate::ir::single_class::{Capacity, Discipline, Shape};
use crate::ir::{Duration, FigureKey, FigurePath, NodeFigure, SingleClass, SystemFigure, Term};
use crate::solve::given::enter_given;
use crate::solve::{Basis, Figure, Method, Solution, measures};

/// No interval claims more than the rounding of long sums allows.
const ROUNDING: f64 = 1e-9;
/// A wait under this share of the response is judged against that share.
const SMALL_WAIT: f64 = 0.1;
/// Doubts are carried through the measures in at most this many groups.
const GROUPS: usize = 64;

/// A solution with the figures that need no run.
pub fn given(network: &SingleClass, visits: &[f64], limit: Option<Figure>) -> Solution {
    let mut solution = Solution::new(network, Method::Sim);
    enter_given(network, visits, limit, &mut solution);
    solution
}

/// The other figures of the model, each with its value if the model's form leaves it only one.
fn figures(network: &SingleClass) -> Vec<(FigurePath, Option<f64>)> {
    use SystemFigure::*;
    let mut system = vec![(Throughput, None), (Response, None)];
    let no_queue = network.pool.backlog == Some(0);
    match network.shape() {
        Shape::Open { .. } => {}
        Shape::Closed { .. } => system.extend([(PoolIdle, Some(0.0)), (PoolUtilization, Some(1.0))]),
        Shape::SemiOpen { backlog, .. } => {
            system.extend([
                (PoolIdle, None),
                (PoolUtilization, None),
                (PWait, None),
                (PEmpty, no_queue.then_some(1.0)),
            ]);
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
    figures.extend(network.quantiles.iter().enumerate().map(|(index, quantile)| {
        (FigurePath::Quantile(index), (no_queue && quantile.of == Duration::ExternalWait).then_some(0.0))
    }));
    figures
}

/// Adds everything measured to the `given` solution.
pub fn estimate(sample: &Sample, doubt: &Doubt, given: &Solution) -> Solution {
    let mut solution = given.clone();
    for (path, fixed) in figures(sample.network) {
        let measured = || {
            let (value, half_width) = sample.interval(path)?;
            let value = value.clamp(0.0, if path.is_share() { 1.0 } else { f64::MAX });
            Some(simulated(value, half_width + doubt.about(path, value, half_width)))
        };
        solution.set(path, fixed.map(Figure::exact).or_else(measured));
    }
    let terms = terms(sample, &solution);
    measures::record(&sample.network.measures, &sample.network.requirements, &terms, &mut solution);
    solution
}

pub fn simulated(value: f64, half_width: f64) -> Figure {
    Figure::simulated(value, half_width.max(ROUNDING * value.abs()).min(f64::MAX))
}

/// Every term with its interval: the jackknife, which knows how the figures move together, plus the
/// effect of each figure's doubt.
fn terms(sample: &Sample, solution: &Solution) -> Vec<Option<Figure>> {
    let network = sample.network;
    let mut terms = measures::terms(&network.terms, |path| solution.get(path));
    // For each simulated figure in use: its place in line, its value in the sample, and its doubt.
    let mut used = FxHashMap::default();
    for term in network.terms.iter() {
        if let Term::Figure(FigureKey { path, .. }) = *term
            && let Some(half_width) = solution.get(path).and_then(|figure| figure.half_width)
        {
            let (place, interval) = (used.len(), sample.interval(path));
            let doubt = half_width - interval.map_or(0.0, |(_, spread)| spread);
            used.entry(path).or_insert((place, interval.map(|(value, _)| value), doubt));
        }
    }
    let changes = |shift: &dyn Fn(FigurePath) -> Option<f64>| -> Vec<f64> {
        let shifted = |FigureKey { path, .. }| {
            let figure = solution.get(path)?;
            Some(Figure { value: figure.value + shift(path).unwrap_or(0.0), ..figure })
        };
        let change = |(moved, term): (Option<Figure>, &Option<Figure>)| match (moved, term) {
            (Some(moved), Some(term)) => moved.value - term.value,
            // A term that is undefined so close by is not known at all.
            (_, term) => term.map_or(0.0, |term| term.value),
        };
        measures::terms(&network.terms, shifted).into_iter().zip(&terms).map(change).collect()
    };
    let (mut squares, mut doubts) = (vec![0.0; terms.len()], vec![0.0; terms.len()]);
    for view in sample.all_but_each() {
        let changes = changes(&|path| used.get(&path)?.1.zip(view.figure(path)).map(|(all, rest)| rest - all));
        squares.iter_mut().zip(changes).for_each(|(sum, change)| *sum += change * change);
    }
    for group in 0..used.len().min(GROUPS) {
        let changes = changes(&|path| used.get(&path).filter(|entry| entry.0 % GROUPS == group).map(|entry| entry.2));
        doubts.iter_mut().zip(changes).for_each(|(sum, change)| *sum += change.abs());
    }
    for (index, term) in terms.iter_mut().enumerate() {
        if let Some(term) = term.as_mut().filter(|term| term.basis == Basis::Simulated) {
            *term = simulated(term.value, sample.half_width(squares[index]) + doubts[index]);
        }
    }
    terms
}

/// The widest interval among the figures that decide when to stop, as a share of its figure.
pub fn least_precise(network: &SingleClass, solution: &Solution) -> (FigurePath, f64) {
    let response = FigurePath::from(SystemFigure::Response);
    let small = SMALL_WAIT * solution.value(response).unwrap_or(0.0);
    let is_wait = |path| match path {
        FigurePath::System(SystemFigure::ExternalWait) | FigurePath::Node(_, NodeFigure::Wait) => true,
        FigurePath::Quantile(quantile) => network.quantiles[quantile].of == Duration::ExternalWait,
        FigurePath::Passage(_) => solution.value(path) == Some(0.0),
        _ => false,
    };
    let measures = network.measures.iter().enumerate().map(|(index, measure)| {
        (FigurePath::Measure(index), matches!(network.terms[measure.term], Term::Figure(key) if is_wait(key.path)))
    });
    let watched = [(response, false), (SystemFigure::ExternalWait.into(), true)].into_iter().chain(measures);
    let widths = watched.filter_map(|(path, is_wait)| {
        let figure = solution.get(path)?;
        let half_width = figure.half_width.filter(|&half_width| half_width > 0.0)?;
        Some((path, half_width / figure.value.abs().max(if is_wait { small } else { 0.0 })))
    });
    widths.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((response, f64::INFINITY))
}
