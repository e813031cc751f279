//! Load-dependent service in a `.jsimg` file: ranges of the number present, each with a formula for the mean.

use super::distribution;
use super::draft::{Changes, Service, Speed};
use super::refusal::unsupported;
use super::spelling::ratio;
use super::xml::{Element, Wanted};
use crate::ir::{Discipline, Distribution};
use crate::source::{Diagnostic, wording};
use crate::syntax::{TokenKind, tokens};

const LONGEST_FORMULA: usize = 1000;
/// Longer lists are written as formulas, so that the text stays in proportion to the file.
const LONGEST_GAP: usize = 1000;

struct Range {
    from: usize,
    timing: Distribution,
    mean: Mean,
}

enum Mean {
    Fixed(f64),
    /// Tokens of the language, and whether `n` is among them.
    Formula(Vec<String>, bool),
}

/// The service of a station that has `servers` under this discipline. `owner` is quoted.
pub fn read(
    strategy: Element,
    (discipline, servers): (Discipline, usize),
    owner: &str,
    changes: &mut Changes,
) -> Result<Service, Diagnostic> {
    let refuse = |why: &str| {
        let message = format!("the load-dependent times of {owner} {why}");
        unsupported(
            strategy.span(),
            message,
            "`speedup` changes only the pace of the work; use exponential times in JMT",
        )
    };
    let list = strategy.parameters().next().ok_or_else(|| strategy.lacks("LDParameter"))?;
    let mut ranges = list.parameters().map(|range| read_range(range, owner, changes)).collect::<Result<Vec<_>, _>>()?;
    ranges.sort_by_key(|range| range.from);
    let first = ranges.first().ok_or_else(|| list.lacks("LDParameter"))?;
    // With a formula the speeds carry the whole time, and the node's own mean is 1.
    let unit = if let Mean::Fixed(mean) = first.mean { mean } else { 1.0 };
    let timing = first.timing.with_mean(unit);
    if ranges.iter().any(|range| (range.timing.scv() - timing.scv()).abs() > 1e-9) {
        return Err(refuse("change their distribution with the load"));
    }
    if ranges.iter().all(|range| matches!(range.mean, Mean::Fixed(mean) if mean == unit)) {
        return Ok(Service::new(discipline, servers, timing));
    }
    if servers > 1 && discipline != Discipline::Ps && !timing.is_exponential() {
        return Err(refuse("are not exponential, and it has several servers"));
    }
    changes.note(
        strategy.span(),
        format!("the load-dependent times of {owner} become a `speedup`"),
        "JMT's simulator fixes each time as its service starts, while `speedup` follows the load, so figures can differ",
    );
    let discipline = if discipline == Discipline::Delay { Discipline::Ps } else { discipline };
    Ok(Service { discipline, speed: speeds(&ranges, unit, servers), timing })
}

fn read_range(range: Element, owner: &str, changes: &mut Changes) -> Result<Range, Diagnostic> {
    let timing = distribution::read(range, owner, changes)?.unwrap_or(Distribution::Deterministic { mean: 1.0 });
    let mean = match range.parameter("function").and_then(|function| Some((function, function.value()?))) {
        None | Some((_, "null")) => Mean::Fixed(timing.mean()),
        Some((function, written)) if written.parse::<f64>().is_ok() => {
            Mean::Fixed(function.number(written, "the mean time", Wanted::Positive)?)
        }
        Some((function, written)) => formula(written).ok_or_else(|| {
            unsupported(
                function.span(),
                format!("the formula {} for the times of {owner} is not understood", wording::quoted(written)),
                "use numbers, `n`, `+ - * / ^`, brackets, and `min max abs sqrt exp ln floor ceil`",
            )
        })?,
    };
    // JMT moves a normal time to its new mean, where it stretches every other.
    let (timing, mean) = match (timing, mean) {
        (Distribution::Normal { sd, .. }, Mean::Fixed(location)) if range.parameter("function").is_some() => {
            let moved = Distribution::Normal { location, sd };
            (moved.clone(), Mean::Fixed(moved.mean()))
        }
        other => other,
    };
    Ok(Range { from: range.figure("from", Wanted::Count)? as usize, timing, mean })
}

/// JMT's formula, if it keeps to what the language writes the same way.
fn formula(written: &str) -> Option<Mean> {
    const WORDS: [&str; 9] = ["n", "min", "max", "abs", "sqrt", "exp", "ln", "floor", "ceil"];
    let written = Some(written).filter(|written| written.len() <= LONGEST_FORMULA)?.to_lowercase();
    let (mut parts, mut depth) = (Vec::new(), 0usize);
    for token in tokens(&written) {
        match token.text {
            "(" => depth += 1,
            ")" => depth = depth.checked_sub(1)?,
            "," if depth > 0 => {}
            "+" | "-" | "*" | "/" | "^" => {}
            word if token.kind == TokenKind::Number || WORDS.contains(&word) => {}
            _ => return None,
        }
        parts.push(token.text.to_owned());
    }
    let varies = parts.iter().any(|part| part == "n");
    (depth == 0 && !parts.is_empty()).then_some(Mean::Formula(parts, varies))
}

/// The work done with n present, where a time of `unit` at one server is 1.
fn speeds(ranges: &[Range], unit: f64, servers: usize) -> Speed {
    let last = &ranges[ranges.len() - 1];
    let length = last.from.max(servers);
    let written = |mean: &Mean, n: &str| match mean {
        Mean::Fixed(mean) => wording::number(*mean),
        Mean::Formula(parts, _) => {
            parts.iter().map(|part| if part == "n" { n } else { part }).collect::<Vec<_>>().join(" ")
        }
    };
    if length <= ranges.len() + LONGEST_GAP && !matches!(last.mean, Mean::Formula(_, true)) {
        let speed = |present: usize| {
            let work = present.min(servers) as f64 * unit;
            match &ranges[ranges.partition_point(|range| range.from <= present).saturating_sub(1)].mean {
                Mean::Fixed(mean) => ratio(work / mean),
                mean => format!("{} / ({})", wording::number(work), written(mean, &present.to_string())),
            }
        };
        return Speed::List((1..=length).map(speed).collect::<Vec<_>>().join(", "));
    }
    let branch = |pair: &[Range]| format!("if n < {} then {} else ", pair[1].from, written(&pair[0].mean, "n"));
    let mean: String = ranges.windows(2).map(branch).chain([written(&last.mean, "n")]).collect();
    let busy = match servers {
        1 => String::new(),
        usize::MAX => "n * ".into(),
        _ => format!("min(n, {servers}) * "),
    };
    Speed::Formula(format!("{busy}{} / ({mean})", wording::number(unit)))
}
