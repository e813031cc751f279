//! Times, arrivals and visits from a log: a CSV or TSV file, or a workbook.
//!
//! The first rows tell the separator (`separator`), the header (`table`) and the columns (`choice`). Then one of
//! `column`, `spans`, `arrivals` and `events` walks the whole file, in time and memory that grow with its length.
//! Below the header every selected row is read, counted as skipped, blank, or an error.

mod arrivals;
mod cell;
mod choice;
mod column;
mod decimals;
mod error;
mod events;
mod instants;
mod log;
#[cfg(test)]
pub mod mutation;
pub mod order;
mod rows;
mod selection;
mod separator;
mod spans;
mod stamp;
mod summary;
mod table;
mod times;
mod units;
mod workbook;

pub use arrivals::{Rates, Steps, lost_order};
pub use error::{DataError, DataWarning};
pub use events::{EventLog, Outcome, ROLES, Roles, Visit};
pub use selection::{Selection, Times};
pub use times::Measurements;

/// The times that `times` asks for. A plain number is in the selection's unit; without one the heading's holds, and
/// else the second, as for a bare number in a model.
pub fn read(bytes: &[u8], times: &Times, selection: &Selection) -> Result<Measurements, DataError> {
    match times {
        Times::Column(None) => {
            log::open(bytes, None, selection, |log| column::read(log, choice::only_numeric(&log.table, selection)?))
        }
        Times::Column(Some(name)) => {
            log::open(bytes, Some(name), selection, |log| column::read(log, log.column(name, "column")?))
        }
        Times::Between { from, to } => log::open(bytes, Some(from), selection, |log| {
            spans::read(log, log.column(from, "from")?, log.column(to, "to")?)
        }),
        Times::Gaps(name) => {
            log::open(bytes, Some(name), selection, |log| arrivals::gaps(log, log.column(name, "instants")?))
        }
    }
}

/// The mean rate of the instants in `column`, in each of the `steps`.
pub fn read_rates(bytes: &[u8], column: &str, steps: Steps, selection: &Selection) -> Result<Rates, DataError> {
    log::open(bytes, Some(column), selection, |log| arrivals::rates(log, log.column(column, "instants")?, steps))
}

/// What a file holds, when the user has not said whether it is an event log.
pub enum Contents {
    Times(Measurements),
    Events(EventLog),
}

/// An event log, if any of its columns is named or its headings are well known; and else the only column of times.
pub fn read_events(bytes: &[u8], roles: &Roles, selection: &Selection) -> Result<Contents, DataError> {
    let name = roles.iter().flatten().next().map(String::as_str);
    log::open(bytes, name, selection, |log| match name.is_some() || events::is_recognised(log) {
        true => events::read(log, roles).map(Contents::Events),
        false => column::read(log, choice::only_numeric(&log.table, selection)?).map(Contents::Times),
    })
}

/// The seconds in a unit of time, written as `min` or `1min`.
pub fn parse_unit(text: &str) -> Option<f64> {
    let time = || cell::parse(text.trim(), units::Stated::default(), cell::Mark::Point).ok();
    let written = || time().filter(|time| time.form == cell::Form::Units).map(|time| time.seconds);
    units::seconds_in(text.trim()).or_else(written).filter(|seconds| (1e-12..1e12).contains(seconds))
}

#[cfg(test)]
mod tests;
