//! The links of a diagram: routes with their shares, classes and policies, overflows, and second pools.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::{Detail, Diagram, Kind, Link, LinkKind};
use super::pools::Ends;
use crate::ir::{Buffer, ClassId, Model, NodeId, Place, Policy, PoolId, WhenFull};
use crate::render::describe::first_lines;
use crate::render::numbers::significant;
use crate::source::wording;

/// A folded diagram with more links than this leaves out the least used.
const MOST_LINKS: usize = 60;
/// Lines in a label, and classes named in a line.
const MOST_LINES: usize = 3;
/// The routes of a node without traffic still have their shares.
const LEAST_TRAFFIC: f64 = 1e-200;

/// Where the places of a model are in its diagram.
pub struct Wiring<'a> {
    pub model: &'a Model,
    pub visits: &'a [f64],
    /// Every place but the pools.
    pub item_of: FxHashMap<Place, usize>,
    pub ends: Vec<Ends>,
    /// The second pools that are held at each node.
    pub holders: Vec<Vec<PoolId>>,
}

/// The routes between two items that one class takes in one way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Strand {
    from: usize,
    to: usize,
    class: ClassId,
    becomes: ClassId,
    choice: Choice,
}

/// How a route is chosen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Choice {
    Random,
    Fork,
    ShortestQueue,
    RoundRobin,
}

#[derive(Clone, Copy, Default)]
struct Flow {
    traffic: f64,
    /// Whether it leads from one member of a stack to another.
    is_onward: bool,
}

/// A link with the traffic on it.
struct Weighed {
    link: Link,
    traffic: f64,
}

impl Wiring<'_> {
    pub fn add_links(&self, diagram: &mut Diagram, detail: Detail) {
        let mut links: Vec<_> = diagram.links.drain(..).map(|link| Weighed { link, traffic: 1.0 }).collect();
        links.extend(self.routes(diagram));
        links.extend(self.overflows(diagram));
        if detail == Detail::Folded {
            diagram.notes.extend(thin(&mut links));
        }
        diagram.links.extend(links.into_iter().map(|weighed| weighed.link).chain(self.acquisitions()));
    }

    fn source(&self, place: Place) -> usize {
        if let Place::Pool(pool) = place { self.ends[pool].start } else { self.item_of[&place] }
    }

    fn target(&self, place: Place) -> usize {
        if let Place::Pool(pool) = place { self.ends[pool].finish } else { self.item_of[&place] }
    }

    fn traffic(&self, place: Place) -> f64 {
        if let Place::Node(node) = place { self.visits[node].max(LEAST_TRAFFIC) } else { 1.0 }
    }

    fn routes(&self, diagram: &Diagram) -> Vec<Weighed> {
        let mut flows = BTreeMap::<Strand, Flow>::new();
        // For each item, the traffic of each class that leaves it.
        let mut totals = vec![BTreeMap::<ClassId, f64>::new(); diagram.items.len()];
        for table in self.model.routing.iter() {
            let (from, traffic) = (self.source(table.from), self.traffic(table.from));
            let is_folded = diagram.items[from].kind == Kind::Folded;
            let choice = match table.policy {
                Policy::Fork if !is_folded => Choice::Fork,
                Policy::Random | Policy::Fork => Choice::Random,
                Policy::ShortestQueue => Choice::ShortestQueue,
                Policy::RoundRobin => Choice::RoundRobin,
            };
            for route in &table.routes {
                let to = self.target(route.to);
                if from == to && is_folded {
                    continue;
                }
                let flow =
                    flows.entry(Strand { from, to, class: table.class, becomes: route.class, choice }).or_default();
                flow.traffic += traffic * route.probability;
                flow.is_onward |= from == to && table.from != route.to;
                // The routes out of a fork do not divide its traffic: each has all of it to draw on.
                let counted = if choice == Choice::Fork { 1.0 / table.routes.len() as f64 } else { route.probability };
                *totals[from].entry(table.class).or_default() += traffic * counted;
            }
        }
        let flows: Vec<_> = flows.into_iter().collect();
        let link = |strands: &[(Strand, Flow)]| {
            let Strand { from, to, .. } = strands[0].0;
            let traffic: f64 = strands.iter().map(|(_, flow)| flow.traffic).sum();
            let share = ratio(traffic, totals[from].values().sum());
            Weighed {
                link: Link { kind: LinkKind::Route, from, to, share, label: self.label(strands, &totals[from]) },
                traffic,
            }
        };
        flows.chunk_by(|(a, _), (b, _)| (a.from, a.to) == (b.from, b.to)).map(link).collect()
    }

    /// A line for each set of classes that take a link alike. Classes are named only where they differ.
    fn label(&self, strands: &[(Strand, Flow)], totals: &BTreeMap<ClassId, f64>) -> Vec<String> {
        let (mut sets, mut positions) = (Vec::<(String, Vec<ClassId>)>::new(), FxHashMap::default());
        for strands in strands.chunk_by(|(a, _), (b, _)| a.class == b.class) {
            let class = strands[0].0.class;
            let ways = strands.iter().map(|&(strand, flow)| self.way(strand, flow, totals[&class]));
            let position = *positions.entry(ways.collect::<Vec<_>>().join(", ")).or_insert_with_key(|text| {
                sets.push((text.clone(), Vec::new()));
                sets.len() - 1
            });
            sets[position].1.push(class);
        }
        let line = |(text, classes): (String, Vec<ClassId>)| {
            let names = match classes.len() {
                count if count == totals.len() => return text,
                count if count > MOST_LINES => format!("{} classes", wording::grouped(count)),
                _ => classes.iter().map(|&class| &*self.model.classes[class].name).collect::<Vec<_>>().join(", "),
            };
            if text.is_empty() { names } else { format!("{names}: {text}") }
        };
        first_lines(sets.into_iter().map(line).filter(|line| !line.is_empty()).collect(), MOST_LINES)
    }

    /// "10% as rework", "shortest queue", or nothing for a route that all take.
    fn way(&self, strand: Strand, flow: Flow, total: f64) -> String {
        let share = ratio(flow.traffic, total);
        let how = match strand.choice {
            Choice::ShortestQueue => Some("shortest queue".into()),
            Choice::RoundRobin => Some("in turn".into()),
            Choice::Fork if share > 1.0 + 1e-9 => Some(format!("×{}", significant(share, 3))),
            Choice::Random | Choice::Fork => (share <= 1.0 - 1e-9).then(|| percent(share)),
        };
        let onward = flow.is_onward.then(|| "to another".into());
        let switch =
            (strand.becomes != strand.class).then(|| format!("as {}", self.model.classes[strand.becomes].name));
        [how, onward, switch].into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    /// Each node that sends customers elsewhere when it is full, with that place.
    fn overflowing(&self) -> impl Iterator<Item = (Place, Place)> {
        self.model.nodes.iter().enumerate().filter_map(|(index, node)| match node.buffer? {
            Buffer { when_full: WhenFull::Overflow(to), places: _ } => Some((Place::Node(NodeId(index)), to)),
            Buffer { when_full: WhenFull::Block | WhenFull::Lose, places: _ } => None,
        })
    }

    fn overflows(&self, diagram: &Diagram) -> Vec<Weighed> {
        let pairs: BTreeSet<_> = self.overflowing().map(|(from, to)| (self.source(from), self.target(to))).collect();
        let link = |(from, to)| {
            let label = vec![if from == to { "if full, to another" } else { "if full" }.into()];
            Weighed { link: Link { kind: LinkKind::Overflow, from, to, share: 0.0, label }, traffic: 1.0 }
        };
        let is_drawn = |&(from, to): &(usize, usize)| from != to || diagram.items[from].kind != Kind::Folded;
        pairs.into_iter().filter(is_drawn).map(link).collect()
    }

    /// From each second pool to the nodes at which customers come into its part of the network.
    fn acquisitions(&self) -> impl Iterator<Item = Link> {
        let held = |place: Place| if let Place::Node(node) = place { &self.holders[node][..] } else { &[] };
        let routes =
            self.model.routing.iter().flat_map(|table| table.routes.iter().map(|route| (table.from, route.to)));
        let mut pairs = BTreeSet::new();
        for (from, to) in routes.chain(self.overflowing()) {
            let taken = held(to).iter().filter(|pool| !held(from).contains(pool));
            pairs.extend(taken.map(|&pool| (self.ends[pool].start, self.target(to))));
        }
        pairs.into_iter().map(|(from, to)| Link { kind: LinkKind::Acquire, from, to, share: 0.0, label: Vec::new() })
    }
}

/// Leaves out the least used links of a tangle, but no item's main way in or out. Returns a note if it did.
fn thin(links: &mut Vec<Weighed>) -> Option<String> {
    let mut order: Vec<_> = (0..links.len()).collect();
    order.sort_by(|&a, &b| links[b].traffic.total_cmp(&links[a].traffic));
    let (mut has_out, mut has_in) = (FxHashSet::default(), FxHashSet::default());
    let mut is_kept = vec![false; links.len()];
    for &index in &order {
        let Link { kind, from, to, .. } = links[index].link;
        is_kept[index] = kind == LinkKind::Route && from != to && has_out.insert(from) | has_in.insert(to);
    }
    let room = MOST_LINKS.saturating_sub(is_kept.iter().filter(|&&is_kept| is_kept).count());
    order.retain(|&index| !is_kept[index]);
    order.iter().take(room).for_each(|&index| is_kept[index] = true);
    let mut is_kept = is_kept.into_iter();
    links.retain(|_| is_kept.next() == Some(true));
    let left_out = order.len().saturating_sub(room);
    (left_out > 0).then(|| format!("Not drawn: {} with the least traffic.", wording::counted(left_out, "route")))
}

fn ratio(part: f64, total: f64) -> f64 {
    if total > 0.0 { part / total } else { 0.0 }
}

/// A share that is not the whole, and never reads as if it were.
fn percent(share: f64) -> String {
    let digits = (3..12).map(|digits| significant(100.0 * share, digits));
    format!("{}%", digits.into_iter().find(|text| text != "100").unwrap_or_default())
}
