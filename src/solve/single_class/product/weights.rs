//! Distributions of the number of resources in use.

use super::factor::NEGLIGIBLE;
use super::form::ProductForm;
use crate::solve::wide::Wide;

/// The probability of each number of resources in use, over the range where it matters.
pub struct Weights {
    pub(super) first: usize,
    pub(super) probabilities: Vec<f64>,
    size: usize,
    /// The probability that all are in use, however small.
    pub full: f64,
}

/// Weights from `first` resources in use on, and the weight of all in use, before they are scaled to add up to 1.
struct Unscaled {
    first: usize,
    weights: Vec<f64>,
    full: f64,
}

impl Weights {
    /// All `size` resources are always in use.
    pub fn saturated(size: usize) -> Self {
        Self { first: size, probabilities: vec![1.0], size, full: 1.0 }
    }

    /// From the probability of each number in use, from none to all.
    pub fn listed(probabilities: Vec<f64>) -> Self {
        let size = probabilities.len() - 1;
        Self { first: 0, full: probabilities[size], probabilities, size }
    }

    pub(super) fn last(&self) -> usize {
        self.first + self.probabilities.len() - 1
    }

    /// The mean of a function of the number in use.
    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.probabilities.iter().zip(self.first..).map(|(probability, in_use)| probability * value(in_use)).sum()
    }

    /// The probability that some resource is free.
    pub fn free(&self) -> f64 {
        self.mean(|in_use| f64::from(in_use < self.size))
    }

    /// The mean number of free resources.
    pub fn idle(&self) -> f64 {
        self.mean(|in_use| (self.size - in_use) as f64)
    }

    /// Divides the weight of "all in use" by `share`, to stand for the external queue as well.
    pub fn with_queue(mut self, share: f64) -> Self {
        let total = self.free() * share + self.full;
        self.probabilities.iter_mut().for_each(|probability| *probability *= share / total);
        self.full /= total;
        if let Some(probability) = self.probabilities.get_mut(self.size - self.first) {
            *probability = self.full;
        }
        self
    }
}

impl ProductForm {
    /// The lost-customers network with arrivals at `rate`: probabilities in proportion to G(m) · rate^m.
    pub fn weights(&self, rate: f64, size: usize) -> Weights {
        let Unscaled { first, weights: mut probabilities, full } =
            if self.rising { self.around_peak(rate, size) } else { self.everywhere(rate, size) };
        let scale = 1.0 / probabilities.iter().sum::<f64>();
        probabilities.iter_mut().for_each(|probability| *probability *= scale);
        Weights { first, probabilities, size, full: full * scale }
    }

    /// Where φ rises, the weights have one peak, and only its surroundings count.
    fn around_peak(&self, rate: f64, size: usize) -> Unscaled {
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
        // A node with many servers may have a queue only far beyond the peak. The cut-off is taken from there, so
        // that this queue keeps its digits.
        let (mut weight, mut floor) = (1.0, NEGLIGIBLE);
        for in_use in peak + 1..=size {
            weight *= rate / self.throughputs[in_use];
            if in_use <= self.longest_head + 1 {
                floor = (weight * NEGLIGIBLE).max(1e-300);
            }
            if weight < floor {
                let full = self.constants[size] / self.constants[peak] * Wide::new(rate).power(size - peak);
                return Unscaled { first, weights, full: full.value() };
            }
            weights.push(weight);
        }
        Unscaled { first, weights, full: weight }
    }

    fn everywhere(&self, rate: f64, size: usize) -> Unscaled {
        let mut weights = vec![Wide::ONE];
        for in_use in 1..=size {
            weights.push(weights[in_use - 1] * Wide::new(rate) / Wide::new(self.throughputs[in_use]));
        }
        let peak = weights.iter().fold(Wide::ONE, |peak, &weight| if weight.exceeds(peak) { weight } else { peak });
        let weights: Vec<f64> = weights.into_iter().map(|weight| (weight / peak).value()).collect();
        let full = weights[size];
        Unscaled { first: 0, weights, full }
    }
}
