//! Where the customers of a `.jsimg` file come from, and the pools that they start and end at.
//!
//! Open classes that switch into one another share a pool. Closed ones that do are one chain, whose pool stands
//! before the reference station of each of its classes.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;

use super::class::UserClass;
use super::draft::{Class, Draft, Link, Table, To};
use super::refusal::{CORRECT, inexpressible, unreadable};
use super::routing::Graph;
use super::station;
use super::walk::{State, Walk};
use super::xml::{Element, Wanted};
use crate::ir::Distribution;
use crate::source::{Diagnostic, wording};

/// Starts the open classes at their sources.
pub fn arrive(walk: &mut Walk, draft: &mut Draft) -> Result<(), Diagnostic> {
    let graph = walk.graph;
    let is_source = |&node: &usize| graph.nodes[node].section("RandomSource").is_some();
    let sources: Vec<usize> = (0..graph.nodes.len()).filter(is_source).collect();
    for class in graph.classes.all.iter().filter(|class| class.population.is_none()) {
        let reference = class.element.attribute("referenceSource").unwrap_or_default();
        let mut streams = Vec::new();
        for &source in &sources {
            let node = graph.nodes[source];
            if !graph.targets[source].is_empty() || node.name() == reference {
                streams.extend(station::arrivals(node, class, &mut draft.changes)?.map(|gap| (source, gap)));
            }
        }
        streams.iter().for_each(|&(source, _)| walk.arrive((source, class.index), draft));
        merge(graph, class, streams, draft);
    }
    Ok(())
}

/// A class has one stream. Poisson streams add up to one, and any other arrives in a class of its own.
fn merge(graph: &Graph, class: &UserClass, streams: Vec<(usize, Distribution)>, draft: &mut Draft) {
    let link = |source, chance| Link { to: To::Station(source), class: class.index, chance };
    if streams.len() > 1 && streams.iter().all(|(_, gap)| gap.is_exponential()) {
        let rate: f64 = streams.iter().map(|(_, gap)| 1.0 / gap.mean()).sum();
        let own = &mut draft.classes[class.index];
        own.gap = Some(Distribution::Exponential { mean: 1.0 / rate });
        own.entry = Some(Table::random(streams.iter().map(|(source, gap)| link(*source, 1.0 / gap.mean() / rate))));
        return;
    }
    for (position, (source, gap)) in streams.into_iter().enumerate() {
        let mut index = class.index;
        if position > 0 {
            let (node, priority) = (graph.nodes[source], draft.classes[index].priority);
            let message = format!("the arrivals at {} start in a class of their own", graph.quoted(source));
            let help = "a class has one stream of arrivals; these switch to theirs at once, so only `classes.*.system` differs";
            draft.changes.note(node.span(), message, help);
            index = draft.classes.len();
            draft.classes.push(Class::new(format!("{} from {}", class.name, node.name()), node.span(), priority));
        }
        (draft.classes[index].gap, draft.classes[index].entry) = (Some(gap), Some(Table::random([link(source, 1.0)])));
    }
}

/// The states in which the customers of the closed classes start, with their numbers.
pub fn populate(sim: Element, graph: &Graph, draft: &mut Draft) -> Result<Vec<(State, usize)>, Diagnostic> {
    let mut preloaded = vec![Vec::new(); graph.classes.all.len()];
    for place in sim.all("preload").flat_map(|preload| preload.all("stationPopulations")) {
        for entry in place.all("classPopulation") {
            let count = entry.number_in("population", Wanted::Whole)? as usize;
            if count > 0 {
                let class = graph.classes.find(&entry.required("refClass")?, entry)?;
                preloaded[class].push(((graph.named_in(place, "stationName")?, class), count));
            }
        }
    }
    let mut starts = Vec::new();
    for (class, preloaded) in graph.classes.all.iter().zip(preloaded) {
        let Some(customers) = class.population else { continue };
        let placed = preloaded.iter().fold(0, |sum: usize, &(_, count)| sum.saturating_add(count));
        if placed == customers {
            starts.extend(preloaded);
            continue;
        }
        let (name, customers_shown) = (graph.classes.quoted(class.index), wording::counted(customers, "customer"));
        let message = format!("the class {name} has {customers_shown}, though the file's `preload` places {placed}");
        let help = "JMT's editor goes by `customers`, as this model does, but its command line goes by `preload`";
        draft.changes.note(class.element.span(), message, help);
        if customers > 0 {
            starts.push(((graph.named_in(class.element, "referenceSource")?, class.index), customers));
        }
    }
    Ok(starts)
}

/// Gives each closed chain its pool. Returns the reference states, at which cycles start.
pub fn close(walk: &Walk, starts: &[(State, usize)], draft: &mut Draft) -> Result<BTreeSet<State>, Diagnostic> {
    let graph = walk.graph;
    let mut references = BTreeSet::new();
    for (states, population) in settle(walk, starts)? {
        let classes: BTreeSet<usize> = states.iter().map(|&(_, class)| class).collect();
        let mut own = Vec::new();
        for &class in &classes {
            let element = graph.classes.all[class].element;
            if graph.classes.all[class].population.is_none() {
                return Err(mixed(element));
            }
            let state = (graph.named_in(element, "referenceSource")?, class);
            // Customers come to a join as parts, so a cycle is taken to start at its fork.
            let is_start = |other: &&State| {
                **other == state
                    || (other.1 == class && walk.steps[other].fork.as_ref().is_some_and(|f| f.1 == state.0))
            };
            own.extend(states.iter().filter(is_start));
        }
        let Some(&(station, first)) = own.first() else {
            let class = &graph.classes.all[states[0].1];
            let message =
                format!("the class {} does not come back to its reference station", wording::quoted(&class.name));
            return Err(unreadable(class.element.span(), message, "in JMT, choose a station that every cycle passes"));
        };
        let at = wording::names(
            own.iter().map(|state| graph.nodes[walk.node_of(state.0)].name()).collect::<BTreeSet<_>>(),
            "or",
        );
        let note = match classes.len() {
            1 => format!("JMT's closed class. Each visit to its reference station {at} starts a cycle."),
            _ => format!("JMT's closed classes that switch into one another. Each visit to {at} starts a cycle."),
        };
        let pool = draft.add_pool(first, Some(population), note);
        if draft.classes.len() > 1
            && graph.nodes[station].section("ServiceTunnel").is_some()
            && is_router(walk, station)
        {
            draft.pools[pool].name = graph.nodes[station].name().into();
        }
        for class in classes {
            if draft.classes[class].pool.replace(pool).is_some() {
                let what = format!("the class {} goes round in two separate circuits", graph.classes.quoted(class));
                return Err(inexpressible(draft.classes[class].span, what, "in JMT, give each circuit its own class"));
            }
        }
        for &(stop, class) in &own {
            let entry = draft.classes[class].entry.replace(Table::certain(To::Station(stop), class));
            if entry.is_some() {
                let message = format!("the reference station of {} joins several forks", graph.classes.quoted(class));
                return Err(unreadable(draft.classes[class].span, message, "in JMT, choose another station"));
            }
        }
        references.extend(own);
    }
    Ok(references)
}

fn is_router(walk: &Walk, node: usize) -> bool {
    walk.graph.nodes[node].section("Fork").is_none() && !walk.is_join(node)
}

/// The sets of states that closed customers end up going round in, each sorted and with its population.
fn settle(walk: &Walk, starts: &[(State, usize)]) -> Result<Vec<(Vec<State>, usize)>, Diagnostic> {
    let (mut moves, mut vertices, mut open) = (DiGraph::<State, ()>::new(), BTreeMap::new(), Vec::new());
    open.extend(starts.iter().map(|&(state, _)| (None, state)));
    while let Some((from, state)) = open.pop() {
        let is_new = !vertices.contains_key(&state);
        let vertex = *vertices.entry(state).or_insert_with(|| moves.add_node(state));
        moves.extend_with_edges(from.map(|from| (from, vertex)));
        for link in walk.onward(state).used().filter(|_| is_new) {
            open.push((Some(vertex), link.state().ok_or_else(|| mixed(walk.graph.classes.all[link.class].element))?));
        }
    }
    // The components come last to first. `None` marks a state from which customers can settle in several.
    let (mut chains, mut ends) = (Vec::new(), BTreeMap::<State, Option<usize>>::new());
    for component in kosaraju_scc(&moves) {
        let next =
            component.iter().flat_map(|&from| moves.neighbors(from)).filter_map(|to| ends.get(&moves[to]).copied());
        let end = next.reduce(|a, b| a.filter(|_| a == b)).unwrap_or(Some(chains.len()));
        let mut states: Vec<State> = component.into_iter().map(|vertex| moves[vertex]).collect();
        ends.extend(states.iter().map(|&state| (state, end)));
        if end == Some(chains.len()) {
            states.sort_unstable_by_key(|&(stop, class)| (class, stop));
            chains.push((states, 0usize));
        }
    }
    for (state, count) in starts {
        let Some(chain) = ends[state] else {
            let class = &walk.graph.classes.all[state.1];
            let what =
                format!("the customers of {} settle into separate circuits by chance", wording::quoted(&class.name));
            return Err(inexpressible(class.element.span(), what, "in JMT, give each circuit its own class"));
        };
        chains[chain].1 = chains[chain].1.saturating_add(*count);
    }
    chains.sort_by_key(|(states, _)| states[0].1);
    Ok(chains)
}

fn mixed(class: Element) -> Diagnostic {
    let what =
        format!("customers switch between open and closed classes, {} among them", wording::quoted(&class.name()));
    inexpressible(class.span(), what, "in JMT, make the classes that switch into one another all open or all closed")
}

/// Gives the open classes their pools, and the classes of parts those of their customers.
pub fn open(walk: &Walk, live: &BTreeSet<State>, draft: &mut Draft) -> Result<(), Diagnostic> {
    let classes = &walk.graph.classes.all;
    let mut families = UnionFind::new(draft.classes.len());
    for (class, own) in draft.classes.iter().enumerate().filter(|(_, own)| own.gap.is_some()) {
        own.entry.iter().flat_map(|entry| &entry.links).for_each(|link| _ = families.union(class, link.class));
    }
    for &state in live {
        for link in walk.steps[&state].table.links.iter().chain(&walk.onward(state).links) {
            if classes[state.1].population.is_some() != classes[link.class].population.is_some() {
                return Err(mixed(classes[link.class].element));
            }
            families.union(state.1, link.class);
        }
    }
    let mut pools = BTreeMap::new();
    for class in 0..draft.classes.len() {
        if let Some(pool) = draft.classes[class].pool {
            pools.entry(families.find(class)).or_insert(pool);
        } else if draft.classes[class].gap.is_some() {
            pools.entry(families.find(class)).or_insert_with(|| draft.add_pool(class, None, String::new()));
        }
    }
    if pools.is_empty() {
        return Err(unreadable(
            draft.span,
            "the model has no customers: none arrive, and no closed class has any",
            CORRECT,
        ));
    }
    for (class, own) in draft.classes.iter_mut().enumerate() {
        own.pool = own.pool.or(pools.get(&families.find(class)).copied());
    }
    Ok(())
}
