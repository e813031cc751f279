//! Random mixtures of the features, solved by methods that share no code and held against one another.
//!
//! `MIXTURES=100..900 cargo test --test soqnc mixtures` tries other seeds.

mod generator;

use std::collections::BTreeMap;
use std::ops::Range;

use generator::Generator;
use soqn::{Basis, Engine, Evaluation, Figure, Method, Model, Options};

use crate::support::{compile, solve};

fn seeds(count: u64) -> Range<u64> {
    let Ok(range) = std::env::var("MIXTURES") else { return 0..count };
    let (first, end) = range.split_once("..").expect("MIXTURES is a range such as 100..900");
    first.parse().unwrap()..end.parse().unwrap()
}

fn evaluate(model: &Model, method: Method, customers: u64) -> Result<Evaluation, String> {
    let mut options = Options::default();
    (options.method, options.customers) = (method, Some(customers));
    if method == Method::Sim {
        options.engine = Engine::General;
    }
    model.evaluate(&options).map_err(|error| error.to_string())
}

/// The exact solution if it is quick, which keeps the tests short. Otherwise `auto` simulates, here briefly.
fn quickly(model: &Model) -> Option<Result<Evaluation, String>> {
    let result = evaluate(model, Method::Auto, 1000);
    (!result.as_ref().is_ok_and(|result| matches!(result.method(), Method::Sim | Method::Refined))).then_some(result)
}

/// The figures of `found` that are further from those of `exact` than their basis allows.
fn disagreements(exact: &Evaluation, found: &Evaluation) -> Vec<String> {
    let exact: BTreeMap<_, _> = exact.figures().into_iter().collect();
    let differs = |(path, figure): (String, Figure)| {
        let truth = exact.get(&path)?.value;
        // Six standard errors, as there are thousands of comparisons. An event too rare to be seen has no interval.
        let allowed = figure.half_width.map_or(1e-8 + 1e-6 * truth, |width| 3.0 * width + 1e-3 * (1.0 + truth));
        let is_wrong = (figure.value - truth).abs() > allowed && !is_rarely_seen(&exact, &path, figure);
        is_wrong.then(|| format!("  {path} is {} ± {:?}, and exactly {truth}", figure.value, figure.half_width))
    };
    found.figures().into_iter().filter_map(differs).collect()
}

/// Whether a figure is simulated at a node that hardly anybody visits, so that its interval means little.
fn is_rarely_seen(exact: &BTreeMap<String, Figure>, path: &str, figure: Figure) -> bool {
    let throughput = path.rsplit_once('.').and_then(|(place, _)| exact.get(&format!("{place}.throughput")));
    figure.basis == Basis::Simulated && throughput.is_some_and(|throughput| throughput.value < 1e-3)
}

/// What is amiss with one mixture; `None` if it is invalid or too large to tell.
fn compare(source: &str) -> Option<Vec<String>> {
    let model = Model::from_source(source).ok()?;
    match quickly(&model)? {
        Ok(exact) => match evaluate(&model, Method::Sim, 40_000) {
            Ok(simulated) => Some(disagreements(&exact, &simulated)),
            Err(error) => Some(vec![format!("  only the simulation fails: {error}")]),
        },
        Err(error) if error.contains("deadlock") => {
            // A deadlock may be too unlikely for a short run to meet.
            evaluate(&model, Method::Sim, 40_000).err()?.contains("deadlock").then(Vec::new)
        }
        Err(_) => None,
    }
}

#[test]
fn the_general_engine_agrees_with_the_markov_chain() {
    let (mut compared, mut faults) = (0, String::new());
    for seed in seeds(60) {
        let source = Generator::mixture(seed);
        let Some(found) = compare(&source) else { continue };
        compared += 1;
        if !found.is_empty() {
            faults += &format!("seed {seed}:\n{source}{}\n", found.join("\n"));
        }
    }
    assert!(faults.is_empty(), "{faults}");
    assert!(3 * compared >= 2 * seeds(60).count(), "only {compared} models could be compared");
}

#[test]
fn the_product_form_agrees_with_the_markov_chain_and_the_general_engine() {
    for seed in seeds(8) {
        let source = Generator::product_form(seed);
        let product_form = solve(&source, Method::ProductForm);
        // A turn among one target changes nothing, and rules out the product form.
        let chain = solve(&source.replace("route p, q -> a;", "route p, q -> a, a by round_robin;"), Method::Exact);
        assert_eq!(chain.method(), Method::Exact);
        let simulated = evaluate(&compile(&source), Method::Sim, 40_000).unwrap();
        let faults = [disagreements(&product_form, &chain), disagreements(&product_form, &simulated)].concat();
        assert!(faults.is_empty(), "seed {seed}:\n{source}{}", faults.join("\n"));
    }
}

#[test]
fn the_markov_chain_neither_creates_nor_loses_a_customer() {
    let mut checked = 0;
    for source in seeds(60).map(Generator::mixture).filter(|text| !text.contains("saturated") && !text.contains("4s")) {
        let Some(exact) = Model::from_source(&source).ok().and_then(|model| quickly(&model)?.ok()) else {
            continue;
        };
        let value = |path: &str| exact.figure(path).map_or(0.0, |figure| figure.value);
        let finished = value("system.throughput") / value("system.arrival_rate");
        let all = finished + value("system.p_lost") + value("system.p_abandoned");
        assert!((all - 1.0).abs() < 1e-7, "the fates add up to {all}:\n{source}");
        checked += 1;
    }
    assert!(checked >= 10, "only {checked} models were checked");
}
