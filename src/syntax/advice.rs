//! The help lines of syntax errors: what the modeller probably meant, or else how the statement looks.

use super::grammar::STATEMENT_KEYWORDS;
use super::token::{Token, TokenKind};
use super::unit::{BaseUnit, unit_called};
use crate::source::wording;

pub fn for_first_word(tokens: &[Token]) -> String {
    match tokens[0].text {
        _ if tokens.iter().any(|token| token.text == "->") => example("route").into(),
        _ if tokens.get(1).is_some_and(|token| token.text == "=") => {
            "a named value starts with `let`, or with `param` if `--set` may change it".into()
        }
        "fcfs" | "ps" | "delay" => example("node").into(),
        "from" => example("import").into(),
        "solve" | "simulate" | "method" | "minimize" | "minimise" | "sweep" => {
            "a model only says what the system is; the command line says what to do with it: see `soqnc --help`".into()
        }
        _ => {
            let words = STATEMENT_KEYWORDS.iter().filter(|&&word| word != "else").map(|word| format!("`{word}`"));
            format!("statements start with one of {}", words.collect::<Vec<_>>().join(", "))
        }
    }
}

/// Help for the token at `here`, where the parser stopped. `after_value` tells whether a value ends before it.
pub fn for_token(tokens: &[Token], here: usize, after_value: bool) -> Option<String> {
    let (before, found) = (&tokens[here - 1], tokens.get(here)?);
    let is_call = found.kind == TokenKind::Word && tokens.get(here + 1).is_some_and(|next| next.text == "(");
    let is_time = |token: &Token| unit_called(token.text).is_some_and(|unit| matches!(unit, "d" | "h" | "min"));
    let starts_arrivals = |token: &Token| matches!(token.text, "rate" | "mean" | "dist" | "saturated");
    let advice = match (tokens[0].text, &*found.text.to_lowercase()) {
        ("node", "capacity" | "backlog" | "size") => {
            "`servers` says how many work at once, and `buffer` how many more can wait"
        }
        ("arrivals", _) if here == 1 && tokens.get(2).is_some_and(starts_arrivals) => {
            "a class is followed by a colon, as in `arrivals rush: rate 60/h;`"
        }
        ("priority", "<") => "the most urgent class comes first, as in `priority rush > normal;`",
        ("priority", "=" | "==") => "commas join equals, as in `priority rush > normal, bulk;`",
        ("priority" | "class", _) if found.kind == TokenKind::Number || found.text == "priority" => {
            "there are no priority numbers: give the order in a statement, as in `priority rush > normal;`"
        }
        ("node" | "arrivals", "sd" | "std" | "stdev" | "sigma" | "variance" | "scv") => {
            "give the spread as `cv`, the standard deviation over the mean"
        }
        ("node" | "arrivals", _) if is_call && !after_value => "a distribution follows `dist`",
        ("require", "=") => "a requirement compares with `<=` or `>=`; `soqnc seek` finds where a figure has a value",
        ("param" | "let" | "node", "-") if here == 2 => "a name has no hyphens; write `_` instead",
        _ if !after_value => return None,
        _ => match (before.kind, found.kind) {
            (TokenKind::Number, TokenKind::Number) if found.text.len() == 3 => "group digits with `_`, as in `10_000`",
            (TokenKind::Word, TokenKind::Number) if is_time(before) => "add the parts, as in `1min + 30s`",
            (TokenKind::Number, TokenKind::Symbol) if found.text == ":" => "write a time as `90s` or `1min + 30s`",
            (TokenKind::Number, TokenKind::Word) if tokens[0].text != "pool" => {
                let units = wording::names(BaseUnit::ALL.iter().map(|unit| unit.1), "and");
                return Some(format!("the units are {units}; to multiply, write `*`"));
            }
            (TokenKind::Word | TokenKind::Symbol, TokenKind::Word) => {
                return Some(format!(
                    "a unit follows a number only; multiply by `1{}` instead",
                    unit_called(found.text)?
                ));
            }
            _ => return None,
        },
    };
    Some(advice.into())
}

pub fn example(keyword: &str) -> &'static str {
    match keyword {
        "param" => "a param looks like `param fleet = 20;`",
        "let" => "a named value looks like `let travel = 34.5s;`",
        "arrivals" => "arrivals look like `arrivals rate 468/h;` or `arrivals saturated;`",
        "pool" => "a pool looks like `pool robots size 20;`",
        "node" => "a node looks like `node pick fcfs servers 2 mean 10s;`",
        "class" => "classes look like `class rush, normal;`",
        "priority" => "an order of priority looks like `priority rush > normal, bulk;`",
        "fork" => "a fork looks like `fork split join merge;`, perhaps with `parts 3`",
        "horizon" => "a horizon looks like `horizon 8h;` or `horizon 8h step 30min;`",
        "junction" => "a junction looks like `junction crossing;`",
        "entry" | "exit" => "a port looks like `exit refill;`",
        "route" => "a route looks like `route trip -> pick 80%, store rest;`",
        "measure" => "a measure looks like `measure turnover = time_to_start(pick);`",
        "require" => "a requirement looks like `require external.wait <= 30s;`",
        "place" => "a placement looks like `place st = station(travel: 30s);`",
        "import" => "an import looks like `import std.rmfs;` or `import \"parts.soqn\" as parts;`",
        "layout" => "a layout looks like `layout station(travel: timing, pickers: count = 1) { … }`",
        "for" => "a loop looks like `for i in 1..3 { … }`",
        _ => "a choice looks like `if stations > 2 { … } else { … }`",
    }
}
