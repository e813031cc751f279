//! What the reader has to say about a file.

use crate::source::{Code, Diagnostic, wording};

#[derive(Debug, Clone)]
pub struct DataError {
    /// Follows "cannot read times from FILE: ".
    pub message: String,
    pub help: String,
}

/// A reason to doubt what was read.
#[derive(Debug, Clone, PartialEq)]
pub struct DataWarning {
    /// Follows "in FILE, ".
    pub message: String,
    pub help: String,
}

impl DataError {
    pub fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: help.into() }
    }
}

impl DataWarning {
    pub fn about(&self, file: &str) -> Diagnostic {
        Diagnostic::new(Code::DoubtfulData, format!("in {}, {}", wording::quoted(file), self.message)).help(&self.help)
    }

    pub fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: help.into() }
    }
}
