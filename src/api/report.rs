//! One self-contained HTML page about a model.

use super::diagnostics::Error;
use super::evaluation::Evaluation;
use super::model::Model;
use super::monitor::Monitor;
use super::request::{Asks, Questions, Request};
use crate::render::report;
use crate::solve::Options;
use crate::study;

/// What [`Model::report`] is to answer. Start from `ReportRequest::default()` and set fields.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct ReportRequest {
    /// Requirements besides the model's own, such as `turnover <= 90s`.
    pub require: Vec<String>,
}

/// The answer of [`Model::report`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The page, which needs no other file.
    pub html: String,
    /// The model as it stands.
    pub evaluation: Evaluation,
}

impl Request for ReportRequest {}

impl Asks for ReportRequest {
    fn questions(&self) -> Questions {
        Questions { requirements: self.require.clone(), probes: Vec::new() }
    }
}

impl Model {
    /// Solves the model, also with other pools and other demand, and writes a page about it.
    pub fn report(&self, request: &ReportRequest, options: &Options, monitor: &dyn Monitor) -> Result<Report, Error> {
        let Model { context, compiled, .. } = self.asked(request)?;
        let data = context.study(options, monitor, |study| study::report_data(study, compiled))?;
        let html = report::page(&context.program, &context.settings, &data);
        Ok(Report { html, evaluation: Evaluation::new(data.evaluation, context) })
    }
}
