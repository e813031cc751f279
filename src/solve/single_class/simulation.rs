//! What the simulator is told before it starts, and what is put into its solution afterwards.

use super::bounds::Bounds;
use super::figures::lossless_throughput;
use super::product::ProductForm;
use super::stability::{Limit, Stability};
use super::structure::Structure;
use crate::ir::SingleClass;
use crate::ir::single_class::Shape;
use crate::solve::error::{Failure, SolveError};
use crate::solve::given::enter_limit;
use crate::solve::message::Message;
use crate::solve::options::{Method, Monitor, Options};
use crate::solve::sim;
use crate::solve::solution::{Basis, Evidence, Figure, Solution};
use crate::solve::stability::keeps_up;

/// The most terms of convolution that a simulation spends on its stability limit: some hundredths of a second.
const CHEAP: f64 = 1e7;
/// A measured limit this many half-widths from the arrival rate, or fewer, is too close to call.
const CLEAR_GAP: f64 = 1.5;

/// Simulates a model, unless it is certainly unstable.
pub fn simulate(
    network: &SingleClass,
    structure: &Structure,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Solution, SolveError> {
    let visits = &structure.visits;
    let size = network.pool.size.unwrap_or(0);
    let is_cheap = structure.cost() <= CHEAP || ProductForm::cost(&network.nodes, visits, size) <= CHEAP;
    let constant_line = Limit::of_constant_line(network, visits);
    let figure = match constant_line {
        Some(limit) => Some(limit.figure),
        None if structure.cost() <= CHEAP => structure.limit(network.pool.size)?,
        None if is_cheap => structure.limit_by(&ProductForm::new(&network.nodes, visits, size)?, network.pool.size),
        None => Some(Figure::new(Bounds::new(network, visits, size).ceiling, Basis::Approximate)),
    };
    let stability = Stability::judge(network, visits, figure.map(|figure| Limit { figure, margin: 0.0 }));
    if !stability.stable && stability.evidence != Evidence::Approximate {
        return Ok(stability.solution(network, visits, Method::Sim));
    }
    if is_cheap || constant_line.is_some() || !is_surely_stable(network, structure, stability) {
        return sim::simulate(network, visits, figure, options, monitor);
    }
    // Measuring the limit of so large a network would take far longer than the simulation itself.
    let mut solution = sim::simulate(network, visits, None, options, monitor)?;
    if matches!(network.shape(), Shape::SemiOpen { .. }) {
        enter_limit(network, figure, &mut solution);
    }
    Ok(solution)
}

/// Whether a bound or a smaller pool shows that a network too large to convolve is stable.
fn is_surely_stable(network: &SingleClass, structure: &Structure, stability: Stability) -> bool {
    if stability.evidence == Evidence::Exact {
        return stability.stable;
    }
    let (Some(rate), Some(size)) = (lossless_throughput(network), network.pool.size) else { return false };
    let cost = ProductForm::cost(&network.nodes, &structure.visits, size);
    let smaller = (size as f64 * CHEAP / cost) as usize;
    structure.assumptions.limit_is_exact(&network.nodes, Some(size))
        && ProductForm::new(&network.nodes, &structure.visits, smaller)
            .is_ok_and(|product| product.is_rising() && keeps_up(rate.value, product.throughput(smaller)))
}

/// Measures the limit of a model that `method` finds unstable from its mean times alone. If it turns out stable,
/// the method cannot solve it.
pub fn confirm_unstable(
    network: &SingleClass,
    visits: &[f64],
    method: Method,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Stability, SolveError> {
    let limit = sim::saturated_throughput(network, visits, options, monitor)?;
    let rate = lossless_throughput(network).map_or(0.0, |rate| rate.value);
    let is_close = (rate - limit.value).abs() <= CLEAR_GAP * limit.half_width.unwrap_or(0.0);
    if rate < limit.value && !is_close {
        let message = format!(
            "method `{method}` assumes exponential times, with which this model would be unstable; \
             with its own times it is stable"
        );
        return Err(SolveError::new(Failure::NotApplicable, message, Message::from("use ").option("method", "sim")));
    }
    let evidence = if is_close { Evidence::Undecided } else { Evidence::Simulated };
    Ok(Stability { stable: false, evidence, limit: Some(limit) })
}
