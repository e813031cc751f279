//! The public Rust interface: compile, override, evaluate, read figures.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::lower::{Program, Setting};
use crate::render::{diagnostics, json};
use crate::solve::{Figure, Method, Options, Unwatched};
use crate::source::{Code, Diagnostic, Disk, Loader, Origin, Sources, decode, describe_io_error, limits};
use crate::study::{self, Compiled, Study};

/// A model that compiles. Cloning one is cheap.
#[derive(Clone)]
pub struct Model {
    program: Arc<Program>,
    settings: Vec<Setting>,
    compiled: Compiled,
}

/// The figures of a model. Times are in seconds and rates per second.
#[derive(Clone)]
pub struct Evaluation(study::Evaluation);

/// Why a model could not be read, compiled or solved. It displays as the report that `soqnc` would print.
#[derive(Debug, Clone)]
pub struct Error {
    code: Code,
    report: String,
}

impl Model {
    /// Compiles the text of a model. The files that it names are relative to the working folder.
    ///
    /// ```
    /// let error = soqn::Model::from_source("pool robots size 4.5;").unwrap_err();
    /// assert!(error.to_string().contains("must be a whole number"));
    /// ```
    pub fn from_source(text: &str) -> Result<Self, Error> {
        Self::load(Origin::Text("<model>".into()), text.into())
    }

    /// Reads and compiles a model, in whatever encoding it was saved.
    ///
    /// ```
    /// let warehouse = soqn::Model::from_file("examples/rmfs.soqn")?;
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = Disk.read(path, limits::SOURCE_BYTES).map_err(|error| describe_io_error(&error));
        let text = bytes.and_then(|bytes| Ok(decode(&bytes)?.0));
        let unreadable =
            |reason| Error::alone(Diagnostic::new(Code::File, format!("cannot read `{}`: {reason}", path.display())));
        Self::load(Origin::Path(path.to_owned()), text.map_err(unreadable)?)
    }

    fn load(origin: Origin, text: String) -> Result<Self, Error> {
        if text.len() > limits::SOURCE_BYTES {
            return Err(Error::alone(Diagnostic::new(Code::Limit, "the model is larger than the limit of 16 MiB")));
        }
        Self::compile(Arc::new(Program::load(origin, text, &[], Arc::new(Disk))), Vec::new())
    }

    fn compile(program: Arc<Program>, settings: Vec<Setting>) -> Result<Self, Error> {
        match Compiled::new(&program, &settings) {
            Ok((compiled, _)) => Ok(Self { program, settings, compiled }),
            Err(diagnostics) => Err(Error::new(&program.sources, &diagnostics)),
        }
    }

    /// The model with a param, `pool.size` or `arrivals.rate` overridden, as `--set` does it.
    ///
    /// ```
    /// let warehouse = soqn::Model::from_file("examples/rmfs.soqn")?;
    /// let busier = warehouse.with("demand", "500/h")?.with("fleet", 25)?;
    /// assert_eq!(warehouse.with("demand", 500).unwrap_err().code(), "E0704");
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn with(&self, name: &str, value: impl fmt::Display) -> Result<Self, Error> {
        let setting = Setting::new(name, Setting::value(&value.to_string()).map_err(Error::alone)?);
        let kept = self.settings.iter().filter(|earlier| earlier.name != setting.name).cloned();
        Self::compile(self.program.clone(), kept.chain([setting.clone()]).collect())
    }

    /// Solves the model. An unstable model is no error: see [`Evaluation::is_stable`].
    pub fn evaluate(&self, options: &Options) -> Result<Evaluation, Error> {
        if !(options.precision > 0.0 && options.precision < 1.0) || options.customers == Some(0) {
            let message = "the precision must lie between 0 and 1, and the number of customers above 0";
            return Err(Error::alone(Diagnostic::new(Code::Setting, message)));
        }
        let study = Study {
            program: &self.program,
            settings: &self.settings,
            options,
            monitor: &Unwatched,
            spelling: study::as_flag,
        };
        study.evaluate(self.compiled.clone()).map(Evaluation).map_err(Error::alone)
    }
}

impl Evaluation {
    /// The figure at a path such as `external.wait`, `nodes.p1.utilization` or `measures.turnover`.
    /// It is absent if the path names none, or if it has no meaning for this model.
    pub fn figure(&self, path: &str) -> Option<Figure> {
        self.0.solution.get(study::figure_path(&self.0.network, path)?)
    }

    /// Whether the model keeps up with its arrivals. If not, it has few figures but its limit.
    pub fn is_stable(&self) -> bool {
        self.0.solution.stable
    }

    /// Whether the model is stable and meets every `require`.
    pub fn meets_requirements(&self) -> bool {
        self.0.solution.is_satisfactory()
    }

    /// The method that ran, which is never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.0.solution.method
    }

    /// What the method had to ignore, leave out or cut short.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// What `soqnc eval --format json` prints.
    pub fn to_json(&self) -> String {
        json::evaluation(&self.0)
    }
}

impl Error {
    fn new(sources: &Sources, diagnostics: &[Diagnostic]) -> Self {
        let report =
            diagnostics::render(sources, diagnostics, diagnostics::Format::Human { color: false, width: None });
        Self { code: diagnostics[0].code, report }
    }

    fn alone(diagnostic: Diagnostic) -> Self {
        Self::new(&Sources::default(), &[diagnostic])
    }

    /// The stable code of the first error, such as `E0404`.
    pub fn code(&self) -> &str {
        self.code.as_str()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.report.trim_end())
    }
}

impl std::error::Error for Error {}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("file", &self.program.sources.file(Program::MAIN).name()).finish_non_exhaustive()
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
