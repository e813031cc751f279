//! The model as the general engine reads it, shared by all replications.

mod build;
mod builder;
pub mod controls;
pub mod endless;
pub mod parts;
pub mod probes;
mod routes;
mod sources;
mod stations;
pub mod sums;
