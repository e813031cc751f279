//! The `route` statements of a draft: in the order in which customers meet them, in chains, and labelled only where
//! classes part ways.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Link, Station, Table, To};
use super::spelling::{Names, ratio};
use crate::ir::Policy;
use crate::source::Span;

const LONGEST_CHAIN: usize = 100;

/// The routes that some classes share out of one place.
#[derive(PartialEq)]
struct Row {
    /// Empty if they are all the classes that get there.
    label: String,
    targets: String,
    /// The station that all go on to in their own class.
    next: Option<usize>,
}

pub fn statements(draft: &Draft, names: &Names) -> Vec<(Span, String)> {
    let (mut writer, mut statements) = (Writer::new(draft, names), Vec::new());
    for (index, pool) in draft.pools.iter().enumerate() {
        let entries = draft.tables().take_while(|(from, ..)| from.is_none());
        let own = entries.filter(|&(_, class, _)| draft.classes[class].pool == Some(index));
        for row in rows_of(own.map(|(_, class, table)| (class, table)), draft, names) {
            statements.push((pool.span, writer.chain(&names.pools[index], vec![None], row)));
        }
    }
    for station in nearest_first(draft) {
        while !writer.rows[station].is_empty() {
            let row = writer.rows[station].remove(0);
            let (sources, stations) = writer.sources(station, &row, names);
            statements.push((draft.stations[station].span, writer.chain(&sources, stations, row)));
        }
    }
    statements
}

struct Writer {
    /// For each station, the rows that are not yet written.
    rows: Vec<Vec<Row>>,
    /// For each station, those that lead to it; `None` is a pool.
    entrances: Vec<Vec<Option<usize>>>,
    /// For each label and targets, the stations that have such a row.
    alike: FxHashMap<(String, String), VecDeque<usize>>,
}

impl Writer {
    fn new(draft: &Draft, names: &Names) -> Self {
        let of = |station: &Station| rows_of(station.tables.iter().map(|(&class, table)| (class, table)), draft, names);
        let rows: Vec<Vec<Row>> = draft.stations.iter().map(of).collect();
        let (mut entrances, mut alike) = (vec![Vec::new(); rows.len()], FxHashMap::<_, VecDeque<_>>::default());
        for (from, _, table) in draft.tables() {
            table.links.iter().filter_map(Link::state).for_each(|(to, _)| entrances[to].push(from));
        }
        for (station, own) in rows.iter().enumerate() {
            own.iter()
                .for_each(|row| alike.entry((row.label.clone(), row.targets.clone())).or_default().push_back(station));
        }
        Self { rows, entrances, alike }
    }

    /// A station and as many others with the same row as fit on the line: their names, and themselves.
    fn sources(&mut self, station: usize, row: &Row, names: &Names) -> (String, Vec<Option<usize>>) {
        let (mut text, mut stations) = (names.stations[station].clone(), vec![Some(station)]);
        let others = self.alike.entry((row.label.clone(), row.targets.clone())).or_default();
        while text.len() + row.targets.len() < LONGEST_CHAIN - 20
            && let Some(other) = others.pop_front()
        {
            if let Some(found) = self.rows[other].iter().position(|own| own == row) {
                self.rows[other].remove(found);
                text.extend([", ", &names.stations[other]]);
                stations.push(Some(other));
            }
        }
        (text, stations)
    }

    /// A statement that goes on through each station that only it leads to.
    fn chain(&mut self, sources: &str, mut last: Vec<Option<usize>>, row: Row) -> String {
        let (mut text, mut next) = (format!("route {}{sources} -> {}", row.label, row.targets), row.next);
        while let Some(station) = next.filter(|&station| self.entrances[station].iter().all(|from| last.contains(from)))
        {
            let fits = |other: &Row| other.label == row.label && text.len() + other.targets.len() < LONGEST_CHAIN;
            let Some(found) = self.rows[station].iter().position(fits) else { break };
            let onward = self.rows[station].remove(found);
            text.extend([" -> ", &onward.targets]);
            (last, next) = (vec![Some(station)], onward.next);
        }
        text
    }
}

fn nearest_first(draft: &Draft) -> Vec<usize> {
    let targets = |table: &Table| table.links.iter().filter_map(Link::state).map(|to| to.0).collect::<Vec<_>>();
    let mut open: VecDeque<usize> = draft.classes.iter().flat_map(|class| &class.entry).flat_map(targets).collect();
    let (mut order, mut seen) = (Vec::new(), vec![false; draft.stations.len()]);
    while let Some(station) = open.pop_front() {
        if !std::mem::replace(&mut seen[station], true) {
            order.push(station);
            open.extend(draft.stations[station].tables.values().flat_map(targets));
        }
    }
    order.extend((0..seen.len()).filter(|&station| !seen[station]));
    order
}

fn rows_of<'d>(tables: impl Iterator<Item = (usize, &'d Table)>, draft: &Draft, names: &Names) -> Vec<Row> {
    let (mut groups, mut positions) = (Vec::<(Vec<usize>, Row)>::new(), FxHashMap::default());
    for (class, table) in tables {
        let targets = targets(class, table, draft, names);
        let next = match table.links[..] {
            [Link { to: To::Station(station), class: own, chance }] if own == class && chance == 1.0 => Some(station),
            _ => None,
        };
        let position = *positions.entry(targets.clone()).or_insert(groups.len());
        if position == groups.len() {
            groups.push((Vec::new(), Row { label: String::new(), targets, next }));
        }
        groups[position].0.push(class);
    }
    let is_shared = groups.len() == 1;
    let label = |classes| if is_shared { String::new() } else { format!("{}: ", names.listed(classes)) };
    groups.into_iter().map(|(classes, row)| Row { label: label(classes), ..row }).collect()
}

fn targets(class: usize, table: &Table, draft: &Draft, names: &Names) -> String {
    let target = |link: &Link| {
        let mut text = match link.to {
            To::Station(station) => names.stations[station].clone(),
            To::Pool => draft.classes[link.class].pool.map(|pool| names.pools[pool].clone()).unwrap_or_default(),
        };
        let has_chance = match table.policy {
            Policy::Random => table.links.len() > 1,
            Policy::Fork => link.chance < 1.0,
            Policy::ShortestQueue | Policy::RoundRobin => false,
        };
        text.extend(has_chance.then(|| format!(" {}", ratio(link.chance))));
        text.extend((link.class != class).then(|| format!(" as {}", names.classes[link.class])));
        text
    };
    let policy = match table.policy {
        Policy::ShortestQueue => " by shortest_queue",
        Policy::RoundRobin => " by round_robin",
        Policy::Random | Policy::Fork => "",
    };
    table.links.iter().map(target).collect::<Vec<_>>().join(", ") + policy
}
