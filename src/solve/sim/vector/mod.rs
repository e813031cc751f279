//! The vector engine, for exponential models whose figures follow from mean counts.
//!
//! The state of such a model is only how many resources are where, so independent replications run
//! in the lanes of a vector register. Times follow from the counts by Little's law, and what arrivals
//! see from what the clock sees, since they are Poisson.

mod kernel;
mod lanes;
mod program;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::Arc;

use self::kernel::{Areas, Kernel, NodeAreas, NodeState, State};
pub use self::lanes::LANES;
use self::lanes::{Pair, Portable, Row};
use self::program::Program;
pub use self::program::check;
use super::plan::Plan;
use super::run::{Batch, Stride};
use super::tally::{NodeSum, PassageSum, SystemSum, Tally};
use crate::ir::single_class::{Capacity, Discipline, Place, Shape};
use crate::ir::{SingleClass, Until};
use crate::solve::sampling::random::Random;

/// The most steps from one look at the state to the next. The number is random, since the chain may be periodic.
const MOST_STEPS: usize = 16;
/// Looks after which single floats are emptied into the tallies, before they lose digits.
const MOST_LOOKS: usize = 1024;
/// Lanes start together and share their looks, so on a periodic chain they would share their errors too.
/// This many short strides, each sat out by a random half, put them out of step.
const SHUFFLES: u32 = 16;
/// Replications shorter than this look at every state.
const SHORT: u64 = 1000;

/// The cost of one lane's step where an event of the event engine costs 1. It is that of AVX-512 on
/// every processor, so that the choice of engine does not depend on one.
pub fn cost(network: &SingleClass) -> f64 {
    let nodes = network.nodes.len();
    let widest = (0..nodes).map(|node| network.routes_from(Place::Node(node)).len()).max().unwrap_or(1);
    let look_up = if nodes < 32 { 1.0 } else { 6.0 };
    0.05 + 0.007 * (nodes as f64 + look_up * widest as f64)
}

/// Every kernel that this processor can run, fastest first.
fn kernels() -> impl Iterator<Item = Kernel> {
    let portable: Kernel = |program, state, looks| state.run::<Pair<Portable>>(program, looks);
    #[cfg(target_arch = "x86_64")]
    let special = x86::kernels();
    #[cfg(not(target_arch = "x86_64"))]
    let special = std::iter::empty();
    special.chain([portable])
}

/// Independent replications of a network that has passed [`check`].
pub fn batches(network: &SingleClass, visits: &[f64], plan: &Plan, random: &mut Random) -> Vec<Box<dyn Batch>> {
    let program = Arc::new(Program::new(network, visits));
    let kernel = kernels().next().expect("the portable kernel runs anywhere");
    let most_steps = if plan.most / (plan.replications as u64) < SHORT { 1 } else { MOST_STEPS };
    let block = |_| Box::new(Block::new(&program, visits, kernel, most_steps, random.branch())) as _;
    (0..plan.replications / LANES).map(block).collect()
}

/// The replications that share the registers.
struct Block {
    program: Arc<Program>,
    kernel: Kernel,
    state: State,
    random: Random,
    most_steps: usize,
    shuffles: u32,
    /// Customers that each lane has still to serve.
    left: [u64; LANES],
    tallies: Vec<Tally>,
}

impl Block {
    fn new(program: &Arc<Program>, visits: &[f64], kernel: Kernel, most_steps: usize, mut random: Random) -> Self {
        let network = &program.network;
        let mut nodes = vec![NodeState::default(); network.nodes.len()];
        if let Shape::Closed { size } = network.shape() {
            // The node that a lone resource would spend most time at is as good a start as any.
            let demand = |at: usize| {
                let node = program.posts[at].node;
                visits[node] * network.nodes[node].timing.mean() / network.nodes[node].speed(size)
            };
            let busiest = (0..nodes.len()).max_by(|&a, &b| demand(a).total_cmp(&demand(b))).unwrap_or(0);
            nodes[busiest].count = Row::of(size as f32);
        }
        let state = State {
            random: std::array::from_fn(|_| Row(std::array::from_fn(|_| (random.bits() >> 32) as u32))),
            balance: Row::of(program.highest),
            left: Row::default(),
            node_areas: vec![NodeAreas::default(); nodes.len()],
            nodes,
            areas: Areas::default(),
        };
        let tallies = vec![Tally::new(network); LANES];
        Self { program: Arc::clone(program), kernel, state, random, most_steps, shuffles: 0, left: [0; LANES], tallies }
    }

    /// Empties the kernel's integrals into the sums that they stand for.
    fn collect(&mut self) {
        let (program, network) = (&*self.program, &self.program.network);
        let areas = std::mem::take(&mut self.state.areas);
        let rate = f64::from(program.arrival_rate) / program.unit;
        for (lane, tally) in self.tallies.iter_mut().enumerate() {
            let seconds = |row: &Row| row.get(lane) * program.unit;
            tally.add(SystemSum::Time, seconds(&areas.time));
            tally.add(SystemSum::Offered, rate * seconds(&areas.time));
            tally.add(SystemSum::Blocked, rate * seconds(&areas.none_free));
            tally.add(SystemSum::Lost, rate * seconds(&areas.full));
            tally.add(SystemSum::Queued, seconds(&areas.any_waiting));
            tally.add(SystemSum::Idle, seconds(&areas.free));
            if program.highest > program.lowest {
                tally.add(SystemSum::Wait, seconds(&areas.waiting));
            }
        }
        for (areas, post) in self.state.node_areas.iter_mut().zip(&program.posts) {
            let (areas, node) = (std::mem::take(areas), &network.nodes[post.node]);
            let serving = match (node.discipline, &node.capacity) {
                (Discipline::Fcfs, Capacity::Speedup(_)) => &areas.occupied,
                (Discipline::Fcfs, _) => &areas.speed,
                _ => &areas.count,
            };
            for (lane, tally) in self.tallies.iter_mut().enumerate() {
                let (seconds, sums) = (|row: &Row| row.get(lane) * program.unit, &mut tally.nodes[post.node]);
                sums[NodeSum::Wait as usize] += seconds(&areas.count) - seconds(serving);
                sums[NodeSum::Service as usize] += seconds(serving);
                sums[NodeSum::Work as usize] += seconds(&areas.speed);
                sums[NodeSum::Occupied as usize] += seconds(&areas.occupied);
            }
        }
    }
}

impl Batch for Block {
    fn assign(&mut self, customers: &[u64]) {
        self.left.copy_from_slice(customers);
        self.shuffles = SHUFFLES;
    }

    fn advance(&mut self) -> Stride {
        // A customer takes at least one step, so this many looks are not wasted on lanes that stand still.
        let most_left = self.left.iter().copied().max().unwrap_or(0) as usize;
        let mut looks = [0; MOST_LOOKS];
        let mut count = (most_left / 2).clamp(64, MOST_LOOKS);
        let mut given = self.left.map(|left| left.min(i32::MAX as u64) as u32);
        if self.shuffles > 0 {
            self.shuffles -= 1;
            count = 1 + self.program.posts.len() / 4;
            given = given.map(|left| left * self.random.pick(2).0 as u32);
        }
        let looks = &mut looks[..count];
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
        Stride { events: looks.iter().map(|&steps| u64::from(steps)).sum(), served, done: self.left == [0; LANES] }
    }

    fn tallies(&mut self) -> &mut [Tally] {
        self.tallies.iter_mut().for_each(|tally| derive(&self.program, tally));
        &mut self.tallies
    }
}

/// Sets the sums over customers from the integrals over time.
fn derive(program: &Program, tally: &mut Tally) {
    let network = &program.network;
    let (mut served, mut held) = (0.0, 0.0);
    for (index, (sums, node)) in tally.nodes.iter_mut().zip(network.nodes.iter()).enumerate() {
        sums[NodeSum::Visits as usize] = sums[NodeSum::Work as usize] / node.timing.mean();
        let back = network.routes_from(Place::Node(index)).iter().find(|route| route.to == Place::Pool);
        served += back.map_or(0.0, |route| route.probability * sums[NodeSum::Visits as usize]);
        held += sums[NodeSum::Wait as usize] + sums[NodeSum::Service as usize];
    }
    let wait = tally.system[SystemSum::Wait as usize];
    tally.system[SystemSum::Served as usize] = served;
    tally.system[SystemSum::Admitted as usize] = served;
    tally.system[SystemSum::Held as usize] = held;
    tally.system[SystemSum::Response as usize] = wait + held;
    for ((sums, passage), approach) in tally.passages.iter_mut().zip(network.passages.iter()).zip(&program.approaches) {
        let time = |&node: &usize| {
            let ends_before_service = passage.until == Until::Start && passage.targets.binary_search(&node).is_ok();
            let sums = &tally.nodes[node];
            sums[NodeSum::Wait as usize] + if ends_before_service { 0.0 } else { sums[NodeSum::Service as usize] }
        };
        sums[PassageSum::Time as usize] = wait + approach.iter().map(time).sum::<f64>();
        sums[PassageSum::Count as usize] = served;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::samples;
    use crate::ir::single_class::Arrivals;
    use crate::solve::{Options, traffic};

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
            let tallies = |kernel| {
                let mut block = Block::new(
                    &program,
                    &visits,
                    kernel,
                    MOST_STEPS,
                    crate::solve::sampling::streams::Streams::new(
                        &Options::default(),
                        crate::solve::sampling::streams::Purpose::Figures,
                    )
                    .of(0, crate::solve::sampling::streams::Source::new("all")),
                );
                block.assign(&std::array::from_fn::<_, LANES, _>(|lane| 20 + lane as u64));
                while !block.advance().done {}
                block.tallies().to_vec()
            };
            let all: Vec<_> = kernels().map(tallies).collect();
            assert_eq!(all[0][5].customers, 25);
            assert!(all[0][5].system[SystemSum::Served as usize] > 0.0);
            assert!(all.iter().all(|other| *other == all[0]), "{nodes} nodes");
        }
    }
}
