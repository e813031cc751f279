//! The stationary distribution of the chain, level by level.

use super::space::normalise;

/// The stationary distribution. Without a backlog the last level stands for all further ones too.
pub struct Stationary {
    /// The probability of each level.
    pub probabilities: Vec<f64>,
    /// The distribution of the states within each level.
    pub conditionals: Vec<Vec<f64>>,
    /// How many levels further than the last the chain is on average, when it is that far.
    pub beyond: f64,
    /// Whether the levels from the last on fall geometrically.
    pub geometric: bool,
}

impl Stationary {
    /// `ratios` has each level's probability over that of the level before.
    pub fn new(conditionals: Vec<Vec<f64>>, ratios: &[f64], beyond: f64, geometric: bool) -> Self {
        let mut logarithms = vec![0.0];
        ratios.iter().enumerate().for_each(|(level, ratio)| logarithms.push(logarithms[level] + ratio.ln()));
        let peak = logarithms.iter().copied().fold(0.0, f64::max);
        let mut probabilities: Vec<_> = logarithms.iter().map(|logarithm| (logarithm - peak).exp()).collect();
        normalise(&mut probabilities);
        Self { probabilities, conditionals, beyond, geometric }
    }

    /// The mean number waiting in the external queue.
    pub fn queue(&self, size: usize) -> f64 {
        let listed: f64 = self.probabilities[size..]
            .iter()
            .enumerate()
            .map(|(waiting, probability)| waiting as f64 * probability)
            .sum();
        listed + self.beyond * self.probabilities[self.probabilities.len() - 1]
    }
}

/// The sum of the absolute differences of two distributions.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}
