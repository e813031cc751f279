//! The figures of one evaluation, and how far each can be trusted.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::message::Message;
use super::options::{Engine, Method};
use crate::ir::{FigureKey, FigurePath, Model, NodeFigure, Operation, Scope, SingleClass, SystemFigure};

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

    /// The figure multiplied by a positive constant.
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, half_width: self.half_width.map(|width| width * factor), ..self }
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
    /// The best guess, where the evidence leaves it undecided.
    pub stable: bool,
    pub evidence: Evidence,
    system: [Option<Figure>; SystemFigure::ALL.len()],
    nodes: Vec<[Option<Figure>; NodeFigure::ALL.len()]>,
    measures: Vec<Option<Figure>>,
    /// All other figures, and those of a class or a step.
    others: FxHashMap<FigureKey, Figure>,
    /// One for each requirement of the network.
    pub requirements: Vec<Outcome>,
    /// One sentence on what ran and how far to trust it.
    pub trust: String,
    /// What the reader must know: an assumption ignored, a cap reached, a figure left out.
    pub warnings: Vec<Message>,
    pub simulation: Option<Simulation>,
    /// From a simulation for a decision: each simulated term's jackknife pseudo-values, one for each group of
    /// replications. They pair with those of another design that had the same seed and stream.
    pub replicates: Vec<Vec<f64>>,
}

/// What the verdict on stability rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    Exact,
    Approximate,
    Simulated,
    /// The load is too close to the limit for the method to tell.
    Undecided,
}

/// How a requirement fared. Its sides are absent when they could not be worked out.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Outcome {
    pub met: bool,
    /// Whether the noise of a simulation leaves no doubt about `met`.
    pub decided: bool,
    pub left: Option<Figure>,
    pub right: Option<Figure>,
}

impl Outcome {
    /// Half-widths between the sides of a decided requirement: about three standard errors, which allows
    /// for a run that looks after every round.
    const CLEAR_GAP: f64 = 1.5;

    pub fn judge(left: Option<Figure>, comparison: Operation, right: Option<Figure>) -> Self {
        let mut outcome = Self { met: false, decided: false, left, right };
        if let Some((left, right)) = left.zip(right) {
            outcome.met = comparison.apply(&[left.value, right.value]) != 0.0;
            outcome.decided = (left.value - right.value).abs() >= outcome.margin_of_error();
        }
        outcome
    }

    /// How far apart the sides must be for the requirement to be decided.
    pub fn margin_of_error(&self) -> f64 {
        Self::CLEAR_GAP * [self.left, self.right].into_iter().filter_map(|side| side?.half_width).sum::<f64>()
    }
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
    /// Whether the user stopped it, so that its figures are the estimates so far.
    pub interrupted: bool,
    /// False if a missed requirement ended it during the warm-up. Its queues and waits are then too low.
    pub settled: bool,
    pub replications: u64,
    /// Customers discarded at the start of each replication.
    pub warm_up: u64,
}

impl Solution {
    /// A stable solution with no figures yet.
    pub fn of(model: &Model, method: Method) -> Self {
        Self::empty(method, model.nodes.len(), model.measures.len(), model.requirements.len())
    }

    /// The same for the single-class view.
    pub fn new(network: &SingleClass, method: Method) -> Self {
        Self::empty(method, network.nodes.len(), network.measures.len(), network.requirements.len())
    }

    fn empty(method: Method, nodes: usize, measures: usize, requirements: usize) -> Self {
        Self {
            method,
            stable: true,
            evidence: Evidence::Exact,
            system: Default::default(),
            nodes: vec![Default::default(); nodes],
            measures: vec![None; measures],
            others: FxHashMap::default(),
            requirements: vec![Outcome::default(); requirements],
            trust: String::new(),
            warnings: Vec::new(),
            simulation: None,
            replicates: Vec::new(),
        }
    }

    pub fn get(&self, key: impl Into<FigureKey>) -> Option<Figure> {
        let key = key.into();
        match (key.scope, key.path) {
            (Scope::WHOLE, FigurePath::System(figure)) => self.system[figure as usize],
            (Scope::WHOLE, FigurePath::Node(node, figure)) => self.nodes[node][figure as usize],
            (Scope::WHOLE, FigurePath::Measure(index)) => self.measures[index],
            _ => self.others.get(&key).copied(),
        }
    }

    pub fn value(&self, key: impl Into<FigureKey>) -> Option<f64> {
        self.get(key).map(|figure| figure.value)
    }

    /// Sets a figure, or removes it.
    pub fn set(&mut self, key: impl Into<FigureKey>, figure: impl Into<Option<Figure>>) {
        let (key, figure) = (key.into(), figure.into());
        match (key.scope, key.path, figure) {
            (Scope::WHOLE, FigurePath::System(metric), _) => self.system[metric as usize] = figure,
            (Scope::WHOLE, FigurePath::Node(node, metric), _) => self.nodes[node][metric as usize] = figure,
            (Scope::WHOLE, FigurePath::Measure(index), _) => self.measures[index] = figure,
            (_, _, Some(figure)) => drop(self.others.insert(key, figure)),
            (_, _, None) => drop(self.others.remove(&key)),
        }
    }

    /// Every figure that the solution has, in no particular order.
    pub fn figures(&self) -> impl Iterator<Item = (FigureKey, Figure)> {
        let system = SystemFigure::ALL.iter().map(|&figure| FigurePath::from(figure)).zip(&self.system);
        let nodes = self.nodes.iter().enumerate().flat_map(|(node, figures)| {
            NodeFigure::ALL.iter().map(move |&figure| FigurePath::Node(node, figure)).zip(figures)
        });
        let measures = (0..).map(FigurePath::Measure).zip(&self.measures);
        let whole = system.chain(nodes).chain(measures).filter_map(|(path, figure)| Some((path.into(), (*figure)?)));
        whole.chain(self.others.iter().map(|(&key, &figure)| (key, figure)))
    }

    pub fn warn(&mut self, warning: impl Into<Message>) {
        self.warnings.push(warning.into());
    }

    /// Whether every figure is a finite number.
    pub(super) fn is_finite(&self) -> bool {
        let lists = self.system.iter().chain(self.nodes.as_flattened()).flatten();
        lists.chain(self.others.values()).all(|figure| figure.value.is_finite())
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
