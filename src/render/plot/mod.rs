//! Line charts as SVG: those of `sweep --plot`, and those of the report.
//!
//! They are drawn here and not by `plotters`, which cannot measure text without font files, and so
//! cannot keep labels and legends apart.

mod chart;
mod fit;
mod scale;
mod sweep;
mod timeline;

pub use chart::{Chart, Mark, Series};
pub use fit::fitted_times;
pub use scale::Axis;
pub use sweep::SweepPlot;
pub use timeline::timeline_charts;
