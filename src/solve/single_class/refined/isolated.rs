//! One queue by itself, under the arrivals that the rest of the network sends it.
//!
//! Rates are per mean time of the queue. `arrivals[n]` is the rate while it holds n, and `speeds[n]` the rate of
//! completions while it holds n + 1.

use super::phase_type::{Levels, PhaseType};
use crate::ir::single_class::Node;
use crate::solve::root;
use crate::solve::single_class::assumptions::servers;

/// A server that is offered this many times its speed is never idle. Faster arrivals would only underflow.
const MOST_OVERLOAD: f64 = 100.0;
/// While an iteration passes through an unstable state, the external queue is empty with this probability.
const LEAST_EMPTY: f64 = 1e-12;

/// The conditional rates of completion of a first-come, first-served node.
///
/// They are exact for one server. Several servers count as exponential until all are busy, and from then on as one
/// fast server, as in the approximation of Tijms, van Hoorn and Federgruen.
pub fn node_speeds(node: &Node, time: &PhaseType, arrivals: &[f64]) -> Vec<f64> {
    let mut levels = Levels::new(time, time.start());
    let speed = |present: usize| match node.speed(present) {
        speed if present < servers(node) => speed,
        speed => levels.next(speed, arrivals[present].min(MOST_OVERLOAD * speed)),
    };
    (1..arrivals.len()).map(speed).collect()
}

/// The pool as a queue of free resources, whose server is the stream of customers. It is the GI/M(n)/1 queue.
pub struct PoolQueue {
    /// The first allows for "no resource free" lasting as long as customers wait.
    pub speeds: Vec<f64>,
    /// The probability that nobody waits, given that no resource is free.
    pub empty: f64,
    /// The rate of arrivals while no resource is free, over their mean rate.
    pub arrivals_when_full: f64,
}

impl PoolQueue {
    pub fn poisson(empty: f64) -> Self {
        let empty = empty.max(LEAST_EMPTY);
        Self { speeds: vec![1.0 / empty, 1.0], empty, arrivals_when_full: 1.0 }
    }

    /// For an unbounded external queue. `returns[k]` is the rate at which resources come back while k are free.
    pub fn general(gap: &PhaseType, returns: &[f64]) -> Self {
        let limit = returns[0].min(MOST_OVERLOAD);
        let empty = empty_queue(gap, limit);
        // The phase of the gap has the same distribution at every length of the external queue.
        let mut phases = gap.start();
        let growing = gap.follow(&mut phases, 1.0, limit * empty);
        let total: f64 = phases.iter().sum();
        phases.iter_mut().for_each(|phase| *phase /= total);

        let mut levels = Levels::new(gap, phases);
        let mut speeds: Vec<_> = returns[1..].iter().map(|rate| levels.next(1.0, rate.min(MOST_OVERLOAD))).collect();
        speeds[0] /= empty;
        Self { speeds, empty, arrivals_when_full: growing * limit }
    }
}

/// 1 − σ of the GI/M/1 queue with these gaps and a server of rate `limit`.
pub fn empty_queue(gap: &PhaseType, limit: f64) -> f64 {
    // With F the Laplace transform of the gap, this is (1 − F(limit · empty)) / empty − 1, without the subtraction.
    let surplus = |empty: f64| {
        let mut times = gap.start();
        gap.follow(&mut times, 1.0, limit * empty);
        limit * times.iter().sum::<f64>() - 1.0
    };
    if limit <= 1.0 {
        return LEAST_EMPTY;
    }
    root::between(surplus, (0.0, limit - 1.0), (1.0, surplus(1.0)), 1e-15).clamp(LEAST_EMPTY, 1.0)
}

/// The distribution of a birth-and-death chain. The last of `speeds` repeats.
pub fn distribution(arrivals: &[f64], speeds: &[f64]) -> Vec<f64> {
    let mut logarithms = vec![0.0];
    for (present, arrivals) in arrivals[..arrivals.len() - 1].iter().enumerate() {
        logarithms.push(logarithms[present] + (arrivals / speeds[present.min(speeds.len() - 1)]).ln());
    }
    let peak = logarithms.iter().copied().fold(0.0, f64::max);
    let weights: Vec<_> = logarithms.iter().map(|logarithm| (logarithm - peak).exp()).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// Cuts `speeds` to `length`. The last then stands for all further ones, and is their mean, which keeps the throughput.
pub fn shorten(speeds: &mut Vec<f64>, arrivals: &[f64], length: usize) {
    if speeds.len() > length {
        let beyond = distribution(&arrivals[length..], &speeds[length..]);
        speeds[length - 1] = beyond.iter().zip(&speeds[length - 1..]).map(|(share, speed)| share * speed).sum();
        speeds.truncate(length);
    }
}
