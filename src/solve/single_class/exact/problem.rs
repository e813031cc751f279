//! What the solvers of the chain are asked, and the limits that they keep to.

use crate::ir::SingleClass;
use crate::ir::single_class::Shape;
use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::options::Monitor;

/// The memory budget.
pub const MOST_BYTES: f64 = 6e9;
/// Probabilities are kept above this, since arithmetic on subnormal numbers is slow.
pub const FLOOR: f64 = 1e-200;

/// What a solver of the chain is asked.
pub struct Problem<'a> {
    pub rate: f64,
    pub limit: f64,
    pub backlog: Option<usize>,
    /// The relative error that an iteration aims at.
    pub tolerance: f64,
    pub monitor: &'a dyn Monitor,
}

/// The arrivals and the pool of a semi-open network.
#[derive(Clone, Copy)]
pub struct SemiOpen {
    pub rate: f64,
    pub size: usize,
    pub backlog: Option<usize>,
}

impl SemiOpen {
    pub fn of(network: &SingleClass) -> Self {
        match network.shape() {
            Shape::SemiOpen { rate, size, backlog } => Self { rate, size, backlog },
            Shape::Open { .. } | Shape::Closed { .. } => {
                unreachable!("an exponential network that is open or closed has a product form")
            }
        }
    }
}

impl Problem<'_> {
    pub fn report(&self, done: f64) -> Result<(), SolveError> {
        self.monitor.progress("solving the Markov chain", if done > 0.0 { done.min(1.0) } else { 0.0 });
        if self.monitor.interrupted() { Err(SolveError::interrupted()) } else { Ok(()) }
    }
}

pub fn not_converged(reason: &str) -> SolveError {
    let message = format!("method `exact` could not confirm its answer: {reason}");
    let help = Message::from("use ").option("method", "refined").text(" or ").option("method", "sim");
    SolveError::new(Failure::NotConverged, message, help)
}
