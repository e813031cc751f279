//! Leaving out the nodes that get no traffic, and putting them back into the solution.

use std::borrow::Cow;
use std::sync::Arc;

use crate::ir::single_class::{Discipline, Node, Place, Route};
use crate::ir::{FigureKey, FigurePath, NodeFigure, Passage, SingleClass, Term};
use crate::solve::solution::{Figure, Solution};

/// The nodes and routes that remain.
pub struct Pruning {
    /// The new index of each node.
    indices: Vec<Option<usize>>,
    nodes: Arc<[Node]>,
    routes: Arc<[Route]>,
}

/// The network without the nodes that only routes of probability 0 lead to.
pub fn reachable(network: &SingleClass) -> Cow<'_, SingleClass> {
    match Pruning::new(network, &network.reached(|_| false)[1..]) {
        Some(pruning) => Cow::Owned(pruning.apply(network)),
        None => Cow::Borrowed(network),
    }
}

impl Pruning {
    /// `None` if every node is `used`.
    pub fn new(network: &SingleClass, used: &[bool]) -> Option<Self> {
        if !used.contains(&false) {
            return None;
        }
        let mut counter = 0..;
        let indices: Vec<_> = used.iter().map(|&used| if used { counter.next() } else { None }).collect();
        let renamed = |place| if let Place::Node(node) = place { indices[node].map(Place::Node) } else { Some(place) };
        let mut routes = Vec::new();
        for row in network.routes.chunk_by(|a, b| a.from == b.from) {
            let Some(from) = renamed(row[0].from) else { continue };
            // Traffic too rare to count goes to the pool, so that every node keeps a way out.
            let leaving = row.iter().filter(|route| !matches!(renamed(route.to), Some(Place::Node(_))));
            let probability: f64 = leaving.map(|route| route.probability).sum();
            if probability > 0.0 && from != Place::Pool {
                routes.push(Route { from, to: Place::Pool, probability });
            }
            let inner = row.iter().filter(|route| route.to != Place::Pool);
            routes.extend(inner.filter_map(|route| Some(Route { from, to: renamed(route.to)?, ..*route })));
        }
        let nodes = network.nodes.iter().zip(used).filter(|&(_, &used)| used).map(|(node, _)| node.clone()).collect();
        Some(Self { indices, nodes, routes: routes.into() })
    }

    /// The new index of a node, if it remains.
    pub fn index(&self, node: usize) -> Option<usize> {
        self.indices[node]
    }

    /// The network with only the remaining nodes. Figures of the others become constants.
    pub fn apply(&self, network: &SingleClass) -> SingleClass {
        let passage = |passage: &Passage| Passage {
            targets: passage.targets.iter().filter_map(|&node| self.indices[node]).collect(),
            until: passage.until,
        };
        let term = |term: &Term| match *term {
            Term::Figure(FigureKey { path: FigurePath::Node(node, figure), .. }) => match self.indices[node] {
                Some(node) => Term::Figure((node, figure).into()),
                None => Term::Constant(unused(&network.nodes[node], figure).unwrap_or(0.0)),
            },
            _ => term.clone(),
        };
        SingleClass {
            nodes: self.nodes.clone(),
            routes: self.routes.clone(),
            passages: network.passages.iter().map(passage).collect(),
            terms: network.terms.iter().map(term).collect(),
            ..network.clone()
        }
    }

    /// Turns a solution of the pruned network into one of the whole `network`.
    pub fn restore(&self, network: &SingleClass, solution: &mut Solution) {
        solution.renumber(&self.indices);
        let figures = if solution.stable { NodeFigure::ALL } else { &[NodeFigure::Visits] };
        for (index, node) in network.nodes.iter().enumerate().filter(|&(index, _)| self.indices[index].is_none()) {
            for &figure in figures {
                solution.set((index, figure), unused(node, figure).map(Figure::exact));
            }
        }
    }
}

/// A figure of a node without traffic. Its response is that of a lone visit, so that a sweep of a
/// share down to 0 has no hole.
fn unused(node: &Node, figure: NodeFigure) -> Option<f64> {
    match figure {
        NodeFigure::Utilization if node.discipline == Discipline::Delay => None,
        NodeFigure::Blocked | NodeFigure::Down | NodeFigure::PLost | NodeFigure::PAbandoned => None,
        NodeFigure::PIdle => Some(1.0),
        NodeFigure::Response => Some(node.timing.mean() / node.speed(1)),
        _ => Some(0.0),
    }
}
