//! What a replication costs in memory and time.

use super::events::Event;
use super::jobs::{Extra, Job};
use super::places::{Annex, Cell, Claim, Station};
use crate::solve::general::layout::parts::Layout;

/// The memory that the jobs of all replications may take.
const MEMORY: f64 = 8e8;
/// A histogram of times that span about a dozen doublings.
const HISTOGRAM_BYTES: f64 = 5e4;

impl Layout {
    /// Roughly the memory of a replication that holds this many jobs.
    pub fn bytes(&self, jobs: f64) -> f64 {
        let fixed = 2 * size_of::<f64>() * self.sums.len
            + size_of::<Cell>() * self.stops.len()
            + size_of::<Claim>() * self.extent.claims
            + (size_of::<Station>() + size_of::<Annex>()) * self.nodes.len();
        fixed as f64 + HISTOGRAM_BYTES * self.probes.histograms as f64 + jobs * self.job_bytes()
    }

    /// Whether so many replications fit in memory while they are empty.
    pub fn fits(&self, replications: usize) -> bool {
        replications as f64 * self.bytes(0.0) <= MEMORY
    }

    /// The jobs that each of so many replications may hold.
    pub fn room(&self, replications: usize) -> usize {
        (MEMORY / replications as f64 / self.job_bytes()) as usize
    }

    fn job_bytes(&self) -> f64 {
        (size_of::<Job>() + size_of::<Extra>() + 4 * size_of::<Event>() + size_of::<f64>() * self.extent.passages)
            as f64
    }

    /// The effort of one event with so many jobs present, in events of the single-class engine on a small model.
    pub fn event_cost(&self, jobs: f64) -> f64 {
        // Past the caches, each doubling of the state costs about as much again.
        2.0 + libm::log2(1.0 + (jobs + self.stops.len() as f64) / 1e3)
    }

    /// The events that entering the sums over time is worth.
    pub(super) fn work_of_cut(&self) -> u64 {
        (self.extent.claims + self.pools.len() + self.nodes.len() + self.stops.len()) as u64 / 4
    }

    /// The events that the changes of step in one cycle or run are worth.
    pub fn work_of_steps(&self) -> f64 {
        self.extent.blocks as f64 * (2 + self.work_of_cut()) as f64
    }
}
