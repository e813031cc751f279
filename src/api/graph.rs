//! The network as a picture.

use super::diagnostics::Error;
use super::model::Model;
use super::output::Document;
use crate::render::graph::{self, Detail, Diagram};
use crate::solve::{Message, Solver};
use crate::source::{Code, Diagnostic, wording};
use crate::study::unsolved;

/// What [`Model::graph`] draws. Start from `GraphRequest::default()` and set fields.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct GraphRequest {
    /// The picture's format.
    pub format: GraphFormat,
    /// Draws every node and route, where a large model would be folded.
    pub all_nodes: bool,
}

/// The format of a diagram.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum GraphFormat {
    /// A finished picture.
    #[default]
    Svg,
    /// For Graphviz.
    Dot,
    /// For Markdown pages that draw Mermaid.
    Mermaid,
}

impl Model {
    /// Draws the network, without solving it.
    pub fn graph(&self, request: &GraphRequest) -> Result<Document, Error> {
        let (context, model) = (&self.context, &self.compiled.model);
        let detail = if request.all_nodes { Detail::EveryNode } else { Detail::Folded };
        let diagram = Diagram::new(&context.program, model, &self.compiled.source_map, &self.traffic()?, detail);
        let text = match request.format {
            GraphFormat::Svg if diagram.items.len() > graph::MOST_ITEMS || diagram.links.len() > graph::MOST_LINKS => {
                return Err(self.too_large_to_draw());
            }
            GraphFormat::Svg => graph::svg(&diagram, &self.name()),
            GraphFormat::Dot => graph::dot(&diagram),
            GraphFormat::Mermaid => graph::mermaid(&diagram),
        };
        let refusal = graph::mermaid_refusal(&diagram, &text).filter(|_| request.format == GraphFormat::Mermaid);
        let warning = refusal.map(|message| Diagnostic::new(Code::TooLargeForMermaid, message).help(self.other_ways()));
        Ok(Document { text, warnings: context.diagnostics(warning.into_iter().collect()) })
    }

    /// The visits per customer to each node.
    pub(super) fn traffic(&self) -> Result<Vec<f64>, Error> {
        let solver = Solver::new(&self.compiled.model);
        Ok(solver.map_err(|error| Error::alone(unsolved(error, self.context.spelling.function())))?.visits().to_vec())
    }

    /// How a diagram that is too large can be drawn after all.
    fn other_ways(&self) -> String {
        let help = Message::from("leave out ").option_name("all").text(", or give ").option("format", "dot");
        self.context.spell(help.text(" and let Graphviz draw it"))
    }

    fn too_large_to_draw(&self) -> Error {
        let model = &self.compiled.model;
        let routes = model.routing.iter().map(|table| table.routes.len()).sum();
        let message = format!(
            "{} and {} are too many to draw one by one",
            wording::counted(model.nodes.len(), "node"),
            wording::counted(routes, "route")
        );
        Error::alone(Diagnostic::new(Code::Limit, message).help(self.other_ways()))
    }
}
