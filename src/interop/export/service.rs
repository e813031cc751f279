//! Timings as the service strategies of a `.jsimg` file.

use super::markup::{Markup, double};
use crate::ir::Distribution;

const STRATEGIES: &str = "NetStrategies.ServiceStrategies";
/// JMT multiplies a random number for each phase, which soon comes to 0. A longer Erlang time is written as the gamma
/// that it equals.
const MOST_PHASES: usize = 500;

/// The name of a distribution that JMT lacks. It is written as the gamma of its mean and variance.
pub fn lacking(timing: &Distribution) -> Option<&'static str> {
    match timing {
        Distribution::Triangular { .. } => Some("triangular"),
        Distribution::Empirical { .. } => Some("empirical"),
        // JMT takes a Pareto time only if its variance is finite.
        Distribution::Pareto { shape, .. } if *shape <= 2.0 => Some("heavy-tailed Pareto"),
        Distribution::Discrete { .. } => Some("discrete"),
        Distribution::Combined { .. } => Some("combined"),
        _ => None,
    }
}

/// The name of a distribution whose mean JMT's simulator cannot set with the load: it stops at a lognormal or Weibull
/// time, and moves a normal one without stretching it. These too are written as gamma.
pub fn rigid(timing: &Distribution) -> Option<&'static str> {
    match timing {
        Distribution::Lognormal { .. } => Some("lognormal"),
        Distribution::Weibull { .. } => Some("Weibull"),
        Distribution::Normal { .. } => Some("normal"),
        _ => None,
    }
}

fn nearest_gamma(timing: &Distribution) -> Distribution {
    Distribution::with_cv(timing.mean(), Some(timing.scv().sqrt()).filter(|cv| cv.is_finite()).unwrap_or(1.0))
}

/// For a class that has no time here.
pub fn disabled(markup: &mut Markup) {
    markup.bare_object(
        "subParameter",
        &format!("{STRATEGIES}.DisabledServiceTimeStrategy"),
        "DisabledServiceTimeStrategy",
    );
}

/// For a class that does not arrive at a source.
pub fn absent(markup: &mut Markup) {
    markup.object(&format!("{STRATEGIES}.ServiceTimeStrategy"), "ServiceTimeStrategy", Markup::null);
}

pub fn plain(markup: &mut Markup, timing: &Distribution) {
    let class = format!("{STRATEGIES}.ServiceTimeStrategy");
    markup.object(&class, "ServiceTimeStrategy", |markup| distribution(markup, timing));
}

/// One range for each entry of a `speedup`.
pub fn load_dependent(markup: &mut Markup, timing: &Distribution, speeds: &[f64]) {
    let range = format!("{STRATEGIES}.LDParameter");
    let timing = if lacking(timing).or(rigid(timing)).is_some() { &nearest_gamma(timing) } else { timing };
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

pub fn distribution(markup: &mut Markup, timing: &Distribution) {
    let (class, name, parameters): (_, _, &[(&str, f64)]) = match *timing {
        Distribution::Exponential { mean } => ("Exponential", "Exponential", &[("lambda", 1.0 / mean)]),
        // JMT takes no probability of 0 or 1 here.
        Distribution::Hyperexponential { .. } if timing.is_exponential() => {
            return distribution(markup, &Distribution::Exponential { mean: timing.mean() });
        }
        Distribution::Erlang { phases, .. } if phases > MOST_PHASES => {
            return distribution(markup, &nearest_gamma(timing));
        }
        Distribution::Pareto { .. } if lacking(timing).is_some() => {
            return distribution(markup, &nearest_gamma(timing));
        }
        Distribution::Normal { location, sd } => ("Normal", "Normal", &[("mean", location), ("standardDeviation", sd)]),
        Distribution::Weibull { scale, shape } => ("Weibull", "Weibull", &[("alpha", scale), ("r", shape)]),
        Distribution::Pareto { scale, shape } => ("Pareto", "Pareto", &[("alpha", shape), ("k", scale)]),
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
        | Distribution::Discrete { .. }
        | Distribution::Combined { .. } => return distribution(markup, &nearest_gamma(timing)),
    };
    markup.bare_object("subParameter", &format!("random.{class}"), name);
    markup.object(&format!("random.{}Par", class.replace("CoxianDistr", "Coxian")), "distrPar", |markup| {
        parameters.iter().for_each(|&(name, value)| markup.double(name, value));
        if let Distribution::Erlang { phases, .. } = timing {
            markup.value("subParameter", "Long", "r", phases);
        }
    });
}
