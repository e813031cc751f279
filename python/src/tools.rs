//! The commands that need no compiled model.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use soqn::{Compiler, Input, Spelling, Value};

use crate::error::{Findings, document, findings};
use crate::work;

pub fn compiler() -> Compiler {
    Compiler::default().spelling(Spelling::Keywords)
}

/// Without `text`, `name` is a path.
pub fn input(name: PathBuf, text: Option<String>) -> Input {
    match text {
        Some(text) => Input::text(name.to_string_lossy(), text),
        None => Input::file(name),
    }
}

#[pyfunction]
pub fn check(py: Python<'_>, name: PathBuf, text: Option<String>) -> PyResult<Findings> {
    work::run(py, || match compiler().check(input(name, text)) {
        Ok(checked) => Ok(findings(&checked.warnings)),
        Err(error) => Ok(findings(error.diagnostics())),
    })
}

#[pyfunction]
pub fn format(py: Python<'_>, name: PathBuf, text: Option<String>) -> PyResult<String> {
    work::run(py, || Ok(compiler().format(input(name, text))?.text))
}

#[pyfunction]
pub fn import_jmt(py: Python<'_>, path: PathBuf) -> PyResult<(String, Findings)> {
    work::run(py, || compiler().import(Input::file(path))).map(document)
}

#[pyfunction]
pub fn examples() -> Vec<(&'static str, &'static str)> {
    soqn::examples().iter().map(|example| (example.name, example.text)).collect()
}

#[pyfunction]
pub fn explain(code: &str) -> Option<&'static str> {
    soqn::explain(code)
}

#[pyfunction]
pub fn number_in(py: Python<'_>, expression: &str) -> PyResult<Option<f64>> {
    work::run(py, || Ok(Value::number_in(expression)))
}

/// The `soqnc` command, which takes the process over.
#[pyfunction]
pub fn run_command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| soqn::run_command(words))
}
