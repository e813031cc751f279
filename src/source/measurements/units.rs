//! Units of time as they stand in cells and headings.

/// Seconds, abbreviations, and the plural names that give a heading its unit wherever they stand in it.
const UNITS: [(f64, &[&str], &[&str]); 7] = [
    (1.0, &["s", "sec", "sek", "second"], &["seconds", "secs", "sekunden", "secondes", "segundos", "seconden"]),
    (60.0, &["min", "minute"], &["minutes", "mins", "minuten", "minutos"]),
    (3600.0, &["h", "hr", "hour"], &["hours", "hrs", "stunden", "heures", "horas"]),
    (1e-3, &["ms", "msec", "millisecond"], &["milliseconds", "millis", "millisekunden"]),
    (86400.0, &["d", "day"], &["days", "tage", "jours"]),
    (1e-6, &["us", "µs", "μs", "microsecond"], &["microseconds"]),
    (1e-9, &["ns", "nanosecond"], &["nanoseconds"]),
];

pub fn is_among(word: &str, names: &[&str]) -> bool {
    names.iter().any(|name| name.eq_ignore_ascii_case(word))
}

/// The seconds in the unit of this name.
pub fn seconds_in(word: &str) -> Option<f64> {
    UNITS.iter().find(|(_, short, plural)| is_among(word, short) || is_among(word, plural)).map(|unit| unit.0)
}

/// `number` of a unit, in seconds. Dividing by 1000 gives the nearest double; multiplying by 0.001 does not.
pub fn scale(number: f64, unit: f64) -> f64 {
    if unit < 1.0 && (1.0 / unit).fract() == 0.0 { number / (1.0 / unit) } else { number * unit }
}

/// What a heading, or a row of units below it, says about the cells.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Stated {
    /// The seconds in a plain 1.
    pub unit: Option<f64>,
    /// The seconds in the last part of `1:12`.
    pub clock: Option<f64>,
}

impl Stated {
    /// From a heading such as `minutes`, `time (min)`, `pick_ms` or `duration [mm:ss]`.
    pub fn in_heading(heading: &str) -> Self {
        let words: Vec<&str> = heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let plural = |word: &&str| UNITS.iter().find(|unit| is_among(word, unit.2)).map(|unit| unit.0);
        let last = words.last().filter(|word| {
            // `d` and `zone D` name no unit, and nor do `day` and `picks per hour`.
            let is_marked =
                heading.ends_with([')', ']']) || heading.contains(['_', '/', ',']) || matches!(heading, "h" | "s");
            if word.len() == 1 { is_marked } else { !is_among(word, &["day", "hour", "minute", "second", "us"]) }
        });
        let unit = last.and_then(|word| seconds_in(word)).or_else(|| words.iter().rev().find_map(plural));
        Self { unit, clock: clock_in(heading) }
    }

    /// From a cell that holds a unit and nothing else, such as `s`, `[min]` or `mm:ss`.
    pub fn in_cell(cell: &str) -> Option<Self> {
        let bare = cell.trim_matches(['(', ')', '[', ']', '.']);
        let is_pattern = bare.bytes().all(|byte| b"hmsHMS:".contains(&byte));
        let stated = Self { unit: seconds_in(bare), clock: clock_in(bare).filter(|_| is_pattern) };
        (stated != Self::default() || cell == "-").then_some(stated)
    }

    pub fn or(self, other: Self) -> Self {
        Self { unit: self.unit.or(other.unit), clock: self.clock.or(other.clock) }
    }
}

fn clock_in(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let holds = |patterns: &[&str]| patterns.iter().any(|pattern| text.contains(pattern));
    if holds(&["m:s", "min:s"]) { Some(1.0) } else { holds(&["h:m"]).then_some(60.0) }
}
