//! The flat network in seconds: plain data, with no spans, units or layouts.
//!
//! Lowering gives these guarantees, and the solvers rely on them: every time is positive and
//! finite; the routes out of each place add up to 1; no route leads from the pool straight back to
//! it; and every node that routes of positive probability reach has such a way back to the pool.

mod chain;
mod figure;
mod network;
#[cfg(test)]
pub mod samples;
mod term;
mod timing;

pub use chain::Chain;
pub use figure::{FigurePath, NodeFigure, SystemFigure};
pub use network::{Arrivals, Capacity, Discipline, Network, Node, Place, Pool, Route, Shape};
pub use term::{Duration, Measure, Operation, Passage, Quantile, Requirement, Term, Until};
pub use timing::Timing;
