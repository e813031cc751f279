//! Timings as the service strategies of a `.jsimg` file.

use super::markup::{Markup, double};
use crate::ir::Distribution;

const STRATEGIES: &str = "NetStrategies.ServiceStrategies";

/// The name of a distribution that JMT lacks. It is written as the gamma of its mean and variance.
pub fn lacking(timing: &Distribution) -> Option<&'static str> {
    match timing {
        Distribution::Triangular { .. } => Some("triangular"),
        Distribution::Empirical { .. } => Some("empirical"),
        Distribution::Normal { .. } => Some("normal"),
        Distribution::Weibull { .. } => Some("Weibull"),
        Distribution::Pareto { .. } => Some("Pareto"),
        Distribution::Discrete { .. } => Some("discrete"),
        Distribution::Combined { .. } => Some("combined"),
        _ => None,
    }
}

pub fn plain(markup: &mut Markup, timing: &Distribution) {
    let class = format!("{STRATEGIES}.ServiceTimeStrategy");
    markup.object(&class, "ServiceTimeStrategy", |markup| distribution(markup, timing));
}

/// One range for each entry of a `speedup`.
pub fn load_dependent(markup: &mut Markup, timing: &Distribution, speeds: &[f64]) {
    let range = format!("{STRATEGIES}.LDParameter");
    let timing =
        if lacking(timing).is_some() { &Distribution::with_cv(timing.mean(), timing.scv().sqrt()) } else { timing };
    markup.object(&format!("{STRATEGIES}.LoadDependentStrategy"), "LoadDependentStrategy", |markup| {
        markup.array("subParameter", &format!("jmt.engine.{range}"), "LDParameter", |markup| {
            for (speed, present) in speeds.iter().zip(1..) {
                markup.object(&range, "LDParameter", |markup| {
                    let mean = timing.mean() / speed;
                    markup.value("subParameter", "Integer", "from", present);
                    distribution(markup, &timing.with_mean(mean));
                    markup.value("subParameter", "String", "function", double(mean).to_uppercase());
                });
            }
        });
    });
}

fn distribution(markup: &mut Markup, timing: &Distribution) {
    let (class, name, parameters): (_, _, &[(&str, f64)]) = match *timing {
        Distribution::Exponential { mean } => ("Exponential", "Exponential", &[("lambda", 1.0 / mean)]),
        Distribution::Deterministic { mean } => ("DeterministicDistr", "Deterministic", &[("t", mean)]),
        Distribution::Gamma { mean, cv } => {
            ("GammaDistr", "Gamma", &[("alpha", 1.0 / (cv * cv)), ("beta", mean * cv * cv)])
        }
        Distribution::Erlang { mean, phases } => ("Erlang", "Erlang", &[("alpha", phases as f64 / mean)]),
        Distribution::Lognormal { mean, cv } => {
            let spread = (cv * cv).ln_1p();
            ("Lognormal", "Lognormal", &[("mu", mean.ln() - spread / 2.0), ("sigma", spread.sqrt())])
        }
        Distribution::Uniform { low, high } => ("Uniform", "Uniform", &[("min", low), ("max", high)]),
        Distribution::Hyperexponential { p, mean1, mean2 } => {
            ("HyperExp", "Hyperexponential", &[("p", p), ("lambda1", 1.0 / mean1), ("lambda2", 1.0 / mean2)])
        }
        Distribution::Coxian { mean1, mean2, p } => {
            ("CoxianDistr", "Coxian", &[("lambda0", 1.0 / mean1), ("lambda1", 1.0 / mean2), ("phi0", 1.0 - p)])
        }
        Distribution::Triangular { .. }
        | Distribution::Empirical { .. }
        | Distribution::Normal { .. }
        | Distribution::Weibull { .. }
        | Distribution::Pareto { .. }
        | Distribution::Discrete { .. }
        | Distribution::Combined { .. } => {
            return distribution(markup, &Distribution::with_cv(timing.mean(), timing.scv().sqrt()));
        }
    };
    markup.bare_object("subParameter", &format!("random.{class}"), name);
    markup.object(&format!("random.{}Par", class.replace("CoxianDistr", "Coxian")), "distrPar", |markup| {
        parameters.iter().for_each(|&(name, value)| markup.double(name, value));
        if let Distribution::Erlang { phases, .. } = timing {
            markup.value("subParameter", "Long", "r", phases);
        }
    });
}
