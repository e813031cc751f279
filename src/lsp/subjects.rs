//! Which pools, forks and classes of a model come from a declaration. The model knows them only by their full names.

use super::analysis::{View, statements_around};
use super::search::namesakes;
use crate::api::editing::ast::Kind;
use crate::api::editing::{Span, SymbolId};

/// The positions among `names` of all that a symbol and its namesakes make.
pub fn made_by<'a>(view: &View, symbol: SymbolId, names: impl Iterator<Item = &'a str>) -> Vec<(usize, &'a str)> {
    let (symbols, placements) = (&view.program().symbols, &view.analysis.lowered.source_map.placements);
    let declared = symbols.get(symbol);
    let is_own = |&(_, name): &(usize, &str)| {
        let (outer, own) = name.rsplit_once('.').unwrap_or(("", name));
        let layout = || placements.iter().find(|placement| placement.name == outer).map(|placement| &placement.layout);
        own.split('[').next() == Some(&declared.name)
            && declared.layout.map_or(outer.is_empty(), |around| layout() == Some(&symbols.get(around).name))
    };
    names.enumerate().filter(is_own).collect()
}

/// Those that one declaration makes, given its name without and with its indices. None where that is in doubt.
pub fn declared_at<'a>(view: &View, name: Span, indexed: Span, names: impl Iterator<Item = &'a str>) -> Vec<usize> {
    let (program, source_map) = (view.program(), &view.analysis.lowered.source_map);
    let Some(symbol) = program.symbols.at(name) else { return Vec::new() };
    let around = statements_around(view.statements(), name.start());
    // The branch that was not taken must not show the figures of the one that was.
    if around.iter().any(|outer| matches!(outer.kind, Kind::If(_)))
        && around.last().map(|own| own.span) != source_map.pool
        && namesakes(program, symbol).len() > 1
    {
        return Vec::new();
    }
    let indices = literal_indices(program.sources.text(indexed)).unwrap_or_default();
    made_by(view, symbol, names).into_iter().filter(|(_, name)| name.ends_with(&indices)).map(|(at, _)| at).collect()
}

/// The `[2]` of `st[2]`, unless an index has to be worked out.
pub fn literal_indices(written: &str) -> Option<String> {
    let indices: String = written[written.find('[').unwrap_or(written.len())..].split_whitespace().collect();
    indices.chars().all(|c| matches!(c, '0'..='9' | '[' | ']')).then_some(indices)
}
