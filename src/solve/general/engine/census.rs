//! What a replication holds and has done, for those who watch it run.

use super::state::Simulator;
use crate::solve::general::layout::endless::Endless;
use crate::solve::general::visit::Observer;

impl<O: Observer> Simulator<'_, O> {
    /// The time since the start of the run.
    pub fn elapsed(&self) -> f64 {
        self.clock.epoch + self.now
    }

    /// The customers and parts that are present.
    pub fn jobs(&self) -> u32 {
        (self.jobs.len() - self.spare_jobs.len()) as u32
    }

    pub fn arrived(&self) -> u64 {
        self.cases
    }

    /// The customers that have finished since the tally was cleared.
    pub fn finished(&self) -> u64 {
        self.tally.customers
    }

    /// The customers of the streams that are gone, in whatever way.
    pub fn departed(&self) -> u64 {
        self.cases - u64::from(self.present) - self.cycles_ended
    }

    /// The number in the endless queues.
    pub fn backlog(&self, endless: &Endless) -> u64 {
        let at_nodes = endless.stops.iter().map(|&stop| self.cells[stop as usize].present.count);
        let at_pools = endless.claims.iter().map(|&claim| self.claims[claim as usize].waiting.count);
        at_nodes.chain(at_pools).chain(endless.blocking.then_some(self.blocked)).map(u64::from).sum()
    }

    /// The number at each node, then the number that wait at each pool.
    pub fn lengths(&self) -> impl Iterator<Item = u32> {
        self.stations.iter().map(|station| station.present.count).chain(self.pools.iter().map(|pool| pool.waiting))
    }
}
