//! The diagram, folded as the reader asks.

use serde::Deserialize;

use crate::lower::Program;
use crate::render::graph::{self, Detail, Diagram};
use crate::study::Compiled;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Folding {
    /// The layouts whose placements are drawn as one shape each.
    closed: Vec<String>,
    /// Whether copies are drawn one by one, where that is possible.
    every_node: bool,
}

impl Folding {
    pub(super) fn diagram(&self, program: &Program, compiled: &Compiled, visits: &[f64]) -> Diagram {
        let Compiled { model, source_map } = compiled;
        let draw = |detail| Diagram::with_closed(program, model, source_map, visits, detail, &self.closed);
        if !self.every_node {
            return draw(Detail::Folded);
        }
        let whole = draw(Detail::EveryNode);
        if whole.items.len() <= graph::MOST_ITEMS && whole.links.len() <= graph::MOST_LINKS {
            return whole;
        }
        let mut folded = draw(Detail::Folded);
        folded.notes.push("There are too many nodes and routes to draw one by one.".into());
        folded
    }
}
