//! A main file with all that it imports, parsed and with its names resolved.

use std::sync::Arc;

use super::imports::{Module, load_modules};
use super::inputs::Inputs;
use super::lowering::Lowering;
use super::names::{self, Symbols};
use super::values::DataFiles;
use super::{Setting, SourceMap};
use crate::ir::{Model, SingleClass};
use crate::source::{Diagnostic, Diagnostics, FileId, Loader, Origin, Sources};
use crate::syntax::ast::{Kind, Statement};

pub struct Program {
    pub sources: Sources,
    /// One for each file of `sources`.
    pub(super) modules: Vec<Module>,
    pub symbols: Symbols,
    pub(super) diagnostics: Diagnostics,
    pub(super) data: DataFiles,
    pub(super) inputs: Inputs,
}

/// An expression from the command line, compiled as if it stood in the main file.
#[derive(Debug, Clone)]
pub enum Question {
    Require(String),
    /// A measure that is worked out but not reported, and the option that asks for it.
    Probe {
        option: &'static str,
        expression: String,
    },
}

pub struct Lowered {
    /// Absent after an error, and for a library.
    pub model: Option<Model>,
    pub network: Option<SingleClass>,
    pub source_map: SourceMap,
    /// In reading order, errors first.
    pub diagnostics: Vec<Diagnostic>,
}

impl Program {
    pub const MAIN: FileId = 0;

    pub fn load(origin: Origin, text: String, questions: &[Question], loader: Arc<dyn Loader>) -> Self {
        let mut diagnostics = Diagnostics::default();
        let (sources, modules) = load_modules(origin, text, questions, &*loader, &mut diagnostics);
        let symbols = names::resolve(&sources, &modules, &mut diagnostics);
        let inputs = Inputs::find(&modules, &symbols);
        Self { sources, modules, symbols, inputs, diagnostics, data: DataFiles::new(loader) }
    }

    pub fn statements(&self, file: FileId) -> &[Statement] {
        &self.modules[file].statements
    }

    /// Whether the main file only offers layouts and values, and so has nothing to solve.
    pub fn is_library(&self) -> bool {
        self.modules[Self::MAIN].is_library()
    }

    /// The model under these settings, with every error and warning but those on stability.
    pub fn lower(&self, settings: &[Setting]) -> Lowered {
        let mut lowering = Lowering::new(self, settings);
        lowering.evaluate_files();
        let network = if self.is_library() { None } else { lowering.model() };
        lowering.try_unplaced_layouts();
        lowering.finish(network)
    }

    /// The statements of the main file, then those of the questions.
    pub(super) fn top_level(&self) -> impl Iterator<Item = &Statement> + Clone {
        let questions = self.modules.iter().filter(|module| module.is_question).flat_map(|module| &module.statements);
        let asked = questions.filter(|statement| matches!(statement.kind, Kind::Require(_) | Kind::Measure(..)));
        self.statements(Self::MAIN).iter().chain(asked)
    }
}
