//! What a picture of the network shows, whatever its format: items, the boxes around them, and links.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fold::{self, Bundle, Likeness};
use crate::ir::{Arrivals, Capacity, Discipline, Model, Node, Place};
use crate::lower::{DisplayUnit, Program, SourceMap};
use crate::render::Numbers;
use crate::render::numbers::significant;
use crate::render::shape::{mean_service, top_speed};
use crate::source::wording;
use crate::syntax::Dimension;

/// A folded diagram with more links than this leaves out the least used.
const MOST_LINKS: usize = 60;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detail {
    Folded,
    EveryNode,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The external queue, or where the customers of an open network come from.
    Outside,
    Pool,
    Queue,
    Delay,
    /// Unlike nodes drawn as one.
    Folded,
    /// Where the customers of an open network leave.
    Exit,
}

#[derive(Debug, Clone)]
pub struct Item {
    pub kind: Kind,
    /// Without the names of the boxes around it.
    pub name: String,
    pub detail: String,
    /// The full name and the model's comment.
    pub tooltip: String,
    pub group: Option<usize>,
    /// The nodes that it stands for.
    pub nodes: Vec<usize>,
    pub shade: Option<Shade>,
}

#[derive(Debug, Clone)]
pub struct Shade {
    pub busy: f64,
    pub text: String,
    pub is_bottleneck: bool,
}

/// The box of a placement. It comes after the one around it.
#[derive(Debug, Clone)]
pub struct Group {
    pub name: String,
    pub layout: String,
    pub parent: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// Of all that leaves `from`.
    pub share: f64,
    pub label: String,
}

/// The first item is where customers come from.
#[derive(Debug, Clone, Default)]
pub struct Diagram {
    pub items: Vec<Item>,
    pub groups: Vec<Group>,
    pub links: Vec<Link>,
    /// What was folded or left out, in sentences.
    pub notes: Vec<String>,
}

/// How a node serves, in the words of the language.
pub fn kind_of(node: &Node) -> String {
    let word = node.discipline.keyword();
    match node.capacity {
        Capacity::Servers(crate::ir::Scheduled::Constant(servers @ 2..)) => {
            format!("{word}, {}", wording::counted(servers, "server"))
        }
        Capacity::Speedup(_) => format!("{word}, speedup"),
        _ => word.into(),
    }
}

impl Item {
    fn new(kind: Kind, name: &str, detail: String) -> Self {
        Self { kind, name: name.into(), detail, tooltip: String::new(), group: None, nodes: Vec::new(), shade: None }
    }
}

impl Diagram {
    /// `visits` weighs the routes of nodes that are drawn as one.
    pub fn new(program: &Program, model: &Model, source_map: &SourceMap, visits: &[f64], detail: Detail) -> Self {
        let work = |node: usize| {
            visits[node] * mean_service(&model.nodes[node]) / top_speed(&model.nodes[node]).unwrap_or(f64::MAX)
        };
        let (bundles, likeness) = match detail {
            Detail::Folded => fold::folded(model, source_map, work),
            Detail::EveryNode => fold::unfolded(model, source_map),
        };
        let (mut diagram, numbers) = (Self::default(), Numbers(source_map.units));
        let pool = diagram.add_ends(model, numbers);
        let groups = diagram.add_groups(source_map, &bundles, likeness);
        let mut item_of = vec![0; model.nodes.len()];
        for bundle in bundles {
            bundle.nodes.iter().for_each(|&node| item_of[node] = diagram.items.len());
            let mut item = describe(&bundle, model, source_map, numbers);
            let symbol =
                program.symbols.at(source_map.nodes[bundle.nodes[0]].span).filter(|_| item.kind != Kind::Folded);
            let comment = symbol.and_then(|symbol| program.symbols.get(symbol).doc.as_deref());
            item.tooltip = comment.map_or(bundle.name.clone(), |comment| format!("{}: {comment}", bundle.name));
            item.tooltip = item.tooltip.chars().take(400).collect();
            (item.group, item.nodes) = (bundle.around.and_then(|placement| groups[placement]), bundle.nodes);
            diagram.items.push(item);
        }
        if diagram.items.iter().any(|item| item.nodes.len() > 1) {
            diagram.notes.push(format!(
                "The {} are folded: a stack stands for several, and its shares are of all their traffic together.",
                wording::counted(model.nodes.len(), "node")
            ));
        }
        let flows = diagram.add_links(model, visits, &item_of, pool);
        if detail == Detail::Folded {
            diagram.thin(&flows);
        }
        diagram
    }

    /// Adds the items that are not nodes. Returns those that stand for the pool as a source and as a target.
    fn add_ends(&mut self, model: &Model, numbers: Numbers) -> [usize; 2] {
        let arrivals = match &model.sources[0].arrivals {
            Arrivals::Saturated { .. } => "always one waiting".into(),
            Arrivals::Stream { rate, .. } => {
                format!("{} arrive", numbers.value(rate.at(0), DisplayUnit { dimension: Dimension::RATE, unit: None }))
            }
        };
        let pool = &model.pools[model.sources[0].pool];
        let Some(size) = pool.size.as_ref().map(|size| size.at(0)) else {
            self.items =
                vec![Item::new(Kind::Outside, "customers", arrivals), Item::new(Kind::Exit, "done", "".into())];
            return [0, 1];
        };
        let room = pool.backlog.map_or(String::new(), |room| format!(", room for {}", wording::grouped(room)));
        self.items.push(Item::new(Kind::Outside, "external queue", arrivals + &room));
        self.items.push(Item::new(Kind::Pool, &pool.name, format!("pool of {}", wording::grouped(size))));
        self.links.push(Link { from: 0, to: 1, share: 1.0, label: String::new() });
        [1, 1]
    }

    /// Adds a box for the placements that hold a bundle. Returns each placement's box.
    fn add_groups(&mut self, source_map: &SourceMap, bundles: &[Bundle], likeness: Likeness) -> Vec<Option<usize>> {
        let placements = &source_map.placements;
        let keys: Vec<_> = placements.iter().map(|placement| likeness.key(&placement.name)).collect();
        let mut wanted = FxHashSet::default();
        for bundle in bundles {
            let mut around = std::iter::successors(bundle.around, |&placement| placements[placement].parent);
            around.all(|placement| wanted.insert(&keys[placement]));
        }
        let (mut boxes, mut by_key) = (Vec::<Option<usize>>::new(), FxHashMap::<_, (usize, usize)>::default());
        for (placement, key) in placements.iter().zip(&keys) {
            let group = wanted.contains(key).then(|| {
                let (group, copies) = by_key.entry(key).or_insert_with(|| {
                    let parent = placement.parent.and_then(|parent| boxes[parent]);
                    let name = last_part(&placement.name).into();
                    self.groups.push(Group { name, layout: placement.layout.clone(), parent });
                    (self.groups.len() - 1, 0)
                });
                *copies += 1;
                *group
            });
            boxes.push(group);
        }
        for (key, (group, copies)) in by_key.into_iter().filter(|(_, (_, copies))| *copies > 1) {
            self.groups[group].name = format!("{} ×{}", last_part(key), wording::grouped(copies));
        }
        boxes
    }

    /// Adds the routes between items. Returns the traffic on each link.
    fn add_links(&mut self, model: &Model, visits: &[f64], item_of: &[usize], pool: [usize; 2]) -> Vec<f64> {
        let (mut sums, mut totals) = (BTreeMap::<_, (f64, bool)>::new(), vec![0.0; self.items.len()]);
        for (table, route) in
            model.routing.iter().flat_map(|table| table.routes.iter().map(move |route| (table, route)))
        {
            let (from, traffic) = match table.from {
                Place::Fork(_) | Place::Join(_) | Place::Junction(_) => continue,
                Place::Pool(_) => (pool[0], 1.0),
                // The routes of a node without traffic still have their shares.
                Place::Node(node) => (item_of[node], visits[node].max(1e-200)),
            };
            let to = if let Place::Node(node) = route.to { item_of[node] } else { pool[1] };
            if from != to || self.items[from].kind != Kind::Folded {
                let (flow, is_onward) = sums.entry((from, to)).or_default();
                *flow += traffic * route.probability;
                *is_onward |= from == to && table.from != route.to;
                totals[from] += traffic * route.probability;
            }
        }
        let mut flows = vec![1.0; self.links.len()];
        for ((from, to), (flow, is_onward)) in sums {
            let share = if totals[from] > 0.0 { flow / totals[from] } else { 0.0 };
            let label = if share > 1.0 - 1e-9 { String::new() } else { percent(share) };
            self.links.push(Link { from, to, share, label: label + if is_onward { " to another" } else { "" } });
            flows.push(flow);
        }
        flows
    }

    /// Leaves out the least used links of a tangle, but no item's main way in or out.
    fn thin(&mut self, flows: &[f64]) {
        let mut order: Vec<_> = (0..self.links.len()).collect();
        order.sort_by(|&a, &b| flows[b].total_cmp(&flows[a]));
        let (mut has_out, mut has_in) = (FxHashSet::default(), FxHashSet::default());
        let mut is_kept = vec![false; flows.len()];
        for &index in &order {
            let Link { from, to, .. } = self.links[index];
            is_kept[index] = from != to && has_out.insert(from) | has_in.insert(to);
        }
        let room = MOST_LINKS.saturating_sub(is_kept.iter().filter(|&&is_kept| is_kept).count());
        order.retain(|&index| !is_kept[index]);
        order.iter().take(room).for_each(|&index| is_kept[index] = true);
        if order.len() > room {
            self.notes
                .push(format!("Not drawn: {} with the least traffic.", wording::counted(order.len() - room, "route")));
            let mut is_kept = is_kept.into_iter();
            self.links.retain(|_| is_kept.next() == Some(true));
        }
    }
}

fn describe(bundle: &Bundle, model: &Model, source_map: &SourceMap, numbers: Numbers) -> Item {
    let (name, count) = (last_part(&bundle.name), bundle.nodes.len());
    let nodes = || bundle.nodes.iter().map(|&node| &model.nodes[node]);
    let first = &model.nodes[bundle.nodes[0]];
    if let Some(whole) = bundle.whole {
        let detail = format!("{}, {}", source_map.placements[whole].layout, wording::counted(count, "node"));
        return Item::new(Kind::Folded, name, detail);
    }
    if name.is_empty()
        || nodes().any(|node| (node.discipline == Discipline::Delay) != (first.discipline == Discipline::Delay))
    {
        return Item::new(
            Kind::Folded,
            if name.is_empty() { "the others" } else { name },
            wording::counted(count, "node"),
        );
    }
    let time = |mean: f64| numbers.value(mean, DisplayUnit { dimension: Dimension::TIME, unit: None });
    let means = || nodes().map(|node| mean_service(node));
    let (least, most) = (time(means().fold(f64::MAX, f64::min)), time(means().fold(0.0, f64::max)));
    let times = if least == most { most } else { format!("{least} to {most}") };
    let is_even = nodes().all(|node| (node.discipline, &node.capacity) == (first.discipline, &first.capacity));
    let (kind, detail) = match first.discipline {
        Discipline::Delay => (Kind::Delay, times),
        _ if is_even => (Kind::Queue, format!("{}, {times}", kind_of(first))),
        _ => (Kind::Queue, times),
    };
    // The boxes around it count their own copies.
    let copies =
        if count > 1 && name.contains('*') { format!(" ×{}", wording::grouped(count)) } else { String::new() };
    Item::new(kind, &format!("{name}{copies}"), detail)
}

fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// A share that is not the whole, and never reads as if it were.
fn percent(share: f64) -> String {
    let digits = (3..12).map(|digits| significant(100.0 * share, digits));
    format!("{}%", digits.into_iter().find(|text| text != "100").unwrap_or_default())
}
