//! What the waits at one place show of it: its servers, its order of service, its room and its customers' patience.

use std::collections::BTreeMap;

use crate::source::measurements::{Outcome, Visit, order};

/// A wait below this share of the mean service is a logger's delay, and no queue.
const NEGLIGIBLE: f64 = 0.01;

#[derive(Debug, Clone, PartialEq)]
pub enum Servers {
    Fixed(usize),
    /// For each hour of the day.
    Roster(Vec<usize>),
}

pub struct Queue {
    pub servers: Servers,
    pub mean_wait: f64,
    /// Its standard error.
    pub wait_error: f64,
    /// The share of waits that ended with fewer than all servers at work.
    pub idle_share: f64,
    /// How often one class, the first of the pair, was served before another that had come earlier.
    pub overtakings: BTreeMap<(u8, u8), usize>,
    pub waits: usize,
    /// The mean of an exponential patience.
    pub patience: Option<f64>,
    /// The places to wait, if some were turned away.
    pub room: Option<usize>,
}

/// The number of intervals that are open at any time. One that ends at an instant is gone when another starts then.
pub struct Occupancy {
    starts: Vec<f64>,
    ends: Vec<f64>,
}

impl Occupancy {
    pub fn new(intervals: impl Iterator<Item = (f64, f64)>) -> Self {
        let (mut starts, mut ends): (Vec<f64>, Vec<f64>) = intervals.unzip();
        starts.sort_unstable_by(f64::total_cmp);
        ends.sort_unstable_by(f64::total_cmp);
        Self { starts, ends }
    }

    /// The count at each of some instants, which are in order.
    fn at(&self, instants: impl Iterator<Item = f64>) -> impl Iterator<Item = usize> {
        let (mut started, mut ended) = (0, 0);
        instants.map(move |at| {
            started += self.starts[started..].iter().take_while(|&&start| start <= at).count();
            ended += self.ends[ended..].iter().take_while(|&&end| end <= at).count();
            started.saturating_sub(ended)
        })
    }

    pub fn most(&self) -> usize {
        self.at(self.starts.iter().copied()).max().unwrap_or(0).max(1)
    }
}

/// The standard error of the mean of times in their order, by the method of batch means, since neighbours are alike.
pub fn batch_error(times: &[f64]) -> f64 {
    const BATCHES: usize = 10;
    let means: Vec<f64> = times.chunks(times.len().div_ceil(BATCHES).max(1)).map(order::mean).collect();
    (order::variance(&means) / (BATCHES - 1) as f64).sqrt()
}

impl Queue {
    /// `visits` are in order of their starts, and a server is held from `start` to `leave`. `None` if nobody waited.
    pub fn new(visits: &[Visit], mean_service: f64) -> Option<Self> {
        let started = || visits.iter().filter(|visit| !visit.start.is_nan());
        let has_waited = |visit: &Visit| visit.start - visit.enter > NEGLIGIBLE * mean_service + 1e-9;
        let count = |outcome| visits.iter().filter(|visit| visit.outcome == outcome).count();
        let (waits, abandoned, lost) =
            (started().filter(|visit| has_waited(visit)).count(), count(Outcome::Abandoned), count(Outcome::Lost));
        if waits + abandoned + lost <= visits.len() / 2000 {
            return None;
        }
        // A visit whose end was never logged must not hold its server for the rest of the log.
        let held =
            |visit: &Visit| (visit.start, if visit.leave.is_nan() { visit.start + mean_service } else { visit.leave });
        let busy = Occupancy::new(started().map(held));
        let at_starts: Vec<Start> = (started().zip(busy.at(started().map(|visit| visit.start))))
            .map(|(visit, busy)| Start { busy: busy.max(1), hour: hour(visit), has_waited: has_waited(visit) })
            .collect();
        let servers = roster(&at_starts).map_or_else(|| Servers::Fixed(full_strength(&at_starts)), Servers::Roster);
        let is_idle = |start: &&Start| start.has_waited && start.busy < servers.at(start.hour);
        let waiting =
            || visits.iter().map(|visit| (visit.enter, visit.start.min(visit.leave))).filter(|wait| !wait.1.is_nan());
        let served_waits: Vec<f64> = started().map(|visit| visit.start - visit.enter).collect();
        Some(Self {
            mean_wait: order::mean(&served_waits),
            wait_error: batch_error(&served_waits),
            idle_share: at_starts.iter().filter(is_idle).count() as f64 / waits.max(1) as f64,
            servers,
            overtakings: overtakings(visits),
            waits,
            // The maximum-likelihood estimate, in which those that were served count as censored.
            patience: (abandoned > 0)
                .then(|| waiting().map(|(from, to)| to - from).sum::<f64>() / abandoned as f64)
                .filter(|&mean| mean > 0.0),
            room: (lost > 0).then(|| if waits == 0 { 0 } else { Occupancy::new(waiting()).most() }),
        })
    }

    /// The pairs of classes in which the first clearly goes before the second.
    pub fn precedences(&self) -> impl Iterator<Item = (u8, u8)> {
        let is_clear = |&(&(first, second), &count): &(&(u8, u8), &usize)| {
            count >= 10 && count > 10 * self.overtakings.get(&(second, first)).copied().unwrap_or(0)
        };
        self.overtakings.iter().filter(is_clear).map(|(&pair, _)| pair)
    }
}

impl Servers {
    fn at(&self, hour: u8) -> usize {
        match self {
            Self::Fixed(servers) => *servers,
            Self::Roster(hours) => hours[usize::from(hour)],
        }
    }
}

/// The start of a service.
#[derive(Clone, Copy)]
struct Start {
    /// The servers at work just after it.
    busy: usize,
    hour: u8,
    has_waited: bool,
}

fn hour(visit: &Visit) -> u8 {
    ((visit.start + f64::from(visit.clock_offset)) / 3600.0).floor().rem_euclid(24.0) as u8
}

/// How many were at work when a wait ended. Pauses between two customers lower the count, so it is a high quantile.
/// Where waits end at any level of work they are no sign of a limit, and the most that were ever at work is taken.
fn full_strength(starts: &[Start]) -> usize {
    let mut counts: Vec<usize> = starts.iter().filter(|start| start.has_waited).map(|start| start.busy).collect();
    counts.sort_unstable();
    let high = counts.get(counts.len() * 49 / 50).copied();
    let is_usual = |high: &usize| 10 * counts.iter().filter(|&count| count >= high).count() >= 3 * counts.len();
    high.filter(is_usual).unwrap_or_else(|| starts.iter().map(|start| start.busy).max().unwrap_or(1))
}

/// The servers in each hour of the day, if the waits of different hours clearly show different numbers.
fn roster(starts: &[Start]) -> Option<Vec<usize>> {
    let mut hours = vec![Vec::new(); 24];
    starts.iter().for_each(|&start| hours[usize::from(start.hour)].push(start));
    let shown = |starts: &Vec<Start>| {
        let mut counts: Vec<usize> = starts.iter().filter(|start| start.has_waited).map(|start| start.busy).collect();
        counts.sort_unstable();
        let middle = *counts.get(counts.len() / 2)?;
        let alike = counts.iter().filter(|&&count| count == middle).count();
        (alike >= 20 && 10 * alike >= 7 * counts.len()).then_some(middle)
    };
    let shown: Vec<Option<usize>> = hours.iter().map(shown).collect();
    let (fewest, most) = (shown.iter().flatten().min()?, shown.iter().flatten().max()?);
    // An hour without such evidence had at least as many as were seen at work.
    let servers =
        |(shown, starts): (&Option<usize>, &Vec<Start>)| shown.unwrap_or_else(|| full_strength(starts).max(*fewest));
    (fewest < most).then(|| shown.iter().zip(&hours).map(servers).collect())
}

fn overtakings(visits: &[Visit]) -> BTreeMap<(u8, u8), usize> {
    let classes = visits.iter().map(|visit| usize::from(visit.class) + 1).max().unwrap_or(0);
    // For each class, the earliest arrival among those that started strictly later.
    let mut earliest = vec![f64::INFINITY; classes];
    let mut counts = vec![0; classes * classes];
    for together in visits.chunk_by(|a, b| a.start == b.start).rev().filter(|together| !together[0].start.is_nan()) {
        for visit in together {
            let passed = earliest.iter().enumerate().filter(|&(_, &enter)| enter < visit.enter);
            passed.for_each(|(class, _)| counts[usize::from(visit.class) * classes + class] += 1);
        }
        for visit in together {
            earliest[usize::from(visit.class)] = earliest[usize::from(visit.class)].min(visit.enter);
        }
    }
    let pairs = counts.into_iter().enumerate().filter(|&(_, count)| count > 0);
    pairs.map(|(index, count)| (((index / classes) as u8, (index % classes) as u8), count)).collect()
}
