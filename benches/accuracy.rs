//! The errors of `lc` and `refined` on models with known answers, for each kind of model that `refined` tells apart.
//!
//! With the argument `warehouse` it also simulates the example warehouse, which takes a minute or two.

#[path = "../tests/soqnc/reference.rs"]
mod reference;

use reference::Errors;
use soqn::{Evaluation, Method, Model, Options};

const METHODS: [Method; 2] = [Method::Lc, Method::Refined];

fn main() {
    println!("error in %: median / 90th percentile / worst; `inf` is a refusal or a wrong verdict on stability");
    for (trust, cases) in reference::by_kind() {
        let (mut lc, mut refined) = (Errors::default(), Errors::default());
        for (case, answer) in &cases {
            lc.add(case, case.solve(Method::Lc).as_ref());
            refined.add(case, Some(answer));
        }
        println!("\n{trust}\n  {:<26}{:>7}{:>24}{:>24}", "figure", "models", "refined", "lc");
        for (path, errors) in &refined.0 {
            println!("  {path:<26}{:>7}{:>24}{:>24}", errors.len(), summary(&refined, path), summary(&lc, path));
        }
    }
    if std::env::args().any(|argument| argument == "warehouse") {
        warehouse();
    }
}

fn summary(errors: &Errors, path: &str) -> String {
    [0.5, 0.9, 1.0].map(|share| format!("{:.1}", errors.percentile(path, share))).join(" / ")
}

fn warehouse() {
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

fn solve(model: &Model, method: Method) -> Evaluation {
    let mut options = Options::default();
    options.method = method;
    model.evaluate(&options).unwrap()
}

fn value(result: &Evaluation, path: &str) -> f64 {
    result.figure(path).unwrap_or_else(|| panic!("{path} is absent")).value
}
