//! The declarations of a program, and which of them each written name stands for.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{FileId, Span};
use crate::syntax::BaseUnit;

/// A position in [`Symbols::all`].
pub type SymbolId = usize;

#[derive(Debug, Clone)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// The name in its declaration. The ports `in` and `out` have the empty span at their layout's name.
    pub span: Span,
    pub doc: Option<String>,
    /// The layout that it is declared in.
    pub layout: Option<SymbolId>,
    pub uses: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SymbolKind {
    Param,
    Let,
    /// An argument of a layout.
    Argument,
    /// The variable of a `for` loop or a `speedup` formula.
    Variable,
    Measure,
    /// A layout, by its position among the statements of its file.
    Layout(usize),
    /// An import, named by its prefix if it has one, with the file it found.
    Import(Option<FileId>),
    Class,
    Pool,
    Node,
    Fork,
    Join,
    Junction,
    Entry,
    Exit,
    /// A placement, with its layout if that is known.
    Placement(Option<SymbolId>),
}

#[derive(Debug, Default)]
pub struct Symbols {
    list: Vec<Symbol>,
    written: FxHashMap<Span, SymbolId>,
    /// What unknown names were probably meant to be.
    pub guesses: FxHashMap<Span, SymbolId>,
    /// The unknown names that a statement with a syntax error may declare.
    pub poisoned: FxHashSet<Span>,
    /// The names that stand for a unit, as in `3/wk`, because no value is called so.
    pub units: FxHashMap<Span, BaseUnit>,
    /// The layouts that place themselves, and so cannot be expanded.
    pub recursive: FxHashSet<SymbolId>,
    /// The files that write times in minutes, hours or days.
    pub long_units: FxHashSet<FileId>,
}

impl Symbols {
    pub fn all(&self) -> &[Symbol] {
        &self.list
    }

    pub fn get(&self, symbol: SymbolId) -> &Symbol {
        &self.list[symbol]
    }

    /// What the name at exactly this span declares or refers to.
    pub fn at(&self, span: Span) -> Option<SymbolId> {
        self.written.get(&span).copied()
    }

    /// Every declaration and use, in no particular order.
    pub fn occurrences(&self) -> impl Iterator<Item = (Span, SymbolId)> {
        self.written.iter().map(|(&span, &symbol)| (span, symbol))
    }

    pub(super) fn declare(&mut self, symbol: Symbol) -> SymbolId {
        self.written.insert(symbol.span, self.list.len());
        self.list.push(symbol);
        self.list.len() - 1
    }

    pub(super) fn refer(&mut self, span: Span, symbol: SymbolId) {
        self.written.insert(span, symbol);
        self.count_use(symbol);
    }

    pub(super) fn count_use(&mut self, symbol: SymbolId) {
        self.list[symbol].uses += 1;
    }
}

impl SymbolKind {
    /// As it stands in a sentence.
    pub fn described(self) -> &'static str {
        match self {
            Self::Param => "a param",
            Self::Let => "a value",
            Self::Argument => "an argument",
            Self::Variable => "a variable",
            Self::Measure => "a measure",
            Self::Layout(_) => "a layout",
            Self::Import(_) => "an import",
            Self::Class => "a class",
            Self::Pool => "the pool",
            Self::Fork => "a fork",
            Self::Join => "a join",
            Self::Node => "a node",
            Self::Junction => "a junction",
            Self::Entry => "an entry",
            Self::Exit => "an exit",
            Self::Placement(_) => "a placement",
        }
    }
}
