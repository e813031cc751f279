//! Names from other tools and from logs, which may be any text, as distinct names of the language.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::token::{TokenKind, tokens};

const LONGEST: usize = 200;

/// One name for each of `originals`. Those that are valid as they stand keep their spelling.
pub fn distinct(originals: &[&str]) -> Vec<String> {
    let bases: Vec<String> = originals.iter().map(|original| valid(original)).collect();
    let mut taken: FxHashSet<String> = ["in", "out"].map(String::from).into_iter().collect();
    let mut names = vec![None; bases.len()];
    for only_unchanged in [true, false] {
        for ((name, base), original) in names.iter_mut().zip(&bases).zip(originals) {
            if name.is_none() && (!only_unchanged || base == original) && taken.insert(base.clone()) {
                *name = Some(base.clone());
            }
        }
    }
    let mut counts = FxHashMap::<&str, usize>::default();
    let mut numbered = |base| loop {
        let count = counts.entry(base).or_insert(1);
        *count += 1;
        let name = format!("{base}_{count}");
        if taken.insert(name.clone()) {
            return name;
        }
    };
    names.into_iter().zip(&bases).map(|(name, base)| name.unwrap_or_else(|| numbered(base))).collect()
}

/// The name with one `_` for each run of characters that a name cannot hold.
fn valid(original: &str) -> String {
    let text: String = original.chars().take(LONGEST).nfc().collect();
    let is_allowed =
        |c: char| if c.is_ascii() { c.is_ascii_alphanumeric() || c == '_' } else { is_name(&format!("a{c}")) };
    let words: Vec<&str> = text.split(|c| !is_allowed(c)).filter(|word| !word.is_empty()).collect();
    match words.join("_") {
        name if name.is_empty() => "station".into(),
        name if name.starts_with(|c: char| c.is_ascii_alphabetic()) || is_name(&name) => name,
        name => format!("station_{name}"),
    }
}

fn is_name(text: &str) -> bool {
    matches!(tokens(text)[..], [only] if only.kind == TokenKind::Word && only.text == text)
}
