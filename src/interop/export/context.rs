//! An export under way: what is written, and what has been refused or changed so far.

use crate::ir::{Model, SingleClass};
use crate::lower::SourceMap;
use crate::solve::{Method, Solver};
use crate::source::{Code, Diagnostic, Diagnostics, Span, limits};

pub struct Export<'a> {
    pub model: &'a Model,
    pub network: &'a SingleClass,
    pub source_map: &'a SourceMap,
    pub title: &'a str,
    pub diagnostics: Diagnostics,
}

impl Export<'_> {
    pub fn report(&mut self, code: Code, span: Option<Span>, message: String, help: &str) {
        let diagnostic = Diagnostic::new(code, message).help(help);
        self.diagnostics.push(span.into_iter().fold(diagnostic, |diagnostic, span| diagnostic.label(span, "")));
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
        !self.diagnostics.has_errors()
    }
}
