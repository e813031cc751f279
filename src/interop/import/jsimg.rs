//! A `.jsimg` file: the stations that customers get to, and the pools around them.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::{Draft, Fold, Kind, Link, Node, Speed, Table, To};
use super::refusal::inexpressible;
use super::routing::{Graph, Idle};
use super::walk::{State, Walk};
use super::xml::Element;
use super::{bound, chains, differences, region, station};
use crate::ir::{Discipline, Distribution, Policy};
use crate::source::{Diagnostic, limits, wording};

pub fn read(root: Element, idle: Idle) -> Result<Draft, Vec<Diagnostic>> {
    let alone = |error| vec![error];
    let sim = if root.tag() == "sim" { root } else { root.child("sim").map_err(alone)? };
    let graph = Graph::read(sim).map_err(alone)?;
    let mut draft = graph.classes.draft().map_err(alone)?;
    // A Petri net needs no customers to get there, since it holds and makes its own.
    let active =
        graph.nodes.iter().zip(&graph.targets).filter(|(node, to)| station::is_active(**node) && !to.is_empty());
    refusals(active.filter_map(|(&node, _)| station::check_kind(node).err()).collect())?;

    let mut walk = Walk::new(&graph, idle);
    chains::arrive(&mut walk, &mut draft).map_err(alone)?;
    let starts = chains::populate(sim, &graph, &mut draft).map_err(alone)?;
    walk.follow(starts.iter().map(|&(state, _)| state).collect(), &mut draft);
    refusals(std::mem::take(&mut walk.errors))?;
    let references = chains::close(&walk, &starts, &mut draft).map_err(alone)?;
    let live = live_states(&walk, &draft);
    chains::open(&walk, &live, &mut draft).map_err(alone)?;
    note_omissions(root, &walk, &live, &mut draft);

    let mut assembly = Assembly { walk: &walk, references, places: BTreeMap::new(), joins: BTreeMap::new() };
    let originals = assembly.add_stations(&live, &mut draft)?;
    assembly.add_routes(&live, &mut draft);
    fill_empty_trips(&mut draft);
    region::apply(sim, &graph.classes, &mut draft).map_err(alone)?;
    let bounds = originals.into_iter().map(|(station, node)| bound::apply(station, node, &graph.classes, &mut draft));
    refusals(bounds.filter_map(Result::err).collect())?;
    differences::note(&mut draft);
    Ok(draft)
}

fn refusals(mut errors: Vec<Diagnostic>) -> Result<(), Vec<Diagnostic>> {
    errors.sort_by_key(Diagnostic::span);
    errors.truncate(limits::DIAGNOSTICS);
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// The states that customers keep getting to. Those of a closed class can start in others.
fn live_states(walk: &Walk, draft: &Draft) -> BTreeSet<State> {
    let mut open: Vec<State> = draft.tables().flat_map(|(_, _, entry)| &entry.links).filter_map(Link::state).collect();
    let mut live = BTreeSet::new();
    while let Some(state) = open.pop() {
        if live.insert(state) {
            let step = &walk.steps[&state];
            let goes_on = |is_part: bool| move |to: &State| !(is_part && walk.is_join(to.0));
            open.extend(
                walk.onward(state).links.iter().filter_map(Link::state).filter(goes_on(step.between.is_some())),
            );
            let parts = step.table.links.iter().filter(|_| step.fork.is_some());
            open.extend(parts.filter_map(Link::state).filter(goes_on(true)));
        }
    }
    live
}

fn note_omissions(root: Element, walk: &Walk, live: &BTreeSet<State>, draft: &mut Draft) {
    let graph = walk.graph;
    let mut is_visited = graph.is_sink.clone();
    for state in live {
        is_visited[walk.node_of(state.0)] = true;
        walk.steps[state].fork.iter().for_each(|&(_, join)| is_visited[join] = true);
    }
    for node in (0..graph.nodes.len()).filter(|&node| !is_visited[node]) {
        let message = format!("{} is left out, since no customer gets there", graph.quoted(node));
        draft.changes.note(graph.nodes[node].span(), message, "connect it in JMT if it belongs to the model");
    }
    for class in draft.classes.iter().filter(|class| class.pool.is_none()) {
        let message = format!("the class {} is left out, since no customer stays in it", wording::quoted(&class.name));
        draft.changes.note(class.span, message, "in JMT, give it arrivals or customers if it belongs to the model");
    }
    let is_enabled = |what_if: &Element| what_if.attribute("enabled").is_none_or(|enabled| enabled != "false");
    if let Some(what_if) = root.all("jmodel").flat_map(|layout| layout.all("parametric")).find(is_enabled) {
        draft.changes.what_if(what_if.span());
    }
}

/// Turns the states into the draft's stations.
struct Assembly<'w> {
    walk: &'w Walk<'w, 'w>,
    references: BTreeSet<State>,
    places: BTreeMap<State, usize>,
    /// For each pair of nodes that are a fork and its join, the stations of both.
    joins: BTreeMap<(usize, usize), (usize, usize)>,
}

impl<'w> Assembly<'w> {
    /// Gives the nodes and forks with their elements.
    fn add_stations(
        &mut self,
        live: &BTreeSet<State>,
        draft: &mut Draft,
    ) -> Result<Vec<(usize, Element<'w>)>, Vec<Diagnostic>> {
        let (walk, mut originals, mut errors) = (self.walk, Vec::new(), Vec::new());
        for states in live.iter().copied().collect::<Vec<_>>().chunk_by(|a, b| a.0 == b.0) {
            let (stop, first) = (states[0].0, draft.stations.len());
            let element = walk.graph.nodes[walk.node_of(stop)];
            if walk.steps[&states[0]].fork.is_some() {
                states.iter().for_each(|&state| self.add_fork(state, draft));
            } else if let Err(error) = self.add_stop(states, element, draft) {
                errors.push(error);
            }
            let is_bounded =
                |&station: &usize| matches!(draft.stations[station].kind, Kind::Node(_) | Kind::Fork { .. });
            originals.extend((first..draft.stations.len()).filter(is_bounded).map(|station| (station, element)));
        }
        refusals(errors).map(|()| originals)
    }

    fn add_fork(&mut self, state @ (fork, class): State, draft: &mut Draft) {
        let Some((count, join)) = &self.walk.steps[&state].fork else { return };
        let (station, _) = *self.joins.entry((fork, *join)).or_insert_with(|| {
            let kind = Kind::Fork { join: draft.stations.len() + 1, parts: BTreeMap::new() };
            let [fork, join] = [(fork, kind), (*join, Kind::Join)].map(|(node, kind)| {
                let element = self.walk.graph.nodes[node];
                draft.add_station(element.name().into(), Some(element.name().into()), element.span(), kind)
            });
            (fork, join)
        });
        if let Kind::Fork { parts, .. } = &mut draft.stations[station].kind {
            parts.insert(class, count.clone());
        }
        self.places.insert(state, station);
    }

    /// A node for the classes that are served or must queue at a stop, and a junction for those that pass at once.
    fn add_stop(&mut self, states: &[State], element: Element, draft: &mut Draft) -> Result<(), Diagnostic> {
        let (walk, stop, name) = (self.walk, states[0].0, element.name().into_owned());
        let mut services: BTreeMap<_, _> =
            states.iter().map(|state| (state.1, walk.steps[state].service.as_ref())).collect();
        let has_queue = services.values().flatten().any(|service| service.discipline == Discipline::Fcfs);
        services.retain(|_, service| service.is_some() || has_queue);
        if !services.is_empty() {
            if walk.is_join(stop) {
                let what = format!("the join {} has a service", wording::quoted(&name));
                return Err(inexpressible(element.span(), what, "put a station after it in JMT"));
            }
            let node = station::node(element, &services, &walk.graph.classes, draft)?;
            let station = draft.add_station(name.clone(), Some(name.clone()), element.span(), Kind::Node(node));
            self.places.extend(services.keys().map(|&class| ((stop, class), station)));
        }
        if services.len() < states.len() {
            let is_reference = states.iter().any(|state| self.references.contains(state));
            let (suffix, fold) = match () {
                () if stop >= walk.graph.nodes.len() => (" router", Fold::Always),
                () if !services.is_empty() => (" bypass", Fold::IfCertain),
                () if is_reference || element.section("RandomSource").is_some() => ("", Fold::Always),
                () if element.section("ClassSwitch").is_some() => ("", Fold::IfCertain),
                () => ("", Fold::Never),
            };
            let station =
                draft.add_station(format!("{name}{suffix}"), Some(name), element.span(), Kind::Junction(fold));
            states.iter().for_each(|&state| _ = self.places.entry(state).or_insert(station));
        }
        Ok(())
    }

    fn add_routes(&self, live: &BTreeSet<State>, draft: &mut Draft) {
        for link in draft.classes.iter_mut().flat_map(|class| &mut class.entry).flat_map(|entry| &mut entry.links) {
            link.to = link.state().map_or(To::Pool, |state| To::Station(self.places[&state]));
        }
        for &state @ (stop, class) in live {
            let (step, mut station) = (&self.walk.steps[&state], self.places[&state]);
            draft.stations[station].has_parts |= step.between.is_some();
            if let Some((_, join)) = step.fork {
                let table = self.translated(&step.table, Some((stop, join)));
                draft.stations[station].tables.insert(class, table);
                separate_repeats(station, class, draft);
                station = self.joins[&(stop, join)].1;
                draft.stations[station].has_parts |= step.between.is_some();
            }
            draft.stations[station].tables.insert(class, self.translated(self.walk.onward(state), step.between));
        }
    }

    /// A table that leads to the draft's stations, for whole customers or for the parts between a fork and a join.
    fn translated(&self, table: &Table, between: Option<(usize, usize)>) -> Table {
        let links = table.links.iter().map(|link| {
            let to = match (link.state(), between) {
                (Some((stop, _)), Some(ends)) if stop == ends.1 => To::Station(self.joins[&ends].1),
                (Some(state), _) if !self.references.contains(&state) => To::Station(self.places[&state]),
                _ => To::Pool,
            };
            Link { to, ..*link }
        });
        match table.policy {
            Policy::Random => Table::random(links),
            policy => Table { policy, links: links.collect() },
        }
    }
}

/// A fork lists each target once, so its further parts for the same target go by way of junctions.
fn separate_repeats(fork: usize, class: usize, draft: &mut Draft) {
    let (mut counts, mut links) = (BTreeMap::<State, usize>::new(), draft.stations[fork].tables[&class].links.clone());
    for link in &mut links {
        let Some(target) = link.state() else { continue };
        let count = counts.entry(target).and_modify(|count| *count += 1).or_insert(1);
        if *count > 1 {
            let (own, name) = (&draft.stations[fork], format!("part {count} for {}", draft.stations[target.0].name));
            let junction = draft.add_station(name, own.original.clone(), own.span, Kind::Junction(Fold::Never));
            draft.stations[junction].tables.insert(link.class, Table::certain(link.to, link.class));
            link.to = To::Station(junction);
        }
    }
    draft.stations[fork].tables.insert(class, Table { policy: Policy::Fork, links });
}

/// Every customer must meet a node, so a way from a source to a sink past all stations gets one that takes next to no time.
fn fill_empty_trips(draft: &mut Draft) {
    let entries = draft.classes.iter().filter(|class| class.gap.is_some()).flat_map(|class| &class.entry);
    let mut open: Vec<State> = entries.flat_map(Table::used).filter_map(Link::state).collect();
    let (mut seen, mut last) = (BTreeSet::new(), Vec::new());
    while let Some(state @ (station, class)) = open.pop() {
        if matches!(draft.stations[station].kind, Kind::Junction(_)) && seen.insert(state) {
            let table = &draft.stations[station].tables[&class];
            open.extend(table.used().filter_map(Link::state));
            last.extend(table.used().any(|link| link.to == To::Pool).then_some(state));
        }
    }
    let times = draft.stations.iter().filter_map(|station| station.node()).flat_map(|node| node.times.values());
    let (Some(shortest), Some(&(first, _))) = (times.map(Distribution::mean).reduce(f64::min), last.first()) else {
        return;
    };
    let (span, instant) = (draft.stations[first].span, Distribution::Exponential { mean: station::INSTANT * shortest });
    let (passing, mut tables) = (draft.stations.len(), BTreeMap::new());
    for (station, class) in last {
        let links = draft.stations[station].tables.get_mut(&class).into_iter().flat_map(|table| &mut table.links);
        for link in links.filter(|link| link.to == To::Pool) {
            link.to = To::Station(passing);
            tables.insert(link.class, Table::certain(To::Pool, link.class));
        }
    }
    let times = tables.keys().map(|&class| (class, instant.clone())).collect();
    let node = Node {
        discipline: Discipline::Delay,
        speed: Speed::Servers(1),
        times,
        patience: BTreeMap::new(),
        buffer: None,
    };
    draft.add_station("no_time".into(), None, span, Kind::Node(node));
    draft.stations[passing].tables = tables;
    let message = "customers who get to a sink without any service pass the new node `no_time`".into();
    draft.changes.note(span, message, "every customer must meet a node; its time is too short to move a figure");
}
