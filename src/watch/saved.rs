//! One saved version of the model, with what has been worked out for it.

use std::sync::Arc;

use super::controls::{self, Control};
use super::curve::Curve;
use super::files::Files;
use super::memo::Memo;
use super::protocol::Settings;
use super::subject::Subject;
use crate::api::live::Fewest;
use crate::api::{Compiler, Diagnostics, Error, Evaluation, Input, Model};

pub struct Saved {
    pub model: Result<Model, Error>,
    pub controls: Vec<Control>,
    pub files: Arc<Files>,
    pub evaluations: Memo<Settings, Evaluation>,
    /// By the settings other than the pool's size.
    pub sizes: Memo<Settings, Fewest>,
    pub curves: Memo<CurveKey, Curve>,
}

#[derive(Clone, PartialEq)]
pub struct CurveKey {
    pub along: String,
    pub ends: [f64; 2],
    pub other_settings: Settings,
}

impl Saved {
    pub fn read(subject: &Subject) -> Self {
        let files = Arc::new(Files::default());
        let compiler = Compiler::default().loader(files.clone());
        let compiler = subject.settings.iter().try_fold(compiler, |compiler, (name, value)| compiler.set(name, value));
        let model = compiler.and_then(|own| own.compile_for(Input::file(&subject.file), &subject.report_request()));
        files.seal();
        let controls = model.as_ref().map_or(Vec::new(), controls::of);
        Self { model, controls, files, evaluations: Memo::default(), sizes: Memo::default(), curves: Memo::default() }
    }

    pub fn diagnostics(&self) -> &Diagnostics {
        self.model.as_ref().map_or_else(Error::diagnostics, Model::warnings)
    }

    /// The settings that have a control. A save may have removed a param that the page still sets.
    pub fn known(&self, settings: &Settings) -> Settings {
        let mut known = settings.clone();
        known.retain(|name, _| self.controls.iter().any(|control| control.name == *name));
        known
    }

    pub fn with(&self, settings: &Settings) -> Result<Model, Error> {
        let model = self.model.as_ref().map_err(Error::clone)?;
        if settings.is_empty() {
            return Ok(model.clone());
        }
        model.with_all(settings.iter().map(|(name, value)| (name, &**value)))
    }
}
