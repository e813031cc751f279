//! Results and diagnostics for people and programs: tables, JSON and CSV, pictures and the report.

pub mod csv;
pub mod diagnostics;
pub mod graph;
pub mod json;
mod markup;
mod numbers;
pub mod plot;
pub mod report;
mod scopes;
mod shape;
pub mod stability;
pub mod table;
pub mod verdict;

pub use numbers::Numbers;

use crate::lower::Program;
use crate::source::{Origin, SourceFile};

/// What a picture calls its model.
pub fn model_name(program: &Program) -> String {
    file_name(program.sources.file(Program::MAIN))
}

/// Without its folders, which mean nothing to whoever gets the picture.
fn file_name(file: &SourceFile) -> String {
    let name = if let Origin::Path(path) = &file.origin { path.file_name() } else { None };
    name.map_or(file.name().into(), |name| name.to_string_lossy().into())
}
