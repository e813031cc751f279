//! `time_to_start` and `time_to_finish`, from the mean times per visit.

use crate::ir::single_class::{Place, Shape};
use crate::ir::{NodeFigure, Passage, SingleClass, SystemFigure, Until};
use crate::solve::error::SolveError;
use crate::solve::options::Method;
use crate::solve::solution::{Basis, Figure, Solution};
use crate::solve::traffic::Traffic;

/// The visits that a passage is made of.
pub struct Legs(Vec<Leg>);

struct Leg {
    node: usize,
    visits: f64,
    /// The time that counts at each visit.
    time: NodeFigure,
    /// The node is also visited after a target, and those visits may take longer or shorter.
    shared: bool,
}

impl Legs {
    pub fn new(network: &SingleClass, visits: &[f64], passage: &Passage) -> Result<Self, SolveError> {
        let is_target = |node: usize| passage.targets.binary_search(&node).is_ok();
        let before = network.reached(is_target);
        let after = reached_from(network, &passage.targets);
        let nodes = || (0..visits.len()).filter(|&node| before[node + 1]);
        let early;
        let visits = if nodes().any(|node| after[node]) {
            early = Traffic::new(network, is_target).visits()?;
            &early
        } else {
            visits
        };
        let leg = |node: usize| {
            let waits = is_target(node) && passage.until == Until::Start;
            let time = if waits { NodeFigure::Wait } else { NodeFigure::Response };
            Leg { node, visits: visits[node], time, shared: after[node] }
        };
        Ok(Self(nodes().map(leg).collect()))
    }

    /// The mean time from a customer's arrival to the end of the passage.
    pub fn time(&self, network: &SingleClass, solution: &Solution) -> Option<Figure> {
        // In a product-form network every visit to a node meets the same queue on average.
        let visits_alike = solution.method == Method::ProductForm
            && !matches!(network.shape(), Shape::SemiOpen { backlog: None | Some(1..), .. });
        let mut total = solution.get(SystemFigure::ExternalWait).unwrap_or(Figure::exact(0.0));
        for leg in &self.0 {
            let time = solution.get((leg.node, leg.time))?;
            let varies =
                time.value > 0.0 && super::assumptions::is_contended(&network.nodes[leg.node], network.pool.size);
            let basis = if leg.shared && varies && !visits_alike { Basis::Approximate } else { time.basis };
            total = Figure::new(total.value + leg.visits * time.value, total.basis.max(basis));
        }
        Some(total)
    }
}

/// The nodes that a customer can meet after one of `starts`, before the pool.
fn reached_from(network: &SingleClass, starts: &[usize]) -> Vec<bool> {
    let mut reached = vec![false; network.nodes.len()];
    let mut open = starts.to_vec();
    while let Some(node) = open.pop() {
        for route in network.routes_from(Place::Node(node)).iter().filter(|route| route.probability > 0.0) {
            if let Place::Node(next) = route.to
                && !std::mem::replace(&mut reached[next], true)
            {
                open.push(next);
            }
        }
    }
    reached
}
