//! What is counted on transitions and averaged over states, by class.

use super::network::Network;
use crate::ir::{ClassId, ForkId, NodeId, PoolId};

/// By class of arrival.
#[derive(Debug, Clone, Copy)]
pub enum OfSystem {
    Offered,
    /// Arrivals that the truncation left out. They are not among those offered.
    Cut,
    Finished,
    Lost,
    Abandoned,
    /// Those who were lost or abandoned after they had taken their first resource.
    LeftMidway,
    /// The time during which somebody waits on arrival.
    AnyWaiting,
}

/// By class of arrival.
#[derive(Debug, Clone, Copy)]
pub enum OfPool {
    Requests,
    /// Requests that found no resource free.
    Delayed,
    TurnedAway,
    Abandoned,
    Taken,
    Queue,
    Used,
    Idle,
}

/// By class at the node.
#[derive(Debug, Clone, Copy)]
pub enum OfNode {
    Entered,
    TurnedAway,
    Abandoned,
    Completed,
    Present,
    Queue,
    AnyPresent,
    Serving,
    Blocked,
    Down,
    /// The servers at work, whether or not they are busy.
    Servers,
}

/// By class at the fork.
#[derive(Debug, Clone, Copy)]
pub enum OfFork {
    Joined,
    Present,
    /// Parts at the join, where their number follows from the state.
    PartsWaiting,
}

#[derive(Debug, Clone, Copy)]
pub enum Counter {
    System(OfSystem),
    Pool(PoolId, OfPool),
    Node(NodeId, OfNode),
    Fork(ForkId, OfFork),
}

const OF_SYSTEM: usize = OfSystem::AnyWaiting as usize + 1;
const OF_POOL: usize = OfPool::Idle as usize + 1;
const OF_NODE: usize = OfNode::Servers as usize + 1;
const OF_FORK: usize = OfFork::PartsWaiting as usize + 1;

/// The position of each counter in a list. After a slot for each class comes one for what has no class.
#[derive(Clone, Copy)]
pub struct Layout {
    classes: usize,
    first_node: usize,
    first_fork: usize,
    pub len: usize,
}

impl Layout {
    pub fn new(network: &Network) -> Self {
        let first_node = OF_SYSTEM + OF_POOL * network.pools.len();
        let first_fork = first_node + OF_NODE * network.nodes.len();
        let classes = network.classes();
        Self { classes, first_node, first_fork, len: (first_fork + OF_FORK * network.forks.len()) * (classes + 1) }
    }

    pub fn slot(&self, counter: Counter, class: Option<ClassId>) -> usize {
        let row = match counter {
            Counter::System(what) => what as usize,
            Counter::Pool(pool, what) => OF_SYSTEM + OF_POOL * pool.0 + what as usize,
            Counter::Node(node, what) => self.first_node + OF_NODE * node.0 + what as usize,
            Counter::Fork(fork, what) => self.first_fork + OF_FORK * fork.0 + what as usize,
        };
        row * (self.classes + 1) + class.map_or(self.classes, |class| class.0)
    }
}

/// Over some span of time, the expected number of each event and the integral of each occupancy.
#[derive(Clone)]
pub struct Totals {
    layout: Layout,
    pub values: Vec<f64>,
    pub time: f64,
}

impl Totals {
    pub fn new(layout: Layout, time: f64) -> Self {
        Self { layout, values: vec![0.0; layout.len], time }
    }

    /// The totals over several spans, of which there is at least one.
    pub fn sum(spans: &[Self]) -> Self {
        let mut sum = Self::new(spans[0].layout, spans.iter().map(|span| span.time).sum());
        for span in spans {
            sum.values.iter_mut().zip(&span.values).for_each(|(sum, value)| *sum += value);
        }
        sum
    }

    pub fn add(&mut self, counter: Counter, class: Option<ClassId>, amount: f64) {
        self.values[self.layout.slot(counter, class)] += amount;
    }

    /// The slot of one class, or the one that has no class.
    pub fn slot(&self, counter: Counter, class: Option<ClassId>) -> f64 {
        self.values[self.layout.slot(counter, class)]
    }

    /// The total of one class, or of all.
    pub fn of(&self, counter: Counter, class: Option<ClassId>) -> f64 {
        let first = self.layout.slot(counter, Some(ClassId(0)));
        class.map_or_else(|| self.values[first..][..self.layout.classes].iter().sum(), |c| self.values[first + c.0])
    }
}
