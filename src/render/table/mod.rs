//! Results as text for a terminal.

mod evaluation;
mod fit;
mod nodes;
mod studies;
mod style;

pub use evaluation::described;
pub use fit::{fitted_network, fitted_times};
pub use studies::{SweepTable, answer, comparison, found, sizing};
pub use style::Style;
use style::{sections, sentence};
