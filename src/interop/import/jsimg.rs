//! A `.jsimg` file: the stations that the class's customers get to, and the pool around them.

use std::collections::BTreeMap;

use super::class::only_class;
use super::draft::{Draft, Link, Service, Station};
use super::refusal::unsupported;
use super::region;
use super::routing::{Graph, Idle};
use super::station::{self, Bound};
use super::xml::{Element, Wanted};
use crate::ir::single_class::Place;
use crate::source::{Diagnostic, limits, wording};

/// What a node that customers get to does with them.
struct Visit<'a> {
    service: Option<Service>,
    bound: Option<Bound<'a>>,
    routes: Vec<(usize, f64)>,
}

pub fn read(root: Element, idle: Idle) -> Result<Draft, Vec<Diagnostic>> {
    let (mut draft, sim, graph, reference) = open(root).map_err(|error| vec![error])?;
    let visits = walk(&graph, reference, idle, &mut draft)?;
    note_omissions(root, &graph, &visits, &mut draft).map_err(|error| vec![error])?;
    let bounds = assemble(&graph, reference, visits, &mut draft);
    region::apply_regions(sim, &mut draft).map_err(|error| vec![error])?;
    let refusals = bounds.iter().filter_map(|(station, bound)| region::apply_bound(*station, bound, &mut draft).err());
    let refusals: Vec<_> = refusals.take(limits::DIAGNOSTICS).collect();
    if refusals.is_empty() { Ok(draft) } else { Err(refusals) }
}

/// The class, the `sim` element, the graph, and the class's reference station in it.
fn open(root: Element<'_>) -> Result<(Draft, Element<'_>, Graph<'_>, usize), Diagnostic> {
    let sim = if root.tag() == "sim" { root } else { root.child("sim")? };
    let class = only_class(sim, sim.all("userClass").collect())?;
    let graph = Graph::read(sim)?;
    let reference = graph.named_in(class, "referenceSource")?;
    let mut draft = Draft::new(class.name().into(), class.span());
    if class.required("type")? == "closed" {
        draft.size = Some(class.number_in("customers", Wanted::Count)? as usize);
        let station = wording::quoted(&graph.nodes[reference].name());
        draft.pool_note = format!("JMT's closed class. Each visit to its reference station {station} starts a cycle.");
    } else {
        draft.arrivals = Some(station::arrivals(graph.nodes[reference], &mut draft.changes)?);
    }
    Ok((draft, sim, graph, reference))
}

/// Reads every node that the reference station leads to, and goes on past a refusal to find the others.
fn walk<'a>(
    graph: &Graph<'a>,
    reference: usize,
    idle: Idle,
    draft: &mut Draft,
) -> Result<BTreeMap<usize, Visit<'a>>, Vec<Diagnostic>> {
    let (is_closed, most) = (draft.arrivals.is_none(), draft.size.unwrap_or(i32::MAX as usize));
    let (mut visits, mut errors) = (BTreeMap::new(), Vec::new());
    let mut seen = graph.is_sink.clone();
    seen[reference] = true;
    let mut open = vec![reference];
    while let Some(node) = open.pop().filter(|_| errors.len() < limits::DIAGNOSTICS) {
        let is_source = node == reference && !is_closed;
        let served =
            if is_source { Ok((None, None)) } else { station::read(graph.nodes[node], most, &mut draft.changes) };
        let visit = served.and_then(|(service, bound)| {
            let mut routes = graph.routes(node, is_closed)?;
            routes.retain(|&(_, chance)| chance > 0.0 || idle == Idle::Keep);
            if !is_closed && routes.iter().any(|&(to, _)| to == reference) {
                let message = format!("{} routes back into the source", wording::quoted(&graph.nodes[node].name()));
                return Err(unsupported(graph.nodes[node].span(), message, "in JMT, connect it to a sink instead"));
            }
            Ok(Visit { service, bound, routes })
        });
        let onward = match &visit {
            Ok(visit) => visit.routes.iter().map(|&(to, _)| to).collect(),
            Err(_) => graph.targets[node].clone(),
        };
        open.extend(onward.into_iter().filter(|&to| !std::mem::replace(&mut seen[to], true)));
        match visit {
            Ok(visit) => {
                draft.make_room(visit.service.as_ref()).map_err(|error| vec![error])?;
                visits.insert(node, visit);
            }
            Err(error) => errors.push(error),
        }
    }
    errors.sort_by_key(Diagnostic::span);
    if errors.is_empty() { Ok(visits) } else { Err(errors) }
}

/// Warns of what is left out. It is an error if customers start there.
fn note_omissions(
    root: Element,
    graph: &Graph,
    visits: &BTreeMap<usize, Visit>,
    draft: &mut Draft,
) -> Result<(), Diagnostic> {
    let unvisited = (0..graph.nodes.len()).filter(|node| !graph.is_sink[*node] && !visits.contains_key(node));
    for node in unvisited.map(|node| graph.nodes[node]) {
        let name = wording::quoted(&node.name());
        let emits = station::section(node, "RandomSource").and_then(|source| source.strategy("ServiceStrategy"));
        if emits.is_some_and(|strategy| strategy.parameters().next().is_some()) {
            let help = "a .soqn model has one stream of arrivals; in JMT, use one source and split it by probabilities";
            return Err(unsupported(node.span(), format!("{name} is a second source of customers"), help));
        }
        let help = "connect it in JMT if it belongs to the model";
        draft.changes.note(node.span(), format!("{name} is left out, since no customer gets there"), help);
    }
    let mut what_ifs = root.all("jmodel").flat_map(|layout| layout.all("parametric"));
    if let Some(what_if) =
        what_ifs.find(|what_if| what_if.attribute("enabled").is_none_or(|enabled| enabled != "false"))
    {
        draft.changes.what_if(what_if.span());
    }
    Ok(())
}

/// Puts the pool in the place of the source and the sinks, or before the reference station of a closed
/// class. Gives the bounded queues, each with its station.
fn assemble<'a>(
    graph: &Graph,
    reference: usize,
    visits: BTreeMap<usize, Visit<'a>>,
    draft: &mut Draft,
) -> Vec<(usize, Bound<'a>)> {
    let is_station = |node: usize| node != reference || visits[&node].service.is_some();
    let stations: Vec<usize> = visits.keys().copied().filter(|&node| is_station(node)).collect();
    let place = |node: usize| stations.binary_search(&node).map_or(Place::Pool, Place::Node);
    let mut bounds = Vec::new();
    draft.entry = vec![(place(reference), 1.0)];
    for (node, Visit { service, bound, routes }) in visits {
        let links = merged(
            routes.into_iter().map(|(to, chance)| (if to == reference { Place::Pool } else { place(to) }, chance)),
        );
        if place(node) == Place::Pool {
            draft.entry = links;
            continue;
        }
        bounds.extend(bound.map(|bound| (draft.stations.len(), bound)));
        let element = graph.nodes[node];
        draft.stations.push(Station { name: element.name().into(), span: element.span(), service, links });
    }
    bounds
}

/// One link to each place, the pool last.
fn merged(links: impl Iterator<Item = Link>) -> Vec<Link> {
    let mut sums = BTreeMap::<(bool, Place), f64>::new();
    links.for_each(|(to, chance)| *sums.entry((to == Place::Pool, to)).or_default() += chance);
    sums.into_iter().map(|((_, to), chance)| (to, chance.min(1.0))).collect()
}
