//! The parser that pest derives from the grammar, and the grammar's keywords.

use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};
use pest_derive::Parser;

#[derive(Parser)]
#[grammar = "../grammar/soqn.pest"]
pub struct Grammar;

/// The words that start a statement or a block.
pub const STATEMENT_KEYWORDS: &[&str] = &[
    "param", "let", "arrivals", "pool", "node", "junction", "route", "measure", "require", "layout", "place", "entry",
    "exit", "import", "class", "priority", "fork", "horizon", "for", "if", "else",
];

/// Every keyword, read from the grammar so that there is no second list to keep.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    include_str!("../../grammar/soqn.pest").lines().filter_map(|line| line.strip_prefix("kw_")?.split(' ').next())
}

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Where the parser stopped and what it would have taken there.
pub struct Stuck {
    pub at: usize,
    pub expected: Vec<Rule>,
}

/// Parses one piece.
pub fn attempt(text: &str) -> Result<Pair<'_>, Stuck> {
    match Grammar::parse(Rule::piece, text) {
        Ok(mut pairs) => Ok(pairs.next().expect("a piece holds a statement")),
        Err(error) => {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            let expected = match error.variant {
                ErrorVariant::ParsingError { positives, .. } => positives,
                ErrorVariant::CustomError { .. } => Vec::new(),
            };
            Err(Stuck { at, expected })
        }
    }
}
