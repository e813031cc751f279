//! Heavy tails: how much of a distribution lies beyond the longest time that a run is likely to draw.
//!
//! Replications that all missed the longest times agree with one another, so their spread cannot show this.

use std::f64::consts::SQRT_2;

use crate::ir::{Combination, Distribution};

/// A variance that is infinite is cut off at the longest of this many draws, to size a run.
const TYPICAL_DRAWS: f64 = 1e7;

/// The squared coefficient of variation that a run feels. It is finite even where the true one is not.
pub fn working_scv(distribution: &Distribution) -> f64 {
    let mean = distribution.mean();
    match *distribution {
        _ if distribution.scv().is_finite() => distribution.scv(),
        Distribution::Pareto { scale, shape } => {
            let (excess, longest) = ((2.0 - shape).max(1e-6), libm::log(TYPICAL_DRAWS) / shape);
            shape * libm::expm1(excess * longest) / excess * (scale / mean).powi(2)
        }
        Distribution::Combined { ref parts, .. } => {
            parts.iter().map(|part| working_scv(part) * (part.mean() / mean).powi(2)).sum()
        }
        _ => distribution.scv(),
    }
}

/// The order from which the moments are infinite.
pub fn index(distribution: &Distribution) -> f64 {
    match distribution {
        Distribution::Pareto { shape, .. } => *shape,
        Distribution::Combined { combination: Combination::Min, parts, .. } => parts.iter().map(index).sum(),
        Distribution::Combined { combination: Combination::Sum | Combination::Max, parts, .. } => {
            parts.iter().map(index).fold(f64::INFINITY, f64::min)
        }
        Distribution::Exponential { .. }
        | Distribution::Deterministic { .. }
        | Distribution::Gamma { .. }
        | Distribution::Erlang { .. }
        | Distribution::Lognormal { .. }
        | Distribution::Uniform { .. }
        | Distribution::Triangular { .. }
        | Distribution::Hyperexponential { .. }
        | Distribution::Coxian { .. }
        | Distribution::Empirical { .. }
        | Distribution::Normal { .. }
        | Distribution::Weibull { .. }
        | Distribution::Discrete { .. } => f64::INFINITY,
    }
}

/// The share of the moment of this order that comes from times rarer than one in `draws`. It is taken as
/// 0 for tails that fall exponentially or faster.
pub fn missed_share(distribution: &Distribution, order: f64, draws: f64) -> f64 {
    let rarity = libm::log(draws.max(2.0));
    match *distribution {
        Distribution::Pareto { shape, .. } => libm::exp(-rarity * (1.0 - order / shape)).min(1.0),
        Distribution::Lognormal { cv, .. } => normal_tail(normal_point(rarity) - order * libm::log1p(cv * cv).sqrt()),
        Distribution::Weibull { shape, .. } if shape < 1.0 => gamma_tail(1.0 + order / shape, rarity),
        Distribution::Combined { combination, ref parts, .. } => {
            let shares = parts.iter().map(|part| missed_share(part, order, draws));
            match combination {
                Combination::Min => shares.fold(1.0, f64::min),
                Combination::Sum | Combination::Max => shares.fold(0.0, f64::max),
            }
        }
        _ => 0.0,
    }
}

/// What the reader must know about times of infinite variance. `what` is such as "the times at `pack`".
pub fn warning(what: &str, distribution: &Distribution) -> Option<String> {
    (index(distribution) <= 2.0).then(|| {
        format!(
            "{what} have an infinite variance, so means settle slowly and their intervals may be too narrow; \
             quantiles and probabilities are more reliable"
        )
    })
}

fn normal_tail(point: f64) -> f64 {
    libm::erfc(point / SQRT_2) / 2.0
}

/// The point beyond which a standard normal has the probability exp(−rarity), to within 0.003, by
/// Hastings's rational approximation.
fn normal_point(rarity: f64) -> f64 {
    let root = (2.0 * rarity).sqrt();
    root - (2.30753 + 0.27061 * root) / (1.0 + 0.99229 * root + 0.04481 * root * root)
}

/// The probability that a gamma variate of this shape exceeds `point`, by Wilson and Hilferty's cube root.
fn gamma_tail(shape: f64, point: f64) -> f64 {
    let variance = 1.0 / (9.0 * shape);
    normal_tail((libm::cbrt(point / shape) - 1.0 + variance) / variance.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_missed_share_of_order_zero_is_the_rarity_itself() {
        for distribution in
            [Distribution::Pareto { scale: 1.0, shape: 1.5 }, Distribution::Lognormal { mean: 1.0, cv: 3.0 }]
        {
            assert!((missed_share(&distribution, 0.0, 1e6) / 1e-6 - 1.0).abs() < 0.03, "{distribution:?}");
        }
    }

    #[test]
    fn missed_shares_match_their_integrals() {
        // Beyond 100, which one draw in 1e6 exceeds, the density 3/x⁴ has 0.03 of its second moment of 3.
        assert!((missed_share(&Distribution::Pareto { scale: 1.0, shape: 3.0 }, 2.0, 1e6) - 0.01).abs() < 1e-12);
        // The square of an exponential: the share of its mean beyond t is exp(−t)·(1 + t + t²/2).
        let share = missed_share(&Distribution::Weibull { scale: 1.0, shape: 0.5 }, 1.0, 5f64.exp());
        assert!((share / (18.5 / 5f64.exp()) - 1.0).abs() < 0.03, "{share}");
    }

    #[test]
    fn an_infinite_variance_is_announced_and_still_sizes_a_run() {
        let (wild, tame) =
            (Distribution::Pareto { scale: 1.0, shape: 1.5 }, Distribution::Pareto { scale: 1.0, shape: 3.0 });
        assert!((10.0..1000.0).contains(&working_scv(&wild)) && working_scv(&tame) == tame.scv());
        assert!(warning("times", &wild).is_some() && warning("times", &tame).is_none());
    }
}
