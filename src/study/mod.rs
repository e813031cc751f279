//! Questions that take a model through the compiler and a solver, once or many times.

mod columns;
mod compare;
mod curve;
mod evaluation;
mod family;
mod gap;
mod grid;
mod input;
mod load;
mod paths;
mod remedy;
mod report;
mod seek;
mod size;
mod stability;
mod sweep;

pub use columns::{Column, Columns};
pub use compare::{Comparison, compare};
pub use curve::{Curve, CurvePoint};
pub use evaluation::{Compiled, Evaluation, Point, Study, unsolved};
pub use grid::{Axis, Grid};
#[cfg(feature = "watch")]
pub use load::{offered_rate, required_rate};
pub use paths::figure_key;
pub use remedy::Remedy;
pub use report::{ReportData, report_data};
pub use seek::{Found, SeekRequest, seek};
pub use size::{Certainty, Fewer, Objective, Roster, RosterEntry, Sense, SizeRequest, Sizes, Sizing, Subject, size};
pub use stability::{check, stability_warnings};
pub use sweep::Sweep;
