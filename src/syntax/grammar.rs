//! The parser that pest derives from the grammar, and the grammar's keywords.

use pest_derive::Parser;

#[derive(Parser)]
#[grammar = "../grammar/soqn.pest"]
pub struct Grammar;

/// The words that start a statement or a block.
pub const STATEMENT_KEYWORDS: &[&str] = &[
    "param", "let", "arrivals", "pool", "node", "junction", "route", "measure", "require", "layout", "place", "entry",
    "exit", "import", "for", "if", "else",
];

/// Every keyword, read from the grammar so that there is no second list to keep.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    include_str!("../../grammar/soqn.pest").lines().filter_map(|line| line.strip_prefix("kw_")?.split(' ').next())
}
