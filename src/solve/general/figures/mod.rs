//! From the sums of the replications to figures with honest intervals.

mod catalogue;
mod doubt;
pub mod estimate;
pub mod given;
mod ratios;
