//! Semantic tokens: each name coloured by what it stands for, which no grammar of an editor can know.

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::analysis::View;
use super::capabilities::TOKEN_TYPES;
use crate::api::editing::{BaseUnit, Function, Origin, Span, SymbolKind, Token, TokenKind, keywords, tokens};

pub fn semantic_tokens(view: &View) -> Value {
    let (text, columns) = (view.source().text(), view.client.columns);
    let (all, keywords): (_, FxHashSet<_>) = (tokens(text), keywords().collect());
    let mut data = Vec::new();
    // Positions are relative to the start of the token before.
    let mut previous = 0;
    for (index, token) in all.iter().enumerate() {
        let plain =
            || plain_type(&all, index, &keywords).filter(|&kind| kind == "function" || !view.client.has_grammar);
        let Some((kind, modifiers)) = name_type(view, token).or_else(|| Some((plain()?, 0))) else { continue };
        let kind = TOKEN_TYPES.iter().position(|&known| known == kind).unwrap_or(0) as u32;
        // Not every client takes a token of several lines.
        let mut start = token.start;
        for line in token.text.split('\n') {
            if !line.is_empty() {
                let passed = &text[previous..start];
                let column = columns.width(passed.rsplit('\n').next().unwrap_or(passed));
                data.extend([passed.matches('\n').count() as u32, column, columns.width(line), kind, modifiers]);
                previous = start;
            }
            start += line.len() + 1;
        }
    }
    json!({"data": data})
}

fn name_type(view: &View, token: &Token) -> Option<(&'static str, u32)> {
    let (program, span) = (view.program(), Span::new(view.file, token.range()));
    let symbol = program.symbols.get(program.symbols.at(span).filter(|_| token.kind == TokenKind::Word)?);
    let kind = match symbol.kind {
        SymbolKind::Param | SymbolKind::Let | SymbolKind::Variable => "variable",
        SymbolKind::Argument => "parameter",
        SymbolKind::Measure => "property",
        SymbolKind::Layout(_) => "class",
        SymbolKind::Class => "enumMember",
        SymbolKind::Import(_) => "namespace",
        SymbolKind::Pool | SymbolKind::Node | SymbolKind::Junction | SymbolKind::Fork | SymbolKind::Join => "type",
        SymbolKind::Entry | SymbolKind::Exit => "interface",
        SymbolKind::Placement(_) => "struct",
    };
    let is_std = matches!(program.sources.file(symbol.span.file()).origin, Origin::Std(_));
    let modifiers = [symbol.span == span, symbol.kind == SymbolKind::Let, is_std];
    Some((kind, modifiers.iter().enumerate().map(|(bit, &set)| u32::from(set) << bit).sum()))
}

fn plain_type(all: &[Token], index: usize, keywords: &FxHashSet<&str>) -> Option<&'static str> {
    let token = all[index];
    let before = all[..index].last().map_or("", |token| token.text);
    let after = all.get(index + 1).map_or("", |token| token.text);
    Some(match token.kind {
        TokenKind::Comment => "comment",
        TokenKind::Text => "string",
        TokenKind::Number => "number",
        TokenKind::Word if after == "(" && Function::named(token.text).is_some() => "function",
        TokenKind::Word if after == ":" => "parameter",
        TokenKind::Word if before == "." || after == "." && token.text != "std" => "property",
        TokenKind::Word if keywords.contains(token.text) || [before, token.text] == ["overflow", "lost"] => "keyword",
        _ => BaseUnit::from_symbol(token.text).map(|_| "number")?,
    })
}
