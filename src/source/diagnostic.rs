//! Errors and warnings as data. Each is worded beside the check that raises it.

use rustc_hash::FxHashSet;

use super::code::Code;
use super::files::Span;
use super::limits;

#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    /// The first label is where the mistake is. There may be none.
    pub labels: Vec<Label>,
    /// What to do about it.
    pub help: Option<String>,
    /// Edits that together do what `help` says; empty if it takes judgement.
    pub fix: Vec<Edit>,
    /// Whether the mistake is a fraction where a whole number is needed, which tells a search to take whole steps.
    pub needs_whole_number: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Edit {
    pub span: Span,
    pub replacement: String,
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
            labels: Vec::new(),
            help: None,
            fix: Vec::new(),
            needs_whole_number: false,
        }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.fix.push(Edit { span, replacement: replacement.into() });
        self
    }

    /// Offers `suggestion` in place of the text at `span`, or else the help that `otherwise` gives.
    pub fn suggest(self, span: Span, suggestion: Option<&str>, otherwise: impl FnOnce() -> String) -> Self {
        match suggestion {
            Some(name) => self.help(format!("did you mean `{name}`?")).fix(span, name),
            None => self.help(otherwise()),
        }
    }

    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }
}

/// The diagnostics of one run. A place gets each kind once, however often a loop or layout passes it.
#[derive(Debug, Clone, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    seen: FxHashSet<(Code, Span)>,
    errors: usize,
}

impl Diagnostics {
    /// More are kept than are shown, so that those shown are the first in the file.
    const KEPT: usize = 4 * limits::DIAGNOSTICS;

    pub fn push(&mut self, diagnostic: Diagnostic) {
        let is_error = diagnostic.code.is_error();
        let of_its_kind = if is_error { self.errors } else { self.list.len() - self.errors };
        if of_its_kind < Self::KEPT && diagnostic.span().is_none_or(|span| self.seen.insert((diagnostic.code, span))) {
            self.errors += usize::from(is_error);
            self.list.push(diagnostic);
        }
    }

    /// Whether such a diagnostic would be kept. Ask before wording one that is costly.
    pub fn wants(&self, code: Code, span: Span) -> bool {
        !self.is_full() && !self.seen.contains(&(code, span))
    }

    /// Whether further errors are dropped.
    pub fn is_full(&self) -> bool {
        self.errors >= Self::KEPT
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// In reading order, errors before warnings.
    pub fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.list
            .sort_by_key(|diagnostic| (!diagnostic.code.is_error(), diagnostic.span().is_none(), diagnostic.span()));
        self.list
    }
}
