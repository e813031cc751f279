//! What `seek` found.

use crate::lower::{Program, Setting, Value};
use crate::render::Numbers;
use crate::render::numbers::significant;
use crate::render::table::evaluation::described;
use crate::render::table::{Style, sections};
use crate::render::verdict::{Finding, Tone, shown};
use crate::solve::Method;
use crate::study::Found;

pub fn found(program: &Program, found: &Found, style: Style) -> String {
    let (Ok(evaluation), [Setting { name, value }]) = (&found.point.result, &found.point.at[..]) else {
        return String::new();
    };
    let digits = if evaluation.solution.method == Method::Sim { 3 } else { 6 };
    let value = match value {
        Value::Number(quantity) if !found.is_whole => {
            let (reading, numbers) = (quantity.reading(), Numbers(evaluation.source_map.units));
            let number = numbers.express(quantity.amount.known().unwrap_or(0.0), reading);
            format!("{}{}", significant(number, digits), numbers.suffix(reading).trim())
        }
        _ => value.to_string(),
    };
    let figure = evaluation.probe(found.request.figure);
    let target = evaluation.probe(found.request.target).map_or("", |(text, _)| text);
    let reached = figure
        .zip(evaluation.answer(found.request.figure))
        .map(|((text, path), figure)| format!("{text} = {}", shown(evaluation, path, figure)));
    let (tone, lead, text) = match (found.is_met, reached) {
        (true, Some(reached)) if found.is_whole => {
            (Tone::Good, "Answer:", format!("{name} = {value} comes nearest to {target}, with {reached}."))
        }
        (true, Some(reached)) => (Tone::Good, "Answer:", format!("{name} = {value} gives {reached}.")),
        (false, Some(reached)) => (
            Tone::Bad,
            "No answer:",
            format!("no value of {name} gives {target}; the closest is {value}, with {reached}."),
        ),
        (_, None) => (Tone::Bad, "No answer:", format!("the figure has no value at any {name} that was tried.")),
    };
    sections([style.finding(&Finding { tone, lead, text }), described(program, evaluation, None, style)])
}
