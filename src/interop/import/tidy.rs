//! Takes out of a draft what nobody would write: needless junctions, and several unlimited pools.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::{Draft, Fold, Kind, Link, Role, Table, To};
use crate::ir::Policy;

/// The junctions in a row that are folded into one route.
const PASSES: usize = 6;
/// A junction stays where folding it would give a longer list of routes than this.
const LONGEST: usize = 32;

pub fn tidy(draft: &mut Draft) {
    share_pool(draft);
    for _ in 0..PASSES {
        if !fold(draft) {
            break;
        }
        prune(draft);
    }
    separate_turns(draft);
}

fn share_pool(draft: &mut Draft) {
    let mut shared = None;
    for pool in draft.classes.iter_mut().filter_map(|class| class.pool.as_mut()) {
        if draft.pools[*pool].role == Role::Open && draft.pools[*pool].size.is_none() {
            *pool = *shared.get_or_insert(*pool);
        }
    }
}

fn set(draft: &mut Draft, from: Option<usize>, class: usize, table: Table) {
    match from {
        Some(station) => _ = draft.stations[station].tables.insert(class, table),
        None => draft.classes[class].entry = Some(table),
    }
}

/// Leads routes past the junctions that need no name. Tells whether there were any.
fn fold(draft: &mut Draft) -> bool {
    let mut entrances = BTreeMap::<(usize, usize), usize>::new();
    for state in draft.tables().flat_map(|(_, _, table)| &table.links).filter_map(Link::state) {
        *entrances.entry(state).or_default() += 1;
    }
    let folded =
        draft.tables().filter_map(|(from, class, table)| Some((from, class, folded(draft, table, &entrances)?)));
    let folded: Vec<_> = folded.collect();
    let any = !folded.is_empty();
    folded.into_iter().for_each(|(from, class, table)| set(draft, from, class, table));
    any
}

fn folded(draft: &Draft, table: &Table, entrances: &BTreeMap<(usize, usize), usize>) -> Option<Table> {
    let mut links = Vec::new();
    for link in &table.links {
        let inner = link.state().and_then(|(station, class)| match draft.stations[station].kind {
            Kind::Junction(fold) if fold != Fold::Never => Some((fold, &draft.stations[station].tables[&class])),
            _ => None,
        });
        let is_only = table.policy == Policy::Random && table.links.len() == 1;
        let onward = match inner {
            Some((_, inner)) if inner.links.len() == 1 => &inner.links[..],
            Some((Fold::Always, inner)) if is_only && link.state().is_some_and(|state| entrances[&state] == 1) => {
                return Some(inner.clone());
            }
            Some((Fold::Always, inner))
                if [table.policy, inner.policy] == [Policy::Random; 2]
                    && table.links.len() * inner.links.len() <= LONGEST =>
            {
                &inner.links[..]
            }
            _ => &[Link { chance: 1.0, ..*link }],
        };
        links.extend(onward.iter().map(|next| Link { chance: link.chance * next.chance, ..*next }));
    }
    let targets: BTreeSet<_> = links.iter().map(|link| (link.to, link.class)).collect();
    let new = match table.policy {
        Policy::Random => Table::random(links),
        Policy::Fork | Policy::ShortestQueue if targets.len() < links.len() => return None,
        policy => Table { policy, links },
    };
    (new != *table).then_some(new)
}

/// Removes the routes out of junctions that nothing leads to any more.
fn prune(draft: &mut Draft) {
    let is_junction = |station: usize| matches!(draft.stations[station].kind, Kind::Junction(_));
    let others = draft.tables().filter(|(from, ..)| !from.is_some_and(is_junction));
    let mut open: Vec<_> = others.flat_map(|(_, _, table)| &table.links).filter_map(Link::state).collect();
    let mut reached = BTreeSet::new();
    while let Some(state @ (station, class)) = open.pop() {
        if is_junction(station) && reached.insert(state) {
            open.extend(draft.stations[station].tables[&class].links.iter().filter_map(Link::state));
        }
    }
    for (index, station) in draft.stations.iter_mut().enumerate() {
        if matches!(station.kind, Kind::Junction(_)) {
            station.tables.retain(|&class, _| reached.contains(&(index, class)));
        }
    }
}

/// In JMT each class has its own turn at a round robin, and in the language each place has one. So each class gets a place.
fn separate_turns(draft: &mut Draft) {
    let mut turns = BTreeMap::<_, Vec<_>>::new();
    for (from, class, table) in draft.tables().filter(|(_, _, table)| table.policy == Policy::RoundRobin) {
        turns.entry(from.ok_or(draft.classes[class].pool)).or_default().push((from, class, table.clone()));
    }
    for (from, class, table) in turns.into_values().filter(|tables| tables.len() > 1).flatten() {
        let (own, turn) = (&draft.classes[class], Kind::Junction(Fold::Never));
        let name = format!("{} turn of {}", from.map_or("first", |station| &draft.stations[station].name), own.name);
        let junction = draft.add_station(name, None, own.span, turn);
        draft.stations[junction].tables.insert(class, table);
        set(draft, from, class, Table::certain(To::Station(junction), class));
    }
}
