//! The vector engine's control variates.
//!
//! It draws no times, so it has no surprises to add up. Instead it uses that in the steady state no function of
//! the state has a drift: its expected rate of change integrates to 0 (Henderson and Glynn). The functions are
//!
//! - shortages, which are how far the balance lies under a threshold, and their squares;
//! - each node's count, alone and times the widest shortage;
//! - the squared counts of the busiest queues.
//!
//! The drifts of the counts are linear in a few integrals, so routes are applied only when those are collected.

use std::sync::Arc;

use super::lanes::{Lanes, Part, Row};
use super::program::Program;
use crate::ir::single_class::Place;
use crate::solve::sampling::tally::Tally;
use crate::solve::sim::dynamics::{Dynamics, busiest_queues};

/// The thresholds of the shortages, in roots of the number of resources in use.
const THRESHOLDS: [f32; 3] = [0.0, 1.0, 2.0];
const QUEUES: usize = 3;
/// Only the most visited nodes have controls, since the cost of the regression goes with the square of their number.
const MOST_NODES: usize = 40;

/// What all blocks share.
pub struct Scheme {
    thresholds: [f32; THRESHOLDS.len()],
    /// By position.
    flows: Vec<Flows>,
    /// The positions of the busiest queues.
    queues: Vec<usize>,
}

/// The routes into and out of a node. Rates are those at speed 1.
#[derive(Clone, Default)]
struct Flows {
    /// The probability that a customer starts here.
    entry: f32,
    /// The rate of returns to the pool.
    exit: f32,
    /// The rate of departures for anywhere else than the node itself.
    leaving: f32,
    /// The positions of the other nodes that lead here, each with its rate.
    sources: Vec<(usize, f32)>,
}

impl Scheme {
    pub fn new(program: &Program, visits: &[f64], dynamics: &Dynamics) -> Self {
        let network = &program.network;
        let mut position = vec![0; network.nodes.len()];
        program.positions.iter().enumerate().for_each(|(at, node)| position[node.node] = at);

        let mut flows = vec![Flows::default(); network.nodes.len()];
        for route in network.routes.iter().filter(|route| route.from != route.to) {
            let Place::Node(from) = route.from else {
                if let Place::Node(to) = route.to {
                    flows[position[to]].entry += route.probability as f32;
                }
                continue;
            };
            let from = position[from];
            let rate = route.probability as f32 * program.positions[from].rate;
            flows[from].leaving += rate;
            match route.to {
                Place::Pool => flows[from].exit += rate,
                Place::Node(to) => flows[position[to]].sources.push((from, rate)),
            }
        }
        let spread = dynamics.population.sqrt().round() as f32;
        Self {
            thresholds: THRESHOLDS.map(|threshold| program.highest.min(threshold * spread)),
            flows,
            queues: busiest_queues(network, visits).into_iter().take(QUEUES).map(|node| position[node]).collect(),
        }
    }

    pub fn count(&self) -> usize {
        2 * THRESHOLDS.len() + 2 * self.flows.len().min(MOST_NODES) + self.queues.len()
    }
}

/// The integrals of one block. A pair holds a plain one, and one weighted by the widest shortage.
pub struct Drifts {
    scheme: Arc<Scheme>,
    integrals: Integrals,
    nodes: Vec<NodeIntegrals>,
}

#[derive(Default)]
struct Integrals {
    /// The drift of each shortage, and that of its square.
    shortages: [[Row; 2]; THRESHOLDS.len()],
    /// The rate at which customers start.
    starts: [Row; 2],
    /// The drift of each queue's squared count.
    squares: [Row; QUEUES],
}

#[derive(Clone, Default)]
struct NodeIntegrals {
    speed: [Row; 2],
    /// What changes in the shortage add to the drift of its product with the count.
    coupling: Row,
}

impl Drifts {
    pub fn new(scheme: Arc<Scheme>) -> Self {
        Self { nodes: vec![NodeIntegrals::default(); scheme.flows.len()], integrals: Integrals::default(), scheme }
    }

    /// Adds a state that lasts for `time`. It has no closures, which would not be compiled for the kernel's registers.
    #[inline(always)]
    pub fn look<L: Lanes>(&mut self, program: &Program, part: Part, counts: &[Row], balance: L, time: L) {
        let Self { scheme, integrals, nodes } = self;
        let (zero, one) = (L::of(0.0), L::of(1.0));
        let mut returns = zero;
        for ((count, position), flows) in counts.iter().zip(&program.positions).zip(&scheme.flows) {
            if flows.exit > 0.0 {
                returns = returns.add(position.speed::<L>(part.get(count)).mul(L::of(flows.exit)));
            }
        }
        let (arrivals, returns) = (L::of(program.arrival_rate).mul(time), returns.mul(time));
        let any_waiting = balance.less(zero);
        let (admissions, handovers) =
            (L::select(zero.less(balance), arrivals, zero), L::select(any_waiting, returns, zero));
        let starts = admissions.add(handovers);

        let after_arrival = balance.sub(one).max(L::of(program.lowest));
        let after_return = balance.add(one).min(L::of(program.highest));
        // The loop leaves the widest shortage in these.
        let (mut shortage, mut higher, mut lower, mut drift) = (zero, zero, zero, zero);
        for (&threshold, [linear, square]) in scheme.thresholds.iter().zip(&mut integrals.shortages) {
            shortage = L::of(threshold).sub(balance).max(zero);
            higher = L::of(threshold).sub(after_arrival).max(zero);
            lower = L::of(threshold).sub(after_return).max(zero);
            let (rise, fall) = (arrivals.mul(higher.sub(shortage)), returns.mul(shortage.sub(lower)));
            drift = rise.sub(fall);
            part.add(linear, drift);
            part.add(square, rise.mul(higher.add(shortage)).sub(fall.mul(shortage.add(lower))));
        }
        part.add(&mut integrals.starts[0], starts);
        part.add(&mut integrals.starts[1], admissions.mul(higher).add(handovers.mul(lower)));

        let (weighted_time, relief) = (shortage.mul(time), shortage.sub(lower).mul(time));
        for (((count, position), flows), node) in counts.iter().zip(&program.positions).zip(&scheme.flows).zip(nodes) {
            let count: L = part.get(count);
            let speed = position.speed(count);
            part.add(&mut node.speed[0], speed.mul(time));
            part.add(&mut node.speed[1], speed.mul(weighted_time));
            part.add(&mut node.coupling, drift.mul(count).add(relief.mul(speed).mul(L::of(flows.exit))));
        }

        for (&at, square) in scheme.queues.iter().zip(&mut integrals.squares) {
            let (flows, count): (_, L) = (&scheme.flows[at], part.get(&counts[at]));
            let mut inflow = zero;
            for &(source, rate) in &flows.sources {
                inflow = inflow.add(program.positions[source].speed::<L>(part.get(&counts[source])).mul(L::of(rate)));
            }
            let work = program.positions[at].speed(count).mul(time);
            // A resource that is handed over and starts here again leaves the count as it was.
            let round_trips = L::select(any_waiting, work.mul(L::of(flows.exit * flows.entry)), zero);
            let ups = inflow.mul(time).add(starts.mul(L::of(flows.entry))).sub(round_trips);
            let downs = work.mul(L::of(flows.leaving)).sub(round_trips);
            part.add(square, ups.sub(downs).mul(count.add(count)).add(ups.add(downs)));
        }
    }

    /// Empties the integrals into the controls of the lanes' tallies.
    pub fn collect(&mut self, tallies: &mut [Tally]) {
        let Self { scheme, integrals, nodes } = &*self;
        for (lane, tally) in tallies.iter_mut().enumerate() {
            let net_flow = |at: usize, weight: usize| {
                let (flows, speed) = (&scheme.flows[at], |at: usize| nodes[at].speed[weight].get(lane));
                let inflow: f64 = flows.sources.iter().map(|&(source, rate)| f64::from(rate) * speed(source)).sum();
                inflow + f64::from(flows.entry) * integrals.starts[weight].get(lane)
                    - f64::from(flows.leaving) * speed(at)
            };
            let positions = nodes.len().saturating_sub(MOST_NODES)..nodes.len();
            let drifts = (integrals.shortages.as_flattened().iter().map(|drift| drift.get(lane)))
                .chain(positions.clone().map(|at| net_flow(at, 0)))
                .chain(positions.map(|at| net_flow(at, 1) + nodes[at].coupling.get(lane)))
                .chain(integrals.squares.iter().map(|drift| drift.get(lane)));
            tally.controls.iter_mut().zip(drifts).for_each(|(control, drift)| *control += drift);
        }
        self.integrals = Integrals::default();
        self.nodes.fill(NodeIntegrals::default());
    }
}
