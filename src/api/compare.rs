//! One model by every method that applies.

use std::fmt;
use std::time::Duration;

use super::context::Context;
use super::diagnostics::Error;
use super::evaluation::Evaluation;
use super::model::Model;
use super::monitor::Monitor;
use super::output::{Format, as_text};
use crate::render::{csv, json, table};
use crate::solve::Options;
use crate::study;

/// The answer of [`Model::compare`].
pub struct Comparison {
    inner: study::Comparison,
    context: Context,
}

impl Model {
    /// Solves the model by every method that applies. The method in `options` is not used.
    pub fn compare(&self, options: &Options, monitor: &dyn Monitor) -> Result<Comparison, Error> {
        let inner = self.context.study(options, monitor, |study| study::compare(study, &self.compiled))?;
        Ok(Comparison { inner, context: self.context.clone() })
    }
}

impl Comparison {
    /// The result of each method, with the time that it took.
    pub fn results(&self) -> Vec<(Evaluation, Duration)> {
        let results = self.inner.results.iter().cloned();
        results.map(|(result, time)| (Evaluation::new(result, self.context.clone()), time)).collect()
    }

    /// The result that the others are judged against: an exact one, or else the simulation.
    pub fn best(&self) -> Evaluation {
        Evaluation::new(self.inner.results[self.inner.best].0.clone(), self.context.clone())
    }

    /// What `soqnc compare` prints.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table(style) => table::comparison(&self.inner, style.for_tables()),
            Format::Json => json::comparison(&self.inner),
            Format::Csv => as_text(csv::comparison(&self.inner)),
        }
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Comparison").field("results", &self.results()).finish_non_exhaustive()
    }
}
