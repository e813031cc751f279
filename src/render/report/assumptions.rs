//! What the model takes for granted, in sentences for someone who will not read its source.

use super::page::{MOST_ROWS, Page};
use crate::ir::{Arrivals, Count, Discipline, Model, Node, Policy, Pool, PoolId, Source, WhenFull};
use crate::render::describe;
use crate::render::numbers::significant;
use crate::render::shape::is_saturated;
use crate::render::verdict;
use crate::source::wording;
use crate::study::Evaluation;

/// Sources, and pools, that get a sentence each.
const MOST_SENTENCES: usize = 6;

pub fn section(page: &mut Page, evaluation: &Evaluation) {
    let model = &evaluation.model;
    let pools = (0..model.pools.len()).map(|pool| holding(model, PoolId(pool))).collect();
    let datasets = verdict::datasets(evaluation).take(MOST_ROWS).map(|line| line.replace('`', ""));
    let sentences = [
        describe::first_lines(arrivals(model), MOST_SENTENCES),
        describe::first_lines(pools, MOST_SENTENCES),
        priority(model).into_iter().chain([times(model), routing(model)]).collect(),
        nodes(model),
        vec![period(model)],
        datasets.collect(),
    ];
    page.section("assumptions", "Assumptions", |page| page.list(sentences.concat()));
}

/// A sentence for the sources that arrive alike.
fn arrivals(model: &Model) -> Vec<String> {
    let mut manners: Vec<(String, Vec<&str>)> = Vec::new();
    for Source { pool: _, arrivals } in model.sources.iter() {
        let Arrivals::Stream { class, rate, gap, batch } = arrivals else { continue };
        let groups = match batch {
            Count::Fixed(1) => "one by one".into(),
            Count::Fixed(_) | Count::Random(_) => format!("in batches of {}", describe::random_count(batch)),
        };
        let gaps = match gap.scv().sqrt() {
            _ if gap.is_exponential() => " and at random, as a Poisson stream".into(),
            0.0 => ", at even intervals".into(),
            f64::INFINITY => ", with independent gaps of infinite variance".into(),
            cv => {
                format!(", with independent gaps whose standard deviation is {} times their mean", significant(cv, 3))
            }
        };
        let manner = groups + &gaps + if rate.constant().is_some() { "" } else { " whose rate follows the schedule" };
        let name = &*model.classes[*class].name;
        match manners.iter_mut().find(|(other, _)| *other == manner) {
            Some((_, classes)) => classes.push(name),
            None => manners.push((manner, vec![name])),
        }
    }
    let sentence = |(manner, classes): (String, Vec<&str>)| {
        if model.has_classes() {
            let noun = if classes.len() == 1 { "class" } else { "classes" };
            format!("Customers of the {noun} {} arrive {manner}.", wording::list(classes, "and"))
        } else {
            format!("Customers arrive {manner}.")
        }
    };
    manners.into_iter().map(sentence).collect()
}

fn holding(model: &Model, id: PoolId) -> String {
    let Pool { name, size, backlog, priority, patience, over } = &model.pools[id];
    let held = match over {
        _ if size.is_none() && model.pools.len() == 1 => return "No pool limits how many customers are inside.".into(),
        _ if size.is_none() => return format!("There is no limit on {name}."),
        Some(nodes) => {
            let nodes = wording::list(nodes.iter().map(|&node| &*model.nodes[node].name), "and");
            format!("A customer holds one of the {name} while it is at {nodes}.")
        }
        None if model.main_pool().is_some() => format!("Each customer holds one of the {name} from start to finish."),
        None => format!("A customer that arrives at {name} holds one of them from start to finish."),
    };
    let order = if *priority { "by priority" } else { "in turn" };
    let patient = if patience.is_some() { " Those who run out of patience leave." } else { "" };
    match backlog {
        _ if is_saturated(model, id) => {
            format!("{held} A customer is always waiting, so none stands idle in the pool.")
        }
        None if patience.is_some() => format!("{held} When none is free, customers wait {order}.{patient}"),
        None => format!("{held} When none is free, customers wait {order}, and none gives up."),
        Some(0) => format!("{held} A customer who finds none free is lost."),
        Some(room) => format!("{held} When none is free, up to {room} wait {order}, and any more are lost.{patient}"),
    }
}

fn priority(model: &Model) -> Option<String> {
    let mut classes: Vec<_> = model.classes.iter().collect();
    classes.sort_by_key(|class| class.rank);
    let ranks = classes.chunk_by(|a, b| a.rank == b.rank);
    let ranks: Vec<_> = ranks.map(|rank| wording::list(rank.iter().map(|class| &*class.name), "and")).collect();
    let mut text = (ranks.len() > 1).then(|| {
        format!(
            "Where a queue goes by priority, the order is: {}.",
            describe::first_lines(ranks, MOST_ROWS).join("; then ")
        )
    })?;
    if let Some(nodes) = named(model, |node| node.discipline == Discipline::Preemptive) {
        text += &format!(" At {nodes} a more urgent customer interrupts a service, which later resumes.");
    }
    Some(text)
}

fn times(model: &Model) -> String {
    match model.nodes.iter().filter(|node| node.service.values().any(|time| !time.is_exponential())).count() {
        0 => "All service and travel times are exponential: their standard deviation equals their mean.".into(),
        general if general == model.nodes.len() => {
            "Service and travel times have the distributions that the model gives.".into()
        }
        general => format!(
            "Times are exponential, except at {} for which the model gives another distribution.",
            wording::counted(general, "node")
        ),
    }
}

fn routing(model: &Model) -> String {
    let (mut is_shortest, mut is_in_turn, mut has_forks) = (false, false, false);
    for table in model.routing.iter() {
        match table.policy {
            Policy::Random => {}
            Policy::ShortestQueue => is_shortest = true,
            Policy::RoundRobin => is_in_turn = true,
            Policy::Fork => has_forks = true,
        }
    }
    let others = if is_shortest || is_in_turn { "Other routes" } else { "Routes" };
    let random = format!("{others} are chosen at random in the shares shown, whatever the queues.");
    let sentences = [
        (true, "Times are independent of each other."),
        (
            is_shortest,
            "Where the diagram says so, a customer goes to the shortest queue, counting those on their way to it.",
        ),
        (is_in_turn, "Routes marked “in turn” are taken one after another."),
        (true, &random),
        (has_forks, "At a fork a customer splits into parts, and goes on when the last of them has reached the join."),
    ];
    sentences.iter().filter(|(holds, _)| *holds).map(|(_, sentence)| *sentence).collect::<Vec<_>>().join(" ")
}

/// The nodes for which `holds`, as a list in a sentence.
fn named(model: &Model, holds: impl Fn(&Node) -> bool) -> Option<String> {
    let names = wording::list(model.nodes.iter().filter(|node| holds(node)).map(|node| &*node.name), "and");
    (!names.is_empty()).then_some(names)
}

fn nodes(model: &Model) -> Vec<String> {
    let when_full =
        |holds: fn(WhenFull) -> bool| named(model, |node| node.buffer.is_some_and(|own| holds(own.when_full)));
    let features = [
        (
            when_full(|rule| rule == WhenFull::Block),
            "a customer who finds no room stays where it is, and holds its server there",
        ),
        (when_full(|rule| matches!(rule, WhenFull::Overflow(_))), "a customer who finds no room goes elsewhere"),
        (when_full(|rule| rule == WhenFull::Lose), "a customer who finds no room is lost"),
        (
            named(model, |node| node.breakdowns.is_some()),
            "servers fail while they work, and resume the same service once repaired",
        ),
        (
            named(model, |node| node.patience.is_some()),
            "a customer who runs out of patience before its service starts leaves",
        ),
    ];
    features.into_iter().filter_map(|(nodes, rule)| Some(format!("At {}, {rule}.", nodes?))).collect()
}

fn period(model: &Model) -> String {
    let has_breakdowns = model.nodes.iter().any(|node| node.breakdowns.is_some());
    match model.timeline.map(|timeline| timeline.horizon) {
        None => format!(
            "The figures are long-run averages under steady demand: {} are not in them.",
            if has_breakdowns { "peaks and shifts" } else { "peaks, shifts and breakdowns" }
        ),
        Some(None) => "The figures are long-run averages over a cycle that repeats for ever. When a shift ends, whoever is busy finishes first.".into(),
        Some(Some(_)) => "The figures are averages over runs that start empty. Customers who are still present at the end are followed until they leave.".into(),
    }
}
