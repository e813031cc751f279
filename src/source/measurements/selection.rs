//! What the user has said about a file: which part of it to read, and how.

use jiff::tz::TimeZone;

use super::error::DataError;
use crate::source::wording;

/// Writes an option, with or without a value, as the user would give it.
pub type Spelling = fn(&str, Option<&str>) -> String;

/// Where the times are. Columns go by heading or position.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Times {
    /// Durations in this column, or in the only numeric one.
    Column(Option<String>),
    /// From one column of instants to another.
    Between { from: String, to: String },
    /// The gaps between the instants of a column.
    Gaps(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Debug, Clone)]
pub struct Selection {
    pub sheet: Option<String>,
    /// A column, and the value that it must have.
    pub filter: Option<(String, String)>,
    /// The seconds that a plain 1 stands for.
    pub unit: Option<f64>,
    pub dates: Option<DateOrder>,
    pub zone: Option<String>,
    pub spelling: Spelling,
}

impl Default for Selection {
    fn default() -> Self {
        Self { sheet: None, filter: None, unit: None, dates: None, zone: None, spelling: as_argument }
    }
}

/// As in a call of `empirical`.
fn as_argument(name: &str, value: Option<&str>) -> String {
    match value {
        None => name.into(),
        Some(time) if ["unit", "step", "cycle"].contains(&name) => format!("{name}: {time}"),
        Some(text) => format!("{name}: \"{text}\""),
    }
}

impl Times {
    /// From the options that say it, of which only some go together.
    pub fn from_options(
        [column, from, to, instants]: [Option<String>; 4],
        selection: &Selection,
    ) -> Result<Self, DataError> {
        let [c, f, t, i] = ["column", "from", "to", "instants"].map(|name| selection.option(name));
        match (column, from, to, instants) {
            (column, None, None, None) => Ok(Self::Column(column)),
            (None, Some(from), Some(to), None) => Ok(Self::Between { from, to }),
            (None, None, None, Some(instants)) => Ok(Self::Gaps(instants)),
            (None, _, _, None) => Err(DataError::new(
                format!("{f} and {t} go together"),
                "name the column in which each time starts, and the one in which it ends",
            )),
            _ => Err(DataError::new(
                "the times can come from only one place",
                format!("give {c} for durations, or {f} and {t} for a start and an end, or {i} for arrivals"),
            )),
        }
    }
}

impl Selection {
    /// Takes the options `where`, `equals` and `dates` as the user wrote them.
    pub fn with_options(self, [column, value, dates]: [Option<String>; 3]) -> Result<Self, DataError> {
        if column.is_some() != value.is_some() {
            let message = format!("{} and {} go together", self.option("where"), self.option("equals"));
            let (column, value) = (self.example("where", "station"), self.example("equals", "P1"));
            return Err(DataError::new(message, format!("name a column and its value, as in {column} and {value}")));
        }
        let dates = dates.map(|text| match &*text.to_lowercase().replace([' ', '-', '_'], "") {
            "dayfirst" => Ok(DateOrder::DayFirst),
            "monthfirst" => Ok(DateOrder::MonthFirst),
            _ => Err(DataError::new(format!("{} is no order of dates", wording::quoted(&text)), self.date_advice())),
        });
        let selection = Self { filter: column.zip(value), dates: dates.transpose()?, ..self };
        selection.time_zone()?;
        Ok(selection)
    }

    /// An option's name, for a message.
    pub fn option(&self, name: &str) -> String {
        wording::quoted(&(self.spelling)(name, None))
    }

    /// An option with a value, for a message.
    pub fn example(&self, name: &str, value: &str) -> String {
        wording::quoted(&(self.spelling)(name, Some(value)))
    }

    pub(super) fn date_advice(&self) -> String {
        format!("give {} or {}", self.example("dates", "day first"), self.example("dates", "month first"))
    }

    pub(super) fn time_zone(&self) -> Result<Option<TimeZone>, DataError> {
        let Some(name) = self.zone.as_deref().map(str::trim) else { return Ok(None) };
        TimeZone::get(name).map(Some).map_err(|_| {
            let known: Vec<String> = jiff::tz::db().available().map(|zone| zone.to_string()).collect();
            let is_city = |zone: &&str| zone.rsplit('/').next().is_some_and(|city| city.eq_ignore_ascii_case(name));
            let zones = || known.iter().map(String::as_str);
            let help = match zones().find(is_city).or_else(|| wording::nearest(name, zones())) {
                Some(zone) => format!("did you mean `{zone}`?"),
                None => format!("name a region and a city, as in {}", self.example("zone", "Europe/Berlin")),
            };
            DataError::new(format!("there is no time zone {}", wording::quoted(name)), help)
        })
    }
}
