//! What an evaluation comes to, in plain sentences. The table and the report both lead with these.

use serde::Serialize;

use super::day::{self, Resource};
use super::describe;
use super::names::in_own_words;
use super::numbers::{Numbers, significant};
use super::shape::{self, Shape};
use super::stability::{Stability, Verdict};
use crate::ir::{ClassId, Discipline, FigurePath, NodeFigure, PoolFigure, PoolId, SystemFigure, Term};
use crate::solve::{Basis, Figure};
use crate::source::wording;
use crate::study::{Evaluation, Remedy};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Tone {
    Good,
    Bad,
    Plain,
}

/// A sentence whose first words carry the tone.
#[derive(Debug, Clone, Serialize)]
pub struct Finding {
    pub tone: Tone,
    pub lead: &'static str,
    pub text: String,
}

/// `comment` gives the modeller's own words for a node.
pub fn findings<'a>(
    evaluation: &Evaluation,
    remedy: Option<Remedy>,
    comment: impl Fn(usize) -> Option<&'a str>,
) -> Vec<Finding> {
    let plain = |lead, text| Finding { tone: Tone::Plain, lead, text };
    let mut findings = vec![stability(evaluation)];
    findings.extend(match remedy {
        Some(remedy) => Some(plain("Remedy:", format!("{}.", evaluation.advice(remedy)))),
        None => bottleneck(evaluation, comment).map(|text| plain("Bottleneck:", text)),
    });
    findings.extend(peak(evaluation).map(|text| plain("Peak:", text)));
    findings.extend((0..evaluation.model.requirements.len()).map(|index| requirement(evaluation, index)));
    findings
}

/// The busiest queue, and the busiest second pool if that is busier still.
pub fn bottleneck<'a>(evaluation: &Evaluation, comment: impl Fn(usize) -> Option<&'a str>) -> Option<String> {
    let Evaluation { model, solution, .. } = evaluation;
    let share = |figure: Figure| shown(evaluation, SystemFigure::PoolUtilization.into(), figure);
    let queue = evaluation.bottleneck().and_then(|(node, busy)| Some((node, busy?)));
    let pools = (0..model.pools.len()).map(PoolId).filter(|&pool| model.pools[pool].over.is_some());
    let pools =
        pools.filter_map(|pool| Some((&model.pools[pool].name, solution.get((pool, PoolFigure::Utilization))?)));
    let pool = pools.max_by(|a, b| a.1.value.total_cmp(&b.1.value));
    let pool = pool.filter(|(_, in_use)| queue.is_none_or(|(_, busy)| in_use.value > busy.value));
    let queue = queue.map(|(node, busy)| {
        let hindrance = |(figure, word): (NodeFigure, &str)| {
            solution.get((node, figure)).filter(|own| own.value > 0.0).map(|own| format!("{word} {}", share(own)))
        };
        let hindrances =
            [(NodeFigure::Blocked, "blocked"), (NodeFigure::Down, "down")].into_iter().filter_map(hindrance);
        let time = wording::list([format!("busy {} of the time", share(busy))].into_iter().chain(hindrances), "and");
        format!("{}, {time}", in_own_words(&model.nodes[node].name, comment(node)))
    });
    match (pool.map(|(name, in_use)| format!("the pool of {name}, {} in use", share(in_use))), queue) {
        (Some(pool), Some(queue)) => Some(format!("{pool}; then {queue}.")),
        (pool, queue) => Some(format!("{}.", pool.or(queue)?)),
    }
}

/// The step with the longest wait.
pub fn peak(evaluation: &Evaluation) -> Option<String> {
    let timeline = evaluation.model.timeline.filter(|timeline| timeline.steps > 1)?;
    let resource = Resource::watched(evaluation)?;
    let (step, wait) = day::peak(evaluation, resource.wait).filter(|(_, wait)| wait.value > 0.0)?;
    let (from, to) = timeline.span(step);
    let [from, to] = [from, to].map(|time| day::clock(timeline, time, Numbers(evaluation.source_map.units)));
    Some(format!(
        "those who come from {from} to {to} wait {} {}.",
        shown(evaluation, resource.wait, wait),
        resource.place()
    ))
}

/// A figure of this evaluation, as people read it.
pub fn shown(evaluation: &Evaluation, path: FigurePath, figure: Figure) -> String {
    Numbers(evaluation.source_map.units).figure(figure, evaluation.reading(path))
}

pub fn stability(evaluation: &Evaluation) -> Finding {
    use SystemFigure as S;
    let Evaluation { model, solution, .. } = evaluation;
    let text = |figure: S| solution.get(figure).map(|value| shown(evaluation, figure.into(), value));
    let rate = solution.value(S::ArrivalRate);
    let limit = solution.get(S::MaxArrivalRate).or_else(|| Some(solution.get(S::MaxLoad)?.scaled(rate?)));
    let load = rate.zip(limit).filter(|(_, limit)| limit.value > 0.0).map(|(rate, limit)| {
        shown(
            evaluation,
            S::PoolUtilization.into(),
            Figure::new(rate / limit.value, limit.basis.min(Basis::Approximate)),
        )
    });
    let limit = limit.map(|limit| shown(evaluation, S::MaxArrivalRate.into(), limit));
    let average = if model.timeline.is_some() { " on average" } else { "" };
    let arrivals = text(S::ArrivalRate).map_or("its arrivals".into(), |rate| format!("arrivals of {rate}{average}"));
    let against_limit =
        load.zip(limit.as_ref()).map(|(load, limit)| format!("{arrivals} are {load} of the limit of {limit}."));
    let losses = [(S::PLost, "are lost"), (S::PAbandoned, "abandon")];
    let losses =
        wording::list(losses.into_iter().filter_map(|(figure, verb)| Some(format!("{} {verb}", text(figure)?))), "and");
    let horizon = model.timeline.filter(|timeline| timeline.horizon.is_some());
    let (tone, lead, text) = match (Stability::of(solution).verdict, horizon) {
        (Verdict::Undecided, _) => {
            let text = match limit {
                Some(limit) => format!("{arrivals} are at the limit of {limit}."),
                None => format!("the model may or may not keep up with {arrivals}."),
            };
            (Tone::Bad, "Too close to call:", text)
        }
        (Verdict::Unstable, _) => {
            (Tone::Bad, "Unstable:", against_limit.unwrap_or(format!("the model cannot keep up with {arrivals}.")))
        }
        (Verdict::Stable, Some(timeline)) => {
            let length = day::length(timeline, timeline.length(), Numbers(evaluation.source_map.units));
            let demand = if rate.is_some() { format!(", with {arrivals}") } else { String::new() };
            let losses = if losses.is_empty() { losses } else { format!("; {losses}") };
            (Tone::Plain, "One run:", format!("{length} from empty{demand}{losses}."))
        }
        (Verdict::Stable, None) if Shape::of(model) == Shape::Closed => {
            let pools = model.pools.iter().filter(|pool| pool.over.is_none());
            let pools =
                pools.filter_map(|pool| Some(format!("{} {}", describe::count(pool.size.as_ref()?), pool.name)));
            let served = text(S::Throughput).unwrap_or_default();
            (Tone::Good, "Closed network:", format!("{} serve {served}{average}.", wording::list(pools, "and")))
        }
        (Verdict::Stable, None) if !losses.is_empty() => {
            let most =
                text(S::MaxArrivalRate).filter(|_| matches!(Shape::of(model), Shape::SemiOpen { backlog: Some(_) }));
            let most = most.map_or(String::new(), |most| format!("; at most {most} can be served"));
            (Tone::Good, "Stable:", format!("of {arrivals}, {losses}{most}."))
        }
        (Verdict::Stable, None) => {
            let has_queues = model.pools.iter().any(|pool| pool.size.is_some())
                || model.nodes.iter().any(|node| node.discipline != Discipline::Delay);
            let text = against_limit.unwrap_or_else(|| match has_queues {
                true => format!("the model keeps up with {arrivals}."),
                false => format!("nothing queues, so {arrivals} meet no limit."),
            });
            (Tone::Good, "Stable:", text)
        }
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

/// What a figure of the system is called in this model.
pub fn own_label(evaluation: &Evaluation, figure: SystemFigure) -> String {
    match (figure, Shape::of(&evaluation.model)) {
        (SystemFigure::Response, Shape::Closed) => "Cycle time".into(),
        (SystemFigure::PoolUtilization, _) => format!("Share of {} in use", shape::resources(&evaluation.model)),
        _ => label(figure).into(),
    }
}

/// The same for all customers, or for one class.
pub fn class_label(evaluation: &Evaluation, figure: SystemFigure, class: Option<ClassId>) -> String {
    let label = own_label(evaluation, figure);
    class.map_or(label.clone(), |class| format!("{label}: {}", evaluation.model.classes[class].name))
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
