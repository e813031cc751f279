//! What follows from a network's nodes and routes alone, for every pool size up to a given one.

use std::sync::{Arc, OnceLock};

use super::assumptions::Assumptions;
use super::class_chain::ClassChain;
use super::product::ProductForm;
use crate::ir::SingleClass;
use crate::ir::single_class::Node;
use crate::solve::error::SolveError;
use crate::solve::solution::{Basis, Figure};
use crate::solve::traffic::Traffic;

/// The structure of a network in which every node has traffic.
pub struct Structure {
    /// Visits per customer to each node.
    pub visits: Vec<f64>,
    pub traffic: Traffic,
    pub assumptions: Assumptions,
    /// The largest pool covered.
    pub size: usize,
    /// Present if the network stands for several classes.
    pub classes: Option<ClassChain>,
    nodes: Arc<[Node]>,
    /// The convolution waits until a method asks for it.
    product: OnceLock<Result<ProductForm, SolveError>>,
    cost: OnceLock<f64>,
}

impl Structure {
    pub fn new(network: &SingleClass, traffic: Traffic, visits: Vec<f64>) -> Self {
        Self {
            visits,
            traffic,
            assumptions: Assumptions::new(&network.nodes),
            size: network.pool.size.unwrap_or(0),
            classes: None,
            nodes: network.nodes.clone(),
            product: OnceLock::new(),
            cost: OnceLock::new(),
        }
    }

    /// Solves the traffic equations first.
    pub fn of(network: &SingleClass) -> Result<Self, SolveError> {
        let traffic = Traffic::new(network, |_| false);
        let visits = traffic.visits()?;
        Ok(Self::new(network, traffic, visits))
    }

    pub fn product(&self) -> Result<&ProductForm, SolveError> {
        let product = self.product.get_or_init(|| ProductForm::new(&self.nodes, &self.visits, self.size));
        product.as_ref().map_err(Clone::clone)
    }

    /// How many terms [`Self::product`] adds up.
    pub fn cost(&self) -> f64 {
        *self.cost.get_or_init(|| ProductForm::cost(&self.nodes, &self.visits, self.size))
    }

    /// The stability limit by the product form, which sees only mean times. It is absent for an unlimited pool
    /// with only delays.
    pub fn limit(&self, size: Option<usize>) -> Result<Option<Figure>, SolveError> {
        Ok(self.limit_by(self.product()?, size))
    }

    /// The same from another convolution of these nodes, which must reach `size`.
    pub fn limit_by(&self, product: &ProductForm, size: Option<usize>) -> Option<Figure> {
        let value = size.map_or_else(|| product.open_limit(), |size| Some(product.throughput(size)))?;
        let is_exact = self.assumptions.limit_is_exact(&self.nodes, size);
        Some(Figure::new(value, if is_exact { Basis::Exact } else { Basis::Approximate }))
    }

    #[cfg(test)]
    pub fn has_convolved(&self) -> bool {
        self.product.get().is_some()
    }
}
