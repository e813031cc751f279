//! The external queue in front of Norton's equivalent of the inner network: one server that works
//! at rate φ(m) with m resources in use. Equations (27) and (28) of Otten et al. (2022).

use super::figures::Outside;
use super::product::{Product, Weights};
use crate::solve::root;

/// The birth-and-death chain of the number of customers in the system.
pub struct Queue {
    /// The number of resources in use.
    pub weights: Weights,
    /// Customers served per second.
    pub throughput: f64,
    rate: f64,
    limit: f64,
    backlog: Option<usize>,
    line: Line,
}

/// The number waiting, given that all resources are in use.
struct Line {
    empty: f64,
    /// The chances that the backlog is full and that it is not, each with its own digits.
    full: f64,
    not_full: f64,
    mean: f64,
}

impl Queue {
    /// Without a backlog, `rate` must be below φ(`size`).
    pub fn new(product: &Product, rate: f64, size: usize, backlog: Option<usize>) -> Self {
        let limit = product.throughput(size);
        let line = match backlog {
            None => Line { empty: (limit - rate) / limit, full: 0.0, not_full: 1.0, mean: rate / (limit - rate) },
            Some(backlog) => Line::bounded(rate / limit, backlog),
        };
        let weights = product.weights(rate, size).with_queue(line.empty);
        let served = if backlog.is_some() { (weights.free() + weights.full * line.not_full).min(1.0) } else { 1.0 };
        Self { weights, throughput: rate * served, rate, limit, backlog, line }
    }

    /// Makes the wait of those who wait `factor` times as long, and still exponential. There must
    /// be no backlog.
    pub fn stretch(&mut self, factor: f64) {
        self.line.mean *= factor;
        self.line.empty = 1.0 / (1.0 + self.line.mean);
    }

    pub fn outside(&self) -> Outside {
        let p_wait = self.weights.full;
        Outside {
            p_wait,
            p_empty: self.weights.free() + p_wait * self.line.empty,
            p_lost: p_wait * self.line.full,
            queue: p_wait * self.line.mean,
        }
    }

    /// The wait that a share `level` of the customers served do not exceed.
    pub fn quantile(&self, level: f64) -> f64 {
        let waiting = self.weights.full * self.line.not_full * self.rate / self.throughput;
        // The share of those who wait that wait longer.
        let longer = (1.0 - level) / waiting;
        match self.backlog {
            _ if longer >= 1.0 => 0.0,
            None => -longer.ln() * self.line.mean / self.rate,
            Some(backlog) => completions_until(longer, self.rate / self.limit, backlog) / self.limit,
        }
    }
}

impl Line {
    fn bounded(load: f64, backlog: usize) -> Self {
        // Counting from the likelier end keeps every power below 1.
        let ratio = load.min(1.0 / load);
        let (mut term, mut rest, mut distance) = (1.0, 0.0, 0.0);
        for step in 1..=backlog {
            term *= ratio;
            rest += term;
            distance += term * step as f64;
            if term < 1e-22 * rest {
                break;
            }
        }
        let total = 1.0 + rest;
        let (near, far, distance) = (1.0 / total, ratio.powf(backlog as f64) / total, distance / total);
        if load <= 1.0 {
            Self { empty: near, full: far, not_full: 1.0 - far, mean: distance }
        } else {
            Self { empty: far, full: near, not_full: rest / total, mean: backlog as f64 - distance }
        }
    }
}

/// A customer who finds k others waiting waits for k + 1 completions. Returns the time, in mean
/// gaps between completions, that a share `longer` of those who wait exceed.
fn completions_until(longer: f64, load: f64, backlog: usize) -> f64 {
    let likeliest = if load <= 1.0 { 0.0 } else { backlog as f64 };
    let mut at_least = vec![0.0; backlog + 1];
    for ahead in (0..backlog).rev() {
        at_least[ahead] = at_least[ahead + 1] + load.powf(ahead as f64 - likeliest);
    }
    let excess = |time: f64| poisson_mean(&at_least, time) / at_least[0] - longer;
    let end = 2.0 * backlog as f64 + 100.0;
    root::between(excess, (0.0, 1.0 - longer), (end, -longer), 1e-13 * longer)
}

/// The mean of `values[n]`, and of 0 beyond them, for a Poisson count n with the given `mean`.
pub fn poisson_mean(values: &[f64], mean: f64) -> f64 {
    let (peak, reach) = (mean as usize, 10 * (mean.sqrt() as usize + 4));
    let value = |count: usize| values.get(count).copied().unwrap_or(0.0);
    let (mut sum, mut total, mut chance) = (value(peak), 1.0, 1.0);
    for count in peak + 1..peak + reach {
        chance *= mean / count as f64;
        (sum, total) = (sum + chance * value(count), total + chance);
    }
    chance = 1.0;
    for count in (peak.saturating_sub(reach)..peak).rev() {
        chance *= (count + 1) as f64 / mean;
        (sum, total) = (sum + chance * value(count), total + chance);
    }
    sum / total
}
