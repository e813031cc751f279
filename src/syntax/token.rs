//! Text as a row of tokens, for work that must go on where the syntax is wrong or that needs the comments.

use std::ops::Range;

use pest::Parser;

use super::grammar::{Grammar, Rule};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    /// A name, a keyword or a unit: only the place tells which.
    Word,
    Number,
    Text,
    Comment,
    /// An operator, a punctuation mark, or any other single character.
    Symbol,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end()
    }
}

/// Everything in `text` but its white space.
pub fn tokens(text: &str) -> Vec<Token<'_>> {
    let pairs = Grammar::parse(Rule::tokens, text).into_iter().flatten().flat_map(|all| all.into_inner());
    let token = |pair: pest::iterators::Pair<'_, Rule>| {
        let kind = match pair.as_rule() {
            Rule::name => TokenKind::Word,
            Rule::number => TokenKind::Number,
            Rule::text => TokenKind::Text,
            Rule::comment => TokenKind::Comment,
            Rule::symbol => TokenKind::Symbol,
            _ => return None,
        };
        let span = pair.as_span();
        Some(Token { kind, text: &text[span.start()..span.end()], start: span.start() })
    };
    pairs.filter_map(token).collect()
}

/// The tokens that carry meaning.
pub(super) fn code_tokens(text: &str) -> Vec<Token<'_>> {
    let mut all = tokens(text);
    all.retain(|token| token.kind != TokenKind::Comment);
    all
}
