//! Warnings where a rule of JMT's simulator is not the language's, so that figures can differ.

use std::collections::BTreeSet;

use super::draft::{Draft, Kind, Link, To};
use crate::ir::{Discipline, Policy};
use crate::source::{Span, wording};

type Note = (Span, String, &'static str);

pub fn note(draft: &mut Draft) {
    let notes: Vec<Note> = blocking(draft).into_iter().chain(shortest_queues(draft)).chain(switching(draft)).collect();
    notes.into_iter().for_each(|(span, message, help)| draft.changes.note(span, message, help));
}

fn blocking(draft: &Draft) -> Vec<Note> {
    let blocks =
        |station: usize| draft.stations[station].node().is_some_and(|node| node.buffer.is_some_and(|own| !own.1));
    let entries = draft.classes.iter().filter(|class| class.gap.is_some()).flat_map(|class| &class.entry);
    let sources: BTreeSet<usize> =
        entries.flat_map(|entry| &entry.links).filter_map(Link::state).map(|to| to.0).collect();
    // A closed pool holds nobody, so the nodes before it send to those after it.
    let targets = |link: &Link| match link.to {
        To::Station(station) => vec![station],
        To::Pool if draft.is_closed(link.class) => {
            let links = draft.classes[link.class].entry.iter().flat_map(|entry| &entry.links);
            links.filter_map(Link::state).map(|to| to.0).collect()
        }
        To::Pool => Vec::new(),
    };
    let mut steps = BTreeSet::new();
    for (from, _, table) in draft.tables() {
        steps.extend(from.into_iter().flat_map(|from| table.used().flat_map(targets).map(move |to| (from, to))));
    }
    let after_inner: BTreeSet<usize> =
        steps.iter().filter(|step| !sources.contains(&step.0)).map(|step| step.1).collect();
    let mut notes = Vec::new();
    for (from, to) in steps.into_iter().filter(|&(from, to)| from != to && blocks(to)) {
        let [sender, target] = [from, to].map(|station| wording::quoted(&draft.stations[station].name));
        let (message, help) = match draft.stations[from].kind {
            Kind::Node(_) => (
                format!("customers who are blocked by {target} count at the node that they are leaving"),
                "JMT counts them at their target, which moves both populations and frees a place at a finite sender",
            ),
            _ if sources.contains(&from) => (
                format!("arrivals wait outside while {target} is full"),
                "in JMT a blocked source stops, so fewer customers arrive; `overflow lost` comes close to that",
            ),
            Kind::Junction(_) if after_inner.contains(&from) => (
                format!("the blocking at {target} reaches back through {sender}"),
                "in JMT the blocked pile up at such a station and free the servers before it, so its throughput is higher",
            ),
            _ => (
                format!("customers who are blocked by {target} on leaving {sender} wait at no node"),
                "JMT counts the first of them at their target, so its population can be higher",
            ),
        };
        notes.push((draft.stations[to].span, message, help));
    }
    notes
}

fn shortest_queues(draft: &Draft) -> impl Iterator<Item = Note> {
    let leads_on = |(station, class): (usize, usize)| {
        let own = &draft.stations[station];
        let is_passed =
            own.node().map_or(matches!(own.kind, Kind::Junction(_)), |node| node.discipline == Discipline::Delay);
        is_passed
            && own
                .tables
                .get(&class)
                .is_some_and(|table| table.used().count() == 1 && table.used().all(|link| link.to != To::Pool))
    };
    draft.tables().filter(|(_, _, table)| table.policy == Policy::ShortestQueue).filter_map(move |(from, _, table)| {
        let (from, (to, _)) =
            (&draft.stations[from?], table.links.iter().filter_map(Link::state).find(|&to| leads_on(to))?);
        let [chooser, target] = [&from.name, &draft.stations[to].name].map(|name| wording::quoted(name));
        let message = format!("the shortest queue out of {chooser} counts the customers beyond {target} too");
        Some((from.span, message, "JMT looks only at the stations that it is connected to, so the waits can differ"))
    })
}

fn switching(draft: &Draft) -> Option<Note> {
    let is_whole = |station: usize| {
        !draft.stations[station].has_parts && !matches!(draft.stations[station].kind, Kind::Fork { .. })
    };
    let (from, ..) = draft
        .tables()
        .find(|&(from, class, table)| from.is_some_and(is_whole) && table.used().any(|link| link.class != class))?;
    let ends = draft.tables().flat_map(|(_, _, table)| table.used()).filter(|link| link.to == To::Pool);
    let starts = draft.tables().filter(|(from, ..)| from.is_none()).map(|(_, class, _)| class);
    let classes: BTreeSet<usize> = ends.map(|link| link.class).chain(starts).collect();
    let pools: BTreeSet<_> = classes.iter().map(|&class| draft.classes[class].pool).collect();
    (classes.len() > pools.len()).then_some((
        draft.stations[from?].span,
        "a class's `system` figures are those of the customers who start in it".into(),
        "JMT files them under the class in which a customer ends; the totals and the nodes' figures are the same",
    ))
}
