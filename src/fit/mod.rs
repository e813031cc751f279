//! From a log to a model: a distribution for a column of times, or a whole network for an event log.
//!
//! The input is what `source::measurements` has read, and the output is text of the language with the evidence for it.

mod cdf;
mod expression;
mod families;
mod grouped;
mod network;
mod simplex;
mod times;

pub use cdf::{cdf, quantile};
pub use expression::TimeUnit;
pub use families::Candidate;
pub use network::{Check, NetworkFit};
pub use times::TimesFit;

#[cfg(test)]
mod tests;
