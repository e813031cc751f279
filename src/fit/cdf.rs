//! Distribution functions of the families that are fitted.

use std::f64::consts::SQRT_2;

use crate::ir::Distribution;

/// The probabilities of being at most and of being above some time. Each is accurate where it is small.
#[derive(Clone, Copy)]
pub struct Tails {
    pub below: f64,
    pub above: f64,
}

impl Tails {
    fn from_below(below: f64) -> Self {
        Self { below, above: 1.0 - below }
    }

    fn from_above(above: f64) -> Self {
        Self { below: 1.0 - above, above }
    }

    /// From the cumulative hazard.
    fn from_hazard(hazard: f64) -> Self {
        Self { below: -libm::expm1(-hazard), above: libm::exp(-hazard) }
    }

    fn normal(z: f64) -> Self {
        let small = libm::erfc(z.abs() / SQRT_2) / 2.0;
        if z < 0.0 { Self::from_below(small) } else { Self::from_above(small) }
    }

    /// The probability between this time and a later one.
    pub fn up_to(self, later: Self) -> f64 {
        if self.below < 0.5 { later.below - self.below } else { self.above - later.above }
    }
}

pub fn cdf(distribution: &Distribution, x: f64) -> f64 {
    tails(distribution, x).below
}

pub fn tails(distribution: &Distribution, x: f64) -> Tails {
    let share = |is_within: bool| f64::from(u8::from(is_within));
    match *distribution {
        Distribution::Discrete { ref values, ref probabilities } => {
            Tails::from_below(values.iter().zip(probabilities.iter()).map(|(&value, p)| p * share(value <= x)).sum())
        }
        Distribution::Empirical { ref values, .. } => {
            Tails::from_below(values.iter().filter(|&&value| value <= x).count() as f64 / values.len() as f64)
        }
        _ if x <= 0.0 => Tails::from_below(0.0),
        Distribution::Deterministic { mean } => Tails::from_below(share(mean <= x)),
        Distribution::Exponential { mean } => Tails::from_hazard(x / mean),
        Distribution::Gamma { mean, cv } => incomplete_gamma(1.0 / (cv * cv), x / (mean * cv * cv)),
        Distribution::Erlang { mean, phases } => incomplete_gamma(phases as f64, x * phases as f64 / mean),
        Distribution::Lognormal { mean, cv } => {
            let variance = libm::log1p(cv * cv);
            Tails::normal((libm::log(x / mean) + variance / 2.0) / variance.sqrt())
        }
        Distribution::Uniform { low, high } => Tails::from_below(((x - low) / (high - low)).clamp(0.0, 1.0)),
        Distribution::Triangular { low, mode, high } => match x {
            _ if x <= low || x >= high => Tails::from_below(share(x >= high)),
            _ if x < mode => Tails::from_below((x - low).powi(2) / ((high - low) * (mode - low))),
            _ => Tails::from_above((high - x).powi(2) / ((high - low) * (high - mode))),
        },
        Distribution::Hyperexponential { p, mean1, mean2 } => {
            let [one, two] = [mean1, mean2].map(|mean| Tails::from_hazard(x / mean));
            Tails { below: p * one.below + (1.0 - p) * two.below, above: p * one.above + (1.0 - p) * two.above }
        }
        Distribution::Coxian { mean1, mean2, p } => {
            // The probability of being in the second phase, in a form that holds as the two rates meet.
            let apart = (x / mean1 - x / mean2).abs();
            let damping = if apart < 1e-12 { 1.0 } else { -libm::expm1(-apart) / apart };
            let second = p * x / mean1 * libm::exp(-x / mean1.max(mean2)) * damping;
            let first = Tails::from_hazard(x / mean1);
            Tails { below: first.below - second, above: first.above + second }
        }
        Distribution::Normal { location, sd } => {
            let (cut, whole) = (Tails::normal(-location / sd), Tails::normal((x - location) / sd));
            Tails { below: cut.up_to(whole) / cut.above, above: whole.above / cut.above }
        }
        Distribution::Weibull { scale, shape } => Tails::from_hazard(libm::pow(x / scale, shape)),
        Distribution::Pareto { scale, shape } => Tails::from_hazard(shape * libm::log(x / scale).max(0.0)),
        Distribution::Combined { ref parts, .. } => match &parts[..] {
            [Distribution::Deterministic { mean: shift }, rest] => tails(rest, x - shift),
            _ => unreachable!("the only combination that is fitted is a shift"),
        },
    }
}

/// The time that this share stays within, by bisection.
pub fn quantile(distribution: &Distribution, level: f64) -> f64 {
    // By Markov's inequality it is no later than this.
    let (mut low, mut high) = (0.0, distribution.mean() / (1.0 - level));
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        if cdf(distribution, middle) < level { low = middle } else { high = middle }
    }
    high
}

/// The regularised incomplete gamma function: its power series below the mean, and Legendre's continued fraction
/// above. Both need about √shape terms, so large shapes take the normal approximation of Wilson and Hilferty, which is
/// within 1e-5 there.
fn incomplete_gamma(shape: f64, x: f64) -> Tails {
    const MOST_TERMS: usize = 1000;
    if shape > 1000.0 {
        let variance = 1.0 / (9.0 * shape);
        return Tails::normal((libm::cbrt(x / shape) - 1.0 + variance) / variance.sqrt());
    }
    let factor = libm::exp(shape * libm::log(x) - x - libm::lgamma(shape));
    if x < shape + 1.0 {
        let (mut term, mut sum) = (1.0 / shape, 1.0 / shape);
        for n in 1..MOST_TERMS {
            term *= x / (shape + n as f64);
            sum += term;
            if term < 1e-16 * sum {
                break;
            }
        }
        return Tails::from_below(factor * sum);
    }
    // Lentz's method carries the ratios of successive numerators and denominators.
    let mut b = x + 1.0 - shape;
    let (mut numerators, mut denominators, mut fraction) = (f64::MAX, 1.0 / b, 1.0 / b);
    for n in (1..MOST_TERMS).map(|n| n as f64) {
        let a = n * (shape - n);
        b += 2.0;
        (numerators, denominators) = (b + a / numerators, 1.0 / (b + a * denominators));
        fraction *= numerators * denominators;
        if (numerators * denominators - 1.0).abs() < 1e-15 {
            break;
        }
    }
    Tails::from_above(factor * fraction)
}
