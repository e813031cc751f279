//! Measures and requirements, as arithmetic on the figures of a network that stands.

mod figures;
mod measurer;
mod requirements;
mod times;

use super::evaluate::{Evaluator, Figures};
use super::expand::Draft;
use super::functions::OfFigures;
use super::value::Value;
use crate::source::Span;
use crate::syntax::ast::{Expr, Path};
use measurer::Measurer;
pub use measurer::{Measured, Use};

/// `steps` is the length of the timeline, if the model has one.
pub fn measure<'a>(draft: &Draft<'a>, steps: Option<usize>, values: Evaluator<'a>) -> (Evaluator<'a>, Measured) {
    values.with_figures(Measurer::new(draft, steps), |values| {
        for &index in &draft.inner_first {
            match draft.pending[index].measure {
                Some(_) => _ = values.measure_value(index),
                None => values.require(index),
            }
        }
        values.finished()
    })
}

impl<'a> Figures<'a> for Measurer<'_, 'a> {
    fn path(values: &mut Evaluator<'a, Self>, path: &'a Path) -> Option<Value> {
        values.figure(&path.segments, path.span)
    }

    fn call(values: &mut Evaluator<'a, Self>, function: OfFigures, given: &[&'a Expr], span: Span) -> Option<Value> {
        match function {
            OfFigures::Passage(until) => values.passage(until, given, span),
            OfFigures::Quantile => values.quantile(given[0], given[1], span),
            OfFigures::Probability => values.probability(given[0], span),
            OfFigures::OverSteps(operation) => values.over_steps(operation, given[0], span),
        }
    }
}
