//! What can be written where the cursor is.

mod members;
mod menu;
mod statements;

use gen_lsp_types::{CompletionItem, CompletionItemKind as Icon, Position, Range};

use super::capabilities::DATA_EXTENSIONS;
use super::cursor::Cursor;
use super::scope::Scope;
use super::vocabulary;
use super::workspace::{Document, Workspace};
use crate::api::editing::{BaseUnit, Dimension, FUNCTIONS, Function, Origin, Program, SymbolId, SymbolKind};
use menu::Menu;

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
            ("", _) => self.first_word(),
            (_, ".") => self.members(),
            (_, ":") if declares_type => self.menu.keywords(vocabulary::TYPES),
            (_, "<") if declares_type && cursor.back(2) == "list" => self.menu.keywords(vocabulary::TYPES),
            ("layout", _) if depth == 0 || depth == 1 && matches!(last, "(" | ",") => {}
            _ if depth > 0 => self.in_brackets(),
            _ => self.statement(),
        }
    }

    fn symbols(&mut self, symbols: Vec<SymbolId>) {
        self.menu.symbols(&self.scope.program, symbols);
    }

    fn files(&mut self) {
        let extensions: &[&str] = match self.cursor.call() {
            _ if self.cursor.keyword() == "import" => &["soqn"],
            Some(call) if call.reads_file() && matches!(call.given[..], [None] | [.., Some("file")]) => DATA_EXTENSIONS,
            _ => return,
        };
        let main = self.scope.program.sources.file(Program::MAIN);
        if let (Origin::Path(own), Some(typed)) = (&main.origin, self.cursor.quoted) {
            let folder = &typed[..typed.len() - (self.cursor.offset - self.cursor.word)];
            self.menu.files(&main.sibling(folder), extensions, own);
        }
    }

    fn in_brackets(&mut self) {
        let cursor = &self.cursor;
        let is_in_call = cursor.brackets().last().is_some_and(|&open| cursor.before[open].text == "(");
        if let Some(call) = cursor.call().filter(|_| is_in_call && matches!(cursor.back(1), "(" | ",")) {
            if self.takes_nodes() {
                return self.symbols(self.scope.members(&[], holds_nodes));
            }
            if call.path == ["by_class"] {
                return self.class_arguments(&call.given);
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

    fn class_arguments(&mut self, given: &[Option<&str>]) {
        for class in self.scope.classes() {
            let symbol = self.scope.program.symbols.get(class);
            let after = &self.scope.program.sources.file(symbol.span.file()).text()[symbol.span.end()..];
            let index = if after.trim_start().starts_with('[') { "[*]" } else { "" };
            if !given.contains(&Some(&symbol.name)) {
                let text = format!("{}{index}: ", symbol.name);
                self.menu.add(&text, Icon::EnumMember, Some(symbol.kind.described().into()), symbol.doc.as_deref());
            }
        }
        if !given.contains(&Some("rest")) {
            self.menu.add("rest: ", Icon::Keyword, None, vocabulary::argument("by_class", "rest"));
        }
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
        if cursor.before.iter().skip(1).any(|token| token.text == "if") {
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
            self.figure_groups(&[]);
        }
        FUNCTIONS
            .iter()
            .filter(|function| sees_figures || !function.needs_figures())
            .for_each(|function| self.menu.function(function));
        self.menu.keywords(&["if", "not", "true", "false"]);
    }
}

fn holds_nodes(kind: SymbolKind) -> bool {
    matches!(kind, SymbolKind::Node | SymbolKind::Placement(_))
}

fn holds_measures(kind: SymbolKind) -> bool {
    matches!(kind, SymbolKind::Measure | SymbolKind::Placement(_))
}
