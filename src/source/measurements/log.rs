//! A file that is open for reading, and the walk over its rows of data.

use std::borrow::Cow;

use super::cell::is_digits;
use super::error::{DataError, DataWarning};
use super::rows::{Row, Rows};
use super::selection::Selection;
use super::table::{Table, folded};
use super::{choice, separator, workbook};
use crate::source::{decode, wording};

/// So many of a column's values are kept to be listed in a message.
const MOST_LISTED: usize = 100;

pub struct Log<'a> {
    pub table: Table<'a>,
    pub selection: &'a Selection,
}

/// Does `work` on the table in a file. `name` is a heading that it should have, which helps to find the header.
pub fn open<T>(
    bytes: &[u8],
    name: Option<&str>,
    selection: &Selection,
    work: impl FnOnce(&Log) -> Result<T, DataError>,
) -> Result<T, DataError> {
    let is_workbook = workbook::is_workbook(bytes);
    if selection.sheet.is_some() && !is_workbook {
        let help = format!("leave {} out", selection.option("sheet"));
        return Err(DataError::new("it is not a workbook, so it has no sheets", help));
    }
    let text = if is_workbook { workbook::text(bytes, selection)?.into() } else { text(bytes)? };
    let table = match is_workbook {
        true => Table { is_typed: true, ..Table::new(Rows::new(&text, Some(b'\t')), name).without_title() },
        false => separator::best_table(&text, name)?,
    };
    if table.header.is_none() && table.sample.is_empty() {
        table.rows.clone().next_into(&mut Row::default())?;
        return Err(DataError::new("it is empty", "save the times in it, one to a row"));
    }
    work(&Log { table, selection })
}

fn text(bytes: &[u8]) -> Result<Cow<'_, str>, DataError> {
    // The usual case needs no copy of a file that may be large.
    if let Some(text) = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0')) {
        return Ok(text.strip_prefix('\u{FEFF}').unwrap_or(text).into());
    }
    let refuse = |reason| DataError::new(reason, "in the spreadsheet, choose Save As and the type CSV UTF-8");
    let decoded = decode(bytes).map(|(text, _)| text);
    decoded.or_else(|reason| unpadded(bytes).ok_or_else(|| refuse(reason))).map(Cow::Owned)
}

/// The text of a file that would be plain but for zero bytes, with which databases pad their fields.
fn unpadded(bytes: &[u8]) -> Option<String> {
    let spaced = |&byte: &u8| match byte {
        0 => Some(b' '),
        1..=8 | 14..=25 | 0xFE | 0xFF => None,
        _ => Some(byte),
    };
    Some(decode(&bytes.iter().map(spaced).collect::<Option<Vec<u8>>>()?).ok()?.0)
}

impl<'a> Log<'a> {
    /// The column of this heading or position, which the user gave as `option`.
    pub fn column(&self, name: &str, option: &str) -> Result<usize, DataError> {
        choice::named(&self.table, name, option, self.selection)
    }

    /// A column's name, for a message.
    pub fn quoted(&self, column: usize) -> String {
        wording::quoted(&self.table.name(column))
    }

    /// Where a cell is and what it holds, to start a message.
    pub fn place(&self, row: usize, column: usize, text: &str) -> String {
        format!("in row {row}, column {}, {}", self.quoted(column), wording::quoted(text))
    }

    /// The selected rows, for reading `column`.
    pub fn body(&self, column: usize) -> Result<Body<'_, 'a>, DataError> {
        let filter = self.selection.filter.as_ref().map(|(name, value)| {
            Ok(Filter { column: self.column(name, "where")?, value: folded(value), ..Filter::default() })
        });
        let (rows, previous) = (self.table.rows.clone(), self.table.top);
        Ok(Body { log: self, rows, column, filter: filter.transpose()?, previous, skipped: 0 })
    }

    /// Every cell of some columns with its row and column, selected or not, up to the first fault in the file.
    pub fn each_cell(&self, columns: &[usize], mut visit: impl FnMut(usize, usize, &'a str)) {
        let (mut rows, mut row) = (self.table.rows.clone(), Row::default());
        while rows.next_into(&mut row).unwrap_or(false) {
            if row.number > self.table.top {
                columns.iter().for_each(|&column| visit(row.number, column, row.cell(column)));
            }
        }
    }
}

pub struct Body<'l, 'a> {
    log: &'l Log<'a>,
    rows: Rows<'a>,
    column: usize,
    filter: Option<Filter<'a>>,
    previous: usize,
    /// Repeated headers, and the blank rows of a single column.
    pub skipped: usize,
}

#[derive(Default)]
struct Filter<'a> {
    column: usize,
    value: String,
    /// The first distinct cells, each with whether it matches.
    seen: Vec<(&'a str, bool)>,
    matches: usize,
    /// Rows with an empty cell right below matching ones, as in a table that names each group just once.
    blanks_below: usize,
    was_match: bool,
}

impl<'a> Body<'_, 'a> {
    /// Puts the next row into `row`; false at the end.
    pub fn next_into(&mut self, row: &mut Row<'a>) -> Result<bool, DataError> {
        let table = &self.log.table;
        while self.rows.next_into(row)? {
            if row.number <= table.top {
                continue;
            }
            self.check_width(row)?;
            // In a single column an empty cell is saved as a blank row.
            self.skipped += if table.width() == 1 && self.previous > 0 { row.number - self.previous - 1 } else { 0 };
            self.previous = row.number;
            if table.header.as_ref().is_some_and(|header| header.cells == row.cells) {
                self.skipped += 1;
            } else if self.filter.as_mut().is_none_or(|filter| filter.passes(row.cell(filter.column))) {
                return Ok(true);
            }
        }
        let Some(filter) = self.filter.as_ref().filter(|filter| filter.matches == 0) else { return Ok(false) };
        let (column, asked) = (self.log.quoted(filter.column), self.log.selection.filter.as_ref().map_or("", |f| &f.1));
        let values = filter.seen.iter().map(|seen| seen.0).filter(|value| !value.is_empty());
        let help = match filter.seen.iter().any(|seen| !seen.0.is_empty()) {
            true => format!("the values found there are {}", wording::names(values, "and")),
            false => "that column is empty".into(),
        };
        Err(DataError::new(format!("no row has {} in column {column}", wording::quoted(asked)), help))
    }

    /// To be asked once every row has been read.
    pub fn warning(&self) -> Option<DataWarning> {
        let filter = self.filter.as_ref().filter(|filter| filter.blanks_below >= filter.matches)?;
        let (rows, column) = (wording::counted(filter.blanks_below, "row"), self.log.quoted(filter.column));
        Some(DataWarning::new(
            format!("column {column} is empty in {rows} below the selected ones, and those are left out"),
            "if they belong to the group above them, fill its name down",
        ))
    }

    /// A separator too many puts another cell, or half a number, in the column's place.
    fn check_width(&self, row: &Row) -> Result<(), DataError> {
        let table = &self.log.table;
        let width = table.header.as_ref().map_or(table.data_width, |header| header.cells.len());
        if row.cells.len() <= width || table.is_typed {
            return Ok(());
        }
        let is_split = table.rows.separator == Some(b',')
            && row.cells.len() > table.data_width
            && is_digits(row.cell(self.column))
            && row.cell(self.column + 1).starts_with(|c: char| c.is_ascii_digit());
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
}

impl<'a> Filter<'a> {
    fn passes(&mut self, cell: &'a str) -> bool {
        let known = self.seen.iter().find(|seen| seen.0 == cell).map(|seen| seen.1);
        let is_match = known.unwrap_or_else(|| {
            // pandas writes the station 3 as `3.0` once its column has a gap.
            let own = folded(cell);
            own == self.value || own.strip_suffix(".0").is_some_and(|whole| is_digits(whole) && whole == self.value)
        });
        if known.is_none() && self.seen.len() < MOST_LISTED {
            self.seen.push((cell, is_match));
        }
        self.matches += usize::from(is_match);
        self.blanks_below += usize::from(cell.is_empty() && self.was_match && !is_match);
        self.was_match = is_match || cell.is_empty() && self.was_match;
        is_match
    }
}
