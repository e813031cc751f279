//! Results as text for a terminal.

mod evaluation;
mod nodes;
mod studies;
mod style;

pub use evaluation::evaluation;
pub use studies::{SweepTable, answer, comparison, found, sizing};
pub use style::Style;
use style::{sections, sentence};
