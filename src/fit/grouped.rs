//! A sample as counts in intervals, which is what every family is fitted to.
//!
//! A time that was logged as 3 s lay between 2.5 and 3.5 s. Taking it so lets rounded times, ties and zeros have a
//! likelihood under every family. A large sample is merged into narrow intervals, finest in its tails, so that a fit
//! costs the same for any number of rows.

use super::cdf::{cdf, tails};
use crate::ir::Distribution;
use crate::source::measurements::order;

#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
    pub count: f64,
}

pub struct Grouped {
    pub sorted: Vec<f64>,
    pub mean: f64,
    pub cv: f64,
    /// The step that the times were rounded to; tiny if they show none.
    pub resolution: f64,
    /// Each distinct time with its count, if there are few.
    pub atoms: Vec<(f64, usize)>,
    pub intervals: Vec<Interval>,
}

const MOST_ATOMS: usize = 12;

impl Grouped {
    /// `values` have a positive mean. About `intervals` intervals cover the body of the sample.
    pub fn new(mut values: Vec<f64>, intervals: usize) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let mean = order::mean(&values);
        // Differences of instants carry the rounding of the instants.
        let noise = 1e-7 * values[values.len() / 2].max(1e-3 * mean);
        let mut distinct: Vec<(f64, usize)> = Vec::new();
        for &value in &values {
            match distinct.last_mut() {
                Some((last, count)) if value - *last <= noise => *count += 1,
                _ => distinct.push((value, 1)),
            }
        }
        let resolution = resolution(&distinct, values.len(), mean).max(noise);
        let intervals = group(&distinct, values.len(), resolution, intervals);
        let cv = if distinct.len() == 1 { 0.0 } else { order::variance(&values).sqrt() / mean };
        let atoms = if distinct.len() <= MOST_ATOMS { distinct } else { Vec::new() };
        Self { sorted: values, mean, cv, resolution, atoms, intervals }
    }

    pub fn count(&self) -> f64 {
        self.sorted.len() as f64
    }

    /// The log-likelihood, with each interval's probability spread over its width so that it compares with a density's.
    pub fn log_likelihood(&self, distribution: &Distribution) -> f64 {
        let mut edge = (0.0, tails(distribution, -1.0));
        let term = |interval: &Interval| {
            let low = if interval.low == edge.0 { edge.1 } else { tails(distribution, interval.low) };
            edge = (interval.high, tails(distribution, interval.high));
            // A floor keeps one far outlier from making every family impossible.
            interval.count * libm::log(low.up_to(edge.1).max(1e-300) / (interval.high - interval.low))
        };
        self.intervals.iter().map(term).sum()
    }

    /// The Kolmogorov–Smirnov distance, taken at the ends of the intervals.
    pub fn distance(&self, distribution: &Distribution) -> f64 {
        let mut below = 0.0;
        let distance = |interval: &Interval| {
            let before =
                if interval.low > 0.0 { (cdf(distribution, interval.low) - below / self.count()).abs() } else { 0.0 };
            below += interval.count;
            before.max((cdf(distribution, interval.high) - below / self.count()).abs())
        };
        self.intervals.iter().map(distance).fold(0.0, f64::max)
    }
}

fn resolution(distinct: &[(f64, usize)], count: usize, mean: f64) -> f64 {
    let least = distinct.windows(2).map(|pair| pair[1].0 - pair[0].0).fold(mean, f64::min);
    let is_on_grid = |&(value, _): &(f64, usize)| ((value / least) - (value / least).round()).abs() < 0.01;
    let has_ties = distinct.len() < count;
    if has_ties && distinct.iter().take(100).all(is_on_grid) { least } else { least.min(1e-3 * mean) }
}

fn group(distinct: &[(f64, usize)], total: usize, resolution: f64, wanted: usize) -> Vec<Interval> {
    let (mut intervals, mut first, mut below) = (Vec::new(), 0, 0);
    while first < distinct.len() {
        let room = if distinct.len() <= wanted { 1 } else { (below.min(total - below) / 4).min(total / wanted) };
        let (mut last, mut count) = (first, distinct[first].1);
        while distinct.get(last + 1).is_some_and(|next| count + next.1 <= room) {
            last += 1;
            count += distinct[last].1;
        }
        let edge = |own: usize, neighbour: Option<&(f64, usize)>, side: f64| match neighbour {
            Some(neighbour) if last > first => neighbour.0.midpoint(distinct[own].0),
            _ => (distinct[own].0 + side * resolution / 2.0).max(0.0),
        };
        let low = edge(first, first.checked_sub(1).map(|before| &distinct[before]), -1.0);
        // A far outlier needs a width that a double can hold.
        let high = edge(last, distinct.get(last + 1), 1.0).max(low * (1.0 + 1e-9));
        intervals.push(Interval { low, high, count: count as f64 });
        (first, below) = (last + 1, below + count);
    }
    intervals
}
