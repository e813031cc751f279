//! What pictures and pages call a model, its files and its nodes.

use crate::lower::{Program, SourceMap};
use crate::source::{Origin, SourceFile};

/// What a picture calls its model.
pub fn model_name(program: &Program) -> String {
    file_name(program.sources.file(Program::MAIN))
}

/// Without its folders, which mean nothing to whoever gets the picture.
pub fn file_name(file: &SourceFile) -> String {
    let name = if let Origin::Path(path) = &file.origin { path.file_name() } else { None };
    name.map_or(file.name().into(), |name| name.to_string_lossy().into())
}

/// The doc comment on a node's declaration.
pub fn node_comment<'a>(program: &'a Program, source_map: &SourceMap, node: usize) -> Option<&'a str> {
    program.symbols.get(program.symbols.at(source_map.nodes[node].span)?).doc.as_deref()
}

/// A node as its modeller describes it: "r (the replenisher)", from the first sentence of its comment.
pub fn in_own_words(name: &str, comment: Option<&str>) -> String {
    const LONGEST: usize = 100;
    let comment = comment.unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
    let sentence = comment.split(". ").next().unwrap_or_default().trim_end_matches('.');
    let mut words: String = sentence.chars().take(LONGEST).collect();
    if words.len() < sentence.len() {
        words.push('…');
    }
    match words.split_once(' ') {
        _ if words.is_empty() => name.into(),
        Some((article @ ("The" | "A" | "An"), rest)) => format!("{name} ({} {rest})", article.to_lowercase()),
        _ => format!("{name} ({words})"),
    }
}

/// How names are compared.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    Same,
    /// `st[1]` is like `st[2]`.
    Copies,
    /// And `st1` is like `st2`.
    Numbered,
}

/// `st[*].picker` for `st[2].picker`.
pub fn family(name: &str) -> String {
    Likeness::Copies.key(name)
}

impl Likeness {
    pub fn key(self, name: &str) -> String {
        let (mut key, mut is_index) = (String::new(), false);
        for c in name.chars() {
            is_index &= c != ']';
            let is_wild = is_index && self != Self::Same || self == Self::Numbered && c.is_ascii_digit();
            if !is_wild {
                key.push(c);
            } else if !key.ends_with('*') {
                key.push('*');
            }
            is_index |= c == '[';
        }
        key
    }
}
