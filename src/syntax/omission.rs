//! Finds the one mark or keyword that a statement lacks.
//!
//! An insertion is a weak guess, so it is believed only if it mends the whole statement.

use std::ops::Range;

use super::grammar::attempt;
use super::token::{TokenKind, code_tokens};
use crate::source::{Code, Diagnostic, Span, wording};

/// The statements that can be told without their first word.
const KEYWORDS: &[&str] = &["route ", "node ", "pool ", "arrivals "];
const MARKS: &[&str] = &[" =", ":", ",", " ->"];

/// A statement up to this long is shown whole with its insertion.
const SHORT: usize = 50;

pub struct Omission<'a> {
    statement: &'a str,
    at: usize,
    /// Every insertion that mends the statement.
    texts: Vec<&'static str>,
    /// The token that should follow it.
    next: Range<usize>,
    /// The part of the statement that the help shows.
    shown: Range<usize>,
}

impl<'a> Omission<'a> {
    /// `stuck` is where the parser stopped.
    pub fn find(statement: &'a str, stuck: usize) -> Option<Self> {
        let tokens = code_tokens(statement);
        let here = tokens.partition_point(|token| token.end() <= stuck);
        let next = tokens.get(here)?.range();
        let (at, mut texts) = match &tokens[..here] {
            [] => (next.start, KEYWORDS.to_vec()),
            // `2weeks` is an unknown unit.
            [.., number] if number.kind == TokenKind::Number && number.end() == next.start => return None,
            // Anywhere else the parser would take `size` for a name that was left out.
            [pool, name] if pool.text == "pool" && name.text != "size" => (name.end(), vec![" size"]),
            // A colon would mend any route that starts with two names, but a comma or an arrow is likelier.
            [route, .., before] if route.text == "route" => (before.end(), vec![",", " ->"]),
            [.., before] => (before.end(), MARKS.to_vec()),
        };
        texts.retain(|text| attempt(&[&statement[..at], text, &statement[at..]].concat()).is_ok());
        let shown =
            if statement.len() <= SHORT { 0..statement.len() } else { tokens[here.saturating_sub(1)].start..next.end };
        (!texts.is_empty()).then_some(Self { statement, at, texts, next, shown })
    }

    pub fn error(&self, in_file: impl Fn(Range<usize>) -> Span) -> Diagnostic {
        let Self { statement, at, texts, next, shown } = self;
        let missing = wording::names(texts.iter().map(|text| text.trim()), "or");
        let mended = texts.iter().map(|text| [&statement[shown.start..*at], text, &statement[*at..shown.end]].concat());
        let message = format!("{missing} is missing before {}", wording::quoted(&statement[next.clone()]));
        let error = Diagnostic::new(Code::Syntax, message)
            .label(in_file(next.clone()), "")
            .help(format!("write {}", wording::names(mended, "or")));
        match self.certain() {
            Some((at, text)) => error.fix(in_file(at..at), text),
            None => error,
        }
    }

    /// The insertion and its place, if no other would do as well.
    pub fn certain(&self) -> Option<(usize, &'static str)> {
        if let [only] = self.texts[..] { Some((self.at, only)) } else { None }
    }
}
