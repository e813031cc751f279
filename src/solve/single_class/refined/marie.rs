//! Marie's method: a product-form network that stands in for one with general times at its queues.
//!
//! Each such queue is replaced by an exponential one whose speed depends on its population. The product form gives the
//! arrivals that the queue sees at each population. Solved alone under those, with its real times, it has a rate of
//! completions at each population, and these become its new speeds, until nothing moves.
//!
//! A semi-open network is treated as a closed one in which the pool is one more queue. The method is exact for one
//! server beside exponential delays or one exponential queue. It takes arrivals to be Poisson at each population, so it
//! overrates the queues where nearly constant times follow one another.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::isolated::{self, PoolQueue};
use super::phase_type::PhaseType;
use crate::ir::Distribution;
use crate::ir::single_class::{Capacity, Discipline, Node};
use crate::solve::anderson::Anderson;
use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::single_class::assumptions::{is_general_queue, servers};
use crate::solve::single_class::external_queue::QueueLength;
use crate::solve::single_class::figures::Occupancy;
use crate::solve::single_class::product::ProductForm;

/// The iteration stops when the speeds, weighted by their probabilities, change by less than this share.
const TOLERANCE: f64 = 1e-9;
/// After the most iterations, a change of this share is still small beside the method's own error.
const LOOSE_TOLERANCE: f64 = 1e-3;
const MOST_ITERATIONS: usize = 250;
/// If the acceleration has not settled by then, it is circling, and damped steps take over.
const ACCELERATED_ITERATIONS: usize = 80;
const ANDERSON_DEPTH: usize = 5;
/// The most terms that the convolutions of one iteration may add up: about a tenth of a second.
const MOST_WORK: f64 = 3e7;

/// The customers who arrive at the pool.
#[derive(Clone, Copy)]
pub struct Stream {
    pub rate: f64,
    /// The squared coefficient of variation of their gaps. It must be 1 with a backlog.
    pub scv: f64,
    pub backlog: Option<usize>,
}

/// A network to be fitted.
pub struct Marie<'a> {
    nodes: &'a [Node],
    visits: &'a [f64],
    size: usize,
    groups: Vec<Group>,
}

/// Queues with general times that are alike, and so share one list of speeds.
struct Group {
    members: Vec<usize>,
    time: PhaseType,
    speeds: Vec<f64>,
}

/// The product-form network that stands in for the real one.
pub struct Equivalent {
    /// Without the pool.
    pub product: ProductForm,
    /// The nodes that were replaced, with what they hold.
    pub replaced: Vec<(usize, Occupancy)>,
    /// Absent for a saturated network.
    pub pool: Option<PoolState>,
}

pub struct PoolState {
    /// The probability that 0, 1, … resources are free.
    pub free: Vec<f64>,
    pub queue: PoolQueue,
}

impl<'a> Marie<'a> {
    pub fn new(nodes: &'a [Node], visits: &'a [f64], size: usize) -> Self {
        let (mut groups, mut known) = (Vec::<Group>::new(), FxHashMap::default());
        for (index, node) in nodes.iter().enumerate().filter(|(_, node)| is_general_queue(node, Some(size))) {
            let (list, head) = match &node.capacity {
                Capacity::Speedup(speeds) => (Some(speeds.as_ptr()), speeds.len()),
                Capacity::Servers(_) | Capacity::Unlimited => (None, servers(node)),
            };
            let scv = node.timing.scv();
            let key = ([visits[index], node.timing.mean(), scv].map(f64::to_bits), head, list);
            let group = *known.entry(key).or_insert_with(|| {
                // Beyond several standard deviations of the other nodes' population, the speed hardly changes.
                let length = size.min(head + 32 + 6 * size.isqrt());
                let speeds = (1..=length).map(|present| node.speed(present)).collect();
                groups.push(Group { members: Vec::new(), time: PhaseType::fit(scv), speeds });
                groups.len() - 1
            });
            groups[group].members.push(index);
        }
        Self { nodes, visits, size, groups }
    }

    /// Whether [`Self::fit`] would end within a second or two.
    pub fn is_affordable(&self, stream: Option<Stream>) -> bool {
        let size = self.size as f64;
        let listed: usize = self.groups.iter().map(|group| group.members.len() * group.speeds.len()).sum();
        let pool = if stream.is_some_and(|stream| stream.scv != 1.0) { size } else { 0.0 };
        let convolution = ProductForm::cost(self.nodes, self.visits, self.size) + size * (listed as f64 + pool);
        convolution * (2.0 + (self.groups.len() as f64 + 1.0).log2()) <= MOST_WORK
    }

    /// Fits the network under a `stream` of customers, or saturated without one. A saturated network must have more
    /// than one node.
    pub fn fit(mut self, stream: Option<Stream>) -> Result<Equivalent, SolveError> {
        let gap = stream.filter(|stream| stream.scv != 1.0).map(|stream| PhaseType::fit(stream.scv));
        let mut anderson = Anderson::new(&self.logarithms(), ANDERSON_DEPTH);
        // For each speed, its damping, which is halved whenever its step turns round, and its last step.
        let mut steps = vec![(0.5, 0.0); self.logarithms().len()];
        for iteration in 1..=MOST_ITERATIONS {
            let before = self.logarithms();
            let (equivalent, change) = self.step(stream, gap.as_ref())?;
            if change <= TOLERANCE || iteration == MOST_ITERATIONS && change <= LOOSE_TOLERANCE {
                return Ok(equivalent);
            }
            let plain = self.logarithms();
            let mut next = plain.clone();
            if iteration <= ACCELERATED_ITERATIONS {
                anderson.mix(&mut next);
                // Far from the solution the acceleration can overshoot wildly.
                next.iter_mut().zip(plain).for_each(|(next, plain)| *next = next.clamp(plain - 1.0, plain + 1.0));
            } else {
                for ((next, before), (damping, last)) in next.iter_mut().zip(before).zip(&mut steps) {
                    let step = *next - before;
                    *damping = if step * *last < 0.0 { *damping / 2.0 } else { f64::min(1.2 * *damping, 0.5) };
                    (*next, *last) = (before + (*damping * step).clamp(-1.0, 1.0), step);
                }
            }
            let speeds = self.groups.iter_mut().flat_map(|group| &mut group.speeds);
            speeds.zip(next).for_each(|(speed, next)| *speed = next.exp());
        }
        let message = "method `refined` could not fit this model: its iteration does not settle";
        Err(SolveError::new(Failure::NotConverged, message, Message::from("use ").option("method", "sim")))
    }

    fn logarithms(&self) -> Vec<f64> {
        self.groups.iter().flat_map(|group| &group.speeds).map(|speed| speed.ln()).collect()
    }

    /// Solves the network with the present speeds and renews them. Also returns the share by which they moved.
    fn step(&mut self, stream: Option<Stream>, gap: Option<&PhaseType>) -> Result<(Equivalent, f64), SolveError> {
        let mut nodes: Vec<_> = self.nodes.iter().map(|node| stand_in(node.timing.mean(), &node.capacity)).collect();
        for group in &self.groups {
            let speeds: Arc<[f64]> = group.speeds.as_slice().into();
            group.members.iter().for_each(|&member| nodes[member].capacity = Capacity::Speedup(speeds.clone()));
        }
        let product = ProductForm::new(&nodes, self.visits, self.size)?;
        let pool = stream.map(|stream| pool_state(&product, stream, gap));
        let leaders: Vec<_> = self.groups.iter().map(|group| group.members[0]).collect();
        let arrivals = match stream.zip(pool.as_ref()) {
            Some((stream, pool)) => {
                nodes.push(stand_in(1.0 / stream.rate, &Capacity::Speedup(pool.queue.speeds.as_slice().into())));
                let visits = [self.visits, &[1.0]].concat();
                ProductForm::arrival_rates(&nodes, &visits, self.size, &leaders)?
            }
            None => ProductForm::arrival_rates(&nodes, self.visits, self.size, &leaders)?,
        };

        let (mut replaced, mut change) = (Vec::new(), 0.0_f64);
        for (group, mut arrivals) in self.groups.iter_mut().zip(arrivals) {
            let node = &self.nodes[group.members[0]];
            let demand = self.visits[group.members[0]] * node.timing.mean();
            arrivals.iter_mut().for_each(|rate| *rate *= demand);
            let mut speeds = isolated::node_speeds(node, &group.time, &arrivals);
            let distribution = isolated::distribution(&arrivals, &speeds);
            isolated::shorten(&mut speeds, &arrivals, group.speeds.len());

            let moved = |(index, probability): (usize, &f64)| {
                let index = index.min(speeds.len() - 1);
                probability * (speeds[index] - group.speeds[index]).abs() / speeds[index].max(group.speeds[index])
            };
            change = change.max(distribution[1..].iter().enumerate().map(moved).sum());
            let held = occupancy(&distribution, servers(node));
            replaced.extend(group.members.iter().map(|&member| (member, held)));
            group.speeds = speeds;
        }
        Ok((Equivalent { product, replaced, pool }, change))
    }
}

/// An exponential node, as far as the product form looks at one.
fn stand_in(mean: f64, capacity: &Capacity) -> Node {
    let discipline = if *capacity == Capacity::Unlimited { Discipline::Delay } else { Discipline::Fcfs };
    Node { name: String::new(), discipline, capacity: capacity.clone(), timing: Distribution::Exponential { mean } }
}

/// The pool in front of the network `inner`. `gap` is absent for Poisson arrivals.
fn pool_state(inner: &ProductForm, stream: Stream, gap: Option<&PhaseType>) -> PoolState {
    let size = inner.size();
    let returns: Vec<_> = (0..=size).map(|free| inner.throughput(size - free) / stream.rate).collect();
    let queue = match gap {
        Some(gap) => PoolQueue::general(gap, &returns),
        None => PoolQueue::poisson(QueueLength::new(stream.rate, inner.throughput(size), stream.backlog).empty),
    };
    PoolState { free: isolated::distribution(&returns, &queue.speeds), queue }
}

fn occupancy(distribution: &[f64], servers: usize) -> Occupancy {
    let beyond = |(present, probability): (usize, &f64)| present.saturating_sub(servers) as f64 * probability;
    Occupancy {
        idle: distribution[0],
        busy: distribution[1..].iter().sum(),
        excess: distribution.iter().enumerate().map(beyond).sum(),
    }
}
