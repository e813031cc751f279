//! A network in, a JMT file out, as JMT's schemas describe it.

mod jmva;
mod jsimg;
mod markup;
mod service;

use crate::ir::{Model, SingleClass};
use crate::lower::SourceMap;
use crate::solve::{Method, Solver};
use crate::source::{Code, Diagnostic, Diagnostics, Span, limits};

/// A kind of file of Java Modelling Tools.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum JmtFormat {
    /// For its simulator.
    Jsimg,
    /// For its solver of open and closed networks.
    Jmva,
}

/// The file, unless one of the diagnostics is an error. `title` is the model's name within it.
pub fn export(
    model: &Model,
    source_map: &SourceMap,
    title: &str,
    format: JmtFormat,
) -> (Option<String>, Vec<Diagnostic>) {
    let title: String = title.chars().filter(|&c| !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}')).collect();
    let network = &match SingleClass::try_from(model) {
        Ok(network) => network,
        Err(unsupported) => {
            let error = Diagnostic::new(Code::JmtUnsupported, format!("`export` cannot write {unsupported}"));
            return (None, vec![error.help("export a simpler version of the model, and add the rest in JMT")]);
        }
    };
    let mut export = Export { model, network, source_map, title: &title, diagnostics: Diagnostics::default() };
    if !network.measures.is_empty() || !network.requirements.is_empty() {
        let help = "JMT has no formulas on figures; work them out from its results";
        export.warn(None, "the model's measures and requirements are left out".into(), help);
    }
    let text = match format {
        JmtFormat::Jsimg => jsimg::write(&mut export),
        JmtFormat::Jmva => jmva::write(&mut export),
    };
    let mut diagnostics = export.diagnostics.into_sorted();
    if text.is_none() {
        diagnostics.retain(|diagnostic| diagnostic.code.is_error());
    }
    (text, diagnostics)
}

struct Export<'a> {
    model: &'a Model,
    network: &'a SingleClass,
    source_map: &'a SourceMap,
    title: &'a str,
    diagnostics: Diagnostics,
}

impl Export<'_> {
    fn report(&mut self, code: Code, span: Option<Span>, message: String, help: &str) {
        let diagnostic = Diagnostic::new(code, message).help(help);
        self.diagnostics.push(span.into_iter().fold(diagnostic, |diagnostic, span| diagnostic.label(span, "")));
    }

    fn refuse(&mut self, span: Option<Span>, message: String, help: &str) {
        self.report(Code::JmtUnsupported, span, message, help);
    }

    fn warn(&mut self, span: Option<Span>, message: String, help: &str) {
        self.report(Code::JmtAltered, span, message, help);
    }

    fn node_span(&self, node: usize) -> Option<Span> {
        self.source_map.nodes.get(node).map(|site| site.span)
    }

    /// Whether the mean figures depend on the times through their means alone.
    fn is_insensitive(&self) -> bool {
        Solver::methods(self.model).contains(&Method::ProductForm)
    }

    /// Whether to go on and write a file of about this size.
    fn may_write(&mut self, bytes: usize) -> bool {
        if bytes > limits::DATA_BYTES {
            let message = format!("the file would be larger than the limit of {} MiB", limits::DATA_BYTES >> 20);
            self.report(Code::Limit, None, message, "export a smaller version of the model, with `--set`");
        }
        !self.diagnostics.has_errors()
    }
}
