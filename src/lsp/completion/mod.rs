//! What can be written where the cursor is.

mod menu;

use gen_lsp_types::{CompletionItem, CompletionItemKind as Icon, Position, Range};

use super::cursor::Cursor;
use super::scope::Scope;
use super::search::is_place;
use super::vocabulary;
use super::workspace::{Document, Workspace};
use crate::api::editing::{
    BaseUnit, Dimension, FUNCTIONS, Function, NodeFigure, Origin, Program, SymbolId, SymbolKind, SystemFigure,
};
use menu::Menu;

const DISCIPLINES: &[&str] = &["fcfs", "delay", "ps"];

struct Completer<'a> {
    cursor: Cursor<'a>,
    scope: Scope,
    menu: Menu,
}

/// `by_character` if the editor asks only because of the character just typed.
pub fn complete(
    workspace: &Workspace,
    document: &Document,
    position: Position,
    by_character: bool,
) -> Vec<CompletionItem> {
    let (text, columns) = (&document.text, workspace.client.columns);
    let offset = columns.offset_in_buffer(text, position);
    let Some(cursor) = Cursor::new(text, offset) else { return Vec::new() };
    // The same characters are typed in `1.5`, `a > b` and `a / b`, where a menu would be in the way.
    let is_invited =
        cursor.quoted.is_some() || matches!(cursor.back(1), "." | "->") || cursor.back(1) == "/" && cursor.is_number(2);
    if by_character && !is_invited {
        return Vec::new();
    }
    let line = text[..cursor.word].rsplit(['\n', '\r']).next().unwrap_or_default();
    let start = Position { character: columns.width(line), ..position };
    let end = Position { character: start.character + columns.width(&text[cursor.word..offset]), ..position };
    let mut completer = Completer {
        scope: Scope::new(workspace, document, &cursor),
        cursor,
        menu: Menu::new(Range { start, end }, workspace.client),
    };
    completer.offer();
    completer.menu.items
}

impl Completer<'_> {
    fn offer(&mut self) {
        let cursor = &self.cursor;
        let (keyword, last, depth) = (cursor.keyword(), cursor.back(1), cursor.brackets().len());
        let declares_type = matches!((keyword, depth), ("param" | "let", 0) | ("layout", 1));
        match (keyword, last) {
            _ if cursor.quoted.is_some() => self.files(),
            ("", _) => self.statements(),
            (_, ".") => self.members(),
            (_, ":") if declares_type => self.menu.keywords(vocabulary::TYPES),
            (_, "<") if declares_type && cursor.back(2) == "list" => self.menu.keywords(vocabulary::TYPES),
            ("layout", _) if depth == 0 || depth == 1 && matches!(last, "(" | ",") => {}
            _ if depth > 0 => self.in_brackets(),
            ("route", _) => self.route(),
            ("node", _) => self.node(),
            _ => self.other_statement(),
        }
    }

    fn symbols(&mut self, symbols: Vec<SymbolId>) {
        self.menu.symbols(&self.scope.program, symbols);
    }

    fn statements(&mut self) {
        self.menu.keywords(&["node", "route", "let", "place", "junction", "measure", "require", "for", "if"]);
        self.menu.keywords(if self.scope.layout.is_some() { &["entry", "exit"] } else { &["arrivals", "pool"] });
        if !self.scope.is_nested {
            self.menu.keywords(&["param", "layout", "import"]);
        }
    }

    fn files(&mut self) {
        let extensions: &[&str] = match self.cursor.call() {
            _ if self.cursor.keyword() == "import" => &["soqn"],
            Some(call) if call.path == ["empirical"] && matches!(call.given[..], [None] | [.., Some("file")]) => {
                &["csv", "tsv", "txt"]
            }
            _ => return,
        };
        let main = self.scope.program.sources.file(Program::MAIN);
        if let (Origin::Path(own), Some(typed)) = (&main.origin, self.cursor.quoted) {
            let folder = &typed[..typed.len() - (self.cursor.offset - self.cursor.word)];
            self.menu.files(&main.sibling(folder), extensions, own);
        }
    }

    fn other_statement(&mut self) {
        let cursor = &self.cursor;
        match (cursor.keyword(), cursor.before.len()) {
            ("import", 1) => self.menu.modules("std."),
            ("import", _) if !cursor.has("as") => self.menu.keywords(&["as"]),
            ("place", _) if cursor.back(1) == "=" => {
                self.symbols([self.scope.layouts(None), self.scope.prefixes()].concat())
            }
            ("arrivals", 1) => self.menu.keywords(&["rate", "mean", "dist", "saturated"]),
            ("arrivals", _) => self.expression(&self.timings()),
            ("pool", 2) => self.menu.keywords(&["size"]),
            ("pool", 3..) => {
                self.expression(if cursor.has("backlog") { &[] } else { &["backlog"] });
                if matches!(self.cursor.back(1), "size" | "backlog") {
                    self.menu.keywords(&["unlimited"]);
                }
            }
            ("for", 2) => self.menu.keywords(&["in"]),
            ("else", 1) => self.menu.keywords(&["if"]),
            ("param" | "let" | "measure", _) if cursor.has("=") => self.expression(&[]),
            ("for", 3..) | ("if" | "else" | "require", _) => self.expression(&[]),
            _ => {}
        }
    }

    fn route(&mut self) {
        let cursor = &self.cursor;
        let (path, start) = cursor.path(cursor.before.len());
        if cursor.before.len() == 1 || matches!(cursor.back(1), "->" | ",") {
            // Resources leave by an exit and arrive by an entry, so neither can be the other end.
            self.symbols(match cursor.has("->") {
                true => self.scope.members(&[], |kind| is_place(kind) && kind != SymbolKind::Entry),
                false => self.scope.members(&[], |kind| is_place(kind) && kind != SymbolKind::Exit),
            });
        } else if cursor.has("->")
            && !path.is_empty()
            && start > 0
            && matches!(cursor.before[start - 1].text, "->" | ",")
        {
            self.menu.keywords(&["rest"]);
            self.values();
        } else if cursor.has("->") {
            self.expression(&[]);
        }
    }

    fn node(&mut self) {
        let before = &self.cursor.before;
        let discipline =
            (2..before.len()).find(|&index| DISCIPLINES.contains(&before[index].text) && before[index - 1].text != ",");
        match discipline {
            None if before.len() == 1 || self.cursor.back(1) == "," => {}
            None => self.menu.keywords(DISCIPLINES),
            Some(index) => {
                let mut options = self.timings();
                if before[index].text != "delay" && !self.cursor.has("servers") && !self.cursor.has("speedup") {
                    options.extend(["servers", "speedup"]);
                }
                self.expression(&options);
            }
        }
    }

    /// The parts of a timing that can still be given.
    fn timings(&self) -> Vec<&'static str> {
        match ["mean", "rate", "cv", "dist"].map(|option| self.cursor.has(option)) {
            [false, false, _, false] => vec!["mean", "rate", "dist"],
            [.., false, false] => vec!["cv"],
            _ => Vec::new(),
        }
    }

    fn in_brackets(&mut self) {
        let cursor = &self.cursor;
        let is_in_call = cursor.brackets().last().is_some_and(|&open| cursor.before[open].text == "(");
        if let Some(call) = cursor.call().filter(|_| is_in_call && matches!(cursor.back(1), "(" | ",")) {
            if self.takes_nodes() {
                return self.symbols(self.scope.members(&[], holds_nodes));
            }
            let positional = call.given.iter().take_while(|name| name.is_none()).count().min(call.given.len() - 1);
            let signature =
                self.scope.signature(&call).filter(|signature| call.is_placement || signature.arguments.len() > 1);
            for argument in signature.iter().flat_map(|signature| &signature.arguments).skip(positional) {
                if !call.given.contains(&Some(&argument.name)) {
                    self.menu.argument(argument);
                }
            }
        }
        self.expression(&[]);
    }

    fn takes_nodes(&self) -> bool {
        self.cursor.call().and_then(|call| Function::named(call.path.last()?)).is_some_and(Function::takes_nodes)
    }

    fn sees_figures(&self) -> bool {
        matches!(self.cursor.keyword(), "measure" | "require")
    }

    /// Anywhere in an expression, after which one of `next` may follow.
    fn expression(&mut self, next: &[&str]) {
        let cursor = &self.cursor;
        if cursor.is_number(1) {
            self.menu.units(|_| true);
        }
        if cursor.back(1) == "/"
            && (cursor.is_number(2) || cursor.is_number(3) && BaseUnit::from_symbol(cursor.back(2)).is_some())
        {
            self.menu.units(|dimension| dimension == Dimension::TIME);
        }
        if !cursor.follows_value() {
            return self.values();
        }
        self.menu.keywords(next);
        if cursor.has("if") {
            self.menu.keywords(&["then", "else", "and", "or"]);
        }
    }

    fn values(&mut self) {
        let formula = self
            .cursor
            .before
            .windows(4)
            .find(|four| [four[0].text, four[1].text, four[3].text] == ["speedup", "(", ")"]);
        if let Some(four) = formula {
            self.menu.add(four[2].text, Icon::Variable, Some("the number present".into()), None);
        }
        self.symbols([self.scope.values(None), self.scope.prefixes()].concat());
        let sees_figures = self.sees_figures();
        if sees_figures {
            self.symbols(self.scope.members(&[], holds_measures));
            for group in ["external", "system", "pool", "nodes", "measures"] {
                self.menu.add(group, Icon::Module, Some("figures of the solution".into()), None);
            }
        }
        FUNCTIONS
            .iter()
            .filter(|function| sees_figures || !function.needs_figures())
            .for_each(|function| self.menu.function(function));
        self.menu.keywords(&["if", "not", "true", "false"]);
    }

    /// After a dot.
    fn members(&mut self) {
        let (cursor, scope) = (&self.cursor, &self.scope);
        let (path, _) = cursor.path(cursor.before.len() - 1);
        let outside = cursor.brackets().is_empty();
        let found = match (cursor.keyword(), &path[..]) {
            (_, []) => return,
            ("import", _) => return self.menu.modules(""),
            ("place", &[prefix]) if outside => scope.layouts(Some(prefix)),
            ("route", _) if outside => {
                let ports = scope.members(&path, |kind| matches!(kind, SymbolKind::Entry | SymbolKind::Exit));
                [ports, scope.values(Some(path[0]))].concat()
            }
            (_, ["nodes", inner @ ..] | inner) if self.takes_nodes() => scope.members(inner, holds_nodes),
            (_, &[prefix, ..]) if !self.sees_figures() => scope.values(Some(prefix)),
            (_, ["nodes", inner @ ..]) if scope.is_node(inner) => {
                for &figure in NodeFigure::ALL {
                    self.menu.add(figure.path(), Icon::Property, None, Some(vocabulary::node_figure(figure)));
                }
                return;
            }
            (_, ["nodes", inner @ ..]) => scope.members(inner, holds_nodes),
            (_, ["measures", inner @ ..]) => scope.members(inner, holds_measures),
            (_, &[first, ..]) => {
                for &figure in SystemFigure::ALL {
                    if let Some(name) = figure.path().strip_prefix(&format!("{}.", path.join("."))) {
                        self.menu.add(name, Icon::Property, None, Some(vocabulary::system_figure(figure)));
                    }
                }
                [scope.members(&path, holds_measures), scope.values(Some(first))].concat()
            }
        };
        self.symbols(found);
    }
}

fn holds_nodes(kind: SymbolKind) -> bool {
    matches!(kind, SymbolKind::Node | SymbolKind::Placement(_))
}

fn holds_measures(kind: SymbolKind) -> bool {
    matches!(kind, SymbolKind::Measure | SymbolKind::Placement(_))
}
