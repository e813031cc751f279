//! What a replication adds up. Every simulated figure is a function of these sums, usually a ratio.

use super::histogram::Histogram;

#[derive(Debug, Clone, PartialEq)]
pub struct Tally {
    /// Customers served.
    pub customers: u64,
    /// In the engine's own order, with those first that most deserve control variates.
    pub sums: Vec<f64>,
    pub histograms: Vec<Histogram>,
    /// Control variates, the most useful first: quantities whose expected change is 0 in the steady state.
    /// Only their changes count, so they are never cleared.
    pub controls: Vec<f64>,
}

impl Tally {
    pub fn new(sums: usize, histograms: usize, controls: usize) -> Self {
        Self {
            customers: 0,
            sums: vec![0.0; sums],
            histograms: vec![Histogram::default(); histograms],
            controls: vec![0.0; controls],
        }
    }

    pub(super) fn clear(&mut self) {
        self.customers = 0;
        self.sums.fill(0.0);
        self.histograms.fill(Histogram::default());
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.customers += other.customers;
        self.sums.iter_mut().zip(&other.sums).for_each(|(sum, more)| *sum += more);
        self.histograms.iter_mut().zip(&other.histograms).for_each(|(histogram, more)| histogram.merge(more));
    }
}
