//! The verdict on stability, as every format gives it.

use serde::Serialize;

use crate::ir::SystemFigure;
use crate::solve::{Basis, Evidence, Solution};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Stable,
    Unstable,
    /// The load is too close to the limit for the method to tell.
    Undecided,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Stability {
    pub verdict: Verdict,
    pub basis: Basis,
}

impl Stability {
    pub fn of(solution: &Solution) -> Self {
        let is_unmeasured = solution.stable && solution.get(SystemFigure::Response).is_none();
        let decided = if solution.stable { Verdict::Stable } else { Verdict::Unstable };
        let (verdict, basis) = match solution.evidence {
            _ if is_unmeasured && solution.get(SystemFigure::MaxArrivalRate).is_some() => {
                (Verdict::Undecided, Basis::Simulated)
            }
            Evidence::Exact => (decided, Basis::Exact),
            Evidence::Approximate => (decided, Basis::Approximate),
            Evidence::Simulated => (decided, Basis::Simulated),
            Evidence::Undecided if solution.simulation.is_some() => (Verdict::Undecided, Basis::Simulated),
            Evidence::Undecided => (Verdict::Undecided, Basis::Approximate),
        };
        Self { verdict, basis }
    }
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Stable => "stable",
            Self::Unstable => "unstable",
            Self::Undecided => "undecided",
        }
    }
}
