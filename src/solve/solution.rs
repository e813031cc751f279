//! The figures of one evaluation, and how far each can be trusted.

use serde::Serialize;

use super::{Engine, Method};
use crate::ir::{FigurePath, Network, NodeFigure, SystemFigure};

/// Where a figure comes from, in order of falling certainty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Basis {
    /// Right to the digits of the arithmetic.
    Exact,
    /// From a formula with an error of its own.
    Approximate,
    /// Measured in a simulation.
    Simulated,
}

/// One number of a solution. Times are in seconds and rates per second.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// Always finite.
    pub value: f64,
    /// Where the value comes from.
    pub basis: Basis,
    /// Half the width of the 95% confidence interval, for a simulated figure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub half_width: Option<f64>,
}

impl Figure {
    pub(crate) fn new(value: f64, basis: Basis) -> Self {
        Self { value, basis, half_width: None }
    }

    pub(crate) fn exact(value: f64) -> Self {
        Self::new(value, Basis::Exact)
    }

    pub(crate) fn simulated(value: f64, half_width: f64) -> Self {
        Self { value, basis: Basis::Simulated, half_width: Some(half_width) }
    }
}

/// A figure that has no meaning for the model, or that the method does not give, is absent.
#[derive(Debug, Clone, PartialEq)]
pub struct Solution {
    /// The method that ran, never `Auto`.
    pub method: Method,
    pub stable: bool,
    system: [Option<Figure>; SystemFigure::ALL.len()],
    nodes: Vec<[Option<Figure>; NodeFigure::ALL.len()]>,
    passages: Vec<Option<Figure>>,
    quantiles: Vec<Option<Figure>>,
    measures: Vec<Option<Figure>>,
    /// One for each requirement of the network.
    pub requirements: Vec<Outcome>,
    /// One sentence on what ran and how far to trust it.
    pub trust: String,
    /// What the reader must know: an assumption ignored, a cap reached, a figure left out.
    pub warnings: Vec<String>,
    pub simulation: Option<Simulation>,
}

/// How a requirement fared. Its sides are absent when they could not be worked out.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Outcome {
    pub met: bool,
    pub left: Option<Figure>,
    pub right: Option<Figure>,
}

/// What a simulation did.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Simulation {
    /// The engine that ran, never `Auto`.
    pub engine: Engine,
    pub seed: u64,
    /// Customers measured, over all replications.
    pub customers: u64,
    /// Whether it reached the precision asked for.
    pub converged: bool,
    pub replications: u64,
    /// Customers discarded at the start of each replication.
    pub warm_up: u64,
}

impl Solution {
    /// A stable solution with no figures yet.
    pub fn new(network: &Network, method: Method) -> Self {
        Self {
            method,
            stable: true,
            system: Default::default(),
            nodes: vec![Default::default(); network.nodes.len()],
            passages: vec![None; network.passages.len()],
            quantiles: vec![None; network.quantiles.len()],
            measures: vec![None; network.measures.len()],
            requirements: vec![Outcome::default(); network.requirements.len()],
            trust: String::new(),
            warnings: Vec::new(),
            simulation: None,
        }
    }

    pub fn get(&self, path: impl Into<FigurePath>) -> Option<Figure> {
        match path.into() {
            FigurePath::System(figure) => self.system[figure as usize],
            FigurePath::Node(node, figure) => self.nodes[node][figure as usize],
            FigurePath::Passage(index) => self.passages[index],
            FigurePath::Quantile(index) => self.quantiles[index],
            FigurePath::Measure(index) => self.measures[index],
        }
    }

    pub fn value(&self, path: impl Into<FigurePath>) -> Option<f64> {
        self.get(path).map(|figure| figure.value)
    }

    /// Sets a figure, or removes it.
    pub fn set(&mut self, path: impl Into<FigurePath>, figure: impl Into<Option<Figure>>) {
        let slot = match path.into() {
            FigurePath::System(figure) => &mut self.system[figure as usize],
            FigurePath::Node(node, figure) => &mut self.nodes[node][figure as usize],
            FigurePath::Passage(index) => &mut self.passages[index],
            FigurePath::Quantile(index) => &mut self.quantiles[index],
            FigurePath::Measure(index) => &mut self.measures[index],
        };
        *slot = figure.into();
    }

    /// Whether every figure is a finite number.
    pub(super) fn is_finite(&self) -> bool {
        let lists = [&self.system[..], self.nodes.as_flattened(), &self.passages, &self.quantiles];
        lists.into_iter().flatten().flatten().all(|figure| figure.value.is_finite())
    }

    /// Spreads the nodes' figures over a longer list of nodes. `origins` gives the former index of each.
    pub(super) fn renumber(&mut self, origins: &[Option<usize>]) {
        self.nodes = origins.iter().map(|origin| origin.map(|node| self.nodes[node]).unwrap_or_default()).collect();
    }

    /// Whether the model is stable and meets every requirement.
    pub fn is_satisfactory(&self) -> bool {
        self.stable && self.requirements.iter().all(|outcome| outcome.met)
    }
}
