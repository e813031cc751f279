//! IR in, figures out. Nothing here knows the syntax or prints.

mod error;
mod measures;
mod options;
mod sim;
mod solution;
mod traffic;

pub use error::{Failure, SolveError};
pub use options::{Engine, Method, Monitor, Options, Unwatched};
pub use solution::{Basis, Figure, Outcome, Simulation, Solution};
