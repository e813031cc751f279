//! What turning pest's pairs into a tree needs throughout: names, spans, and the children of a pair.

use unicode_normalization::UnicodeNormalization;

use super::ast::Name;
use super::grammar::{Pair, Rule};
use super::scan::Scan;
use super::shift::{Shift, unshift};
use crate::source::{Code, Diagnostic, FileId, Span, limits};

/// Building fails only on a number out of range or operators nested too deeply.
pub type Built<T> = Result<T, Diagnostic>;

pub struct Builder<'a> {
    file: FileId,
    pub scan: &'a Scan,
    /// Where the piece starts in the file.
    offset: usize,
    /// The repairs that the parsed text has had.
    shifts: &'a [Shift],
}

/// The children of a pair, taken in the order that the grammar guarantees.
pub struct Parts<'a>(pest::iterators::Pairs<'a, Rule>);

impl<'a> Parts<'a> {
    pub fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner())
    }

    /// The next child of this rule, skipping those before it.
    pub fn the(&mut self, rule: Rule) -> Pair<'a> {
        self.0.find(|pair| pair.as_rule() == rule).expect("the grammar puts this part here")
    }

    /// The very next child, if it is of this rule.
    pub fn take(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.peek().filter(|pair| pair.as_rule() == rule).and_then(|_| self.0.next())
    }

    /// The very next child, whatever it is.
    pub fn any(&mut self) -> Pair<'a> {
        self.0.next().expect("the grammar puts a part here")
    }

    /// The remaining children.
    pub fn rest(self) -> impl Iterator<Item = Pair<'a>> {
        self.0
    }

    /// The remaining children of this rule.
    pub fn all(&self, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
        self.0.clone().filter(move |pair| pair.as_rule() == rule)
    }
}

pub fn normalized(name: &str) -> String {
    if name.is_ascii() { name.to_owned() } else { name.nfc().collect() }
}

impl<'a> Builder<'a> {
    pub fn new(file: FileId, scan: &'a Scan, offset: usize, shifts: &'a [Shift]) -> Self {
        Self { file, scan, offset, shifts }
    }

    pub fn name(&self, pair: &Pair) -> Name {
        Name { text: normalized(pair.as_str()), span: self.span(pair) }
    }

    /// Up to the pair's last token: pest counts the white space before an optional part that is absent.
    pub fn span(&self, pair: &Pair) -> Span {
        let mut last = pair.clone();
        while let Some(child) = last.clone().into_inner().next_back() {
            last = child;
        }
        let range = unshift(self.shifts, pair.as_span().start()..last.as_span().end());
        Span::new(self.file, self.offset + range.start..self.offset + range.end)
    }
}

pub fn too_deep(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Limit, format!("{what} are nested deeper than the limit of {}", limits::NESTING))
        .label(span, "too deep here")
        .help("give the inner parts names of their own")
}
