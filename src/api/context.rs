//! What a model and all its results share.

use std::sync::Arc;

use super::diagnostics::{Diagnostics, Error};
use super::monitor::{Monitor, Relay};
use super::spelling::Spelling;
use crate::lower::{Program, Setting};
use crate::solve::{Message, Options};
use crate::source::{Code, Diagnostic};
use crate::study::Study;

/// A program under its settings.
#[derive(Clone)]
pub struct Context {
    pub program: Arc<Program>,
    pub settings: Vec<Setting>,
    pub spelling: Spelling,
}

impl Context {
    /// Runs a study, once its options have been checked.
    pub fn study<T>(
        &self,
        options: &Options,
        monitor: &dyn Monitor,
        work: impl FnOnce(Study) -> Result<T, Diagnostic>,
    ) -> Result<T, Error> {
        if !(options.precision > 0.0 && options.precision < 1.0) || options.customers == Some(0) {
            let message = "the precision must lie between 0 and 1, and the number of customers above 0";
            return Err(Error::alone(Diagnostic::new(Code::Setting, message)));
        }
        self.with_study(options, monitor, work).map_err(|error| self.error(error))
    }

    /// For options that have been checked before.
    pub fn with_study<T>(&self, options: &Options, monitor: &dyn Monitor, work: impl FnOnce(Study) -> T) -> T {
        let Self { program, settings, spelling } = self;
        work(Study { program, settings, options, monitor: &Relay(monitor), spelling: spelling.function() })
    }

    /// With further settings on top.
    pub fn at(&self, settings: &[Setting]) -> Self {
        let kept = self.settings.iter().filter(|earlier| settings.iter().all(|later| later.name != earlier.name));
        Self {
            program: self.program.clone(),
            settings: kept.chain(settings).cloned().collect(),
            spelling: self.spelling,
        }
    }

    pub fn diagnostics(&self, list: Vec<Diagnostic>) -> Diagnostics {
        Diagnostics::in_program(&self.program, list)
    }

    pub fn error(&self, error: Diagnostic) -> Error {
        self.diagnostics(vec![error]).into_error()
    }

    pub fn spell(&self, message: Message) -> String {
        message.spell(self.spelling.function())
    }
}
