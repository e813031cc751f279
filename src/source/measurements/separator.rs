//! Which sign stands between the cells.

use super::cell::{is_digits, is_time};
use super::error::DataError;
use super::rows::{Row, Rows};
use super::table::Table;
use crate::source::wording;

/// Where two fit as well the later wins: commas also stand in numbers and in text, tabs hardly ever.
const SEPARATORS: [u8; 4] = *b",|;\t";

/// The file under the separator that it names, or else the one that makes the most sense of it.
pub fn best_table<'a>(text: &'a str, name: Option<&str>) -> Result<Table<'a>, DataError> {
    if let Some((separator, rest)) = declared(text) {
        return Ok(Table::new(Rows::new(rest, Some(separator)), name).without_title());
    }
    let table = |separator| Table::new(Rows::new(text, separator), name);
    let single = table(None);
    let split = SEPARATORS.into_iter().map(|separator| table(Some(separator))).filter(|table| table.width() > 1);
    let sense = |table: &Table| {
        let has_times = table.data().any(|row| row.cells.iter().any(|cell| is_time(cell)));
        (!table.named.is_empty(), has_times, table.data_width > 1, !table.is_header_short())
    };
    match split.max_by_key(sense) {
        Some(split) if !is_one_column(&split, &single, name)? => Ok(split.without_title()),
        _ => Ok(single),
    }
}

/// The separator of a first line such as `sep=;`, and the text from the end of that line.
fn declared(text: &str) -> Option<(u8, &str)> {
    let (line, rest) = text.split_at(text.find(['\n', '\r'])?);
    let line = line.trim_start_matches(['"', ' ']);
    let sign = line.get(4..).filter(|_| line[..4].eq_ignore_ascii_case("sep="))?;
    let sign = if sign.starts_with("\\t") { b'\t' } else { sign.bytes().next()? };
    (sign.is_ascii() && sign != b'"').then_some((sign, rest))
}

/// Whether the signs that `split` takes for separators belong to a title or to the numbers.
fn is_one_column(split: &Table, single: &Table, name: Option<&str>) -> Result<bool, DataError> {
    if split.named.is_empty() && !single.named.is_empty() {
        return Ok(single.data().any(|row| is_time(row.cell(0))));
    }
    let has_wide_header = split.header.as_ref().is_some_and(|header| header.cells.len() > 1);
    let asks_for_position = name.is_some_and(|name| is_digits(name) && name != "1");
    if split.rows.separator != Some(b',') || has_wide_header || asks_for_position {
        return Ok(false);
    }
    let is_one_number = |row: &Row| row.reach() == row.cells.len() && is_time(&row.cells.join(","));
    if split.header.is_some() {
        return Ok(2 * split.data().filter(|row| is_one_number(row)).count() > split.data().count());
    }
    if !split.data().all(is_one_number) {
        return Ok(false);
    }
    match split.data().next() {
        Some(row) if split.data().all(|row| row.cells.len() > 1) && !row.cells.join(",").contains('.') => {
            Err(DataError::new(
                format!("in row {}, {} could be one number or two", row.number, wording::quoted(&row.cells.join(","))),
                "add a first row with a heading for each column",
            ))
        }
        _ => Ok(true),
    }
}
