//! Each family of the language, fitted by maximum likelihood and ranked by the Bayesian information criterion.

use super::grouped::Grouped;
use super::simplex::minimise;
use crate::ir::{Combination, Distribution};

/// The language's limit.
const LARGEST_CV: f64 = 1000.0;

/// The best member of one family.
#[derive(Debug, Clone)]
pub struct Candidate {
    pub family: &'static str,
    pub distribution: Distribution,
    /// Lower is better.
    pub bic: f64,
    /// The Kolmogorov–Smirnov distance.
    pub ks: f64,
}

/// Best first; never empty. Of two that are as good, the simpler family comes first.
pub fn candidates(sample: &Grouped) -> Vec<Candidate> {
    if let [(mean, _)] = sample.atoms[..] {
        return vec![candidate(sample, "deterministic", Distribution::Deterministic { mean }, 1)];
    }
    let mut found: Vec<Candidate> = unbounded(sample).into_iter().chain(bounded(sample)).flatten().collect();
    found.extend(phases(sample).into_iter().chain([discrete(sample)]).flatten());
    if found.is_empty() {
        found.push(candidate(sample, "exponential", Distribution::Exponential { mean: sample.mean }, 1));
    }
    found.sort_by(|a, b| a.bic.total_cmp(&b.bic));
    found
}

impl Candidate {
    /// Whether it is close to the sample, or as close as so few values can tell: in shape, and in the mean and the
    /// spread on which waits depend.
    pub fn fits(&self, sample: &Grouped) -> bool {
        let error = 1.0 / sample.count().sqrt();
        let mean_gap = (self.distribution.mean() / sample.mean - 1.0).abs();
        let moment_gap = ((1.0 + self.distribution.scv()) / (1.0 + sample.cv * sample.cv) - 1.0).abs();
        // The second moment of a heavy tail is slow to settle, or has no value to settle on.
        let is_heavy = self.distribution.scv() > 3.0 && sample.cv > 1.5;
        self.ks <= (1.2 * error).max(0.02)
            && mean_gap <= (3.0 * error * sample.cv).max(0.02)
            && (is_heavy && self.distribution.scv() > sample.cv * sample.cv
                || moment_gap <= (8.0 * error * sample.cv).max(0.1))
    }
}

fn candidate(sample: &Grouped, family: &'static str, distribution: Distribution, parameters: usize) -> Candidate {
    let bic = parameters as f64 * sample.count().ln() - 2.0 * sample.log_likelihood(&distribution);
    Candidate { family, bic, ks: sample.distance(&distribution), distribution }
}

/// Searches from `start`. `build` gives the member at a point, if there is one.
fn search<const N: usize>(
    sample: &Grouped,
    family: &'static str,
    start: [f64; N],
    build: impl Fn([f64; N]) -> Option<Distribution>,
) -> Option<Candidate> {
    let is_valid = |member: &Distribution| {
        let has_spread =
            matches!(member, Distribution::Pareto { .. }) || (1e-20..LARGEST_CV * LARGEST_CV).contains(&member.scv());
        has_spread && (1e-6..1e6).contains(&(member.mean() / sample.mean))
    };
    let member = |point| build(point).filter(is_valid);
    let (best, _) =
        minimise(start, |point| member(point).map_or(f64::INFINITY, |member| -sample.log_likelihood(&member)));
    // With no more values than parameters, any family can be made to fit.
    Some(candidate(sample, family, member(best).filter(|_| sample.sorted.len() > N)?, N))
}

fn unbounded(sample: &Grouped) -> [Option<Candidate>; 6] {
    // The mean moves in units of its own spread, so that a narrow sample is searched as finely as a wide one.
    let mean = |x: f64| sample.mean * libm::exp(x * sample.cv.min(1.0));
    let cv = |x: f64| sample.cv * libm::exp(x);
    let gamma = search(sample, "gamma", [0.0; 2], |[m, c]| Some(Distribution::Gamma { mean: mean(m), cv: cv(c) }));
    let shape = gamma.as_ref().map_or(1.0, |gamma| 1.0 / gamma.distribution.scv());
    let erlang = |phases: f64| {
        let phases = phases.clamp(1.0, 1000.0) as usize;
        let found = search(sample, "erlang", [0.0], |[m]| Some(Distribution::Erlang { mean: mean(m), phases }))?;
        Some(candidate(sample, "erlang", found.distribution, 2))
    };
    // Justus' approximation of the shape from the coefficient of variation.
    let weibull_shape = libm::pow(sample.cv, -1.086).max(0.2);
    [
        search(sample, "exponential", [0.0], |[m]| Some(Distribution::Exponential { mean: mean(m) })),
        gamma,
        [shape.floor(), shape.ceil()].into_iter().filter_map(erlang).min_by(|a, b| a.bic.total_cmp(&b.bic)),
        search(sample, "lognormal", [0.0; 2], |[m, c]| Some(Distribution::Lognormal { mean: mean(m), cv: cv(c) })),
        search(sample, "weibull", [0.0; 2], |[m, k]| {
            let shape = weibull_shape * libm::exp(k);
            Some(Distribution::Weibull { scale: mean(m) / libm::tgamma(1.0 + 1.0 / shape), shape })
        }),
        search(sample, "normal", [0.0; 2], |[m, c]| {
            let (location, sd) = (mean(m), sample.mean * cv(c));
            (sd < 0.5 * LARGEST_CV * location).then_some(Distribution::Normal { location, sd })
        }),
    ]
}

/// The families with a shortest time. Each starts with bounds that hold the whole sample.
fn bounded(sample: &Grouped) -> [Option<Candidate>; 4] {
    let (least, most) = (sample.intervals[0].low, sample.intervals[sample.intervals.len() - 1].high);
    // Bounds are known to about one part in the number of values.
    let step = ((most - least) * 10.0 / sample.count()).max(sample.resolution);
    let (low, high) = (|x: f64| (least - x * step).max(0.0), |x: f64| most + x * step);
    let excess = sample.mean - least;
    let log_excess = sample.sorted.iter().step_by(1 + sample.sorted.len() / 1000).map(|value| libm::log(value / least));
    let pareto_shape = log_excess.len() as f64 / log_excess.sum::<f64>();
    let margin = 0.2 * (most - least) / sample.count().sqrt() / step;
    [
        search(sample, "uniform", [0.0; 2], |[a, b]| {
            (low(a) < high(b)).then(|| Distribution::Uniform { low: low(a), high: high(b) })
        }),
        search(sample, "triangular", [margin, 0.0, margin], |[a, m, b]| {
            let (low, high) = (low(a), high(b));
            let mode = (3.0 * sample.mean - least - most).clamp(least, most) + m * (most - least) / 3.0;
            (low < high).then(|| Distribution::Triangular { low, mode: mode.clamp(low, high), high })
        }),
        search(sample, "pareto", [0.0; 2], |[a, k]| {
            let shape = 1.01 + (pareto_shape - 1.01).max(0.05) * libm::exp(k);
            let scale = least * libm::exp(-a * (sample.resolution / least).max(1.0 / sample.count()));
            (least > 0.0).then_some(Distribution::Pareto { scale, shape })
        }),
        search(sample, "shifted exponential", [0.0; 2], |[a, m]| {
            let (shift, rest) = (low(a), excess * libm::exp(m));
            let parts = [Distribution::Deterministic { mean: shift }, Distribution::Exponential { mean: rest }].into();
            let (mean, scv) = (shift + rest, (rest / (shift + rest)).powi(2));
            (shift > 0.0).then_some(Distribution::Combined { combination: Combination::Sum, parts, mean, scv })
        }),
    ]
}

/// Two exponential phases, side by side and in a row.
fn phases(sample: &Grouped) -> [Option<Candidate>; 2] {
    let (mean, scv) = (sample.mean, sample.cv * sample.cv);
    let probability = |x: f64| Some(1.0 / (1.0 + libm::exp(-x))).filter(|p| (1e-6..=1.0 - 1e-6).contains(p));
    // From the fit of two moments with balanced means.
    let p = (1.0 + ((scv.max(1.2) - 1.0) / (scv.max(1.2) + 1.0)).sqrt()) / 2.0;
    let mixed = search(sample, "hyperexponential", [libm::log(p / (1.0 - p)), 0.0, 0.0], |[x, a, b]| {
        let [mean1, mean2] = [mean / (2.0 * p) * libm::exp(a), mean / (2.0 - 2.0 * p) * libm::exp(b)];
        Some(Distribution::Hyperexponential { p: probability(x)?, mean1, mean2 })
    });
    let steadier = search(sample, "coxian", [0.9, -0.2, 0.2], |[p, a, b]| {
        let [mean1, mean2] = [a, b].map(|x| mean / 2.0 * libm::exp(x));
        Some(Distribution::Coxian { mean1, mean2, p: p.clamp(0.0, 1.0) }).filter(|coxian| coxian.scv() < 1.0)
    });
    // Every hyperexponential is a Coxian too, with the very same likelihood.
    let same = mixed.as_ref().and_then(|mixed| {
        let Distribution::Hyperexponential { p, mean1, mean2 } = mixed.distribution else { return None };
        let (slow_share, fast, slow) = if mean1 < mean2 { (1.0 - p, mean1, mean2) } else { (p, mean2, mean1) };
        let distribution = Distribution::Coxian { mean1: fast, mean2: slow, p: slow_share * (1.0 - fast / slow) };
        Some(Candidate { family: "coxian", distribution, ..mixed.clone() })
    });
    [mixed, same.into_iter().chain(steadier).min_by(|a, b| a.bic.total_cmp(&b.bic))]
}

fn discrete(sample: &Grouped) -> Option<Candidate> {
    let atoms = Some(&sample.atoms).filter(|atoms| !atoms.is_empty() && 4 * atoms.len() <= sample.sorted.len())?;
    let values = atoms.iter().map(|atom| atom.0).collect();
    let probabilities = atoms.iter().map(|atom| atom.1 as f64 / sample.count()).collect();
    Some(candidate(sample, "discrete", Distribution::Discrete { values, probabilities }, atoms.len() - 1))
}
