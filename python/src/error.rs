//! Errors and warnings on their way to Python.

use std::path::PathBuf;

use pyo3::prelude::*;

/// The fields of `soqn.Diagnostic`.
#[derive(IntoPyObject)]
pub struct Diagnostic {
    code: &'static str,
    is_error: bool,
    message: String,
    help: Option<String>,
    labels: Vec<Label>,
    fix: Vec<Label>,
}

/// The fields of `soqn.Label`.
#[derive(IntoPyObject)]
struct Label {
    file: String,
    path: Option<PathBuf>,
    line: usize,
    column: usize,
    span: (usize, usize),
    text: String,
}

/// Diagnostics as the command prints them, and as data.
pub type Findings = (String, Vec<Diagnostic>);

pub fn findings(diagnostics: &soqn::Diagnostics) -> Findings {
    let label = |label: soqn::Label| Label {
        file: label.file,
        path: label.path,
        line: label.line,
        column: label.column,
        span: (label.bytes.start, label.bytes.end),
        text: label.text,
    };
    let diagnostic = |found: soqn::Diagnostic| Diagnostic {
        code: found.code,
        is_error: found.is_error,
        message: found.message,
        help: found.help,
        labels: found.labels.into_iter().map(label).collect(),
        fix: found.fix.into_iter().map(label).collect(),
    };
    let text = if diagnostics.is_empty() { String::new() } else { diagnostics.to_string() };
    (text, diagnostics.iter().map(diagnostic).collect())
}

/// A file's text, and the warnings that came with it.
pub fn document(document: soqn::Document) -> (String, Findings) {
    (document.text, findings(&document.warnings))
}

/// The `soqn.ModelError` that stands for an error of the library.
pub fn exception(py: Python<'_>, error: &soqn::Error) -> PyErr {
    let arguments = (findings(error.diagnostics()), error.is_in_request());
    let made = py.import("soqn._errors").and_then(|errors| errors.call_method1("error_from", arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
