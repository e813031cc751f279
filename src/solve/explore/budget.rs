//! Limits on the size of a chain and on the work spent on it. Nothing here reads a clock.

use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::options::Monitor;

/// The monitor hears from the solver after this much work.
const REPORT_EVERY: f64 = 2e7;
/// The work of exploring and solving one state.
pub const WORK_PER_STATE: f64 = 4000.0;

/// How much the method may spend before it gives up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Budget {
    /// For a caller that has other methods to fall back on.
    Quick,
    /// For a caller that asked for this method.
    Full,
}

impl Budget {
    /// The most states in one chain.
    pub(super) fn states(self) -> usize {
        ((self.work() / WORK_PER_STATE) as usize).min(2_000_000)
    }

    /// The most memory for one chain, and again for the factors of one matrix.
    pub(super) fn bytes(self) -> usize {
        (1024 * self.states()).min(400 << 20)
    }

    /// The most work in all. A unit takes about a nanosecond.
    pub(super) fn work(self) -> f64 {
        match self {
            Self::Quick => 4e8,
            Self::Full => 2e11,
        }
    }
}

/// Counts the work done, and keeps the monitor informed.
pub struct Meter<'a> {
    pub budget: Budget,
    monitor: &'a dyn Monitor,
    spent: f64,
    next_report: f64,
}

impl<'a> Meter<'a> {
    pub fn new(budget: Budget, monitor: &'a dyn Monitor) -> Self {
        Self { budget, monitor, spent: 0.0, next_report: 0.0 }
    }

    pub fn remaining(&self) -> f64 {
        self.budget.work() - self.spent
    }

    pub fn share_spent(&self) -> f64 {
        self.spent / self.budget.work()
    }

    /// Refuses a task of known size before any of it is done.
    pub fn afford(&self, work: f64) -> Result<(), SolveError> {
        if work <= self.remaining() { Ok(()) } else { Err(too_large("solving its chain would take too long")) }
    }

    pub fn charge(&mut self, work: usize) -> Result<(), SolveError> {
        self.spent += work as f64;
        if self.spent >= self.next_report {
            self.next_report = self.spent + REPORT_EVERY;
            self.monitor.progress("solving the Markov chain", self.share_spent().min(1.0));
            if self.monitor.interrupted() {
                return Err(SolveError::interrupted());
            }
        }
        self.afford(0.0)
    }
}

pub fn use_simulation() -> Message {
    Message::from("use ").option("method", "sim")
}

pub fn too_large(reason: &str) -> SolveError {
    let message = format!("this model has too many states for method `exact`: {reason}");
    SolveError::new(Failure::TooLarge, message, use_simulation())
}

pub fn not_converged(reason: &str) -> SolveError {
    let message = format!("method `exact` could not confirm its answer: {reason}");
    SolveError::new(Failure::NotConverged, message, use_simulation())
}

/// The result of a task that can be done without, or `None` if it was too large or did not converge.
pub fn optional<T>(result: Result<T, SolveError>) -> Result<Option<T>, SolveError> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) => match error.kind {
            Failure::TooLarge | Failure::NotConverged | Failure::NotApplicable => Ok(None),
            Failure::Deadlock | Failure::Interrupted => Err(error),
        },
    }
}
