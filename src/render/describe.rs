//! The parts of a model in a few words each, as diagrams and tables show them.

use super::numbers::{Numbers, significant};
use crate::ir::{Buffer, Capacity, Count, Distribution, Node, PerClass, Scheduled, WhenFull};
use crate::source::wording;

/// "6 s", or "6 s to 11 s" where the values differ as they are written.
pub fn range(values: impl IntoIterator<Item = f64>, write: impl Fn(f64) -> String) -> String {
    let (least, most) =
        values.into_iter().fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
    if least > most {
        return String::new();
    }
    let (least, most) = (write(least), write(most));
    if least == most { most } else { format!("{least} to {most}") }
}

/// A pool's size or a node's servers: "20", or "12 to 30" under a schedule.
pub fn count(count: &Scheduled<usize>) -> String {
    range(count.values().iter().map(|&count| count as f64), |count| wording::grouped(count as usize))
}

/// The size of a batch or the parts at a fork: "3", or "1.7 on average".
pub fn random_count(count: &Count) -> String {
    match count {
        Count::Fixed(count) => wording::grouped(*count),
        Count::Random(_) => format!("{} on average", significant(count.mean(), 3)),
    }
}

/// How a node serves, in the words of the language.
pub fn kind_of(node: &Node) -> String {
    let word = node.discipline.keyword();
    match &node.capacity {
        Capacity::Unlimited | Capacity::Servers(Scheduled::Constant(1)) => word.into(),
        Capacity::Servers(servers) => format!("{word}, {} servers", count(servers)),
        Capacity::Speedup(_) => format!("{word}, speedup"),
    }
}

pub fn buffer(Buffer { places, when_full }: Buffer) -> String {
    let then = match when_full {
        WhenFull::Block => "blocks",
        WhenFull::Overflow(_) => "overflows",
        WhenFull::Lose => "lost",
    };
    format!("buffer {}, then {then}", wording::grouped(places))
}

pub fn patience(patience: &PerClass<Distribution>, numbers: Numbers) -> String {
    format!("patience {}", range(patience.values().map(Distribution::mean), |mean| numbers.time(mean)))
}

/// A share in whole percent, with more digits where those would read as none or all.
pub fn rounded_share(share: f64) -> String {
    let percent = 100.0 * share;
    match percent {
        _ if percent > 0.0 && percent < 0.1 => "<0.1%".into(),
        _ if percent > 99.9 && percent < 100.0 - 1e-9 => ">99.9%".into(),
        _ => format!("{}%", significant(percent, if percent < 10.0 { 1 } else { 2 + i32::from(percent > 99.0) })),
    }
}

/// At most `most` lines. The last says how many were left out.
pub fn first_lines(mut lines: Vec<String>, most: usize) -> Vec<String> {
    if lines.len() > most {
        let rest = lines.drain(most - 1..).count();
        lines.push(format!("and {} more", wording::grouped(rest)));
    }
    lines
}
