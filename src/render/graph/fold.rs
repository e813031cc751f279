//! Which places share an item of the diagram, so that a model of any size fits on a page.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{ForkId, JunctionId, Model, NodeId, Place};
use crate::lower::SourceMap;
use crate::render::names::Likeness;

const MOST_ITEMS: usize = 28;
/// More than this side by side are wider than a page.
const MOST_ABREAST: usize = 5;
/// A folded diagram nests boxes no deeper.
const DEEPEST: usize = 4;

/// Places that are drawn as one.
pub struct Bundle {
    /// In full, with `*` where its members differ. Empty for the places that are left over.
    pub name: String,
    pub places: Vec<Place>,
    /// A placement that holds it.
    pub around: Option<usize>,
    /// A placement that it stands for.
    pub whole: Option<usize>,
}

/// The bundles of a diagram, and how their members' names were compared.
pub struct Folding {
    pub bundles: Vec<Bundle>,
    pub likeness: Likeness,
}

/// Every place but the pools, with the placement that it is in.
pub struct Places<'a> {
    model: &'a Model,
    source_map: &'a SourceMap,
    sites: Vec<(Place, Option<usize>)>,
    /// The layouts whose placements are always closed.
    closed: &'a [String],
}

impl<'a> Places<'a> {
    pub fn new(model: &'a Model, source_map: &'a SourceMap, closed: &'a [String]) -> Self {
        let nodes = source_map.nodes.iter().enumerate().map(|(node, site)| (Place::Node(NodeId(node)), site.placement));
        let forks = (0..model.forks.len()).map(ForkId).flat_map(|fork| [Place::Fork(fork), Place::Join(fork)]);
        let junctions = (0..model.junctions.len()).map(|junction| Place::Junction(JunctionId(junction)));
        // The full name of a place begins with that of each placement around it.
        let by_name: FxHashMap<_, _> = source_map.placements.iter().map(|site| &*site.name).zip(0..).collect();
        let locate = |place: Place| {
            let name = model.place_name(place);
            (place, name.rmatch_indices('.').find_map(|(dot, _)| by_name.get(&name[..dot]).copied()))
        };
        Self { model, source_map, sites: nodes.chain(forks.chain(junctions).map(locate)).collect(), closed }
    }

    /// Every place for itself.
    pub fn unfolded(&self) -> Folding {
        self.fold(Likeness::Same, usize::MAX)
    }

    /// The least folding that fits: none, then copies, then placements from the inside out, then all but
    /// the bundles of most `weight`.
    pub fn folded(&self, weight: impl Fn(Place) -> f64) -> Folding {
        if self.sites.len() <= MOST_ITEMS && self.is_narrow() {
            return self.unfolded();
        }
        let mut last = Vec::new();
        for depth in (0..=if self.source_map.placements.is_empty() { 0 } else { DEEPEST }).rev() {
            for likeness in [Likeness::Copies, Likeness::Numbered] {
                let folding = self.fold(likeness, depth);
                if folding.bundles.len() <= MOST_ITEMS {
                    return folding;
                }
                last = folding.bundles;
            }
        }
        let heaviest = |bundle: &Bundle| bundle.places.iter().map(|&place| weight(place)).fold(0.0, f64::max);
        let mut weighed: Vec<_> = last.into_iter().map(|bundle| (heaviest(&bundle), bundle)).collect();
        weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
        let places = weighed.drain(MOST_ABREAST..).flat_map(|(_, bundle)| bundle.places).collect();
        let others = Bundle { name: String::new(), places, around: None, whole: None };
        let bundles = weighed.into_iter().map(|(_, bundle)| bundle).chain([others]).collect();
        Folding { bundles, likeness: Likeness::Numbered }
    }

    /// Whether no place leads to more others than fit side by side.
    fn is_narrow(&self) -> bool {
        self.model.routing.chunk_by(|a, b| a.from == b.from).all(|tables| {
            let targets = tables.iter().flat_map(|table| &table.routes).map(|route| route.to);
            targets.collect::<FxHashSet<_>>().len() <= MOST_ABREAST
        })
    }

    /// Placements inside `depth` others are closed, and whatever is alike is one.
    fn fold(&self, likeness: Likeness, depth: usize) -> Folding {
        let placements = &self.source_map.placements;
        // For each placement, its depth and the closed placement that it is, or is in.
        let mut closed: Vec<(usize, Option<usize>)> = Vec::new();
        for (index, placement) in placements.iter().enumerate() {
            let (own, outer) = placement.parent.map_or((0, None), |parent| (closed[parent].0 + 1, closed[parent].1));
            let is_closed = own >= depth || self.closed.contains(&placement.layout);
            closed.push((own, outer.or(is_closed.then_some(index))));
        }
        let (mut bundles, mut positions) = (Vec::new(), FxHashMap::default());
        for &(place, placement) in &self.sites {
            let whole = placement.and_then(|placement| closed[placement].1);
            let (name, around) = match whole {
                Some(whole) => (&*placements[whole].name, placements[whole].parent),
                None => (self.model.place_name(place), placement),
            };
            let sort = whole.is_none().then(|| std::mem::discriminant(&place));
            let position = *positions.entry((likeness.key(name), sort)).or_insert_with(|| {
                bundles.push(Bundle { name: name.into(), places: Vec::new(), around, whole });
                bundles.len() - 1
            });
            let bundle = &mut bundles[position];
            if bundle.name != name {
                bundle.name = likeness.key(name);
            }
            bundle.places.push(place);
        }
        Folding { bundles, likeness }
    }
}

/// A name without those of the placements around it.
pub fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}
