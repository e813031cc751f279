//! An event log: one row for each visit of a case to a node.

use rustc_hash::FxHashMap;

use super::cell::is_missing;
use super::error::{DataError, DataWarning};
use super::instants::{Instant, Instants, Kind};
use super::log::Log;
use super::rows::Row;
use super::spans;
use super::table::folded;
use super::units::is_among;
use crate::source::wording;

/// More distinct names than these mean that the column holds something else.
const MOST_NODES: usize = 2000;
const MOST_CLASSES: usize = 100;

/// The options that name the columns of an event log. The first four are needed.
pub const ROLES: [&str; 6] = ["case", "node", "start", "end", "enter", "class"];

/// The headings of `soqnc trace`, Ciw and pm4py for each role, then for the leaving of a node and the outcome.
const HEADINGS: [&[&str]; 8] = [
    &["case", "id_number", "case:concept:name", "case_id", "case id"],
    &["node", "concept:name", "activity"],
    &["start", "service_start_date", "start_timestamp", "start timestamp"],
    &["end", "service_end_date", "time:timestamp", "end_timestamp", "complete timestamp", "timestamp"],
    &["enter", "arrival_date"],
    &["class", "customer_class"],
    &["leave", "exit_date"],
    &["outcome", "record_type"],
];

/// A heading or position for each of [`ROLES`], where the user gave one.
pub type Roles = [Option<String>; 6];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outcome {
    Served,
    /// Still waiting or in service when the log ends.
    Unfinished,
    Abandoned,
    /// Turned away for good.
    Lost,
    /// Sent elsewhere or interrupted; a later row tells the rest.
    Diverted,
}

/// Times are in seconds on one axis, and NaN where the log has none.
#[derive(Debug, Clone, Copy)]
pub struct Visit {
    pub case: u32,
    pub node: u16,
    pub class: u8,
    pub outcome: Outcome,
    pub enter: f64,
    pub start: f64,
    pub end: f64,
    pub leave: f64,
    /// What to add to these times for the clock on the wall.
    pub clock_offset: f32,
}

pub struct EventLog {
    /// In the order of the rows; not empty.
    pub visits: Vec<Visit>,
    pub cases: usize,
    pub nodes: Vec<String>,
    /// Empty if there is no such column.
    pub classes: Vec<String>,
    /// Whether the log says when a case joined the queue.
    pub has_enter: bool,
    pub skipped: usize,
    pub warnings: Vec<DataWarning>,
}

struct Columns {
    case: usize,
    node: usize,
    /// Those of entering, starting, ending and leaving.
    times: [Option<usize>; 4],
    class: Option<usize>,
    outcome: Option<usize>,
    /// In a log with a row for each event, the column that says whether it is a start or an end.
    lifecycle: Option<usize>,
}

fn known(log: &Log, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| log.table.columns_named(name).first().copied())
}

/// Whether the headings are those of an event log.
pub fn is_recognised(log: &Log) -> bool {
    [0, 1, 3].into_iter().all(|role| known(log, HEADINGS[role]).is_some())
}

fn columns(log: &Log, roles: &Roles) -> Result<Columns, DataError> {
    let mut found = HEADINGS.map(|names| known(log, names));
    // A column that merely has a likely heading is not used beside others that had to be named.
    if found[..4].contains(&None) && roles[2].is_some() {
        found[4..].fill(None);
    }
    for ((column, name), role) in found.iter_mut().zip(roles).zip(ROLES) {
        *column = name.as_ref().map(|name| log.column(name, role)).transpose()?.or(*column);
    }
    let [case, node, start, end, enter, class, leave, outcome] = found;
    let lifecycle = known(log, &["lifecycle:transition"]).filter(|_| start.is_none());
    let (Some(case), Some(node), Some(_), Some(_)) = (case, node, start.or(lifecycle), end) else {
        let missing = (0..4).filter(|&role| found[role].is_none()).map(|role| log.selection.option(ROLES[role]));
        let headings = log.table.headings().into_iter().filter(|heading| !heading.is_empty());
        return Err(DataError::new(
            "a whole model needs the case, the node, the start and the end of each visit",
            format!("give {}; the headings are {}", wording::list(missing, "and"), wording::names(headings, "and")),
        ));
    };
    Ok(Columns { case, node, times: [enter, start, end, leave], class, outcome, lifecycle })
}

/// Numbers the distinct names in a column. Letter case and spacing make no other name.
#[derive(Default)]
struct Names<'a> {
    by_cell: FxHashMap<&'a str, usize>,
    by_folded: FxHashMap<String, usize>,
    list: Vec<String>,
}

impl<'a> Names<'a> {
    fn number(&mut self, log: &Log, row: &Row<'a>, column: usize, role: &str, most: usize) -> Result<usize, DataError> {
        let cell = row.cell(column);
        let number = *self.by_cell.entry(cell).or_insert_with(|| {
            *self.by_folded.entry(folded(cell)).or_insert_with(|| {
                self.list.push(cell.replace("\"\"", "\""));
                self.list.len() - 1
            })
        });
        if number >= most {
            let message = format!("column {} has over {} different values", log.quoted(column), wording::grouped(most));
            return Err(DataError::new(
                message,
                format!("check that it is the one for {}", log.selection.option(role)),
            ));
        }
        Ok(number)
    }
}

pub fn read(log: &Log, roles: &Roles) -> Result<EventLog, DataError> {
    let columns = columns(log, roles)?;
    let timed: Vec<usize> = columns.times.into_iter().flatten().collect();
    let mut instants = Instants::new(log, &timed)?;
    let (mut body, mut row) = (log.body(timed[0])?, Row::default());
    let (mut cases, mut nodes, mut classes) = (FxHashMap::<&str, u32>::default(), Names::default(), Names::default());
    let (mut visits, mut skipped, mut open) = (Vec::new(), 0, FxHashMap::default());
    while body.next_into(&mut row)? {
        let times = if spans::is_remark(&row, &timed) { None } else { times(log, &mut instants, &row, columns.times)? };
        let Some(([enter, start, end, leave], clock_offset)) = times else {
            skipped += 1;
            continue;
        };
        if let Some(column) = [columns.case, columns.node].into_iter().find(|&column| row.cell(column).is_empty()) {
            let message = format!("row {} has nothing in column {}", row.number, log.quoted(column));
            return Err(DataError::new(
                message,
                "each visit needs its case and its node; fill them down or remove the row",
            ));
        }
        let next = cases.len() as u32;
        let case = *cases.entry(row.cell(columns.case)).or_insert(next);
        let node = nodes.number(log, &row, columns.node, "node", MOST_NODES)? as u16;
        let class =
            columns.class.map_or(Ok(0), |column| classes.number(log, &row, column, "class", MOST_CLASSES))? as u8;
        let outcome = outcome(columns.outcome.map_or("", |column| row.cell(column)), start, end);
        let visit = Visit { case, node, class, outcome, enter, start, end, leave, clock_offset };
        match columns.lifecycle {
            Some(column) => skipped += usize::from(!pair(&mut visits, &mut open, visit, row.cell(column))),
            None => visits.push(visit),
        }
    }
    instants.check_days()?;
    let count = |outcome| visits.iter().filter(|visit: &&Visit| visit.outcome == outcome).count();
    let end = log.quoted(columns.times[2].unwrap_or(0));
    if count(Outcome::Served) == 0 {
        let help = format!("each visit needs a start, and an end in column {end}");
        return Err(DataError::new("no visit in it has both started and ended", help));
    }
    let running = spans::still_running(count(Outcome::Unfinished), count(Outcome::Served), &end);
    let mut warnings: Vec<_> = [body.warning(), instants.warning(), running].into_iter().flatten().collect();
    if instants.kind == Some(Kind::TimeOfDay) {
        let message = "the instants have no dates, so all visits are taken to start on one day";
        warnings.push(DataWarning::new(message, "if the log runs past midnight, export the dates too"));
    }
    let (has_enter, skipped) = (columns.times[0].is_some(), skipped + body.skipped);
    Ok(EventLog { visits, cases: cases.len(), nodes: nodes.list, classes: classes.list, has_enter, skipped, warnings })
}

/// The instants of a row, each no earlier than the one before, and the offset of its clock; `None` if it has none.
fn times<'a>(
    log: &Log<'a>,
    instants: &mut Instants<'_, 'a>,
    row: &Row<'a>,
    columns: [Option<usize>; 4],
) -> Result<Option<([f64; 4], f32)>, DataError> {
    let mut times = [f64::NAN; 4];
    let mut first: Option<Instant> = None;
    let mut previous: Option<((usize, Instant), f64)> = None;
    for (time, column) in times.iter_mut().zip(columns) {
        // Ciw writes `False` for a date that has not come.
        let Some(column) = column.filter(|&column| row.cell(column) != "False") else { continue };
        let Some(instant) = instants.read(row, column)? else { continue };
        *time = match previous {
            Some((before, at))
                if instant.at < at || instant.fold + before.1.fold > 0.0 || instant.at - at > spans::LONGEST =>
            {
                at + spans::between(log, instants, row, before, (column, instant))?
            }
            _ => instant.at,
        };
        first.get_or_insert(instant);
        previous = Some(((column, instant), *time));
    }
    Ok(first.map(|first| (times, (first.local - first.at) as f32)))
}

fn outcome(cell: &str, start: f64, end: f64) -> Outcome {
    match cell {
        _ if is_among(cell, &["overflowed", "interrupted service"]) => Outcome::Diverted,
        _ if !start.is_nan() && !end.is_nan() => Outcome::Served,
        _ if is_missing(cell) => Outcome::Unfinished,
        _ if is_among(cell, &["abandoned", "renege"]) => Outcome::Abandoned,
        _ if is_among(cell, &["lost", "rejection", "baulk"]) => Outcome::Lost,
        _ => Outcome::Unfinished,
    }
}

/// Joins the events `start` and `complete` of a case at a node into one visit. False if the event is of no use.
fn pair(visits: &mut Vec<Visit>, open: &mut FxHashMap<(u32, u16), usize>, event: Visit, transition: &str) -> bool {
    if transition.eq_ignore_ascii_case("start") {
        open.insert((event.case, event.node), visits.len());
        visits.push(Visit { start: event.end, end: f64::NAN, ..event });
        return true;
    }
    let started = transition.eq_ignore_ascii_case("complete").then(|| open.remove(&(event.case, event.node))).flatten();
    let Some(visit) = started.map(|index| &mut visits[index]).filter(|visit| visit.start <= event.end) else {
        return false;
    };
    (visit.end, visit.outcome) = (event.end, Outcome::Served);
    true
}
