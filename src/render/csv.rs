//! Results as CSV, in seconds, with an empty cell for an absent figure.

use ::csv::Writer;
use serde::Serialize;

use super::stability::{Stability, Verdict};
use crate::lower::Value;
use crate::solve::Figure;
use crate::study::{Columns, Comparison, Evaluation, Point};

/// Writes rows to memory, which cannot fail.
struct Rows(Writer<Vec<u8>>);

#[derive(Serialize)]
#[serde(untagged)]
enum Cell {
    Number(Option<f64>),
    Whole(i64),
    Text(String),
}

/// Text that a spreadsheet will not take for a formula.
fn text(text: impl ToString) -> Cell {
    let text = text.to_string();
    Cell::Text(if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text })
}

fn input(value: &Value) -> Cell {
    match (value, value.number()) {
        (_, Some(number)) if number.fract() == 0.0 && number.abs() < 1e15 => Cell::Whole(number as i64),
        (Value::Text(own, _), _) => text(own),
        (_, None) => text(value),
        (_, number) => Cell::Number(number),
    }
}

impl Rows {
    fn new() -> Self {
        Self(::csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new()))
    }

    fn push(&mut self, cells: impl IntoIterator<Item = Cell>) {
        self.0.serialize(cells.into_iter().collect::<Vec<_>>()).expect("the rows are equally long");
    }

    fn finish(self) -> Vec<u8> {
        self.0.into_inner().unwrap_or_default()
    }
}

fn figures<'a>(columns: &Columns, evaluation: &'a Evaluation) -> impl Iterator<Item = Option<Figure>> + use<'a> {
    columns.keys(&evaluation.model).into_iter().map(|path| evaluation.solution.get(path?))
}

/// One row a figure, for each of some evaluations. With several, the first column tells their methods apart.
fn long(evaluations: &[&Evaluation], with_method: bool) -> Vec<u8> {
    let (mut rows, skip) = (Rows::new(), usize::from(!with_method));
    rows.push(["method", "figure", "value", "basis", "half_width"].map(text).into_iter().skip(skip));
    for &evaluation in evaluations {
        let (columns, solution) = (Columns::of([evaluation]), &evaluation.solution);
        let mut row = |name: &str, value, basis: &str, half_width| {
            rows.push(
                [text(solution.method), text(name), value, text(basis), Cell::Number(half_width)]
                    .into_iter()
                    .skip(skip),
            );
        };
        let doubt = Some(Stability::of(solution).verdict).filter(|&verdict| verdict == Verdict::Undecided);
        row("stable", Cell::Whole(solution.stable.into()), doubt.map_or("", Verdict::word), None);
        for (column, figure) in columns.list.iter().zip(figures(&columns, evaluation)) {
            let Some(figure) = figure else { continue };
            row(
                &column.path,
                Cell::Number(Some(figure.value)),
                &format!("{:?}", figure.basis).to_lowercase(),
                figure.half_width,
            );
        }
        for (requirement, outcome) in evaluation.model.requirements.iter().zip(&solution.requirements) {
            row(&format!("require {}", requirement.text), Cell::Whole(outcome.met.into()), "", None);
        }
    }
    rows.finish()
}

pub fn evaluation(evaluation: &Evaluation) -> Vec<u8> {
    long(&[evaluation], false)
}

pub fn comparison(comparison: &Comparison) -> Vec<u8> {
    long(&comparison.results.iter().map(|(evaluation, _)| evaluation).collect::<Vec<_>>(), true)
}

/// One row a point: its inputs, its figures, their half-widths if they are simulated, and how it fared.
pub struct Wide {
    inputs: Vec<String>,
    columns: Columns,
    with_widths: bool,
}

impl Wide {
    pub fn new(inputs: Vec<String>, mut columns: Columns, with_widths: bool) -> Self {
        columns.list.retain(|column| !inputs.contains(&column.path));
        Self { inputs, columns, with_widths }
    }

    pub fn header(&self) -> Vec<u8> {
        let paths = || self.columns.list.iter().map(|column| &column.path);
        let widths = paths().filter(|_| self.with_widths).map(|path| text(format!("{path}.half_width")));
        let mut rows = Rows::new();
        rows.push(
            self.inputs
                .iter()
                .chain(paths())
                .map(text)
                .chain(widths)
                .chain(["method", "stable", "met", "reason"].map(text)),
        );
        rows.finish()
    }

    pub fn rows(&self, points: &[Point]) -> Vec<u8> {
        let mut rows = Rows::new();
        for point in points {
            let (figures, status): (Vec<_>, _) = match &point.result {
                Ok(evaluation @ Evaluation { solution, .. }) => {
                    let reason = match Stability::of(solution).verdict {
                        Verdict::Stable => evaluation.warnings.join("; "),
                        Verdict::Unstable => "unstable".into(),
                        Verdict::Undecided => "too close to call".into(),
                    };
                    let status =
                        [text(solution.method), text(solution.stable), text(solution.is_satisfactory()), text(reason)];
                    (figures(&self.columns, evaluation).collect(), status)
                }
                Err(error) => (vec![None; self.columns.list.len()], ["", "", "false", &error.message].map(text)),
            };
            let values = figures.iter().map(|figure| Cell::Number(figure.map(|figure| figure.value)));
            let widths = figures
                .iter()
                .filter(|_| self.with_widths)
                .map(|figure| Cell::Number(figure.and_then(|figure| figure.half_width)));
            rows.push(point.at.iter().map(|setting| input(&setting.value)).chain(values).chain(widths).chain(status));
        }
        rows.finish()
    }
}

/// A few points with every figure.
pub fn points(points: &[Point]) -> Vec<u8> {
    let evaluations = || points.iter().flat_map(|point| &point.result);
    let inputs = points.first().into_iter().flat_map(|point| &point.at).map(|setting| setting.name.clone()).collect();
    let wide = Wide::new(inputs, Columns::of(evaluations()), evaluations().any(|e| e.solution.simulation.is_some()));
    [wide.header(), wide.rows(points)].concat()
}
