//! Text as rows of cells.
//!
//! The `csv` crate does not serve here: after a stray quote it takes the following rows for one cell
//! without a word, it does not count blank rows, and it misses a quote that follows a space.

use super::error::DataError;
use crate::source::wording;

/// As many as a spreadsheet has.
const MOST_COLUMNS: usize = 16_384;

/// A row with something in it.
#[derive(Clone, Default)]
pub struct Row<'a> {
    /// From 1, as a spreadsheet counts.
    pub number: usize,
    /// Without the spaces and quotes around them.
    pub cells: Vec<&'a str>,
}

impl<'a> Row<'a> {
    pub fn cell(&self, column: usize) -> &'a str {
        self.cells.get(column).copied().unwrap_or("")
    }

    /// The number of cells up to the last that holds something.
    pub fn reach(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

#[derive(Clone)]
pub struct Rows<'a> {
    rest: &'a str,
    /// `None` makes each line one cell.
    pub separator: Option<u8>,
    passed: usize,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, separator: Option<u8>) -> Self {
        Self { rest: text, separator, passed: 0 }
    }

    pub fn bytes_left(&self) -> usize {
        self.rest.len()
    }

    /// Puts the next row that is not blank into `row`; false at the end.
    pub fn next_into(&mut self, row: &mut Row<'a>) -> Result<bool, DataError> {
        while !self.rest.is_empty() {
            self.passed += 1;
            row.number = self.passed;
            row.cells.clear();
            while self.take_cell(row)? {
                if row.cells.len() == MOST_COLUMNS {
                    let message = format!("row {} has more than {} cells", row.number, wording::grouped(MOST_COLUMNS));
                    return Err(DataError::new(message, "put the times in a column, one to a row"));
                }
            }
            // A table copied from a chat or a README brings its code fence along.
            if row.reach() > 0 && !row.cells[0].starts_with("```") {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds a cell to `row`, and tells whether another follows.
    fn take_cell(&mut self, row: &mut Row<'a>) -> Result<bool, DataError> {
        let text = self.rest.trim_start_matches(|c| c == ' ' && self.separator != Some(b' '));
        let (cell, end) = if text.starts_with('"') {
            self.quoted(text)?
        } else {
            let end = self.end_of_cell(text, 0);
            (&text[..end], end)
        };
        row.cells.push(trim(cell));
        let (length, more) = match text.as_bytes()[end..] {
            [] => (0, false),
            [b'\r', b'\n', ..] => (2, false),
            [mark, ..] => (1, Some(mark) == self.separator),
        };
        self.rest = &text[end + length..];
        Ok(more)
    }

    fn end_of_cell(&self, text: &str, from: usize) -> usize {
        let separator = self.separator.unwrap_or(b'\n');
        let length = text.bytes().skip(from).position(|byte| byte == separator || byte == b'\n' || byte == b'\r');
        length.map_or(text.len(), |length| from + length)
    }

    /// The cell that opens `text` with a quote, and where it ends. Doubled quotes stay doubled.
    fn quoted(&self, text: &'a str) -> Result<(&'a str, usize), DataError> {
        let mut after = 1;
        while let Some(length) = text[after..].find('"') {
            after += length + 1;
            if text[after..].starts_with('"') {
                after += 1;
                continue;
            }
            let (inside, end) = (&text[1..after - 1], self.end_of_cell(text, after));
            if trim(&text[after..end]).is_empty() {
                return Ok((inside, end));
            } else if !inside.contains(['\n', '\r']) {
                return Ok((&text[..end], end));
            }
            break;
        }
        let cell = wording::quoted(&text[..self.end_of_cell(text, 0)]);
        Err(DataError::new(
            format!("in row {}, the quote that opens {cell} is not closed", self.passed),
            "close it or remove it; it hides the rows that follow",
        ))
    }
}

/// Without white space and the invisible marks that editors and joined files leave behind.
fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}'..='\u{200F}' | '\u{1A}'))
}
