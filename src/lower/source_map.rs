//! What the IR leaves out and people want back: where things were written, in which units and layouts.

use super::data_files::Dataset;
use super::display::{DisplayUnit, Units};
use super::resolve::SymbolId;
use super::setting::Param;
use super::value::Value;
use crate::source::Span;

/// A list that the model has too runs parallel to the model's.
#[derive(Debug, Clone, Default)]
pub struct SourceMap {
    pub params: Vec<Param>,
    pub nodes: Vec<NodeSite>,
    /// The placements that hold a node, each after the one around it.
    pub placements: Vec<PlacementSite>,
    pub measures: Vec<MeasureSite>,
    pub requirements: Vec<DisplayUnit>,
    /// The first `arrivals` statement.
    pub arrivals: Option<Span>,
    /// The first `pool` statement.
    pub pool: Option<Span>,
    pub units: Units,
    pub datasets: Vec<Dataset>,
    /// The params and the top-level `let` values of every file.
    pub values: Vec<(SymbolId, Value)>,
    /// What each `rest` comes to, once for every source that it serves.
    pub rests: Vec<(Span, f64)>,
    /// Whether a `speedup` formula was tabulated, which holds only up to the most customers that the pools admit.
    pub has_formula: bool,
}

#[derive(Debug, Clone)]
pub struct NodeSite {
    /// The node's name in its declaration, without indices.
    pub span: Span,
    pub placement: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct PlacementSite {
    /// In full: `st[2].picker`.
    pub name: String,
    pub layout: String,
    pub parent: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct MeasureSite {
    /// The measure's name in its declaration, without indices.
    pub span: Span,
    pub reading: DisplayUnit,
    /// For a probe from the command line, its position among the questions that the program was loaded with.
    /// A probe is not reported with the model's own measures.
    pub question: Option<usize>,
}
