//! Words the syntax errors that no repair explains, in the modeller's terms and never a grammar rule's.

use std::ops::Range;

use super::advice::{example, for_first_word, for_token};
use super::grammar::{Rule, Stuck};
use super::token::{Token, code_tokens};
use crate::source::{Code, Diagnostic, Span, wording};

pub fn unexpected(text: &str, stuck: &Stuck, in_file: impl Fn(Range<usize>) -> Span) -> Diagnostic {
    let tokens = code_tokens(text);
    let here = tokens.partition_point(|token| token.end() <= stuck.at);
    let Some(shown) = tokens.get(here).or(tokens.last()) else {
        return Diagnostic::new(Code::Syntax, "a statement is expected here").label(in_file(0..text.len()), "");
    };
    let (found, span) = (wording::quoted(shown.text), in_file(shown.range()));
    let wanted = wanted(&stuck.expected, matches!(tokens[0].text, "layout" | "for" | "if" | "else"));
    if shown.text == "\"" {
        let error = Diagnostic::new(Code::Unbalanced, "this text has no closing quote");
        return error.label(span, "it starts here").help("end it with `\"` on the same line");
    }
    if here == 0 {
        return Diagnostic::new(Code::Syntax, format!("a statement cannot start with {found}"))
            .label(span, "")
            .help(for_first_word(&tokens));
    }
    if let Some((message, after)) = gap(&tokens, here) {
        return Diagnostic::new(Code::Syntax, message).label(in_file(after.range()), "").help(example(tokens[0].text));
    }
    let error = match (tokens.get(here), unclosed(&tokens)) {
        (None, Some(opener)) if !wanted.contains(&"a value") => {
            return Diagnostic::new(Code::Unbalanced, format!("this `{}` is never closed", opener.text))
                .label(in_file(opener.range()), "it opens here")
                .help(format!("add `{}`", if opener.text == "(" { ")" } else { "]" }));
        }
        (None, _) => Diagnostic::new(Code::Syntax, format!("{} should follow {found}", wording::list(wanted, "or"))),
        (Some(_), _) => {
            Diagnostic::new(Code::Syntax, format!("expected {}, found {found}", wording::list(wanted, "or")))
        }
    };
    let advice = for_token(&tokens, here, stuck.expected.contains(&Rule::operator));
    error.label(span, "").help(advice.unwrap_or_else(|| example(tokens[0].text).into()))
}

/// A name or a value that was left out, so that the parser took the next keyword for it, and the token before the gap.
fn gap<'a>(tokens: &'a [Token<'a>], here: usize) -> Option<(String, &'a Token<'a>)> {
    const OPTIONS: &str = "mean rate cv dist servers speedup size backlog buffer overflow mtbf mttr patience batch";
    let is_option = |word| OPTIONS.split(' ').any(|option| option == word);
    let [.., before, taken] = &tokens[..here] else { return None };
    let what = match (before.text, taken.text) {
        ("pool", "size") | ("node", "fcfs" | "ps" | "delay") | ("for", "in") | ("fork", "join") if here == 2 => {
            "a name"
        }
        (first, second) if here > 2 && is_option(first) && is_option(second) => "a value",
        _ => return None,
    };
    Some((format!("{what} should follow `{}`", before.text), before))
}

/// Whether the `=` or `:` at `here` stands where a name should, and so is not the thing that is wrong.
pub fn lacks_name(tokens: &[Token], here: usize) -> bool {
    let follows = |before: &Token| match before.text {
        "param" | "let" | "measure" | "place" => here == 1,
        other => matches!(other, "(" | ","),
    };
    tokens.get(here).is_some_and(|mark| matches!(mark.text, "=" | ":")) && tokens[..here].last().is_some_and(follows)
}

/// What would have been right. Ways to prolong a value that is already whole are left out.
fn wanted(expected: &[Rule], opens_block: bool) -> Vec<&'static str> {
    let mut phrases = Vec::new();
    let is_value = |rule: &Rule| matches!(rule, Rule::expression | Rule::quantity | Rule::number | Rule::argument);
    let wants_value = expected.iter().any(is_value);
    for rule in expected {
        let more: &[&str] = match rule {
            _ if is_value(rule) => &["a value"],
            Rule::name | Rule::segment | Rule::path | Rule::target | Rule::parameter | Rule::rank if !wants_value => {
                &["a name"]
            }
            Rule::text if !wants_value => &["a file name in quotes"],
            Rule::discipline => &["`fcfs`", "`ps`", "`delay`", "`priority`", "`preemptive`", "`lcfs`", "`random`"],
            Rule::timing => &["`mean`", "`rate`", "`cv`", "`dist`"],
            Rule::capacity => &["`servers`", "`speedup`", "`buffer`", "`overflow`"],
            Rule::mishap => &["`mtbf`", "`mttr`", "`patience`"],
            Rule::stream => &["`batch`", "`at`"],
            Rule::holding => &["`backlog`", "`priority`", "`patience`", "`over`"],
            Rule::switch => &["`as`"],
            Rule::policy => &["`by`"],
            Rule::kw_shortest_queue => &["`shortest_queue`"],
            Rule::kw_round_robin => &["`round_robin`"],
            Rule::kw_join => &["`join`"],
            Rule::kw_parts => &["`parts`"],
            Rule::kw_step => &["`step`"],
            Rule::above => &["`>`"],
            Rule::type_name => &["a type such as `timing`, `time`, `count` or `probability`"],
            Rule::kw_size => &["`size`"],
            Rule::kw_unlimited => &["`unlimited`"],
            Rule::kw_saturated => &["`saturated`"],
            Rule::kw_rest => &["`rest`"],
            Rule::kw_in => &["`in`"],
            Rule::kw_then => &["`then`"],
            Rule::kw_else => &["`else`"],
            Rule::kw_as => &["`as`"],
            Rule::kw_std => &["a library such as `std.rmfs`"],
            Rule::arrow => &["`->`"],
            Rule::equals => &["`=`"],
            Rule::comma => &["`,`"],
            Rule::close_paren => &["`)`"],
            Rule::close_bracket => &["`]`"],
            Rule::open_angle => &["`<`"],
            Rule::close_angle => &["`>`"],
            Rule::colon if expected.len() == 1 => &["`:` and a type"],
            Rule::open_paren if !expected.contains(&Rule::operator) && !wants_value => &["`(`"],
            Rule::dot if expected.len() == 1 => &["`.`"],
            _ => &[],
        };
        phrases.extend(more.iter().filter(|phrase| !phrases.contains(*phrase)).collect::<Vec<_>>());
    }
    if expected.contains(&Rule::EOI) || phrases.is_empty() {
        phrases.push(if opens_block { "`{`" } else { "the end of the statement" });
    }
    phrases
}

pub fn unclosed<'a>(tokens: &'a [Token<'a>]) -> Option<&'a Token<'a>> {
    let mut open = Vec::new();
    for token in tokens {
        match token.text {
            "(" | "[" => open.push(token),
            ")" | "]" => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}
