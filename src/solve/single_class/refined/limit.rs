//! The stability limit of a network with general times at its queues.

use super::linking::arrival_scvs;
use super::marie::Marie;
use crate::ir::SingleClass;
use crate::solve::error::SolveError;
use crate::solve::single_class::assumptions::{is_contended, is_general_queue};
use crate::solve::single_class::bounds::Bounds;
use crate::solve::single_class::product::ProductForm;
use crate::solve::single_class::stability::Limit;
use crate::solve::single_class::structure::Structure;
use crate::solve::solution::{Basis, Figure};

/// About the largest error of the limit that the accuracy study finds.
const WIDEST_MARGIN: f64 = 0.04;
/// How much of Marie's gain over exponential times is gained again when arrivals are constant. It was fitted to
/// simulations of random networks.
const GAIN_OF_SMOOTHNESS: f64 = 1.25;
/// A pool that serves this share of what its bottleneck can stands in for larger ones, if it is not small.
const NEARLY_SATURATED: f64 = 0.995;
const SMALL_POOL: usize = 64;

/// The throughput of the network with a customer always waiting.
#[derive(Clone, Copy)]
pub struct Saturated {
    pub limit: Limit,
    /// The limit by Marie's method alone, over the one above.
    pub fitted_share: f64,
}

impl Saturated {
    /// `None` if the network is too large to fit.
    pub fn new(network: &SingleClass, structure: &Structure, size: usize) -> Result<Option<Self>, SolveError> {
        let product = structure.product()?;
        if structure.assumptions.limit_is_exact(&network.nodes, Some(size)) {
            let limit = Limit::of_constant_line(network, &structure.visits);
            let limit = limit.unwrap_or(Limit::exact(product.throughput(size)));
            return Ok(Some(Self { limit, fitted_share: product.throughput(size) / limit.figure.value }));
        }
        let enough = enough_to_saturate(network, product, size);
        let marie = Marie::new(&network.nodes, &structure.visits, enough);
        if !marie.is_affordable(None) {
            return Ok(None);
        }
        let fitted = marie.fit(None)?.product.throughput(enough);
        let limit = with_smooth_arrivals(network, structure, enough, fitted)?;

        // What the variance gains or loses shrinks with the throughput that the larger pool still leaves unused.
        let top = product.open_limit().unwrap_or(f64::INFINITY);
        let unused = |size: usize| (top - product.throughput(size)).max(1e-12 * top);
        let remaining = if enough < size { unused(size) / unused(enough) } else { 1.0 };
        let at_size =
            |throughput: f64| product.throughput(size) + (throughput - product.throughput(enough)) * remaining;
        Ok(Some(Self::from_estimates(network, structure, size, at_size(fitted), at_size(limit))?))
    }

    /// The same from the `fitted` throughput of Marie's method at this very size.
    pub fn from_fit(
        network: &SingleClass,
        structure: &Structure,
        size: usize,
        fitted: f64,
    ) -> Result<Self, SolveError> {
        Self::from_estimates(network, structure, size, fitted, with_smooth_arrivals(network, structure, size, fitted)?)
    }

    fn from_estimates(
        network: &SingleClass,
        structure: &Structure,
        size: usize,
        fitted: f64,
        estimate: f64,
    ) -> Result<Self, SolveError> {
        let Bounds { floor, ceiling } = Bounds::new(network, &structure.visits, size);
        let value = estimate.max(floor).min(ceiling);
        // The error is taken to be no larger than the whole allowance for the variance.
        let margin = (value / structure.product()?.throughput(size) - 1.0).abs().min(WIDEST_MARGIN);
        let estimated = Limit { figure: Figure::new(value, Basis::Approximate), margin };
        let limit = Limit::of_constant_line(network, &structure.visits).unwrap_or(estimated);
        Ok(Self { limit, fitted_share: fitted / limit.figure.value })
    }
}

/// The size up to `size` beyond which more resources only lengthen the queue of the bottleneck.
fn enough_to_saturate(network: &SingleClass, product: &ProductForm, size: usize) -> usize {
    let Some(top) = product.open_limit().filter(|_| product.is_rising()) else { return size };
    let exponential = (SMALL_POOL..size).find(|&size| product.throughput(size) >= NEARLY_SATURATED * top);
    exponential.map_or(size, |enough| size.min((enough as f64 * variability(network, size)) as usize))
}

/// How many times longer than with exponential times the queues may be, and at least 1.
pub fn variability(network: &SingleClass, size: usize) -> f64 {
    let queues = network.nodes.iter().filter(|node| is_general_queue(node, Some(size)));
    queues.map(|node| (1.0 + node.timing.scv()) / 2.0).fold(1.0, f64::max)
}

/// Marie's method closes a part of the gap between the exponential network's throughput and the ceiling. It takes
/// arrivals to be Poisson, so where they are smoother a like part of the remaining gap is closed too.
fn with_smooth_arrivals(
    network: &SingleClass,
    structure: &Structure,
    size: usize,
    fitted: f64,
) -> Result<f64, SolveError> {
    let product = structure.product()?;
    let (exponential, ceiling) = (product.throughput(size), Bounds::new(network, &structure.visits, size).ceiling);
    if fitted <= exponential || fitted >= ceiling {
        return Ok(fitted);
    }
    // Each queue counts by its share of one more resource, which is also how much its speed bears on the throughput.
    let (mut weights, mut smoothness) = (f64::MIN_POSITIVE, 0.0);
    let scvs = arrival_scvs(network, &structure.visits, fitted);
    for ((node, moments), scv) in network.nodes.iter().zip(product.moments(size)?).zip(scvs) {
        if is_contended(node, Some(size)) {
            weights += moments.growth.abs();
            smoothness += moments.growth.abs() * (1.0 - scv);
        }
    }
    let left = (ceiling - fitted) / (ceiling - exponential);
    Ok(ceiling - (ceiling - fitted) * left.powf(GAIN_OF_SMOOTHNESS * (smoothness / weights).max(0.0)))
}
