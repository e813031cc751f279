//! Renames a declaration in every file that can see it.
//!
//! No rule about scopes is repeated here. Each program is compiled again with the new name, and the
//! renaming is refused unless every name still means what it did and no error is new.

use std::sync::Arc;

use gen_lsp_types::{Position, Range, WorkspaceEdit};
use unicode_normalization::UnicodeNormalization;

use super::analysis::{View, each_statement};
use super::diagnostics::workspace_edit;
use super::navigation::distinct;
use super::paths;
use super::search::{Declaration, occurrences};
use super::workspace::{Document, Workspace};
use crate::api::editing::ast::Kind;
use crate::api::editing::{Diagnostic, Origin, Program, Span, SymbolId, SymbolKind, TokenKind, tokens, wording};

pub fn prepare(view: &View, position: Position) -> Result<Range, String> {
    renamable(view, position).map(|(span, _)| view.range(span))
}

fn renamable(view: &View, position: Position) -> Result<(Span, SymbolId), String> {
    let (span, id) = view.symbol_at(position).ok_or("there is nothing to rename here")?;
    let (program, symbol) = (view.program(), view.program().symbols.get(id));
    let is_file =
        || view.statements().iter().any(|s| matches!(&s.kind, Kind::Import(import) if import.target.span == span));
    let reason = match symbol.kind {
        _ if matches!(program.sources.file(symbol.span.file()).origin, Origin::Std(_)) => {
            "belongs to the standard library"
        }
        _ if symbol.span.range().is_empty() => "is a port that every layout has",
        SymbolKind::Import(_) if is_file() => "names a file",
        _ => return Ok((span, id)),
    };
    Err(format!("{} {reason}, so it cannot be renamed", wording::quoted(&symbol.name)))
}

pub fn rename(
    workspace: &Workspace,
    document: &Document,
    position: Position,
    name: &str,
) -> Result<WorkspaceEdit, String> {
    let view = workspace.view(document);
    let declaration = Declaration::new(view.program(), renamable(&view, position)?.1);
    let name: String = name.trim().nfc().collect();
    if !matches!(tokens(&name)[..], [word] if word.kind == TokenKind::Word && word.text == name) {
        return Err(format!(
            "{} is not a name: use letters, digits and `_`, and start with a letter",
            wording::quoted(&name)
        ));
    }
    let mut locations = Vec::new();
    for (program, symbol) in declaration.programs(workspace, document, &[&declaration.name, &name])? {
        let spans: Vec<Span> = occurrences(&program, symbol).into_iter().map(|(span, _)| span).collect();
        check_is_read(&program, &declaration.name)?;
        check_meaning(&program, &renamed(workspace, &program, &spans, &name), &name)?;
        locations.extend(spans.into_iter().filter_map(workspace.locator(&program.sources)));
    }
    Ok(workspace_edit(distinct(locations).into_iter().map(|location| (location, &*name))))
}

/// A use inside a statement that does not parse would be left behind.
fn check_is_read(program: &Program, name: &str) -> Result<(), String> {
    let mut unread = None;
    for file in 0..program.sources.files().len() {
        each_statement(program.statements(file), &mut |statement| {
            if let Kind::Broken(words) = &statement.kind {
                unread = unread.or(words.iter().find(|word| word.text == name).map(|word| word.span));
            }
        });
    }
    let Some(span) = unread else { return Ok(()) };
    Err(format!("mend the syntax error at {} first: it may use {}", place(program, span), wording::quoted(name)))
}

fn renamed(workspace: &Workspace, program: &Program, spans: &[Span], name: &str) -> Program {
    let text_of = |file| {
        let (old, mut new, mut copied) = (program.sources.file(file).text(), String::new(), 0);
        for span in spans.iter().filter(|span| span.file() == file) {
            new.extend([&old[copied..span.start()], name]);
            copied = span.end();
        }
        new + &old[copied..]
    };
    let mut buffers = workspace.buffers();
    for (file, source) in program.sources.files().iter().enumerate() {
        if let Origin::Path(path) = &source.origin {
            buffers.texts.insert(paths::identity(path), text_of(file).into());
        }
    }
    Program::load(program.sources.file(Program::MAIN).origin.clone(), text_of(Program::MAIN), &[], Arc::new(buffers))
}

fn check_meaning(before: &Program, after: &Program, name: &str) -> Result<(), String> {
    let errors = |program: &Program| -> Vec<Diagnostic> {
        program.lower(&[]).diagnostics.into_iter().filter(|diagnostic| diagnostic.code.is_error()).collect()
    };
    // Columns move with the length of the name, and messages quote it.
    let site = |program: &Program, error: &Diagnostic| {
        (error.code, error.span().map(|span| (span.file(), program.sources.position(span).0)))
    };
    let known: Vec<_> = errors(before).iter().map(|error| site(before, error)).collect();
    if let Some(error) = errors(after).iter().find(|error| !known.contains(&site(after, error))) {
        let at = error.span().map_or(String::new(), |span| format!(" ({})", place(after, span)));
        return Err(format!("cannot rename to {}: {}{at}", wording::quoted(name), error.message));
    }
    // Symbols are numbered in the order of their declarations, whatever their names.
    let [old, new] = [before, after].map(|program| {
        let mut written: Vec<_> = program.symbols.occurrences().collect();
        written.sort_unstable();
        written
    });
    let changed =
        (0..old.len().max(new.len())).find(|&index| old.get(index).map(|old| old.1) != new.get(index).map(|new| new.1));
    let Some(index) = changed else { return Ok(()) };
    let at = new.get(index).map_or_else(|| place(before, old[index].0), |&(span, _)| place(after, span));
    Err(format!("cannot rename to {}: that name already means something else ({at})", wording::quoted(name)))
}

fn place(program: &Program, span: Span) -> String {
    format!("{}, line {}", paths::short_name(program.sources.file(span.file())), program.sources.position(span).0)
}
