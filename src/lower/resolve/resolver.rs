//! The scopes that names are looked up in.

use rustc_hash::{FxHashMap, FxHashSet};

use super::symbols::{SymbolId, SymbolKind, Symbols};
use crate::lower::imports::{MAIN, Module};
use crate::source::{Diagnostic, Diagnostics, FileId, Sources, Span};
use crate::syntax::ast::Name;

pub type Table<'a> = FxHashMap<&'a str, SymbolId>;

/// The top level of the main file, or the inside of a layout.
#[derive(Default)]
pub struct Body<'a> {
    /// A name may be declared once in each branch, or with several indices.
    pub places: FxHashMap<&'a str, Vec<SymbolId>>,
    pub measures: Table<'a>,
}

#[derive(Default)]
pub struct FileScope<'a> {
    pub values: Table<'a>,
    pub layouts: Table<'a>,
    pub prefixes: Table<'a>,
    /// The imports without a prefix.
    pub imports: Vec<SymbolId>,
    /// Words of statements that did not parse: any of them may be declared there.
    pub poisoned: FxHashSet<&'a str>,
    /// An import failed, so any value or layout may be one of its.
    pub incomplete: bool,
}

pub struct Resolver<'a> {
    pub sources: &'a Sources,
    pub modules: &'a [Module],
    pub diagnostics: &'a mut Diagnostics,
    pub symbols: Symbols,
    pub files: Vec<FileScope<'a>>,
    /// By layout; `None` is the main file.
    pub bodies: FxHashMap<Option<SymbolId>, Body<'a>>,
    /// Which layout places which, and where.
    pub placings: Vec<(SymbolId, SymbolId, Span)>,
    /// Each `name:` in a placement, with the layout's name there.
    pub named_arguments: Vec<(&'a Name, &'a Name)>,
    /// The error for each unknown name in each body, which gathers all its uses.
    pub unknown: FxHashMap<(FileId, Option<SymbolId>, String), Diagnostic>,
    /// The file and layout being walked, and the blocks around the current statement.
    pub file: FileId,
    pub layout: Option<SymbolId>,
    pub blocks: Vec<Table<'a>>,
    /// The classes, which only the main file declares and sees.
    pub classes: Table<'a>,
    /// The first pool of the main file.
    pub pool: Option<SymbolId>,
    /// Whether the current expression is a measure or a requirement, and so may use figures.
    pub in_measure: bool,
}

impl<'a> Resolver<'a> {
    pub fn new(sources: &'a Sources, modules: &'a [Module], diagnostics: &'a mut Diagnostics) -> Self {
        Self {
            sources,
            modules,
            diagnostics,
            symbols: Symbols::default(),
            files: modules.iter().map(|_| FileScope::default()).collect(),
            bodies: FxHashMap::default(),
            placings: Vec::new(),
            named_arguments: Vec::new(),
            unknown: FxHashMap::default(),
            file: MAIN,
            layout: None,
            blocks: Vec::new(),
            classes: Table::default(),
            pool: None,
            in_measure: false,
        }
    }

    pub fn body(&self, layout: Option<SymbolId>) -> &Body<'a> {
        &self.bodies[&layout]
    }

    pub fn kind(&self, symbol: SymbolId) -> SymbolKind {
        self.symbols.get(symbol).kind
    }

    /// The place of this name in the current layout, or else in the main file.
    pub fn own_place(&self, name: &Name) -> Option<SymbolId> {
        self.body(self.layout).places.get(&*name.text).map(|declared| declared[0])
    }
}
