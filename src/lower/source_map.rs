//! What the IR leaves out and people want back: where things were written, in which units and layouts.

use serde::Serialize;

use super::{SymbolId, Value};
use crate::source::Span;
use crate::syntax::{BaseUnit, Dimension, Unit};

/// `nodes`, `measures` and `requirements` run parallel to those of the network.
#[derive(Debug, Clone, Default)]
pub struct SourceMap {
    pub params: Vec<Param>,
    pub nodes: Vec<NodeSite>,
    /// The placements that hold a node, each after the one around it.
    pub placements: Vec<PlacementSite>,
    pub measures: Vec<MeasureSite>,
    pub requirements: Vec<DisplayUnit>,
    /// The `arrivals` statement.
    pub arrivals: Option<Span>,
    /// The `pool` statement.
    pub pool: Option<Span>,
    pub units: Units,
    pub datasets: Vec<Dataset>,
    /// The params and the top-level `let` values of every file.
    pub values: Vec<(SymbolId, Value)>,
    /// What each `rest` comes to, once for every source that it serves.
    pub rests: Vec<(Span, f64)>,
    /// Whether a `speedup` formula was tabulated, which holds only up to the pool's size.
    pub has_formula: bool,
}

#[derive(Debug, Clone)]
pub struct Param {
    pub name: String,
    pub value: Value,
    /// Whether it is the pool's whole size.
    pub is_size: bool,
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
    /// A probe from the command line is not reported with the model's own measures.
    pub is_probe: bool,
    /// The position of that probe among the questions that the program was loaded with.
    pub question: Option<usize>,
}

/// How to show a number: its dimension, and the unit it was written in if it has one.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct DisplayUnit {
    pub dimension: Dimension,
    pub unit: Option<Unit>,
}

/// The units that the model is mostly written in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Units {
    pub time: Unit,
    pub rate: Unit,
}

/// What `empirical` read from a file.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Dataset {
    /// As written in the model.
    pub file: String,
    pub column: String,
    pub read: usize,
    /// Rows with nothing in the column.
    pub skipped: usize,
    pub mean: f64,
    pub cv: f64,
}

impl Default for Units {
    fn default() -> Self {
        Self { time: Unit::of(BaseUnit::Second), rate: Unit::per(BaseUnit::Second) }
    }
}
