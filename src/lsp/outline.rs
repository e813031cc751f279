//! The declarations of a file, as a tree.

use gen_lsp_types::{DocumentSymbol, SymbolKind, Uri};
use serde_json::{Value, json};

use super::analysis::View;
use crate::api::editing::Span;
use crate::api::editing::ast::{Kind, Segment, Statement};

/// For a client that takes no tree, a list in which each names its layout.
pub fn symbols(view: &View, uri: &Uri) -> Value {
    let tree = declared(view, view.statements());
    if view.client.nests_symbols {
        return json!(tree);
    }
    let entry = |symbol: &DocumentSymbol| json!({"name": symbol.name, "kind": symbol.kind, "location": {"uri": uri, "range": symbol.range}});
    let mut list = Vec::new();
    for outer in &tree {
        list.push(entry(outer));
        for inner in outer.children.iter().flatten() {
            let mut inner = entry(inner);
            inner["containerName"] = json!(outer.name);
            list.push(inner);
        }
    }
    list.into()
}

/// Loops and branches are see-through: what they declare belongs to the file or layout around them.
fn declared(view: &View, statements: &[Statement]) -> Vec<DocumentSymbol> {
    let mut found = Vec::new();
    for statement in statements {
        let inner = || statement.kind.bodies().into_iter().flat_map(|body| declared(view, body));
        let entry = |name: Span, kind, detail: &str| symbol(view, name, statement.span, kind, detail);
        let each = |names: &[Segment], kind, detail: &str| {
            Vec::from_iter(names.iter().map(|name| entry(name.span, kind, detail)))
        };
        found.extend(match &statement.kind {
            Kind::Param(param) => vec![entry(param.name.span, SymbolKind::Variable, "param")],
            Kind::Let(value) => vec![entry(value.name.span, SymbolKind::Constant, "let")],
            Kind::Measure(name, _) => vec![entry(name.span, SymbolKind::Property, "measure")],
            Kind::Pool(pool) => vec![entry(pool.name.span, SymbolKind::Array, "pool")],
            Kind::Node(node) => each(&node.names, SymbolKind::Object, &node.discipline.text),
            Kind::Class(names) => each(names, SymbolKind::EnumMember, "class"),
            Kind::Fork(fork) => vec![
                entry(fork.name.span, SymbolKind::Operator, "fork"),
                entry(fork.join.span, SymbolKind::Operator, "join"),
            ],
            Kind::Junction(names) => each(names, SymbolKind::Operator, "junction"),
            Kind::Entry(names) => each(names, SymbolKind::Interface, "entry"),
            Kind::Exit(names) => each(names, SymbolKind::Interface, "exit"),
            Kind::Place(placement) => vec![entry(placement.name.span, SymbolKind::Struct, &placement.layout.text)],
            Kind::Layout(layout) => {
                let names = layout.parameters.iter().map(|parameter| parameter.name.span);
                let arguments = names.map(|name| symbol(view, name, name, SymbolKind::Field, "argument"));
                let children = Some(arguments.chain(inner()).collect());
                vec![DocumentSymbol { children, ..entry(layout.name.span, SymbolKind::Class, "layout") }]
            }
            _ => inner().collect(),
        });
    }
    found.retain(|symbol| !symbol.name.is_empty());
    found
}

#[expect(deprecated, reason = "the protocol's type has this field and no default")]
fn symbol(view: &View, name: Span, whole: Span, kind: SymbolKind, detail: &str) -> DocumentSymbol {
    DocumentSymbol {
        name: view.program().sources.text(name).split_whitespace().collect::<Vec<_>>().join(" "),
        detail: Some(detail.into()),
        kind: if view.client.symbol_kinds.has(kind) { kind } else { SymbolKind::Field },
        tags: None,
        deprecated: None,
        range: view.range(whole),
        selection_range: view.range(name),
        children: None,
    }
}
