//! Finds what every name refers to, before any value is known.
//!
//! This pass sees every branch and every layout, placed or not. It ignores indices, so whether
//! `st[7]` exists is left to the expansion.

mod declare;
mod lookup;
mod symbols;
mod walk;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Program;
use super::imports::Module;
use crate::source::{Code, Diagnostic, Diagnostics, FileId, Sources, Span, wording};
use crate::syntax::ast::Name;
pub use declare::declared_twice;
pub use symbols::{Symbol, SymbolId, SymbolKind, Symbols};

type Table<'a> = FxHashMap<&'a str, SymbolId>;

/// The top level of the main file, or the inside of a layout.
#[derive(Default)]
struct Body<'a> {
    /// A name may be declared once in each branch, or with several indices.
    places: FxHashMap<&'a str, Vec<SymbolId>>,
    measures: Table<'a>,
}

#[derive(Default)]
struct FileScope<'a> {
    values: Table<'a>,
    layouts: Table<'a>,
    prefixes: Table<'a>,
    /// The imports without a prefix.
    imports: Vec<SymbolId>,
    /// Words of statements that did not parse: any of them may be declared there.
    excused: FxHashSet<&'a str>,
    /// An import failed, so any value or layout may be one of its.
    incomplete: bool,
}

struct Resolver<'a> {
    sources: &'a Sources,
    modules: &'a [Module],
    diagnostics: &'a mut Diagnostics,
    symbols: Symbols,
    files: Vec<FileScope<'a>>,
    /// By layout; `None` is the main file.
    bodies: FxHashMap<Option<SymbolId>, Body<'a>>,
    /// Which layout places which, and where.
    placings: Vec<(SymbolId, SymbolId, Span)>,
    /// Each `name:` in a placement, with the layout's name there.
    named_arguments: Vec<(&'a Name, &'a Name)>,
    /// The error for each unknown name in each body, which gathers all its uses.
    unknown: FxHashMap<(FileId, Option<SymbolId>, String), Diagnostic>,
    /// The file and layout being walked, and the blocks around the current statement.
    file: FileId,
    layout: Option<SymbolId>,
    blocks: Vec<Table<'a>>,
    in_measure: bool,
    has_pool: bool,
}

pub fn resolve(sources: &Sources, modules: &[Module], diagnostics: &mut Diagnostics) -> Symbols {
    let mut resolver = Resolver {
        sources,
        modules,
        diagnostics,
        symbols: Symbols::default(),
        files: modules.iter().map(|_| FileScope::default()).collect(),
        bodies: FxHashMap::default(),
        placings: Vec::new(),
        named_arguments: Vec::new(),
        unknown: FxHashMap::default(),
        file: Program::MAIN,
        layout: None,
        blocks: Vec::new(),
        in_measure: false,
        has_pool: false,
    };
    for pass in [Resolver::declare_file, Resolver::declare_bodies, Resolver::walk_file] {
        for (file, module) in modules.iter().enumerate() {
            resolver.file = if module.is_question { Program::MAIN } else { file };
            pass(&mut resolver, file);
        }
    }
    let mut unknown: Vec<_> = std::mem::take(&mut resolver.unknown).into_values().collect();
    unknown.sort_by_key(Diagnostic::span);
    unknown.into_iter().for_each(|error| resolver.diagnostics.push(error));
    resolver.link_arguments();
    resolver.report_recursion();
    resolver.report_unused();
    resolver.symbols
}

impl Resolver<'_> {
    fn report_recursion(&mut self) {
        let edges = self.placings.iter().map(|&(outer, inner, span)| (outer as u32, inner as u32, span));
        let graph = DiGraph::<(), Span>::from_edges(edges);
        for mut circle in kosaraju_scc(&graph) {
            circle.sort_unstable();
            let inside = graph.edges(circle[0]).filter(|edge| circle.binary_search(&edge.target()).is_ok());
            let Some(&span) = inside.map(|edge| edge.weight()).min() else { continue };
            let circle: Vec<SymbolId> = circle.into_iter().map(NodeIndex::index).collect();
            let names = wording::names(circle.iter().map(|&layout| &self.symbols.get(layout).name), "and");
            let message = match circle.len() {
                1 => format!("the layout {names} places itself"),
                _ => format!("the layouts {names} place each other"),
            };
            let error = Diagnostic::new(Code::Recursion, message).label(span, "this would never end");
            self.diagnostics.push(error.help("to repeat a part, place it in a `for` loop"));
            self.symbols.recursive.extend(circle);
        }
    }

    fn report_unused(&mut self) {
        let (scope, is_library) = (&self.files[Program::MAIN], self.modules[Program::MAIN].is_library());
        // An unknown name may be a garbled use of anything.
        if self.diagnostics.has_errors() {
            return;
        }
        for (id, symbol) in self.symbols.all().iter().enumerate() {
            let offered = is_library && scope.values.get(&*symbol.name) == Some(&id);
            let what = match symbol.kind {
                _ if symbol.uses > 0 || symbol.span.file() != Program::MAIN || symbol.name.starts_with('_') => continue,
                SymbolKind::Param => "param",
                SymbolKind::Let if !offered => "value",
                SymbolKind::Import(_) => "import",
                _ => continue,
            };
            let message = format!("the {what} {} is never used", wording::quoted(&symbol.name));
            let warning = Diagnostic::new(Code::Unused, message).label(symbol.span, "");
            self.diagnostics.push(warning.help("use it or remove it"));
        }
    }
}
