//! A distribution as it could be written in a model.

use super::quantity::Quantity;
use crate::ir::{Combination, Distribution};
use crate::source::wording;
use crate::syntax::Unit;

pub fn written(timing: &Distribution, unit: Option<Unit>) -> String {
    let time = |seconds: f64| Quantity::time(seconds, unit);
    let plain = wording::number;
    match *timing {
        Distribution::Exponential { mean } => time(mean).to_string(),
        Distribution::Deterministic { mean } => format!("deterministic({})", time(mean)),
        Distribution::Gamma { mean, cv } => format!("gamma(mean: {}, cv: {})", time(mean), plain(cv)),
        Distribution::Erlang { mean, phases } => format!("erlang(mean: {}, phases: {phases})", time(mean)),
        Distribution::Lognormal { mean, cv } => format!("lognormal(mean: {}, cv: {})", time(mean), plain(cv)),
        Distribution::Uniform { low, high } => format!("uniform({}, {})", time(low), time(high)),
        Distribution::Triangular { low, mode, high } => {
            format!("triangular({}, {}, {})", time(low), time(mode), time(high))
        }
        Distribution::Hyperexponential { p, mean1, mean2 } => {
            format!("hyperexponential(p: {}, mean1: {}, mean2: {})", plain(p), time(mean1), time(mean2))
        }
        Distribution::Coxian { mean1, mean2, p } => {
            format!("coxian(mean1: {}, mean2: {}, p: {})", time(mean1), time(mean2), plain(p))
        }
        Distribution::Empirical { mean, ref values, .. } => {
            format!("empirical({} times of mean {})", values.len(), time(mean))
        }
        Distribution::Normal { location, sd } => format!("normal(mean: {}, sd: {})", time(location), time(sd)),
        Distribution::Weibull { .. } => {
            format!("weibull(mean: {}, cv: {})", time(timing.mean()), plain(timing.scv().sqrt()))
        }
        Distribution::Pareto { shape, .. } => format!("pareto(mean: {}, shape: {})", time(timing.mean()), plain(shape)),
        Distribution::Discrete { ref values, ref probabilities } => {
            let values: Vec<_> = values.iter().map(|&value| time(value).to_string()).collect();
            let probabilities: Vec<_> = probabilities.iter().map(|&probability| plain(probability)).collect();
            format!("discrete([{}], [{}])", values.join(", "), probabilities.join(", "))
        }
        Distribution::Combined { combination, ref parts, .. } => {
            let part = |part: &Distribution| match *part {
                Distribution::Exponential { mean } => format!("exponential({})", time(mean)),
                Distribution::Deterministic { mean } => time(mean).to_string(),
                _ => written(part, unit),
            };
            let parts: Vec<_> = parts.iter().map(part).collect();
            match combination {
                Combination::Sum => parts.join(" + "),
                Combination::Min => format!("min({})", parts.join(", ")),
                Combination::Max => format!("max({})", parts.join(", ")),
            }
        }
    }
}
