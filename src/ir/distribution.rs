//! Distributions of service times and of the times between arrivals.

use std::sync::Arc;

use serde::Serialize;

/// A random time, in seconds. Parameters describe the time itself, never its logarithm.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "distribution", rename_all = "snake_case")]
pub enum Distribution {
    Exponential {
        mean: f64,
    },
    Deterministic {
        mean: f64,
    },
    Gamma {
        mean: f64,
        cv: f64,
    },
    Erlang {
        mean: f64,
        phases: usize,
    },
    Lognormal {
        mean: f64,
        cv: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    Triangular {
        low: f64,
        mode: f64,
        high: f64,
    },
    /// Exponential with `mean1` with chance `p`, and otherwise with `mean2`.
    Hyperexponential {
        p: f64,
        mean1: f64,
        mean2: f64,
    },
    /// An exponential phase of `mean1`, followed with chance `p` by one of `mean2`.
    Coxian {
        mean1: f64,
        mean2: f64,
        p: f64,
    },
    /// Measurements, drawn with replacement. Some may be 0; their mean is positive.
    Empirical {
        mean: f64,
        cv: f64,
        values: Arc<[f64]>,
    },
    /// A normal draw, repeated until it is positive. The parameters are those before that truncation.
    Normal {
        location: f64,
        sd: f64,
    },
    Weibull {
        scale: f64,
        shape: f64,
    },
    /// Pareto's type I, from `scale` upwards. The shape exceeds 1; up to 2 the variance is infinite.
    Pareto {
        scale: f64,
        shape: f64,
    },
    /// Some values may be 0; the mean is positive.
    Discrete {
        values: Arc<[f64]>,
        probabilities: Arc<[f64]>,
    },
    /// The sum, the least or the greatest of independent draws. A shift is a sum with a constant.
    Combined {
        combination: Combination,
        parts: Arc<[Distribution]>,
        mean: f64,
        scv: f64,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Combination {
    Sum,
    Min,
    Max,
}

impl Distribution {
    /// The gamma distribution, under its simpler name where it has one.
    pub fn with_cv(mean: f64, cv: f64) -> Self {
        if cv == 0.0 {
            Self::Deterministic { mean }
        } else if cv == 1.0 {
            Self::Exponential { mean }
        } else {
            Self::Gamma { mean, cv }
        }
    }

    /// Resampling of `values`, which must not be empty.
    pub fn empirical(values: Arc<[f64]>) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|v| (v / mean - 1.0).powi(2)).sum();
        Self::Empirical { mean, cv: (squares / count).sqrt(), values }
    }

    pub fn mean(&self) -> f64 {
        match *self {
            Self::Exponential { mean }
            | Self::Deterministic { mean }
            | Self::Gamma { mean, .. }
            | Self::Erlang { mean, .. }
            | Self::Lognormal { mean, .. }
            | Self::Empirical { mean, .. }
            | Self::Combined { mean, .. } => mean,
            Self::Uniform { low, high } => (low + high) / 2.0,
            Self::Triangular { low, mode, high } => (low + mode + high) / 3.0,
            Self::Hyperexponential { p, mean1, mean2 } => p * mean1 + (1.0 - p) * mean2,
            Self::Coxian { mean1, mean2, p } => mean1 + p * mean2,
            Self::Normal { location, sd } => location + sd * mills(location / sd),
            Self::Weibull { scale, shape } => scale * libm::tgamma(1.0 + 1.0 / shape),
            Self::Pareto { scale, shape } => scale * shape / (shape - 1.0),
            Self::Discrete { ref values, ref probabilities } => {
                values.iter().zip(probabilities.iter()).map(|(value, probability)| value * probability).sum()
            }
        }
    }

    /// The squared coefficient of variation: variance over the squared mean.
    pub fn scv(&self) -> f64 {
        let mean = self.mean();
        let squared = |time: f64| (time / mean).powi(2);
        match *self {
            Self::Exponential { .. } => 1.0,
            Self::Deterministic { .. } => 0.0,
            Self::Gamma { cv, .. } | Self::Lognormal { cv, .. } | Self::Empirical { cv, .. } => cv * cv,
            Self::Erlang { phases, .. } => 1.0 / phases as f64,
            Self::Uniform { low, high } => squared(high - low) / 12.0,
            Self::Triangular { low, mode, high } => {
                (squared(high - low) + squared(mode - low) + squared(high - mode)) / 36.0
            }
            Self::Hyperexponential { p, mean1, mean2 } => 2.0 * (p * squared(mean1) + (1.0 - p) * squared(mean2)) - 1.0,
            Self::Coxian { mean1, mean2, p } => squared(mean1) + p * (2.0 - p) * squared(mean2),
            Self::Normal { location, sd } => {
                let ratio = mills(location / sd);
                squared(sd) * (1.0 - ratio * (location / sd + ratio))
            }
            Self::Weibull { shape, .. } => {
                libm::expm1(libm::lgamma(1.0 + 2.0 / shape) - 2.0 * libm::lgamma(1.0 + 1.0 / shape))
            }
            Self::Pareto { shape, .. } if shape > 2.0 => 1.0 / (shape * (shape - 2.0)),
            Self::Pareto { .. } => f64::INFINITY,
            Self::Discrete { ref values, ref probabilities } => {
                values.iter().zip(probabilities.iter()).map(|(value, p)| p * squared(value - mean)).sum()
            }
            Self::Combined { scv, .. } => scv,
        }
    }

    /// Whether the time is memoryless, under whatever name it was written.
    pub fn is_exponential(&self) -> bool {
        match *self {
            Self::Exponential { .. } => true,
            Self::Gamma { cv, .. } => cv == 1.0,
            Self::Erlang { phases, .. } => phases == 1,
            Self::Hyperexponential { p, mean1, mean2 } => p == 0.0 || p == 1.0 || mean1 == mean2,
            Self::Coxian { p, .. } => p == 0.0,
            Self::Weibull { shape, .. } => shape == 1.0,
            Self::Deterministic { .. }
            | Self::Lognormal { .. }
            | Self::Uniform { .. }
            | Self::Triangular { .. }
            | Self::Empirical { .. }
            | Self::Normal { .. }
            | Self::Pareto { .. }
            | Self::Discrete { .. }
            | Self::Combined { .. } => false,
        }
    }

    /// The same shape, stretched to another mean.
    pub fn with_mean(&self, mean: f64) -> Self {
        let by = mean / self.mean();
        match *self {
            Self::Exponential { .. } => Self::Exponential { mean },
            Self::Deterministic { .. } => Self::Deterministic { mean },
            Self::Gamma { cv, .. } => Self::Gamma { mean, cv },
            Self::Erlang { phases, .. } => Self::Erlang { mean, phases },
            Self::Lognormal { cv, .. } => Self::Lognormal { mean, cv },
            Self::Uniform { low, high } => Self::Uniform { low: low * by, high: high * by },
            Self::Triangular { low, mode, high } => {
                Self::Triangular { low: low * by, mode: mode * by, high: high * by }
            }
            Self::Hyperexponential { p, mean1, mean2 } => {
                Self::Hyperexponential { p, mean1: mean1 * by, mean2: mean2 * by }
            }
            Self::Coxian { mean1, mean2, p } => Self::Coxian { mean1: mean1 * by, mean2: mean2 * by, p },
            Self::Empirical { cv, ref values, .. } => {
                Self::Empirical { mean, cv, values: values.iter().map(|v| v * by).collect() }
            }
            Self::Normal { location, sd } => Self::Normal { location: location * by, sd: sd * by },
            Self::Weibull { scale, shape } => Self::Weibull { scale: scale * by, shape },
            Self::Pareto { scale, shape } => Self::Pareto { scale: scale * by, shape },
            Self::Discrete { ref values, ref probabilities } => {
                Self::Discrete { values: values.iter().map(|v| v * by).collect(), probabilities: probabilities.clone() }
            }
            Self::Combined { combination, ref parts, scv, .. } => {
                let parts = parts.iter().map(|part| part.with_mean(part.mean() * by)).collect();
                Self::Combined { combination, parts, mean, scv }
            }
        }
    }
}

/// The inverse Mills ratio: the standard normal density at `x` over its distribution function there.
fn mills(x: f64) -> f64 {
    (2.0 / std::f64::consts::PI).sqrt() * libm::exp(-x * x / 2.0) / libm::erfc(-x / std::f64::consts::SQRT_2)
}
