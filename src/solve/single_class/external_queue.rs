//! The external queue in front of Norton's equivalent of the inner network: one server that works
//! at rate φ(m) with m resources in use. Equations (27) and (28) of Otten et al. (2022).

use super::figures::ExternalFigures;
use super::product::{ProductForm, Weights};
use super::wait::{WaitDistribution, poisson_mean};
use crate::solve::root;

/// The external queue as a birth-and-death chain.
pub struct ExternalQueue {
    /// Customers served per second.
    pub throughput: f64,
    /// The probabilities of finding no resource free and of finding one, each with its own digits.
    pub p_wait: f64,
    p_free: f64,
    length: QueueLength,
}

/// The number waiting, given that all resources are in use.
pub struct QueueLength {
    rate: f64,
    /// Completions per second while all resources are in use.
    limit: f64,
    backlog: Option<usize>,
    /// The probability that nobody waits.
    pub empty: f64,
    /// The probabilities that the backlog is full and that it is not, each with its own digits.
    full: f64,
    not_full: f64,
    mean: f64,
}

impl ExternalQueue {
    /// The queue and the number of resources in use, for Poisson arrivals. Without a backlog, `rate` must be below
    /// φ(`size`).
    pub fn solve(product: &ProductForm, rate: f64, size: usize, backlog: Option<usize>) -> (Self, Weights) {
        let length = QueueLength::new(rate, product.throughput(size), backlog);
        let weights = product.weights(rate, size).with_queue(length.empty);
        (Self::new(length, weights.full, weights.free()), weights)
    }

    pub fn new(length: QueueLength, p_wait: f64, p_free: f64) -> Self {
        let served = if length.backlog.is_some() { (p_free + p_wait * length.not_full).min(1.0) } else { 1.0 };
        Self { throughput: length.rate * served, p_wait, p_free, length }
    }

    /// Makes the wait of those who wait `factor` times as long, and still exponential. There must
    /// be no backlog.
    pub fn stretch(&mut self, factor: f64) {
        self.length.mean *= factor;
        self.length.empty = 1.0 / (1.0 + self.length.mean);
    }

    pub fn figures(&self) -> ExternalFigures {
        ExternalFigures {
            p_wait: self.p_wait,
            p_empty: self.p_free + self.p_wait * self.length.empty,
            p_lost: self.p_wait * self.length.full,
            queue: self.p_wait * self.length.mean,
        }
    }

    /// The share of the customers served who wait at all.
    fn waiting(&self) -> f64 {
        self.p_wait * self.length.not_full * self.length.rate / self.throughput
    }
}

impl WaitDistribution for ExternalQueue {
    fn survival(&self, time: f64) -> f64 {
        let QueueLength { rate, limit, backlog, mean, .. } = self.length;
        match backlog {
            None => self.waiting() * (-time * rate / mean).exp(),
            Some(0) => 0.0,
            Some(backlog) => self.waiting() * poisson_mean(&ahead_at_least(rate / limit, backlog), time * limit),
        }
    }

    fn quantile(&self, level: f64) -> f64 {
        let QueueLength { rate, limit, backlog, mean, .. } = self.length;
        // The share of those who wait that wait longer.
        let longer = (1.0 - level) / self.waiting();
        match backlog {
            _ if longer >= 1.0 => 0.0,
            None => -longer.ln() * mean / rate,
            Some(backlog) => {
                let ahead = ahead_at_least(rate / limit, backlog);
                let excess = |completions: f64| poisson_mean(&ahead, completions) - longer;
                let end = 2.0 * backlog as f64 + 100.0;
                root::between(excess, (0.0, 1.0 - longer), (end, -longer), 1e-13 * longer) / limit
            }
        }
    }
}

impl QueueLength {
    /// Without a backlog, `rate` must be below `limit`.
    pub fn new(rate: f64, limit: f64, backlog: Option<usize>) -> Self {
        let (empty, mean) = ((limit - rate) / limit, rate / (limit - rate));
        let unbounded = Self { rate, limit, backlog, empty, full: 0.0, not_full: 1.0, mean };
        let Some(backlog) = backlog else { return unbounded };

        // Counting from the likelier end keeps every power below 1.
        let load = rate / limit;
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
            Self { empty: near, full: far, not_full: 1.0 - far, mean: distance, ..unbounded }
        } else {
            Self { empty: far, full: near, not_full: rest / total, mean: backlog as f64 - distance, ..unbounded }
        }
    }
}

/// For each k, the share of those who wait that find at least k others waiting. They are still waiting after k
/// completions.
fn ahead_at_least(load: f64, backlog: usize) -> Vec<f64> {
    let likeliest = if load <= 1.0 { 0.0 } else { backlog as f64 };
    let mut at_least = vec![0.0; backlog + 1];
    for ahead in (0..backlog).rev() {
        at_least[ahead] = at_least[ahead + 1] + load.powf(ahead as f64 - likeliest);
    }
    at_least.iter().map(|weight| weight / at_least[0]).collect()
}
