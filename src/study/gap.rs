//! How far a figure is from the target that `seek` was given.

use super::evaluation::Evaluation;
use crate::ir::{Model, Operation, Term};

/// An interval wider than this share of the target, around a figure that can jump, is taken to span a jump.
const JUMP: f64 = 0.1;
/// A figure is far from its target at this many half-widths,
const FAR: f64 = 4.0;
/// or at this many if it is not even known to a tenth. The interval of so short a run may be much too narrow.
const FAR_IF_VAGUE: f64 = 12.0;

#[derive(Clone, Copy)]
pub struct Gap {
    /// The figure less its target, and the half-width of that.
    pub miss: f64,
    pub noise: f64,
    pub target: f64,
    /// Whether either side can jump.
    pub jumps: bool,
}

impl Gap {
    /// Between the answers to two questions: the figure and its target. `None` if one has no value.
    pub fn of(questions: [usize; 2], evaluation: &Evaluation) -> Option<Self> {
        let (model, source_map) = (&evaluation.model, &evaluation.source_map);
        let (figure, target) = (evaluation.answer(questions[0])?, evaluation.answer(questions[1])?);
        let jumps = questions.into_iter().any(|question| {
            let measure = source_map.measures.iter().position(|site| site.question == Some(question));
            measure.is_some_and(|measure| has_jumps(model, model.measures[measure].term))
        });
        let noise = figure.half_width.unwrap_or(0.0) + target.half_width.unwrap_or(0.0);
        Some(Self { miss: figure.value - target.value, noise, target: target.value, jumps })
    }

    /// Whether a longer run could not bring the figure to its target, or past it.
    pub fn is_far(self) -> bool {
        let is_vague = self.noise > 0.1 * (self.target + self.miss).abs();
        self.miss.abs() > (self.noise * if is_vague { FAR_IF_VAGUE } else { FAR }).max(1e-6 * self.target.abs())
    }

    /// Whether the noise reaches across a jump over the target. No longer run would narrow that interval.
    pub fn is_at_jump(self) -> bool {
        self.jumps && self.miss != 0.0 && self.noise >= self.miss.abs().max(JUMP * self.target.abs())
    }
}

/// Whether a term jumps as the figures in it change. Near a jump its interval spans both sides, and so says
/// nothing about the values between them.
fn has_jumps(model: &Model, term: usize) -> bool {
    use Operation::{Ceil, Floor, If, Round};
    let mut jumps = Vec::with_capacity(term + 1);
    for term in &model.terms[..=term] {
        jumps.push(match term {
            Term::Constant(_) | Term::Figure(_) => false,
            Term::Apply(operation, arguments) => {
                matches!(operation, If | Floor | Ceil | Round) || arguments.iter().any(|&argument| jumps[argument])
            }
        });
    }
    jumps[term]
}
