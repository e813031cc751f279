//! The numerical solution of the Markov chain.

use super::{Failure, Monitor, Solution, SolveError};
use crate::ir::Network;

pub fn cost(_: &Network, _: f64) -> Option<f64> {
    None
}

pub fn enter(_: &Network, _: &[f64], _: &dyn Monitor, _: &mut Solution) -> Result<(), SolveError> {
    Err(SolveError::new(Failure::NotApplicable, "this build has no method `exact`", "use `--method refined`"))
}
