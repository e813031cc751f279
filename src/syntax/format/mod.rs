//! Text in, the same model in the canonical style out.
//!
//! Only white space, trailing commas and stray semicolons change. The author decides where a
//! statement breaks; the style decides everything else.

mod lines;
mod marks;

use super::parse::parse;
use crate::source::{Code, Diagnostic, Diagnostics, Span};
use marks::{Mark, Role, marks};

/// `text` in the canonical style, or its syntax errors, which point into file 0. Line endings are `\n`.
pub fn format(text: &str) -> Result<String, Vec<Diagnostic>> {
    let mut diagnostics = Diagnostics::default();
    parse(0, text, &mut diagnostics);
    if diagnostics.has_errors() {
        return Err(diagnostics.into_sorted());
    }
    let before = marks(text);
    let formatted = lines::lay_out(&before);
    // White space can decide how text parses, as in `1. ..2`, so the result is read back before it is trusted.
    if formatted != text
        && let Some(changed) = first_change(&before, &marks(&formatted))
    {
        let error = Diagnostic::new(Code::Syntax, "this cannot be formatted without changing what it means")
            .label(Span::new(0, changed.start..changed.start + changed.text.len()), "")
            .help("put brackets around the expression");
        return Err(vec![error]);
    }
    Ok(formatted)
}

/// The line ending that most lines of `text` have.
pub fn line_ending(text: &str) -> &'static str {
    let pairs = text.matches("\r\n").count();
    let alone = |character| text.matches(character).count() - pairs;
    let counts = [(alone('\r'), "\r"), (pairs, "\r\n"), (alone('\n'), "\n")];
    counts.into_iter().max_by_key(|&(count, _)| count).map_or("\n", |(_, ending)| ending)
}

fn first_change<'a>(before: &'a [Mark<'a>], after: &[Mark]) -> Option<&'a Mark<'a>> {
    let mut after = after.iter().filter(|mark| mark.role != Role::TrailingComma);
    let mut before = before.iter().filter(|mark| mark.role != Role::TrailingComma);
    before.find(|old| after.next().is_none_or(|new| (new.text, new.rule) != (old.text, old.rule)))
}

#[cfg(test)]
mod tests;
