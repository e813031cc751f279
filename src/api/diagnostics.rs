//! Errors and warnings, as data and as text.

use std::fmt;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

use crate::lower::Program;
use crate::render::diagnostics as render;
use crate::source::{self, Code, Origin, Sources, Span};

/// Why a model could not be read, compiled or solved. It displays as the report that `soqnc` would print.
#[derive(Debug, Clone)]
pub struct Error(Diagnostics);

/// Errors and warnings in reading order, errors first.
#[derive(Clone, Default)]
pub struct Diagnostics {
    list: Arc<[source::Diagnostic]>,
    texts: Texts,
}

/// What the labels point into.
#[derive(Clone, Default)]
enum Texts {
    #[default]
    None,
    Program(Arc<Program>),
    Own(Arc<Sources>),
}

// Only a program's texts are read here, and they never change.
impl UnwindSafe for Texts {}
impl RefUnwindSafe for Texts {}

/// How diagnostics are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageFormat {
    /// With the source lines that they concern.
    Human {
        /// Whether to use a terminal's colours.
        color: bool,
        /// The column to wrap at.
        width: Option<usize>,
    },
    /// `FILE:LINE:COLUMN: error[CODE]: message`
    Short,
    /// One object a line.
    Json,
}

/// One error or warning.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The stable code, such as `E0404`. [`explain`](super::explain) says more about it.
    pub code: &'static str,
    /// If not, it is a warning.
    pub is_error: bool,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The first is where the mistake is. There may be none.
    pub labels: Vec<Label>,
    /// Replacements that together do what `help` says; empty if that takes judgement.
    pub fix: Vec<Label>,
}

/// A place in a file, with a remark on it or a replacement for it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Label {
    /// The name that messages give the file.
    pub file: String,
    /// Absent for text that is no file, and for the standard library.
    pub path: Option<PathBuf>,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    /// Offsets into the text as UTF-8 with `\n` endings.
    pub bytes: Range<usize>,
    /// The remark, which may be empty, or the replacement.
    pub text: String,
}

impl Diagnostics {
    pub(super) fn in_program(program: &Arc<Program>, list: Vec<source::Diagnostic>) -> Self {
        Self { list: list.into(), texts: Texts::Program(program.clone()) }
    }

    pub(super) fn in_sources(sources: Sources, list: Vec<source::Diagnostic>) -> Self {
        Self { list: list.into(), texts: Texts::Own(Arc::new(sources)) }
    }

    /// Themselves if they are only warnings.
    pub(super) fn unless_errors(self) -> Result<Self, Error> {
        if self.list.iter().any(|diagnostic| diagnostic.code.is_error()) { Err(Error(self)) } else { Ok(self) }
    }

    /// For diagnostics that are known to hold an error.
    pub(super) fn into_error(self) -> Error {
        Error(self)
    }

    fn with_sources<T>(&self, work: impl FnOnce(&Sources) -> T) -> T {
        match &self.texts {
            Texts::None => work(&Sources::default()),
            Texts::Program(program) => work(&program.sources),
            Texts::Own(sources) => work(sources),
        }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Each as data.
    pub fn iter(&self) -> impl Iterator<Item = Diagnostic> {
        self.list.iter().map(|diagnostic| self.with_sources(|sources| Diagnostic::new(diagnostic, sources)))
    }

    /// As `soqnc` prints them. A very long list is cut short.
    pub fn render(&self, format: MessageFormat) -> String {
        let format = match format {
            MessageFormat::Human { color, width } => render::Format::Human { color, width },
            MessageFormat::Short => render::Format::Short,
            MessageFormat::Json => render::Format::Json,
        };
        self.with_sources(|sources| render::render(sources, &self.list, format))
    }
}

impl Diagnostic {
    fn new(diagnostic: &source::Diagnostic, sources: &Sources) -> Self {
        let source::Diagnostic { code, message, labels, help, fix, .. } = diagnostic;
        Self {
            code: code.as_str(),
            is_error: code.is_error(),
            message: message.clone(),
            help: help.clone(),
            labels: labels.iter().map(|label| Label::new(label.span, &label.text, sources)).collect(),
            fix: fix.iter().map(|edit| Label::new(edit.span, &edit.replacement, sources)).collect(),
        }
    }
}

impl Label {
    fn new(span: Span, text: &str, sources: &Sources) -> Self {
        let (file, (line, column)) = (sources.file(span.file()), sources.position(span));
        let path = match &file.origin {
            Origin::Path(path) => Some(path.clone()),
            Origin::Std(_) | Origin::Text(_) => None,
        };
        Self { file: file.name().into(), path, line, column, bytes: span.range(), text: text.into() }
    }
}

impl Error {
    /// An error that has no labels.
    pub(super) fn alone(diagnostic: source::Diagnostic) -> Self {
        Self(Diagnostics { list: [diagnostic].into(), texts: Texts::None })
    }

    /// A mistake in what was asked for.
    pub(crate) fn in_request(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::alone(source::Diagnostic::new(Code::Setting, message).help(help))
    }

    /// A file that cannot be read or written.
    pub(crate) fn in_file(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::alone(source::Diagnostic::new(Code::File, message).help(help))
    }

    fn errors(&self) -> impl Iterator<Item = Code> {
        self.0.list.iter().map(|diagnostic| diagnostic.code).filter(|code| code.is_error())
    }

    /// The stable code of the first error, such as `E0404`.
    pub fn code(&self) -> &str {
        self.errors().next().map_or("", Code::as_str)
    }

    /// Whether the fault lies wholly in what was asked, such as a setting of an unknown name, and not in the model.
    pub fn is_in_request(&self) -> bool {
        self.errors().all(|code| code == Code::Setting)
    }

    /// Every error, and any warnings that were found with them.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.0
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(MessageFormat::Human { color: false, width: None }).trim_end())
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
