//! Cells of instants as points on one axis of time.
//!
//! What a single cell leaves open is settled by the whole of its columns: whether the day or the month comes first,
//! and the decimal sign. Nothing is guessed that would change the result.

use jiff::Timestamp;
use jiff::civil::{self, DateTime};
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::cell::{self, Clue, Form, Mark};
use super::decimals::Clues;
use super::error::{DataError, DataWarning};
use super::log::Log;
use super::rows::Row;
use super::selection::DateOrder;
use super::stamp::{self, Date, Stamp};
use super::units::{self, Stated};
use crate::source::wording;

pub const DAY: f64 = 86400.0;
const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
/// The headings of `soqnc trace`, which writes seconds.
const TRACE: [&str; 7] = ["case", "node", "enter", "start", "end", "leave", "outcome"];
/// Unix times from 1989 to 2128, in seconds.
const UNIX: std::ops::Range<f64> = 6e8..5e9;

/// In seconds from the Monday before the file's first date, which keeps the fractions of a second.
#[derive(Debug, Clone, Copy)]
pub struct Instant {
    pub at: f64,
    /// By the clock on the wall.
    pub local: f64,
    /// How much later it may be, in the hour that repeats when the clocks go back.
    pub fold: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Dated,
    Unix,
    TimeOfDay,
    /// Since the start of a run.
    Elapsed,
}

/// What the instants that are compared with one another have shown.
#[derive(Default)]
struct Scope<'a> {
    has_offset: Option<bool>,
    day: Option<i64>,
    has_several_days: bool,
    /// The row, column and text of a date that could be read in either order.
    unsettled: Option<(usize, usize, &'a str)>,
}

pub struct Instants<'l, 'a> {
    log: &'l Log<'a>,
    columns: Vec<usize>,
    zone: Option<TimeZone>,
    /// For plain numbers.
    unit: Option<f64>,
    /// Whether the date itself matters, and not just that it stays the same.
    pub needs_dates: bool,
    pub kind: Option<Kind>,
    /// The outer `None` means that the columns have not been searched yet.
    order: Option<Option<DateOrder>>,
    mark: Option<Mark>,
    /// Unix time of the axis' zero.
    origin: Option<i64>,
    scope: Scope<'a>,
    /// The first number that was taken as seconds for want of a unit.
    first_plain: Option<f64>,
}

impl<'l, 'a> Instants<'l, 'a> {
    pub fn new(log: &'l Log<'a>, columns: &[usize]) -> Result<Self, DataError> {
        let stated: Vec<f64> =
            columns.iter().filter_map(|&at| Stated::in_heading(&log.table.heading(at)).unit).collect();
        if log.selection.unit.is_none() && stated.iter().any(|&unit| unit != stated[0]) {
            let names = wording::list(columns.iter().map(|&column| log.quoted(column)), "and");
            return Err(DataError::new(format!("the columns {names} state different units"), "save them in one unit"));
        }
        let is_trace = TRACE.iter().all(|name| !log.table.columns_named(name).is_empty());
        let zone = log.selection.time_zone()?;
        Ok(Self {
            log,
            columns: columns.into(),
            needs_dates: zone.is_some(),
            zone,
            unit: log.selection.unit.or(stated.first().copied()).or(is_trace.then_some(1.0)),
            kind: None,
            order: log.selection.dates.map(Some),
            mark: None,
            origin: None,
            scope: Scope::default(),
            first_plain: None,
        })
    }

    /// Says that the instants read so far will not be compared with those to come.
    pub fn forget(&mut self) {
        self.scope = Scope::default();
    }

    /// `None` if the cell has no instant yet.
    pub fn read(&mut self, row: &Row<'a>, column: usize) -> Result<Option<Instant>, DataError> {
        let text = row.cell(column);
        let cell = Cell { log: self.log, row: row.number, column, text };
        let stamp = stamp::parse(text);
        let (kind, instant) = match stamp {
            Some(Stamp { date: Some(date), .. }) if is_placeholder(date) => return Ok(None),
            Some(stamp @ Stamp { date: Some(date), .. }) if year(date) > 1904 => {
                (Kind::Dated, self.dated(date, stamp, cell)?)
            }
            // A spreadsheet gives a time of day the first date of its calendar.
            Some(Stamp { time: Some(time), offset, .. }) => {
                (Kind::TimeOfDay, Instant { at: time - f64::from(offset.unwrap_or(0)), local: time, fold: 0.0 })
            }
            _ if cell::is_missing(text) || text == "0" && self.kind == Some(Kind::Unix) => return Ok(None),
            _ => self.counted(cell)?,
        };
        let is_absolute = |kind| matches!(kind, Kind::Dated | Kind::Unix);
        match *self.kind.get_or_insert(kind) {
            first if first == kind || is_absolute(first) && is_absolute(kind) => Ok(Some(instant)),
            first => Err(cell.error(
                &format!("is {}, but the instants before it are each {}", kind.name(), first.name()),
                "write all the instants in one way",
            )),
        }
    }

    fn dated(&mut self, date: Date, stamp: Stamp, cell: Cell<'_, 'a>) -> Result<Instant, DataError> {
        let (year, month, day) = match date {
            Date::Known { year, month, day } => (year, month, day),
            Date::Numbers { first, second, year, is_dotted } => {
                // Wherever dates have dots, the day comes first.
                let order = self.order()?.or(is_dotted.then_some(DateOrder::DayFirst));
                if order.is_none() && first != second {
                    self.scope.unsettled.get_or_insert((cell.row, cell.column, cell.text));
                }
                if order == Some(DateOrder::MonthFirst) { (year, first, second) } else { (year, second, first) }
            }
        };
        let Ok(date) = civil::Date::new(year as i16, month as i8, day as i8) else {
            return Err(cell.error("is a date that does not exist", "correct it, or check the order of day and month"));
        };
        let midnight = date.duration_since(EPOCH.date()).as_secs();
        self.scope.has_several_days |= *self.scope.day.get_or_insert(midnight) != midnight;
        if let Some((row, column, text)) =
            self.scope.unsettled.filter(|_| self.scope.has_several_days || self.needs_dates)
        {
            let what = "could have its day first or its month first, and no row settles it";
            return Err(Cell { row, column, text, ..cell }.error(what, self.log.selection.date_advice()));
        }
        self.placed(midnight, stamp.time.unwrap_or(0.0), stamp.offset, cell)
    }

    /// The instant that is `seconds` past `whole` on a clock with this offset, both counted from 1970.
    fn placed(&mut self, whole: i64, seconds: f64, offset: Option<i32>, cell: Cell) -> Result<Instant, DataError> {
        // 5 January 1970 was a Monday.
        let origin = *self.origin.get_or_insert(whole - (whole - 4 * 86400).rem_euclid(7 * 86400));
        let written = (whole - origin) as f64 + seconds;
        let Some(zone) = &self.zone else {
            if *self.scope.has_offset.get_or_insert(offset.is_some()) != offset.is_some() {
                let help = format!(
                    "give the zone of those without, as in {}",
                    self.log.selection.example("zone", "Europe/Berlin")
                );
                return Err(cell.error("cannot be compared with the instant before it: only one has an offset", help));
            }
            return Ok(Instant { at: written - f64::from(offset.unwrap_or(0)), local: written, fold: 0.0 });
        };
        let second = Timestamp::from_second(whole + seconds as i64 - i64::from(offset.unwrap_or(0)));
        let second = second.map_err(|_| cell.error("is too far in the future", "correct it"))?;
        if let Some(offset) = offset {
            let at = written - f64::from(offset);
            return Ok(Instant { at, local: at + f64::from(zone.to_offset(second).seconds()), fold: 0.0 });
        }
        let (before, after) = match zone.to_ambiguous_timestamp(TimeZone::UTC.to_datetime(second)).offset() {
            AmbiguousOffset::Unambiguous { offset } => (offset.seconds(), offset.seconds()),
            AmbiguousOffset::Fold { before, after } => (before.seconds(), after.seconds()),
            AmbiguousOffset::Gap { .. } => {
                let help = format!("check {}; a log that is kept in UTC needs none", self.log.selection.option("zone"));
                return Err(cell.error("is in the hour that was skipped when the clocks went forward", help));
            }
        };
        Ok(Instant { at: written - f64::from(before), local: written, fold: f64::from(before - after) })
    }

    /// Unix time, or the time since the start of a run.
    fn counted(&mut self, cell: Cell) -> Result<(Kind, Instant), DataError> {
        let elapsed = |kind, at| Ok((kind, Instant { at, local: at, fold: 0.0 }));
        let number = match plain_number(cell.text) {
            Some(number) => number,
            None => {
                let parse = |mark| cell::parse(cell.text, Stated::default(), mark);
                let help =
                    "write it as `2026-12-21 08:15:02`, or as a number; a time that is still to come is an empty cell";
                let mut time = parse(Mark::Point).map_err(|_| cell.error("is not an instant", help))?;
                if matches!(time.clue, Clue::Either(_)) && self.mark()? == Mark::Comma {
                    time = parse(Mark::Comma).unwrap_or(time);
                }
                match time.form {
                    Form::Plain => time.seconds,
                    // A clock that runs past midnight, as timetables write it: `25:10:00`.
                    Form::Clock if self.kind != Some(Kind::Elapsed) && !cell.text.contains(' ') => {
                        return elapsed(Kind::TimeOfDay, time.seconds);
                    }
                    _ => return elapsed(Kind::Elapsed, time.seconds),
                }
            }
        };
        let is_unix = |&unit: &f64| UNIX.contains(&(number * unit)) && self.unit.is_none_or(|given| given == unit);
        match [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(is_unix).filter(|_| self.kind != Some(Kind::Elapsed)) {
            Some(_) if cell.text.find(['e', 'E']).is_some_and(|mantissa| mantissa < 11) => Err(cell.error(
                "is a Unix time that has lost its last digits",
                "a spreadsheet has rounded it; read the original file, or format the column as a whole number",
            )),
            Some(unit) => {
                let (whole, fraction) = unix_seconds(cell.text, number, unit);
                Ok((Kind::Unix, self.placed(whole, fraction, Some(0), cell)?))
            }
            None => {
                if self.unit.is_none() {
                    self.first_plain.get_or_insert(number);
                }
                elapsed(Kind::Elapsed, units::scale(number, self.unit.unwrap_or(1.0)))
            }
        }
    }

    fn order(&mut self) -> Result<Option<DateOrder>, DataError> {
        if let Some(order) = self.order {
            return Ok(order);
        }
        let (mut day_first, mut month_first) = (None, None);
        self.log.each_cell(&self.columns, |row, column, text| match stamp::parse(text).and_then(|stamp| stamp.date) {
            Some(Date::Numbers { first: 13..=31, second: ..=12, .. }) => {
                _ = day_first.get_or_insert((row, column, text))
            }
            Some(Date::Numbers { first: ..=12, second: 13..=31, .. }) => _ = month_first.get_or_insert((row, text)),
            _ => {}
        });
        if let Some(((row, column, text), (other_row, other))) = day_first.zip(month_first) {
            let what =
                format!("has its day first, but {} in row {other_row} has its month first", wording::quoted(other));
            return Err(Cell { log: self.log, row, column, text }.error(&what, "write all the dates in one way"));
        }
        Ok(*self.order.insert(day_first.map(|_| DateOrder::DayFirst).or(month_first.map(|_| DateOrder::MonthFirst))))
    }

    fn mark(&mut self) -> Result<Mark, DataError> {
        if let Some(mark) = self.mark {
            return Ok(mark);
        }
        let mut clues = Clues::default();
        // A number that is too long to be ambiguous shows the sign as well as any, and is quick to see.
        let mut shows_point = false;
        self.log.each_cell(&self.columns, |row, column, text| {
            let is_plain = plain_number(text).is_some();
            if !is_plain || !shows_point {
                clues.read(row, column, text);
                shows_point |= is_plain && text.contains('.');
            }
        });
        Ok(*self.mark.insert(clues.mark(self.log)?))
    }

    /// Times of day say nothing of the order of different days, which a column of dates beside them would.
    pub fn check_days(&self) -> Result<(), DataError> {
        let table = &self.log.table;
        let date = |row: &Row, column| {
            stamp::parse(row.cell(column)).filter(|stamp| stamp.time.is_none_or(|time| time == 0.0))?.date
        };
        let Some(first) = table.sample.first().filter(|_| self.kind == Some(Kind::TimeOfDay)) else { return Ok(()) };
        for column in (0..table.width()).filter(|&column| date(first, column).is_some()) {
            let mut varies = false;
            self.log.each_cell(&[column], |_, _, text| {
                varies |= text != first.cell(column) && stamp::parse(text).is_some()
            });
            if varies {
                let (times, dates) = (self.log.quoted(self.columns[0]), self.log.quoted(column));
                return Err(DataError::new(
                    format!(
                        "column {times} has only times of day, while column {dates} shows that they are of several dates"
                    ),
                    "join date and time in one column; in a spreadsheet, add the two",
                ));
            }
        }
        Ok(())
    }

    /// To be asked once every row has been read.
    pub fn warning(&self) -> Option<DataWarning> {
        let (first, selection) = (self.first_plain?, self.log.selection);
        // These are the years 2000 to 2060.
        let help = match (36526.0..58440.0).contains(&first) {
            true => format!("they look like a spreadsheet's dates; if so, give {}", selection.example("unit", "1d")),
            false => format!("give {} if that is right, or the true unit", selection.example("unit", "1s")),
        };
        let column = self.log.quoted(self.columns[0]);
        Some(DataWarning::new(format!("column {column} states no unit, so its numbers are taken as seconds"), help))
    }
}

impl Instant {
    /// The time until `end`. In the hour that repeats, it is the shortest that is not negative.
    pub fn until(self, end: Self) -> f64 {
        let plain = end.at - self.at;
        let readings = [plain, plain + end.fold, plain - self.fold];
        readings.into_iter().filter(|&time| time >= 0.0).reduce(f64::min).unwrap_or(plain)
    }
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Dated => "a date",
            Self::Unix => "a Unix time",
            Self::TimeOfDay => "a time of day without a date",
            Self::Elapsed => "a plain number or a duration",
        }
    }
}

#[derive(Clone, Copy)]
struct Cell<'l, 'a> {
    log: &'l Log<'a>,
    row: usize,
    column: usize,
    text: &'a str,
}

impl Cell<'_, '_> {
    fn error(self, what: &str, help: impl Into<String>) -> DataError {
        DataError::new(format!("{} {what}", self.log.place(self.row, self.column, self.text)), help)
    }
}

fn year(date: Date) -> u32 {
    let (Date::Known { year, .. } | Date::Numbers { year, .. }) = date;
    year
}

/// What databases write for a date that is not known: `0000-00-00`, `0001-01-01`, `9999-12-31`.
fn is_placeholder(date: Date) -> bool {
    matches!(year(date), 0 | 1 | 9999)
}

/// A number that reads the same in every country.
fn plain_number(text: &str) -> Option<f64> {
    let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let could_be_grouped = matches!(digits.len(), 5..=7) && digits[digits.len() - 4] == b'.';
    let is_plain = digits.len() < 40 && digits.iter().all(|&byte| byte.is_ascii_digit() || byte == b'.');
    (is_plain && !could_be_grouped).then(|| text.parse().ok())?
}

/// Whole seconds and their fraction, from the digits if possible: a double cannot hold the nanoseconds since 1970.
fn unix_seconds(text: &str, number: f64, unit: f64) -> (i64, f64) {
    let per_second = (1.0 / unit).round() as i64;
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let exact = whole.parse::<i64>().ok().filter(|&whole| (whole as f64 - number).abs() <= 1.0);
    let (count, fraction) =
        exact.map_or((number as i64, number.fract()), |whole| (whole, fraction.parse().unwrap_or(0.0)));
    (count / per_second, ((count % per_second) as f64 + fraction) / per_second as f64)
}
