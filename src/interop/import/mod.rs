//! A JMT file in, the text of a model out.
//!
//! Each format's reader gives a [`Draft`], which `text` writes. The text is compiled before it is
//! handed on, so it always compiles, and the compiler's checks of the routes hold for JMT's too.

mod bound;
mod chains;
mod class;
mod differences;
mod distribution;
mod draft;
mod fork;
mod jmva;
mod jsimg;
mod limit;
mod load;
mod order;
mod parameter;
mod refusal;
mod region;
mod routes_text;
mod routing;
mod spelling;
mod station;
mod text;
mod tidy;
mod visits;
mod walk;
mod xml;

use std::sync::Arc;

use crate::lower::Program;
use crate::solve::{Method, Solver};
use crate::source::{Code, Diagnostic, Disk, Origin, Sources, wording};
use crate::syntax::format::format;
use draft::Draft;
use refusal::{unreadable, unsupported};
use xml::{Document, Element};

pub struct Imported {
    /// Absent after an error.
    pub model: Option<String>,
    /// They point into `sources`, which holds the XML.
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Sources,
}

/// Reads a `.jsimg` or `.jmva` file; its content tells which.
pub fn import(origin: Origin, bytes: Vec<u8>) -> Imported {
    let decoded = xml::decode(&bytes);
    drop(bytes);
    let mut sources = Sources::default();
    let reason = decoded.as_ref().err().copied();
    let file = sources.add(origin, decoded.unwrap_or_default());
    let source = sources.file(file);
    let outcome = match reason {
        Some(reason) => {
            let error = Diagnostic::new(Code::JmtUnreadable, format!("cannot read {}: {reason}", source.name()));
            Err(vec![error.help("`import` reads the .jsimg and .jmva files that JMT saves")])
        }
        None => Document::parse(source.text(), file).map_err(|error| vec![error]).and_then(|xml| convert(xml.root())),
    };
    match outcome {
        Ok((model, diagnostics)) => Imported { model: Some(model), diagnostics, sources },
        Err(diagnostics) => Imported { model: None, diagnostics, sources },
    }
}

fn convert(root: Element) -> Result<(String, Vec<Diagnostic>), Vec<Diagnostic>> {
    let alone = |error| vec![error];
    match root.tag() {
        "model" => finish(jmva::read(root).map_err(alone)?).map_err(alone),
        "archive" | "sim" => {
            let attempt = |idle| finish(jsimg::read(root, idle)?).map_err(alone);
            // Stations that get no traffic are kept, unless they alone stand in the way.
            attempt(routing::Idle::Keep).or_else(|_| attempt(routing::Idle::Drop))
        }
        other => Err(alone(unreadable(
            root.span(),
            format!("this is not a JMT model: its XML starts with {}", wording::quoted(other)),
            "a .jsimg file starts with `archive` and a .jmva file with `model`",
        ))),
    }
}

fn finish(mut draft: Draft) -> Result<(String, Vec<Diagnostic>), Diagnostic> {
    let ranks = order::ranks(&draft)?;
    tidy::tidy(&mut draft);
    let written = text::write(&draft, &ranks);
    draft.check_length(written.text.len())?;
    let invalid = |error: &Diagnostic| {
        let span = error.span().map_or(draft.span, |span| written.source_of(span.start()));
        let help = match error.code {
            Code::EmptyTrip => "every customer must meet a station that takes time; remove the route around them",
            Code::Fork => "a customer waits for all its parts, so each must reach the join; correct it in JMT",
            Code::Trap => "connect them so that customers get to a sink, or back to the reference station",
            _ => "correct it in JMT and save the model again",
        };
        unsupported(span, format!("the file gives no valid model: {}", error.message), help)
    };
    let program = Program::load(Origin::Text("imported".into()), written.text.clone(), &[], Arc::new(Disk));
    let lowered = program.lower(&[]);
    if let Some(error) = lowered.diagnostics.iter().find(|found| found.code.is_error()) {
        return Err(invalid(error));
    }
    if let (Some(refusal), Some(model)) = (&draft.unless_product_form, &lowered.model)
        && !Solver::methods(model).contains(&Method::ProductForm)
    {
        return Err(refusal.clone());
    }
    drop(lowered);
    drop(program);
    let model = format(&written.text).map_err(|errors| invalid(&errors[0]))?;
    draft.check_length(model.len())?;
    Ok((model, draft.changes.0))
}
