//! The editors' grammars keep up with the language's.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::support::root;

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

/// The keywords and units of the pest grammar that are not words of `patterns`.
fn lacking(patterns: &str) -> Vec<String> {
    let pest = read("grammar/soqn.pest");
    let units = pest.lines().skip_while(|line| !line.starts_with("unit ")).nth(1).unwrap();
    let lines = pest.lines().filter(|line| line.starts_with("kw_")).chain([units]);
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
