//! The model as the general engine reads it, shared by all replications.

mod build;
pub mod controls;
pub mod endless;
pub mod parts;
pub mod probes;
mod routes;
pub mod sums;
