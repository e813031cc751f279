//! Reading one column from the top of the table to its end.

use super::cell::{self, Clue, Fault, Mark, is_digits};
use super::rows::Row;
use super::summary::Summary;
use super::table::Table;
use super::units::Stated;
use super::{DataError, Measurements};
use crate::source::wording;

pub fn read(table: &Table, column: usize, unit: Option<f64>) -> Result<Measurements, DataError> {
    let column = Column { table, index: column, unit };
    let (found, clues) = column.walk(Mark::Point)?;
    if column.mark(&clues)? == Mark::Point {
        return Ok(found);
    }
    drop(found);
    Ok(column.walk(Mark::Comma)?.0)
}

struct Column<'t, 'a> {
    table: &'t Table<'a>,
    index: usize,
    unit: Option<f64>,
}

/// What the cells of a column say about its decimal sign, by [`Mark`].
#[derive(Default)]
struct Clues<'a> {
    shown: [bool; 2],
    /// The first row and cell where this sign could mark decimals or thousands.
    unclear: [Option<(usize, &'a str)>; 2],
}

impl<'a> Clues<'a> {
    fn note(&mut self, clue: Clue, row: usize, cell: &'a str) {
        match clue {
            Clue::None => {}
            Clue::Shows(mark) => self.shown[mark as usize] = true,
            Clue::Either(sign) => _ = self.unclear[sign as usize].get_or_insert((row, cell)),
        }
    }
}

impl<'a> Column<'_, 'a> {
    /// The times, with `mark` for the numbers that could have either.
    fn walk(&self, mark: Mark) -> Result<(Measurements, Clues<'a>), DataError> {
        let (table, given) = (self.table, Stated { unit: self.unit, clock: None });
        let mut stated = given.or(Stated::in_heading(&table.heading(self.index)));
        let (mut rows, mut row) = (table.rows.clone(), Row::default());
        let (mut values, mut skipped, mut previous) = (Vec::new(), 0, table.top);
        let (mut clues, mut summary) = (Clues::default(), Summary::default());
        while rows.next_into(&mut row)? {
            if row.number <= table.top {
                continue;
            }
            self.check_width(&row)?;
            // In a single column an empty cell is saved as a blank row.
            skipped += if table.width() == 1 && previous > 0 { row.number - previous - 1 } else { 0 };
            previous = row.number;
            let text = row.cell(self.index);
            if text.is_empty() {
                skipped += 1;
                continue;
            }
            match cell::parse(text, stated, mark) {
                Ok(time) => {
                    clues.note(time.clue, row.number, text);
                    summary.note(&row, self.index)?;
                    values.push(time.seconds);
                }
                Err(_) if table.header.as_ref().is_some_and(|header| header.cells == row.cells) => skipped += 1,
                Err(fault) => match self.row_of_units(&row) {
                    Some(units) => stated = given.or(units).or(stated),
                    None => return Err(self.refuse(row.number, text, fault, values.is_empty())),
                },
            }
        }
        let closing = summary.length(&values)?;
        values.truncate(values.len() - closing);
        let column = table.name(self.index);
        if values.is_empty() {
            let message = format!("column {} holds no times", wording::quoted(&column));
            return Err(DataError::new(message, "put the times below the heading, one to a row"));
        }
        Ok((Measurements { values, column, skipped: skipped + closing }, clues))
    }

    /// The units, if this row stands right below the header and gives them.
    fn row_of_units(&self, row: &Row) -> Option<Stated> {
        let is_first = self.table.sample.first().is_some_and(|first| first.number == row.number);
        let text = row.cell(self.index);
        // Beside an order's name, a dash is a missing time.
        let is_gap = text == "-" && row.cells.iter().any(|cell| cell.contains(|c: char| c.is_ascii_digit()));
        Stated::in_cell(text).filter(|_| is_first && !is_gap && self.table.header.is_some())
    }

    /// A separator too many puts another cell, or half a number, in the column's place.
    fn check_width(&self, row: &Row) -> Result<(), DataError> {
        let table = self.table;
        let width = table.header.as_ref().map_or(table.data_width, |header| header.cells.len());
        if row.cells.len() <= width {
            return Ok(());
        }
        let is_split = table.rows.separator == Some(b',')
            && row.cells.len() > table.data_width
            && is_digits(row.cell(self.index))
            && row.cell(self.index + 1).starts_with(|c: char| c.is_ascii_digit());
        if row.reach() <= width && !is_split {
            return Ok(());
        }
        let written = row.cells.join(&char::from(table.rows.separator.unwrap_or(b',')).to_string());
        let others = if table.header.is_some() { "the header has" } else { "the other rows have" };
        Err(DataError::new(
            format!(
                "row {} has {} cells where {others} {width}: {}",
                row.number,
                row.cells.len(),
                wording::quoted(&written)
            ),
            "put quotes around a cell that holds the separator, as in \"7,5\", and give each column a heading",
        ))
    }

    /// The decimal sign for the numbers that could have either.
    fn mark(&self, clues: &Clues) -> Result<Mark, DataError> {
        let [with_point, with_comma] = clues.unclear;
        let Some((row, text)) = with_comma.or(with_point) else { return Ok(Mark::Point) };
        match clues.shown {
            [true, false] => Ok(Mark::Point),
            [false, true] => Ok(Mark::Comma),
            [false, false] if with_comma.is_none() && !self.may_have_decimal_commas() => Ok(Mark::Point),
            _ => {
                let sign = if with_comma.is_some() { ',' } else { '.' };
                let (grouped, decimal) = (text.replace(sign, ""), text.replace(sign, "."));
                Err(DataError::new(
                    format!("{} could mean {grouped} or {decimal}", self.place(row, text)),
                    "save the column with one decimal sign throughout, and with 1, 2 or 4 decimals rather than 3",
                ))
            }
        }
    }

    /// Whether the other columns, or else the semicolons, suggest a place where `1.234` is over a thousand.
    fn may_have_decimal_commas(&self) -> bool {
        let mut clues = Clues::default();
        for text in self.table.sample.iter().flat_map(|row| &row.cells) {
            if let Ok(time) = cell::parse(text, Stated::default(), Mark::Point) {
                clues.note(time.clue, 0, text);
            }
        }
        let [points, commas] = clues.shown;
        commas || !points && self.table.rows.separator == Some(b';')
    }

    fn place(&self, row: usize, text: &str) -> String {
        format!("in row {row}, column {}, {}", wording::quoted(&self.table.name(self.index)), wording::quoted(text))
    }

    fn refuse(&self, row: usize, text: &str, fault: Fault, is_first: bool) -> DataError {
        const CORRECT: &str = "correct it, or empty the cell to leave the row out";
        let (what, help) = match fault {
            Fault::Negative => ("is negative", CORRECT.into()),
            Fault::TooLarge => ("is too large to be a time", CORRECT.into()),
            Fault::Clock => (
                "could be minutes and seconds, or hours and minutes",
                "write it with all three, as `0:01:12`, or add `(mm:ss)` or `(h:mm)` to the heading".into(),
            ),
            Fault::NotATime if is_first && self.table.named.is_empty() && !cell::is_datum(text) => {
                ("is not a time", format!("{CORRECT}; if it is the heading, give it as `column`"))
            }
            Fault::NotATime => (
                "is not a time",
                "write it as `12.5`, `12.5 s` or `0:00:12.5`, or empty the cell to leave the row out".into(),
            ),
        };
        DataError::new(format!("{} {what}", self.place(row, text)), help)
    }
}
