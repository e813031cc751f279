//! Times, rates and distributions as a modeller would write them.

use crate::ir::Distribution;
use crate::source::wording;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimeUnit {
    pub symbol: &'static str,
    pub seconds: f64,
}

impl TimeUnit {
    /// The unit in which this time is a handy number.
    pub fn suiting(time: f64) -> Self {
        let (symbol, seconds) = match time {
            ..1e-3 => ("us", 1e-6),
            ..1.0 => ("ms", 1e-3),
            ..180.0 => ("s", 1.0),
            ..10_800.0 => ("min", 60.0),
            ..259_200.0 => ("h", 3600.0),
            _ => ("d", 86400.0),
        };
        Self { symbol, seconds }
    }

    /// The unit per which this rate is a handy number.
    pub fn for_rate(per_second: f64) -> Self {
        let (symbol, seconds) = match per_second * 3600.0 {
            ..1.0 => ("d", 86400.0),
            ..3600.0 => ("h", 3600.0),
            _ => ("s", 1.0),
        };
        Self { symbol, seconds }
    }

    pub fn time(self, seconds: f64, digits: usize) -> String {
        format!("{}{}", number(seconds / self.seconds, digits), self.symbol)
    }

    pub fn rate(self, per_second: f64, digits: usize) -> String {
        format!("{}/{}", number(per_second * self.seconds, digits), self.symbol)
    }
}

/// A number to so many significant digits.
pub fn number(value: f64, digits: usize) -> String {
    wording::number(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

pub fn time(seconds: f64) -> String {
    TimeUnit::suiting(seconds).time(seconds, 4)
}

/// Enough digits to tell the times of a distribution apart.
pub fn digits(distribution: &Distribution) -> usize {
    (3.0 - distribution.scv().sqrt().log10()).clamp(4.0, 12.0) as usize
}

/// The call that gives a distribution, with its times in one unit.
pub fn standalone(distribution: &Distribution) -> String {
    let unit = TimeUnit::suiting(distribution.mean());
    call(distribution, &|seconds| unit.time(seconds, digits(distribution)))
}

/// The call that gives a distribution, with each time written by `time`.
pub fn call(distribution: &Distribution, time: &dyn Fn(f64) -> String) -> String {
    let by_moments =
        |name| format!("{name}(mean: {}, cv: {})", time(distribution.mean()), number(distribution.scv().sqrt(), 3));
    // A probability near 1 needs more digits, for the sake of its complement.
    let probability = |p: f64| number(p, (4.0 - (1.0 - p).max(1e-8).log10()) as usize);
    match *distribution {
        Distribution::Exponential { mean } => format!("exponential({})", time(mean)),
        Distribution::Deterministic { mean } => format!("deterministic({})", time(mean)),
        Distribution::Gamma { .. } | Distribution::Empirical { .. } => by_moments("gamma"),
        Distribution::Lognormal { .. } => by_moments("lognormal"),
        Distribution::Weibull { .. } => by_moments("weibull"),
        Distribution::Erlang { mean, phases } => format!("erlang(mean: {}, phases: {phases})", time(mean)),
        Distribution::Uniform { low, high } => format!("uniform({}, {})", time(low), time(high)),
        Distribution::Triangular { low, mode, high } => {
            format!("triangular({}, {}, {})", time(low), time(mode), time(high))
        }
        Distribution::Hyperexponential { p, mean1, mean2 } => {
            format!("hyperexponential(p: {}, mean1: {}, mean2: {})", probability(p), time(mean1), time(mean2))
        }
        Distribution::Coxian { mean1, mean2, p } => {
            format!("coxian(mean1: {}, mean2: {}, p: {})", time(mean1), time(mean2), probability(p))
        }
        Distribution::Normal { location, sd } => format!("normal(mean: {}, sd: {})", time(location), time(sd)),
        Distribution::Pareto { shape, .. } => {
            format!("pareto(mean: {}, shape: {})", time(distribution.mean()), number(shape, 5))
        }
        Distribution::Discrete { ref values, ref probabilities } => {
            let times: Vec<String> = values.iter().map(|&value| time(value)).collect();
            format!("discrete([{}], [{}])", times.join(", "), percentages(probabilities).join(", "))
        }
        Distribution::Combined { ref parts, .. } => {
            let part = |part: &Distribution| match *part {
                Distribution::Deterministic { mean } => time(mean),
                _ => call(part, time),
            };
            parts.iter().map(part).collect::<Vec<_>>().join(" + ")
        }
    }
}

/// Shares as percentages that add up to exactly 100: the largest takes up the rounding of the others.
pub fn percentages(shares: &[f64]) -> Vec<String> {
    let mut rounded: Vec<f64> = shares.iter().map(|share| number(100.0 * share, 4).parse().unwrap_or(0.0)).collect();
    let excess = rounded.iter().sum::<f64>() - 100.0;
    if let Some(largest) = rounded.iter_mut().max_by(|a, b| a.total_cmp(b)) {
        *largest -= excess;
    }
    rounded.into_iter().map(|percent| wording::number(percent) + "%").collect()
}
