//! One lowering, from the values of a program to its model.

use std::io;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::emit::{self, Clock, Network};
use super::evaluate::Evaluator;
use super::measure::{Measured, measure};
use super::program::Program;
use super::resolve::SymbolId;
use super::review::review;
use super::setting::Setting;
use super::source_map::SourceMap;
use super::value::Value;
use super::{check, expand};
use crate::ir::Model;
use crate::source::{Code, Diagnostic, Loader, Origin, wording};
use crate::syntax::ast::Kind;

pub struct Lowered {
    /// Absent after an error, and for a library.
    pub model: Option<Model>,
    pub source_map: SourceMap,
    /// In reading order, errors first.
    pub diagnostics: Vec<Diagnostic>,
}

/// What the main file comes to.
#[derive(Default)]
struct Main {
    model: Option<Model>,
    source_map: SourceMap,
    /// The layouts that it places.
    placed: FxHashSet<SymbolId>,
}

impl Program {
    /// The model under these settings, with every error and warning but those on stability.
    pub fn lower(&self, settings: &[Setting]) -> Lowered {
        let mut values = Evaluator::new(self, settings);
        values.check_setting_names();
        expand::classes(&mut values);
        let top_level = values.top_level_values();
        let (mut values, main) = if self.is_library() { (values, Main::default()) } else { lower_main(values) };
        let (params, datasets) = (values.params_in_order(), std::mem::take(&mut values.datasets));
        let log = try_unplaced_layouts(values, main.placed).log;
        Lowered {
            model: main.model.filter(|_| !log.has_errors()),
            source_map: SourceMap { params, datasets, values: top_level, ..main.source_map },
            diagnostics: log.finish(),
        }
    }
}

fn lower_main(mut values: Evaluator) -> (Evaluator, Main) {
    let draft = expand::model(&mut values);
    let clock = Clock::of(&draft, &mut values.log);
    let checked = check::check(&draft, &mut values.log);
    let network = checked.as_ref().and_then(|checked| emit::network(checked, clock.as_ref(), &mut values));
    let (mut values, measured) = measure(&draft, clock.as_ref().map(|clock| clock.timeline.steps), values);
    let Measured { passages, quantiles, probabilities, terms, measures, sites, requirements, requirement_units, uses } =
        measured;
    let network = network.map(|Network { model, junctions }| {
        let (passages, quantiles, probabilities) = (passages.into(), quantiles.into(), probabilities.into());
        let (terms, measures, requirements) = (terms.into(), measures.into(), requirements.into());
        Network {
            model: Model { passages, quantiles, probabilities, terms, measures, requirements, ..model },
            junctions,
        }
    });
    network.iter().for_each(|network| review(network, &draft, &uses, &mut values.log));
    let source_map = SourceMap {
        measures: sites,
        rests: checked.map(|checked| checked.rests).unwrap_or_default(),
        ..emit::source_map(&draft, requirement_units)
    };
    (values, Main { model: network.map(|network| network.model), source_map, placed: draft.placed })
}

/// Expands each layout that nobody placed, with the arguments that have no default unknown.
fn try_unplaced_layouts(mut values: Evaluator, mut placed: FxHashSet<SymbolId>) -> Evaluator {
    let program = values.program;
    for statement in program.statements(Program::MAIN) {
        if let Kind::Layout(layout) = &statement.kind
            && let Some(symbol) = program.symbols.at(layout.name.span)
            && !placed.contains(&symbol)
        {
            let draft = expand::layout(&mut values, symbol, layout);
            check::check(&draft, &mut values.log);
            emit::try_formulas(&draft, &mut values);
            values = measure(&draft, None, values).0;
            placed.extend(draft.placed);
        }
    }
    values
}

struct NoFiles;

impl Loader for NoFiles {
    fn read(&self, _: &Path, _: usize) -> io::Result<Vec<u8>> {
        Err(io::Error::other("a setting reads no files; make the file's name a param and set that"))
    }
}

impl Setting {
    /// The value of an expression that uses no names of the model.
    pub fn value(text: &str) -> Result<Value, Diagnostic> {
        let program = Program::load(Origin::Text(String::new()), format!("let _ = {text};"), &[], Arc::new(NoFiles));
        let mut lowered = program.lower(&[]);
        let complaint = lowered.diagnostics.into_iter().find(|diagnostic| diagnostic.code.is_error());
        match (complaint, lowered.source_map.values.pop()) {
            (None, Some((_, value))) if program.statements(Program::MAIN).len() == 1 => Ok(value),
            (complaint, _) => {
                let reason = complaint.as_ref().map_or(String::new(), |error| format!(": {}", error.message));
                let help = complaint.filter(|error| !error.fix.is_empty()).and_then(|error| error.help);
                Err(Diagnostic::new(Code::Setting, format!("{} is not a value{reason}", wording::quoted(text)))
                    .help(help.unwrap_or_else(|| "values look like `25`, `500/h`, `12.5s` or `20%`".into())))
            }
        }
    }
}
