//! To and from Java Modelling Tools.

use super::compiler::Compiler;
use super::diagnostics::{Diagnostics, Error};
use super::input::Input;
use super::model::Model;
use super::output::Document;
use crate::interop::{self, JmtFormat};
use crate::lower::Program;
use crate::source::{Origin, limits};

impl Compiler {
    /// The text of a model, from a `.jsimg` or `.jmva` file of Java Modelling Tools.
    pub fn import(&self, input: Input) -> Result<Document, Error> {
        let bytes = input.bytes(&*self.loader, limits::DATA_BYTES)?;
        let imported = interop::import(input.into_origin(), bytes);
        document(imported.model, Diagnostics::in_sources(imported.sources, imported.diagnostics))
    }
}

impl Model {
    /// The model as a file of Java Modelling Tools. What would change a mean and cannot be carried over is an error.
    pub fn export(&self, format: JmtFormat) -> Result<Document, Error> {
        let title = match &self.context.program.sources.file(Program::MAIN).origin {
            Origin::Path(path) => path.file_stem().map(|stem| stem.to_string_lossy()),
            Origin::Std(_) | Origin::Text(_) => None,
        };
        let title = title.as_deref().unwrap_or("model");
        let (text, diagnostics) = interop::export(&self.compiled.model, &self.compiled.source_map, title, format);
        document(text, self.context.diagnostics(diagnostics))
    }
}

/// Only an error leaves no text.
fn document(text: Option<String>, diagnostics: Diagnostics) -> Result<Document, Error> {
    let warnings = diagnostics.unless_errors()?;
    Ok(Document { text: text.expect("there is no error"), warnings })
}
