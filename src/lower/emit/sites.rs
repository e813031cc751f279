//! Where the parts of a draft were written, and in which units.

use std::collections::BTreeMap;

use crate::lower::display::{DisplayUnit, Units};
use crate::lower::expand::{CapacityDraft, Draft, InstanceId, Pace, VertexId};
use crate::lower::source_map::{NodeSite, PlacementSite, SourceMap};
use crate::syntax::{BaseUnit, Dimension, Unit};

struct Placements<'d, 'a> {
    draft: &'d Draft<'a>,
    by_instance: Vec<Option<usize>>,
    sites: Vec<PlacementSite>,
}

/// All of the source map that the draft holds.
pub fn source_map(draft: &Draft, requirements: Vec<DisplayUnit>) -> SourceMap {
    let mut placements = Placements { draft, by_instance: vec![None; draft.instances.len()], sites: Vec::new() };
    let mut site = |vertex: VertexId| {
        let vertex = &draft.vertices[vertex];
        NodeSite { span: vertex.span, placement: placements.site(vertex.key.0) }
    };
    let nodes = draft.nodes.iter().map(|node| site(node.vertex)).collect();
    let mut options = draft.nodes.iter().filter_map(|node| node.options.as_ref());
    SourceMap {
        nodes,
        placements: placements.sites,
        arrivals: draft.sources.first().map(|source| source.statement),
        pool: draft.pools.first().map(|pool| pool.statement),
        units: units(draft, &requirements),
        requirements,
        has_formula: options.any(|options| matches!(options.capacity, CapacityDraft::Formula(_))),
        ..SourceMap::default()
    }
}

impl Placements<'_, '_> {
    /// The instance's entry, made on first use. The main file has none.
    fn site(&mut self, id: InstanceId) -> Option<usize> {
        let instance = &self.draft.instances[id];
        let outer = instance.parent?;
        if self.by_instance[id].is_none() {
            let (name, parent) = (self.draft.placement_name(id)?, self.site(outer));
            self.by_instance[id] = Some(self.sites.len());
            self.sites.push(PlacementSite { name, layout: instance.layout.into(), parent });
        }
        self.by_instance[id]
    }
}

/// Times are shown in the unit of most nodes, and rates in that of the arrivals or else of a requirement.
fn units(draft: &Draft, requirements: &[DisplayUnit]) -> Units {
    let is_time = |base: &BaseUnit| base.dimension() == Dimension::TIME;
    let mut counts: BTreeMap<BaseUnit, usize> = BTreeMap::new();
    for options in draft.nodes.iter().filter_map(|node| node.options.as_ref()) {
        let base = options.unit.and_then(|unit| unit.of.or(unit.per)).filter(is_time);
        *counts.entry(base.unwrap_or(BaseUnit::Second)).or_default() += 1;
    }
    let time = counts.iter().rev().max_by_key(|&(_, count)| count).map_or(BaseUnit::Second, |(&unit, _)| unit);
    let streams = draft.sources.iter().filter_map(|source| match source.pace.as_ref()? {
        Pace::Stream { unit, .. } => *unit,
        Pace::Saturated => None,
    });
    let required = requirements.iter().filter(|own| own.dimension == Dimension::RATE).filter_map(|own| own.unit);
    let rate = streams.chain(required).next().and_then(|unit| unit.per.or(unit.of)).filter(is_time);
    Units { time: Unit::of(time), rate: Unit::per(rate.unwrap_or(time.max(BaseUnit::Second))) }
}
