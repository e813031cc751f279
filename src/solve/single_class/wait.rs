//! Quantiles and probabilities of the external wait, from its distribution.

use crate::ir::{Duration, FigurePath, Operation, SingleClass};
use crate::solve::solution::{Basis, Figure, Solution};

/// The distribution of the wait of the customers who are served. Its only atom is at 0.
pub trait WaitDistribution {
    /// The share who wait longer than `time`, which is not negative.
    fn survival(&self, time: f64) -> f64;

    /// The wait that the share `level` do not exceed.
    fn quantile(&self, level: f64) -> f64;
}

/// How much of the distribution a model asks for.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The highest level of a quantile.
    pub level: f64,
    /// The longest threshold of a probability.
    pub time: f64,
}

impl Extent {
    /// `None` if the model asks for nothing but means.
    pub fn of(network: &SingleClass) -> Option<Self> {
        let quantiles = network.quantiles.iter().filter(|quantile| quantile.of == Duration::ExternalWait);
        let probabilities = network.probabilities.iter().filter(|probability| probability.of == Duration::ExternalWait);
        let level = quantiles.map(|quantile| quantile.level).reduce(f64::max);
        let time = probabilities.map(|probability| probability.threshold).reduce(f64::max);
        level.or(time).map(|_| Self { level: level.unwrap_or(0.0), time: time.unwrap_or(0.0) })
    }
}

/// Every quantile and probability that the model asks for, each with the time that it is of.
pub fn distribution_figures(network: &SingleClass) -> impl Iterator<Item = (FigurePath, Duration)> {
    let quantiles = (0..).map(FigurePath::Quantile).zip(network.quantiles.iter().map(|quantile| quantile.of));
    let probabilities = network.probabilities.iter().map(|probability| probability.of);
    quantiles.chain((0..).map(FigurePath::Probability).zip(probabilities))
}

/// Enters the quantiles and probabilities of the external wait.
pub fn enter(network: &SingleClass, wait: &impl WaitDistribution, basis: Basis, solution: &mut Solution) {
    for (index, quantile) in network.quantiles.iter().enumerate() {
        if quantile.of == Duration::ExternalWait {
            solution.set(FigurePath::Quantile(index), Figure::new(wait.quantile(quantile.level), basis));
        }
    }
    for (index, probability) in network.probabilities.iter().enumerate() {
        if probability.of == Duration::ExternalWait {
            let share = share(wait, probability.comparison, probability.threshold);
            solution.set(FigurePath::Probability(index), share.map(|share| Figure::new(share, basis)));
        }
    }
}

/// The share of waits for which `comparison` with `threshold` holds; `None` for any other operation.
pub fn share(wait: &impl WaitDistribution, comparison: Operation, threshold: f64) -> Option<f64> {
    let longer = if threshold < 0.0 { 1.0 } else { wait.survival(threshold).clamp(0.0, 1.0) };
    let at_least = if threshold <= 0.0 { 1.0 } else { longer };
    let shares = [
        (Operation::Less, 1.0 - at_least),
        (Operation::LessOrEqual, 1.0 - longer),
        (Operation::Greater, longer),
        (Operation::GreaterOrEqual, at_least),
    ];
    shares.into_iter().find(|&(operation, _)| operation == comparison).map(|(_, share)| share)
}

/// The wait where nobody waits.
pub struct NoWait;

impl WaitDistribution for NoWait {
    fn survival(&self, _: f64) -> f64 {
        0.0
    }

    fn quantile(&self, _: f64) -> f64 {
        0.0
    }
}

/// The mean of `values[n]`, and of 0 beyond them, for a Poisson count n with the given `mean`.
pub fn poisson_mean(values: &[f64], mean: f64) -> f64 {
    let (peak, reach) = (mean as usize, 10 * (mean.min(1e30).sqrt() as usize + 4));
    if peak.saturating_sub(reach) >= values.len() {
        return 0.0;
    }
    let value = |count: usize| values.get(count).copied().unwrap_or(0.0);
    let (mut sum, mut total, mut weight) = (value(peak), 1.0, 1.0);
    for count in peak + 1..peak + reach {
        weight *= mean / count as f64;
        (sum, total) = (sum + weight * value(count), total + weight);
    }
    weight = 1.0;
    for count in (peak.saturating_sub(reach)..peak).rev() {
        weight *= (count + 1) as f64 / mean;
        (sum, total) = (sum + weight * value(count), total + weight);
    }
    sum / total
}
