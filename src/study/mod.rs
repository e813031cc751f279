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
pub use evaluation::{Compiled, Evaluation, Point, Study, unsolved};
pub use grid::{Axis, Grid};
pub use seek::{Found, seek};
pub use size::{Sizing, size};
pub use stability::{Remedy, check};
pub use sweep::Sweep;
