//! Units of time as they stand in cells and headings.

/// A unit's seconds, its abbreviations and singular names, and the names that can mean nothing else in a heading.
#[rustfmt::skip]
const UNITS: [(f64, &[&str], &[&str]); 9] = [
    (1.0, &["s", "sek", "seg", "second", "сек", "с", "秒"],
        &["seconds", "secs", "sec", "sekunden", "secondes", "segundos", "seconden", "secondi", "sekunder", "sekundy"]),
    (60.0, &["min", "mn", "minute", "мин", "分", "分钟"],
        &["minutes", "mins", "minuten", "minutos", "minuti", "minuter", "minutter", "minuty"]),
    (3600.0, &["h", "hr", "hour", "std", "stdn", "stunde", "uur", "ore", "ч", "小时"],
        &["hours", "hrs", "stunden", "heures", "horas", "uren", "timmar", "godziny"]),
    (1e-3, &["millisecond", "мс", "毫秒"],
        &["milliseconds", "ms", "msec", "msecs", "millis", "millisec", "millisecs", "millisekunden", "millisecondes",
          "milisegundos", "milliseconden", "millisecondi"]),
    (86400.0, &["d", "day", "天"], &["days", "tage", "tagen", "jours", "días", "dias", "giorni", "dagen", "dagar"]),
    (604_800.0, &["w", "wk", "week"], &["weeks", "wks", "wochen", "semaines", "semanas", "settimane", "weken"]),
    (1e-6, &["us", "microsecond"],
        &["microseconds", "µs", "μs", "usec", "usecs", "µsec", "micros", "microsec", "microsecs", "mikrosekunden",
          "microsecondes", "microsegundos"]),
    (1e-9, &["ns", "nanosecond"], &["nanoseconds", "nsec", "nsecs", "nanos", "nanosec", "nanosecs", "nanosekunden"]),
    (1e-2, &["centisecond"], &["centiseconds"]),
];

/// Abbreviations and singular names that are ordinary words too: `picks per hour`, `zone D`, `sales US`.
const AMBIGUOUS: [&str; 8] = ["day", "hour", "minute", "second", "week", "stunde", "ore", "us"];
/// A unit that is written together with one of these is still found: `durationms`.
const TIME_WORDS: [&str; 9] = ["time", "duration", "elapsed", "latency", "wait", "delay", "took", "dauer", "zeit"];

pub fn is_among(word: &str, names: &[&str]) -> bool {
    if word.is_ascii() {
        return names.iter().any(|name| name.eq_ignore_ascii_case(word));
    }
    names.iter().any(|name| word.chars().flat_map(char::to_lowercase).eq(name.chars()))
}

/// The seconds in the unit of this name.
pub fn seconds_in(word: &str) -> Option<f64> {
    UNITS.iter().find(|(_, short, plain)| is_among(word, short) || is_among(word, plain)).map(|unit| unit.0)
}

/// `number` of a unit, in seconds. Dividing by 1000 gives the nearest double; multiplying by 0.001 does not.
pub fn scale(number: f64, unit: f64) -> f64 {
    let per_second = (1.0 / unit).round();
    if unit < 1.0 && 1.0 / per_second == unit { number / per_second } else { number * unit }
}

/// The parts that a heading gives a clock.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    MinutesSeconds,
    HoursMinutes,
    AllThree,
}

impl Clock {
    /// The seconds in the last part of `1:12`.
    pub fn last_of_two(self) -> f64 {
        if self == Self::HoursMinutes { 60.0 } else { 1.0 }
    }

    fn in_text(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        let holds = |patterns: &[&str]| patterns.iter().any(|pattern| text.contains(pattern));
        match (holds(&["h:m", "std:m", "hours:m", "hrs:m"]), holds(&["m:s", "min:s", "mins:s", "minutes:s"])) {
            (true, true) => Some(Self::AllThree),
            (true, false) => Some(Self::HoursMinutes),
            (false, true) => Some(Self::MinutesSeconds),
            (false, false) => None,
        }
    }
}

/// What a heading, or a row of units below it, says about the cells.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Stated {
    /// The seconds in a plain 1.
    pub unit: Option<f64>,
    pub clock: Option<Clock>,
}

impl Stated {
    /// From a heading such as `minutes`, `time (min)`, `pick_ms`, `durationMinutes` or `duration [mm:ss]`.
    pub fn in_heading(heading: &str) -> Self {
        let words = words(heading);
        let anywhere = || words.iter().rev().find_map(|word| plain_unit(&word.text));
        let unit = in_brackets(heading).or_else(|| closing_unit(heading, &words)).or_else(anywhere);
        Self { unit, clock: Clock::in_text(heading) }
    }

    /// The same, for one of the `headings` of a file. JMeter's give no unit, but its times are all in milliseconds.
    pub fn in_header(headings: &[String], column: usize) -> Self {
        let heading = headings.get(column).map_or("", String::as_str);
        let own = ["timestamp", "label", "responsecode", "responsemessage", "threadname", "success", "allthreads"];
        let is_jmeter = headings.iter().filter(|heading| is_among(heading, &own)).count() >= 2
            && headings.iter().any(|heading| heading == "elapsed");
        let is_time = is_among(heading, &["elapsed", "latency", "connect", "idletime"]);
        Self::in_heading(heading).or(Self { unit: (is_jmeter && is_time).then_some(1e-3), clock: None })
    }

    /// From a cell that holds a unit and nothing else, such as `s`, `[min]` or `mm:ss`.
    pub fn in_cell(cell: &str) -> Option<Self> {
        let bare = cell.trim_matches(['(', ')', '[', ']', '.']);
        let is_pattern = bare.bytes().all(|byte| b"hmsHMS:".contains(&byte));
        let stated = Self { unit: seconds_in(bare), clock: Clock::in_text(bare).filter(|_| is_pattern) };
        (stated != Self::default() || cell == "-").then_some(stated)
    }

    pub fn or(self, other: Self) -> Self {
        Self { unit: self.unit.or(other.unit), clock: self.clock.or(other.clock) }
    }
}

struct Word {
    text: String,
    /// The sign before it; `_` where only a capital letter sets it apart.
    after: Option<char>,
}

/// The words of a heading, however they are joined. A prefix stays with its unit: `MilliSeconds`, `mSec`.
fn words(heading: &str) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    let mut previous: Option<char> = None;
    for c in heading.chars() {
        match (previous, words.last_mut()) {
            _ if !c.is_alphanumeric() => {}
            (Some(before), _) if !before.is_uppercase() && before.is_alphanumeric() && c.is_uppercase() => {
                words.push(Word { text: c.into(), after: Some('_') })
            }
            (Some(before), Some(word)) if before.is_alphanumeric() => word.text.push(c),
            _ => words.push(Word { text: c.into(), after: previous }),
        }
        previous = Some(c);
    }
    words.dedup_by(|word, prefix| {
        let joined = format!("{}{}", prefix.text, word.text);
        let is_one = seconds_in(&joined).is_some() && seconds_in(&word.text) == Some(1.0);
        if is_one {
            prefix.text = joined;
        }
        is_one
    });
    words
}

/// A bracket that holds just a unit or a multiple of one: `(min)`, `[in Std.]`, `(100 ns)`, `(1/100 min)`.
fn in_brackets(heading: &str) -> Option<f64> {
    heading.rsplit(['(', '[']).filter_map(|part| part.split_once([')', ']'])).find_map(|(inside, _)| {
        let inside = inside.trim().trim_start_matches("in ").trim_end_matches('.');
        let (factor, name) = inside.split_at(inside.find(char::is_alphabetic)?);
        let number = |text: &str| text.trim().replace(',', ".").parse::<f64>().ok();
        let factor = match factor.split_once('/') {
            _ if factor.is_empty() => 1.0,
            Some((above, below)) => number(above)? / number(below)?,
            None => number(factor)?,
        };
        // Other numbers are more likely a remark, as in `night shift (8 h)`.
        let tens = factor.log10();
        ((tens - tens.round()).abs() < 1e-9 && tens.abs() < 9.0).then_some(factor * seconds_in(name)?)
    })
}

/// The unit that a heading ends in.
fn closing_unit(heading: &str, words: &[Word]) -> Option<f64> {
    let (last, others) = words.split_last()?;
    let follows = |names: &[&str]| others.last().is_some_and(|word| is_among(&word.text, names));
    let is_rate = follows(&["per", "pro", "par", "por", "of", "a", "each"])
        || last.after == Some('/') && others.iter().any(|word| seconds_in(&word.text).is_some());
    let is_marked = heading.ends_with([')', ']']) || follows(&["in", "en"]);
    let is_unit = match &*last.text {
        _ if is_rate => false,
        // Otherwise this is a standard deviation.
        word if word.eq_ignore_ascii_case("std") => is_marked || heading.ends_with('.') || follows(&["dauer", "zeit"]),
        word if word.len() == 1 => {
            is_marked || heading.contains(['_', '/', ',']) || matches!(heading, "h" | "s") || follows(&TIME_WORDS)
        }
        word if is_among(word, &AMBIGUOUS) => {
            is_marked || follows(&TIME_WORDS) || word.eq_ignore_ascii_case("us") && last.after != Some(' ')
        }
        _ => true,
    };
    let joined = || {
        let word = last.text.to_lowercase();
        // A plural is no unit: `times`.
        let unit = TIME_WORDS.iter().find_map(|name| Some(word.rsplit_once(name)?.1).filter(|unit| unit.len() > 1))?;
        seconds_in(unit)
    };
    seconds_in(&last.text).filter(|_| is_unit).or_else(joined)
}

/// The unit of a word that can mean nothing else, or of a compound that ends in one: `Wartesekunden`.
fn plain_unit(word: &str) -> Option<f64> {
    // In capitals and in the middle of a heading, these are more likely names: `MS Teams`.
    if matches!(word, "MS" | "SEC") {
        return None;
    }
    let word = word.to_lowercase();
    let names = UNITS.iter().flat_map(|unit| unit.2.iter().map(|name| (*name, unit.0)));
    let fitting = names.filter(|(name, _)| word == *name || name.len() > 6 && word.ends_with(name));
    fitting.max_by_key(|(name, _)| name.len()).map(|(_, unit)| unit)
}
