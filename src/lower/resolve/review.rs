//! What shows only once every name is resolved: layouts that place themselves, and names that nothing uses.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::resolver::Resolver;
use super::symbols::{SymbolId, SymbolKind};
use crate::lower::imports::MAIN;
use crate::source::{Code, Diagnostic, Span, wording};

impl Resolver<'_> {
    pub fn report_recursion(&mut self) {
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

    pub fn report_unused(&mut self) {
        let (scope, is_library) = (&self.files[MAIN], self.modules[MAIN].is_library());
        // An unknown name may be a garbled use of anything.
        if self.diagnostics.has_errors() {
            return;
        }
        for (id, symbol) in self.symbols.all().iter().enumerate() {
            let offered = is_library && scope.values.get(&*symbol.name) == Some(&id);
            let what = match symbol.kind {
                _ if symbol.uses > 0 || symbol.span.file() != MAIN || symbol.name.starts_with('_') => continue,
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
