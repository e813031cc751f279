//! All that the page shows of one evaluation, but for its answer and its curve.

use serde::Serialize;

use super::figures::{Entry, entries};
use super::network::Folding;
use crate::lower::Program;
use crate::render::names::model_name;
use crate::render::{graph, report};
use crate::solve::Method;
use crate::study::Evaluation;

/// The layouts that get a switch to fold them.
const MOST_LAYOUTS: usize = 12;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct View {
    method: String,
    is_simulated: bool,
    trust: String,
    warnings: Vec<String>,
    figures: Vec<Entry>,
    /// SVG.
    diagram: String,
    /// Whether the diagram has stacks of copies.
    has_stacks: bool,
    layouts: Vec<String>,
    /// The report's sections on the timeline, the classes, the losses and the queues, as HTML.
    sections: String,
}

/// What the page calls a model.
pub fn title(program: &Program) -> String {
    report::title(program).unwrap_or_else(|| model_name(program))
}

impl View {
    pub fn new(program: &Program, evaluation: &Evaluation, folding: &Folding) -> Self {
        let mut diagram = folding.diagram(program, &evaluation.compiled(), &evaluation.visits);
        diagram.shade(evaluation);
        let mut layouts = Vec::new();
        for placement in &evaluation.source_map.placements {
            if layouts.len() < MOST_LAYOUTS && !layouts.contains(&placement.layout) {
                layouts.push(placement.layout.clone());
            }
        }
        Self {
            method: evaluation.solution.method.to_string(),
            is_simulated: evaluation.solution.method == Method::Sim,
            trust: evaluation.solution.trust.clone(),
            warnings: evaluation.warnings.clone(),
            figures: entries(evaluation),
            has_stacks: diagram.items.iter().any(|item| item.name.contains('×'))
                || diagram.groups.iter().any(|group| group.name.contains('×')),
            diagram: graph::svg(&diagram, &model_name(program)),
            layouts,
            sections: report::sections(program, evaluation),
        }
    }
}
