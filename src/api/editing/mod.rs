//! What the language server needs beyond the public interface: syntax trees, names, spans, and figures that are quick.
//!
//! It is private to the crate, so the compiler's own types can change without breaking anyone else.

mod figures;
mod solving;

pub use figures::{Figures, spread};
pub use solving::stability_warnings;

pub use crate::ir::{
    ClassId, FigureKey, FigurePath, ForkFigure, ForkId, Model as FlatModel, NodeFigure, PoolFigure, PoolId, Scope,
    SystemFigure,
};
pub use crate::lower::{
    DisplayUnit, FUNCTIONS, Function, Lowered, Program, SourceMap, Symbol, SymbolId, SymbolKind, Value,
};
pub use crate::render::Numbers;
pub use crate::source::{
    Code, Diagnostic, Disk, Edit, FileId, Origin, SourceFile, Sources, Span, decode, limits, read_limited, stdlib,
    unify_line_endings, wording,
};
pub use crate::study::figure_key;
pub use crate::syntax::format::{format, line_ending};
pub use crate::syntax::{BaseUnit, Dimension, STATEMENT_KEYWORDS, Token, TokenKind, Unit, ast, keywords, tokens};
