//! Measured times from a spreadsheet.

/// The times in one column of a file.
pub struct Measurements {
    /// In seconds; not empty.
    pub values: Vec<f64>,
    /// The column's heading, or its position if it has none.
    pub column: String,
    /// Rows with nothing in the column.
    pub skipped: usize,
}

#[derive(Debug, Clone)]
pub struct DataError {
    /// Follows "cannot read times from FILE: ".
    pub message: String,
    pub help: String,
}

/// Reads `column`, or the only numeric one. `unit` is the seconds that a plain 1 stands for.
pub fn read(_bytes: &[u8], _column: Option<&str>, _unit: Option<f64>) -> Result<Measurements, DataError> {
    Err(DataError { message: "this build reads no data files".into(), help: "use another distribution".into() })
}
