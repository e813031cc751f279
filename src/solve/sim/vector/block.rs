//! A block of replications that share the vector registers, and the sums that its integrals stand for.

use std::sync::Arc;

use super::controls::{Drifts, Scheme};
use super::kernel::{Areas, Kernel, NodeAreas, State};
use super::lanes::{LANES, Pair, Portable, Row};
use super::program::Program;
#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::ir::single_class::{Capacity, Discipline, Place, Shape};
use crate::ir::{SingleClass, Until};
use crate::solve::error::SolveError;
use crate::solve::sampling::plan::Plan;
use crate::solve::sampling::random::Random;
use crate::solve::sampling::replicator::{Replicator, Stride};
use crate::solve::sampling::streams::{Source, Streams};
use crate::solve::sampling::tally::Tally;
use crate::solve::sim::dynamics::Dynamics;
use crate::solve::sim::sums::{self, NodeSum, SystemSum};

/// The most steps from one look at the state to the next. The number is random, since the chain may be periodic.
const MOST_STEPS: usize = 24;
/// Looks after which single floats are emptied into the tallies, before they lose digits.
const MOST_LOOKS: usize = 1024;
/// Fewer looks than this would not pay for emptying the floats.
const FEWEST_LOOKS: usize = 32;
/// Lanes start together and share their looks, so on a periodic chain they would share their errors too.
/// This many short strides, each sat out by a random half, put them out of step.
const SHUFFLES: u32 = 16;
/// Replications shorter than this look at every state.
const SHORT: u64 = 1000;

/// Every kernel that this processor can run, fastest first.
fn kernels() -> impl Iterator<Item = Kernel> {
    let portable: Kernel = |program, state, looks| state.run::<Pair<Portable>>(program, looks);
    #[cfg(target_arch = "x86_64")]
    let special = x86::kernels();
    #[cfg(not(target_arch = "x86_64"))]
    let special = std::iter::empty();
    special.chain([portable])
}

/// The independent replications of a plan, for a network that has passed [`check`](super::program::check).
pub fn replicators(
    network: &SingleClass,
    visits: &[f64],
    dynamics: &Dynamics,
    plan: &Plan,
    streams: Streams,
    control_variates: bool,
) -> Vec<Box<dyn Replicator>> {
    let program = Arc::new(Program::new(network, visits));
    let scheme = control_variates.then(|| Arc::new(Scheme::new(&program, visits, dynamics)));
    let kernel = kernels().next().expect("the portable kernel runs anywhere");
    let most_steps = if plan.most / (plan.replications as u64) < SHORT { 1 } else { MOST_STEPS };
    let block = |index| {
        let state = start(&program, visits, scheme.clone(), streams, index * LANES);
        let tally = sums::new_tally(network, scheme.as_ref().map_or(0, |scheme| scheme.count()));
        Box::new(Block {
            program: Arc::clone(&program),
            kernel,
            state,
            random: streams.of(index, Source::new("looks")),
            most_steps,
            steps_a_customer: dynamics.events - 1.0,
            shuffles: 0,
            left: [0; LANES],
            tallies: vec![tally; LANES],
        }) as _
    };
    (0..plan.replications / LANES).map(block).collect()
}

struct Block {
    program: Arc<Program>,
    kernel: Kernel,
    state: State,
    random: Random,
    most_steps: usize,
    steps_a_customer: f64,
    shuffles: u32,
    /// Customers that each lane has still to serve.
    left: [u64; LANES],
    tallies: Vec<Tally>,
}

/// The state in which the replications from `first` on begin.
fn start(program: &Program, visits: &[f64], scheme: Option<Arc<Scheme>>, streams: Streams, first: usize) -> State {
    let network = &program.network;
    let mut counts = vec![Row::default(); network.nodes.len()];
    if let Shape::Closed { size } = network.shape() {
        // The node that a lone resource would spend most time at is as good a start as any.
        let demand = |at: usize| {
            let node = program.positions[at].node;
            visits[node] * network.nodes[node].timing.mean() / network.nodes[node].speed(size)
        };
        let busiest = (0..counts.len()).max_by(|&a, &b| demand(a).total_cmp(&demand(b))).unwrap_or(0);
        counts[busiest] = Row::of(size as f32);
    }
    let mut seeds: [Random; LANES] = std::array::from_fn(|lane| streams.of(first + lane, Source::new("jumps")));
    State {
        random: std::array::from_fn(|_| Row(seeds.each_mut().map(|seed| (seed.bits() >> 32) as u32))),
        balance: Row::of(program.highest),
        left: Row::default(),
        rates: counts.clone(),
        node_areas: vec![NodeAreas::default(); counts.len()],
        counts,
        areas: Areas::default(),
        drifts: scheme.map(Drifts::new),
    }
}

impl Block {
    /// Empties the kernel's integrals into the sums that they stand for.
    fn collect(&mut self) {
        let (program, network) = (&*self.program, &self.program.network);
        if let Some(drifts) = &mut self.state.drifts {
            drifts.collect(&mut self.tallies);
        }
        let areas = std::mem::take(&mut self.state.areas);
        let rate = f64::from(program.arrival_rate) / program.unit;
        for (lane, tally) in self.tallies.iter_mut().enumerate() {
            let seconds = |row: &Row| row.get(lane) * program.unit;
            let mut add = |sum: SystemSum, amount: f64| tally.sums[sum as usize] += amount;
            add(SystemSum::Time, seconds(&areas.time));
            add(SystemSum::Offered, rate * seconds(&areas.time));
            add(SystemSum::Blocked, rate * seconds(&areas.none_free));
            add(SystemSum::Lost, rate * seconds(&areas.full));
            add(SystemSum::Queued, seconds(&areas.any_waiting));
            add(SystemSum::Idle, seconds(&areas.free));
            if program.highest > program.lowest {
                add(SystemSum::Wait, seconds(&areas.waiting));
            }
        }
        for (areas, position) in self.state.node_areas.iter_mut().zip(&program.positions) {
            let (areas, node) = (std::mem::take(areas), &network.nodes[position.node]);
            let serving = match (node.discipline, &node.capacity) {
                (Discipline::Fcfs, Capacity::Speedup(_)) => &areas.occupied,
                (Discipline::Fcfs, _) => &areas.speed,
                (Discipline::Ps | Discipline::Delay, _) => &areas.count,
            };
            let first = sums::node(network, position.node);
            for (lane, tally) in self.tallies.iter_mut().enumerate() {
                let (seconds, sums) = (|row: &Row| row.get(lane) * program.unit, &mut tally.sums[first..]);
                sums[NodeSum::Wait as usize] += seconds(&areas.count) - seconds(serving);
                sums[NodeSum::Service as usize] += seconds(serving);
                sums[NodeSum::Work as usize] += seconds(&areas.speed);
                sums[NodeSum::Occupied as usize] += seconds(&areas.occupied);
            }
        }
    }

    /// The looks in which a lane serves about so many customers.
    fn looks_for(&self, customers: u64) -> usize {
        let steps_a_look = (1 + self.most_steps) as f64 / 2.0;
        ((customers as f64 * self.steps_a_customer / steps_a_look) as usize).clamp(FEWEST_LOOKS, MOST_LOOKS)
    }
}

impl Replicator for Block {
    fn assign(&mut self, customers: &[u64]) {
        self.left.copy_from_slice(customers);
        self.shuffles = SHUFFLES;
    }

    fn advance(&mut self, pause: u64) -> Result<Stride, SolveError> {
        // Looks beyond those that the slowest lane needs would be wasted on lanes that stand still.
        let mut count = self.looks_for(pause.min(self.left.iter().copied().max().unwrap_or(0)));
        let mut given = self.left.map(|left| left.min(i32::MAX as u64) as u32);
        if self.shuffles > 0 {
            self.shuffles -= 1;
            count = 1 + self.program.positions.len() / 4;
            given = given.map(|left| left * self.random.pick(2).0 as u32);
        }
        let looks = &mut [0; MOST_LOOKS][..count];
        looks.fill_with(|| 1 + self.random.pick(self.most_steps).0 as u8);

        self.state.left = Row(given);
        (self.kernel)(&self.program, &mut self.state, looks);
        self.collect();
        let mut served = 0;
        for (lane, given) in given.into_iter().enumerate() {
            let customers = u64::from(given - self.state.left.0[lane]);
            self.left[lane] -= customers;
            self.tallies[lane].customers += customers;
            served += customers;
        }
        Ok(Stride { events: looks.iter().map(|&steps| u64::from(steps)).sum(), served, done: self.left == [0; LANES] })
    }

    fn tallies(&mut self) -> &mut [Tally] {
        let network = &self.program.network;
        let back = |node| network.routes_from(Place::Node(node)).iter().find(|route| route.to == Place::Pool);
        let exits: Vec<f64> =
            (0..network.nodes.len()).map(|node| back(node).map_or(0.0, |route| route.probability)).collect();
        self.tallies.iter_mut().for_each(|tally| derive(&self.program, &exits, &mut tally.sums));
        &mut self.tallies
    }
}

/// Sets the sums over customers from the integrals over time. `exits` is each node's route to the pool.
fn derive(program: &Program, exits: &[f64], all: &mut [f64]) {
    let network = &program.network;
    let (mut served, mut held) = (0.0, 0.0);
    for (index, (node, exit)) in network.nodes.iter().zip(exits).enumerate() {
        let sums = &mut all[sums::node(network, index)..];
        sums[NodeSum::Visits as usize] = sums[NodeSum::Work as usize] / node.timing.mean();
        served += exit * sums[NodeSum::Visits as usize];
        held += sums[NodeSum::Wait as usize] + sums[NodeSum::Service as usize];
    }
    let wait = all[SystemSum::Wait as usize];
    all[SystemSum::Served as usize] = served;
    all[SystemSum::Admitted as usize] = served;
    all[SystemSum::Held as usize] = held;
    all[SystemSum::Response as usize] = wait + held;
    for (index, (passage, approach)) in network.passages.iter().zip(&program.approaches).enumerate() {
        let time = |&node: &usize| {
            let ends_before_service = passage.until == Until::Start && passage.targets.binary_search(&node).is_ok();
            let sums = &all[sums::node(network, node)..];
            sums[NodeSum::Wait as usize] + if ends_before_service { 0.0 } else { sums[NodeSum::Service as usize] }
        };
        let (mean, total) = (sums::passage(index), wait + approach.iter().map(time).sum::<f64>());
        (all[mean.total], all[mean.count]) = (total, served);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::samples;
    use crate::ir::single_class::Arrivals;
    use crate::solve::options::Options;
    use crate::solve::sampling::streams::Purpose;
    use crate::solve::traffic;

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        // The sizes cross each way of looking up a table.
        for (seed, nodes) in [(1, 3), (2, 7), (3, 12), (4, 25), (5, 40)] {
            let mut network = samples::random(seed, nodes, 6);
            if seed > 1 {
                network.arrivals = Arrivals::poisson(0.01);
                network.pool.backlog = Some(3);
            }
            let visits = traffic::visits(&network).unwrap();
            let program = Arc::new(Program::new(&network, &visits));
            let scheme = Arc::new(Scheme::new(&program, &visits, &Dynamics::new(&network, &visits, None)));
            let streams = Streams::new(&Options::default(), Purpose::Figures);
            let tallies = |kernel| {
                let mut block = Block {
                    program: Arc::clone(&program),
                    kernel,
                    state: start(&program, &visits, Some(Arc::clone(&scheme)), streams, 0),
                    random: streams.of(0, Source::new("looks")),
                    most_steps: MOST_STEPS,
                    steps_a_customer: 5.0,
                    shuffles: 0,
                    left: [0; LANES],
                    tallies: vec![sums::new_tally(&network, scheme.count()); LANES],
                };
                block.assign(&std::array::from_fn::<_, LANES, _>(|lane| 20 + lane as u64));
                while !block.advance(u64::MAX).unwrap().done {}
                block.tallies().to_vec()
            };
            let all: Vec<_> = kernels().map(tallies).collect();
            assert_eq!(all[0][5].customers, 25);
            assert!(all[0][5].sums[SystemSum::Served as usize] > 0.0);
            assert!(all[0][5].controls.iter().any(|&control| control != 0.0));
            assert!(all.iter().all(|other| *other == all[0]), "{nodes} nodes");
        }
    }
}
