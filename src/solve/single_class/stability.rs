//! Whether a model can keep up with its arrivals.
//!
//! The product form settles this, unless a queue has times that are not exponential. Its limit is
//! then only an estimate, and no model is called unstable on that alone.

use super::figures;
use crate::ir::SingleClass;
use crate::ir::single_class::Capacity;
use crate::solve::error::{Failure, SolveError};
use crate::solve::given::enter_given;
use crate::solve::options::{Method, Monitor, Options};
use crate::solve::sim;
use crate::solve::solution::{Basis, Figure, Solution};
use crate::solve::stability::keeps_up;

/// The solution of a model that is found unstable before `method` starts.
pub fn unstable(
    network: &SingleClass,
    visits: &[f64],
    limit: Option<Figure>,
    method: Method,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Option<Solution>, SolveError> {
    let (Some(rate), Some(mut limit)) = (figures::lossless_throughput(network), limit) else {
        return Ok(None);
    };
    if keeps_up(rate.value, limit.value) {
        return Ok(None);
    }
    let trust = if limit.basis == Basis::Exact {
        "The stability limit is exact: it follows from the product form."
    } else if !keeps_up(rate.value, ceiling(network, visits)) {
        "The limit is an estimate, but the work arriving exceeds the capacity whatever the distributions."
    } else if method == Method::Sim {
        return Ok(None);
    } else {
        limit = sim::saturated_throughput(network, visits, options, monitor)?;
        if rate.value < limit.value {
            return Err(SolveError::new(
                Failure::NotApplicable,
                format!(
                    "method `{method}` assumes exponential times, with which this model would be unstable; \
                         with its own times it is stable"
                ),
                "use `--method sim`",
            ));
        }
        "The stability limit was measured by simulating the network with a customer always waiting."
    };
    let mut solution = Solution::new(network, method);
    (solution.stable, solution.trust) = (false, trust.into());
    enter_given(network, visits, Some(limit), &mut solution);
    Ok(Some(solution))
}

/// A throughput that no distribution of times can beat: every node at its top speed, or every
/// resource on a round without a wait.
fn ceiling(network: &SingleClass, visits: &[f64]) -> f64 {
    let size = network.pool.size.unwrap_or(usize::MAX);
    let (mut ceiling, mut round) = (f64::INFINITY, 0.0);
    for (node, visits) in network.nodes.iter().zip(visits) {
        let (top, each) = match &node.capacity {
            Capacity::Speedup(speeds) => (1..=size.min(speeds.len()))
                .fold((0.0, 0.0), |(top, each), n| (node.speed(n).max(top), (node.speed(n) / n as f64).max(each))),
            _ => (node.speed(size), 1.0),
        };
        let demand = visits * node.timing.mean();
        (ceiling, round) = (ceiling.min(top / demand), round + demand / each);
    }
    ceiling.min(size as f64 / round)
}
