//! The first rows of a file under one separator, and which of them is the header.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::cell::{is_datum, is_digits};
use super::rows::{Row, Rows};
use super::units::Stated;

const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;
const LONGEST_HEADING: usize = 1000;

pub struct Table<'a> {
    /// All rows, from the first.
    pub rows: Rows<'a>,
    pub header: Option<Row<'a>>,
    /// The first rows below the header and any title.
    pub sample: Vec<Row<'a>>,
    /// The number of the last row that is a title or the header.
    pub top: usize,
    /// The header's cells that bear the name asked for.
    pub named: Vec<usize>,
    /// How many cells a row of data usually has; 0 if there is none.
    pub data_width: usize,
    /// Whether it comes from a workbook, whose numbers are written here with a decimal point in any country.
    pub is_typed: bool,
}

impl<'a> Table<'a> {
    pub fn new(rows: Rows<'a>, name: Option<&str>) -> Self {
        let (mut ahead, mut row, mut sample) = (rows.clone(), Row::default(), Vec::new());
        // A fault ends the sample. If this separator is the right one, the full reading reports it.
        while sample.len() < SAMPLE_ROWS
            && (sample.len() < 20 || rows.bytes_left() - ahead.bytes_left() < SAMPLE_BYTES)
            && ahead.next_into(&mut row).unwrap_or(false)
        {
            sample.push(row.clone());
        }
        let (header, named) = match name.and_then(|name| named_header(&sample, name)) {
            Some((header, named)) => (Some(header), named),
            None => (likely_header(&sample).or_else(|| is_numbered_header(&sample).then_some(0)), Vec::new()),
        };
        let header = header.and_then(|header| sample.drain(..=header).next_back());
        let data_width = commonest(sample.iter().filter(|row| has_data(row)).map(|row| row.cells.len()));
        let top = header.as_ref().map_or(0, |header| header.number);
        Self { rows, header, sample, top, named, data_width, is_typed: false }
    }

    /// Takes what seemed the header for a title, if it is one cell above wider data.
    pub fn without_title(mut self) -> Self {
        if self.named.is_empty() && self.is_header_short() {
            self.header = None;
        }
        self
    }

    pub fn is_header_short(&self) -> bool {
        let reach = commonest(self.data().map(Row::reach));
        self.header.as_ref().is_some_and(|header| header.reach() == 1 && reach > 1)
    }

    pub fn width(&self) -> usize {
        self.data_width.max(self.header.as_ref().map_or(0, |header| header.cells.len()))
    }

    /// The rows of the sample that hold a time, a date or the like.
    pub fn data(&self) -> impl Iterator<Item = &Row<'a>> {
        self.sample.iter().filter(|row| has_data(row))
    }

    /// The columns of this name, as [`named_header`] finds them.
    pub fn columns_named(&self, name: &str) -> Vec<usize> {
        let header = self.header.as_ref().and_then(|header| named_header(std::slice::from_ref(header), name));
        header.map_or(Vec::new(), |(_, columns)| columns)
    }

    pub fn headings(&self) -> Vec<String> {
        (0..self.width()).map(|column| self.heading(column)).collect()
    }

    /// The column's heading on one line; empty if it has none.
    pub fn heading(&self, column: usize) -> String {
        one_line(self.header.as_ref().map_or("", |header| header.cell(column)))
    }

    /// The column's heading, or else its position.
    pub fn name(&self, column: usize) -> String {
        Some(self.heading(column)).filter(|heading| !heading.is_empty()).unwrap_or_else(|| (column + 1).to_string())
    }
}

fn has_data(row: &Row) -> bool {
    row.cells.iter().any(|cell| is_datum(cell))
}

fn commonest(values: impl Iterator<Item = usize>) -> usize {
    let mut counts = FxHashMap::<usize, usize>::default();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts.into_iter().max_by_key(|&(value, count)| (count, Reverse(value))).map_or(0, |(value, _)| value)
}

fn one_line(cell: &str) -> String {
    let cell: String = cell.chars().take(LONGEST_HEADING).map(|c| if c.is_control() { ' ' } else { c }).collect();
    cell.replace("\"\"", "\"").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A heading without what people vary freely: letter case, spaces, the way accents are stored, and
/// the `#` that makes a header a comment.
pub fn folded(heading: &str) -> String {
    let heading = one_line(heading.strip_prefix("# ").unwrap_or(heading));
    heading.nfkc().collect::<String>().to_uppercase().to_lowercase()
}

/// The row with a cell of this name, and the cells that have it. `time` finds `time (s)` if nothing is
/// called just `time`.
fn named_header(sample: &[Row], name: &str) -> Option<(usize, Vec<usize>)> {
    let name = folded(name);
    let position = name.parse::<usize>().ok().filter(|_| is_digits(&name));
    let is_position = |row: &Row| position.is_some_and(|position| (1..=row.cells.len()).contains(&position));
    if name.is_empty() || sample.iter().any(is_position) {
        return None;
    }
    let search = |fits: &dyn Fn(&str) -> bool| {
        let mut found: Option<(usize, Vec<usize>)> = None;
        for (index, row) in sample.iter().enumerate() {
            // A title may have the heading's words, so the last match above the data counts.
            if found.is_some() && has_data(row) {
                break;
            }
            let columns: Vec<usize> = (0..row.cells.len()).filter(|&at| fits(&folded(row.cells[at]))).collect();
            if !columns.is_empty() {
                found = Some((index, columns));
            }
        }
        found
    };
    let has_unit = |cell: &str| cell.strip_prefix(&name).is_some_and(|rest| rest.trim_start().starts_with(['(', '[']));
    search(&|cell| cell == name).or_else(|| search(&has_unit))
}

/// Of the rows above the data, the one that names the columns. In doubt it is the earlier one: the
/// later is then read as data and refused, rather than passed over.
fn likely_header(sample: &[Row]) -> Option<usize> {
    // Details such as `Week,12` may stand above a table that is wider than they are.
    let reach = commonest(sample.iter().filter(|row| has_data(row)).map(Row::reach));
    let first_wide = sample.iter().position(|row| row.reach() >= reach);
    let from = first_wide.filter(|&first| !has_data(&sample[first])).unwrap_or(0);
    let words = sample[from..].iter().take_while(|row| !has_data(row)).count();
    let last = (from..from + words).last()?;
    let follows_gap = |index: usize| index > 0 && sample[index - 1].number + 1 < sample[index].number;
    let speaks_of_time = |index: &usize| sample[*index].cells.iter().any(|cell| is_time_heading(cell));
    // The commas of a title must not make it fuller than the heading of a single column.
    if sample[last].cells.len() == 1 && (speaks_of_time(&last) || follows_gap(last)) {
        return Some(last);
    }
    let fullness = |index: usize| sample[index].filled().min(reach.max(1));
    let fullest = (from..=last).map(fullness).max()?;
    let is_candidate = |index: usize| index >= from && fullness(index) == fullest;
    let opens_block = |&index: &usize| {
        index == 0 || follows_gap(index) || !is_candidate(index - 1) || sample[index - 1].cells[0].starts_with('#')
    };
    let last_first = || (from..=last).rev().filter(|&index| is_candidate(index));
    last_first().find(speaks_of_time).or_else(|| last_first().find(opens_block))
}

/// Whether the first row is a header of numbers, as pandas writes for columns without names. Either the corner above
/// an index is empty, or the row counts from 0 and is the only one without decimals.
fn is_numbered_header(sample: &[Row]) -> bool {
    let [first, below @ ..] = sample else { return false };
    let corner = first.cells.iter().take_while(|cell| cell.is_empty()).count();
    let headings = &first.cells[corner..first.reach()];
    if below.is_empty() || !headings.iter().all(|cell| is_digits(cell)) {
        return false;
    }
    let has_decimals = |row: &Row| row.cells.iter().all(|cell| cell.is_empty() || cell.contains('.'));
    match corner {
        0 => counts_from_zero(headings) && below.len() > 1 && below.iter().all(has_decimals),
        _ => {
            let is_indexed = |is_index: fn(&str) -> bool| below.iter().all(|row| is_index(row.cell(0)));
            is_indexed(is_digits) || counts_from_zero(headings) && is_indexed(|cell| !cell.is_empty())
        }
    }
}

pub fn counts_from_zero(cells: &[&str]) -> bool {
    !cells.is_empty() && cells.iter().enumerate().all(|(index, cell)| *cell == index.to_string())
}

fn is_time_heading(cell: &str) -> bool {
    const WORDS: [&str; 8] = ["time", "times", "duration", "durations", "zeit", "dauer", "durée", "tiempo"];
    let heading = folded(cell);
    let is_phrase = heading.contains(' ') && !heading.ends_with([')', ']']);
    !is_phrase
        && (heading.split(['_', ' ']).any(|word| WORDS.contains(&word))
            || Stated::in_heading(&one_line(cell)) != Stated::default())
}
