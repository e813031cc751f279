//! How the cases of each class arrive.

use super::cases::Cases;
use super::routes::{Routes, State};
use crate::source::measurements::{Steps, Visit, order};

const DAY: f64 = 86400.0;
/// Larger groups are cut to this size, which is the language's limit.
const LARGEST_BATCH: usize = crate::source::limits::GROUP;

pub struct Stream {
    pub class: u8,
    /// Groups a second: one rate, or one for each hour of the day.
    pub rates: Vec<f64>,
    /// Of the gaps between groups; `None` for Poisson arrivals.
    pub cv: Option<f64>,
    /// The probabilities of groups of 1, 2, 3 and so on; empty if cases come singly.
    pub batch: Vec<f64>,
    /// Why it may give other waits than the log's, each to follow "the arrivals".
    pub causes: Vec<&'static str>,
}

/// One for each class that arrives, if the log spans any time.
pub fn streams(cases: &Cases, routes: &Routes, gate: Option<u16>) -> Option<Vec<Stream>> {
    // Before the head of the log, a case may be first seen halfway along its route.
    let is_entry = |first: &&Visit| {
        let row = routes.rows.get(&State { node: None, class: first.class });
        let is_known = |row: &std::collections::BTreeMap<State, _>| row.keys().any(|to| to.node == Some(first.node));
        row.is_some_and(|row| first.enter >= cases.head || Some(first.node) == gate || is_known(row))
    };
    let mut firsts: Vec<&Visit> = cases.each().map(|case| &case[0]).filter(is_entry).collect();
    firsts.sort_unstable_by(|a, b| a.enter.total_cmp(&b.enter));
    let inside: Vec<&Visit> =
        firsts.iter().copied().filter(|first| (cases.head..=cases.tail).contains(&first.enter)).collect();
    let all = clock(&inside, None);
    let follows_clock = order::rhythm_of_arrivals(&all).is_some();
    let span = open_time(&all) * all.len() as f64 / (all.len() as f64 - 1.0);
    let stream = |class| {
        let own = clock(if follows_clock { &firsts } else { &inside }, Some(class));
        let mut stream = grouped(class, &own);
        let size = stream.batch.iter().zip(1..).map(|(share, size)| share * f64::from(size)).sum::<f64>().max(1.0);
        stream.rates = match follows_clock {
            true => hourly(&own, &clock(&firsts, None)).into_iter().map(|rate| rate / size).collect(),
            false => vec![own.len().max(1) as f64 / size / span],
        };
        shape(stream, &own)
    };
    (span > 0.0 && span.is_finite()).then(|| routes.arriving().map(stream).collect())
}

fn clock(firsts: &[&Visit], class: Option<u8>) -> Vec<f64> {
    let own = firsts.iter().filter(|first| class.is_none_or(|class| first.class == class));
    let mut clock: Vec<f64> = own.map(|first| first.enter + f64::from(first.clock_offset)).collect();
    clock.sort_by(f64::total_cmp);
    clock
}

/// The gaps, less those over a day that are too long for chance: the place was closed.
fn open_gaps(clock: &[f64]) -> Vec<f64> {
    let mut gaps = order::gaps(clock);
    let longest = DAY.max(30.0 * order::mean(&gaps));
    gaps.retain(|&gap| gap <= longest);
    gaps
}

fn open_time(clock: &[f64]) -> f64 {
    order::mean(&open_gaps(clock)) * (clock.len() as f64 - 1.0)
}

/// The rate of one class in each hour, over the days on which any class arrived.
fn hourly(own: &[f64], all: &[f64]) -> Vec<f64> {
    let steps = Steps { length: 3600.0, count: 24 };
    let days = all.chunk_by(|a, b| (a / DAY).floor() == (b / DAY).floor()).count() as f64;
    // Where arrivals are few, a day without any is chance and counts too.
    let open = if (all.len() as f64) < 4.0 * days { (days * DAY / open_time(all)).min(1.0) } else { 1.0 };
    let counts = steps.counts(own).into_iter().zip(steps.counts(all));
    counts.zip(steps.rates(all, true)).map(|((own, all), rate)| open * rate * own / all.max(1.0)).collect()
}

/// A stream with the sizes of the groups that arrive at one instant, unless a coarse clock explains them.
fn grouped(class: u8, clock: &[f64]) -> Stream {
    let groups = || clock.chunk_by(|a, b| a == b).map(|group| group.len().min(LARGEST_BATCH));
    let gaps = order::gaps(clock);
    let tick = gaps.iter().copied().filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
    let ties = 1.0 - groups().count() as f64 / clock.len() as f64;
    let short = gaps.iter().filter(|&&gap| gap > 0.0 && gap < 1.5 * tick).count() as f64 / gaps.len() as f64;
    let mut batch = Vec::new();
    // On a coarse clock, gaps of one tick are about as common as gaps of none.
    if ties > 0.05 && (ties > 5.0 * short && short < 0.05 || order::bursts(&gaps).is_some() && ties > 0.25) {
        batch = vec![0.0; groups().max().unwrap_or(0)];
        let count = groups().count() as f64;
        groups().for_each(|size| batch[size - 1] += 1.0 / count);
    }
    Stream { class, rates: Vec::new(), cv: None, batch, causes: Vec::new() }
}

/// Adds how regular the gaps are.
fn shape(mut stream: Stream, clock: &[f64]) -> Stream {
    let mut clock = clock.to_vec();
    if !stream.batch.is_empty() {
        clock.dedup();
    }
    let mut gaps = open_gaps(&clock);
    if let rates @ [_, _, ..] = &stream.rates[..] {
        // Each gap in units of its hour's mean, from those that cannot have reached into a closed hour.
        let rate = |at: f64| rates[(at / 3600.0).floor().rem_euclid(24.0) as usize];
        let is_early = |pair: &&[f64]| (3600.0 - pair[0].rem_euclid(3600.0)) * rate(pair[0]) > 8.0;
        gaps = clock.windows(2).filter(is_early).map(|pair| (pair[1] - pair[0]).min(3600.0) * rate(pair[0])).collect();
    }
    let cv = order::variance(&gaps).sqrt() / order::mean(&gaps);
    // The cv of exponential gaps has a standard error of 1/√n.
    stream.cv =
        Some(cv).filter(|cv| gaps.len() >= 20 && (cv - 1.0).abs() > (3.0 / (gaps.len() as f64).sqrt()).max(0.03));
    let causes = [
        (order::trend(&gaps).is_some(), "have a trend"),
        (order::serial_correlation(&gaps).is_some(), "come in busy and quiet spells"),
        (stream.batch.is_empty() && order::bursts(&gaps).is_some(), "come in bursts"),
    ];
    stream.causes = causes.into_iter().filter_map(|(holds, cause)| holds.then_some(cause)).collect();
    stream
}
