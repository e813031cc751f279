//! Which requirements can only get worse as a network fills up from empty.
//!
//! Waits and queues measured during the warm-up are too low. So a design that is already over an upper
//! bound on one of them misses it in the steady state too, and also if it has no steady state.

use super::formulas::Formulas;
use crate::ir::{FigurePath, NodeFigure, Operation, PoolFigure, SystemFigure, Term};
use crate::solve::measures;
use crate::solve::solution::{Basis, Figure, Solution};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Trend {
    Fixed,
    Rising,
    Falling,
    Unknown,
}

impl Trend {
    fn reversed(self) -> Self {
        match self {
            Self::Rising => Self::Falling,
            Self::Falling => Self::Rising,
            Self::Fixed | Self::Unknown => self,
        }
    }

    /// The trend of a function that rises with both.
    fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Fixed, trend) | (trend, Self::Fixed) => trend,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }

    fn times(self, factor: Option<Figure>) -> Self {
        factor.map_or(Self::Unknown, |factor| if factor.value < 0.0 { self.reversed() } else { self })
    }
}

/// For each requirement, whether a miss during the warm-up is final.
pub fn only_worsens(formulas: &Formulas, solution: &Solution) -> Vec<bool> {
    let values = measures::terms(formulas.terms, |key| solution.get(key));
    let mut trends: Vec<Trend> = Vec::with_capacity(values.len());
    for (term, value) in formulas.terms.iter().zip(&values) {
        trends.push(match term {
            _ if value.is_some_and(|value| value.basis == Basis::Exact) => Trend::Fixed,
            Term::Constant(_) => Trend::Fixed,
            Term::Figure(key) => of_figure(formulas, key.path),
            Term::Apply(operation, arguments) => of_operation(*operation, arguments, &trends, &values),
        });
    }
    let worsens = |comparison, left: usize, right: usize| {
        let excess = trends[left].with(trends[right].reversed());
        match comparison {
            Operation::Less | Operation::LessOrEqual => matches!(excess, Trend::Rising | Trend::Fixed),
            Operation::Greater | Operation::GreaterOrEqual => matches!(excess, Trend::Falling | Trend::Fixed),
            _ => excess == Trend::Fixed,
        }
    };
    formulas.requirements.iter().map(|wish| worsens(wish.comparison, wish.left, wish.right)).collect()
}

/// A figure that is not listed is `Unknown`, which only makes a run longer.
fn of_figure(formulas: &Formulas, path: FigurePath) -> Trend {
    use SystemFigure::{
        ExternalQueue, ExternalWait, PAbandoned, PEmpty, PLost, PWait, PoolIdle, PoolUtilization, Response,
    };
    match path {
        FigurePath::System(Response | ExternalWait | ExternalQueue | PWait | PLost | PAbandoned | PoolUtilization)
        | FigurePath::Pool(_, PoolFigure::Wait | PoolFigure::Queue | PoolFigure::PWait | PoolFigure::Utilization)
        | FigurePath::Node(_, NodeFigure::Wait | NodeFigure::Queue | NodeFigure::Response)
        | FigurePath::Passage(_)
        | FigurePath::Quantile(_) => Trend::Rising,
        FigurePath::System(PEmpty | PoolIdle) | FigurePath::Pool(_, PoolFigure::Idle) => Trend::Falling,
        FigurePath::Probability(index) => match formulas.probabilities[index].comparison {
            Operation::Greater | Operation::GreaterOrEqual => Trend::Rising,
            _ => Trend::Falling,
        },
        _ => Trend::Unknown,
    }
}

fn of_operation(operation: Operation, arguments: &[usize], trends: &[Trend], values: &[Option<Figure>]) -> Trend {
    use Operation::*;
    let (a, b) = (arguments[0], arguments.get(1).copied().unwrap_or(arguments[0]));
    match operation {
        Add | Min | Max | Worst | Least | Sqrt | Exp | Ln | Floor | Ceil | Round => {
            arguments.iter().map(|&term| trends[term]).fold(Trend::Fixed, Trend::with)
        }
        Subtract => trends[a].with(trends[b].reversed()),
        Negate => trends[a].reversed(),
        Multiply | Divide if trends[b] == Trend::Fixed => trends[a].times(values[b]),
        Multiply if trends[a] == Trend::Fixed => trends[b].times(values[a]),
        Multiply | Divide | Power | Abs | If | And | Or | Not => Trend::Unknown,
        Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual => Trend::Unknown,
    }
}
