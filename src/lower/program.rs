//! A main file with all that it imports, parsed and with its names resolved.

use std::sync::Arc;

use super::data_files::DataFiles;
use super::imports::{MAIN, Module, Question, load_modules};
use super::inputs::{Inputs, POOL_SIZE, SizeDefinition};
use super::resolve::{SymbolId, SymbolKind, Symbols, resolve};
use crate::source::{Diagnostics, FileId, Loader, Origin, Sources};
use crate::syntax::ast::{Kind, Layout, Statement};

pub struct Program {
    pub sources: Sources,
    /// One for each file of `sources`.
    pub(super) modules: Vec<Module>,
    pub symbols: Symbols,
    pub(super) diagnostics: Diagnostics,
    pub(super) data: DataFiles,
    pub(super) inputs: Inputs,
}

impl Program {
    pub const MAIN: FileId = MAIN;

    pub fn load(origin: Origin, text: String, questions: &[Question], loader: Arc<dyn Loader>) -> Self {
        let mut diagnostics = Diagnostics::default();
        let (sources, modules) = load_modules(origin, text, questions, &*loader, &mut diagnostics);
        let symbols = resolve(&sources, &modules, &mut diagnostics);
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

    /// How the size of the model's pool is written.
    pub fn pool_sizing(&self) -> &SizeDefinition {
        &self.inputs.sizing
    }

    /// Whether a setting of this name is the size of the pool that customers arrive at.
    pub fn is_size(&self, name: &str) -> bool {
        let behind = self.inputs.alias(POOL_SIZE).map(|alias| self.symbols.get(alias.symbol));
        name == POOL_SIZE || behind.is_some_and(|symbol| symbol.kind == SymbolKind::Param && symbol.name == name)
    }

    /// Whether nothing else in the model depends on that pool's size.
    pub fn size_stands_alone(&self) -> bool {
        self.inputs.alias(POOL_SIZE).is_none_or(|alias| alias.stands_alone)
    }

    /// The layout that a symbol names, unless it places itself.
    pub(super) fn layout(&self, symbol: SymbolId) -> Option<&Layout> {
        let declared = self.symbols.get(symbol);
        let SymbolKind::Layout(index) = declared.kind else { return None };
        let Kind::Layout(layout) = &self.statements(declared.span.file())[index].kind else { return None };
        (!self.symbols.recursive.contains(&symbol)).then_some(layout)
    }

    /// The statements of the main file, then those of the questions.
    pub(super) fn top_level(&self) -> impl Iterator<Item = &Statement> + Clone {
        let questions = self.modules.iter().filter(|module| module.is_question()).flat_map(|module| &module.statements);
        let asked = questions.filter(|statement| matches!(statement.kind, Kind::Require(_) | Kind::Measure(..)));
        self.statements(Self::MAIN).iter().chain(asked)
    }
}
