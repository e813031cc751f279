//! Simulation of one class and one pool, by independent replications that discard a warm-up.
//!
//! [`dynamics`] sizes the model, and [`setup`] chooses between the [`event`] and the [`vector`] engine. Both
//! add up the same [`sums`], of which [`estimate`] makes a solution. [`saturation`] measures the stability
//! limit where no formula gives it. The statistics are those of [`sampling`](super::sampling).

mod doubt;
mod dynamics;
mod estimate;
mod event;
mod saturation;
mod setup;
mod simulate;
mod sums;
#[cfg(test)]
mod tests;
mod vector;

pub use simulate::{saturated_throughput, simulate};
