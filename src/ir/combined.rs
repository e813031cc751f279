//! Distributions whose parameters have to be worked out: Weibull times, and sums and extremes of independent draws.

use super::distribution::{Combination, Distribution};
use super::survival::{Survival, quadrature};

/// The operations that the knots of one smooth part are counted as.
const SMOOTH_COST: usize = 2_000;
/// The operations that a part of a sum is counted as, where that sum has to be tabulated.
const CONVOLUTION_COST: usize = 1_000_000;

impl Distribution {
    /// The shape is found by bisection on its logarithm, as the cv falls while the shape grows.
    pub fn weibull(mean: f64, cv: f64) -> Self {
        if cv == 0.0 || cv == 1.0 {
            return Self::with_cv(mean, cv);
        }
        let (mut low, mut high) = (0.05_f64, 1e6_f64);
        for _ in 0..64 {
            let shape = (low * high).sqrt();
            *(if (Self::Weibull { scale: 1.0, shape }).scv() > cv * cv { &mut low } else { &mut high }) = shape;
        }
        Self::Weibull { scale: mean / libm::tgamma(1.0 + 1.0 / high), shape: high }
    }

    /// The draws that one such time takes.
    pub fn draws(&self) -> usize {
        if let Self::Combined { parts, .. } = self { parts.iter().map(Self::draws).sum() } else { 1 }
    }

    /// The numbers that it holds, roughly.
    pub fn size(&self) -> usize {
        match self {
            Self::Empirical { values, .. } | Self::Discrete { values, .. } => values.len(),
            Self::Combined { parts, .. } => parts.iter().map(Self::size).sum(),
            _ => 1,
        }
    }

    /// The operations that [`Self::combined`] takes, roughly.
    pub fn cost_of_combining(combination: Combination, parts: &[Self]) -> usize {
        fn convolved(part: &Distribution) -> usize {
            let Distribution::Combined { combination, parts, .. } = part else { return 0 };
            let is_shift = matches!(parts[..], [Distribution::Deterministic { .. }, _]);
            let own = if *combination == Combination::Sum && !is_shift { parts.len() } else { 0 };
            own + parts.iter().map(convolved).sum::<usize>()
        }
        let (draws, size): (usize, usize) = (parts.iter().map(Self::draws).sum(), parts.iter().map(Self::size).sum());
        match combination {
            Combination::Sum => draws,
            Combination::Min | Combination::Max => {
                draws * (draws * SMOOTH_COST + size) + CONVOLUTION_COST * parts.iter().map(convolved).sum::<usize>()
            }
        }
    }

    /// The sum, the least or the greatest of independent draws, of which constants may be 0.
    pub fn combined(combination: Combination, parts: Vec<Self>) -> Self {
        let mut parts = simplified(combination, parts);
        if parts.len() == 1 {
            return parts.remove(0);
        }
        if combination == Combination::Min && parts.iter().all(Self::is_exponential) {
            return Self::Exponential { mean: parts.iter().map(|part| part.mean().recip()).sum::<f64>().recip() };
        }
        let (mean, scv) = match combination {
            Combination::Sum => {
                let mean: f64 = parts.iter().map(Self::mean).sum();
                (mean, parts.iter().map(|part| part.scv() * (part.mean() / mean).powi(2)).sum())
            }
            Combination::Min => least_moments(&parts),
            Combination::Max => greatest_moments(&parts),
        };
        Self::Combined { combination, parts: parts.into(), mean, scv }
    }
}

/// The parts without nesting of the same kind, and with their constants made one, which comes first.
fn simplified(combination: Combination, parts: Vec<Distribution>) -> Vec<Distribution> {
    let flat = parts.into_iter().flat_map(|part| match part {
        Distribution::Combined { combination: inner, parts, .. } if inner == combination => parts.to_vec(),
        other => vec![other],
    });
    let (constants, random): (Vec<_>, Vec<_>) =
        flat.partition(|part| matches!(part, Distribution::Deterministic { .. }));
    let constant = constants.iter().map(Distribution::mean).reduce(|a, b| match combination {
        Combination::Sum => a + b,
        Combination::Min => a.min(b),
        Combination::Max => a.max(b),
    });
    match constant {
        Some(0.0) if combination == Combination::Min || random.is_empty() => {
            vec![Distribution::Deterministic { mean: 0.0 }]
        }
        Some(0.0) | None => random,
        Some(mean) => [Distribution::Deterministic { mean }].into_iter().chain(random).collect(),
    }
}

/// The integrals of `f(t)` and of `2t f(t)`: for a survival function, the first two moments.
fn integrals(parts: &[Distribution], f: impl Fn(&mut dyn Iterator<Item = f64>) -> f64) -> (f64, f64) {
    let survivals: Vec<_> = parts.iter().map(Survival::of).collect();
    quadrature(survivals.iter().flat_map(Survival::knots).collect()).fold((0.0, 0.0), |(first, second), (t, weight)| {
        let area = weight * f(&mut survivals.iter().map(|survival| survival.at(t)));
        (first + area, second + 2.0 * t * area)
    })
}

/// The mean and the squared cv.
fn least_moments(parts: &[Distribution]) -> (f64, f64) {
    let (mean, square) = integrals(parts, |survivals| survivals.product());
    (mean, (square / (mean * mean) - 1.0).max(0.0))
}

/// The moments of the parts are known, so only their overlap is integrated. That falls off fast even under a heavy tail.
fn greatest_moments(parts: &[Distribution]) -> (f64, f64) {
    let overlap = integrals(parts, |survivals| {
        let add = |(any, overlap): (f64, f64), one: f64| (any + one - any * one, overlap + any * one);
        survivals.fold((0.0, 0.0), add).1
    });
    let mean = parts.iter().map(Distribution::mean).sum::<f64>() - overlap.0;
    let square = parts.iter().map(|part| part.mean().powi(2) * (1.0 + part.scv())).sum::<f64>() - overlap.1;
    (mean, (square / (mean * mean) - 1.0).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::Combination::{Max, Min, Sum};
    use super::Distribution::{self, *};

    fn assert_near(found: f64, exact: f64, tolerance: f64) {
        assert!((found / exact - 1.0).abs() < tolerance, "{found} should be {exact}");
    }

    #[test]
    fn extremes_match_their_closed_forms() {
        let (one, two) = (Exponential { mean: 1.0 }, Exponential { mean: 2.0 });
        let greatest = Distribution::combined(Max, vec![one.clone(), two]);
        assert_near(greatest.mean(), 3.0 - 2.0 / 3.0, 1e-10);
        assert_near(greatest.scv(), (10.0 - 8.0 / 9.0) / (49.0 / 9.0) - 1.0, 1e-10);
        let capped = |part| Distribution::combined(Min, vec![part, Deterministic { mean: 2.0 }]).mean();
        assert_near(capped(one), 1.0 - (-2.0_f64).exp(), 1e-10);
        assert_near(capped(Pareto { scale: 1.0, shape: 1.5 }), 3.0 - 2.0 / 2.0_f64.sqrt(), 1e-10);
        assert_near(capped(Erlang { mean: 2.0, phases: 2 }), 2.0 - 4.0 * (-2.0_f64).exp(), 1e-10);
        let uniform = Uniform { low: 0.0, high: 1.0 };
        assert_near(Distribution::combined(Max, vec![uniform.clone(), uniform]).mean(), 2.0 / 3.0, 1e-12);
    }

    #[test]
    fn a_cap_that_is_never_met_leaves_the_moments_of_every_family() {
        for part in [
            Gamma { mean: 3.0, cv: 2.5 },
            Gamma { mean: 3.0, cv: 0.01 },
            Lognormal { mean: 3.0, cv: 2.0 },
            Triangular { low: 1.0, mode: 2.0, high: 6.0 },
            Hyperexponential { p: 0.1, mean1: 20.0, mean2: 1.0 },
            Coxian { mean1: 1.0, mean2: 3.0, p: 0.4 },
            Normal { location: 1.0, sd: 1.0 },
            Distribution::weibull(3.0, 0.3),
            Discrete { values: [0.0, 5.0].into(), probabilities: [0.3, 0.7].into() },
            Distribution::combined(Sum, vec![Exponential { mean: 2.0 }, Deterministic { mean: 1.0 }]),
        ] {
            let capped = Distribution::combined(Min, vec![part.clone(), Deterministic { mean: 1e9 }]);
            assert_near(capped.mean(), part.mean(), 1e-8);
            assert_near(capped.scv(), part.scv(), 1e-6);
        }
    }

    #[test]
    fn a_sum_inside_an_extreme_holds_five_digits() {
        let sum = Distribution::combined(Sum, vec![Exponential { mean: 1.0 }; 2]);
        let capped = Distribution::combined(Min, vec![sum, Deterministic { mean: 2.0 }]);
        assert_near(capped.mean(), 2.0 - 4.0 * (-2.0_f64).exp(), 2e-5);
    }

    #[test]
    fn a_weibull_time_has_the_mean_and_cv_that_were_asked_for() {
        for cv in [0.01, 0.5, 3.0, 1000.0] {
            let weibull = Distribution::weibull(7.0, cv);
            assert_near(weibull.mean(), 7.0, 1e-12);
            assert_near(weibull.scv().sqrt(), cv, 1e-9);
        }
    }
}
