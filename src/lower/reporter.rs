//! Collects the diagnostics of one lowering, and counts its work against the limit.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::backtrace::{Backtrace, Backtraces, Frame};
use crate::source::{Code, Diagnostic, Diagnostics, Label, Origin, Sources, Span, limits, wording};

/// Wording a message costs as much as this many operations, so a loop full of them ends sooner.
const MESSAGE_COST: usize = 100;

pub struct Reporter<'a> {
    pub sources: &'a Sources,
    pub backtraces: Backtraces<'a>,
    /// The current point of the expansion.
    pub here: Backtrace,
    /// The classes and steps whose values are being worked out, outermost first.
    pub cases: Vec<(Span, Case)>,
    diagnostics: Diagnostics,
    worded: FxHashSet<(Code, Span)>,
    operations: usize,
    is_halted: bool,
}

/// One of the values of a `by_class` or a `schedule`.
pub enum Case {
    Class(Arc<[String]>, usize),
    Step(usize),
}

impl<'a> Reporter<'a> {
    pub fn new(sources: &'a Sources, diagnostics: Diagnostics) -> Self {
        let (backtraces, here, worded) = Default::default();
        Self { sources, backtraces, here, cases: Vec::new(), diagnostics, worded, operations: 0, is_halted: false }
    }

    /// Moves into a frame, and gives the point to return to.
    pub fn enter(&mut self, span: Span, frame: Frame<'a>) -> Backtrace {
        let inner = self.backtraces.push(self.here, span, frame);
        std::mem::replace(&mut self.here, inner)
    }

    /// Whether the current block may not be expanded at all. Its values are checked, and it declares nothing.
    pub fn is_undecided(&self) -> bool {
        self.backtraces.is_undecided(self.here)
    }

    /// Reports a mistake at the current point. `None` is then the poisoned value.
    pub fn report<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        // What is out of range in a block that may not be expanded is no mistake yet.
        let holds_for_any_values =
            matches!(diagnostic.code, Code::WrongKind | Code::Arguments | Code::Options | Code::Limit);
        if holds_for_any_values || !self.is_undecided() {
            self.report_from(self.here, diagnostic);
        }
        None
    }

    pub fn note(&mut self, diagnostic: Diagnostic) {
        self.report::<()>(diagnostic);
    }

    pub fn report_from(&mut self, backtrace: Backtrace, diagnostic: Diagnostic) {
        self.operations += MESSAGE_COST;
        if self.is_halted || diagnostic.span().is_some_and(|span| !self.wants(diagnostic.code, span)) {
            return;
        }
        let diagnostic = self.cases.iter().rev().fold(diagnostic, |diagnostic, (origin, case)| match case {
            Case::Class(names, class) => diagnostic.label(*origin, format!("for the class `{}`", names[*class])),
            Case::Step(step) => diagnostic.label(*origin, format!("in step {}", step + 1)),
        });
        let mut diagnostic = self.backtraces.explain(backtrace, diagnostic);
        // Nobody can mend the standard library, so the mistake is where their own file leads into it.
        let is_own = |label: &Label| !matches!(self.sources.file(label.span.file()).origin, Origin::Std(_));
        if let Some(own) = diagnostic.labels.iter().position(is_own) {
            diagnostic.labels[..=own].rotate_right(1);
        }
        self.diagnostics.push(diagnostic);
    }

    /// Words a diagnostic only if it is the first of its kind at its place, however often a layout is placed.
    pub fn report_once(
        &mut self,
        code: Code,
        span: Span,
        backtrace: Backtrace,
        diagnostic: impl FnOnce() -> Diagnostic,
    ) -> Option<()> {
        if self.wants(code, span) && self.worded.insert((code, span)) {
            self.report_from(backtrace, diagnostic());
        }
        None
    }

    /// Whether such a diagnostic would be kept. Ask before wording one that is costly.
    pub fn wants(&self, code: Code, span: Span) -> bool {
        self.diagnostics.wants(code, span)
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.has_errors()
    }

    /// Counts work against the limit.
    pub fn spend(&mut self, operations: usize, span: Span) -> Option<()> {
        self.operations += operations;
        if self.operations > limits::OPERATIONS && !self.is_halted {
            self.halt("operations", limits::OPERATIONS, span);
        }
        (!self.is_halted).then_some(())
    }

    /// Reports that a limit is passed. Nothing more is worked out after that.
    pub fn halt(&mut self, what: &str, limit: usize, span: Span) {
        let message = format!("the model needs more {what} than the limit of {}", wording::grouped(limit));
        let error = Diagnostic::new(Code::Limit, message).label(span, "the limit is passed here");
        self.note(error.help("look for a count or a range that is larger than you meant"));
        self.is_halted = true;
    }

    pub fn is_halted(&self) -> bool {
        self.is_halted
    }

    /// The source text of a span, ready for a message.
    pub fn quote(&self, span: Span) -> String {
        wording::quoted(self.sources.text(span))
    }

    /// In reading order, errors first.
    pub fn finish(self) -> Vec<Diagnostic> {
        self.diagnostics.into_sorted()
    }
}

/// Runs `work` with room on the stack: chains of definitions and nests of layouts recurse deeply.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
