//! Questions that take a model through the compiler and a solver, once or many times.

mod columns;
mod compare;
mod dossier;
mod evaluation;
mod family;
mod grid;
mod seek;
mod size;
mod stability;
mod sweep;

pub use columns::{Column, Columns, figure_path};
pub use compare::{Comparison, compare};
pub use dossier::{Curve, Dossier, Sample, dossier};
pub use evaluation::{Compiled, Evaluation, Point, Study, as_flag, unsolved};
pub use grid::{Axis, Grid};
pub use seek::{Found, seek};
pub use size::{Objective, Sense, SizeRequest, Sizing, size};
pub use stability::{Remedy, check, stability_warnings};
pub use sweep::Sweep;
