//! Models to and from Java Modelling Tools (JMT): `.jsimg` for its simulator, `.jmva` for its solver.
//!
//! In either direction, what would change a mean and cannot be carried over is an error, and every
//! lesser change is a warning.

mod export;
mod import;

pub use export::{JmtFormat, export};
pub use import::import;

#[cfg(test)]
mod tests;
