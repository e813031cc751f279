//! The errors of `lc` and `refined` against the exact solution, on seeded random networks.

#[path = "../tests/soqnc/networks.rs"]
mod networks;

use networks::Network;
use rayon::prelude::*;
use soqn::{Evaluation, Method, Model, Options};

const NETWORKS: u64 = 1000;
const METHODS: [Method; 2] = [Method::Lc, Method::Refined];

/// One network's chance of waiting, and for each method the relative errors of the wait, of its
/// 95% quantile and of the worst node population.
struct Trial {
    p_wait: f64,
    errors: [[f64; 3]; 2],
}

fn main() {
    let trials: Vec<_> = (0..NETWORKS).into_par_iter().map(trial).collect();
    println!("{NETWORKS} networks at loads of 50% to 98%; error in %: mean / 90th percentile / worst\n");
    println!(
        "{:<12}{:>9}  {:<9}{:>22}{:>22}{:>22}",
        "p_wait", "networks", "method", "wait", "95% quantile", "worst node"
    );
    for (label, range) in
        [("over 50%", 0.5..1.0), ("10% to 50%", 0.1..0.5), ("1% to 10%", 0.01..0.1), ("under 1%", 0.0..0.01)]
    {
        let chosen: Vec<_> = trials.iter().filter(|trial| range.contains(&trial.p_wait)).collect();
        for (index, method) in METHODS.iter().enumerate() {
            let [wait, quantile, node] =
                [0, 1, 2].map(|figure| summary(chosen.iter().map(|trial| trial.errors[index][figure])));
            // With fewer waiting, the quantile is 0 or next to it.
            let quantile = if range.start >= 0.1 { &quantile } else { "" };
            println!("{label:<12}{:>9}  {method:<9}{wait:>22}{quantile:>22}{node:>22}", chosen.len());
        }
    }

    println!(
        "\nthe warehouse's external wait in seconds\n{:>6}{:>10}{:>10}{:>18}",
        "robots", "lc", "refined", "simulated"
    );
    let warehouse = Model::from_file("examples/rmfs.soqn").unwrap();
    let mut long = Options::default();
    (long.method, long.customers) = (Method::Sim, Some(200_000_000));
    for fleet in [19, 20, 22, 25, 30] {
        let model = warehouse.with("fleet", fleet).unwrap();
        let [lc, refined] = METHODS.map(|method| value(&solve(&model, method), "external.wait"));
        let simulated = model.evaluate(&long).unwrap().figure("external.wait").unwrap();
        println!(
            "{fleet:>6}{lc:>10.2}{refined:>10.2}{:>11.2} ± {:.2}",
            simulated.value,
            simulated.half_width.unwrap_or(0.0)
        );
    }
}

fn trial(seed: u64) -> Trial {
    let network = Network::random(seed);
    let rate = network.rate(0.5 + 0.48 * seed as f64 / NETWORKS as f64);
    let head =
        format!("arrivals rate {rate}; pool robots size {}; measure q = quantile(external.wait, 95%);", network.size);
    let model = Model::from_source(&network.source(&head)).unwrap();
    let exact = solve(&model, Method::Exact);
    let errors = METHODS.map(|method| {
        let result = solve(&model, method);
        let error = |path: &str| (value(&result, path) / value(&exact, path) - 1.0).abs();
        let nodes = (1..=network.nodes.len()).map(|node| error(&format!("nodes.n{node}.population")));
        [error("external.wait"), error("measures.q"), nodes.fold(0.0, f64::max)]
    });
    Trial { p_wait: value(&exact, "external.p_wait"), errors }
}

fn solve(model: &Model, method: Method) -> Evaluation {
    let mut options = Options::default();
    options.method = method;
    model.evaluate(&options).unwrap()
}

fn value(result: &Evaluation, path: &str) -> f64 {
    result.figure(path).unwrap_or_else(|| panic!("{path} is absent")).value
}

fn summary(errors: impl Iterator<Item = f64>) -> String {
    let mut errors: Vec<_> = errors.map(|error| 100.0 * error).collect();
    errors.sort_by(f64::total_cmp);
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    format!("{mean:.1} / {:.1} / {:.1}", errors[errors.len() * 9 / 10], errors[errors.len() - 1])
}
