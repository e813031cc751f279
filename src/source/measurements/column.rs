//! Reading a column of durations from the top of the table to its end.

use super::cell::{self, EpochDay, Fault, Form, Mark, Time, is_digits};
use super::decimals::Clues;
use super::error::{DataError, DataWarning};
use super::log::Log;
use super::order;
use super::rows::Row;
use super::summary::Summary;
use super::table::counts_from_zero;
use super::times::Measurements;
use super::units::{Clock, Stated};
use crate::source::wording;

const TEN_YEARS: f64 = 3652.0 * 86400.0;

pub fn read(log: &Log, index: usize) -> Result<Measurements, DataError> {
    let column = Column { log, index };
    let mut walk = column.walk(Mark::Point, None)?;
    let (mark, day_zero) = (walk.clues.mark(log)?, walk.forms.day_zero());
    if mark != Mark::Point || day_zero.is_some() {
        drop(walk);
        walk = column.walk(mark, day_zero)?;
    }
    let Walk { summary, forms, heading, skipped, mut warnings, .. } = walk;
    let kept = summary.finish()?;
    if kept.values.is_empty() {
        let message = format!("column {} holds no times", log.quoted(index));
        return Err(DataError::new(message, "put the times below the heading, one to a row"));
    }
    column.check_clock(&forms, heading)?;
    warnings.extend(kept.warning);
    warnings.extend(column.numeric_heading(&kept.values));
    warnings.extend(column.instants_in_disguise(&kept.values, &forms));
    warnings.extend(column.doubtful_unit(&forms, heading));
    let (column, skipped) = (log.table.name(index), skipped + kept.left_out);
    Ok(Measurements { values: kept.values, column, skipped, warnings, clock: Vec::new() })
}

struct Column<'l, 'a> {
    log: &'l Log<'a>,
    index: usize,
}

#[derive(Default)]
struct Walk<'a> {
    summary: Summary<'a>,
    clues: Clues<'a>,
    forms: Forms<'a>,
    /// What the heading, or a row of units, says.
    heading: Stated,
    skipped: usize,
    warnings: Vec<DataWarning>,
}

/// The ways in which the cells of a column are written.
#[derive(Default)]
struct Forms<'a> {
    has_plain: bool,
    /// The first row and cell with hours, minutes and seconds, other than 0.
    clock: Option<(usize, &'a str)>,
    clock_has_seconds: bool,
    shortest_morning: Option<f64>,
    first_day: Option<EpochDay>,
}

impl<'a> Forms<'a> {
    fn note(&mut self, time: &Time, row: usize, text: &'a str) {
        match time.form {
            Form::Plain => return self.has_plain |= time.seconds > 0.0,
            Form::Units | Form::Period => return,
            Form::Clock => {}
            Form::Morning => self.shortest_morning = Some(time.seconds.min(self.shortest_morning.unwrap_or(f64::MAX))),
            Form::NearEpoch(day) => self.first_day = self.first_day.filter(|&first| first < day).or(Some(day)),
        }
        if time.seconds > 0.0 && (self.clock.is_none() || matches!(time.form, Form::Clock) && self.is_clock_dated()) {
            self.clock = Some((row, text));
        }
        self.clock_has_seconds |= time.seconds % 60.0 != 0.0;
    }

    fn is_clock_dated(&self) -> bool {
        self.clock.is_some_and(|(_, text)| !cell::is_numeric(text))
    }

    /// The date that stands for a duration of 0. Programs differ by a day or two, so the column's earliest is taken;
    /// but where the short times have no date at all, Excel's 1 January 1900 is one day.
    fn day_zero(&self) -> Option<EpochDay> {
        let EpochDay { year, day } = self.first_day?;
        let has_undated = self.clock.is_some() && !self.is_clock_dated();
        let latest = if year == 1900 && (has_undated || day > 1) { 0 } else { 1 };
        Some(EpochDay { year, day: day.min(latest) })
    }
}

impl<'a> Column<'_, 'a> {
    /// The times, with `mark` for the numbers that could have either.
    fn walk(&self, mark: Mark, day_zero: Option<EpochDay>) -> Result<Walk<'a>, DataError> {
        let given = Stated { unit: self.log.selection.unit, clock: None };
        let mut walk = Walk { heading: Stated::in_header(&self.log.table.headings(), self.index), ..Walk::default() };
        let (mut body, mut row, mut is_first) = (self.log.body(self.index)?, Row::default(), true);
        let units = self.row_of_units();
        walk.heading = units.map_or(walk.heading, |(_, units)| units.or(walk.heading));
        while body.next_into(&mut row)? {
            let text = row.cell(self.index);
            if text.is_empty() {
                walk.skipped += 1;
            } else if units.is_none_or(|(number, _)| number != row.number) {
                let refuse = |fault| self.refuse(row.number, text, fault, is_first);
                let time = cell::parse(text, given.or(walk.heading), mark).map_err(refuse)?;
                let days = match (time.form, day_zero) {
                    (Form::NearEpoch(day), Some(zero)) if day.year == zero.year => day.day - zero.day,
                    (Form::NearEpoch(_), Some(_)) => return Err(refuse(Fault::Instant)),
                    _ => 0,
                };
                walk.clues.note(time.clue, row.number, self.index, text);
                walk.forms.note(&time, row.number, text);
                walk.summary.note(&row, self.index, time.seconds + 86400.0 * f64::from(days));
                is_first = false;
            }
        }
        walk.skipped += body.skipped;
        walk.warnings.extend(body.warning());
        Ok(walk)
    }

    /// The number of the row right below the header and its units, if it gives them.
    fn row_of_units(&self) -> Option<(usize, Stated)> {
        let row = self.log.table.sample.first().filter(|_| self.log.table.header.is_some())?;
        let text = row.cell(self.index);
        // Beside an order's name, a dash is a missing time.
        let is_gap = text == "-" && row.cells.iter().any(|cell| cell.contains(|c: char| c.is_ascii_digit()));
        Some((row.number, Stated::in_cell(text).filter(|_| !is_gap)?))
    }

    /// A spreadsheet takes `01:12` for hours and minutes, whatever the heading says, and saves it as `01:12:00`.
    fn check_clock(&self, forms: &Forms, heading: Stated) -> Result<(), DataError> {
        match forms.clock {
            Some((row, text)) if heading.clock == Some(Clock::MinutesSeconds) && !forms.clock_has_seconds => {
                let place = self.log.place(row, self.index, text);
                Err(DataError::new(
                    format!("{place} has three parts under a heading that says mm:ss, and every such cell ends in :00"),
                    "a spreadsheet took minutes and seconds for hours and minutes: divide the column by 60 there. \
                     If the cells are right as they stand, write `h:mm:ss` in the heading",
                ))
            }
            _ => Ok(()),
        }
    }

    /// A first row that is a heading but reads as a time, or the other way round.
    fn numeric_heading(&self, values: &[f64]) -> Option<DataWarning> {
        let (table, help) = (&self.log.table, "put a heading with a unit in the first row, such as `seconds`");
        if let Some(header) = &table.header {
            let message =
                format!("row {} is taken for a heading, as pandas writes one, and not for a time of 0", header.number);
            return counts_from_zero(&header.cells).then(|| DataWarning::new(message, help));
        }
        let [first, below @ ..] = &table.sample[..] else { return None };
        let text = first.cell(self.index);
        let numbers: Vec<&str> = first.cells.iter().copied().filter(|cell| cell::is_datum(cell)).collect();
        let is_word_above_data = |column: usize| {
            let mut cells = below.iter().map(|row| row.cell(column));
            first.cell(column).chars().all(char::is_alphabetic)
                && cells.all(|cell| cell.contains(|c: char| c.is_ascii_digit()))
        };
        let is_outlier = values.len() > 2 && values[1..].iter().all(|&value| 10.0 * value < values[0]);
        let is_heading = counts_from_zero(&numbers) || is_outlier || (0..first.cells.len()).any(is_word_above_data);
        (is_heading && is_digits(text) && !below.is_empty()).then(|| {
            let message = format!(
                "the {} in row {} is read as a time, but may be a heading",
                wording::quoted(text),
                first.number
            );
            DataWarning::new(message, help)
        })
    }

    fn instants_in_disguise(&self, values: &[f64], forms: &Forms) -> Option<DataWarning> {
        let sign = if let Some(way) = order::steady_direction(values) {
            format!("{way} from row to row")
        } else if values.iter().all(|&value| value > TEN_YEARS) {
            "holds only times of over ten years".into()
        } else if forms.shortest_morning.is_some_and(|shortest| shortest >= 3600.0) {
            "holds times of day".into()
        } else {
            return None;
        };
        let message =
            format!("column {} {sign}, as instants do, but is read as durations", self.log.quoted(self.index));
        Some(DataWarning::new(message, self.instants_advice()))
    }

    fn instants_advice(&self) -> String {
        let selection = self.log.selection;
        let gaps = selection.example("instants", &self.log.table.name(self.index));
        let (from, to) = (selection.option("from"), selection.option("to"));
        format!("for the gaps between instants give {gaps}; for the time between two columns, {from} and {to}")
    }

    fn doubtful_unit(&self, forms: &Forms, heading: Stated) -> Option<DataWarning> {
        let (selection, column) = (self.log.selection, self.log.quoted(self.index));
        match (selection.unit, heading.unit) {
            _ if !forms.has_plain => None,
            (None, None) => Some(DataWarning::new(
                format!("column {column} states no unit, so its numbers are taken as seconds"),
                format!("give {} if that is right, or the true unit", selection.example("unit", "1s")),
            )),
            // Another multiple of a unit is a deliberate way to scale the times.
            (Some(given), Some(stated)) if given != stated && [1e-3, 1.0, 60.0, 3600.0].contains(&given) => {
                let (given, stated) = (wording::number(given), wording::number(stated));
                Some(DataWarning::new(
                    format!(
                        "the heading {column} states a unit of {stated} s, but its numbers are read in the given {given} s"
                    ),
                    format!("leave {} out, or correct the heading", selection.option("unit")),
                ))
            }
            _ => None,
        }
    }

    fn refuse(&self, row: usize, text: &str, fault: Fault, is_first: bool) -> DataError {
        const FORMS: &str = "write it as `12.5`, `12.5 s` or `0:00:12.5`";
        let (what, help) = match fault {
            Fault::Negative => ("is negative", "correct it, or remove the row if it is no measurement".into()),
            Fault::TooLarge => ("is too large to be a time", "correct it".into()),
            Fault::Instant => ("is a date or a time of day; such instants are no durations", self.instants_advice()),
            Fault::Clock => (
                "could be minutes and seconds, or hours and minutes",
                "write it with all three, as `0:01:12`, or add `(mm:ss)` or `(h:mm)` to the heading".into(),
            ),
            Fault::NotATime if is_first && self.log.table.named.is_empty() && !cell::is_datum(text) => (
                "is not a time",
                format!("{FORMS}; if it is the heading, give it as {}", self.log.selection.option("column")),
            ),
            // Other cells may be the longest times, in another form or too wide to show. Dropping them would bias the mean.
            Fault::NotATime if cell::is_missing(text) => {
                ("is not a time", "if nothing was measured, empty the cell to leave the row out".into())
            }
            Fault::NotATime => ("is not a time", FORMS.into()),
        };
        DataError::new(format!("{} {what}", self.log.place(row, self.index, text)), help)
    }
}
