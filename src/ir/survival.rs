//! The probability that a random time exceeds `t`, for the moments of the least and the greatest of several.

use std::f64::consts::SQRT_2;

use super::distribution::{Combination, Distribution};

/// Nodes and weights of the six-point Gauss–Legendre rule on [-1, 1]; each node is taken with both signs.
const GAUSS: [(f64, f64); 3] = [
    (0.238_619_186_083_196_9, 0.467_913_934_572_691),
    (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (0.932_469_514_203_152, 0.171_324_492_379_170_4),
];
/// The cells to a unit of `asinh((t - mean) / sd)` in which a sum of random times is tabulated.
const CELLS: f64 = 80.0;
/// The cells on each side of the mean.
const REACH: i32 = 640;
/// Past this shape a gamma's series is slow, and its cube root is normal to eight digits.
const LARGE_SHAPE: f64 = 1e6;

pub enum Survival<'d> {
    /// Sorted values, each with the probability of it or a greater one.
    Steps(Vec<(f64, f64)>),
    Smooth(&'d Distribution),
    Shifted(f64, Box<Self>),
    Least(Vec<Self>),
    Greatest(Vec<Self>),
}

/// Values with their probabilities.
type Atoms = Vec<(f64, f64)>;

impl<'d> Survival<'d> {
    pub fn of(distribution: &'d Distribution) -> Self {
        match distribution {
            &Distribution::Deterministic { mean } => Self::steps(vec![(mean, 1.0)]),
            Distribution::Empirical { values, .. } => {
                Self::steps(values.iter().map(|&value| (value, 1.0 / values.len() as f64)).collect())
            }
            Distribution::Discrete { values, probabilities } => {
                Self::steps(values.iter().copied().zip(probabilities.iter().copied()).collect())
            }
            Distribution::Combined { combination, parts, .. } => match (combination, &parts[..]) {
                (Combination::Min, _) => Self::Least(parts.iter().map(Self::of).collect()),
                (Combination::Max, _) => Self::Greatest(parts.iter().map(Self::of).collect()),
                (Combination::Sum, [Distribution::Deterministic { mean }, other]) => {
                    Self::Shifted(*mean, Box::new(Self::of(other)))
                }
                (Combination::Sum, _) => Self::steps(convolution(parts)),
            },
            smooth => Self::Smooth(smooth),
        }
    }

    fn steps(mut atoms: Atoms) -> Self {
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        (1..atoms.len()).rev().for_each(|index| atoms[index - 1].1 += atoms[index].1);
        Self::Steps(atoms)
    }

    pub fn at(&self, t: f64) -> f64 {
        match self {
            _ if t < 0.0 => 1.0,
            Self::Steps(steps) => steps.get(steps.partition_point(|step| step.0 <= t)).map_or(0.0, |step| step.1),
            Self::Smooth(distribution) => smooth(distribution, t),
            Self::Shifted(shift, inner) => inner.at(t - shift),
            Self::Least(parts) => parts.iter().map(|part| part.at(t)).product(),
            Self::Greatest(parts) => parts.iter().map(|part| part.at(t)).fold(0.0, |all, one| all + one - all * one),
        }
    }

    /// Times between which the function is close to a polynomial, in no order.
    pub fn knots(&self) -> Vec<f64> {
        match self {
            Self::Steps(steps) => steps.iter().map(|step| step.0).collect(),
            Self::Smooth(distribution) => {
                let (mean, sd) = (distribution.mean(), spread(distribution));
                let corners = match **distribution {
                    Distribution::Uniform { low, high } => vec![low, high],
                    Distribution::Triangular { low, mode, high } => vec![low, mode, high],
                    Distribution::Pareto { scale, .. } => vec![scale],
                    _ => Vec::new(),
                };
                let around = (-24..=24).map(|k| mean + sd * (f64::from(k) / 6.0).sinh());
                let scales = (-80..=160).map(|k| mean * (f64::from(k) / 2.0).exp2());
                around.chain(scales).chain(corners).chain([0.0]).collect()
            }
            Self::Shifted(shift, inner) => inner.knots().into_iter().map(|knot| shift + knot.max(0.0)).collect(),
            Self::Least(parts) | Self::Greatest(parts) => parts.iter().flat_map(Self::knots).collect(),
        }
    }
}

/// The points and weights of a quadrature from 0 to the last knot.
pub fn quadrature(mut knots: Vec<f64>) -> impl Iterator<Item = (f64, f64)> {
    knots.retain(|&knot| knot > 0.0);
    knots.push(0.0);
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    (1..knots.len()).flat_map(move |index| {
        let (middle, half) = ((knots[index] + knots[index - 1]) / 2.0, (knots[index] - knots[index - 1]) / 2.0);
        GAUSS
            .into_iter()
            .flat_map(move |(node, weight)| [-node, node].map(|node| (middle + half * node, half * weight)))
    })
}

/// The standard deviation, but no more than the mean, which an infinite one would be.
fn spread(distribution: &Distribution) -> f64 {
    distribution.mean() * distribution.scv().clamp(0.0, 1.0).sqrt()
}

/// The sum of independent times, with each cell of a grid replaced by its mean. The grid is finest around the mean,
/// where a cell is an eightieth of a standard deviation, so moments that come from it hold about five digits.
fn convolution(parts: &[Distribution]) -> Atoms {
    let (mut sum, mut mean, mut sd): (Atoms, f64, f64) = (vec![(0.0, 1.0)], 0.0, 0.0);
    for part in parts {
        (mean, sd) = (mean + part.mean(), sd.hypot(spread(part)));
        let mut cells = vec![(0.0, 0.0); 2 * REACH as usize + 1];
        for (value, probability) in atoms(part) {
            for &(other, share) in &sum {
                let cell = ((CELLS * ((value + other - mean) / sd).asinh()).floor() as i32).clamp(-REACH, REACH);
                let (moment, mass) = &mut cells[(cell + REACH) as usize];
                *moment += (value + other) * probability * share;
                *mass += probability * share;
            }
        }
        sum = cells.into_iter().filter(|cell| cell.1 > 0.0).map(|(moment, mass)| (moment / mass, mass)).collect();
    }
    sum
}

/// A time on the grid of [`convolution`].
fn atoms(distribution: &Distribution) -> Atoms {
    let (mean, sd, survival) = (distribution.mean(), spread(distribution), Survival::of(distribution));
    let edges = (-REACH..=REACH).map(|cell| mean + sd * (f64::from(cell) / CELLS).sinh()).filter(|&edge| edge > 0.0);
    let edges: Vec<f64> = edges.collect();
    let mut points = quadrature([survival.knots(), edges.clone()].concat()).peekable();
    let (mut atoms, mut low, mut above) = (Atoms::new(), 0.0, 1.0);
    for high in edges {
        let beyond = survival.at(high);
        let inside = std::iter::from_fn(|| points.next_if(|point| point.0 < high));
        let area: f64 = inside.map(|(t, weight)| weight * (survival.at(t) - beyond)).sum();
        if above > beyond {
            atoms.push(((low + area / (above - beyond)).clamp(low, high), above - beyond));
        }
        (low, above) = (high, beyond);
    }
    // The last atom takes what is left of the mean.
    let left = mean - atoms.iter().map(|(value, probability)| value * probability).sum::<f64>();
    atoms.extend((above > 1e-14).then(|| ((left / above).max(low), above)));
    atoms
}

fn smooth(distribution: &Distribution, t: f64) -> f64 {
    let decay = |mean: f64| libm::exp(-t / mean);
    match *distribution {
        Distribution::Exponential { mean } => decay(mean),
        Distribution::Gamma { mean, cv } => gamma_tail(1.0 / (cv * cv), t / (mean * cv * cv)),
        Distribution::Erlang { mean, phases } => gamma_tail(phases as f64, t / mean * phases as f64),
        Distribution::Lognormal { mean, cv } => {
            let variance = libm::log1p(cv * cv);
            normal_tail((libm::log(t / mean) + variance / 2.0) / variance.sqrt())
        }
        Distribution::Uniform { low, high } => ((high - t) / (high - low)).clamp(0.0, 1.0),
        Distribution::Triangular { low, mode, high } => match t {
            _ if t <= low => 1.0,
            _ if t >= high => 0.0,
            _ if t <= mode => 1.0 - (t - low).powi(2) / ((high - low) * (mode - low)),
            _ => (high - t).powi(2) / ((high - low) * (high - mode)),
        },
        Distribution::Hyperexponential { p, mean1, mean2 } => p * decay(mean1) + (1.0 - p) * decay(mean2),
        Distribution::Coxian { mean1, mean2, p } => {
            let gap = t * (1.0 / mean1 - 1.0 / mean2).abs();
            let in_second =
                t / mean1 * decay(mean1.max(mean2)) * if gap > 0.0 { -libm::expm1(-gap) / gap } else { 1.0 };
            decay(mean1) + p * in_second
        }
        Distribution::Normal { location, sd } => normal_tail((t - location) / sd) / normal_tail(-location / sd),
        Distribution::Weibull { scale, shape } => libm::exp(-libm::pow(t / scale, shape)),
        Distribution::Pareto { scale, shape } => libm::pow(scale / t.max(scale), shape),
        Distribution::Deterministic { .. }
        | Distribution::Empirical { .. }
        | Distribution::Discrete { .. }
        | Distribution::Combined { .. } => Survival::of(distribution).at(t),
    }
}

fn normal_tail(point: f64) -> f64 {
    libm::erfc(point / SQRT_2) / 2.0
}

/// The regularised upper incomplete gamma function: by its power series below the mode, and above it by its
/// continued fraction, evaluated with Lentz's method.
fn gamma_tail(shape: f64, x: f64) -> f64 {
    if shape > LARGE_SHAPE {
        let variance = 1.0 / (9.0 * shape);
        return normal_tail((libm::cbrt(x / shape) - 1.0 + variance) / variance.sqrt());
    }
    let front = libm::exp(shape * libm::log(x) - x - libm::lgamma(shape));
    if front == 0.0 {
        return f64::from(x < shape);
    }
    if x < shape + 1.0 {
        let (mut term, mut sum, mut next) = (1.0 / shape, 0.0, shape);
        while term > sum * f64::EPSILON {
            next += 1.0;
            (sum, term) = (sum + term, term * x / next);
        }
        return (1.0 - front * sum).max(0.0);
    }
    let mut base = x + 1.0 - shape;
    let (mut upper, mut lower, mut fraction) = (f64::INFINITY, 1.0 / base, 1.0 / base);
    for k in (1..100_000).map(f64::from) {
        base += 2.0;
        (upper, lower) = (base + k * (shape - k) / upper, 1.0 / (base + k * (shape - k) * lower));
        fraction *= upper * lower;
        if (upper * lower - 1.0).abs() < 1e-15 {
            break;
        }
    }
    front * fraction
}
