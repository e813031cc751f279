//! The vector engine, for exponential models whose figures follow from mean counts.
//!
//! The state of such a model is only how many resources are where, so independent replications run
//! in the lanes of a vector register. Times follow from the counts by Little's law, and what arrivals
//! see from what the clock sees, since they are Poisson.

pub mod block;
mod controls;
mod kernel;
pub mod lanes;
pub mod program;
#[cfg(target_arch = "x86_64")]
mod x86;
