//! Results as CSV, in seconds, with an empty cell for an absent figure.

use ::csv::Writer;
use serde::Serialize;

use super::stability::{Stability, Verdict};
use crate::ir::{Scope, SystemFigure, Timeline};
use crate::lower::Value;
use crate::solve::Figure;
use crate::study::{Column, Columns, Comparison, Evaluation, Point};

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
    Cell::Text(inert(text.to_string()))
}

fn inert(text: String) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text }
}

/// The same, quoted where it has to be, for rows that are too many to go through a writer.
pub fn field(text: &str) -> String {
    let text = inert(text.into());
    if text.contains([',', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

fn input(value: &Value) -> Cell {
    match (value, value.number()) {
        (Value::Text(own, _), _) => text(own),
        (_, None) => text(value),
        (_, Some(value)) => number(value),
    }
}

/// A number that was given, not worked out: a whole one has no decimal point.
fn number(value: f64) -> Cell {
    if value.fract() == 0.0 && value.abs() < 1e15 { Cell::Whole(value as i64) } else { Cell::Number(Some(value)) }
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

/// A row a figure; or, if the model has a timeline, a row a step.
pub fn evaluation(evaluation: &Evaluation) -> Vec<u8> {
    match evaluation.model.timeline {
        Some(timeline) => steps(evaluation, timeline),
        None => long(&[evaluation], false),
    }
}

/// The figures that some step has, as columns.
fn steps(evaluation: &Evaluation, timeline: Timeline) -> Vec<u8> {
    let figure = |column: &Column, step: usize| evaluation.solution.get(column.key.within(Scope::of_step(step)));
    let mut columns = Columns::of([evaluation]);
    columns.list.retain(|column| (0..timeline.steps).any(|step| figure(column, step).is_some()));
    let inputs = ["step", "from", "to"].map(String::from).into();
    let wide = Wide::new(inputs, columns, evaluation.solution.simulation.is_some());
    let mut rows = Rows::new();
    for step in 0..timeline.steps {
        let (from, to) = timeline.span(step);
        let inputs = [Cell::Whole(step as i64 + 1), number(from), number(to)];
        let figures: Vec<_> = wide.columns.list.iter().map(|column| figure(column, step)).collect();
        rows.push(wide.row(inputs.into_iter(), &figures, status(Ok(evaluation))));
    }
    [wide.header(), rows.finish()].concat()
}

pub fn comparison(comparison: &Comparison) -> Vec<u8> {
    long(&comparison.results.iter().map(|(evaluation, _)| evaluation).collect::<Vec<_>>(), true)
}

const STATUS: [&str; 5] = ["method", "stable", "met", "reason", "stability"];

/// The cells under [`STATUS`].
fn status(result: Result<&Evaluation, &str>) -> [Cell; STATUS.len()] {
    let evaluation = match result {
        Ok(evaluation) => evaluation,
        Err(message) => return ["", "", "false", message, ""].map(text),
    };
    let (solution, verdict) = (&evaluation.solution, Stability::of(&evaluation.solution).verdict);
    let reason = match verdict {
        Verdict::Stable => evaluation.warnings.join("; "),
        Verdict::Unstable => "unstable".into(),
        Verdict::Undecided => "too close to call".into(),
    };
    [text(solution.method), text(solution.stable), text(solution.is_satisfactory()), text(reason), text(verdict.word())]
}

/// One row a point: its inputs, its figures, their half-widths if they are simulated, and how it fared.
///
/// The columns of the first release keep their places, so newer figures follow the status, with their own
/// half-widths.
pub struct Wide {
    inputs: Vec<String>,
    columns: Columns,
    /// How many of the columns stand before the status.
    leading: usize,
    with_widths: bool,
}

impl Wide {
    pub fn new(inputs: Vec<String>, columns: Columns, with_widths: bool) -> Self {
        Self::arranged(inputs, columns, with_widths, Column::is_released)
    }

    /// For columns that the user chose, which keep their order. Only `system.max_load` follows the status: a
    /// pattern such as `system.*` now brings it into a command that was run before.
    pub fn of_chosen(inputs: Vec<String>, columns: Columns, with_widths: bool) -> Self {
        Self::arranged(inputs, columns, with_widths, |column| column.key != SystemFigure::MaxLoad.into())
    }

    fn arranged(inputs: Vec<String>, mut columns: Columns, with_widths: bool, leads: fn(&Column) -> bool) -> Self {
        columns.list.retain(|column| !inputs.contains(&column.path));
        columns.list.sort_by_key(|column| !leads(column));
        Self { inputs, leading: columns.list.partition_point(leads), columns, with_widths }
    }

    /// The cells of one row, given the inputs, something for each column, and the status.
    fn cells<T>(
        &self,
        inputs: impl Iterator<Item = Cell>,
        entries: &[T],
        [value, width]: [fn(&T) -> Cell; 2],
        status: [Cell; STATUS.len()],
    ) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(self.inputs.len() + 2 * entries.len() + status.len());
        let add = |cells: &mut Vec<Cell>, entries: &[T]| {
            cells.extend(entries.iter().map(value));
            cells.extend(entries.iter().filter(|_| self.with_widths).map(width));
        };
        cells.extend(inputs);
        add(&mut cells, &entries[..self.leading]);
        cells.extend(status);
        add(&mut cells, &entries[self.leading..]);
        cells
    }

    fn row(
        &self,
        inputs: impl Iterator<Item = Cell>,
        figures: &[Option<Figure>],
        status: [Cell; STATUS.len()],
    ) -> Vec<Cell> {
        let value = |figure: &Option<Figure>| Cell::Number(figure.map(|figure| figure.value));
        let width = |figure: &Option<Figure>| Cell::Number(figure.and_then(|figure| figure.half_width));
        self.cells(inputs, figures, [value, width], status)
    }

    pub fn header(&self) -> Vec<u8> {
        let value = |column: &Column| text(&column.path);
        let width = |column: &Column| text(format!("{}.half_width", column.path));
        let mut rows = Rows::new();
        rows.push(self.cells(self.inputs.iter().map(text), &self.columns.list, [value, width], STATUS.map(text)));
        rows.finish()
    }

    pub fn rows(&self, points: &[Point]) -> Vec<u8> {
        let mut rows = Rows::new();
        for point in points {
            let result = point.result.as_ref().map_err(|error| &*error.message);
            let figures = match result {
                Ok(evaluation) => figures(&self.columns, evaluation).collect(),
                Err(_) => vec![None; self.columns.list.len()],
            };
            rows.push(self.row(point.at.iter().map(|setting| input(&setting.value)), &figures, status(result)));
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
