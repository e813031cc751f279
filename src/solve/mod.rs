//! IR in, figures out. Nothing here knows the syntax or prints.

mod anderson;
mod error;
mod explore;
mod formulas;
mod general;
mod given;
mod limit;
mod matrix;
mod measures;
mod message;
mod multiclass;
mod options;
mod root;
mod sampling;
mod selection;
mod sim;
mod single_class;
mod solution;
mod solver;
mod stability;
mod traffic;
mod wide;

pub use error::{Failure, SolveError};
pub use general::{Site, Visit, VisitOutcome, trace};
pub use matrix::Matrix;
pub use measures::terms as term_values;
pub use message::{Message, Spelling};
pub use options::{Engine, Goal, Method, Monitor, Options, Unwatched};
pub use root::Bracket;
pub use solution::{Basis, Evidence, Figure, Outcome, Solution};
pub use solver::Solver;
pub use stability::keeps_up;

#[cfg(test)]
pub use single_class::tests::solve;
