//! The units that numbers are shown in.

use crate::ir::{FigurePath, ForkFigure, NodeFigure, PoolFigure, SystemFigure};
use crate::syntax::{BaseUnit, Dimension, Unit};

/// How to show a number: its dimension, and the unit it was written in if it has one.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct DisplayUnit {
    pub dimension: Dimension,
    pub unit: Option<Unit>,
}

/// The units that the model is mostly written in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Units {
    pub time: Unit,
    pub rate: Unit,
}

impl Default for Units {
    fn default() -> Self {
        Self { time: Unit::of(BaseUnit::Second), rate: Unit::per(BaseUnit::Second) }
    }
}

impl DisplayUnit {
    /// How to show a figure other than a measure.
    pub fn of(path: FigurePath) -> Self {
        use {ForkFigure as F, NodeFigure as N, PoolFigure as P, SystemFigure as S};
        let dimension = match path {
            FigurePath::System(S::ArrivalRate | S::Throughput | S::MaxArrivalRate | S::AdjustedArrivalRate)
            | FigurePath::Node(_, N::Throughput)
            | FigurePath::Pool(_, P::Throughput)
            | FigurePath::Fork(_, F::Throughput) => Dimension::RATE,
            FigurePath::System(S::Response | S::ExternalWait)
            | FigurePath::Node(_, N::Response | N::Wait)
            | FigurePath::Pool(_, P::Wait)
            | FigurePath::Fork(_, F::Response | F::Wait)
            | FigurePath::Passage(_)
            | FigurePath::Quantile(_) => Dimension::TIME,
            FigurePath::System(_)
            | FigurePath::Node(..)
            | FigurePath::Pool(..)
            | FigurePath::Probability(_)
            | FigurePath::Measure(_) => Dimension::NONE,
        };
        Self { dimension, unit: path.is_share().then_some(Unit::of(BaseUnit::Percent)) }
    }
}
