//! From a name to its definition, and to its other uses.

use gen_lsp_types::{DocumentHighlight, DocumentHighlightKind, Location, Position};
use rustc_hash::FxHashSet;

use super::analysis::{View, statements_around};
use super::search::{Declaration, namesakes, occurrences};
use super::workspace::{Document, Workspace};
use crate::api::editing::ast::Kind;
use crate::api::editing::{FileId, Span, SymbolKind};

pub fn definition(workspace: &Workspace, view: &View, position: Position) -> Vec<Location> {
    let program = view.program();
    let spans = match (imported_at(view, position), view.symbol_at(position)) {
        (Some(file), _) => vec![Span::new(file, 0..0)],
        (None, Some((_, symbol))) => {
            namesakes(program, symbol).iter().map(|&symbol| program.symbols.get(symbol).span).collect()
        }
        (None, None) => Vec::new(),
    };
    spans.into_iter().filter_map(workspace.locator(&program.sources)).collect()
}

/// The file that the `import` under the cursor found.
pub fn imported_at(view: &View, position: Position) -> Option<FileId> {
    let symbols = &view.program().symbols;
    let Kind::Import(import) = &statements_around(view.statements(), view.offset(position)).first()?.kind else {
        return None;
    };
    let symbol = symbols.at(import.prefix.as_ref().unwrap_or(&import.target).span)?;
    if let SymbolKind::Import(file) = symbols.get(symbol).kind { file } else { None }
}

pub fn highlights(view: &View, position: Position) -> Vec<DocumentHighlight> {
    let found = view.symbol_at(position).into_iter().flat_map(|(_, symbol)| occurrences(view.program(), symbol));
    let highlight = |(span, declares)| DocumentHighlight {
        range: view.range(span),
        kind: Some(if declares { DocumentHighlightKind::Write } else { DocumentHighlightKind::Read }),
    };
    found.filter(|(span, _)| span.file() == view.file).map(highlight).collect()
}

pub fn references(
    workspace: &Workspace,
    document: &Document,
    position: Position,
    declarations: bool,
) -> Result<Vec<Location>, String> {
    let view = workspace.view(document);
    let Some((_, symbol)) = view.symbol_at(position) else { return Ok(Vec::new()) };
    let declaration = Declaration::new(view.program(), symbol);
    let mut locations = Vec::new();
    for (program, symbol) in declaration.programs(workspace, document, &[&declaration.name])? {
        let spans = occurrences(&program, symbol).into_iter().filter(|&(_, declares)| declarations || !declares);
        locations.extend(spans.map(|(span, _)| span).filter_map(workspace.locator(&program.sources)));
    }
    Ok(distinct(locations))
}

/// Every program that imports a file finds the same places in it.
pub fn distinct(mut locations: Vec<Location>) -> Vec<Location> {
    let mut seen = FxHashSet::default();
    locations.retain(|location| seen.insert(location.clone()));
    locations
}
