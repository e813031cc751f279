//! The lost-customers approximation of Otten, Krenzler, Xie, Daduna and Kruse (OR Spectrum 44, 2022).
//!
//! The inner nodes are taken from a network that turns customers away when the pool is empty, and
//! whose arrival rate is raised until it serves as many as the real one (their Theorem 2).

use super::assumptions::ROUGH_GUIDE;
use super::closed_form::ClosedForm;
use super::external_queue::ExternalQueue;
use super::product::ProductForm;
use super::structure::Structure;
use crate::ir::single_class::Shape;
use crate::ir::{SingleClass, SystemFigure};
use crate::solve::error::SolveError;
use crate::solve::options::Method;
use crate::solve::root;
use crate::solve::solution::{Basis, Figure, Solution};

/// Beyond this logarithm of adjusted over real arrival rate, the pool is always empty to the last digit.
const FARTHEST: f64 = 64.0;

/// Enters the figures of a model that the product form finds stable.
pub fn enter(network: &SingleClass, structure: &Structure, solution: &mut Solution) -> Result<(), SolveError> {
    let violations = structure.assumptions.violations(network, Method::Lc);
    solution.warnings.extend(violations.iter().map(|violation| violation.warning(Method::Lc)));
    solution.trust = if !violations.is_empty() {
        ROUGH_GUIDE.into()
    } else if structure.assumptions.is_exponential(network) {
        "Approximate: the external wait is typically 20% off, and can be under half the true one.".into()
    } else {
        "Approximate: the method ignores how times vary, so the external wait can be off by a factor of 2 or more."
            .into()
    };

    let solved = if let Shape::SemiOpen { rate, size, backlog } = network.shape() {
        let product = structure.product()?;
        let (queue, mut weights) = ExternalQueue::solve(product, rate, size, backlog);
        let adjusted = adjusted_rate(product, size, rate, queue.throughput);
        solution.set(SystemFigure::AdjustedArrivalRate, adjusted.map(|rate| Figure::new(rate, Basis::Approximate)));
        if let Some(adjusted) = adjusted.filter(|&adjusted| adjusted != rate) {
            weights = product.weights(adjusted, size);
        }
        let nodes = product.occupancies(&weights, queue.throughput)?;
        ClosedForm { throughput: queue.throughput, nodes, idle: weights.idle(), queue: Some(queue) }
    } else {
        ClosedForm::solve(network, structure)?
    };
    solved.enter(network, structure, Basis::Approximate, solution);
    Ok(())
}

/// The arrival rate at which the lost-customers network serves `throughput` customers a second,
/// when the real one does so with arrivals at `rate`. `None` if only saturation does.
pub fn adjusted_rate(product: &ProductForm, size: usize, rate: f64, throughput: f64) -> Option<f64> {
    let surplus = |log_ratio: f64| {
        let adjusted = rate * log_ratio.exp();
        adjusted * product.weights(adjusted, size).free() / throughput - 1.0
    };
    let mut near = (0.0, surplus(0.0));
    if near.1.abs() <= 1e-15 {
        return Some(rate);
    }
    // The surplus starts below 0 unless a node slows down as it fills.
    let mut log_ratio = (2.0 * near.1.abs()).clamp(1e-9, 1.0);
    while near.0 < FARTHEST {
        let far = (log_ratio, surplus(log_ratio));
        if (far.1 < 0.0) != (near.1 < 0.0) || far.1.abs() <= 1e-15 {
            return Some(rate * root::between(surplus, near, far, 1e-15).exp());
        }
        (near, log_ratio) = (far, (4.0 * log_ratio).min(FARTHEST));
    }
    None
}
