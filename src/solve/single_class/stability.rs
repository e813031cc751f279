//! Whether a model can keep up with its arrivals, and how sure that is.

use super::assumptions::{is_contended, is_general_queue};
use super::bounds::Bounds;
use super::figures::lossless_throughput;
use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node};
use crate::solve::given::enter_given;
use crate::solve::message::Message;
use crate::solve::options::Method;
use crate::solve::solution::{Basis, Evidence, Figure, Solution};
use crate::solve::stability::{is_clockwork, keeps_up};

/// A stability limit, in customers a second.
#[derive(Clone, Copy)]
pub struct Limit {
    pub figure: Figure,
    /// The share by which it may be off.
    pub margin: f64,
}

/// A verdict that took no simulation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stability {
    /// The best guess, where the evidence leaves it undecided.
    pub stable: bool,
    pub evidence: Evidence,
    /// Absent for an unlimited pool with only delays.
    pub limit: Option<Figure>,
}

impl Limit {
    pub fn exact(value: f64) -> Self {
        Self { figure: Figure::exact(value), margin: 0.0 }
    }

    /// The product form's limit. Where it ignores times that vary more than exponential ones it is too high, and more
    /// so the more throughput the queues cost.
    pub fn from_means(network: &SingleClass, visits: &[f64], figure: Figure) -> Self {
        const WIDEST_MARGIN: f64 = 0.5;
        let Some(size) = network.pool.size.filter(|_| figure.basis != Basis::Exact) else {
            return Self { figure, margin: 0.0 };
        };
        let queues = network.nodes.iter().filter(|node| is_general_queue(node, Some(size)));
        let scv = queues.map(|node| node.timing.scv()).fold(1.0, f64::max);
        let lost_to_queues = (1.0 - figure.value / Bounds::new(network, visits, size).ceiling).max(0.0);
        Self { figure, margin: (lost_to_queues * (scv - 1.0) / 2.0).min(WIDEST_MARGIN) }
    }

    /// The limit of a line with constant times, which falls into step and so reaches its ceiling. Processor sharing
    /// can bunch resources up, and is sure not to only under constant arrivals.
    pub fn of_constant_line(network: &SingleClass, visits: &[f64]) -> Option<Self> {
        let size = network.pool.size?;
        let keeps_step = |node: &Node| {
            node.timing.scv() == 0.0
                && !matches!(node.capacity, Capacity::Speedup(_))
                && (node.discipline != Discipline::Ps || !is_contended(node, Some(size)))
        };
        let is_line = || network.routes.iter().all(|route| route.probability == 0.0 || route.probability == 1.0);
        let applies = network.nodes.iter().all(keeps_step) && is_line() || is_clockwork(network);
        applies.then(|| Self::exact(Bounds::new(network, visits, size).ceiling))
    }
}

impl Stability {
    pub fn judge(network: &SingleClass, visits: &[f64], limit: Option<Limit>) -> Self {
        let verdict = |stable, evidence| Self { stable, evidence, limit: limit.map(|limit| limit.figure) };
        let (Some(Figure { value: rate, .. }), Some(Limit { figure, margin })) = (lossless_throughput(network), limit)
        else {
            return verdict(true, Evidence::Exact);
        };
        let Bounds { floor, ceiling } = match network.pool.size {
            Some(size) if figure.basis != Basis::Exact => Bounds::new(network, visits, size),
            _ => Bounds { floor: figure.value, ceiling: figure.value },
        };
        if keeps_up(rate, floor) {
            verdict(true, Evidence::Exact)
        } else if keeps_up(ceiling, rate) {
            verdict(false, Evidence::Exact)
        } else if keeps_up(rate, ceiling) {
            let is_close = (rate / figure.value - 1.0).abs() < margin;
            verdict(keeps_up(rate, figure.value), if is_close { Evidence::Undecided } else { Evidence::Approximate })
        } else if is_clockwork(network) {
            verdict(true, Evidence::Exact)
        } else {
            // At a load of exactly 1, any randomness in the work of the bottleneck makes its queue wander off.
            let is_constant = |node: &Node| node.timing.scv() == 0.0;
            let may_be_none = matches!(&network.arrivals, Arrivals::Stream { gap, .. } if gap.scv() == 0.0)
                && network.nodes.iter().any(is_constant);
            verdict(false, if may_be_none { Evidence::Undecided } else { Evidence::Exact })
        }
    }

    /// A solution with this verdict and the figures that need no solving. If it is unstable, that is all.
    pub fn solution(self, network: &SingleClass, visits: &[f64], method: Method) -> Solution {
        let mut solution = Solution::new(network, method);
        (solution.stable, solution.evidence) = (self.stable, self.evidence);
        enter_given(network, visits, self.limit, &mut solution);
        let basis = self.limit.map_or(Basis::Exact, |limit| limit.basis);
        if !self.stable {
            solution.trust = match (basis, self.evidence) {
                (Basis::Exact, _) => "The stability limit is exact.",
                (Basis::Simulated, _) => {
                    "The stability limit was measured by simulating the network with a customer always waiting."
                }
                (Basis::Approximate, Evidence::Exact) => {
                    "The limit is an estimate, but the work arriving exceeds the capacity whatever the distributions."
                }
                (Basis::Approximate, Evidence::Approximate | Evidence::Simulated | Evidence::Undecided) => {
                    "The stability limit is an estimate, since times at a queue are not exponential."
                }
            }
            .into();
        }
        if self.evidence == Evidence::Undecided {
            solution.warn(match basis {
                Basis::Exact => Message::from(
                    "the load is exactly 1, so the model is stable only if no randomness reaches its bottleneck",
                ),
                Basis::Simulated => {
                    "the load is too close to the measured limit to tell whether the model is stable".into()
                }
                Basis::Approximate => {
                    Message::from("the load is too close to the estimated limit to tell whether the model is stable; ")
                        .option("method", "sim")
                        .text(" measures the limit")
                }
            });
        }
        solution
    }
}
