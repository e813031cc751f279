//! Mends a piece that does not parse.
//!
//! Likely edits are tried where the parser stopped, and one is believed only if the parser then gets
//! further. So every suggestion is known to help, and the rest of the statement is still checked.

use std::ops::Range;

use super::expected::{lacks_name, unclosed, unexpected};
use super::grammar::{attempt, keywords};
use super::omission::Omission;
use super::shift::{Shift, unshift};
use super::token::{Token, TokenKind, code_tokens};
use super::unit::unit_called;
use crate::source::{Code, Diagnostic, Span, wording};

/// Marks and words of other languages, each with ours. They are tried in order.
#[rustfmt::skip]
const HABITS: &[(&[&str], &str)] = &[
    (&["-->", "—>", "–>", "- >", "=>", "→", "⟶", "⇒", "➔", ">", "to"], "->"),
    (&["≤", "=<"], "<="), (&["≥", "=>"], ">="), (&["≠", "<>"], "!="),
    (&["..=", "...", "…", "to"], ".."),
    (&["**"], "^"), (&["×", "·"], "*"), (&["÷", "per"], "/"), (&["−", "–"], "-"),
    (&["&&"], "and"), (&["||"], "or"), (&["!"], "not "),
    (&[":=", "=="], "="), (&["=", ":", ",", "poisson", "exponential"], ""), (&["="], ":"), (&["="], "=="), (&[":"], "="), (&[":"], ".."),
    (&["fifo", "queue"], "fcfs"), (&["is", "inf", "infinite", "think", "travel"], "delay"), (&["sharing"], "ps"),
    (&["var", "const", "def"], "let"), (&["parameter", "input"], "param"), (&["station", "queue", "server"], "node"),
    (&["resource", "resources"], "pool"), (&["source"], "arrivals"), (&["edge", "link", "connect"], "route"),
    (&["include", "use"], "import"), (&["elif", "elseif", "elsif"], "else if"),
    (&["capacity", "count"], "size"), (&["c", "workers"], "servers"), (&["buffer", "queue"], "backlog"),
    (&["time", "service", "avg", "average", "every"], "mean"), (&["mu", "lambda", "μ", "λ", "poisson"], "rate"),
    (&["int", "integer"], "count"), (&["float", "real", "double"], "number"), (&["boolean"], "bool"),
    (&["lifo"], "lcfs"), (&["siro", "rand"], "random"), (&["prio", "hol"], "priority"), (&["jsq", "shortest"], "shortest_queue"),
    (&["rr", "cyclic"], "round_robin"), (&["mttf"], "mtbf"), (&["timeout", "renege"], "patience"), (&["classes"], "class"),
    (&["duration"], "time"), (&["prob"], "probability"), (&["distance"], "length"), (&["∞"], "unlimited"),
];

/// Each repair parses the piece a few times over, so a piece gets this many bytes of them in all.
const EFFORT: usize = 1 << 18;

pub struct Mended {
    /// It parses if the repairs were enough.
    pub text: String,
    pub shifts: Vec<Shift>,
    pub errors: Vec<Diagnostic>,
}

struct Repair {
    range: Range<usize>,
    replacement: String,
    code: Code,
    message: String,
    help: String,
}

/// Repairs `written`, which stands at `span`, as far as it can.
pub fn mend(span: Span, written: &str) -> Mended {
    let mut mended = Mended { text: written.to_owned(), shifts: Vec::new(), errors: Vec::new() };
    let in_file = |range: Range<usize>| Span::new(span.file(), span.start() + range.start..span.start() + range.end);
    while let Err(stuck) = attempt(&mended.text) {
        let affordable = mended.shifts.len() < 100 && (mended.shifts.len() + 1) * written.len() < EFFORT;
        let Some((repair, text)) = affordable.then(|| first_that_helps(&mended.text, stuck.at)).flatten() else {
            match affordable.then(|| Omission::find(&mended.text, stuck.at)).flatten() {
                Some(omission) => {
                    mended.errors.push(omission.error(|range| in_file(unshift(&mended.shifts, range))));
                    // The errors that follow from a wrong guess would not be the modeller's.
                    if let Some((at, text)) = omission.certain() {
                        mended.text.insert_str(at, text);
                        mended.shifts.push(Shift { range: at..at, inserted: text.len() });
                    }
                }
                // An open bracket makes what follows it look wrong, so the repairs were guesses.
                None if mended.errors.is_empty() || unclosed(&code_tokens(written)).is_some() => {
                    mended.errors = vec![unexpected(written, &attempt(written).err().unwrap_or(stuck), in_file)];
                }
                // After a repair, a further complaint might come from a wrong guess.
                None => {}
            }
            break;
        };
        let place = in_file(unshift(&mended.shifts, repair.range.clone()));
        let same = |error: &Diagnostic| error.code == repair.code && error.message == repair.message;
        let error = match mended.errors.iter().position(same) {
            Some(earlier) => mended.errors.remove(earlier),
            None => Diagnostic::new(repair.code, &repair.message).help(&repair.help),
        };
        mended.errors.push(error.label(place, "").fix(place, &repair.replacement));
        mended.shifts.push(Shift { range: repair.range, inserted: repair.replacement.len() });
        mended.text = text;
    }
    mended
}

fn first_that_helps(text: &str, at: usize) -> Option<(Repair, String)> {
    let tokens = code_tokens(text);
    let here = tokens.partition_point(|token| token.end() <= at);
    let word = tokens.get(here).filter(|token| token.kind == TokenKind::Word);
    let repairs = (decimal_comma(text, at).into_iter())
        .chain(quotes(text, at))
        .chain(tokens.get(here).and_then(quoted_name))
        .chain(word.and_then(unit_name))
        .chain(habits(text, at, word))
        .chain(word.into_iter().flat_map(misspellings));
    // These would parse, but only move the mistake: `1:30` is no range, and a requirement is no equation.
    let is_likely = |repair: &Repair| match (&text[repair.range.clone()], &*repair.replacement) {
        (_, "") => !lacks_name(&tokens, here),
        (":", "..") => tokens[0].text == "for",
        ("=", "==") => tokens.iter().any(|token| token.text == "if"),
        _ => true,
    };
    for repair in repairs.filter(is_likely) {
        let mut changed = text.to_owned();
        changed.replace_range(repair.range.clone(), &repair.replacement);
        let edit_end = repair.range.start + repair.replacement.len();
        let next_end = code_tokens(&changed[edit_end..]).first().map_or(changed.len(), |next| edit_end + next.end());
        if attempt(&changed).err().is_none_or(|stuck| stuck.at >= next_end) {
            return Some((repair, changed));
        }
    }
    None
}

fn decimal_comma(text: &str, at: usize) -> Option<Repair> {
    let comma = if text[at..].starts_with(',') { at } else { text[..at].strip_suffix(',')?.len() };
    let is_digit = |c: char| c.is_ascii_digit();
    let start = text[..comma].trim_end_matches(is_digit).len();
    let end = text.len() - text[comma + 1..].trim_start_matches(is_digit).len();
    let (whole, fraction) = (&text[start..comma], &text[comma + 1..end]);
    let mut help = format!("write `{whole}.{fraction}`");
    if fraction.len() == 3 && whole != "0" {
        help += &format!(", or `{whole}{fraction}` if the comma groups thousands");
    }
    (!whole.is_empty() && !fraction.is_empty()).then(|| Repair {
        range: start..end,
        replacement: format!("{whole}.{fraction}"),
        code: Code::ForeignHabit,
        message: "numbers take a decimal point, not a comma".into(),
        help,
    })
}

fn quotes(text: &str, at: usize) -> Option<Repair> {
    const QUOTES: [char; 7] = ['\'', '‘', '’', '“', '”', '„', '`'];
    let (inside, after) = text[at..].strip_prefix(QUOTES)?.split_once(QUOTES)?;
    Some(Repair {
        range: at..text.len() - after.len(),
        replacement: format!("\"{inside}\""),
        code: Code::ForeignHabit,
        message: "text goes between straight double quotes".into(),
        help: format!("write {}", wording::quoted(&format!("\"{inside}\""))),
    })
}

fn quoted_name(token: &Token) -> Option<Repair> {
    let name = token.text.strip_prefix('"')?.strip_suffix('"')?;
    matches!(&code_tokens(name)[..], [word] if word.kind == TokenKind::Word).then(|| Repair {
        range: token.range(),
        replacement: name.into(),
        code: Code::ForeignHabit,
        message: "a name takes no quotes".into(),
        help: format!("write {}", wording::quoted(name)),
    })
}

fn unit_name(word: &Token) -> Option<Repair> {
    let symbol = unit_called(word.text).filter(|&symbol| symbol != word.text)?;
    Some(replacing(word.range(), word.text, symbol, Code::ForeignHabit))
}

fn habits<'a>(text: &'a str, at: usize, word: Option<&'a Token>) -> impl Iterator<Item = Repair> + 'a {
    let pairs = HABITS.iter().flat_map(|&(theirs, ours)| theirs.iter().map(move |&habit| (habit, ours)));
    pairs.filter_map(move |(habit, ours)| {
        let range = if habit.chars().all(char::is_alphabetic) {
            word.filter(|word| word.text.eq_ignore_ascii_case(habit))?.range()
        } else {
            // The parser may have taken the start of the mark for something else.
            let found = |&start: &usize| text.get(start..).is_some_and(|rest| rest.starts_with(habit));
            let start = (at.saturating_sub(habit.len() - 1)..=at).find(found)?;
            start..start + habit.len()
        };
        let written = &text[range.clone()];
        let joins_words = ours.chars().all(char::is_alphabetic)
            && text[..range.start].ends_with(char::is_alphanumeric)
            && !text[range.end..].starts_with(char::is_whitespace);
        let repair = replacing(range, written, ours, Code::ForeignHabit);
        Some(if joins_words {
            Repair { replacement: format!(" {ours} ").replace("  ", " "), ..repair }
        } else {
            repair
        })
    })
}

fn misspellings(word: &Token) -> Vec<Repair> {
    let mut near = wording::near(word.text, keywords());
    // An operator fits after any value, so `ovr` would never be taken for `over`.
    near.sort_by_key(|&keyword| keyword == "or");
    near.into_iter().map(|keyword| replacing(word.range(), word.text, keyword, Code::MisspeltKeyword)).collect()
}

fn replacing(range: Range<usize>, written: &str, ours: &str, code: Code) -> Repair {
    let (message, help) = match code {
        _ if ours.is_empty() => (format!("no `{written}` is needed here"), format!("remove the `{written}`")),
        Code::MisspeltKeyword => (format!("`{written}` is not a keyword"), format!("did you mean `{ours}`?")),
        _ => (format!("`{written}` is written `{}` here", ours.trim()), format!("write `{}`", ours.trim())),
    };
    Repair { range, replacement: ours.into(), code, message, help }
}
