//! What a replication adds up. Every simulated figure is a ratio of these sums, so the two engines
//! share all their statistics.

use crate::ir::{Duration, SingleClass};
use crate::solve::sampling::histogram::Histogram;

/// Sums over the whole system. Times are in seconds, added over customers or resources.
#[derive(Debug, Clone, Copy)]
pub enum SystemSum {
    Time,
    /// Customers that arrived.
    Offered,
    /// Those that found no free resource.
    Blocked,
    Lost,
    /// Those that were given a resource.
    Admitted,
    /// The external waits of the admitted.
    Wait,
    /// Time with somebody waiting outside.
    Queued,
    Served,
    /// The response times of the served.
    Response,
    /// Time that resources spent in use.
    Held,
    /// Time that they spent in the pool.
    Idle,
}

/// Sums over the visits to one node.
#[derive(Debug, Clone, Copy)]
pub enum NodeSum {
    Visits,
    Wait,
    /// Time from the start of service to its end.
    Service,
    /// Time that servers were busy.
    Work,
    /// Time with somebody at the node.
    Occupied,
}

/// Sums over the customers that completed one passage.
#[derive(Debug, Clone, Copy)]
pub enum PassageSum {
    Count,
    Time,
}

pub type SystemSums = [f64; SystemSum::Idle as usize + 1];
pub type NodeSums = [f64; NodeSum::Occupied as usize + 1];
pub type PassageSums = [f64; PassageSum::Time as usize + 1];

#[derive(Debug, Clone, PartialEq)]
pub struct Tally {
    /// Customers served. The sum of that name may be on another scale, which cancels in ratios.
    pub customers: u64,
    pub system: SystemSums,
    pub nodes: Vec<NodeSums>,
    pub passages: Vec<PassageSums>,
    /// By [`histogram_of`]; empty unless a quantile asks for it.
    pub histograms: Vec<Histogram>,
}

pub fn histogram_of(duration: Duration) -> usize {
    match duration {
        Duration::ExternalWait => 0,
        Duration::Response => 1,
        Duration::Passage(passage) => 2 + passage,
        Duration::NodeWait(_) | Duration::NodeResponse(_) | Duration::PoolWait(_) => {
            unreachable!("the single-class view has no such times")
        }
    }
}

impl Tally {
    pub fn new(network: &SingleClass) -> Self {
        Self {
            customers: 0,
            system: SystemSums::default(),
            nodes: vec![NodeSums::default(); network.nodes.len()],
            passages: vec![PassageSums::default(); network.passages.len()],
            histograms: vec![Histogram::default(); 2 + network.passages.len()],
        }
    }

    pub fn clear(&mut self) {
        self.customers = 0;
        self.sums_mut().for_each(|sum| *sum = 0.0);
        self.histograms.fill(Histogram::default());
    }

    pub fn merge(&mut self, other: &Self) {
        self.customers += other.customers;
        let sums = other.system.iter().chain(other.nodes.as_flattened()).chain(other.passages.as_flattened());
        self.sums_mut().zip(sums).for_each(|(sum, more)| *sum += more);
        self.histograms.iter_mut().zip(&other.histograms).for_each(|(histogram, more)| histogram.merge(more));
    }

    fn sums_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.system.iter_mut().chain(self.nodes.as_flattened_mut()).chain(self.passages.as_flattened_mut())
    }

    #[inline(always)]
    pub fn add(&mut self, sum: SystemSum, amount: f64) {
        self.system[sum as usize] += amount;
    }
}
