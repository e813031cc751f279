//! Which column holds the times.

use super::DataError;
use super::cell::{is_datum, is_numeric};
use super::table::Table;
use crate::source::wording;

/// The index of the column of this heading or position, or of the only numeric one.
pub fn column(table: &Table, name: Option<&str>) -> Result<usize, DataError> {
    if table.header.is_none() && table.sample.is_empty() {
        table.rows.clone().next_into(&mut Default::default())?;
        return Err(DataError::new("it is empty", "save the times in it, one to a row"));
    }
    match (name, &table.named[..]) {
        (None, _) => only_numeric(table),
        (_, &[column]) => Ok(column),
        (Some(name), []) => by_position(table, name),
        (Some(name), columns) => {
            let positions = wording::list(columns.iter().map(|column| (column + 1).to_string()), "and");
            Err(DataError::new(
                format!("columns {positions} are all called {}", wording::quoted(name)),
                format!("give them different headings, or pick one by position: `column: \"{}\"`", columns[0] + 1),
            ))
        }
    }
}

fn by_position(table: &Table, name: &str) -> Result<usize, DataError> {
    if let Some(position) = name.trim().parse().ok().filter(|position| (1..=table.width()).contains(position)) {
        return Ok(position - 1);
    }
    let headings: Vec<String> =
        (0..table.width()).map(|column| table.heading(column)).filter(|heading| !heading.is_empty()).collect();
    let help = match wording::nearest(name, headings.iter().map(String::as_str)) {
        Some(heading) => format!("did you mean {}?", wording::quoted(heading)),
        None if !headings.is_empty() => format!("its headings are {}", wording::names(&headings, "and")),
        None => "it has no header: leave `column` out, or give a position, as in `column: \"1\"`".into(),
    };
    Err(DataError::new(format!("it has no column {}", wording::quoted(name)), help))
}

fn only_numeric(table: &Table) -> Result<usize, DataError> {
    let mut counts = vec![Count::default(); table.width()];
    for row in &table.sample {
        for (count, cell) in counts.iter_mut().zip(&row.cells).filter(|(_, cell)| !cell.is_empty()) {
            count.filled += 1;
            count.numeric += usize::from(is_numeric(cell));
            count.data += usize::from(is_datum(cell));
        }
    }
    // The later tests find a column with so many faults that its first one should be named.
    let tests: [fn(&Count) -> bool; 3] =
        [|count| 2 * count.numeric >= count.filled.max(1), |count| count.numeric > 0, |count| count.data > 0];
    let passing = |test: fn(&Count) -> bool| (0..counts.len()).filter(|&at| test(&counts[at])).collect::<Vec<_>>();
    match tests.into_iter().map(passing).find(|columns| !columns.is_empty()).as_deref() {
        Some(&[column]) => Ok(column),
        None if table.width() <= 1 => Ok(0),
        None => Err(DataError::new("no column holds times", "write each time as `12.5`, `12.5 s` or `0:00:12.5`")),
        Some(columns) => {
            let names: Vec<String> = columns.iter().map(|&column| table.name(column)).collect();
            let example = format!("column: \"{}\"", names[names.len() - 1]);
            Err(DataError::new(
                format!("the columns {} all hold numbers", wording::names(&names, "and")),
                format!("say which holds the times, as in {}", wording::quoted(&example)),
            ))
        }
    }
}

#[derive(Clone, Default)]
struct Count {
    filled: usize,
    numeric: usize,
    data: usize,
}
