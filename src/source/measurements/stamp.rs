//! The spelling of a date and a time of day: `2026-12-21T08:15:02Z`, `21.12.2026 08:15`, `Dec 21, 2026 8:15 AM`.
//!
//! This only takes a cell apart. Whether the date exists, and which number is the day, is for `instants` to say.

/// No instant is written longer than this.
const LONGEST: usize = 100;

/// Each month's names in English, German, French, Spanish, Italian, Dutch and Portuguese. Three letters of one will do.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Abbreviations of zones, with their hours ahead of UTC.
#[rustfmt::skip]
const ZONES: [(&str, i32); 19] = [
    ("Z", 0), ("UTC", 0), ("GMT", 0), ("WET", 0), ("WEST", 1), ("BST", 1), ("CET", 1), ("CEST", 2), ("MEZ", 1),
    ("MESZ", 2), ("EET", 2), ("EEST", 3), ("EST", -5), ("EDT", -4), ("CDT", -5), ("MST", -7), ("MDT", -6), ("PST", -8),
    ("PDT", -7),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Date {
    Known {
        year: u32,
        month: u32,
        day: u32,
    },
    /// `03/04/2026`, in which either number may be the day.
    Numbers {
        first: u32,
        second: u32,
        year: u32,
        is_dotted: bool,
    },
}

/// A date, a time of day, or both.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Stamp {
    pub date: Option<Date>,
    /// Seconds since midnight.
    pub time: Option<f64>,
    /// Whether the time has AM or PM.
    pub is_twelve_hour: bool,
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
}

pub fn parse(cell: &str) -> Option<Stamp> {
    if cell.len() > LONGEST {
        return None;
    }
    let text = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell);
    let text = text.strip_prefix('[').map_or(text, |rest| rest.trim_end_matches(']'));
    let mut reader = Reader { rest: text.strip_prefix('\'').unwrap_or(text), stamp: Stamp::default() };
    reader.stamp()?;
    reader.rest.is_empty().then_some(reader.stamp)
}

struct Reader<'a> {
    rest: &'a str,
    stamp: Stamp,
}

impl<'a> Reader<'a> {
    fn stamp(&mut self) -> Option<()> {
        if self.rest.starts_with(char::is_alphabetic) {
            let start = self.rest;
            let word = self.word().to_lowercase();
            if word.len() >= 3 && WEEKDAYS.iter().any(|day| day.starts_with(&word)) {
                self.skip(&[',', '.']);
            } else {
                self.rest = start;
            }
        }
        let digits = self.digits_ahead();
        match (digits, self.rest.as_bytes().get(digits)) {
            (0, _) => self.month_name_first()?,
            (1 | 2, Some(b':')) => return self.time(),
            (1 | 2, Some(_)) => self.year_last()?,
            (4, Some(_)) => self.year_first()?,
            (8, Some(b'T' | b' ' | b'_' | b'-')) | (12 | 14 | 17, _) => self.compact_date()?,
            _ => return None,
        }
        if self.rest.is_empty() || self.stamp.time.is_some() {
            return Some(());
        }
        self.skip(&['T', 't', ',', ':', '_', '-', '@', '日']);
        self.rest = self.rest.strip_prefix("at ").unwrap_or(self.rest);
        if self.rest.is_empty() { Some(()) } else { self.time() }
    }

    fn year_first(&mut self) -> Option<()> {
        let year = self.number(4, 4)?;
        self.one_of(&['-', '/', '.', '年'])?;
        let month = self.number(1, 2).or_else(|| month(self.word()))?;
        self.one_of(&['-', '/', '.', '月'])?;
        self.stamp.date = Some(Date::Known { year, month, day: self.number(1, 2)? });
        Some(())
    }

    /// `20261221`, which must be a likely date to be told from a number.
    fn compact_date(&mut self) -> Option<()> {
        let (year, month, day) = (self.fixed(4)?, self.fixed(2)?, self.fixed(2)?);
        self.stamp.date = Some(Date::Known { year, month, day });
        ((1970..2100).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day)).then_some(())
    }

    fn year_last(&mut self) -> Option<()> {
        let first = self.number(1, 2)?;
        let sign = self.one_of(&['-', '/', '.', ' '])?;
        self.skip(&[]);
        let Some(second) = self.number(1, 2) else {
            let month = month(self.word())?;
            self.skip(&['-', '/', '.', ',']);
            self.stamp.date = Some(Date::Known { year: self.year()?, month, day: first });
            return Some(());
        };
        self.one_of(&[sign]).filter(|&sign| sign != ' ')?;
        self.skip(&[]);
        // `26-03-04` may as well start with its year.
        let year = if sign == '-' { self.number(4, 4)? } else { self.year()? };
        self.stamp.date = Some(Date::Numbers { first, second, year, is_dotted: sign == '.' });
        Some(())
    }

    /// `Dec 21, 2026`, or `Dec 21 08:15:02 UTC 2026` as `date` writes it.
    fn month_name_first(&mut self) -> Option<()> {
        let month = month(self.word())?;
        self.skip(&['-', '/', '.']);
        let day = self.number(1, 2)?;
        if !["", "st", "nd", "rd", "th"].contains(&self.word()) {
            return None;
        }
        self.skip(&['-', '/', ',']);
        if self.rest.as_bytes().get(self.digits_ahead()) == Some(&b':') && self.digits_ahead() <= 2 {
            self.time()?;
        }
        self.stamp.date = Some(Date::Known { year: self.year()?, month, day });
        Some(())
    }

    fn year(&mut self) -> Option<u32> {
        self.number(4, 4).or_else(|| self.number(2, 2).map(|year| year + if year < 70 { 2000 } else { 1900 }))
    }

    fn time(&mut self) -> Option<()> {
        let (mut hour, minute, second);
        let mut fraction = 0.0;
        if matches!(self.digits_ahead(), 4 | 6 | 9) {
            (hour, minute, second) = (self.fixed(2)?, self.fixed(2)?, self.fixed(2).unwrap_or(0));
            fraction = self.fraction().unwrap_or(0.0);
        } else {
            hour = self.number(1, 2)?;
            let sign = self.one_of(&[':', '.'])?;
            minute = self.number(2, 2)?;
            second = match self.one_of(&[sign]) {
                Some(_) => self.number(2, 2)?,
                // A fraction after two parts makes them minutes and seconds.
                None if self.rest.starts_with(['.', ',']) => return None,
                None => 0,
            };
        }
        if self.one_of(&['.', ',', ':']).is_some() {
            fraction = self.fraction()?;
        }
        if let Some(is_afternoon) = self.half_of_day() {
            hour = Some(hour).filter(|&hour| hour <= 12)? % 12 + if is_afternoon { 12 } else { 0 };
            self.stamp.is_twelve_hour = true;
        }
        let whole = 3600 * hour + 60 * minute + second;
        self.stamp.time = Some(f64::from(whole) + fraction);
        (minute < 60 && second <= 60 && whole <= 86400).then_some(())?;
        self.offset()
    }

    fn half_of_day(&mut self) -> Option<bool> {
        self.skip(&[]);
        let halves = [("am", false), ("pm", true), ("a.m.", false), ("p.m.", true)];
        let fits =
            |(name, _): &(&str, bool)| self.rest.get(..name.len()).is_some_and(|own| own.eq_ignore_ascii_case(name));
        let (name, is_afternoon) = halves.into_iter().find(fits)?;
        self.rest = &self.rest[name.len()..];
        Some(is_afternoon)
    }

    /// `Z`, `+01:00`, `CET`, `GMT+0100 (CET)` or `+01:00[Europe/Berlin]`, if there is one.
    fn offset(&mut self) -> Option<()> {
        self.skip(&[]);
        let name = self.word();
        if !name.is_empty() && name != "Uhr" {
            // CST is also China's, which never changes its clocks: durations come out right there too.
            let zone = ZONES.iter().chain(&[("CST", -6)]).find(|zone| zone.0.eq_ignore_ascii_case(name))?;
            self.stamp.offset = Some(3600 * zone.1);
        }
        self.skip(&[]);
        let Some(sign) = self.one_of(&['+', '-', '−']) else { return Some(()) };
        let hours = if self.digits_ahead() == 4 { self.fixed(2) } else { self.number(1, 2) }?;
        self.one_of(&[':']);
        let minutes = self.number(2, 2).unwrap_or(0);
        let ahead = (hours <= 14 && minutes < 60).then_some((3600 * hours + 60 * minutes) as i32)?;
        self.stamp.offset = Some(if sign == '+' { ahead } else { -ahead });
        self.skip(&[]);
        // After an offset, a zone's name adds nothing.
        if self.rest.starts_with(['[', '(']) && self.rest.ends_with([']', ')']) {
            self.rest = "";
        }
        self.word();
        self.skip(&[]);
        Some(())
    }

    fn fraction(&mut self) -> Option<f64> {
        let (digits, rest) = self.rest.split_at(self.digits_ahead());
        self.rest = rest;
        let kept = &digits[..digits.len().min(15)];
        Some(kept.parse::<u64>().ok()? as f64 / 10u64.pow(kept.len() as u32) as f64)
    }

    fn digits_ahead(&self) -> usize {
        self.rest.bytes().take_while(u8::is_ascii_digit).count()
    }

    /// All the digits that come next, if there are so many.
    fn number(&mut self, fewest: usize, most: usize) -> Option<u32> {
        let length = self.digits_ahead();
        (fewest..=most).contains(&length).then(|| self.fixed(length))?
    }

    /// So many of the digits that come next.
    fn fixed(&mut self, length: usize) -> Option<u32> {
        let digits = self.rest.as_bytes().get(..length).filter(|digits| digits.iter().all(u8::is_ascii_digit))?;
        self.rest = &self.rest[length..];
        Some(digits.iter().fold(0, |number, digit| 10 * number + u32::from(digit - b'0')))
    }

    fn word(&mut self) -> &'a str {
        let (word, rest) = self.rest.split_at(self.rest.find(|c: char| !c.is_alphabetic()).unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn one_of(&mut self, signs: &[char]) -> Option<char> {
        let sign = self.rest.chars().next().filter(|sign| signs.contains(sign))?;
        self.rest = &self.rest[sign.len_utf8()..];
        Some(sign)
    }

    /// Passes over white space and these signs.
    fn skip(&mut self, signs: &[char]) {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || signs.contains(&c));
    }
}

fn month(word: &str) -> Option<u32> {
    let word = Some(word).filter(|word| word.chars().count() >= 3)?.to_lowercase();
    let mut fitting = (1..).zip(MONTHS).filter(|(_, names)| names.split(' ').any(|name| name.starts_with(&word)));
    fitting.next().filter(|_| fitting.next().is_none()).map(|(month, _)| month)
}
