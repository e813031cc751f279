//! A whole model from an event log.
//!
//! `cases` puts the visits in order. `stations`, `routes` and `streams` estimate the parts, `draft` names them and
//! `text` writes them. The caller solves that text, and `check` holds its figures against the log's own.

mod cases;
mod check;
mod draft;
mod queue;
mod routes;
mod stations;
mod streams;
mod text;

pub use check::Check;

use crate::solve::Figure;
use crate::source::measurements::{DataError, DataWarning, EventLog};
use draft::Draft;

pub struct NetworkFit {
    /// The model.
    pub text: String,
    pub cases: usize,
    pub visits: usize,
    pub skipped: usize,
    pub checks: Vec<Check>,
    causes: Vec<String>,
}

impl NetworkFit {
    /// `file` is the log's name, for a comment.
    pub fn new(log: EventLog, file: &str) -> Result<Self, DataError> {
        let draft = Draft::new(log)?;
        Ok(Self {
            text: text::write(&draft, file),
            cases: draft.log.cases,
            visits: draft.cases.visits.len(),
            skipped: draft.log.skipped + draft.cases.diverted,
            checks: check::observed(&draft),
            causes: check::general_causes(&draft),
        })
    }

    /// Takes the model's figures by their paths, and warns if some are far from the log's.
    pub fn compare(&mut self, figure: impl Fn(&str) -> Option<Figure>) -> Option<DataWarning> {
        self.checks.iter_mut().for_each(|check| check.model = figure(&check.path));
        check::gaps(&self.checks, &self.causes)
    }

    /// The warning for a model that cannot keep up with its arrivals.
    pub fn unstable(&self) -> DataWarning {
        let help = "if the queues in the log kept growing, that is right. Otherwise a node has more servers than were seen \
                    at work, or its logged times include waiting";
        DataWarning::new("the model is unstable, so it could not be checked against the log", help)
    }
}
