//! Why a run cannot go on.

use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;

#[derive(Debug, Clone)]
pub enum Halt {
    /// More customers and parts are present than it may hold.
    Overfull,
    Failed(SolveError),
}

impl From<Halt> for SolveError {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Failed(error) => error,
            Halt::Overfull => Self::new(
                Failure::TooLarge,
                "the simulation would take too much memory: too many customers and parts are present at once",
                "a smaller pool, batch or number of parts, a lighter load or a shorter horizon holds fewer",
            ),
        }
    }
}

/// The events ran out, though nobody is deadlocked.
pub fn standstill() -> SolveError {
    let help = "give it a stream with a rate above 0, or a closed pool with a resource";
    SolveError::new(Failure::NotApplicable, "nothing ever happens in this model", help)
}

/// A few cycles or runs to the horizon are already beyond the cap on effort.
pub fn too_long(period: &str) -> SolveError {
    let message = format!("the model is too slow to simulate: one {period} takes too many events");
    let help = Message::from("shorten it, or set ").option_name("customers").text(" high enough for several of them");
    SolveError::new(Failure::TooLarge, message, help)
}

pub fn too_many_figures() -> SolveError {
    let message = "the simulation would take too much memory: it keeps figures for every class, place and step";
    SolveError::new(Failure::TooLarge, message, "use longer steps, or fewer classes or quantiles")
}
