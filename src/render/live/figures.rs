//! The figures of an evaluation as one list, which the page shows as tiles and sets against a pinned scenario.

use serde::Serialize;

use crate::ir::{FigureKey, FigurePath, Scope};
use crate::render::report::leading_figures;
use crate::render::verdict::{class_label, shown};
use crate::study::{Column, Columns, Evaluation};

/// A large model's list ends here. Those of the system, the measures and the classes come first.
const MOST_FIGURES: usize = 400;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    path: String,
    label: String,
    /// For people, in the model's units.
    text: String,
    value: f64,
    half_width: Option<f64>,
    /// Whether it gets a tile.
    is_leading: bool,
}

/// A figure that the model can have, under the name that the page gives it.
pub struct Named {
    pub column: Column,
    pub label: String,
    pub is_leading: bool,
}

/// The leading figures first, and those of single nodes last.
pub fn named(evaluation: &Evaluation) -> Vec<Named> {
    let leading = leading_figures(evaluation);
    let rank = |key: FigureKey| leading.iter().position(|&(_, path)| key == path.into());
    let mut columns = Columns::of([evaluation]).list;
    columns.sort_by_cached_key(|column| {
        let is_of_node = matches!(column.key.path, FigurePath::Node(..));
        (rank(column.key).unwrap_or(usize::MAX), is_of_node, column.key.scope != Scope::WHOLE)
    });
    let is_worth_listing =
        |column: &Column| !evaluation.solution.stable || evaluation.solution.get(column.key).is_some();
    let name =
        |column: Column| Named { label: label(evaluation, &column), is_leading: rank(column.key).is_some(), column };
    columns.into_iter().filter(is_worth_listing).take(MOST_FIGURES).map(name).collect()
}

fn label(evaluation: &Evaluation, column: &Column) -> String {
    match column.key.path {
        FigurePath::System(figure) => class_label(evaluation, figure, column.key.scope.class),
        _ => column.short_path(),
    }
}

pub fn entries(evaluation: &Evaluation) -> Vec<Entry> {
    let entry = |Named { column, label, is_leading }| {
        let figure = evaluation.solution.get(column.key)?;
        let text = shown(evaluation, column.key.path, figure);
        Some(Entry { path: column.path, label, text, value: figure.value, half_width: figure.half_width, is_leading })
    };
    named(evaluation).into_iter().filter_map(entry).collect()
}
