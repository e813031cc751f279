//! Text in, syntax tree out, with every syntax error in one run.
//!
//! pest's pairs end in this folder. A statement that does not parse is mended where the mistake is
//! plain, and otherwise stands in the tree as [`ast::Kind::Broken`], so later passes always get a tree.

mod advice;
pub mod ast;
mod build;
mod expected;
mod expression;
pub mod format;
mod grammar;
pub mod names;
mod omission;
mod parse;
mod repair;
mod scan;
mod shift;
mod statements;
mod token;
#[cfg(all(test, feature = "cli"))]
mod tree_sitter;
mod unit;

pub use grammar::{STATEMENT_KEYWORDS, keywords};
pub use parse::parse;
pub use token::{Token, TokenKind, tokens};
pub use unit::{BaseUnit, Dimension, Unit, unit_called};
