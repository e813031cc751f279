//! The value of one input that gives a figure its target.

use std::fmt;

use super::context::Context;
use super::diagnostics::Error;
use super::evaluation::Point;
use super::model::Model;
use super::monitor::Monitor;
use super::output::{Format, as_text};
use super::request::{Asks, Probe, Questions, Request};
use crate::lower::DisplayUnit;
use crate::render::{csv, json, table};
use crate::solve::Options;
use crate::study::{self, Axis};
use crate::syntax::Dimension;

/// What [`Model::seek`] looks for.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SeekRequest {
    /// The input to find.
    pub input: String,
    /// Where to look, such as `400/h..500/h`. By default it is wherever the model is stable.
    pub range: Option<String>,
    /// An expression over the model's figures, such as `pool.utilization`.
    pub figure: String,
    /// The value that it should have, such as `80%`.
    pub target: String,
}

/// The answer of [`Model::seek`].
pub struct Found {
    inner: study::Found,
    context: Context,
}

impl SeekRequest {
    /// Asks for the value of `input` at which `figure` is `target`.
    pub fn new(input: impl Into<String>, figure: impl Into<String>, target: impl Into<String>) -> Self {
        Self { input: input.into(), range: None, figure: figure.into(), target: target.into() }
    }
}

impl Request for SeekRequest {}

impl Asks for SeekRequest {
    fn questions(&self) -> Questions {
        let sides = [&self.figure, &self.target].map(|side| Probe { option: "--target", expression: side.clone() });
        Questions { requirements: Vec::new(), probes: sides.into() }
    }
}

impl Model {
    /// Finds the value of one input that gives a figure its target.
    pub fn seek(&self, request: &SeekRequest, options: &Options, monitor: &dyn Monitor) -> Result<Found, Error> {
        let model = self.asked(request)?;
        if let [.., figure, target] = &model.compiled.source_map.measures[..] {
            check_dimensions(figure.reading, target.reading)?;
        }
        let range = request.range.as_deref().map(Axis::ends).transpose().map_err(Error::alone)?;
        let request = study::SeekRequest { input: request.input.trim().into(), range, figure: 0, target: 1 };
        let inner = model.context.study(options, monitor, |study| study::seek(study, &request))?;
        Ok(Found { inner, context: model.context })
    }
}

/// A bare number stands for seconds, as it does in a model.
fn check_dimensions(figure: DisplayUnit, target: DisplayUnit) -> Result<(), Error> {
    let is_bare = target == DisplayUnit::default() && matches!(figure.dimension, Dimension::TIME | Dimension::RATE);
    if is_bare || figure.dimension == target.dimension {
        return Ok(());
    }
    let message = format!("the figure is {}, but its target is {}", figure.dimension, target.dimension);
    Err(Error::in_request(message, "give the target the figure's unit"))
}

impl Found {
    /// Whether the target was reached.
    pub fn is_met(&self) -> bool {
        self.inner.is_met
    }

    /// The answer, or else the point that came closest.
    pub fn point(&self) -> Point {
        Point::new(&self.inner.point, &self.context)
    }

    /// What `soqnc seek` prints.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table(style) => table::found(&self.context.program, &self.inner, style.for_tables()),
            Format::Json => json::found(&self.inner),
            Format::Csv => as_text(csv::points(std::slice::from_ref(&self.inner.point))),
        }
    }
}

impl fmt::Debug for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Found").field("is_met", &self.is_met()).field("point", &self.point()).finish()
    }
}
