//! The time from one column of instants to another.

use super::cell::is_time;
use super::error::{DataError, DataWarning};
use super::instants::{DAY, Instant, Instants, Kind};
use super::log::Log;
use super::rows::Row;
use super::summary::is_total;
use super::times::Measurements;
use crate::source::wording;

/// Past this share of rows without an end, the mean is in doubt.
const MOST_RUNNING: f64 = 0.05;
/// Instants further apart than this include a stand-in for a missing one, such as 1970-01-01.
pub const LONGEST: f64 = 20.0 * 365.0 * DAY;

pub fn read(log: &Log, from: usize, to: usize) -> Result<Measurements, DataError> {
    let mut instants = Instants::new(log, &[from, to])?;
    let (mut body, mut row) = (log.body(from)?, Row::default());
    let (mut values, mut clock, mut running, mut unstarted) = (Vec::new(), Vec::new(), 0, 0);
    let mut overnight = None;
    while body.next_into(&mut row)? {
        instants.forget();
        if is_remark(&row, &[from, to]) {
            unstarted += 1;
            continue;
        }
        match (instants.read(&row, from)?, instants.read(&row, to)?) {
            (Some(start), Some(end)) => {
                let time = between(log, &instants, &row, (from, start), (to, end))?;
                if end.at < start.at && time > 0.75 * DAY {
                    overnight.get_or_insert(row.number);
                }
                values.push(time);
                clock.push(start.local);
            }
            (Some(_), None) => running += 1,
            (None, _) => unstarted += 1,
        }
    }
    let (start, end) = (log.quoted(from), log.quoted(to));
    if values.is_empty() {
        let message = format!("no row has an instant both in column {start} and in column {end}");
        return Err(DataError::new(message, "check that these are the columns of the start and the end"));
    }
    let mut warnings: Vec<_> = [body.warning(), instants.warning(), still_running(running, values.len(), &end)]
        .into_iter()
        .flatten()
        .collect();
    warnings.extend(overnight.map(|row| {
        DataWarning::new(
            format!("row {row} ends before it starts by the clock, and so is taken to last until the next day, over 18 hours"),
            "check that its start and end are not swapped",
        )
    }));
    let column = format!("{} to {}", log.table.name(from), log.table.name(to));
    Ok(Measurements { values, column, skipped: body.skipped + running + unstarted, warnings, clock })
}

/// Whether the row is a footer such as `Total` or `(12 rows)`: a label in the first of the columns, and no instant.
pub fn is_remark(row: &Row, columns: &[usize]) -> bool {
    let is_label = |cell: &str| cell.contains(char::is_alphabetic) && !cell.starts_with(|c: char| c.is_ascii_digit());
    columns.contains(&0)
        && is_label(row.cell(0))
        && (row.cells.len() == 1 && columns.len() > 1 || is_total(row.cell(0)))
        && !is_time(row.cell(0))
}

/// The time between two instants of a row, each given with its column.
pub fn between(
    log: &Log,
    instants: &Instants,
    row: &Row,
    (from, start): (usize, Instant),
    (to, end): (usize, Instant),
) -> Result<f64, DataError> {
    let time = start.until(end);
    let is_dated = matches!(instants.kind, Some(Kind::Dated | Kind::Unix));
    let (relation, help) = match time {
        _ if time < 0.0 && instants.kind == Some(Kind::TimeOfDay) => return Ok(time.rem_euclid(DAY)),
        -3600.0..0.0 if is_dated && log.selection.zone.is_none() && start.local.rem_euclid(DAY) < 4.0 * 3600.0 => {
            let zone = log.selection.example("zone", "Europe/Berlin");
            ("before", format!("correct it; if the clocks went back that night, give the zone, as in {zone}"))
        }
        ..0.0 => ("before", "correct it, or check that the two columns are not swapped".into()),
        _ if time > LONGEST && is_dated => {
            ("over 20 years after", "correct the one that stands for an unknown date".into())
        }
        // Rounding leaves a few parts in 1e16 of the instants, which would make equal times differ.
        _ if instants.kind != Some(Kind::Elapsed) && start.at.abs() > 4e6 => return Ok((time * 1e6).round() / 1e6),
        _ if instants.kind != Some(Kind::Elapsed) => return Ok((time * 1e9).round() / 1e9),
        _ => return Ok(time),
    };
    let (place, start) = (log.place(row.number, to, row.cell(to)), wording::quoted(row.cell(from)));
    Err(DataError::new(format!("{place} is {relation} {start} in column {}", log.quoted(from)), help))
}

pub fn still_running(running: usize, finished: usize, end: &str) -> Option<DataWarning> {
    let share = running as f64 / (running + finished) as f64;
    (share > MOST_RUNNING).then(|| {
        let rows = wording::counted(running, "row");
        DataWarning::new(
            format!(
                "{:.0}% of the times are still running and were skipped: {rows} with no end in column {end}",
                100.0 * share
            ),
            "the long ones go missing first, so the mean is too low; export a period in which nearly all have ended",
        )
    })
}
