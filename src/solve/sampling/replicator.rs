//! What a run asks of an engine.

use super::tally::Tally;
use crate::solve::error::SolveError;

/// One or more independent replications that advance together.
pub trait Replicator: Send {
    /// Sets how many more customers each replication is to serve.
    fn assign(&mut self, customers: &[u64]);

    /// Runs for a millisecond or so, or until each replication has served about `pause` more customers.
    fn advance(&mut self, pause: u64) -> Result<Stride, SolveError>;

    /// The tally of each replication, up to date. The run clears them after the warm-up.
    fn tallies(&mut self) -> &mut [Tally];
}

/// What one call of [`Replicator::advance`] did.
pub struct Stride {
    /// Events of each replication.
    pub events: u64,
    /// Customers served by all of them.
    pub served: u64,
    /// Whether each has served all that it was assigned.
    pub done: bool,
}
