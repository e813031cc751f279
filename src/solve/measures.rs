//! The model's own measures and requirements, from the figures of a solution.

use super::{Figure, Outcome, Solution};
use crate::ir::{FigurePath, Network, Operation, Term};

/// The value of every term, given the figures. A term is absent if a figure in it is, or if its
/// arithmetic is undefined. It is as certain as the least certain figure in it, and has no interval:
/// that is the simulator's to add.
pub fn terms(network: &Network, figure: impl Fn(FigurePath) -> Option<Figure>) -> Vec<Option<Figure>> {
    let mut values: Vec<Option<Figure>> = Vec::with_capacity(network.terms.len());
    for term in network.terms.iter() {
        values.push(match term {
            Term::Constant(value) => Some(Figure::exact(*value)),
            Term::Figure(path) => figure(*path),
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
    let numbers = arguments.iter().map(|&term| Some(values[term]?.value)).collect::<Option<Vec<_>>>()?;
    let basis = arguments.iter().filter_map(|&term| Some(values[term]?.basis)).max()?;
    let value = operation.apply(&numbers);
    value.is_finite().then_some(Figure::new(value, basis))
}

/// Enters the measures and requirements into a stable solution, given the value of every term.
pub fn record(network: &Network, terms: &[Option<Figure>], solution: &mut Solution) {
    for (index, measure) in network.measures.iter().enumerate() {
        solution.set(FigurePath::Measure(index), terms[measure.term]);
        if terms[measure.term].is_none() {
            solution.warnings.push(format!(
                "the measure `{}` has no value: it uses a figure that method `{}` does not give, \
                 or its arithmetic is undefined",
                measure.name, solution.method
            ));
        }
    }
    for (outcome, requirement) in solution.requirements.iter_mut().zip(network.requirements.iter()) {
        let (left, right) = (terms[requirement.left], terms[requirement.right]);
        let holds = |(a, b): (Figure, Figure)| requirement.comparison.apply(&[a.value, b.value]) != 0.0;
        *outcome = Outcome { met: left.zip(right).is_some_and(holds), left, right };
    }
}
