//! Where JMT's simulator follows another rule than the model, or draws other times.

use std::collections::BTreeSet;

use super::context::Export;
use super::plan::{Kind, Plan, blocks};
use super::service;
use crate::ir::{Arrivals, Capacity, Discipline, Distribution, NodeId, Place, RoutingTable};
use crate::source::{Span, wording};

pub fn check(export: &mut Export, plan: &Plan) {
    times(export);
    blocking(export, plan);
    forks(export);
    switching(export);
}

fn times(export: &mut Export) {
    let model = export.model;
    let mut timings: Vec<(Option<Span>, String, &Distribution)> = Vec::new();
    for source in model.sources.iter() {
        match &source.arrivals {
            Arrivals::Stream { gap, .. } if model.sources.len() == 1 => {
                timings.push((export.source_map.arrivals, "the arrivals".into(), gap));
            }
            Arrivals::Stream { class, gap, .. } => {
                timings.push((None, format!("the arrivals of {}", wording::quoted(export.class_name(*class))), gap));
            }
            Arrivals::Saturated { .. } => {}
        }
    }
    for (index, node) in model.nodes.iter().enumerate() {
        let (span, name) = (export.node_span(index), wording::quoted(&node.name));
        let tables = model.tables(Place::Node(NodeId(index)));
        let services = || tables.iter().filter_map(|table| node.service.get(table.class));
        if let Capacity::Speedup(speeds) = &node.capacity {
            if speeds.len() > 1 {
                let help = "JMT's simulator fixes each time as its service starts, while `speedup` follows the load, so \
                    its figures can differ; for a closed network, `--to jmva` is exact";
                export.warn(span, format!("the `speedup` of {name} becomes load-dependent times"), help);
            }
            if let Some(kind) = services().find_map(service::rigid) {
                let help = "JMT's simulator cannot let them follow the load; waits that depend on more will differ";
                export.warn(span, as_gamma(kind, &name), help);
            }
        }
        if node.discipline == Discipline::Preemptive && node.patience.is_some() {
            let message = format!("customers can give up at {name} after their service has started");
            export.warn(span, message, "in JMT an interrupted customer waits with its patience again, so more give up");
        }
        timings.extend(services().map(|time| (span, name.clone(), time)));
        let patience = tables.iter().filter_map(|table| node.patience.as_ref()?.get(table.class));
        timings.extend(patience.map(|time| (span, format!("the patience at {name}"), time)));
    }
    timings.retain(|(_, _, timing)| service::lacking(timing).is_some());
    let is_harmless = timings.is_empty() || export.is_insensitive();
    for (span, owner, timing) in timings {
        let kind = service::lacking(timing).unwrap_or_default();
        if is_harmless {
            let message = match timing.scv().is_finite() {
                true => as_gamma(kind, &owner),
                false => format!("the {kind} times of {owner} become exponential times of the same mean"),
            };
            export.warn(span, message, "in this model the mean figures do not depend on the distribution");
        } else {
            let short = |value: f64| wording::number(format!("{value:.3e}").parse().unwrap_or(value));
            let gamma = format!("mean {}s cv {}", short(timing.mean()), short(timing.scv().sqrt().min(1000.0)));
            let help = format!("another distribution changes the waits; the nearest that JMT has is `{gamma}`");
            export.refuse(span, format!("JMT cannot hold the {kind} times of {owner}"), &help);
        }
    }
}

fn as_gamma(kind: &str, owner: &str) -> String {
    format!("the {kind} times of {owner} become gamma times of the same mean and variance")
}

fn blocking(export: &mut Export, plan: &Plan) {
    let inner = plan.stations.iter().filter(|station| station.kind != Kind::Source);
    let after_inner: BTreeSet<usize> = inner.flat_map(|station| station.targets()).collect();
    for (from, sender) in plan.stations.iter().enumerate() {
        for to in sender.targets().into_iter().filter(|&to| to != from) {
            let Kind::Node(node) = plan.stations[to].kind else { continue };
            let [sender_name, name] = [from, to].map(|station| wording::quoted(&plan.stations[station].name));
            let (message, help) = match sender.kind {
                _ if !blocks(export.model, node) => continue,
                Kind::Router | Kind::Switch(_) | Kind::Reference if after_inner.contains(&from) => (
                    format!("customers who are blocked by {name} pile up at the station {sender_name}"),
                    "in JMT they free the servers before it, so its throughput is higher",
                ),
                _ => (
                    format!("customers who are blocked by {name} count among its own"),
                    "JMT counts them at their target, which moves the populations and frees a place at a sender with a buffer",
                ),
            };
            export.warn(export.node_span(node.0), message, help);
        }
    }
}

fn forks(export: &mut Export) {
    for table in export.model.routing.iter() {
        let Place::Fork(fork) = table.from else { continue };
        let fork = &export.model.forks[fork];
        let branches =
            table.routes.iter().filter(|route| route.probability > 0.0 && !matches!(route.to, Place::Join(_)));
        if fork.parts.get(table.class).is_some_and(|parts| parts.outcomes().count() > 1) && branches.count() > 1 {
            let message = format!("each branch of {} draws its own number of parts", wording::quoted(&fork.name));
            export.warn(None, message, "JMT has no draw that branches share, so the waits at the join can differ");
        }
    }
}

fn switching(export: &mut Export) {
    let Export { model, journeys, .. } = *export;
    let is_whole = |&(index, table): &(usize, &RoutingTable)| {
        journeys.is_live[index] && !journeys.has_parts[index] && !matches!(table.from, Place::Fork(_))
    };
    let (mut switches, mut ends) = (BTreeSet::new(), BTreeSet::new());
    for (_, table) in model.routing.iter().enumerate().filter(is_whole) {
        let pool = journeys.pools[table.class][0];
        if matches!(table.from, Place::Pool(_)) {
            ends.insert((pool, table.class));
        }
        for route in table.routes.iter().filter(|route| route.probability > 0.0) {
            switches.extend((route.class != table.class).then_some(pool));
            ends.extend(
                (route.to == Place::Pool(pool) && journeys.closed[pool].len() != 1).then_some((pool, route.class)),
            );
        }
    }
    if switches.iter().any(|&pool| ends.iter().filter(|end| end.0 == pool).count() > 1) {
        let message = "a class's system figures become those of the customers who end in it".into();
        export.warn(None, message, "JMT does not go by the class in which they start; the totals stay the same");
    }
}
