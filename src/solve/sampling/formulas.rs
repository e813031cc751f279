//! The intervals of measures and requirements, which are formulas over simulated figures.
//!
//! The jackknife knows how the figures move together. To it is added the effect of each figure's doubt:
//! the part of its interval that the spread between replications does not show.

use rustc_hash::FxHashMap;

use super::plan::PAIRED_REPLICATIONS;
use super::sample::{Estimate, half_width, simulated};
use crate::ir::{FigureKey, FigurePath, Measure, Model, Operation, Probability, Quantile, Requirement, Scope, Term};
use crate::solve::measures;
use crate::solve::options::{Goal, Options};
use crate::solve::solution::{Basis, Figure, Solution};

/// Doubts are carried through the formulas in at most this many groups.
const GROUPS: usize = 64;

/// What a model asks about its figures.
#[derive(Clone, Copy)]
pub struct Formulas<'a> {
    pub terms: &'a [Term],
    pub measures: &'a [Measure],
    pub requirements: &'a [Requirement],
    pub quantiles: &'a [Quantile],
    pub probabilities: &'a [Probability],
}

/// A simulated figure that some term uses.
struct Input {
    group: usize,
    /// How it changes when each replication is left out. Empty if another run measured it.
    changes: Vec<f64>,
    half_width: f64,
    doubt: f64,
}

impl<'a> Formulas<'a> {
    pub fn of(model: &'a Model) -> Self {
        let Model { terms, measures, requirements, quantiles, probabilities, .. } = model;
        Self { terms, measures, requirements, quantiles, probabilities }
    }

    /// Enters the measures of each scope, and the requirements, into a solution that has its other
    /// figures. `estimate` gives what each of those was made from.
    pub fn enter(
        &self,
        scopes: impl IntoIterator<Item = Scope>,
        options: &Options,
        estimate: impl Fn(FigureKey) -> Option<Estimate>,
        solution: &mut Solution,
    ) {
        for scope in scopes {
            if scope == Scope::WHOLE {
                let mut replicates = Vec::new();
                let wanted = (options.goal == Goal::Decision).then_some(&mut replicates);
                let terms = self.intervals(&|key| solution.get(key), &estimate, wanted);
                measures::record(self.measures, self.requirements, &terms, solution);
                solution.replicates = replicates;
            } else if !self.measures.is_empty() {
                let figure = |key: FigureKey| solution.get(key.within(scope));
                let terms = self.intervals(&figure, &|key| estimate(key.within(scope)), None);
                for (index, measure) in self.measures.iter().enumerate() {
                    solution.set(scope.key(FigurePath::Measure(index)), terms[measure.term]);
                }
            }
        }
    }

    /// Every term with its interval, and its pseudo-values if they are wanted.
    fn intervals(
        &self,
        figure: &dyn Fn(FigureKey) -> Option<Figure>,
        estimate: &dyn Fn(FigureKey) -> Option<Estimate>,
        replicates: Option<&mut Vec<Vec<f64>>>,
    ) -> Vec<Option<Figure>> {
        let mut terms = measures::terms(self.terms, figure);
        let inputs = self.inputs(figure, estimate);
        let replications = inputs.values().map(|input| input.changes.len()).max().unwrap_or(0);
        let changes = |shift: &dyn Fn(&Input) -> f64| -> Vec<f64> {
            let shifted = |key| {
                let figure = figure(key)?;
                Some(Figure { value: figure.value + inputs.get(&key).map_or(0.0, shift), ..figure })
            };
            let change = |(moved, term): (Option<Figure>, &Option<Figure>)| match (moved, term) {
                (Some(moved), Some(term)) => moved.value - term.value,
                // A term that is undefined so close by is not known at all.
                (_, term) => term.map_or(0.0, |term| term.value),
            };
            measures::terms(self.terms, shifted).into_iter().zip(&terms).map(change).collect()
        };

        let mut squares = vec![0.0; terms.len()];
        // For each group of replications, and each term, the sum of the changes.
        let mut grouped = vec![vec![0.0; terms.len()]; replicates.as_ref().map_or(0, |_| PAIRED_REPLICATIONS)];
        grouped.truncate(replications);
        for left_out in 0..replications {
            let changes = changes(&|input| input.changes.get(left_out).copied().unwrap_or(0.0));
            squares.iter_mut().zip(&changes).for_each(|(sum, change)| *sum += change * change);
            if let Some(group) = grouped.get_mut(left_out % PAIRED_REPLICATIONS) {
                group.iter_mut().zip(&changes).for_each(|(sum, change)| *sum += change);
            }
        }
        let spread = |&squares: &f64| if replications > 0 { half_width(squares, replications) } else { 0.0 };
        let mut widths: Vec<f64> = squares.iter().map(spread).collect();
        let groups = 0..inputs.len().min(GROUPS);
        for group in groups.clone() {
            let changes = changes(&|input| if input.group == group { input.doubt } else { 0.0 });
            widths.iter_mut().zip(changes).for_each(|(width, change)| *width += change.abs());
        }
        // Small changes do not show a jump close by, as in `ceil` or `if`. The ends of the intervals do.
        let jumpy = self.jumpy();
        for (group, sign) in groups.filter(|_| jumpy.contains(&true)).flat_map(|group| [(group, -1.0), (group, 1.0)]) {
            let changes = changes(&|input| if input.group == group { sign * input.half_width } else { 0.0 });
            (0..terms.len())
                .filter(|&term| jumpy[term])
                .for_each(|term| widths[term] = widths[term].max(changes[term].abs()));
        }

        let is_simulated = |term: &Figure| term.basis == Basis::Simulated;
        if let Some(replicates) = replicates {
            let scale = (replications as f64 - 1.0) * grouped.len() as f64 / replications as f64;
            let pseudo_values = |(index, term): (usize, &Option<Figure>)| match term.filter(is_simulated) {
                Some(term) => grouped.iter().map(|group| term.value - scale * group[index]).collect(),
                None => Vec::new(),
            };
            *replicates = terms.iter().enumerate().map(pseudo_values).collect();
        }
        for (term, width) in terms.iter_mut().zip(widths) {
            *term = term.map(|term| if is_simulated(&term) { simulated(term.value, width) } else { term });
        }
        terms
    }

    fn inputs(
        &self,
        figure: &dyn Fn(FigureKey) -> Option<Figure>,
        estimate: &dyn Fn(FigureKey) -> Option<Estimate>,
    ) -> FxHashMap<FigureKey, Input> {
        let mut inputs = FxHashMap::default();
        for term in self.terms {
            if let Term::Figure(key) = *term
                && let Some(whole) = figure(key).and_then(|figure| figure.half_width)
            {
                let group = inputs.len() % GROUPS;
                inputs.entry(key).or_insert_with(|| {
                    let changes = estimate(key).map_or(Vec::new(), |estimate| estimate.changes);
                    let squares = changes.iter().map(|change| change * change).sum();
                    let spread = if changes.is_empty() { 0.0 } else { half_width(squares, changes.len()) };
                    Input { group, changes, half_width: whole, doubt: whole - spread }
                });
            }
        }
        inputs
    }

    /// Whether each term passes through an operation that is not continuous.
    fn jumpy(&self) -> Vec<bool> {
        use Operation::*;
        let mut jumpy = Vec::with_capacity(self.terms.len());
        for term in self.terms {
            jumpy.push(match term {
                Term::Constant(_) | Term::Figure(_) => false,
                Term::Apply(operation, arguments) => match operation {
                    Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual => true,
                    And | Or | Not | If | Floor | Ceil | Round => true,
                    Add | Subtract | Multiply | Divide | Power | Negate | Min | Max | Worst | Least | Abs | Sqrt
                    | Exp | Ln => arguments.iter().any(|&argument| jumpy[argument]),
                },
            });
        }
        jumpy
    }
}
