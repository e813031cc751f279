//! Why a method gave no answer.

use super::message::Message;

/// A refusal or failure, worded for the modeller.
#[derive(Debug, Clone, PartialEq)]
pub struct SolveError {
    pub kind: Failure,
    pub message: String,
    /// What to do instead.
    pub help: Message,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    /// The method does not cover this kind of model.
    NotApplicable,
    /// It would take too much time or memory.
    TooLarge,
    /// It ran, and could not verify its answer.
    NotConverged,
    /// Customers came to wait for one another in a cycle, so there is no steady state to report.
    Deadlock,
    Interrupted,
}

impl SolveError {
    pub fn new(kind: Failure, message: impl Into<String>, help: impl Into<Message>) -> Self {
        Self { kind, message: message.into(), help: help.into() }
    }

    /// The arithmetic left the range of a double.
    pub fn extreme() -> Self {
        Self::new(
            Failure::TooLarge,
            "the times, rates or probabilities of this model are too extreme to compute with",
            "look for a misplaced exponent or a loop that is hardly ever left",
        )
    }

    pub fn interrupted() -> Self {
        Self::new(Failure::Interrupted, "interrupted before there was an answer", "let it run on, or ask for less")
    }
}
