//! The placements, loop passes and branches that led to a statement, for the errors inside them.

use super::value::Value;
use crate::source::{Diagnostic, Span};

/// A point in the expansion. The default is the top level.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Backtrace(u32);

pub enum Frame<'a> {
    Placement {
        name: &'a str,
        indices: Vec<i64>,
    },
    Pass {
        variable: &'a str,
        value: Value,
    },
    /// A block that may or may not be expanded, because its condition or its range is unknown.
    Undecided,
}

struct Entry<'a> {
    outer: Backtrace,
    span: Span,
    frame: Frame<'a>,
    is_undecided: bool,
}

/// Every frame entered so far, each with the one around it.
#[derive(Default)]
pub struct Backtraces<'a>(Vec<Entry<'a>>);

/// `st[2]`.
pub fn indexed(name: &str, indices: &[i64]) -> String {
    indices.iter().fold(name.to_owned(), |name, index| format!("{name}[{index}]"))
}

impl<'a> Backtraces<'a> {
    pub fn push(&mut self, outer: Backtrace, span: Span, frame: Frame<'a>) -> Backtrace {
        let is_undecided = matches!(frame, Frame::Undecided) || self.is_undecided(outer);
        self.0.push(Entry { outer, span, frame, is_undecided });
        Backtrace(self.0.len() as u32)
    }

    /// Reuses an entry that nothing else refers to.
    pub fn replace(&mut self, backtrace: Backtrace, frame: Frame<'a>) {
        self.0[backtrace.0 as usize - 1].frame = frame;
    }

    /// Whether the point lies in an [undecided](Frame::Undecided) block.
    pub fn is_undecided(&self, backtrace: Backtrace) -> bool {
        self.entries(backtrace).next().is_some_and(|entry| entry.is_undecided)
    }

    /// Adds a label for each frame, innermost first.
    pub fn explain(&self, backtrace: Backtrace, diagnostic: Diagnostic) -> Diagnostic {
        self.entries(backtrace).fold(diagnostic, |diagnostic, Entry { span, frame, .. }| match frame {
            Frame::Placement { name, indices } => {
                diagnostic.label(*span, format!("placed here as `{}`", indexed(name, indices)))
            }
            Frame::Pass { variable, value } => diagnostic.label(*span, format!("when {variable} = {value}")),
            Frame::Undecided => diagnostic,
        })
    }

    /// The loop values since the last placement, outermost first: `i = 2`.
    pub fn passes(&self, backtrace: Backtrace) -> Vec<String> {
        let passes = self.entries(backtrace).map_while(|entry| match &entry.frame {
            Frame::Pass { variable, value } => Some(format!("{variable} = {value}")),
            Frame::Placement { .. } | Frame::Undecided => None,
        });
        passes.collect::<Vec<_>>().into_iter().rev().collect()
    }

    fn entries(&self, backtrace: Backtrace) -> impl Iterator<Item = &Entry<'a>> {
        let entry = |backtrace: Backtrace| self.0.get((backtrace.0 as usize).checked_sub(1)?);
        std::iter::successors(entry(backtrace), move |inner| entry(inner.outer))
    }
}
