//! A column of instants as arrivals: the gaps between them, or their rate through the day or the week.

use rustc_hash::FxHashMap;

use super::error::{DataError, DataWarning};
use super::instants::{DAY, Instant, Instants, Kind};
use super::log::Log;
use super::order;
use super::rows::Row;
use super::spans::{LONGEST, is_remark};
use super::times::Measurements;
use crate::source::wording;

/// Equal steps that repeat, from midnight on a Monday.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Steps {
    pub length: f64,
    pub count: usize,
}

/// Arrivals a second in each step.
pub struct Rates {
    pub values: Vec<f64>,
    pub warnings: Vec<DataWarning>,
}

struct Arrivals {
    /// In order of time.
    instants: Vec<Instant>,
    skipped: usize,
    warnings: Vec<DataWarning>,
}

fn read(log: &Log, column: usize, needs_dates: bool) -> Result<Arrivals, DataError> {
    let mut reader = Instants::new(log, &[column])?;
    reader.needs_dates |= needs_dates;
    let (mut body, mut row, mut instants, mut skipped) = (log.body(column)?, Row::default(), Vec::new(), 0);
    let mut earliest: Option<(f64, usize, &str)> = None;
    while body.next_into(&mut row)? {
        let instant = if is_remark(&row, &[column]) { None } else { reader.read(&row, column)? };
        skipped += usize::from(instant.is_none());
        if let Some(instant) = instant.filter(|instant| earliest.is_none_or(|earliest| instant.at < earliest.0)) {
            earliest = Some((instant.at, row.number, row.cell(column)));
        }
        instants.extend(instant);
    }
    reader.check_days()?;
    let Some((first, row, text)) = earliest.filter(|_| instants.len() > 1) else {
        let message = format!("column {} holds fewer than two instants", log.quoted(column));
        return Err(DataError::new(message, "put the instants below the heading, one to a row"));
    };
    if reader.kind == Some(Kind::TimeOfDay) {
        pass_midnights(&mut instants);
    }
    unfold(&mut instants);
    instants.sort_by(|a, b| a.at.total_cmp(&b.at));
    if reader.kind != Some(Kind::Elapsed) && instants[instants.len() - 1].at - first > LONGEST {
        let message = format!("{} is over 20 years before the last instant", log.place(row, column, text));
        return Err(DataError::new(message, "correct or remove the row that stands for an unknown date"));
    }
    let warnings = body.warning().into_iter().chain(reader.warning()).collect();
    Ok(Arrivals { instants, skipped: skipped + body.skipped, warnings })
}

/// In a file that is in order of time, a clock that falls back by hours has passed midnight.
fn pass_midnights(instants: &mut [Instant]) {
    let falls = |pair: &[Instant]| pair[1].local < pair[0].local - 3600.0;
    let count = instants.windows(2).filter(|pair| pair[1].local < pair[0].local).count();
    let is_one_night = count == 1 && instants[instants.len() - 1].local + DAY / 2.0 < instants[0].local;
    if !is_one_night && 10 * count > instants.len() {
        return;
    }
    let mut days = 0.0;
    for index in 1..instants.len() {
        let [at, local] = [instants[index].at, instants[index].local].map(|time| time + days);
        instants[index] = Instant { at, local, fold: 0.0 };
        if falls(&instants[index - 1..]) {
            days += DAY;
            instants[index] = Instant { at: at + DAY, local: local + DAY, fold: 0.0 };
        }
    }
}

/// In the hour that repeats, the order of the rows tells the second time round from the first.
fn unfold(instants: &mut [Instant]) {
    for hour in instants.chunk_by_mut(|a, b| a.fold > 0.0 && b.fold > 0.0) {
        if let Some(last) = hour.windows(2).position(|pair| pair[1].at < pair[0].at - pair[0].fold / 4.0) {
            hour[last + 1..].iter_mut().for_each(|instant| instant.at += instant.fold);
        }
    }
}

fn sorted_clock(instants: &[Instant]) -> Vec<f64> {
    let mut clock: Vec<f64> = instants.iter().map(|instant| instant.local).collect();
    clock.sort_by(f64::total_cmp);
    clock
}

pub fn gaps(log: &Log, column: usize) -> Result<Measurements, DataError> {
    let Arrivals { instants, skipped, mut warnings } = read(log, column, false)?;
    let values: Vec<f64> = instants.windows(2).map(|pair| pair[1].at - pair[0].at).collect();
    warnings.extend(lost_order(&values, Some(&sorted_clock(&instants))));
    let column = format!("gaps in {}", log.table.name(column));
    Ok(Measurements { values, column, skipped, warnings, clock: Vec::new() })
}

/// What is lost when the gaps between arrivals are drawn independently. Without a `clock`, the first is at midnight.
pub fn lost_order(gaps: &[f64], clock: Option<&[f64]>) -> Option<DataWarning> {
    const SCHEDULE: &str = "use a schedule: `arrivals rate schedule(FILE, instants: COLUMN, step: 1h, cycle: 1d)`";
    let summed = || gaps.iter().scan(0.0, |at, gap| Some(std::mem::replace(at, *at + gap))).collect::<Vec<_>>();
    let (what, help) = if let Some(rhythm) =
        clock.map_or_else(|| order::rhythm_of_arrivals(&summed()), order::rhythm_of_arrivals)
    {
        let [low, high] = [rhythm.low.1, rhythm.high.1].map(|rate| wording::number((rate * 10.0).round() / 10.0));
        (format!("follow the clock, from {low} to {high} an hour"), SCHEDULE.into())
    } else if let Some(share) = order::bursts(gaps) {
        let size = (1.0 / (1.0 - share)).round().max(2.0);
        let help = format!("let groups arrive, as in `arrivals rate RATE batch {size}`, where RATE counts the groups");
        (format!("come in bursts, with {:.0}% of the gaps next to nothing", 100.0 * share), help)
    } else {
        let correlation = order::serial_correlation(gaps).filter(|&correlation| correlation > 0.0)?;
        let help = format!("if they come in groups use `batch`, and if their rate varies {SCHEDULE}");
        (format!("come in busy and quiet spells, with a correlation of {correlation:.2} between gaps"), help)
    };
    Some(DataWarning::new(format!("the arrivals {what}; drawing the gaps independently loses their order"), help))
}

pub fn rates(log: &Log, column: usize, steps: Steps) -> Result<Rates, DataError> {
    let Arrivals { instants, mut warnings, .. } = read(log, column, steps.cycle() > DAY)?;
    let clock = sorted_clock(&instants);
    let (values, within) = (steps.rates(&clock, false), steps.rates(&clock, true));
    let counts = steps.counts(&clock);
    // A day that the log starts or ends in counts as a whole one, which thins out the hours that it lacks.
    let missing = (0..steps.count)
        .filter(|&step| counts[step] > 0.0)
        .map(|step| counts[step] * (within[step] / values[step] - 1.0));
    let missing: f64 = missing.sum();
    if missing > 20.0 && missing > 0.05 * clock.len() as f64 {
        warnings.push(DataWarning::new(
            "the log starts or ends within a day, which counts as a whole one, so some steps have too low a rate",
            "export whole days",
        ));
    }
    Ok(Rates { values, warnings })
}

impl Steps {
    pub fn cycle(self) -> f64 {
        self.length * self.count as f64
    }

    fn step_at(self, clock: f64) -> usize {
        ((clock / self.length).floor().rem_euclid(self.count as f64) as usize).min(self.count - 1)
    }

    pub fn counts(self, clock: &[f64]) -> Vec<f64> {
        let mut counts = vec![0.0; self.count];
        clock.iter().for_each(|&at| counts[self.step_at(at)] += 1.0);
        counts
    }

    /// The arrivals in each step over the time that the log spends in it, counting only the days that have arrivals.
    /// `is_cut` leaves out the steps before the first arrival and after the last. `clock` is sorted and not empty.
    pub fn rates(self, clock: &[f64], is_cut: bool) -> Vec<f64> {
        let period = self.cycle().min(DAY);
        let mut periods: Vec<f64> = clock.iter().map(|at| (at / period).floor() * period).collect();
        periods.dedup();
        let mut alike = FxHashMap::<u64, f64>::default();
        periods
            .iter()
            .for_each(|start| *alike.entry((start.rem_euclid(self.cycle()) * 1e3).round() as u64).or_default() += 1.0);
        let mut exposure = vec![0.0; self.count];
        for (start, times) in alike {
            self.spread(&mut exposure, start as f64 / 1e3, period, times);
        }
        if is_cut {
            let (first, last) = (clock[0] / self.length, clock[clock.len() - 1] / self.length);
            let (first, last) = (first.floor() * self.length, (last.floor() + 1.0) * self.length);
            self.spread(&mut exposure, periods[0], first - periods[0], -1.0);
            self.spread(&mut exposure, last, periods[periods.len() - 1] + period - last, -1.0);
        }
        let rate =
            |(count, time): (f64, f64)| if count > 0.0 { count / time.max(self.length.min(period)) } else { 0.0 };
        self.counts(clock).into_iter().zip(exposure).map(rate).collect()
    }

    /// Adds a stretch of at most one cycle to the steps that it covers.
    fn spread(self, exposure: &mut [f64], start: f64, length: f64, times: f64) {
        let first = (start / self.length).floor();
        for from in
            (0..=self.count).map(|step| (first + step as f64) * self.length).take_while(|&from| from < start + length)
        {
            let overlap = (from + self.length).min(start + length) - from.max(start);
            exposure[self.step_at(from + self.length / 2.0)] += times * overlap.max(0.0);
        }
    }
}
