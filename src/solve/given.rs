//! The figures that a single-class model gives without being solved, shared by the analytic methods and the simulator.

use super::solution::{Figure, Solution};
use crate::ir::single_class::Arrivals;
use crate::ir::{NodeFigure, SingleClass, SystemFigure};

/// The figures that exist even in an unstable model.
pub fn enter_given(network: &SingleClass, visits: &[f64], limit: Option<Figure>, solution: &mut Solution) {
    if let Arrivals::Stream { rate, .. } = network.arrivals {
        solution.set(SystemFigure::ArrivalRate, Figure::exact(rate));
    }
    enter_limit(network, limit, solution);
    solution.set(SystemFigure::PoolSize, network.pool.size.map(|size| Figure::exact(size as f64)));
    for (node, &visits) in visits.iter().enumerate() {
        solution.set((node, NodeFigure::Visits), Figure::exact(visits));
    }
}

/// The stability limit, as a rate and as a factor on the arrivals. A closed network has none.
pub fn enter_limit(network: &SingleClass, limit: Option<Figure>, solution: &mut Solution) {
    if let Arrivals::Stream { rate, .. } = network.arrivals {
        solution.set(SystemFigure::MaxArrivalRate, limit);
        solution.set(SystemFigure::MaxLoad, limit.map(|limit| limit.times(1.0 / rate)));
    }
}
