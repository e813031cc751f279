//! Which column is meant.

use super::cell::{self, Mark, is_datum, is_digits, is_numeric};
use super::error::DataError;
use super::selection::Selection;
use super::table::Table;
use super::units::Stated;
use crate::source::wording;

/// The index of the column of this heading or position. `option` is how the user named it.
pub fn named(table: &Table, name: &str, option: &str, selection: &Selection) -> Result<usize, DataError> {
    let position = name.trim().parse().ok().filter(|position| (1..=table.width()).contains(position));
    let columns = position.map_or_else(|| table.columns_named(name), |position| vec![position - 1]);
    match columns[..] {
        [column] => Ok(column),
        [] => Err(unknown(table, name, &selection.example(option, "1"))),
        [first, ..] => {
            let positions = wording::list(columns.iter().map(|column| (column + 1).to_string()), "and");
            let example = selection.example(option, &(first + 1).to_string());
            Err(DataError::new(
                format!("columns {positions} are all called {}", wording::quoted(name)),
                format!("give them different headings, or pick one by position: {example}"),
            ))
        }
    }
}

fn unknown(table: &Table, name: &str, by_position: &str) -> DataError {
    let mut headings = table.headings();
    headings.retain(|heading| !heading.is_empty());
    let help = match wording::nearest(name, headings.iter().map(String::as_str)) {
        Some(heading) => format!("did you mean {}?", wording::quoted(heading)),
        None if !headings.is_empty() => format!("its headings are {}", wording::names(&headings, "and")),
        None => format!("it has no header, so give a position, as in {by_position}"),
    };
    DataError::new(format!("it has no column {}", wording::quoted(name)), help)
}

/// The index of the only column that holds durations.
pub fn only_numeric(table: &Table, selection: &Selection) -> Result<usize, DataError> {
    let mut counts = vec![Count::default(); table.width()];
    for row in &table.sample {
        for (count, cell) in counts.iter_mut().zip(&row.cells).filter(|(_, cell)| !cell.is_empty()) {
            count.filled += 1;
            count.numeric += usize::from(is_numeric(cell));
            count.readable += usize::from(cell::parse(cell, Stated::default(), Mark::Point).is_ok());
            count.data += usize::from(is_datum(cell));
        }
    }
    if has_index(table) && counts[1..].iter().any(|count| count.data > 0) {
        counts[0] = Count::default();
    }
    // The last tests find a column with so many faults that its first one should be named.
    let tests: [fn(&Count) -> bool; 4] = [
        |count| 2 * count.numeric >= count.filled.max(1),
        |count| 2 * count.readable >= count.filled.max(1),
        |count| count.numeric > 0,
        |count| count.data > 0,
    ];
    let passing = |test: fn(&Count) -> bool| (0..counts.len()).filter(|&at| test(&counts[at])).collect::<Vec<_>>();
    match tests.into_iter().map(passing).find(|columns| !columns.is_empty()).as_deref() {
        Some(&[column]) => Ok(column),
        None if table.width() <= 1 => Ok(0),
        None => Err(DataError::new("no column holds times", "write each time as `12.5`, `12.5 s` or `0:00:12.5`")),
        Some(columns) => {
            let names: Vec<String> = columns.iter().map(|&column| table.name(column)).collect();
            let (listed, last) = (wording::names(&names, "and"), &names[names.len() - 1]);
            if columns.iter().all(|&column| counts[column].numeric + counts[column].readable == 0) {
                let (from, to) = (selection.example("from", &names[0]), selection.example("to", last));
                return Err(DataError::new(
                    format!("the columns {listed} hold instants, and none holds durations"),
                    format!("say where a time starts and ends, as in {from} and {to}"),
                ));
            }
            Err(DataError::new(
                format!("the columns {listed} all hold numbers"),
                format!("say which holds the times, as in {}", selection.example("column", last)),
            ))
        }
    }
}

/// Whether the first column is the unnamed index that pandas and R write.
fn has_index(table: &Table) -> bool {
    let is_unnamed = table.header.is_some() && ["", "Unnamed: 0"].contains(&&*table.heading(0));
    is_unnamed && table.width() > 1 && table.sample.iter().all(|row| is_digits(row.cell(0)))
}

#[derive(Clone, Default)]
struct Count {
    filled: usize,
    numeric: usize,
    readable: usize,
    data: usize,
}
