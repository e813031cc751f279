//! From a steady state, however it was found, to the figures of a solution.
//!
//! The figures that follow from the model alone or from its throughput are entered first, as
//! certain as those are. A method supplies the rest.

use super::assumptions::is_contended;
use crate::ir::single_class::{Capacity, Discipline, Shape};
use crate::ir::{FigurePath, NodeFigure, SingleClass, SystemFigure};
use crate::solve::solution::{Basis, Figure, Solution};

/// What a method finds out about one node.
#[derive(Debug, Clone, Copy, Default)]
pub struct Occupancy {
    /// The probabilities of being empty and of not being so, each with its own digits.
    pub idle: f64,
    pub busy: f64,
    /// The mean number beyond those that the servers could hold.
    pub excess: f64,
}

/// What a method finds out about the external queue.
#[derive(Debug, Clone, Copy)]
pub struct ExternalFigures {
    pub p_wait: f64,
    pub p_empty: f64,
    pub p_lost: f64,
    pub queue: f64,
}

/// All that a method finds out.
pub struct SteadyState {
    pub basis: Basis,
    pub throughput: f64,
    pub nodes: Vec<Occupancy>,
    /// The mean number of free resources; 0 without a pool.
    pub idle: f64,
    pub external: Option<ExternalFigures>,
}

impl Occupancy {
    pub fn of_delay(idle: f64) -> Self {
        Self { idle, busy: 1.0 - idle, excess: 0.0 }
    }
}

/// The figures of a stable model that do not depend on its traffic.
pub fn enter_fixed(network: &SingleClass, solution: &mut Solution) {
    let zero = Figure::exact(0.0);
    for (index, node) in network.nodes.iter().enumerate() {
        let contended = is_contended(node, network.pool.size);
        if !contended {
            solution.set((index, NodeFigure::Response), Figure::exact(node.timing.mean() / node.speed(1)));
        }
        if !contended || node.discipline == Discipline::Ps {
            solution.set((index, NodeFigure::Queue), zero);
            solution.set((index, NodeFigure::Wait), zero);
        }
    }
    match network.shape() {
        Shape::Closed { .. } => {
            solution.set(SystemFigure::PoolIdle, zero);
            solution.set(SystemFigure::PoolUtilization, Figure::exact(1.0));
        }
        Shape::SemiOpen { backlog: Some(0), .. } => {
            solution.set(SystemFigure::ExternalQueue, zero);
            solution.set(SystemFigure::ExternalWait, zero);
            solution.set(SystemFigure::PEmpty, Figure::exact(1.0));
        }
        _ => {}
    }
}

/// The throughput, if no customer is ever lost.
pub fn lossless_throughput(network: &SingleClass) -> Option<Figure> {
    match network.shape() {
        Shape::Open { rate } | Shape::SemiOpen { rate, backlog: None, .. } => Some(Figure::exact(rate)),
        _ => None,
    }
}

/// The figures that follow from the throughput by Little's law, whatever the distributions.
pub fn enter_flow(network: &SingleClass, visits: &[f64], throughput: Figure, solution: &mut Solution) {
    let figure = |value: f64| Figure::new(value, throughput.basis);
    solution.set(SystemFigure::Throughput, throughput);
    let mut inside = Some(0.0);
    for (index, (node, visits)) in network.nodes.iter().zip(visits).enumerate() {
        let flow = throughput.value * visits;
        let work = flow * node.timing.mean();
        solution.set((index, NodeFigure::Throughput), figure(flow));
        if let Capacity::Servers(servers) = node.capacity {
            solution.set((index, NodeFigure::Utilization), figure((work / servers as f64).min(1.0)));
            if servers == 1 {
                solution.set((index, NodeFigure::PIdle), figure((1.0 - work).max(0.0)));
            }
        }
        let population = (!is_contended(node, network.pool.size)).then(|| work / node.speed(1));
        if let Some(population) = population {
            solution.set((index, NodeFigure::Population), figure(population));
        }
        inside = inside.zip(population).map(|(inside, population)| inside + population);
    }
    match (network.shape(), inside) {
        (Shape::Open { .. }, Some(inside)) => solution.set(SystemFigure::Response, figure(inside / throughput.value)),
        (Shape::SemiOpen { size, backlog: None, .. }, Some(inside)) => {
            solution.set(SystemFigure::PoolIdle, figure((size as f64 - inside).max(0.0)));
            solution.set(SystemFigure::PoolUtilization, figure((inside / size as f64).min(1.0)));
        }
        _ => {}
    }
}

/// Every figure of the system and its nodes.
pub fn enter_steady(network: &SingleClass, visits: &[f64], steady: &SteadyState, solution: &mut Solution) {
    let throughput = lossless_throughput(network).unwrap_or(Figure::new(steady.throughput, steady.basis));
    enter_fixed(network, solution);
    enter_flow(network, visits, throughput, solution);
    let mut rest = Remaining { solution, basis: steady.basis };
    let mut inside = 0.0;
    for (index, (node, occupancy)) in network.nodes.iter().zip(&steady.nodes).enumerate() {
        let flow = throughput.value * visits[index];
        let serving = if let Capacity::Speedup(_) = node.capacity {
            rest.share((index, NodeFigure::Utilization), occupancy.busy);
            occupancy.busy
        } else {
            flow * node.timing.mean()
        };
        // At a single server p_idle is 1 − utilization, which has no digits left when it is tiny. The method's own
        // value is then taken, if it is as certain.
        let basis = rest.solution.get((index, NodeFigure::PIdle)).map_or(steady.basis, |known| known.basis);
        if node.capacity != Capacity::Servers(1) || (occupancy.idle < 1e-3 && basis == steady.basis) {
            rest.solution.set((index, NodeFigure::PIdle), Figure::new(occupancy.idle.clamp(0.0, 1.0), basis));
        }
        let population = serving + occupancy.excess;
        rest.amount((index, NodeFigure::Population), population);
        rest.amount((index, NodeFigure::Response), population / flow);
        rest.amount((index, NodeFigure::Queue), occupancy.excess);
        rest.amount((index, NodeFigure::Wait), occupancy.excess / flow);
        inside += population;
    }
    if let Some(size) = network.pool.size {
        rest.amount(SystemFigure::PoolIdle, steady.idle);
        rest.share(SystemFigure::PoolUtilization, inside / size as f64);
    }
    if let Some(external) = steady.external {
        rest.amount(SystemFigure::ExternalQueue, external.queue);
        rest.amount(SystemFigure::ExternalWait, external.queue / throughput.value);
        rest.share(SystemFigure::PWait, external.p_wait);
        rest.share(SystemFigure::PEmpty, external.p_empty);
        if network.pool.backlog.is_some() {
            rest.share(SystemFigure::PLost, external.p_lost);
        }
    }
    let waiting = steady.external.map_or(0.0, |external| external.queue);
    rest.amount(SystemFigure::Response, (waiting + inside) / throughput.value);
}

/// Enters figures that the solution does not have yet.
struct Remaining<'a> {
    solution: &'a mut Solution,
    basis: Basis,
}

impl Remaining<'_> {
    fn amount(&mut self, path: impl Into<FigurePath>, value: f64) {
        let path = path.into();
        if self.solution.get(path).is_none() {
            self.solution.set(path, Figure::new(value, self.basis));
        }
    }

    fn share(&mut self, path: impl Into<FigurePath>, value: f64) {
        self.amount(path, value.clamp(0.0, 1.0));
    }
}
