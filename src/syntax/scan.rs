//! Cuts a file into the pieces that are parsed one by one, at each `;`, `{` and `}`.

use std::ops::Range;

use crate::source::{Code, Diagnostic, Diagnostics, FileId, Span};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum End {
    Semicolon,
    Open,
    Close,
    /// The file ends, or the next statement starts.
    Nothing,
}

pub struct Piece {
    /// From its first token to its last; empty, at the mark that ends it, if it has none.
    pub range: Range<usize>,
    pub end: End,
    /// Where the mark that ends it stands.
    pub mark: usize,
}

pub struct Scan {
    /// The text with the comments of other languages blanked out. Every byte keeps its place.
    pub text: String,
    pub pieces: Vec<Piece>,
    /// The `///` lines.
    docs: Vec<Range<usize>>,
    /// What a comment that never ends has swallowed.
    pub swallowed: Option<Range<usize>>,
}

pub fn scan(file: FileId, text: &str, diagnostics: &mut Diagnostics) -> Scan {
    let mut scan = Scan { text: text.to_owned(), pieces: Vec::new(), docs: Vec::new(), swallowed: None };
    let mut piece: Option<Range<usize>> = None;
    let mut foreign: Vec<Range<usize>> = Vec::new();
    let mut at = 0;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        let line = || rest.find('\n').unwrap_or(rest.len());
        let mut length = character.len_utf8();
        let mut is_code = false;
        match character {
            '/' if rest.starts_with("//") => {
                length = line();
                if rest.starts_with("///") && !rest.starts_with("////") && starts_line(text, at) {
                    scan.docs.push(at..at + length);
                }
            }
            '/' if rest.starts_with("/*") => {
                let Some(close) = rest[2..].find("*/") else {
                    let error = Diagnostic::new(Code::Unbalanced, "this comment never ends");
                    diagnostics
                        .push(error.label(Span::new(file, at..at + 2), "it starts here").help("end it with `*/`"));
                    scan.swallowed = Some(at + 2..text.len());
                    break;
                };
                length = close + 4;
            }
            '#' | '%' | '-' if character == '#' || piece.is_none() && (character == '%' || rest.starts_with("--")) => {
                length = line();
                scan.text.replace_range(at..at + length, &" ".repeat(length));
                foreign.push(at..at + if character == '-' { 2 } else { 1 });
            }
            '{' if piece.as_ref().is_some_and(|piece| is_inline_brace(&text[piece.start..at], rest)) => {
                (length, is_code) = (rest.find('}').map_or(1, |close| close + 1), true);
            }
            ';' | '{' | '}' => {
                let end = match character {
                    ';' => End::Semicolon,
                    '{' => End::Open,
                    _ => End::Close,
                };
                scan.pieces.push(Piece { range: piece.take().unwrap_or(at..at), end, mark: at });
            }
            '"' => {
                is_code = true;
                if let Some(close) = rest[1..].find(['"', '\n']).filter(|&close| rest[1 + close..].starts_with('"')) {
                    length = close + 2;
                }
            }
            _ => is_code = !character.is_whitespace() && !matches!(character, '\u{FEFF}' | '\u{200B}' | '\u{1A}'),
        }
        if is_code {
            piece.get_or_insert(at..at).end = at + length;
        }
        at += length;
    }
    if let Some(range) = piece {
        scan.pieces.push(Piece { mark: range.end, range, end: End::Nothing });
    }
    report_foreign_comments(file, text, &foreign, diagnostics);
    scan
}

/// One habit is one mistake, however many comments show it.
fn report_foreign_comments(file: FileId, text: &str, marks: &[Range<usize>], diagnostics: &mut Diagnostics) {
    let Some(first) = marks.first() else { return };
    let message = format!("comments start with `//`, not `{}`", &text[first.clone()]);
    let mut error = Diagnostic::new(Code::ForeignHabit, message).help("write `//` instead");
    for mark in marks {
        error = error.label(Span::new(file, mark.clone()), "").fix(Span::new(file, mark.clone()), "//");
    }
    diagnostics.push(error);
}

/// Whether only white space stands before `at` on its line.
pub fn starts_line(text: &str, at: usize) -> bool {
    text[..at].chars().rev().find(|&c| c == '\n' || !c.is_whitespace()).is_none_or(|c| c == '\n')
}

/// Braces written for brackets, as in `speedup {1, 2}`, belong to their statement and open no block.
fn is_inline_brace(before: &str, from_brace: &str) -> bool {
    ["node ", "route ", "let ", "param ", "place ", "fork "].iter().any(|keyword| before.starts_with(keyword))
        && from_brace[1..]
            .find(['{', '}', ';', '\n', '#'])
            .is_some_and(|next| from_brace[1 + next..].starts_with('}') && !from_brace[1..=next].trim().is_empty())
}

impl Scan {
    /// The `///` lines directly above the token at `at`.
    pub fn doc(&self, at: usize) -> Option<String> {
        let mut lines = Vec::new();
        let mut next = at;
        for doc in self.docs[..self.docs.partition_point(|doc| doc.end <= at)].iter().rev() {
            if !self.text[doc.end..next].chars().rev().all(char::is_whitespace) {
                break;
            }
            let line = self.text[doc.start + 3..doc.end].trim_end();
            lines.push(line.strip_prefix(' ').unwrap_or(line));
            next = doc.start;
        }
        lines.reverse();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }
}
