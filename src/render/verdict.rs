//! What an evaluation comes to, in plain sentences. The table and the report both lead with these.

use super::numbers::{Numbers, significant};
use super::shape::{self, Shape};
use super::stability::{Stability, Verdict};
use crate::ir::{FigurePath, NodeFigure, SystemFigure, Term};
use crate::solve::{Basis, Figure};
use crate::source::wording;
use crate::study::{Evaluation, Remedy};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Good,
    Bad,
    Plain,
}

/// A sentence whose first words carry the tone.
#[derive(Debug, Clone)]
pub struct Finding {
    pub tone: Tone,
    pub lead: &'static str,
    pub text: String,
}

pub fn findings(evaluation: &Evaluation, remedy: Option<Remedy>) -> Vec<Finding> {
    let mut findings = vec![stability(evaluation)];
    if let Some(remedy) = remedy {
        findings.push(Finding { tone: Tone::Plain, lead: "Remedy:", text: format!("{}.", evaluation.advice(remedy)) });
    } else if let Some((node, Some(busy))) = evaluation.bottleneck() {
        let busy = shown(evaluation, (node, NodeFigure::Utilization).into(), busy);
        let text = format!("{}, busy {busy} of the time.", evaluation.model.nodes[node].name);
        findings.push(Finding { tone: Tone::Plain, lead: "Bottleneck:", text });
    }
    findings.extend((0..evaluation.model.requirements.len()).map(|index| requirement(evaluation, index)));
    findings
}

/// A figure of this evaluation, as people read it.
pub fn shown(evaluation: &Evaluation, path: FigurePath, figure: Figure) -> String {
    Numbers(evaluation.source_map.units).figure(figure, evaluation.reading(path))
}

pub fn stability(evaluation: &Evaluation) -> Finding {
    let solution = &evaluation.solution;
    let text = |figure: SystemFigure| {
        solution.get(figure).map_or(String::new(), |value| shown(evaluation, figure.into(), value))
    };
    let (rate, limit) = (text(SystemFigure::ArrivalRate), text(SystemFigure::MaxArrivalRate));
    let load = solution.value(SystemFigure::ArrivalRate).zip(solution.get(SystemFigure::MaxArrivalRate)).map(
        |(rate, limit)| {
            let basis = limit.basis.min(Basis::Approximate);
            shown(evaluation, SystemFigure::PoolUtilization.into(), Figure::new(rate / limit.value, basis))
        },
    );
    let is_undecided = Stability::of(solution).verdict == Verdict::Undecided;
    let (tone, lead, text) = match (Shape::of(&evaluation.model), load) {
        (_, Some(_)) if is_undecided => {
            (Tone::Bad, "Too close to call:", format!("arrivals of {rate} are at the limit of {limit}."))
        }
        _ if is_undecided => {
            (Tone::Bad, "Too close to call:", format!("the model may not keep up with arrivals of {rate}."))
        }
        (_, Some(load)) if !solution.stable => {
            (Tone::Bad, "Unstable:", format!("arrivals of {rate} are {load} of the limit of {limit}."))
        }
        _ if !solution.stable => (Tone::Bad, "Unstable:", format!("the model cannot keep up with arrivals of {rate}.")),
        (Shape::Closed, _) => {
            let size = evaluation.model.pool_size().map_or("the".into(), |size| size.to_string());
            let text =
                format!("{size} {} serve {}.", shape::resources(&evaluation.model), text(SystemFigure::Throughput));
            (Tone::Good, "Closed network:", text)
        }
        (Shape::SemiOpen { backlog: Some(_) }, _) => (
            Tone::Good,
            "Stable:",
            format!("of arrivals of {rate}, {} are lost; at most {limit} can be served.", text(SystemFigure::PLost)),
        ),
        (_, Some(load)) => (Tone::Good, "Stable:", format!("arrivals of {rate} are {load} of the limit of {limit}.")),
        (_, None) => (Tone::Good, "Stable:", format!("nothing queues, so arrivals of {rate} meet no limit.")),
    };
    Finding { tone, lead, text }
}

pub fn requirement(evaluation: &Evaluation, index: usize) -> Finding {
    let (requirement, outcome) = (&evaluation.model.requirements[index], evaluation.solution.requirements[index]);
    let reading = evaluation.source_map.requirements[index];
    let is_constant = |term: usize| matches!(evaluation.model.terms[term], Term::Constant(_));
    let side = |figure| Numbers(evaluation.source_map.units).figure(figure, reading);
    let found = match outcome.left.zip(outcome.right) {
        None if evaluation.solution.stable => " (it has no value)".into(),
        None => String::new(),
        Some((left, right)) => {
            let noise = left.half_width.unwrap_or(0.0) + right.half_width.unwrap_or(0.0);
            let doubt = if (left.value - right.value).abs() < noise { ", too close to call" } else { "" };
            match (is_constant(requirement.left), is_constant(requirement.right)) {
                (_, true) => format!(" (it is {}{doubt})", side(left)),
                (true, _) => format!(" (it is {}{doubt})", side(right)),
                _ => format!(" ({} against {}{doubt})", side(left), side(right)),
            }
        }
    };
    let (tone, lead) = if outcome.met { (Tone::Good, "Met:") } else { (Tone::Bad, "Not met:") };
    Finding { tone, lead, text: format!("{}{found}.", requirement.text) }
}

/// What a figure of the system means, in a few words.
pub fn label(figure: SystemFigure) -> &'static str {
    match figure {
        SystemFigure::ArrivalRate => "Arrivals",
        SystemFigure::Throughput => "Throughput",
        SystemFigure::MaxArrivalRate => "Stability limit",
        SystemFigure::Response => "Time in the system",
        SystemFigure::PLost => "Customers lost",
        SystemFigure::AdjustedArrivalRate => "Adjusted arrival rate",
        SystemFigure::ExternalQueue => "Customers waiting",
        SystemFigure::ExternalWait => "Wait for a resource",
        SystemFigure::PWait => "Chance of finding none free",
        SystemFigure::PEmpty => "Chance that nobody waits",
        SystemFigure::PoolSize => "Resources",
        SystemFigure::PoolIdle => "Resources free",
        SystemFigure::PoolUtilization => "Resources in use",
        SystemFigure::PAbandoned => "Customers who abandon",
        SystemFigure::MaxLoad => "Room for growth",
    }
}

/// A sentence for each data file: nothing in it is dropped silently.
pub fn datasets(evaluation: &Evaluation) -> impl Iterator<Item = String> {
    evaluation.source_map.datasets.iter().map(|data| {
        let mean = shown(evaluation, SystemFigure::Response.into(), Figure::exact(data.mean));
        format!(
            "Read {} from {}, column {}, and skipped {}: mean {mean}, cv {}.",
            wording::counted(data.read, "time"),
            wording::quoted(&data.file),
            wording::quoted(&data.column),
            wording::counted(data.skipped, "empty row"),
            significant(data.cv, 3),
        )
    })
}
