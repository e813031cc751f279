//! The declarations that can be named where the cursor is.

use std::sync::Arc;

use super::analysis::statements_around;
use super::cursor::{Call, Cursor};
use super::signature::Signature;
use super::workspace::{Document, Workspace};
use crate::api::editing::ast::{Kind, Name, Statement};
use crate::api::editing::{FileId, Function, Program, SymbolId, SymbolKind, unify_line_endings};

pub struct Scope {
    pub program: Program,
    /// The layout that the cursor is in.
    pub layout: Option<SymbolId>,
    pub is_nested: bool,
    /// Arguments, loop variables and the values of blocks, innermost first.
    locals: Vec<SymbolId>,
}

impl Scope {
    pub fn new(workspace: &Workspace, document: &Document, cursor: &Cursor) -> Self {
        let text = cursor.patched_text();
        let at = unify_line_endings(text[..cursor.start].into()).len() + 1;
        let program = Program::load(document.origin.clone(), text, &[], Arc::new(workspace.buffers()));
        let (mut layout, mut is_nested, mut names) = (None, false, Vec::new());
        for statement in statements_around(program.statements(Program::MAIN), at) {
            match &statement.kind {
                Kind::Layout(around) => {
                    layout = program.symbols.at(around.name.span);
                    names.extend(around.parameters.iter().map(|parameter| &parameter.name));
                }
                Kind::For(repeat) => names.push(&repeat.variable),
                _ => {}
            }
            if let Some(body) = statement.kind.bodies().into_iter().find(|body| !statements_around(body, at).is_empty())
            {
                is_nested = true;
                names.extend(body.iter().filter_map(value_name));
            }
        }
        let locals = names.iter().rev().filter_map(|name| program.symbols.at(name.span)).collect();
        Self { program, layout, is_nested, locals }
    }

    pub fn kind(&self, symbol: SymbolId) -> SymbolKind {
        self.program.symbols.get(symbol).kind
    }

    fn named(&self, symbols: Vec<SymbolId>, name: &str) -> Option<SymbolId> {
        symbols.into_iter().find(|&symbol| self.program.symbols.get(symbol).name == name)
    }

    fn top_level(&self, file: FileId, name: fn(&Statement) -> Option<&Name>) -> Vec<SymbolId> {
        self.program
            .statements(file)
            .iter()
            .filter_map(name)
            .filter_map(|name| self.program.symbols.at(name.span))
            .collect()
    }

    /// What the file itself and its imports without a prefix declare, or else the import with this prefix.
    fn offered(&self, prefix: Option<&str>, name: fn(&Statement) -> Option<&Name>) -> Vec<SymbolId> {
        let imports = match prefix {
            Some(prefix) => Vec::from_iter(self.named(self.prefixes(), prefix)),
            None => self.top_level(Program::MAIN, |statement| match &statement.kind {
                Kind::Import(import) if import.prefix.is_none() => Some(&import.target),
                _ => None,
            }),
        };
        let files = imports
            .into_iter()
            .filter_map(|import| if let SymbolKind::Import(file) = self.kind(import) { file } else { None });
        prefix
            .is_none()
            .then_some(Program::MAIN)
            .into_iter()
            .chain(files)
            .flat_map(|file| self.top_level(file, name))
            .collect()
    }

    pub fn prefixes(&self) -> Vec<SymbolId> {
        self.top_level(Program::MAIN, |statement| {
            if let Kind::Import(import) = &statement.kind { import.prefix.as_ref() } else { None }
        })
    }

    pub fn values(&self, prefix: Option<&str>) -> Vec<SymbolId> {
        let mut values = if prefix.is_none() { self.locals.clone() } else { Vec::new() };
        let is_visible = |&value: &SymbolId| self.layout.is_none() || self.kind(value) != SymbolKind::Param;
        values.extend(self.offered(prefix, value_name).into_iter().filter(is_visible));
        values
    }

    pub fn layouts(&self, prefix: Option<&str>) -> Vec<SymbolId> {
        let mut layouts =
            self.offered(
                prefix,
                |statement| if let Kind::Layout(layout) = &statement.kind { Some(&layout.name) } else { None },
            );
        layouts.retain(|&layout| Some(layout) != self.layout);
        layouts
    }

    /// The declarations of some kinds in the placement that a path leads to. The empty path leads to the cursor's own body.
    pub fn members(&self, path: &[&str], wanted: fn(SymbolKind) -> bool) -> Vec<SymbolId> {
        let inside = |layout: Option<SymbolId>, wanted: fn(SymbolKind) -> bool| -> Vec<SymbolId> {
            let all = self.program.symbols.all().iter().enumerate();
            all.filter(|(_, symbol)| symbol.layout == layout && wanted(symbol.kind)).map(|(id, _)| id).collect()
        };
        let step = |layout, name: &&str| {
            let placement = self.named(inside(layout, |kind| matches!(kind, SymbolKind::Placement(Some(_)))), name)?;
            if let SymbolKind::Placement(inner) = self.kind(placement) { Some(inner) } else { None }
        };
        path.iter().try_fold(self.layout, step).map_or_else(Vec::new, |layout| inside(layout, wanted))
    }

    /// Whether a path names a declaration of some kinds.
    pub fn holds(&self, path: &[&str], wanted: fn(SymbolKind) -> bool) -> bool {
        path.split_last().is_some_and(|(name, outer)| self.named(self.members(outer, wanted), name).is_some())
    }

    /// Whether a declaration is of some kinds, or is a placement with such a one somewhere inside.
    pub fn leads_to(&self, symbol: SymbolId, wanted: fn(SymbolKind) -> bool) -> bool {
        let SymbolKind::Placement(Some(layout)) = self.kind(symbol) else { return wanted(self.kind(symbol)) };
        let (mut layouts, mut searched) = (vec![layout], 0);
        while let Some(&layout) = layouts.get(searched) {
            for inner in self.program.symbols.all().iter().filter(|inner| inner.layout == Some(layout)) {
                match inner.kind {
                    kind if wanted(kind) => return true,
                    SymbolKind::Placement(Some(next)) if !layouts.contains(&next) => layouts.push(next),
                    _ => {}
                }
            }
            searched += 1;
        }
        false
    }

    pub fn classes(&self) -> Vec<SymbolId> {
        (0..self.program.symbols.all().len()).filter(|&symbol| self.kind(symbol) == SymbolKind::Class).collect()
    }

    /// Whether it is a second resource, which no route leads to.
    pub fn is_held(&self, symbol: SymbolId) -> bool {
        let span = self.program.symbols.get(symbol).span;
        let around = || statements_around(self.program.statements(span.file()), span.start());
        self.kind(symbol) == SymbolKind::Pool
            && around().last().is_some_and(|own| matches!(&own.kind, Kind::Pool(pool) if pool.is_held()))
    }

    pub fn signature(&self, call: &Call) -> Option<Signature> {
        let (name, prefix) = call.path.split_last()?;
        match call.is_placement {
            true => Signature::of_layout(&self.program, self.named(self.layouts(prefix.last().copied()), name)?),
            false => Function::named(name).map(|function| Signature::of_call(function, call)),
        }
    }
}

fn value_name(statement: &Statement) -> Option<&Name> {
    match &statement.kind {
        Kind::Param(definition) | Kind::Let(definition) => Some(&definition.name),
        _ => None,
    }
}
