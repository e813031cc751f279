//! The requirements that a chart can show as a line.

use super::numbers::Numbers;
use super::verdict::class_label;
use crate::ir::{FigureKey, FigurePath, Term};
use crate::lower::DisplayUnit;
use crate::solve::{Figure, Outcome};
use crate::study::Evaluation;

/// A requirement that compares something with a number.
pub struct Target {
    /// Among the model's requirements.
    pub index: usize,
    /// The figure or the measure that is compared, unless it is a longer expression.
    pub key: Option<FigureKey>,
    is_left: bool,
    level: f64,
}

impl Target {
    pub fn all(Evaluation { model, .. }: &Evaluation) -> impl Iterator<Item = Self> {
        model.requirements.iter().enumerate().filter_map(|(index, requirement)| {
            let (term, is_left, level) = match (&model.terms[requirement.left], &model.terms[requirement.right]) {
                (Term::Constant(_), Term::Constant(_)) => return None,
                (_, &Term::Constant(level)) => (requirement.left, true, level),
                (&Term::Constant(level), _) => (requirement.right, false, level),
                _ => return None,
            };
            let key = match model.terms[term] {
                Term::Figure(key @ FigureKey { path: FigurePath::System(_), .. }) => Some(key),
                _ => model.measures.iter().position(|own| own.term == term).map(|own| FigurePath::Measure(own).into()),
            };
            Some(Self { index, key, is_left, level })
        })
    }

    /// What a chart of it is called.
    pub fn title(&self, evaluation: &Evaluation) -> String {
        match self.key.filter(|key| key.scope.step.is_none()) {
            Some(FigureKey { path: FigurePath::Measure(measure), .. }) => {
                evaluation.model.measures[measure].name.clone()
            }
            Some(FigureKey { path: FigurePath::System(figure), scope }) => class_label(evaluation, figure, scope.class),
            _ => evaluation.model.requirements[self.index].text.clone(),
        }
    }

    /// The value of the side that is not the number.
    pub fn side(&self, outcomes: &[Outcome]) -> Option<Figure> {
        let outcome = outcomes.get(self.index)?;
        if self.is_left { outcome.left } else { outcome.right }
    }

    /// The name and the height of its line.
    pub fn rule(&self, numbers: Numbers, display: DisplayUnit) -> (String, f64) {
        (format!("required: {}", numbers.value(self.level, display)), numbers.express(self.level, display))
    }
}
