//! One cell as a time: `7.5`, `1.234,5`, `12 s`, `1h 5min`, `0:01:12`.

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
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    NotATime,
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
    let mut reader = Reader { rest: negated.unwrap_or(text), stated, mark, clue: Clue::None };
    match reader.time()? {
        seconds if negated.is_some() && seconds > 0.0 => Err(Fault::Negative),
        // Squares and sums of the times must stay finite.
        seconds if seconds > 1e100 => Err(Fault::TooLarge),
        seconds => Ok(Time { seconds, clue: reader.clue }),
    }
}

/// Whether the cell is written as a time, even one that [`parse`] would refuse.
pub fn is_numeric(cell: &str) -> bool {
    !cell.is_empty() && !matches!(parse(cell, Stated::default(), Mark::Point), Err(Fault::NotATime))
}

/// Whether the cell belongs to the data rather than to a header: a time, a date, a mistyped number,
/// or what programs write where a value is missing.
pub fn is_datum(cell: &str) -> bool {
    const MISSING: [&str; 8] = ["n/a", "na", "nan", "null", "none", "inf", "infinity", "#n/a"];
    is_numeric(cell)
        || cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
        || cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ')
        || units::is_among(cell, &MISSING)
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
}

impl<'a> Reader<'a> {
    /// A plain number, or parts in ever smaller units, of which the last may be a clock's.
    fn time(&mut self) -> Result<f64, Fault> {
        let is_iso = self.rest.starts_with("PT");
        self.rest = &self.rest[if is_iso { 2 } else { 0 }..];
        let (mut total, mut previous) = (0.0, f64::INFINITY);
        loop {
            let is_first = previous.is_infinite();
            if self.rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(':') && previous >= 86400.0 {
                return Ok(total + self.clock()?);
            }
            let number = self.number().ok_or(Fault::NotATime)?;
            if is_first && !is_iso && self.rest.is_empty() {
                return Ok(units::scale(number, self.stated.unit.unwrap_or(1.0)));
            }
            self.take(|c| c == ' ');
            let word = self.take(char::is_alphabetic);
            self.take(|c| matches!(c, ' ' | ',' | '.'));
            // Alone, `5m` may as well be metres.
            let is_minutes = word.eq_ignore_ascii_case("m") && (is_iso || !is_first || !self.rest.is_empty());
            let unit = if is_minutes { Some(60.0) } else { units::seconds_in(word) };
            previous = unit.filter(|&unit| unit < previous).ok_or(Fault::NotATime)?;
            total += units::scale(number, previous);
            if self.rest.is_empty() {
                return Ok(total);
            }
        }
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
            (2, None, Stated { clock: Some(unit), .. }) => unit,
            (2, None, Stated { unit, .. }) if fraction.is_some() || unit == Some(1.0) => 1.0,
            (2, None, Stated { unit: Some(3600.0), .. }) => 60.0,
            (2, None, _) => return Err(Fault::Clock),
            _ => return Err(Fault::NotATime),
        };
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
