//! The editors' grammars keep up with the language's.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::support::{Folder, root};

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

/// The keywords and units of the pest grammar that are not words of `patterns`.
fn lacking(patterns: &str) -> Vec<String> {
    let pest = read("grammar/soqn.pest");
    let units = pest.lines().skip_while(|line| !line.starts_with("unit ")).nth(1).unwrap();
    let lines = pest.lines().filter(|line| line.starts_with("kw_") || line.starts_with("later_unit")).chain([units]);
    let wanted: Vec<&str> = lines.flat_map(|line| line.split('"').skip(1).step_by(2)).collect();
    assert!(wanted.contains(&"route") && wanted.contains(&"min"), "the grammar is no longer read right: {wanted:?}");
    // The letter of an escape such as `\b` is no part of the word after it.
    let mut pieces = patterns.split('\\');
    let unescaped: Vec<&str> =
        pieces.next().into_iter().chain(pieces.map(|piece| piece.get(1..).unwrap_or(""))).collect();
    let words: BTreeSet<&str> =
        unescaped.iter().flat_map(|piece| piece.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    wanted.into_iter().filter(|word| !words.contains(word)).map(String::from).collect()
}

fn patterns(rule: &Value) -> String {
    match rule {
        Value::Array(rules) => rules.iter().map(patterns).collect(),
        Value::Object(fields) => {
            let own = ["match", "begin"].into_iter().filter_map(|key| Some(format!("{} ", fields.get(key)?.as_str()?)));
            own.chain(fields.values().map(patterns)).collect()
        }
        _ => String::new(),
    }
}

#[test]
fn the_textmate_grammar_has_every_keyword_and_unit() {
    let patterns = patterns(&serde_json::from_str(&read("editors/vscode/syntaxes/soqn.tmLanguage.json")).unwrap());
    assert_eq!(lacking(&patterns), [""; 0]);
    assert_eq!(lacking(&patterns.replace("backlog", "")), ["backlog"]);
}

#[test]
fn the_vim_syntax_has_every_keyword_and_unit() {
    let script = read("editors/vim/syntax/soqn.vim");
    let rules = script.lines().filter(|line| !line.starts_with('"'));
    let patterns: Vec<&str> = rules.filter_map(|line| line.split_once(['"', '\'']).map(|(_, quoted)| quoted)).collect();
    assert_eq!(lacking(&patterns.join(" ")), [""; 0]);
}

#[test]
fn tree_sitter_highlights_every_keyword() {
    let queries = read("editors/tree-sitter/queries/highlights.scm");
    // These are captured as the nodes that they make up.
    let grammar = read("editors/tree-sitter/grammar.js");
    let whole =
        grammar.lines().filter(|line| ["discipline:", "boolean:"].iter().any(|rule| line.trim().starts_with(rule)));
    let mut missing = lacking(&whole.fold(queries, |all, line| all + line));
    missing
        .retain(|word| !read("editors/tree-sitter/src/scanner.c").contains(&format!("\"{word}\"")) && word.is_ascii());
    assert_eq!(missing, [""; 0]);
}

#[test]
fn every_snippet_parses_as_it_is_inserted() {
    let snippets: Value = serde_json::from_str(&read("editors/vscode/snippets.json")).unwrap();
    for (name, snippet) in snippets.as_object().unwrap() {
        let lines = snippet["body"].as_array().cloned().unwrap_or_else(|| vec![snippet["body"].clone()]);
        let body = Vec::from_iter(lines.iter().map(|line| line.as_str().unwrap())).join("\n");
        let run = Folder::new().feed("fmt -", &with_defaults(&body));
        assert_eq!(run.code, 0, "{name}: {}", run.stderr);
    }
}

/// `${1:text}` and `${1|text,other|}` become `text`, and so does each later `$1`.
fn with_defaults(body: &str) -> String {
    let mut defaults = [""; 10];
    let mut pieces = body.split('$');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (stop, rest) = piece.strip_prefix('{').map_or(piece.split_at(1), |inner| inner.split_once('}').unwrap());
        let number: usize = stop[..1].parse().unwrap();
        match stop[1..].split_at_checked(1) {
            Some((":", default)) => defaults[number] = default,
            Some((_, choices)) => defaults[number] = choices.split(',').next().unwrap(),
            None => {}
        }
        text.extend([defaults[number], rest]);
    }
    text
}
