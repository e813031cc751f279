//! The statistics of simulation: all that does not depend on the kind of network.
//!
//! An engine draws from [`streams`] with a [`sampler`], and as a [`replicator`] fills a [`tally`] for
//! each independent replication. A [`plan`] sizes the [`run`]. The tallies, corrected by [`regression`]
//! on control variates, make a [`sample`], which gives figures and [`formulas`] their intervals. An
//! [`experiment`] goes on until [`stopping`] is content, and [`limit`] does the same for stability.
//!
//! The outcome depends on the model and the options alone, never on threads or the processor.

pub mod alias;
mod batches;
pub mod experiment;
pub mod formulas;
pub mod histogram;
pub mod limit;
pub mod plan;
pub mod random;
mod regression;
pub mod replicator;
pub mod run;
pub mod sample;
pub mod sampler;
mod stopping;
pub mod streams;
pub mod tails;
pub mod tally;
mod trend;
pub mod words;
