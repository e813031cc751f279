//! How many others a customer finds at a node of a product-form network with a finite pool.
//!
//! By the arrival theorem it sees the steady state of the network with one resource fewer. A pool that turns
//! customers away when it is empty counts as one more server, at which free resources wait for arrivals.

use super::product::ProductForm;
use crate::ir::single_class::{Capacity, Discipline, Node, Shape};
use crate::ir::{Distribution, SingleClass};
use crate::solve::error::SolveError;
use crate::solve::traffic;
use crate::solve::wide::Wide;

/// The probabilities of finding 0, 1, … others at `node`, which must have traffic. `None` unless the network is closed
/// or has a backlog of 0.
pub fn found_at(network: &SingleClass, node: usize) -> Result<Option<Vec<f64>>, SolveError> {
    let (size, pool) = match network.shape() {
        Shape::Closed { size } => (size, None),
        Shape::SemiOpen { rate, size, backlog: Some(0) } => (size, Some(free_resources(rate))),
        Shape::SemiOpen { .. } | Shape::Open { .. } => return Ok(None),
    };
    let visits = traffic::visits(network)?;
    let others = (0..visits.len()).filter(|&other| other != node && visits[other] > 0.0);
    let others = others.map(|other| (network.nodes[other].clone(), visits[other])).chain(pool.map(|pool| (pool, 1.0)));
    let (other_nodes, other_visits): (Vec<_>, Vec<_>) = others.unzip();
    if other_nodes.is_empty() {
        return Ok(Some((1..=size).map(|present| f64::from(present == size)).collect()));
    }

    let rest = ProductForm::new(&other_nodes, &other_visits, size)?;
    let own = &network.nodes[node];
    let demand = visits[node] * own.timing.mean();
    let (mut weights, mut total) = (vec![Wide::ONE], Wide::ONE);
    for found in 1..size {
        weights.push(weights[found - 1] * Wide::new(demand * rest.throughput(size - found) / own.speed(found)));
        total += weights[found];
    }
    Ok(Some(weights.into_iter().map(|weight| (weight / total).value()).collect()))
}

fn free_resources(rate: f64) -> Node {
    let timing = Distribution::Exponential { mean: 1.0 / rate };
    Node { name: String::new(), discipline: Discipline::Fcfs, capacity: Capacity::Servers(1), timing }
}
