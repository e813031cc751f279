//! The entries of a completion list, in the order they were offered.

use std::fs;
use std::path::Path;

use gen_lsp_types::{self as lsp, CompletionItem, CompletionItemKind as Icon};
use rustc_hash::FxHashSet;

use crate::api::editing::{BaseUnit, Dimension, Function, Program, SymbolId, SymbolKind, stdlib};
use crate::lsp::capabilities::Client;
use crate::lsp::markup::preamble;
use crate::lsp::signature::{Argument, Signature};
use crate::lsp::vocabulary;

pub struct Menu {
    /// What an entry replaces.
    range: lsp::Range,
    client: Client,
    pub items: Vec<CompletionItem>,
    /// An inner name hides an outer one.
    taken: FxHashSet<(String, Icon)>,
}

impl Menu {
    pub fn new(range: lsp::Range, client: Client) -> Self {
        Self { range, client, items: Vec::new(), taken: FxHashSet::default() }
    }

    /// `text` is inserted as it is, and shown without a space at its end.
    pub fn add(&mut self, text: &str, icon: Icon, detail: Option<String>, doc: Option<&str>) {
        if self.taken.insert((text.into(), icon)) {
            let edit = lsp::TextEdit { range: self.range, new_text: text.into() };
            self.items.push(CompletionItem {
                label: text.trim_end().into(),
                kind: Some(if self.client.completion_kinds.has(icon) { icon } else { Icon::Value }),
                detail,
                documentation: doc.map(|doc| self.client.completion_markup.documentation(doc)),
                sort_text: Some(format!("{:06}", self.items.len())),
                text_edit: Some(lsp::CompletionItemTextEdit::TextEdit(edit)),
                ..CompletionItem::default()
            });
        }
    }

    pub fn keywords(&mut self, words: &[&str]) {
        words.iter().for_each(|word| self.add(word, Icon::Keyword, None, vocabulary::keyword(word)));
    }

    pub fn symbols(&mut self, program: &Program, symbols: Vec<SymbolId>) {
        for id in symbols {
            let symbol = program.symbols.get(id);
            let icon = match symbol.kind {
                SymbolKind::Param | SymbolKind::Let | SymbolKind::Argument | SymbolKind::Variable => Icon::Variable,
                SymbolKind::Measure => Icon::Property,
                SymbolKind::Layout(_) => Icon::Class,
                SymbolKind::Class => Icon::EnumMember,
                SymbolKind::Import(_) => Icon::Module,
                SymbolKind::Entry | SymbolKind::Exit => Icon::Interface,
                SymbolKind::Pool
                | SymbolKind::Node
                | SymbolKind::Junction
                | SymbolKind::Fork
                | SymbolKind::Join
                | SymbolKind::Placement(_) => Icon::Struct,
            };
            let detail = Signature::of_layout(program, id)
                .map_or_else(|| symbol.kind.described().into(), |layout| layout.line());
            self.add(&symbol.name, icon, Some(detail), symbol.doc.as_deref());
        }
    }

    pub fn function(&mut self, function: &Function) {
        self.add(function.name, Icon::Function, Some(Signature::of_function(function).line()), Some(function.doc));
    }

    pub fn argument(&mut self, argument: &Argument) {
        self.add(&format!("{}: ", argument.name), Icon::Field, Some(argument.written.clone()), argument.doc.as_deref());
    }

    pub fn units(&mut self, wanted: impl Fn(Dimension) -> bool) {
        for (unit, symbol, ..) in BaseUnit::ALL.into_iter().filter(|&(.., dimension)| wanted(dimension)) {
            self.add(symbol, Icon::Unit, Some(vocabulary::unit(unit).into()), None);
        }
    }

    pub fn modules(&mut self, prefix: &str) {
        for (module, text) in stdlib::MODULES {
            self.add(&format!("{prefix}{module}"), Icon::Module, None, preamble(text).as_deref());
        }
    }

    /// The folders in `folder`, and its files with one of these extensions but for `own`.
    pub fn files(&mut self, folder: &Path, extensions: &[&str], own: &Path) {
        let mut paths: Vec<_> =
            fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        paths.sort();
        for path in paths.iter().filter(|&path| path != own) {
            let Some(name) = path.file_name().and_then(|name| name.to_str()).filter(|name| !name.starts_with('.'))
            else {
                continue;
            };
            if path.is_dir() {
                self.add(&format!("{name}/"), Icon::Folder, None, None);
            } else if path
                .extension()
                .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
            {
                self.add(name, Icon::File, None, None);
            }
        }
    }
}
