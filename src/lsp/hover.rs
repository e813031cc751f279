//! What a name or a keyword means, with its value or its solved figures.

use gen_lsp_types::{Contents, Hover, Position};

use super::analysis::{View, statements_around};
use super::cursor::Cursor;
use super::markup::{code, preamble, table};
use super::navigation::imported_at;
use super::signature::{Argument, Signature};
use super::{tables, vocabulary};
use crate::api::editing::ast::Kind;
use crate::api::editing::{BaseUnit, FigurePath, Function, Span, SymbolId, SymbolKind, TokenKind, figure_key, tokens};

const MOST_DECLARATION_LINES: usize = 8;

pub fn hover(view: &View, position: Position) -> Option<Hover> {
    let (span, paragraphs) = match (imported_at(view, position), view.symbol_at(position)) {
        (Some(file), _) => {
            let source = view.program().sources.file(file);
            let statement = statements_around(view.statements(), view.offset(position)).first()?.span;
            (statement, [code(source.name())].into_iter().chain(preamble(source.text())).collect())
        }
        (None, Some((span, symbol))) => (span, about_symbol(view, span, symbol)),
        (None, None) => about_word(view, view.offset(position))?,
    };
    Some(Hover {
        contents: Contents::MarkupContent(view.client.hover_markup.content(&paragraphs.join("\n\n"))),
        range: Some(view.range(span)),
    })
}

fn about_symbol(view: &View, span: Span, id: SymbolId) -> Vec<String> {
    let (program, source_map) = (view.program(), &view.analysis.lowered.source_map);
    let symbol = program.symbols.get(id);
    let mut paragraphs = vec![code(&declaration(view, id))];
    paragraphs.extend(
        source_map
            .values
            .iter()
            .find(|(known, _)| *known == id)
            .map(|(_, value)| format!("= `{value}`, {}", value.kind())),
    );
    paragraphs.extend(symbol.doc.clone());
    if let Some(signature) = Signature::of_layout(program, id) {
        let line =
            |argument: &Argument| Some(format!("- `{}`: {}", argument.name, argument.doc.as_ref()?.replace('\n', " ")));
        paragraphs.extend(
            Some(Vec::from_iter(signature.arguments.iter().filter_map(line)).join("\n"))
                .filter(|list| !list.is_empty()),
        );
    }
    if let Some((rows, (_, figures))) = tables::rows(view, span, id).zip(view.analysis.solved()) {
        if figures.solution.is_none() {
            paragraphs.push(figures.note());
        } else if !rows.is_empty() {
            paragraphs.extend([table(&rows), figures.note()]);
        }
    }
    paragraphs
}

fn declaration(view: &View, id: SymbolId) -> String {
    let (program, symbol) = (view.program(), view.program().symbols.get(id));
    let around = symbol.layout.and_then(|layout| Signature::of_layout(program, layout));
    if let Some(signature) = Signature::of_layout(program, id) {
        let arguments: String =
            signature.arguments.iter().map(|argument| format!("    {},\n", argument.written)).collect();
        let line = signature.line();
        return if line.len() < 72 {
            format!("layout {line}")
        } else {
            format!("layout {}(\n{arguments})", signature.name)
        };
    }
    let argument = around.iter().flat_map(|layout| &layout.arguments).find(|argument| argument.name == symbol.name);
    let statements = statements_around(program.statements(symbol.span.file()), symbol.span.start());
    let text = match (symbol.kind, argument, statements.last()) {
        (SymbolKind::Argument, Some(argument), _) => return argument.written.clone(),
        (SymbolKind::Entry, ..) if symbol.span.range().is_empty() => return "entry in".into(),
        (SymbolKind::Exit, ..) if symbol.span.range().is_empty() => return "exit out".into(),
        (.., Some(statement)) => match &statement.kind {
            Kind::For(repeat) => program.sources.text(statement.span.to(repeat.over.span)),
            _ => program.sources.text(statement.span),
        },
        (.., None) => &symbol.name,
    };
    let mut lines: Vec<String> =
        text.lines().take(MOST_DECLARATION_LINES).map(|line| line.chars().take(200).collect()).collect();
    if lines.join("\n").len() < text.len() {
        lines.push("…".into());
    }
    lines.join("\n")
}

/// A word that is no declared name: a function or its argument, a figure or its group, a unit or a keyword.
fn about_word(view: &View, at: usize) -> Option<(Span, Vec<String>)> {
    let around = statements_around(view.statements(), at);
    let start = around.last()?.span.start();
    let text = &view.source().text()[start..];
    let line_end = text[at - start..].find('\n').map_or(text.len(), |length| at - start + length);
    let all = tokens(&text[..line_end]);
    let index = all.iter().position(|token| token.range().contains(&(at - start)))?;
    let (word, next) = (
        Some(all[index]).filter(|word| word.kind == TokenKind::Word)?,
        all.get(index + 1).map_or("", |next| next.text),
    );
    let cursor = Cursor::new(text, word.end())?;
    let group = vocabulary::FIGURE_GROUPS.iter().find(|&&(group, _)| group == word.text && matches!(next, "." | "["));
    let paragraphs = if let Some(&(_, doc)) = group {
        vec![doc.into()]
    } else if next == ":" {
        vec![vocabulary::argument(cursor.call()?.path.last()?, word.text)?.into()]
    } else if cursor.back(1) == "." {
        about_figure(view, &cursor, word.text, matches!(around[0].kind, Kind::Layout(_)))?
    } else if let Some(function) = Function::named(word.text).filter(|_| next == "(") {
        vec![code(&Signature::of_function(function).line()), function.doc.into()]
    } else if let Some(unit) = BaseUnit::from_symbol(word.text) {
        vec![format!("In {}.", vocabulary::unit(unit))]
    } else {
        vec![vocabulary::keyword(word.text).filter(|_| next != ".")?.into()]
    };
    Some((Span::new(view.file, start + word.start..start + word.end()), paragraphs))
}

/// Inside a layout a path names a node of each placement, and so no single value.
fn about_figure(view: &View, cursor: &Cursor, name: &str, in_layout: bool) -> Option<Vec<String>> {
    let (outer, start) = cursor.path(cursor.before.len() - 1);
    let (_, doc) = vocabulary::figures_after(&outer).into_iter().find(|&(figure, _)| figure == name)?;
    let written: String = cursor.before[start..].iter().map(|token| token.text).chain([name]).collect();
    let solved = view.analysis.solved().and_then(|(model, figures)| {
        let key = figure_key(model, &written).filter(|key| !in_layout || matches!(key.path, FigurePath::System(_)))?;
        Some([format!("= `{}`", figures.shown(&view.analysis.lowered.source_map, [key])?), figures.note()])
    });
    Some([doc.into()].into_iter().chain(solved.into_iter().flatten()).collect())
}
