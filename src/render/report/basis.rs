//! What the report's figures rest on: the model's assumptions, the method's accuracy, and the inputs.

use super::{MOST_ROWS, Page};
use crate::ir::Arrivals;
use crate::lower::{Program, SymbolKind};
use crate::render::numbers::significant;
use crate::render::shape::{self, Shape};
use crate::render::verdict;
use crate::solve::Method;
use crate::source::wording;
use crate::study::Evaluation;

pub fn assumptions(page: &mut Page, evaluation: &Evaluation) {
    let model = &evaluation.model;
    let arrivals = match &model.sources[0].arrivals {
        Arrivals::Saturated { .. } => {
            "A customer is always waiting, so a resource never stands idle in the pool.".into()
        }
        Arrivals::Stream { gap, .. } if gap.is_exponential() => {
            "Customers arrive one by one and at random, as a Poisson stream.".into()
        }
        Arrivals::Stream { gap, .. } => format!(
            "Customers arrive one by one, with independent gaps whose standard deviation is {} times their mean.",
            significant(gap.scv().sqrt(), 3)
        ),
    };
    let held = format!("Each customer holds one of the {} from start to finish.", shape::resources(model));
    let pool = match Shape::of(model) {
        Shape::Open => "No pool limits how many customers are inside.".into(),
        Shape::Closed => held,
        Shape::SemiOpen { backlog: None } => {
            format!("{held} When none is free, customers wait in turn, and none gives up.")
        }
        Shape::SemiOpen { backlog: Some(0) } => format!("{held} A customer who finds none free is lost."),
        Shape::SemiOpen { backlog: Some(room) } => {
            format!("{held} When none is free, up to {room} wait in turn, and any more are lost.")
        }
    };
    let general = model.nodes.iter().filter(|node| node.service.values().any(|time| !time.is_exponential())).count();
    let times = match general {
        0 => "All service and travel times are exponential: their standard deviation equals their mean.".into(),
        _ if general == model.nodes.len() => {
            "Service and travel times have the distributions that the model gives.".into()
        }
        _ => format!(
            "Times are exponential, except at {} for which the model gives another distribution.",
            wording::counted(general, "node")
        ),
    };
    let always = [
        "Times are independent of each other. Routes are chosen at random in the shares shown, whatever the queues.",
        "The figures are long-run averages under steady demand: peaks, shifts and breakdowns are not in them.",
    ];
    page.section("assumptions", "Assumptions", |page| {
        let datasets = verdict::datasets(evaluation).take(MOST_ROWS).map(|line| line.replace('`', ""));
        page.list([arrivals, pool, times].into_iter().chain(always.map(String::from)).chain(datasets));
    });
}

pub fn accuracy(page: &mut Page, evaluation: &Evaluation) {
    let solution = &evaluation.solution;
    let method = match solution.method {
        Method::Lc => "The figures come from lc, the lost-customers approximation of Otten et al. (2022).",
        Method::Refined => {
            "The figures come from refined, a formula that allows for the variability inside the network."
        }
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
