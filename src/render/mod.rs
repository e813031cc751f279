//! Results and diagnostics for people and programs: tables, JSON and CSV, pictures and the report.

pub mod csv;
mod day;
mod describe;
pub mod diagnostics;
pub mod fit;
pub mod graph;
pub mod json;
#[cfg(feature = "watch")]
pub mod live;
mod load;
mod markup;
mod names;
mod numbers;
pub mod plot;
pub mod report;
mod scopes;
mod shape;
mod sheet;
pub mod stability;
pub mod table;
mod targets;
mod time_spent;
pub mod verdict;
pub mod visits;

pub use names::model_name;
pub use numbers::Numbers;
