//! A network in, a JMT file out, as JMT's schemas describe it.

mod context;
mod differences;
mod features;
mod jmva;
mod journeys;
mod jsimg;
mod markup;
mod plan;
mod region;
mod sections;
mod service;

use crate::ir::Model;
use crate::lower::SourceMap;
use crate::source::Diagnostic;
use context::Export;
pub use features::JmtFormat;
use journeys::Journeys;

/// The file, unless one of the diagnostics is an error. `title` is the model's name within it.
pub fn export(
    model: &Model,
    source_map: &SourceMap,
    title: &str,
    format: JmtFormat,
) -> (Option<String>, Vec<Diagnostic>) {
    let title: String = title.chars().filter(|&c| !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}')).collect();
    let journeys = &Journeys::of(model);
    let mut export = Export { model, journeys, source_map, title: &title, diagnostics: Vec::new() };
    features::check(&mut export, format);
    let text = match format {
        _ if export.is_refused() => None,
        JmtFormat::Jsimg => jsimg::write(&mut export),
        JmtFormat::Jmva => jmva::write(&mut export),
    };
    let mut diagnostics = export.diagnostics;
    diagnostics.sort_by_key(Diagnostic::span);
    if text.is_none() {
        diagnostics.retain(|diagnostic| diagnostic.code.is_error());
    }
    (text, diagnostics)
}
