//! From an input to a model, or to its diagnostics.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::context::Context;
use super::diagnostics::{Diagnostics, Error};
use super::input::Input;
use super::model::{Loading, Model};
use super::request::{Questions, Request};
use super::spelling::Spelling;
use crate::lower::{Program, Setting};
use crate::source::{Disk, Loader};
use crate::study;

/// Reads models. By default it reads from the disk, overrides nothing, and spells options as flags.
///
/// ```
/// use soqn::{Compiler, Input, Spelling};
///
/// let compiler = Compiler::default().spelling(Spelling::Keywords).set("fleet", "25")?;
/// let model = compiler.compile(Input::file("examples/rmfs.soqn"))?;
/// assert!(model.warnings().is_empty());
/// # Ok::<(), soqn::Error>(())
/// ```
#[derive(Clone)]
pub struct Compiler {
    pub(super) loader: Arc<dyn Loader>,
    settings: Vec<Setting>,
    pub(super) spelling: Spelling,
}

/// A model or a library that has no errors.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Checked {
    /// How many nodes the model has; `None` for a library.
    pub nodes: Option<usize>,
    /// Every warning, including that the model is certainly unstable.
    pub warnings: Diagnostics,
}

impl Default for Compiler {
    fn default() -> Self {
        Self { loader: Arc::new(Disk), settings: Vec::new(), spelling: Spelling::default() }
    }
}

impl Compiler {
    /// Reads every file through `loader`.
    pub fn loader(self, loader: Arc<dyn Loader>) -> Self {
        Self { loader, ..self }
    }

    /// Says how messages name options, for the models that it compiles and for all their results.
    pub fn spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Overrides an input from the start, as [`Model::with`] would afterwards.
    pub fn set(mut self, name: &str, value: &str) -> Result<Self, Error> {
        self.settings.push(Setting::new(name, Setting::value(value).map_err(Error::alone)?));
        Ok(self)
    }

    /// The model, unless it has an error.
    pub fn compile(&self, input: Input) -> Result<Model, Error> {
        self.compile_with(input, Questions::default())
    }

    /// Compiles the expressions of a request together with the model. Their mistakes then show with the model's own,
    /// and the study need not read the model's files a second time.
    pub fn compile_for(&self, input: Input, request: &impl Request) -> Result<Model, Error> {
        self.compile_with(input, request.questions())
    }

    /// Every error and warning of a model or a library.
    pub fn check(&self, input: Input) -> Result<Checked, Error> {
        let context = self.load(input, &Questions::default())?;
        let lowered = study::check(&context.program, &context.settings);
        let warnings = context.diagnostics(lowered.diagnostics).unless_errors()?;
        Ok(Checked { nodes: lowered.model.map(|model| model.nodes.len()), warnings })
    }

    fn compile_with(&self, input: Input, questions: Questions) -> Result<Model, Error> {
        Model::new(self.load(input, &questions)?, Arc::new(Loading { loader: self.loader.clone(), questions }))
    }

    fn load(&self, input: Input, questions: &Questions) -> Result<Context, Error> {
        let is_jmt = |path: &&Path| path.extension().is_some_and(|ending| ending == "jsimg" || ending == "jmva");
        if let Some(path) = input.path().filter(is_jmt).filter(|path| path.exists()) {
            let message = format!("`{}` is a file of Java Modelling Tools", path.display());
            return Err(Error::in_file(message, "turn it into a model with `soqnc import`"));
        }
        let (text, _) = input.decoded(&*self.loader)?;
        let program = Program::load(input.into_origin(), text, &questions.listed(), self.loader.clone());
        Ok(Context { program: Arc::new(program), settings: self.settings.clone(), spelling: self.spelling })
    }
}

impl Model {
    /// Compiles the text of a model. The files that it names are relative to the working folder.
    ///
    /// ```
    /// let error = soqn::Model::from_source("pool robots size 4.5;").unwrap_err();
    /// assert!(error.to_string().contains("must be a whole number"));
    /// ```
    pub fn from_source(text: &str) -> Result<Self, Error> {
        Compiler::default().compile(Input::text("<model>", text))
    }

    /// Reads and compiles a model, in whatever encoding it was saved.
    ///
    /// ```
    /// let warehouse = soqn::Model::from_file("examples/rmfs.soqn")?;
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Compiler::default().compile(Input::file(path.as_ref()))
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings: Vec<_> = self.settings.iter().map(|set| format!("{}={}", set.name, set.value)).collect();
        f.debug_struct("Compiler")
            .field("settings", &settings)
            .field("spelling", &self.spelling)
            .finish_non_exhaustive()
    }
}
