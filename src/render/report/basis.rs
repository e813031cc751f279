//! What the report's figures rest on: the method's accuracy, and the inputs.

use super::page::{MOST_ROWS, Page};
use crate::lower::{Program, SymbolKind};
use crate::solve::Method;
use crate::study::Evaluation;

pub fn accuracy(page: &mut Page, evaluation: &Evaluation) {
    let solution = &evaluation.solution;
    let method = match solution.method {
        Method::Lc => "The figures come from lc, the lost-customers approximation of Otten et al. (2022).",
        Method::Refined => "The figures come from refined, an approximate formula.",
        Method::Exact => "The figures come from exact, the numerical solution of the model's Markov chain.",
        Method::Sim => "The figures come from a simulation.",
        Method::ProductForm | Method::Auto => "The figures come from a closed formula.",
    };
    let seed = solution.simulation.map_or(String::new(), |run| format!(" The seed was {}.", run.seed));
    let method = if solution.stable { method } else { "An unstable model has no averages, only its limit." };
    page.section("accuracy", "Method and accuracy", |page| {
        page.text("p", &format!("{method} {}{seed}", solution.trust.replace('`', "")));
        page.text("p", "That is the accuracy for the model as written. How well the model fits the real system depends on the assumptions above and on its inputs.");
    });
}

pub fn inputs(page: &mut Page, program: &Program, evaluation: &Evaluation) {
    let params = evaluation.source_map.params.len();
    if params == 0 {
        return;
    }
    let comment = |name: &str| {
        let symbol =
            program.symbols.all().iter().find(|symbol| symbol.kind == SymbolKind::Param && symbol.name == name);
        symbol.and_then(|symbol| symbol.doc.clone()).unwrap_or_default()
    };
    page.section("inputs", "Inputs", |page| {
        page.element(r#"table class="inputs""#, |page| {
            for (name, value) in evaluation.params().take(MOST_ROWS) {
                page.element("tr", |page| {
                    [name, &value.to_string(), &comment(name)].iter().for_each(|cell| page.text("td", cell))
                });
            }
        });
        page.rest(params);
    });
}
