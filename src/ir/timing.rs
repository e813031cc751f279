//! Distributions of service times and of the times between arrivals.

use std::sync::Arc;

use serde::Serialize;

/// A random time, in seconds. Parameters describe the time itself, never its logarithm.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "distribution", rename_all = "snake_case")]
pub enum Timing {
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
}

impl Timing {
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
            | Self::Empirical { mean, .. } => mean,
            Self::Uniform { low, high } => (low + high) / 2.0,
            Self::Triangular { low, mode, high } => (low + mode + high) / 3.0,
            Self::Hyperexponential { p, mean1, mean2 } => p * mean1 + (1.0 - p) * mean2,
            Self::Coxian { mean1, mean2, p } => mean1 + p * mean2,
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
            _ => false,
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
        }
    }
}
