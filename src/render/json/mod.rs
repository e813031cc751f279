//! Results as JSON, in seconds. docs/results.schema.json describes every shape here.
//!
//! A field is never removed or given another meaning under one schema number; new ones may be added.

mod document;
mod entry;
mod groups;
mod studies;

pub use document::model;
pub use entry::evaluation;
pub use studies::{SWEEP_END, comparison, found, point, sizing, sweep_start};
