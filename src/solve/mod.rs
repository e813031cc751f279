//! IR in, figures out. Nothing here knows the syntax or prints.

mod anderson;
mod assumptions;
mod choice;
mod closed_form;
mod error;
mod exact;
mod figures;
mod known;
mod lc;
mod matrix;
mod measures;
mod message;
mod options;
mod outside;
mod passage;
mod prepared;
mod product;
mod prune;
mod refined;
mod root;
mod sim;
mod solution;
mod solver;
mod stability;
mod traffic;

pub use choice::{choose, exact_cost, methods};
pub use error::{Failure, SolveError};
pub use matrix::Matrix;
pub use message::{Message, Spelling};
pub use options::{Engine, Method, Monitor, Options, Unwatched};
pub use prepared::Prepared;
pub use solution::{Basis, Evidence, Figure, Outcome, Simulation, Solution};
pub use solver::Solver;
pub use stability::keeps_up;

#[cfg(test)]
mod tests;
#[cfg(test)]
pub use tests::solve;
