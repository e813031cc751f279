//! Method `exact` for any model whose times are made of exponential phases.
//!
//! The reachable states are explored into a sparse Markov chain, which is solved for its steady state, or
//! through time under a schedule. Times that Little's law does not give come from a second chain, which
//! follows one tagged customer. Nothing here draws a random number or reads a clock.

mod budget;
mod calendar;
mod chain;
mod choices;
mod counters;
mod counting;
mod deadlock;
mod dissection;
mod elimination;
mod estimate;
mod events;
mod figures;
mod journey;
mod krylov;
mod linear;
mod method;
mod moves;
mod network;
mod occupancy;
mod phase_type;
mod prospects;
mod routes;
mod saturation;
mod sojourns;
mod solved;
mod sparse;
mod spread;
mod state;
mod stations;
mod store;
mod tails;
mod truncation;
mod uniformisation;
mod view;
mod walk;

pub use budget::Budget;
pub use method::{max_load, seconds, solve};
