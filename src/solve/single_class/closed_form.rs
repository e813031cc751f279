//! The steady state from the product form and Norton's equivalent, which see only mean times.
//!
//! It is exact where the model has a product form. Elsewhere `lc` and `refined` start from it.

use super::external_queue::ExternalQueue;
use super::figures::{self, Occupancy, SteadyState};
use super::product::Weights;
use super::structure::Structure;
use super::wait::{self, NoWait};
use crate::ir::SingleClass;
use crate::ir::single_class::Shape;
use crate::solve::error::SolveError;
use crate::solve::solution::{Basis, Solution};

/// What a formula finds out about a stable model.
pub struct ClosedForm {
    pub throughput: f64,
    pub nodes: Vec<Occupancy>,
    /// The mean number of free resources; 0 without a pool.
    pub idle: f64,
    /// Only a semi-open network has one.
    pub queue: Option<ExternalQueue>,
}

impl ClosedForm {
    pub fn solve(network: &SingleClass, structure: &Structure) -> Result<Self, SolveError> {
        let product = structure.product()?;
        Ok(match network.shape() {
            Shape::Open { rate } => Self { throughput: rate, nodes: product.open(rate), idle: 0.0, queue: None },
            Shape::Closed { size } => {
                let throughput = product.throughput(size);
                let nodes = product.occupancies(&Weights::saturated(size), throughput)?;
                Self { throughput, nodes, idle: 0.0, queue: None }
            }
            Shape::SemiOpen { rate, size, backlog } => {
                let (queue, weights) = ExternalQueue::solve(product, rate, size, backlog);
                let nodes = product.occupancies(&weights, queue.throughput)?;
                Self { throughput: queue.throughput, nodes, idle: weights.idle(), queue: Some(queue) }
            }
        })
    }

    /// Enters every figure, the distribution of the external wait included, with the same `basis`.
    pub fn enter(self, network: &SingleClass, structure: &Structure, basis: Basis, solution: &mut Solution) {
        self.enter_wait(network, basis, solution);
        self.enter_means(network, structure, basis, solution);
    }

    pub fn enter_wait(&self, network: &SingleClass, basis: Basis, solution: &mut Solution) {
        match &self.queue {
            Some(queue) => wait::enter(network, queue, basis, solution),
            None if network.pool.size.is_none() => wait::enter(network, &NoWait, Basis::Exact, solution),
            None => {}
        }
    }

    pub fn enter_means(self, network: &SingleClass, structure: &Structure, basis: Basis, solution: &mut Solution) {
        let Self { throughput, nodes, idle, queue } = self;
        let steady = SteadyState { basis, throughput, nodes, idle, external: queue.map(|queue| queue.figures()) };
        figures::enter_steady(network, &structure.visits, &steady, solution);
    }
}
