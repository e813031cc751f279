//! The result of reading times.

use super::error::DataWarning;

/// The times in a file.
pub struct Measurements {
    /// In seconds; not empty. Durations are in the order of their rows, and gaps in that of time.
    pub values: Vec<f64>,
    /// Where they come from: a column's heading or position, or the headings of two.
    pub column: String,
    /// Rows that give no time: an empty cell, a repeated header, a total.
    pub skipped: usize,
    pub warnings: Vec<DataWarning>,
    /// When each started, in seconds by the clock from some midnight; empty unless read from a start and an end.
    pub clock: Vec<f64>,
}
