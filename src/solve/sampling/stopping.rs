//! When a run has done enough.
//!
//! A shortfall is a half-width over the most that it may be. The run stops at 1, and otherwise needs
//! about the square of the shortfall times its present length.

use super::formulas::Formulas;
use crate::ir::{Duration, FigureKey, FigurePath, NodeFigure, PoolFigure, SystemFigure, Term};
use crate::solve::options::{Goal, Options};
use crate::solve::solution::{Outcome, Solution};

/// A wait under this share of the response is judged against that share.
const SMALL_WAIT: f64 = 0.1;
/// A smaller `probability(…)` is judged against this one.
const SMALL_PROBABILITY: f64 = 0.01;

pub fn shortfall(formulas: &Formulas, solution: &Solution, options: &Options) -> f64 {
    match options.goal {
        Goal::Precision => least_precise(formulas, solution).map_or(0.0, |(_, width)| width / options.precision),
        Goal::Decision => undecided(&solution.requirements, options.precision),
        Goal::Stability => 0.0,
    }
}

/// A design is settled when it surely misses one requirement, or when each is decided or too close to call.
fn undecided(outcomes: &[Outcome], precision: f64) -> f64 {
    if outcomes.iter().any(|outcome| outcome.decided && !outcome.met) {
        return 0.0;
    }
    let shortfall = |outcome: &Outcome| {
        let (left, right) = outcome.left.zip(outcome.right).filter(|_| !outcome.decided)?;
        let tie = precision * left.value.abs().max(right.value.abs());
        Some(outcome.margin_of_error() / (left.value - right.value).abs().max(tie))
    };
    outcomes.iter().filter_map(shortfall).fold(0.0, f64::max)
}

/// The widest interval among the response, the external wait and the measures, as a share of its figure.
pub fn least_precise(formulas: &Formulas, solution: &Solution) -> Option<(FigurePath, f64)> {
    let small_wait = SMALL_WAIT * solution.value(SystemFigure::Response).unwrap_or(0.0);
    let floor = |key: FigureKey| match key.path {
        FigurePath::System(SystemFigure::ExternalWait)
        | FigurePath::Node(_, NodeFigure::Wait)
        | FigurePath::Pool(_, PoolFigure::Wait) => small_wait,
        FigurePath::Quantile(quantile) => match formulas.quantiles[quantile].of {
            Duration::ExternalWait | Duration::NodeWait(_) | Duration::PoolWait(_) => small_wait,
            Duration::Response | Duration::Passage(_) | Duration::NodeResponse(_) => 0.0,
        },
        FigurePath::Passage(_) if solution.value(key) == Some(0.0) => small_wait,
        FigurePath::Probability(_) => SMALL_PROBABILITY,
        _ => 0.0,
    };
    let measures = formulas.measures.iter().enumerate().map(|(index, measure)| {
        let floor = if let Term::Figure(key) = formulas.terms[measure.term] { floor(key) } else { 0.0 };
        (FigurePath::Measure(index), floor)
    });
    let system =
        [SystemFigure::Response, SystemFigure::ExternalWait].map(|figure| (figure.into(), floor(figure.into())));
    let widths = system.into_iter().chain(measures).filter_map(|(path, floor)| {
        let figure = solution.get(path)?;
        let half_width = figure.half_width.filter(|&half_width| half_width > 0.0)?;
        Some((path, half_width / figure.value.abs().max(floor)))
    });
    widths.max_by(|a, b| a.1.total_cmp(&b.1))
}
