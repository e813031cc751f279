//! Collects the declarations, so that their order in the file does not matter.

use super::resolver::{Resolver, Table};
use super::symbols::{Symbol, SymbolId, SymbolKind};
use crate::lower::imports::MAIN;
use crate::source::{Code, Diagnostic, FileId, Span, wording};
use crate::syntax::ast::{Import, Kind, Name, Segment, Statement};

const RESERVED_VALUES: &[&str] = &["rest", "if", "not", "true", "false", "unlimited", "saturated"];
pub const FIGURE_GROUPS: &[&str] = &["system", "external", "pool", "nodes", "measures"];

impl<'a> Resolver<'a> {
    /// What a file's top level offers: values, layouts and imports.
    pub(super) fn declare_file(&mut self, file: FileId) {
        let module = &self.modules[file];
        if module.is_question() {
            return;
        }
        let mut values = Table::default();
        for (index, statement) in module.statements.iter().enumerate() {
            match &statement.kind {
                Kind::Param(param) => self.value(&mut values, &param.name, SymbolKind::Param, &statement.doc),
                Kind::Let(value) => self.value(&mut values, &value.name, SymbolKind::Let, &statement.doc),
                Kind::Layout(layout) => {
                    let symbol = self.symbol(&layout.name, SymbolKind::Layout(index), &statement.doc);
                    let first = *self.files[file].layouts.entry(&layout.name.text).or_insert(symbol);
                    self.check_unique(first, symbol);
                }
                Kind::Import(import) => self.import(import),
                // The rest declare no value, and `places` deals with each kind.
                _ => {}
            }
        }
        self.files[file].values = values;
        self.poison(&module.statements);
    }

    fn import(&mut self, import: &'a Import) {
        let found = self.modules[self.file].imports.get(&import.target.span).copied();
        let symbol = self.symbol(import.prefix.as_ref().unwrap_or(&import.target), SymbolKind::Import(found), &None);
        let scope = &mut self.files[self.file];
        match &import.prefix {
            Some(prefix) => {
                let first = *scope.prefixes.entry(&prefix.text).or_insert(symbol);
                self.check_unique(first, symbol);
                self.check_reserved(prefix, FIGURE_GROUPS, "a prefix");
            }
            None => {
                scope.imports.push(symbol);
                scope.incomplete |= found.is_none();
            }
        }
    }

    fn poison(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            if let Kind::Broken(words) = &statement.kind {
                let scope = &mut self.files[self.file];
                scope.poisoned.extend(words.iter().map(|word| &*word.text));
                scope.incomplete |= words.iter().any(|word| word.text == "import");
            }
            statement.kind.bodies().into_iter().for_each(|body| self.poison(body));
        }
    }

    /// The places and measures of the main file and of each layout.
    pub(super) fn declare_bodies(&mut self, file: FileId) {
        let module = &self.modules[file];
        if file == MAIN {
            self.layout = None;
            self.bodies.entry(None).or_default();
            self.places(&module.statements);
        }
        for statement in module.statements.iter().filter(|_| !module.is_question()) {
            let Kind::Layout(layout) = &statement.kind else { continue };
            self.layout = self.symbols.at(layout.name.span);
            let at = layout.name.span.start();
            for (name, kind) in [("in", SymbolKind::Entry), ("out", SymbolKind::Exit)] {
                let port = self.symbol(&Name { text: name.into(), span: Span::new(file, at..at) }, kind, &None);
                self.bodies.entry(self.layout).or_default().places.insert(name, vec![port]);
            }
            self.places(&layout.body);
        }
        self.layout = None;
    }

    fn places(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            let mut each = |names: &'a [Segment], kind| {
                names.iter().for_each(|segment| self.place(&segment.name, kind, &statement.doc));
            };
            match &statement.kind {
                Kind::Node(node) => each(&node.names, SymbolKind::Node),
                Kind::Junction(names) => each(names, SymbolKind::Junction),
                Kind::Entry(names) => each(names, SymbolKind::Entry),
                Kind::Exit(names) => each(names, SymbolKind::Exit),
                Kind::Fork(fork) => {
                    self.place(&fork.name.name, SymbolKind::Fork, &statement.doc);
                    self.place(&fork.join.name, SymbolKind::Join, &statement.doc);
                }
                Kind::Pool(pool) => {
                    self.place(&pool.name.name, SymbolKind::Pool, &statement.doc);
                    if self.layout.is_none() && !pool.is_held() {
                        self.pool = self.pool.or(self.symbols.at(pool.name.name.span));
                    }
                }
                Kind::Class(names) => {
                    for Segment { name, .. } in names {
                        self.check_reserved(name, &["rest"], "a class");
                        let symbol = self.symbol(name, SymbolKind::Class, &statement.doc);
                        self.classes.entry(&name.text).or_insert(symbol);
                    }
                }
                Kind::Place(placement) => {
                    let layout = self.find_layout(placement.prefix.as_ref(), &placement.layout);
                    if let Some((outer, inner)) = self.layout.zip(layout) {
                        self.placings.push((outer, inner, placement.layout.span));
                    }
                    self.check_reserved(&placement.name.name, FIGURE_GROUPS, "a placement");
                    self.place(&placement.name.name, SymbolKind::Placement(layout), &statement.doc);
                }
                Kind::Measure(Segment { name, .. }, _) => {
                    self.check_reserved(name, RESERVED_VALUES, "a measure");
                    let symbol = self.symbol(name, SymbolKind::Measure, &statement.doc);
                    self.bodies.entry(self.layout).or_default().measures.entry(&name.text).or_insert(symbol);
                }
                Kind::For(_) | Kind::If(_) => statement.kind.bodies().into_iter().for_each(|body| self.places(body)),
                Kind::Param(_)
                | Kind::Let(_)
                | Kind::Priority(_)
                | Kind::Horizon(_)
                | Kind::Arrivals(_)
                | Kind::Route(_)
                | Kind::Require(_)
                | Kind::Import(_)
                | Kind::Layout(_)
                | Kind::Broken(_) => {}
            }
        }
    }

    fn place(&mut self, name: &'a Name, kind: SymbolKind, doc: &Option<String>) {
        self.check_reserved(name, &["in", "out"], kind.described());
        let symbol = self.symbol(name, kind, doc);
        let declared = self.bodies.entry(self.layout).or_default().places.entry(&name.text).or_default();
        // One of each kind is enough to resolve a path, and keeps `node a[1]; node a[2]; …` linear.
        if declared.iter().all(|&other| self.symbols.get(other).kind != kind) {
            declared.push(symbol);
        }
    }

    pub(super) fn value(&mut self, table: &mut Table<'a>, name: &'a Name, kind: SymbolKind, doc: &Option<String>) {
        self.check_reserved(name, RESERVED_VALUES, kind.described());
        let symbol = self.symbol(name, kind, doc);
        let first = *table.entry(&name.text).or_insert(symbol);
        self.check_unique(first, symbol);
    }

    fn symbol(&mut self, name: &Name, kind: SymbolKind, doc: &Option<String>) -> SymbolId {
        let (name, span) = (name.text.clone(), name.span);
        self.symbols.declare(Symbol { name, kind, span, doc: doc.clone(), layout: self.layout, uses: 0 })
    }

    pub(super) fn check_unique(&mut self, one: SymbolId, other: SymbolId) {
        if one != other {
            let (name, mut spans) = (&self.symbols.get(one).name, [one, other].map(|id| self.symbols.get(id).span));
            spans.sort_unstable();
            self.diagnostics.push(declared_twice(name, spans[0], spans[1]));
        }
    }

    fn check_reserved(&mut self, name: &Name, reserved: &[&str], what: &str) {
        if reserved.contains(&&*name.text) {
            let error = Diagnostic::new(Code::ReservedName, format!("{what} cannot be called `{}`", name.text));
            let error = error.label(name.span, "this word has a meaning of its own");
            self.diagnostics.push(error.help("choose another name"));
        }
    }
}

pub fn declared_twice(name: &str, first: Span, second: Span) -> Diagnostic {
    let error = Diagnostic::new(Code::DuplicateName, format!("{} is declared twice", wording::quoted(name)));
    if first == second {
        let error = error.label(second, "declared again on each pass of the loop");
        error.help("give each pass a name of its own with an index, as in `[i]`")
    } else {
        error.label(second, "and again here").label(first, "first here").help("rename one, or remove one")
    }
}
