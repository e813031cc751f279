//! The three methods that are formulas in the product form: itself, `lc` and `refined`.
//!
//! All take the external queue from Norton's equivalent. `lc` takes the inner nodes from the
//! lost-customers network. `refined` takes them from the same chain as the queue, and corrects the
//! wait for the variability of the inner network.

use super::assumptions::Survey;
use super::external_queue::Queue;
use super::figures::{self, Steady};
use super::product::{Product, Weights};
use super::{lc, refined};
use crate::ir::single_class::Shape;
use crate::ir::{SingleClass, SystemFigure};
use crate::solve::error::SolveError;
use crate::solve::options::Method;
use crate::solve::solution::{Basis, Figure, Solution};
use crate::solve::traffic::Traffic;

/// With a smaller chance of waiting, the wait is 0 for every purpose and is not corrected.
const NOBODY_WAITS: f64 = 1e-15;

/// Enters the figures of a stable model by the method of `solution`.
pub fn enter(
    network: &SingleClass,
    visits: &[f64],
    traffic: &Traffic,
    product: &Product,
    survey: &Survey,
    solution: &mut Solution,
) -> Result<(), SolveError> {
    let method = solution.method;
    let breaches = if method == Method::ProductForm { Vec::new() } else { survey.breaches(network, method) };
    solution.warnings.extend(breaches.iter().map(|breach| breach.warning(method).into()));
    let basis = if method == Method::ProductForm { Basis::Exact } else { Basis::Approximate };
    // With one resource the system is an M/G/1 queue, and `refined` the formula of Pollaczek and Khinchine.
    let lone = method == Method::Refined && network.pool.size == Some(1) && breaches.is_empty();
    solution.trust = match method {
        Method::ProductForm => "Exact: this model has a product form.",
        _ if !breaches.is_empty() => "A rough guide only: the model is outside the assumptions of the method.",
        _ if lone => "Exact in its means: with one resource the formula is that of Pollaczek and Khinchine.",
        Method::Lc => "Approximate: the external wait is typically 20% off, and can be under half the true one.",
        _ => "Approximate: the external wait is mostly within 3%, or 10% when few customers wait.",
    }
    .into();

    let steady = match network.shape() {
        Shape::Open { rate } => Steady { basis, throughput: rate, nodes: product.open(rate), idle: 0.0, outside: None },
        Shape::Closed { size } => {
            let throughput = product.throughput(size);
            let nodes = product.occupancies(&Weights::saturated(size), throughput)?;
            Steady { basis, throughput, nodes, idle: 0.0, outside: None }
        }
        Shape::SemiOpen { rate, size, backlog } => {
            let mut queue = Queue::new(product, rate, size, backlog);
            let mut lost_customers = None;
            if method == Method::Lc {
                let adjusted = lc::adjusted_rate(product, size, rate, queue.throughput);
                solution.set(SystemFigure::AdjustedArrivalRate, adjusted.map(|rate| Figure::new(rate, basis)));
                lost_customers = adjusted.filter(|&adjusted| adjusted != rate).map(|rate| product.weights(rate, size));
            } else if method == Method::Refined && backlog.is_none() && (lone || queue.weights.full > NOBODY_WAITS) {
                let dispersion = refined::dispersion(network, traffic, visits, product, size)?;
                queue.stretch(refined::correction(dispersion, rate / product.throughput(size), queue.weights.full));
            }
            figures::enter_wait_quantiles(network, solution, |level| Some(Figure::new(queue.quantile(level), basis)));
            let outside = queue.outside();
            if lone {
                solution.set(SystemFigure::PEmpty, Figure::new(outside.p_empty.min(1.0), basis));
            }
            let weights = lost_customers.as_ref().unwrap_or(&queue.weights);
            Steady {
                basis: if lone { Basis::Exact } else { basis },
                throughput: queue.throughput,
                nodes: product.occupancies(weights, queue.throughput)?,
                idle: weights.idle(),
                outside: Some(outside),
            }
        }
    };
    figures::enter_steady(network, visits, &steady, solution);
    Ok(())
}
