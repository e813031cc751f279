//! JMT's distributions as timings. One that the language lacks becomes the gamma distribution of the
//! same mean and variance.

use std::f64::consts::{PI, SQRT_2};

use super::draft::Changes;
use super::refusal::{unreadable, unsupported};
use super::xml::{Element, Wanted};
use crate::ir::Distribution;
use crate::solve::Matrix;
use crate::source::{Diagnostic, wording};

const MOST_PHASES: usize = 1000;

/// The distribution among the parameters of `holder`; `None` if it takes no time. `owner` is quoted.
pub fn read(holder: Element, owner: &str, changes: &mut Changes) -> Result<Option<Distribution>, Diagnostic> {
    let is_random =
        |parameter: &Element| parameter.attribute("classPath").is_some_and(|path| path.contains(".random."));
    let mut parts = holder.parameters().filter(is_random);
    let (Some(kind), Some(parameters)) = (parts.next(), parts.next()) else {
        let message = format!("{owner} has no distribution for its times");
        return Err(unreadable(holder.span(), message, "give it one in JMT and save the model again"));
    };
    let class = kind.class();
    if let Some(timing) = same(&class, parameters)? {
        return Ok(Some(timing).filter(|timing| timing.mean() != 0.0));
    }
    let called = wording::quoted(class.trim_end_matches("Distr"));
    let refuse = |why: &str, help: &str| unsupported(kind.span(), format!("the {called} times of {owner} {why}"), help);
    let (mean, variance) = match &*class {
        "Burst" | "MAPDistr" | "MMPP2Distr" => {
            let help = "each time in a .soqn model is independent of the last; choose a plain distribution in JMT";
            return Err(refuse("are correlated, and come in bursts", help));
        }
        "Replayer" => {
            let help =
                "choose any distribution in JMT, and after the import write `dist empirical(\"FILE\")` in its place";
            return Err(refuse("replay a trace from another file", help));
        }
        _ => {
            moments(&class, parameters)?.ok_or_else(|| refuse("are not known", "choose another distribution in JMT"))?
        }
    };
    let cv = variance.sqrt() / mean;
    if !(mean > 0.0 && cv.is_finite()) {
        return Err(refuse(
            "have no finite mean and variance",
            "choose other parameters or another distribution in JMT",
        ));
    }
    let (shown_mean, shown_cv) = (wording::number(mean), wording::number(cv));
    let message = format!("the {called} times of {owner} become gamma times of the same mean and variance");
    let help =
        format!("the mean is {shown_mean} and the cv {shown_cv}; waits that depend on more than these will differ");
    changes.note(kind.span(), message, &help);
    Ok(Some(Distribution::with_cv(mean, cv)))
}

/// The timing, if the language has this distribution.
fn same(class: &str, parameters: Element) -> Result<Option<Distribution>, Diagnostic> {
    let positive = |name| parameters.figure(name, Wanted::Positive);
    let time = |name| parameters.figure(name, Wanted::NotNegative);
    let chance = |name| parameters.figure(name, Wanted::Probability);
    Ok(Some(match class {
        "Exponential" => Distribution::Exponential { mean: 1.0 / positive("lambda")? },
        "DeterministicDistr" => Distribution::Deterministic { mean: time("t")? },
        "Uniform" => Distribution::Uniform { low: time("min")?, high: time("max")? },
        "Erlang" => {
            let phases = parameters.figure("r", Wanted::Count)?;
            Distribution::Erlang { mean: phases / positive("alpha")?, phases: phases as usize }
        }
        "HyperExp" => Distribution::Hyperexponential {
            p: chance("p")?,
            mean1: 1.0 / positive("lambda1")?,
            mean2: 1.0 / positive("lambda2")?,
        },
        "CoxianDistr" => Distribution::Coxian {
            mean1: 1.0 / positive("lambda0")?,
            mean2: 1.0 / positive("lambda1")?,
            p: 1.0 - chance("phi0")?,
        },
        "GammaDistr" => {
            Distribution::with_cv(positive("alpha")? * positive("beta")?, positive("alpha")?.sqrt().recip())
        }
        "Lognormal" => {
            let (mu, spread) = (parameters.figure("mu", Wanted::Any)?, positive("sigma")?.powi(2));
            Distribution::Lognormal {
                mean: (mu + spread / 2.0).exp().max(f64::MIN_POSITIVE),
                cv: spread.exp_m1().sqrt(),
            }
        }
        "Normal" => match (parameters.figure("mean", Wanted::Any)?, positive("standardDeviation")?) {
            (location, sd) if location > 0.0 => Distribution::Normal { location, sd },
            _ => return Ok(None),
        },
        "Weibull" => Distribution::Weibull { scale: positive("alpha")?, shape: positive("r")? },
        "Pareto" if positive("alpha")? > 1.0 => {
            Distribution::Pareto { scale: positive("k")?, shape: positive("alpha")? }
        }
        "PhaseTypeDistr" => return two_phases(parameters),
        _ => return Ok(None),
    }))
}

/// Every time of two phases is a Coxian one (Cumani's canonical form): its rates are the eigenvalues of −T, the larger
/// first, and the mean gives the chance of the second phase.
fn two_phases(parameters: Element) -> Result<Option<Distribution>, Diagnostic> {
    let ((mean, _), start) = (phase_type(parameters)?, entries(parameters, "alpha")?);
    if !(mean > 0.0 && mean.is_finite()) || (start.iter().sum::<f64>() - 1.0).abs() > 1e-9 {
        return Ok(None);
    }
    Ok(match entries(parameters, "T")?[..] {
        [_] => Some(Distribution::Exponential { mean }),
        [a, b, c, d] => {
            let fast = (((a - d).powi(2) + 4.0 * b * c).sqrt() - a - d) / 2.0;
            let (mean1, mean2) = (1.0 / fast, fast / (a * d - b * c));
            Some(Distribution::Coxian { mean1, mean2, p: ((mean - mean1) / mean2).clamp(0.0, 1.0) })
        }
        _ => None,
    })
}

/// The mean and variance of a distribution that the language lacks.
fn moments(class: &str, parameters: Element) -> Result<Option<(f64, f64)>, Diagnostic> {
    let positive = |name| parameters.figure(name, Wanted::Positive);
    Ok(Some(match class {
        "Normal" => positive_normal(parameters.figure("mean", Wanted::Any)?, positive("standardDeviation")?),
        "Poisson" => (positive("mean")?, positive("mean")?),
        "Pareto" => (f64::INFINITY, f64::INFINITY),
        "StudentT" => {
            // JMT draws again until the time is positive, which gives the absolute value.
            let freedom = positive("freedom")?;
            let gammas = (libm::lgamma((freedom + 1.0) / 2.0) - libm::lgamma(freedom / 2.0)).exp();
            let mean = 2.0 * (freedom / PI).sqrt() * gammas / (freedom - 1.0);
            (mean, freedom / (freedom - 2.0).max(0.0) - mean * mean)
        }
        "PhaseTypeDistr" => phase_type(parameters)?,
        _ => return Ok(None),
    }))
}

/// JMT draws a normal time again until it is positive.
fn positive_normal(mean: f64, deviation: f64) -> (f64, f64) {
    let z = mean / deviation;
    let hazard = (-z * z / 2.0).exp() / (2.0 * PI).sqrt() / (libm::erfc(-z / SQRT_2) / 2.0);
    (mean + deviation * hazard, deviation * deviation * (1.0 - hazard * (hazard + z)))
}

fn entries(parameters: Element, name: &str) -> Result<Vec<f64>, Diagnostic> {
    let matrix = parameters.parameter(name).ok_or_else(|| parameters.lacks(name))?;
    let values = matrix.descendants().filter(|element| element.tag() == "value");
    values.map(|value| value.number(value.text(), "an entry", Wanted::Any)).collect()
}

/// The k-th moment is k! α (−T)⁻ᵏ 1. A singular T gives figures that are not finite.
fn phase_type(parameters: Element) -> Result<(f64, f64), Diagnostic> {
    let (start, rates) = (entries(parameters, "alpha")?, entries(parameters, "T")?);
    let phases = start.len();
    let wrong = |message: String| unreadable(parameters.span(), message, "correct it in JMT and save the model again");
    if !(1..=MOST_PHASES).contains(&phases) || rates.len() != phases * phases {
        return Err(wrong(format!(
            "`T` must have a row and a column for each phase, of which there may be {MOST_PHASES}"
        )));
    }
    let mut moves = Matrix::zeros(phases, phases);
    for (entry, &rate) in rates.iter().enumerate().filter(|(entry, _)| entry / phases != entry % phases) {
        if rate < 0.0 {
            return Err(wrong("`T` has a negative rate between two phases".into()));
        }
        moves.add_at(entry / phases, entry % phases, rate);
    }
    let exits: Vec<f64> = rates.chunks(phases).map(|row| -row.iter().sum::<f64>()).collect();
    let sojourns = moves.fundamental(&exits);
    let once = sojourns.row_sums();
    let twice = sojourns.times_vector(&once);
    let weighted = |times: &[f64]| start.iter().zip(times).map(|(chance, time)| chance * time).sum::<f64>();
    Ok((weighted(&once), 2.0 * weighted(&twice) - weighted(&once).powi(2)))
}
