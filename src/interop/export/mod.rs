//! A network in, a JMT file out, as JMT's schemas describe it.

mod context;
mod jmva;
mod jsimg;
mod markup;
mod service;

use crate::ir::{Model, SingleClass};
use crate::lower::SourceMap;
use crate::source::{Code, Diagnostic, Diagnostics};
use context::Export;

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
