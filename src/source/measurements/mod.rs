//! Measured times from a spreadsheet, saved as CSV or TSV.
//!
//! The first rows tell the separator (`separator`), the header (`table`) and the column (`choice`).
//! Then `column` walks the whole file, in time and memory that grow with its length. Below the
//! header every row is read, counted as skipped, blank, or an error.

mod cell;
mod choice;
mod column;
#[cfg(test)]
pub mod mutation;
mod rows;
mod separator;
mod summary;
mod table;
mod units;

use super::encoding::{Encoding, decode};

/// The times in one column of a file.
pub struct Measurements {
    /// In seconds; not empty.
    pub values: Vec<f64>,
    /// The column's heading, or its position if it has none.
    pub column: String,
    /// Rows that give no time: an empty cell, a repeated header, a closing total.
    pub skipped: usize,
}

#[derive(Debug, Clone)]
pub struct DataError {
    /// Follows "cannot read times from FILE: ".
    pub message: String,
    pub help: String,
}

impl DataError {
    fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: help.into() }
    }
}

/// Reads `column`, or the only numeric one. `unit` is the seconds that a plain 1 stands for; without
/// it the heading's unit holds, and else the second, as for a bare number in a model.
pub fn read(bytes: &[u8], column: Option<&str>, unit: Option<f64>) -> Result<Measurements, DataError> {
    const SAVE: &str = "in the spreadsheet, choose Save As and the type CSV UTF-8";
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(DataError::new("it is a workbook or an archive, not a CSV file", SAVE));
    }
    let (text, _) = decode(bytes).or_else(|reason| unpadded(bytes).ok_or(DataError::new(reason, SAVE)))?;
    let table = separator::best_table(&text, column)?;
    column::read(&table, choice::column(&table, column)?, unit)
}

/// The text of a file that would be plain but for zero bytes, with which databases pad their fields.
fn unpadded(bytes: &[u8]) -> Option<(String, Encoding)> {
    let spaced = |&byte: &u8| match byte {
        0 => Some(b' '),
        1..=8 | 14..=25 | 0xFE | 0xFF => None,
        _ => Some(byte),
    };
    decode(&bytes.iter().map(spaced).collect::<Option<Vec<u8>>>()?).ok()
}

#[cfg(test)]
mod tests;
