//! Distributions of the number of resources in use.

use super::Product;
use super::station::NEGLIGIBLE;
use super::wide::Wide;

/// The chance of each number of resources in use, over the range where it matters.
pub struct Weights {
    pub(super) first: usize,
    pub(super) chances: Vec<f64>,
    size: usize,
    /// The chance that all are in use, however small.
    pub full: f64,
}

impl Weights {
    /// All `size` resources are always in use.
    pub fn saturated(size: usize) -> Self {
        Self { first: size, chances: vec![1.0], size, full: 1.0 }
    }

    pub(super) fn last(&self) -> usize {
        self.first + self.chances.len() - 1
    }

    /// The mean of a function of the number in use.
    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.chances.iter().zip(self.first..).map(|(chance, in_use)| chance * value(in_use)).sum()
    }

    /// The chance that some resource is free.
    pub fn free(&self) -> f64 {
        self.mean(|in_use| f64::from(in_use < self.size))
    }

    /// The mean number of free resources.
    pub fn idle(&self) -> f64 {
        self.mean(|in_use| (self.size - in_use) as f64)
    }

    /// Divides the weight of "all in use" by `share`, to stand for the queue outside as well.
    pub fn with_queue(mut self, share: f64) -> Self {
        let total = self.free() * share + self.full;
        self.chances.iter_mut().for_each(|chance| *chance *= share / total);
        self.full /= total;
        if let Some(chance) = self.chances.get_mut(self.size - self.first) {
            *chance = self.full;
        }
        self
    }
}

impl Product {
    /// The lost-customers network with arrivals at `rate`: chances in proportion to G(m) · rate^m.
    pub fn weights(&self, rate: f64, size: usize) -> Weights {
        let (first, mut chances, full) =
            if self.rising { self.around_peak(rate, size) } else { self.everywhere(rate, size) };
        let scale = 1.0 / chances.iter().sum::<f64>();
        chances.iter_mut().for_each(|chance| *chance *= scale);
        Weights { first, chances, size, full: full * scale }
    }

    /// Where φ rises, the weights have one peak, and only its surroundings count.
    fn around_peak(&self, rate: f64, size: usize) -> (usize, Vec<f64>, f64) {
        let peak = self.throughputs[1..=size].partition_point(|&throughput| throughput < rate);
        let mut weights = vec![1.0];
        let mut weight = 1.0;
        for in_use in (1..=peak).rev() {
            weight *= self.throughputs[in_use] / rate;
            if weight < 1e-300 {
                break;
            }
            weights.push(weight);
        }
        weights.reverse();
        let first = peak + 1 - weights.len();
        // A queue that forms only beyond the peak keeps its digits too.
        let (mut weight, mut floor) = (1.0, NEGLIGIBLE);
        for in_use in peak + 1..=size {
            weight *= rate / self.throughputs[in_use];
            if in_use <= self.deepest + 1 {
                floor = (weight * NEGLIGIBLE).max(1e-300);
            }
            if weight < floor {
                let full = self.constants[size] / self.constants[peak] * Wide::new(rate).power(size - peak);
                return (first, weights, full.value());
            }
            weights.push(weight);
        }
        (first, weights, weight)
    }

    fn everywhere(&self, rate: f64, size: usize) -> (usize, Vec<f64>, f64) {
        let mut weights = vec![Wide::ONE];
        for in_use in 1..=size {
            weights.push(weights[in_use - 1] * Wide::new(rate) / Wide::new(self.throughputs[in_use]));
        }
        let peak = weights.iter().fold(Wide::ONE, |peak, &weight| if weight.exceeds(peak) { weight } else { peak });
        let weights: Vec<f64> = weights.into_iter().map(|weight| (weight / peak).value()).collect();
        let full = weights[size];
        (0, weights, full)
    }
}
