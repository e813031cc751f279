//! Which nodes share an item of the diagram, so that a model of any size fits on a page.

use rustc_hash::FxHashMap;

use crate::ir::Model;
use crate::lower::SourceMap;

const MOST_ITEMS: usize = 28;
/// More than this side by side are wider than a page.
const MOST_ABREAST: usize = 5;
/// A folded diagram nests boxes no deeper.
const DEEPEST: usize = 4;

/// Nodes that are drawn as one.
pub struct Bundle {
    /// In full, with `*` where its members differ. Empty for the nodes that are left over.
    pub name: String,
    pub nodes: Vec<usize>,
    /// A placement that holds it.
    pub around: Option<usize>,
    /// A placement that it stands for.
    pub whole: Option<usize>,
}

/// How names are compared.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    Same,
    /// `st[1]` is like `st[2]`.
    Copies,
    /// And `st1` is like `st2`.
    Numbered,
}

/// `st[*].picker` for `st[2].picker`.
pub fn family(name: &str) -> String {
    Likeness::Copies.key(name)
}

impl Likeness {
    pub fn key(self, name: &str) -> String {
        let (mut key, mut is_index) = (String::new(), false);
        for c in name.chars() {
            is_index &= c != ']';
            let is_blurred = is_index && self != Self::Same || self == Self::Numbered && c.is_ascii_digit();
            if !is_blurred {
                key.push(c);
            } else if !key.ends_with('*') {
                key.push('*');
            }
            is_index |= c == '[';
        }
        key
    }
}

/// Every node for itself.
pub fn unfolded(model: &Model, source_map: &SourceMap) -> (Vec<Bundle>, Likeness) {
    (bundles(model, source_map, Likeness::Same, usize::MAX), Likeness::Same)
}

/// The least folding that fits: none, then copies, then placements from the inside out, then all but
/// the bundles of most `weight`.
pub fn folded(model: &Model, source_map: &SourceMap, weight: impl Fn(usize) -> f64) -> (Vec<Bundle>, Likeness) {
    let is_narrow = model.routing.iter().all(|table| table.routes.len() <= MOST_ABREAST);
    if model.nodes.len() <= MOST_ITEMS && is_narrow {
        return unfolded(model, source_map);
    }
    let mut last = Vec::new();
    for depth in (0..=if source_map.placements.is_empty() { 0 } else { DEEPEST }).rev() {
        for likeness in [Likeness::Copies, Likeness::Numbered] {
            last = bundles(model, source_map, likeness, depth);
            if last.len() <= MOST_ITEMS {
                return (last, likeness);
            }
        }
    }
    let heaviest = |bundle: &Bundle| bundle.nodes.iter().map(|&node| weight(node)).fold(0.0, f64::max);
    let mut weighed: Vec<_> = last.into_iter().map(|bundle| (heaviest(&bundle), bundle)).collect();
    weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
    let nodes = weighed.drain(MOST_ABREAST..).flat_map(|(_, bundle)| bundle.nodes).collect();
    let others = Bundle { name: String::new(), nodes, around: None, whole: None };
    (weighed.into_iter().map(|(_, bundle)| bundle).chain([others]).collect(), Likeness::Numbered)
}

/// Placements inside `depth` others are closed, and whatever is alike is one.
fn bundles(model: &Model, source_map: &SourceMap, likeness: Likeness, depth: usize) -> Vec<Bundle> {
    // For each placement, its depth and the closed placement that it is, or is in.
    let mut closed: Vec<(usize, Option<usize>)> = Vec::new();
    for (index, placement) in source_map.placements.iter().enumerate() {
        let (own, outer) = placement.parent.map_or((0, None), |parent| (closed[parent].0 + 1, closed[parent].1));
        closed.push((own, outer.or((own >= depth).then_some(index))));
    }
    let (mut bundles, mut positions) = (Vec::new(), FxHashMap::default());
    for (node, site) in source_map.nodes.iter().enumerate() {
        let whole = site.placement.and_then(|placement| closed[placement].1);
        let (name, around) = match whole {
            Some(whole) => (&source_map.placements[whole].name, source_map.placements[whole].parent),
            None => (&model.nodes[node].name, site.placement),
        };
        let position = *positions.entry((likeness.key(name), whole.is_some())).or_insert_with(|| {
            bundles.push(Bundle { name: name.clone(), nodes: Vec::new(), around, whole });
            bundles.len() - 1
        });
        let bundle = &mut bundles[position];
        if bundle.name != *name {
            bundle.name = likeness.key(name);
        }
        bundle.nodes.push(node);
    }
    bundles
}
