//! Measures and requirements: arithmetic on figures, as a flat list of terms.

use serde::Serialize;

use super::figure::FigureKey;
use super::id::{NodeId, PoolId};

/// The time from a customer's arrival until it first meets one of some nodes. Lowering has checked
/// that every customer does.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Passage {
    /// Sorted node indices.
    pub targets: Vec<usize>,
    pub until: Until,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Until {
    Start,
    Finish,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Quantile {
    pub of: Duration,
    /// Strictly between 0 and 1.
    pub level: f64,
}

/// The share of those served whose time is within a threshold, or beyond it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Probability {
    pub of: Duration,
    /// `Less`, `LessOrEqual`, `Greater` or `GreaterOrEqual`, with the time on its left.
    pub comparison: Operation,
    pub threshold: f64,
}

/// A time that each customer has its own value of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Duration {
    ExternalWait,
    Response,
    Passage(usize),
    NodeWait(NodeId),
    NodeResponse(NodeId),
    PoolWait(PoolId),
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Term {
    Constant(f64),
    /// Never a measure: a measure that uses another refers to its term.
    Figure(FigureKey),
    /// An operation on earlier terms.
    Apply(Operation, Vec<usize>),
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Measure {
    pub name: String,
    pub term: usize,
}

/// Met when `comparison` holds between the terms `left` and `right`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Requirement {
    pub text: String,
    pub left: usize,
    pub comparison: Operation,
    pub right: usize,
}

/// Arithmetic on plain numbers, where truth is 1 and falsehood 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Negate,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Not,
    /// Condition, then the value if it holds, then the value if not.
    If,
    Min,
    Max,
    /// The highest of a figure's values in the steps. A step in which it has no value is passed over.
    Worst,
    /// The lowest of them.
    Least,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Floor,
    Ceil,
    Round,
}

impl Operation {
    /// The result, which is not finite where the operation is undefined. `Add` and the extremes take
    /// any number of arguments.
    pub fn apply(self, arguments: &[f64]) -> f64 {
        let all = arguments.iter().copied();
        let (a, b) = (arguments[0], arguments.get(1).copied().unwrap_or(0.0));
        // `0.1 + 0.2 <= 0.3` must hold for a modeller, and so must `floor(0.3 / 0.1) == 3`.
        let near = |x: f64, y: f64| (x - y).abs() <= 1e-12 * x.abs().max(y.abs());
        let snapped = || if near(a, a.round()) { a.round() } else { a };
        match self {
            Self::Add => all.sum(),
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Negate => 0.0 - a,
            Self::Less => f64::from(a < b && !near(a, b)),
            Self::LessOrEqual => f64::from(a < b || near(a, b)),
            Self::Greater => f64::from(a > b && !near(a, b)),
            Self::GreaterOrEqual => f64::from(a > b || near(a, b)),
            Self::Equal => f64::from(near(a, b)),
            Self::NotEqual => f64::from(!near(a, b)),
            Self::And => f64::from(a != 0.0 && b != 0.0),
            Self::Or => f64::from(a != 0.0 || b != 0.0),
            Self::Not => f64::from(a == 0.0),
            Self::If => arguments[if a != 0.0 { 1 } else { 2 }],
            Self::Min | Self::Least => all.fold(a, f64::min),
            Self::Max | Self::Worst => all.fold(a, f64::max),
            Self::Abs => a.abs(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Floor => snapped().floor(),
            Self::Ceil => snapped().ceil(),
            Self::Round => a.round(),
        }
    }
}
