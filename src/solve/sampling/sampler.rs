//! Draws times from a distribution.

use std::sync::Arc;

use super::random::Random;
use crate::ir::{Combination, Distribution};

/// A spread that no run could tell from none.
const NO_SPREAD: f64 = 1e-9;

/// A [`Distribution`] with its constants worked out.
pub enum Sampler {
    Exponential { mean: f64 },
    Constant(f64),
    Gamma(Gamma),
    Lognormal { median: f64, sigma: f64 },
    Uniform { low: f64, width: f64 },
    Triangular { low: f64, mode: f64, high: f64 },
    Hyperexponential { p: f64, mean1: f64, mean2: f64 },
    Coxian { mean1: f64, mean2: f64, p: f64 },
    Empirical(Arc<[f64]>),
    Normal { location: f64, sd: f64 },
    Weibull { scale: f64, power: f64 },
    Pareto { scale: f64, power: f64 },
    Discrete { values: Arc<[f64]>, cumulative: Vec<f64> },
    Combined(Combination, Vec<Sampler>),
}

impl Sampler {
    pub fn new(timing: &Distribution) -> Self {
        let mean = timing.mean();
        match *timing {
            Distribution::Exponential { .. } => Self::Exponential { mean },
            _ if timing.is_exponential() => Self::Exponential { mean },
            Distribution::Deterministic { .. } => Self::Constant(mean),
            Distribution::Gamma { cv, .. } | Distribution::Lognormal { cv, .. } if cv < NO_SPREAD => {
                Self::Constant(mean)
            }
            Distribution::Gamma { .. } | Distribution::Erlang { .. } => {
                Self::Gamma(Gamma::new(mean, 1.0 / timing.scv()))
            }
            Distribution::Lognormal { cv, .. } => {
                Self::Lognormal { median: mean / (1.0 + cv * cv).sqrt(), sigma: libm::log1p(cv * cv).sqrt() }
            }
            Distribution::Uniform { low, high } => Self::Uniform { low, width: high - low },
            Distribution::Triangular { low, mode, high } => Self::Triangular { low, mode, high },
            Distribution::Hyperexponential { p, mean1, mean2 } => Self::Hyperexponential { p, mean1, mean2 },
            Distribution::Coxian { mean1, mean2, p } => Self::Coxian { mean1, mean2, p },
            Distribution::Empirical { ref values, .. } => Self::Empirical(Arc::clone(values)),
            Distribution::Normal { location, sd } => Self::Normal { location, sd },
            Distribution::Weibull { scale, shape } => Self::Weibull { scale, power: 1.0 / shape },
            Distribution::Pareto { scale, shape } => Self::Pareto { scale, power: 1.0 / shape },
            Distribution::Discrete { ref values, ref probabilities } => {
                let cumulative = probabilities.iter().scan(0.0, |sum, probability| {
                    *sum += probability;
                    Some(*sum)
                });
                Self::Discrete { values: Arc::clone(values), cumulative: cumulative.take(values.len() - 1).collect() }
            }
            Distribution::Combined { combination, ref parts, .. } => {
                Self::Combined(combination, parts.iter().map(Self::new).collect())
            }
        }
    }

    #[inline(always)]
    pub fn draw(&self, random: &mut Random) -> f64 {
        match *self {
            Self::Exponential { mean } => mean * random.exponential(),
            _ => self.draw_any(random),
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_))
    }

    /// The same times as many calls of [`Self::draw`] give, but faster for the common distributions.
    #[inline]
    pub fn fill<'a>(&self, times: impl Iterator<Item = &'a mut f64>, random: &mut Random) {
        match *self {
            Self::Exponential { mean } => times.for_each(|time| *time = mean * random.exponential()),
            Self::Gamma(ref gamma) => times.for_each(|time| *time = gamma.draw(random)),
            _ => times.for_each(|time| *time = self.draw_any(random)),
        }
    }

    #[inline(never)]
    fn draw_any(&self, random: &mut Random) -> f64 {
        match *self {
            Self::Exponential { mean } => mean * random.exponential(),
            Self::Constant(time) => time,
            Self::Gamma(ref gamma) => gamma.draw(random),
            Self::Lognormal { median, sigma } => median * libm::exp(sigma * random.normal()),
            Self::Uniform { low, width } => low + width * random.uniform(),
            Self::Triangular { low, mode, high } => {
                // A weighted mean of the smaller and the larger of two uniforms (Stein and Keblis, 2009).
                let (a, b) = (random.uniform(), random.uniform());
                low + (high - mode) * a.min(b) + (mode - low) * a.max(b)
            }
            Self::Hyperexponential { p, mean1, mean2 } => {
                (if random.uniform() < p { mean1 } else { mean2 }) * random.exponential()
            }
            Self::Coxian { mean1, mean2, p } => {
                mean1 * random.exponential() + if random.uniform() < p { mean2 * random.exponential() } else { 0.0 }
            }
            Self::Empirical(ref values) => values[random.pick(values.len()).0],
            Self::Normal { location, sd } => loop {
                let time = location + sd * random.normal();
                if time > 0.0 {
                    break time;
                }
            },
            Self::Weibull { scale, power } => scale * libm::pow(random.exponential(), power),
            Self::Pareto { scale, power } => scale * libm::exp(power * random.exponential()),
            Self::Discrete { ref values, ref cumulative } => {
                let uniform = random.uniform();
                values[cumulative.partition_point(|&sum| sum <= uniform)]
            }
            Self::Combined(combination, ref parts) => {
                let draws = parts.iter().map(|part| part.draw(random));
                match combination {
                    Combination::Sum => draws.sum(),
                    Combination::Min => draws.fold(f64::INFINITY, f64::min),
                    Combination::Max => draws.fold(0.0, f64::max),
                }
            }
        }
    }
}

/// Marsaglia and Tsang's cubed normal. A shape below 1 is drawn one higher and shrunk.
pub struct Gamma {
    d: f64,
    c: f64,
    scale: f64,
    /// The inverse of a shape below 1, and otherwise 0.
    shrink: f64,
}

impl Gamma {
    fn new(mean: f64, shape: f64) -> Self {
        let (raised, shrink) = if shape < 1.0 { (shape + 1.0, 1.0 / shape) } else { (shape, 0.0) };
        let d = raised - 1.0 / 3.0;
        Self { d, c: 1.0 / (9.0 * d).sqrt(), scale: mean * (d / shape), shrink }
    }

    #[inline(always)]
    fn draw(&self, random: &mut Random) -> f64 {
        let time = loop {
            let x = random.normal();
            let root = 1.0 + self.c * x;
            let (cube, square, slack) = (root * root * root, x * x, random.exponential());
            // The logarithm of the chance to accept is a series in c·x, and its first term bounds it.
            let bound = square * square / (108.0 * self.d);
            if root > 0.0
                && (slack * root.min(1.0) > bound || -slack < square / 2.0 + self.d * (1.0 - cube + libm::log(cube)))
            {
                break self.scale * cube;
            }
        };
        if self.shrink > 0.0 { time * libm::exp(-self.shrink * random.exponential()) } else { time }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DRAWS: usize = 400_000;

    fn draws(timing: &Distribution) -> Vec<f64> {
        let (sampler, mut random) = (Sampler::new(timing), Random::new(1));
        (0..DRAWS).map(|_| sampler.draw(&mut random)).collect()
    }

    /// Asserts that the mean of `values` is within four standard errors of `expected`.
    fn assert_mean(values: impl Iterator<Item = f64> + Clone, expected: f64, what: &str) {
        let mean = values.clone().sum::<f64>() / DRAWS as f64;
        let error = values.map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / DRAWS as f64;
        assert!((mean - expected).abs() <= 4.0 * error + 1e-9, "{what}: {mean} ± {error}, not {expected}");
    }

    #[test]
    fn every_distribution_has_its_mean_and_variance() {
        let cases = [
            (Distribution::Exponential { mean: 3.0 }, 3.0, 9.0),
            (Distribution::Deterministic { mean: 3.0 }, 3.0, 0.0),
            (Distribution::Gamma { mean: 3.0, cv: 0.01 }, 3.0, 0.0009),
            (Distribution::Gamma { mean: 3.0, cv: 0.9 }, 3.0, 7.29),
            (Distribution::Gamma { mean: 3.0, cv: 3.0 }, 3.0, 81.0),
            (Distribution::Gamma { mean: 3.0, cv: 1e-200 }, 3.0, 0.0),
            (Distribution::Erlang { mean: 8.0, phases: 4 }, 8.0, 16.0),
            (Distribution::Lognormal { mean: 10.0, cv: 0.7 }, 10.0, 49.0),
            (Distribution::Uniform { low: 2.0, high: 8.0 }, 5.0, 3.0),
            (Distribution::Triangular { low: 1.0, mode: 4.0, high: 10.0 }, 5.0, 3.5),
            (Distribution::Hyperexponential { p: 0.75, mean1: 1.0, mean2: 5.0 }, 2.0, 10.0),
            (Distribution::Coxian { mean1: 1.0, mean2: 4.0, p: 0.25 }, 2.0, 8.0),
            (Distribution::empirical([0.0, 1.0, 1.0, 6.0].into()), 2.0, 5.5),
        ];
        for (timing, mean, variance) in cases {
            let times = draws(&timing);
            assert!(times.iter().all(|&time| time >= 0.0), "{timing:?}");
            assert_mean(times.iter().copied(), mean, &format!("mean of {timing:?}"));
            assert_mean(times.iter().map(|time| (time - mean).powi(2)), variance, &format!("variance of {timing:?}"));
        }
    }

    #[test]
    fn tails_have_the_right_weight() {
        let sigma = 2f64.ln().sqrt();
        let lognormal = move |x: f64| libm::erfc((x.ln() / sigma + sigma / 2.0) / 2f64.sqrt()) / 2.0;
        let cases: [(Distribution, &dyn Fn(f64) -> f64); 3] = [
            (Distribution::Exponential { mean: 1.0 }, &|x| (-x).exp()),
            (Distribution::Erlang { mean: 2.0, phases: 2 }, &|x| (1.0 + x) * (-x).exp()),
            (Distribution::Lognormal { mean: 1.0, cv: 1.0 }, &lognormal),
        ];
        for (timing, beyond) in cases {
            let times = draws(&timing);
            for x in [0.05, 0.5, 2.0, 5.0, 8.5] {
                assert_mean(times.iter().map(|&time| f64::from(time > x)), beyond(x), &format!("{timing:?} > {x}"));
            }
        }
    }
}
