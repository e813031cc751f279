//! One model, solved.

use std::fmt;

use super::context::Context;
use super::diagnostics::Error;
use super::model::Model;
use super::monitor::Monitor;
use super::output::{Format, as_text};
use super::value::{Unit, Value};
use crate::render::{Numbers, csv, json, table, verdict};
use crate::solve::{Figure, Method, Options};
use crate::study::{self, Columns};

/// The figures of a model. Times are in seconds and rates per second.
#[derive(Clone)]
pub struct Evaluation {
    pub(super) inner: study::Evaluation,
    pub(super) context: Context,
}

/// How a `require` fared.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Requirement {
    /// The condition, as written.
    pub text: String,
    /// Whether it holds.
    pub is_met: bool,
    /// Its left side, if that could be worked out.
    pub left: Option<Figure>,
    /// Its right side, if that could be worked out.
    pub right: Option<Figure>,
}

/// The model at some values of its inputs, in a sweep or a search.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Point {
    /// Each input that was varied, with its value.
    pub at: Vec<(String, Value)>,
    /// The figures there, or why there are none.
    pub result: Result<Evaluation, Error>,
}

impl Model {
    /// Solves the model. An unstable model is no error: see [`Evaluation::is_stable`].
    pub fn evaluate(&self, options: &Options) -> Result<Evaluation, Error> {
        self.evaluate_monitored(options, &())
    }

    /// Like [`Self::evaluate`], with progress and a way to cancel.
    pub fn evaluate_monitored(&self, options: &Options, monitor: &dyn Monitor) -> Result<Evaluation, Error> {
        let inner = self.context.study(options, monitor, |study| study.evaluate(self.compiled.clone()))?;
        Ok(Evaluation::new(inner, self.context.clone()))
    }
}

impl Evaluation {
    pub(super) fn new(inner: study::Evaluation, context: Context) -> Self {
        Self { inner, context }
    }

    /// The figure at a path such as `external.wait`, `nodes.p1.utilization` or `measures.turnover`.
    /// It is absent if the path names none, or if it has no meaning for this model.
    pub fn figure(&self, path: &str) -> Option<Figure> {
        self.inner.figure(path)
    }

    /// Every figure with its path, in the order of the CSV of a sweep.
    pub fn figures(&self) -> Vec<(String, Figure)> {
        let columns = self.columns();
        let keys = columns.keys(&self.inner.model);
        let figure = |(column, key): (study::Column, Option<_>)| Some((column.path, self.inner.solution.get(key?)?));
        columns.list.into_iter().zip(keys).filter_map(figure).collect()
    }

    /// Like [`Self::figure`], but a measure may go without `measures.`, and an error suggests the nearest path.
    pub fn find_figure(&self, path: &str) -> Result<Figure, Error> {
        if let Some(figure) = self.figure(path).or_else(|| self.figure(&format!("measures.{path}"))) {
            return Ok(figure);
        }
        self.columns().select(&[path.into()]).map_err(Error::alone)?;
        let help = if self.is_stable() { "name one figure that the method gives" } else { "the model is unstable" };
        Err(Error::in_request(format!("this result has no figure `{path}`"), help))
    }

    fn columns(&self) -> Columns {
        Columns::of([&self.inner])
    }

    /// The unit that tables show a figure in.
    pub fn unit(&self, path: &str) -> Option<Unit> {
        let key = study::figure_key(&self.inner.model, path)?;
        Some(Unit::of(Numbers(self.inner.source_map.units), self.inner.reading(key.path)))
    }

    /// Whether the model keeps up with its arrivals. If not, it has few figures but its limit.
    pub fn is_stable(&self) -> bool {
        self.inner.solution.stable
    }

    /// Whether the model is stable and meets every `require`.
    pub fn meets_requirements(&self) -> bool {
        self.inner.solution.is_satisfactory()
    }

    /// Each `require`, and how it fared.
    pub fn requirements(&self) -> Vec<Requirement> {
        let outcomes = self.inner.model.requirements.iter().zip(&self.inner.solution.requirements);
        outcomes
            .map(|(requirement, outcome)| Requirement {
                text: requirement.text.clone(),
                is_met: outcome.met,
                left: outcome.left,
                right: outcome.right,
            })
            .collect()
    }

    /// The method that ran, which is never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.inner.solution.method
    }

    /// One sentence on what ran and how far to trust it.
    pub fn trust(&self) -> &str {
        &self.inner.solution.trust
    }

    /// What the method had to ignore, leave out or cut short.
    pub fn warnings(&self) -> &[String] {
        &self.inner.warnings
    }

    /// A sentence on each file of measured times that the model read.
    pub fn measurements(&self) -> Vec<String> {
        verdict::datasets(&self.inner).collect()
    }

    /// What `soqnc eval --format json` prints.
    pub fn to_json(&self) -> String {
        self.render(Format::Json)
    }

    /// What `soqnc eval` prints. For an unstable model, a table first looks for the pool that would be stable.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table(style) => {
                let remedy = self.context.with_study(&Options::default(), &(), |study| self.inner.remedy(study));
                table::described(&self.context.program, &self.inner, remedy, style.for_tables())
            }
            Format::Json => json::evaluation(&self.inner),
            Format::Csv => as_text(csv::evaluation(&self.inner)),
        }
    }
}

impl Point {
    pub(super) fn new(point: &study::Point, context: &Context) -> Self {
        let at = point.at.iter().map(|setting| (setting.name.clone(), Value::of(&setting.value))).collect();
        let result = match point.result.clone() {
            Ok(evaluation) => Ok(Evaluation::new(evaluation, context.at(&point.at))),
            Err(error) => Err(context.error(error)),
        };
        Self { at, result }
    }
}

impl fmt::Debug for Evaluation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluation")
            .field("method", &self.method())
            .field("stable", &self.is_stable())
            .finish_non_exhaustive()
    }
}
