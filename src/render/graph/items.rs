//! What the item of a bundle says.

use std::collections::BTreeSet;

use super::diagram::{Item, Kind};
use super::fold::{Bundle, last_part};
use crate::ir::{Breakdowns, Count, Discipline, Fork, Model, Node, NodeId, PerClass, Place, PoolId};
use crate::lower::SourceMap;
use crate::render::describe::{self, kind_of};
use crate::render::numbers::{Numbers, significant};
use crate::source::wording;

/// Times are given class by class if that takes no more characters than this.
const LONGEST_LINE: usize = 34;

/// `holders` has the second pools that are held at each node.
pub fn describe(bundle: &Bundle, model: &Model, source_map: &SourceMap, holders: &[Vec<PoolId>]) -> Item {
    let as_node = |place: &Place| if let Place::Node(node) = place { Some(*node) } else { None };
    let nodes: Vec<_> = bundle.places.iter().filter_map(as_node).collect();
    let kind = kind_at(model, bundle.places[0]);
    let (name, counted) = (last_part(&bundle.name), wording::counted(nodes.len(), "node"));
    let mut item = if let Some(whole) = bundle.whole {
        Item::new(Kind::Folded, name, vec![format!("{}, {counted}", source_map.placements[whole].layout)])
    } else if name.is_empty() || bundle.places.iter().any(|&place| kind_at(model, place) != kind) {
        Item::new(Kind::Folded, if name.is_empty() { "the others" } else { name }, vec![counted])
    } else {
        // The boxes around it count their own copies.
        let count = bundle.places.len();
        let copies = (count > 1 && name.contains('*')).then(|| format!(" ×{}", wording::grouped(count)));
        let details = match bundle.places[0] {
            Place::Node(_) => node_details(model, &nodes, Numbers(source_map.units)),
            Place::Fork(fork) => parts(&model.forks[fork]).into_iter().collect(),
            Place::Join(_) => vec!["waits for all parts".into()],
            Place::Junction(_) | Place::Pool(_) => Vec::new(),
        };
        Item::new(kind, format!("{name}{}", copies.unwrap_or_default()), details)
    };
    item.details.extend(held(model, &nodes, holders));
    item
}

fn kind_at(model: &Model, place: Place) -> Kind {
    match place {
        Place::Node(node) if model.nodes[node].discipline == Discipline::Delay => Kind::Delay,
        Place::Node(_) => Kind::Queue,
        Place::Fork(_) => Kind::Fork,
        Place::Join(_) => Kind::Join,
        Place::Junction(_) => Kind::Junction,
        Place::Pool(_) => Kind::Pool,
    }
}

/// How these nodes serve and how long they take, then a line for each further feature.
fn node_details(model: &Model, ids: &[NodeId], numbers: Numbers) -> Vec<String> {
    let nodes = || ids.iter().map(|&node| &model.nodes[node]);
    let first = &model.nodes[ids[0]];
    let is_even = nodes().all(|node| (node.discipline, &node.capacity) == (first.discipline, &first.capacity));
    let kind = (is_even && first.discipline != Discipline::Delay).then(|| kind_of(first));
    let means = nodes().flat_map(|node| node.service.values()).map(|service| service.mean());
    let times = describe::range(means, |mean| numbers.time(mean));
    let by_class = class_times(model, first, numbers).filter(|_| nodes().all(|node| node.service == first.service));
    let mut lines: Vec<_> = match (kind, by_class) {
        (kind, Some(by_class)) => kind.into_iter().chain([by_class]).collect(),
        (Some(kind), None) if !times.is_empty() => vec![format!("{kind}, {times}")],
        (kind, None) => vec![kind.unwrap_or(times)],
    };
    let mut feature = |general: &str, text: &dyn Fn(&Node) -> Option<String>| {
        let texts: BTreeSet<_> = nodes().map(text).collect();
        lines.extend(if texts.len() > 1 { Some(general.into()) } else { texts.into_iter().next().flatten() });
    };
    feature("some have buffers", &|node| node.buffer.map(describe::buffer));
    feature("some break down", &|node| {
        let Breakdowns { time_to_failure, time_to_repair } = node.breakdowns.as_ref()?;
        Some(format!("mtbf {}, mttr {}", numbers.time(time_to_failure.mean()), numbers.time(time_to_repair.mean())))
    });
    feature("some have patience", &|node| Some(describe::patience(node.patience.as_ref()?, numbers)));
    lines
}

/// "rush 6 s, normal 11 s", where the classes differ and are few.
fn class_times(model: &Model, node: &Node, numbers: Numbers) -> Option<String> {
    let PerClass::ByClass(services) = &node.service else { return None };
    let means =
        || model.classes.iter().zip(services.iter()).filter_map(|(class, own)| Some((class, own.as_ref()?.mean())));
    let (_, first) = means().next()?;
    if means().all(|(_, mean)| mean == first) {
        return None;
    }
    let times = means().take(LONGEST_LINE).map(|(class, mean)| format!("{} {}", class.name, numbers.time(mean)));
    Some(times.collect::<Vec<_>>().join(", ")).filter(|line| line.chars().count() <= LONGEST_LINE)
}

fn parts(fork: &Fork) -> Option<String> {
    let is_fixed = fork.parts.values().all(|parts| matches!(parts, Count::Fixed(_)));
    let parts = describe::range(fork.parts.values().map(Count::mean), |mean| significant(mean, 3));
    let is_plain = fork.parts.values().all(|parts| *parts == Count::Fixed(1));
    (!is_plain).then(|| format!("{parts} parts a route{}", if is_fixed { "" } else { ", on average" }))
}

/// Names the second pools that are held at these nodes.
fn held(model: &Model, nodes: &[NodeId], holders: &[Vec<PoolId>]) -> Option<String> {
    let pools: BTreeSet<_> = nodes.iter().flat_map(|&node| &holders[node]).collect();
    match pools.len() {
        0 => None,
        1 | 2 => Some(format!("holds {}", wording::list(pools.iter().map(|&&pool| &*model.pools[pool].name), "and"))),
        count => Some(format!("holds from {}", wording::counted(count, "pool"))),
    }
}
