//! Whether `1,234` is about one or over a thousand.

use super::cell::{self, Clue, Mark};
use super::error::DataError;
use super::log::Log;
use super::units::Stated;

/// What the cells of a column say about its decimal sign, by [`Mark`].
#[derive(Default)]
pub struct Clues<'a> {
    shown: [bool; 2],
    /// The first cell in which this sign could mark decimals or thousands.
    unclear: [Option<Cell<'a>>; 2],
}

#[derive(Clone, Copy)]
struct Cell<'a> {
    row: usize,
    column: usize,
    text: &'a str,
}

impl<'a> Clues<'a> {
    pub fn note(&mut self, clue: Clue, row: usize, column: usize, text: &'a str) {
        match clue {
            Clue::None => {}
            Clue::Shows(mark) => self.shown[mark as usize] = true,
            Clue::Either(sign) => _ = self.unclear[sign as usize].get_or_insert(Cell { row, column, text }),
        }
    }

    /// Like [`Self::note`], for a cell that has not been read yet.
    pub fn read(&mut self, row: usize, column: usize, text: &'a str) {
        if let Ok(time) = cell::parse(text, Stated::default(), Mark::Point) {
            self.note(time.clue, row, column, text);
        }
    }

    /// The decimal sign for the numbers that could have either.
    pub fn mark(&self, log: &Log) -> Result<Mark, DataError> {
        let [with_point, with_comma] = self.unclear;
        let Some(Cell { row, column, text }) = with_comma.or(with_point) else { return Ok(Mark::Point) };
        match self.shown {
            [true, false] if with_comma.is_none() || !log.table.is_typed => Ok(Mark::Point),
            [false, true] => Ok(Mark::Comma),
            [false, false] if with_comma.is_none() && !may_have_decimal_commas(log) => Ok(Mark::Point),
            _ => {
                let sign = if with_comma.is_some() { ',' } else { '.' };
                let (grouped, decimal) = (text.replace(sign, ""), text.replace(sign, "."));
                Err(DataError::new(
                    format!("{} could mean {grouped} or {decimal}", log.place(row, column, text)),
                    "save the column with one decimal sign throughout, and with 1, 2 or 4 decimals rather than 3",
                ))
            }
        }
    }
}

/// Whether the other columns, or else the semicolons, suggest a place where `1.234` is over a thousand.
fn may_have_decimal_commas(log: &Log) -> bool {
    let mut clues = Clues::default();
    log.table.sample.iter().flat_map(|row| &row.cells).for_each(|text| clues.read(0, 0, text));
    let [points, commas] = clues.shown;
    commas || !points && log.table.rows.separator == Some(b';')
}
