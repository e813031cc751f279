//! The families against samples that are drawn without any of the fitter's code. Whole models are tested through the
//! command line.

use rand::{RngExt, SeedableRng};

use super::cdf::cdf;
use super::times::TimesFit;
use crate::ir::Distribution;
use crate::source::measurements::Measurements;
use crate::source::measurements::mutation::{Random, cases};

fn fit(values: Vec<f64>, clock: Vec<f64>) -> TimesFit {
    let times = Measurements { values, column: String::new(), skipped: 0, warnings: Vec::new(), clock };
    TimesFit::new(times, Some("empirical(…)".into())).unwrap()
}

fn drawn(count: usize, mut draw: impl FnMut(&mut Random) -> f64) -> Vec<f64> {
    let mut random = Random::seed_from_u64(7);
    (0..count).map(|_| draw(&mut random)).collect()
}

fn exponential(random: &mut Random) -> f64 {
    -(1.0 - random.random::<f64>()).ln()
}

fn normal(random: &mut Random) -> f64 {
    (2.0 * exponential(random)).sqrt() * (std::f64::consts::TAU * random.random::<f64>()).cos()
}

#[test]
fn each_family_is_found_in_its_own_sample() {
    type Draw = fn(&mut Random) -> f64;
    let families: [(&str, Draw); 13] = [
        ("exponential", |r| 10.0 * exponential(r)),
        ("exponential", |r| (2.0 * exponential(r)).round()),
        ("gamma", |r| exponential(r) + exponential(r) + normal(r).powi(2) / 2.0),
        ("lognormal", |r| (0.9 * normal(r)).exp() / 1000.0),
        ("weibull", |r| 20.0 * exponential(r).powf(1.0 / 3.5)),
        ("normal", |r| 1000.0 + 150.0 * normal(r)),
        ("uniform", |r| r.random_range(10.0..30.0)),
        ("triangular", |r| 5.0 + r.random::<f64>().max(r.random())),
        ("pareto", |r| 3.0 * (exponential(r) / 4.5).exp()),
        ("hyperexponential", |r| exponential(r) * if r.random_bool(0.2) { 10.0 } else { 1.0 }),
        ("shifted exponential", |r| 900.0 + 1800.0 * exponential(r)),
        ("discrete", |r| [120.0, 120.0, 300.0, 1000.0][r.random_range(0..4)]),
        ("deterministic", |_| 0.1),
    ];
    for (family, draw) in families {
        let found = fit(drawn(5000, draw), Vec::new());
        assert_eq!((found.candidates[0].family, &found.warnings[..]), (family, &[][..]));
        let (best, sample) = (&found.candidates[0].distribution, &found.sample);
        assert!(
            (best.mean() / sample.mean - 1.0).abs() < 0.02 && (best.scv().sqrt() - sample.cv).abs() <= 0.1 * sample.cv
        );
    }
}

#[test]
fn the_estimate_and_its_criterion_are_those_of_the_closed_form() {
    let values = drawn(300, |random| (3.0 + 0.5 * normal(random)).exp());
    let logs: Vec<f64> = values.iter().map(|value| value.ln()).collect();
    let mu = logs.iter().sum::<f64>() / 300.0;
    let variance = logs.iter().map(|log| (log - mu).powi(2)).sum::<f64>() / 300.0;
    let found = fit(values, Vec::new());
    let own = found.candidates.iter().find(|own| own.family == "lognormal").unwrap();
    assert!((own.distribution.mean() / (mu + variance / 2.0).exp() - 1.0).abs() < 1e-3);
    assert!((own.distribution.scv() / variance.exp_m1() - 1.0).abs() < 5e-3);
    let bic = 2.0 * 300f64.ln() + 300.0 * ((std::f64::consts::TAU * variance).ln() + 1.0 + 2.0 * mu);
    assert!((own.bic - bic).abs() < 0.01, "{} against {bic}", own.bic);
}

#[test]
fn the_gamma_function_agrees_with_sums_of_phases() {
    for (phases, x) in [(1, 0.3), (3, 0.5), (3, 2.5), (400, 0.97), (400, 1.1), (2000, 1.02)] {
        let events = phases as f64 * x;
        let poisson = |k: usize| (k as f64 * events.ln() - events - libm::lgamma(k as f64 + 1.0)).exp();
        let gap = cdf(&Distribution::Erlang { mean: 1.0, phases }, x) - 1.0 + (0..phases).map(poisson).sum::<f64>();
        assert!(gap.abs() < if phases > 1000 { 1e-5 } else { 1e-11 }, "{phases}: {gap}");
    }
    let [coxian, erlang] =
        [Distribution::Coxian { mean1: 1.0, mean2: 1.0, p: 1.0 }, Distribution::Erlang { mean: 2.0, phases: 2 }];
    assert!((cdf(&coxian, 1.7) - cdf(&erlang, 1.7)).abs() < 1e-14);
}

#[test]
fn two_humps_fit_no_family() {
    let found =
        fit(drawn(2000, |random| normal(random) + if random.random_bool(0.5) { 10.0 } else { 30.0 }), Vec::new());
    assert_eq!((found.fits, &*found.expression), (false, "empirical(…)"));
}

#[test]
fn patterns_in_the_order_are_warned_of() {
    let clock: Vec<f64> = (0..3000).map(|step| 300.0 * f64::from(step)).collect();
    let warnings = |level: &dyn Fn(f64) -> f64| {
        let values = drawn(3000, exponential).iter().zip(&clock).map(|(value, &at)| value * level(at)).collect();
        format!("{:?}", fit(values, clock.clone()).warnings)
    };
    assert_eq!(warnings(&|_| 1.0), "[]");
    assert!(warnings(&|at| 1.0 + at / 9e5).contains("trend"));
    assert!(warnings(&|at| if at % 86400.0 < 21600.0 { 1.6 } else { 1.0 }).contains("daily rhythm"));
    assert!(warnings(&|at| if at % 7700.0 < 3850.0 { 4.0 } else { 1.0 }).contains("correlation"));
}

#[test]
fn fuzzed_samples_give_candidates_that_compile() {
    for mut random in cases(40) {
        let (scale, spread) = (10f64.powf(random.random_range(-8.0..9.0)), 10f64.powf(random.random_range(-6.0..0.7)));
        let step = if random.random_bool(0.5) { 1.0 } else { 1e-9 };
        let draw = |_| scale * step * ((spread * normal(&mut random)).exp() / step).round();
        let values: Vec<f64> = (0..[1, 2, 5, 40][scale.to_bits() as usize % 4]).map(draw).chain([scale]).collect();
        for candidate in fit(values.clone(), Vec::new()).candidates {
            assert!(
                candidate.bic.is_finite() && (0.0..=1.0 + 1e-9).contains(&candidate.ks),
                "{candidate:?} for {values:?}"
            );
            let time = candidate.expression();
            let model = format!("arrivals saturated; pool p size 1; node a delay dist {time}; route p -> a -> p;");
            crate::Model::from_source(&model).unwrap_or_else(|error| panic!("{error}\nfor {values:?}"));
        }
    }
}
