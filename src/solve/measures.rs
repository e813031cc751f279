//! The model's own measures and requirements, from the figures of a solution.

use super::solution::{Basis, Figure, Outcome, Solution};
use crate::ir::{FigureKey, FigurePath, Measure, Model, Operation, Requirement, Term};

/// The value of every term, given the figures. A term is absent if a figure in it is, or if its
/// arithmetic is undefined. It is as certain as the least certain figure in it, and has no interval:
/// that is the simulator's to add.
pub fn terms(terms: &[Term], figure: impl Fn(FigureKey) -> Option<Figure>) -> Vec<Option<Figure>> {
    let mut values: Vec<Option<Figure>> = Vec::with_capacity(terms.len());
    for term in terms {
        values.push(match term {
            Term::Constant(value) => Some(Figure::exact(*value)),
            Term::Figure(key) => figure(*key),
            Term::Apply(operation, arguments) => apply(*operation, arguments, &values),
        });
    }
    values
}

fn apply(operation: Operation, arguments: &[usize], values: &[Option<Figure>]) -> Option<Figure> {
    if operation == Operation::If {
        // Only the branch taken has to exist, so that `if` can guard a division.
        let condition = values[arguments[0]]?;
        let taken = values[arguments[if condition.value != 0.0 { 1 } else { 2 }]]?;
        return Some(Figure::new(taken.value, taken.basis.max(condition.basis)));
    }
    let present: Vec<usize>;
    let arguments = if matches!(operation, Operation::Worst | Operation::Least) {
        present = arguments.iter().copied().filter(|&term| values[term].is_some()).collect();
        &present
    } else {
        arguments
    };
    let numbers = arguments.iter().map(|&term| Some(values[term]?.value)).collect::<Option<Vec<_>>>()?;
    let basis = arguments.iter().filter_map(|&term| Some(values[term]?.basis)).max()?;
    let value = operation.apply(&numbers);
    value.is_finite().then_some(Figure::new(value, basis))
}

/// Enters the measures and requirements into a stable solution, given the value of every term.
pub fn record(measures: &[Measure], requirements: &[Requirement], terms: &[Option<Figure>], solution: &mut Solution) {
    for (index, measure) in measures.iter().enumerate() {
        solution.set(FigurePath::Measure(index), terms[measure.term]);
        if terms[measure.term].is_none() {
            solution.warn(format!(
                "the measure `{}` has no value: it uses a figure that method `{}` does not give, \
                 or its arithmetic is undefined",
                measure.name, solution.method
            ));
        }
    }
    for (outcome, requirement) in solution.requirements.iter_mut().zip(requirements) {
        *outcome = Outcome::judge(terms[requirement.left], requirement.comparison, terms[requirement.right]);
    }
}

/// Enters the measures of the whole, of each class and of each step, and the requirements, into a stable
/// solution whose figures have no intervals.
pub fn enter(model: &Model, solution: &mut Solution) {
    let whole = terms(&model.terms, |key| solution.get(key));
    record(&model.measures, &model.requirements, &whole, solution);
    if model.measures.is_empty() {
        return;
    }
    for scope in model.scopes().skip(1) {
        let values = terms(&model.terms, |key| solution.get(key.within(scope)));
        for (index, measure) in model.measures.iter().enumerate() {
            solution.set(scope.key(FigurePath::Measure(index)), values[measure.term]);
        }
    }
}

/// Puts the exact figures of `known` in place of their simulated estimates, and with them the measures and the
/// sides of requirements that depend on nothing simulated.
pub fn overlay(
    all_terms: &[Term],
    measures: &[Measure],
    requirements: &[Requirement],
    known: &Solution,
    simulated: &mut Solution,
) {
    known
        .figures()
        .filter(|(_, figure)| figure.basis == Basis::Exact)
        .for_each(|(key, figure)| simulated.set(key, figure));
    let values = terms(all_terms, |key| simulated.get(key));
    let settled = |term: usize| values[term].filter(|figure: &Figure| figure.basis != Basis::Simulated);
    for (index, measure) in measures.iter().enumerate() {
        if let Some(figure) = settled(measure.term) {
            simulated.set(FigurePath::Measure(index), figure);
        }
    }
    for (outcome, requirement) in simulated.requirements.iter_mut().zip(requirements) {
        let (left, right) = (settled(requirement.left).or(outcome.left), settled(requirement.right).or(outcome.right));
        if (left, right) != (outcome.left, outcome.right) {
            *outcome = Outcome::judge(left, requirement.comparison, right);
        }
    }
    for (term, replicates) in simulated.replicates.iter_mut().enumerate() {
        if settled(term).is_some() {
            replicates.clear();
        }
    }
}
