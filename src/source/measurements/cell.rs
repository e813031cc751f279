//! One cell as a time: `7.5`, `1.234,5`, `12 s`, `1h 5min`, `0:01:12`, `1-06:00:00`, `P1DT6H`.

use super::stamp::{self, Date, Stamp};
use super::units::{self, Stated};

/// No time is written longer than this.
const LONGEST: usize = 100;

/// The sign before the decimals. The other of the two may group the thousands.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Point,
    Comma,
}

/// What a cell's own digits say about its [`Mark`].
#[derive(Clone, Copy, PartialEq)]
pub enum Clue {
    None,
    Shows(Mark),
    /// `1,234` or `1.234`, with the sign that stands in it.
    Either(Mark),
}

pub struct Time {
    pub seconds: f64,
    pub clue: Clue,
    pub form: Form,
}

/// How a time is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A number without a unit.
    Plain,
    /// With units, or with two parts of a clock.
    Units,
    /// Hours, minutes and seconds.
    Clock,
    /// An ISO 8601 duration with days or weeks.
    Period,
    /// `12:01:12 AM`, as a spreadsheet may show 72 s.
    Morning,
    /// `1899-12-31 00:01:12`, likewise. The time is that of the day alone.
    NearEpoch(EpochDay),
}

/// A date in the first days of a spreadsheet's calendar, or of Unix's.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct EpochDay {
    /// 1900, 1904 or 1970.
    pub year: u32,
    /// Of January, so that 0 is the last of December.
    pub day: i32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    NotATime,
    /// A date or a time of day.
    Instant,
    Negative,
    TooLarge,
    /// `1:12`, where nothing tells hours and minutes from minutes and seconds.
    Clock,
}

/// Reads a cell that is not empty. `mark` settles a number that could have either.
pub fn parse(cell: &str, stated: Stated, mark: Mark) -> Result<Time, Fault> {
    if cell.len() > LONGEST {
        return Err(Fault::NotATime);
    }
    let plain = (!cell.is_ascii()).then(|| cell.chars().map(plain_char).collect::<String>());
    // Spreadsheets keep a number as text by writing `'7.5` or `="7.5"`.
    let text = plain.as_deref().unwrap_or(cell);
    let text = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    let text = text.strip_prefix(['\'', '+']).unwrap_or(text);
    let negated = text.strip_prefix('-').or(text.strip_suffix('-'));
    let mut reader = Reader { rest: negated.unwrap_or(text), stated, mark, clue: Clue::None, form: Form::Units };
    let seconds = match reader.time() {
        Err(Fault::NotATime) => return stamp::parse(text).map_or(Err(Fault::NotATime), shown_as_instant),
        seconds => seconds?,
    };
    match seconds {
        seconds if negated.is_some() && seconds > 0.0 => Err(Fault::Negative),
        // Squares and sums of the times must stay finite.
        seconds if seconds > 1e100 => Err(Fault::TooLarge),
        seconds => Ok(Time { seconds, clue: reader.clue, form: reader.form }),
    }
}

/// A duration that a spreadsheet has formatted as a date or a time of day.
fn shown_as_instant(stamp: Stamp) -> Result<Time, Fault> {
    let seconds = stamp.time.unwrap_or(0.0);
    let form = match stamp.date {
        Some(date) => Form::NearEpoch(epoch_day(date).ok_or(Fault::Instant)?),
        None if stamp.is_twelve_hour && seconds < 43200.0 => Form::Morning,
        None => return Err(Fault::Instant),
    };
    Ok(Time { seconds, clue: Clue::None, form })
}

fn epoch_day(date: Date) -> Option<EpochDay> {
    let (year, month, day) = match date {
        Date::Known { year, month, day } => (year, month, day),
        Date::Numbers { first, second, year, .. } if first == 12 || first == 1 && year != 1899 => (year, first, second),
        Date::Numbers { first, second, year, .. } => (year, second, first),
    };
    match (year, month, day as i32) {
        (1899, 12, day @ 30..=31) => Some(EpochDay { year: 1900, day: day - 31 }),
        (1900, 1, day @ 0..=31) | (1904 | 1970, 1, day @ 1..=31) => Some(EpochDay { year, day }),
        _ => None,
    }
}

/// Whether the cell is written as a duration and as nothing else, even one that [`parse`] would refuse.
pub fn is_numeric(cell: &str) -> bool {
    match parse(cell, Stated::default(), Mark::Point) {
        Ok(time) => matches!(time.form, Form::Plain | Form::Units | Form::Clock),
        Err(fault) => !matches!(fault, Fault::NotATime | Fault::Instant),
    }
}

/// Whether the cell is written as a duration or an instant.
pub fn is_time(cell: &str) -> bool {
    !matches!(parse(cell, Stated::default(), Mark::Point), Err(Fault::NotATime))
}

/// Whether the cell belongs to the data rather than to a header: a time, a date, a mistyped number,
/// or what programs write where a value is missing.
pub fn is_datum(cell: &str) -> bool {
    const MISSING: [&str; 8] = ["n/a", "na", "nan", "null", "none", "inf", "infinity", "#n/a"];
    is_time(cell)
        || cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
        || cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ')
        || units::is_among(cell, &MISSING)
}

/// Whether the cell is empty, or holds what programs write for a value that is not there yet.
pub fn is_missing(cell: &str) -> bool {
    const MISSING: [&str; 13] =
        ["", "n/a", "na", "nan", "nat", "<na>", "null", "(null)", "\\n", "none", "unknown", "#n/a", "-"];
    units::is_among(cell, &MISSING)
}

fn plain_char(c: char) -> char {
    match c {
        '！'..='～' => char::from((c as u32 - 0xFEE0) as u8),
        '−' | '–' => '-',
        '’' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

struct Reader<'a> {
    rest: &'a str,
    stated: Stated,
    mark: Mark,
    clue: Clue,
    form: Form,
}

impl<'a> Reader<'a> {
    /// A plain number, or parts in ever smaller units, of which the last may be a clock's.
    fn time(&mut self) -> Result<f64, Fault> {
        if let Some(period) = self.rest.strip_prefix('P') {
            self.rest = period;
            return self.period().ok_or(Fault::NotATime);
        }
        let (mut total, mut previous) = self.days_before_clock().map_or((0.0, f64::INFINITY), |days| (days, 86400.0));
        loop {
            let is_first = previous.is_infinite();
            if self.rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(':') && previous >= 86400.0 {
                return Ok(total + self.clock()?);
            }
            let number = self.number().ok_or(Fault::NotATime)?;
            if is_first && self.rest.is_empty() {
                self.form = Form::Plain;
                return Ok(units::scale(number, self.stated.unit.unwrap_or(1.0)));
            }
            self.take(|c| c == ' ');
            let word = self.take(char::is_alphabetic);
            self.take(|c| matches!(c, ' ' | ',' | '.'));
            // Alone, `5m` may as well be metres.
            let is_minutes = word.eq_ignore_ascii_case("m") && (!is_first || !self.rest.is_empty());
            let unit = if is_minutes { Some(60.0) } else { units::seconds_in(word) };
            previous = unit.filter(|&unit| unit < previous).ok_or(Fault::NotATime)?;
            total += units::scale(number, previous);
            if self.rest.is_empty() {
                return Ok(total);
            }
        }
    }

    /// The days of Slurm's `1-06:00:00`, .NET's `1.06:00:00` or Oracle's `1 06:00:00`, in seconds.
    fn days_before_clock(&mut self) -> Option<f64> {
        let (days, clock) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        let clock = clock.strip_prefix(['-', '.', ' '])?;
        let (hours, rest) = clock.split_once(':')?;
        let is_clock = hours.parse::<u8>().is_ok_and(|hours| hours < 24) && rest.contains(':');
        let days = days.parse::<u32>().ok().filter(|_| is_clock)?;
        self.rest = clock;
        Some(f64::from(days) * 86400.0)
    }

    /// What follows the `P` of an ISO 8601 duration. Months and years have no fixed length, and must be 0.
    fn period(&mut self) -> Option<f64> {
        self.form = if self.rest.starts_with('T') { Form::Units } else { Form::Period };
        let (mut total, mut previous, mut is_time) = (None, f64::INFINITY, false);
        while !self.rest.is_empty() {
            if let Some(rest) = self.rest.strip_prefix('T').filter(|_| !is_time) {
                (self.rest, is_time) = (rest, true);
            }
            let number = self.take(|c| c.is_ascii_digit() || matches!(c, '.' | ','));
            let number: f64 = number.replace(',', ".").parse().ok()?;
            let (letter, rest) = self.rest.split_at_checked(1)?;
            self.rest = rest;
            let unit = match (letter.as_bytes()[0].to_ascii_uppercase(), is_time) {
                (b'Y' | b'M', false) if number == 0.0 => continue,
                (b'W', false) => 604_800.0,
                (b'D', false) => 86400.0,
                (b'H', true) => 3600.0,
                (b'M', true) => 60.0,
                (b'S', true) => 1.0,
                _ => return None,
            };
            previous = Some(unit).filter(|&unit| unit < previous)?;
            *total.get_or_insert(0.0) += number * unit;
        }
        total
    }

    /// `1:02:03.5`, `2:03.5` or `2:03`, which ends the cell.
    fn clock(&mut self) -> Result<f64, Fault> {
        let clock = self.take(|c| c.is_ascii_digit() || matches!(c, ':' | '.' | ','));
        let (whole, fraction) = clock.split_once(['.', ',']).map_or((clock, None), |(a, b)| (a, Some(b)));
        let (mut count, mut parts) = (0.0, 0);
        for part in whole.split(':') {
            let value = part.parse::<u32>().ok().filter(|&value| parts == 0 || value < 60 && part.len() == 2);
            count = count * 60.0 + f64::from(value.ok_or(Fault::NotATime)?);
            parts += 1;
        }
        if let Some(fraction) = fraction {
            let digits = Some(fraction).filter(|digits| is_digits(digits));
            count = digits.and_then(|digits| format!("{count}.{digits}").parse().ok()).ok_or(Fault::NotATime)?;
        }
        let first_unit = match self.rest.trim_start() {
            "" => None,
            word => Some(units::seconds_in(word).ok_or(Fault::NotATime)?),
        };
        let last_unit = match (parts, first_unit, self.stated) {
            (3, None | Some(3600.0), _) | (2, Some(60.0), _) => 1.0,
            (2, Some(3600.0), _) => 60.0,
            (2, None, Stated { clock: Some(clock), .. }) => clock.last_of_two(),
            (2, None, Stated { unit, .. }) if fraction.is_some() || unit == Some(1.0) => 1.0,
            (2, None, Stated { unit: Some(3600.0), .. }) => 60.0,
            (2, None, _) => return Err(Fault::Clock),
            _ => return Err(Fault::NotATime),
        };
        if parts == 3 {
            self.form = Form::Clock;
        }
        Ok(count * last_unit)
    }

    fn number(&mut self) -> Option<f64> {
        let all = self.rest;
        let digits = self.take(|c| c.is_ascii_digit() || matches!(c, '.' | ',' | ' ' | '\'')).trim_end();
        self.rest = &all[digits.len()..];
        if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..] = self.rest.as_bytes() {
            self.rest = &self.rest[2..];
            self.take(|c| c.is_ascii_digit());
        }
        let written = &all[..all.len() - self.rest.len()];
        if is_digits(digits) {
            return written.parse().ok();
        }
        // Nobody groups the digits before an exponent.
        let may_group = written.len() == digits.len();
        let (mark, clue) = match (fits(digits, '.', may_group), fits(digits, ',', may_group)) {
            (false, false) => return None,
            (true, false) => (Mark::Point, Clue::Shows(Mark::Point)),
            (false, true) => (Mark::Comma, Clue::Shows(Mark::Comma)),
            _ if digits.contains('.') => (self.mark, Clue::Either(Mark::Point)),
            _ if digits.contains(',') => (self.mark, Clue::Either(Mark::Comma)),
            _ => (self.mark, Clue::None),
        };
        if clue != Clue::None && !matches!(self.clue, Clue::Either(_)) {
            self.clue = clue;
        }
        if mark == Mark::Point
            && let Ok(number) = written.parse()
        {
            return Some(number);
        }
        let decimal = if mark == Mark::Point { '.' } else { ',' };
        let kept = written.chars().filter(|&c| c == decimal || !matches!(c, '.' | ',' | ' ' | '\''));
        kept.map(|c| if c == decimal { '.' } else { c }).collect::<String>().parse().ok()
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `digits` is a number with this decimal sign, and with one other sign between its thousands if any.
fn fits(digits: &str, decimal: char, may_group: bool) -> bool {
    let (whole, fraction) =
        digits.split_at(digits.bytes().position(|byte| byte == decimal as u8).unwrap_or(digits.len()));
    if fraction.len() > 1 && !is_digits(&fraction[1..]) {
        return false;
    }
    let Some(first) = whole.bytes().position(|byte| !byte.is_ascii_digit()) else {
        return !whole.is_empty() || fraction.len() > 1;
    };
    let sign = whole.as_bytes()[first];
    let is_group = |group: &[u8]| group.len() == 4 && group[0] == sign && group[1..].iter().all(u8::is_ascii_digit);
    may_group
        && (1..=3).contains(&first)
        && !whole.starts_with('0')
        && whole.as_bytes()[first..].chunks(4).all(is_group)
}
