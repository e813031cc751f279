//! Totals and averages among the data, which must not pass for measurements.
//!
//! A label alone does not make a total: a clinic has `Total knee replacement`, and a picker may be called Max. So a
//! row between the others is left out only if its number also adds up. That needs no known word, and holds in any language.

use super::cell::is_missing;
use super::error::{DataError, DataWarning};
use super::rows::Row;
use super::units::is_among;
use crate::source::wording;

#[rustfmt::skip]
const TOTALS: [&str; 32] = [
    "total", "totals", "grand total", "subtotal", "sub-total", "sub total", "total result", "sum", "summe", "gesamt",
    "gesamtergebnis", "gesamtsumme", "zwischensumme", "insgesamt", "totaal", "eindtotaal", "totale", "totale complessivo",
    "somme", "sous-total", "total général", "suma", "total general", "total geral", "totalt", "summa", "razem", "итого",
    "общий итог", "合计", "总计", "合計",
];
const AVERAGES: [&str; 8] = ["average", "avg", "mean", "median", "mittelwert", "durchschnitt", "moyenne", "promedio"];
/// These count only beside a total or an average.
const OTHERS: [&str; 11] =
    ["min", "max", "minimum", "maximum", "count", "n", "sd", "std", "stdev", "std dev", "standard deviation"];
/// These may name a total, or something else.
const HINTS: [&str; 12] = [
    "all",
    "overall",
    "aggregated",
    "result",
    "alle",
    "ergebnis",
    "tous",
    "tout",
    "résultat",
    "todos",
    "tutti",
    "итог",
];

/// A labelled total may have been rounded by this share.
const ROUNDING: f64 = 0.01;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Label {
    None,
    Other,
    /// `All`, or a longer label with a word for a total in it.
    Hint,
    Average,
    Total,
}

/// A row that gave a time.
#[derive(Clone, Copy)]
struct Entry<'a> {
    row: usize,
    text: &'a str,
    value: f64,
    label: Label,
    name: &'a str,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    count: usize,
}

impl Sum {
    fn add(&mut self, value: f64) {
        (self.total, self.count) = (self.total + value, self.count + 1);
    }

    fn is(self, value: f64, tolerance: f64) -> bool {
        self.count > 0 && value > 0.0 && (self.total - value).abs() <= tolerance * value
    }

    fn averages(self, value: f64) -> bool {
        self.count > 1 && self.is(value * self.count as f64, ROUNDING)
    }
}

/// Takes the rows that gave a time, and keeps the measurements among them.
#[derive(Default)]
pub struct Summary<'a> {
    values: Vec<f64>,
    all: Sum,
    /// The measurements since each of the last totals, the latest first: groups may lie within groups.
    groups: Vec<Sum>,
    /// The first row of the latest group.
    opening: Vec<&'a str>,
    /// Labelled rows since the last ordinary one. At the end of the file they are its summary.
    pending: Vec<Entry<'a>>,
    /// Totals that add up.
    confirmed: Vec<Entry<'a>>,
    /// Whether `Average` also stands among the data, and so is the name of a category.
    are_categories: bool,
    hints: usize,
    largest: Option<Entry<'a>>,
    last: Option<Entry<'a>>,
    /// The cells of the last ordinary row.
    last_filled: usize,
    last_stands_apart: bool,
    fault: Option<DataError>,
}

/// The measurements of a column.
pub struct Kept {
    pub values: Vec<f64>,
    pub left_out: usize,
    pub warning: Option<DataWarning>,
}

impl<'a> Summary<'a> {
    pub fn note(&mut self, row: &Row<'a>, column: usize, value: f64) {
        let (label, name) = label(row, column);
        let entry = Entry { row: row.number, text: row.cell(column), value, label, name };
        self.last_stands_apart =
            row.number > self.last.map_or(0, |last| last.row) + 1 || row.cells.len() > 1 && row.filled() == 1;
        let is_total = self.is_confirmed(entry, row, column);
        self.last = Some(entry);
        if is_total {
            let name = row.cells.iter().zip(0..).find(|&(cell, at)| at != column && !cell.is_empty());
            let name = if label == Label::None { name.map_or(entry.text, |name| name.0) } else { entry.name };
            self.confirmed.push(Entry { name, ..entry });
            self.opening.clear();
            return self.groups.insert(0, Sum::default());
        }
        self.hints += usize::from(label == Label::Hint);
        if label != Label::None {
            return self.pending.push(entry);
        }
        self.end_run();
        self.last_filled = row.filled();
        if self.opening.is_empty() {
            self.opening.clone_from(&row.cells);
        }
        self.keep(entry);
    }

    fn keep(&mut self, entry: Entry<'a>) {
        self.values.push(entry.value);
        self.all.add(entry.value);
        self.groups.truncate(64);
        self.groups.iter_mut().for_each(|group| group.add(entry.value));
        if self.largest.is_none_or(|largest| entry.value > largest.value) {
            self.largest = Some(entry);
        }
    }

    /// Whether the row looks like a total, and is that of the rows above it.
    fn is_confirmed(&self, entry: Entry, row: &Row, column: usize) -> bool {
        let (value, group) = (entry.value, self.groups.first().copied().unwrap_or(self.all));
        let any_group = |test: &dyn Fn(Sum) -> bool| self.groups.iter().chain([&self.all]).any(|&sum| test(sum));
        let labels = || row.cells.iter().zip(&self.opening).enumerate().filter(|&(at, _)| at != column);
        // `P1 Total` below the rows of `P1`.
        let names_group = || labels().any(|(_, (own, first))| extends(own, first));
        let is_sparse =
            || row.filled() < self.last_filled || labels().any(|(_, (own, _))| is_missing(own) && !own.is_empty());
        match entry.label {
            Label::Total => any_group(&|sum| sum.is(value, ROUNDING) || sum.averages(value)),
            Label::Hint if names_group() => group.is(value, ROUNDING) || group.averages(value) || is_sparse(),
            Label::Hint => any_group(&|sum| sum.count > 1 && sum.is(value, 1e-4)) && self.hints == 0,
            Label::Average | Label::Other => false,
            Label::None if group.is(value, 1e-4) && names_group() => group.count > 1 || is_sparse(),
            // Once a file has shown one total, another needs less to be believed.
            Label::None if self.confirmed.is_empty() => false,
            Label::None => any_group(&|sum| sum.is(value, 1e-6)) && is_sparse(),
        }
    }

    /// More measurements follow, so the pending rows did not close the file.
    fn end_run(&mut self) {
        for entry in std::mem::take(&mut self.pending) {
            if entry.label == Label::Total {
                self.fault.get_or_insert(DataError::new(
                    format!("row {} is marked {}, but more times follow it", entry.row, wording::quoted(entry.name)),
                    "remove the totals between the rows; a total is no measurement",
                ));
            }
            self.are_categories |= entry.label == Label::Average;
            self.keep(entry);
        }
    }

    pub fn finish(mut self) -> Result<Kept, DataError> {
        let closes = |entry: &Entry| match entry.label {
            Label::Total => true,
            Label::Average => !self.are_categories,
            Label::Hint => self.hints == 1 && is_among(bare(entry.name), &HINTS),
            Label::None | Label::Other => false,
        };
        let follows_total =
            self.confirmed.last().is_some_and(|total| self.opening.is_empty() && total.label == Label::Total);
        let is_closed = !self.values.is_empty() && (follows_total || self.pending.iter().any(closes));
        // A doubtful label before the summary proper belongs to the data.
        let data = self.pending.iter().take_while(|entry| !is_closed || entry.label == Label::Hint && !closes(entry));
        let closing = self.pending.split_off(data.count());
        std::mem::take(&mut self.pending).into_iter().for_each(|entry| self.keep(entry));
        if let Some(fault) = self.fault.take().or_else(|| self.hidden_total(&closing)) {
            return Err(fault);
        }
        // A plain total below the data is too common to be worth a word.
        let is_last =
            |entry: &Entry| self.confirmed.len() == 1 && self.opening.is_empty() && entry.label == Label::Total;
        let doubtful = closing.iter().filter(|entry| entry.label == Label::Hint);
        let told: Vec<_> = self.confirmed.iter().filter(|entry| !is_last(entry)).chain(doubtful).collect();
        let warning = told.first().map(|first| {
            let names = wording::names(told.iter().take(3).map(|entry| entry.name), "and");
            let (rows, more) = (wording::counted(told.len(), "row"), if told.len() > 3 { "for instance " } else { "" });
            DataWarning::new(
                format!("totals were left out: {rows} from row {} on, marked {more}{names}", first.row),
                "check that each other row is one measurement, and not the sum of a group; then remove the totals",
            )
        });
        Ok(Kept { left_out: self.confirmed.len() + closing.len(), values: self.values, warning })
    }

    /// Totals that no label gives away.
    fn hidden_total(&self, closing: &[Entry]) -> Option<DataError> {
        let is_multiple = |total: &&Entry| (2..=4).any(|times| self.all.is(f64::from(times) * total.value, 1e-4));
        let mut totals = closing.iter().filter(|entry| entry.label == Label::Total && !self.all.averages(entry.value));
        if let Some(total) = totals.find(is_multiple) {
            return Some(DataError::new(
                format!(
                    "the times add up to a multiple of the total in row {}, so subtotals are among them",
                    total.row
                ),
                "export the rows behind the pivot table, or switch its subtotals off",
            ));
        }
        let largest = self.largest?;
        let is_last = self.last.is_some_and(|last| last.row == largest.row);
        // A few small whole numbers add up to another by chance.
        let fewest = match largest.label {
            Label::Hint => 2,
            _ if is_last && self.last_stands_apart => 3,
            _ if is_last || self.values[0] == largest.value => 8,
            _ => return None,
        };
        let others = self.values.iter().filter(|&&value| value > 0.0).count().saturating_sub(1);
        (others >= fewest && self.all.is(2.0 * largest.value, 5e-5)).then(|| {
            let (text, place) = (wording::quoted(largest.text), if is_last { "above" } else { "below" });
            DataError::new(
                format!("in row {}, {text} is the sum of the times {place} it", largest.row),
                "remove it if it is a total; if it is a measurement, move it among the others",
            )
        })
    }
}

fn bare(cell: &str) -> &str {
    cell.trim_matches([':', '.', ' ', '(', ')', '*', '_'])
}

/// The most telling label of a row. Any cell may mark a total; the rest count only in the first.
fn label<'a>(row: &Row<'a>, column: usize) -> (Label, &'a str) {
    let others = row.cells.iter().enumerate().filter(|&(at, cell)| at != column && !cell.is_empty());
    let mut found = (Label::None, "");
    for (position, (_, &cell)) in others.enumerate().filter(|(_, (_, cell))| cell.contains(char::is_alphabetic)) {
        let name = bare(cell);
        let is_hint = |word| is_among(word, &TOTALS) || is_among(word, &HINTS) || is_among(word, &AVERAGES);
        let label = match name.split_once(' ').zip(name.rsplit_once(' ')) {
            _ if is_among(name, &TOTALS) => Label::Total,
            _ if position == 0 && is_among(name, &AVERAGES) => Label::Average,
            _ if position == 0 && is_among(name, &OTHERS) => Label::Other,
            Some(((first, _), (_, last))) if is_hint(first) || is_hint(last) => Label::Hint,
            None if is_among(name, &HINTS) => Label::Hint,
            _ => Label::None,
        };
        if label > found.0 {
            found = (label, cell);
        }
    }
    found
}

/// Whether `label` is `group` with another word before or after it.
fn extends(label: &str, group: &str) -> bool {
    let after = label.strip_prefix(group).and_then(|rest| rest.strip_prefix(' '));
    let added = after.or_else(|| label.strip_suffix(group)?.strip_suffix(' '));
    !group.is_empty() && added.is_some_and(|word| !word.contains(|c: char| c.is_ascii_digit()) && word.len() > 2)
}

pub fn is_total(cell: &str) -> bool {
    is_among(bare(cell), &TOTALS)
}
