//! Makes the diagram of a model.

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::{Detail, Diagram, Group, Kind};
use super::fold::{Folding, Places, last_part};
use super::items::describe;
use super::links::Wiring;
use super::pools;
use crate::ir::{Model, Place};
use crate::lower::{Program, SourceMap};
use crate::render::names::node_comment;
use crate::render::numbers::Numbers;
use crate::render::shape::{mean_service, top_speed};
use crate::source::wording;

const LONGEST_TOOLTIP: usize = 400;

impl Diagram {
    /// `visits` weighs the routes of nodes that are drawn as one.
    pub fn new(program: &Program, model: &Model, source_map: &SourceMap, visits: &[f64], detail: Detail) -> Self {
        Self::with_closed(program, model, source_map, visits, detail, &[])
    }

    /// With each placement of the `closed` layouts as one item.
    pub fn with_closed(
        program: &Program,
        model: &Model,
        source_map: &SourceMap,
        visits: &[f64],
        detail: Detail,
        closed: &[String],
    ) -> Self {
        let work = |place: Place| {
            let Place::Node(node) = place else { return 0.0 };
            let speed = top_speed(&model.nodes[node]).unwrap_or(f64::MAX).max(f64::MIN_POSITIVE);
            visits[node] * mean_service(&model.nodes[node]) / speed
        };
        let places = Places::new(model, source_map, closed);
        let folding = match detail {
            Detail::Folded => places.folded(work),
            Detail::EveryNode => places.unfolded(),
        };
        let (mut diagram, numbers) = (Self::default(), Numbers(source_map.units));
        let ends = pools::add(&mut diagram, model, numbers, detail);
        let groups = diagram.add_groups(source_map, &folding);
        let holders = pools::holders(model);
        let mut item_of = FxHashMap::default();
        for bundle in folding.bundles {
            item_of.extend(bundle.places.iter().map(|&place| (place, diagram.items.len())));
            let mut item = describe(&bundle, model, source_map, &holders);
            (item.group, item.places) = (bundle.around.and_then(|placement| groups[placement]), bundle.places);
            let node = item.nodes().next().filter(|_| item.kind != Kind::Folded);
            let comment = node.and_then(|node| node_comment(program, source_map, node));
            let tooltip = comment.map_or(bundle.name.clone(), |comment| format!("{}: {comment}", bundle.name));
            item.tooltip = tooltip.chars().take(LONGEST_TOOLTIP).collect();
            diagram.items.push(item);
        }
        if diagram.items.iter().any(|item| item.nodes().nth(1).is_some()) {
            diagram.notes.push(format!(
                "The {} are folded: a stack stands for several, and its shares are of all their traffic together.",
                wording::counted(model.nodes.len(), "node")
            ));
        }
        Wiring { model, visits, item_of, ends, holders }.add_links(&mut diagram, detail);
        diagram
    }

    /// Adds a box for the placements that hold a bundle. Returns each placement's box.
    fn add_groups(&mut self, source_map: &SourceMap, Folding { bundles, likeness }: &Folding) -> Vec<Option<usize>> {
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
}
