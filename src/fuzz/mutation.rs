//! Small random changes to a model, like the slips of a person typing it.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::generator::pick;
use crate::syntax::{keywords, tokens};

#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    ";", "{", "}", "(", ")", "[", "]", "[*]", ",", "->", "→", "..", ".", ":", "=", "\"", "/*", "*/", "//", "///", "#", "\n", "-",
    "^", "/", "%", "<=", "0", "1", "-1", "0,5", "1e308", "1e-320", "1e-9", "1e18", "3.5", "5m", "2/h", "0s", "[]", "[[1]]", "λ",
    "u\u{308}", "\u{a0}", "\u{1b}", "😀", "out", "nodes", "system.response", "sum(1..3)", "uniform(0, 1)", "quantile(", "\r", "\t",
    "by_class(", "schedule(1h, [", "classes.", "timeline[1].", "pools.", "worst(", "probability(", ">", "lost", "1us",
];

pub fn mutated(random: &mut Random, original: &str) -> String {
    let (mut text, words) = (original.to_owned(), keywords().collect::<Vec<_>>());
    for _ in 0..random.random_range(1..4) {
        let all = tokens(&text);
        let code: Vec<_> = all.iter().filter(|token| !token.text.starts_with("//")).collect();
        let Some((here, other)) = code.choose(random).zip(code.choose(random)) else { break };
        let statement = text[other.start..].find(';').map_or("", |end| &text[other.start..=other.start + end]);
        let (range, new) = match random.random_range(0..8) {
            0 => (here.range(), ""),
            1 => (here.range(), pick(random, &words)),
            2 => (here.range(), pick(random, FRAGMENTS)),
            3 => (here.start..here.start, pick(random, FRAGMENTS)),
            4 => (here.end()..here.end(), statement),
            5 => (here.start..text.floor_char_boundary(here.start + random.random_range(0..60)), ""),
            _ => (
                here.range(),
                code.iter()
                    .cycle()
                    .skip(random.random_range(0..code.len()))
                    .find(|t| t.kind == here.kind)
                    .map_or("", |t| t.text),
            ),
        };
        text = [&text[..range.start], new, &text[range.end..]].concat();
    }
    text
}
