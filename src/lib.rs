//! A language, compiler and solver for semi-open queueing networks.

mod ir;
mod solve;
mod source;
mod syntax;
