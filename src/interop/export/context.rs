//! An export under way: what is written, and what has been refused or changed so far.

use super::journeys::Journeys;
use crate::ir::{ClassId, Model};
use crate::lower::SourceMap;
use crate::solve::{Method, Solver};
use crate::source::{Code, Diagnostic, Span, limits};

pub struct Export<'a> {
    pub model: &'a Model,
    pub journeys: &'a Journeys,
    pub source_map: &'a SourceMap,
    pub title: &'a str,
    pub diagnostics: Vec<Diagnostic>,
}

impl<'a> Export<'a> {
    /// A model without classes has one in JMT, which is named after its pool.
    pub fn class_name(&self, class: ClassId) -> &'a str {
        let model = self.model;
        if model.has_classes() { &model.classes[class].name } else { &model.pools[model.sources[0].pool].name }
    }

    /// The number that JMT gives to a class's priority: the larger goes first.
    pub fn priority(&self, class: ClassId) -> usize {
        let last = self.model.classes.iter().map(|other| other.rank).max().unwrap_or(0);
        last - self.model.classes[class].rank
    }

    /// Whether some of these classes go before others.
    pub fn are_ranked(&self, classes: impl IntoIterator<Item = ClassId>) -> bool {
        let mut ranks = classes.into_iter().map(|class| self.model.classes[class].rank);
        ranks.next().is_some_and(|first| ranks.any(|rank| rank != first))
    }

    pub fn report(&mut self, code: Code, span: Option<Span>, message: String, help: &str) {
        let earlier = || self.diagnostics.iter().filter(|earlier| earlier.code.is_error() == code.is_error());
        // One node can earn several, and the nodes of a layout each earn the same at the same place.
        let repeats = |earlier: &Diagnostic| {
            earlier.message == message
                || (span.is_some() && earlier.span() == span && earlier.help.as_deref() == Some(help))
        };
        if earlier().count() <= 2 * limits::DIAGNOSTICS && !earlier().any(repeats) {
            let diagnostic = Diagnostic::new(code, message).help(help);
            self.diagnostics.push(span.into_iter().fold(diagnostic, |diagnostic, span| diagnostic.label(span, "")));
        }
    }

    pub fn is_refused(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.code.is_error())
    }

    pub fn refuse(&mut self, span: Option<Span>, message: String, help: &str) {
        self.report(Code::JmtUnsupported, span, message, help);
    }

    pub fn warn(&mut self, span: Option<Span>, message: String, help: &str) {
        self.report(Code::JmtAltered, span, message, help);
    }

    pub fn node_span(&self, node: usize) -> Option<Span> {
        self.source_map.nodes.get(node).map(|site| site.span)
    }

    /// Whether the mean figures depend on the times through their means alone.
    pub fn is_insensitive(&self) -> bool {
        Solver::methods(self.model).contains(&Method::ProductForm)
    }

    /// Whether to go on and write a file of about this size.
    pub fn may_write(&mut self, bytes: usize) -> bool {
        if bytes > limits::DATA_BYTES {
            let message = format!("the file would be larger than the limit of {} MiB", limits::DATA_BYTES >> 20);
            self.report(Code::Limit, None, message, "export a smaller version of the model, with `--set`");
        }
        !self.is_refused()
    }
}
