//! Questions that take a model through the compiler and a solver, once or many times.

mod columns;
mod compare;
mod evaluation;
mod family;
mod grid;
mod load;
mod paths;
mod report;
mod seek;
mod size;
mod stability;
mod sweep;

pub use columns::{Column, Columns};
pub use compare::{Comparison, compare};
pub use evaluation::{Compiled, Evaluation, Point, Study, as_flag, unsolved};
pub use grid::{Axis, Grid};
pub use paths::figure_key;
pub use report::{Curve, CurvePoint, ReportData, report_data};
pub use seek::{Found, SeekRequest, seek};
pub use size::{Objective, Sense, SizeRequest, Sizing, size};
pub use stability::{Remedy, check, stability_warnings};
pub use sweep::Sweep;
