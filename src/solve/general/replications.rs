//! Replications as a run drives them: one at a time, or two on one thread, which is faster for a plain model.

use super::engine::{self, Halt, Progress, Simulator};
use super::visit::Unobserved;
use crate::solve::error::SolveError;
use crate::solve::sampling::replicator::{Replicator, Stride};
use crate::solve::sampling::tally::Tally;

/// Events between two looks at the monitor.
const STRIDE: u64 = 1 << 16;

pub struct Replications<'a> {
    /// One or two.
    simulators: Vec<Simulator<'a, Unobserved>>,
    left: [u64; 2],
    /// A run wants the tallies side by side, so they are moved here while it looks at them.
    tallies: Vec<Tally>,
}

impl<'a> Replications<'a> {
    pub fn new(simulators: Vec<Simulator<'a, Unobserved>>) -> Self {
        Self { simulators, left: [0; 2], tallies: Vec::new() }
    }

    fn count(&mut self, index: usize, progress: Result<Progress, Halt>, stride: &mut Stride) -> Result<(), SolveError> {
        let Progress { units, work, is_over } = progress?;
        if is_over {
            return Err(engine::standstill());
        }
        self.left[index] = self.left[index].saturating_sub(units);
        *stride = Stride { events: stride.events.max(work), served: stride.served + units, done: self.left == [0; 2] };
        Ok(())
    }
}

impl Replicator for Replications<'_> {
    fn assign(&mut self, units: &[u64]) {
        self.left[..units.len()].copy_from_slice(units);
    }

    fn advance(&mut self, pause: u64) -> Result<Stride, SolveError> {
        self.simulators
            .iter_mut()
            .zip(self.tallies.drain(..))
            .for_each(|(simulator, tally)| simulator.put_tally(tally));
        let units = self.left.map(|left| left.min(pause.max(1)));
        let mut stride = Stride { events: 0, served: 0, done: false };
        if let [first, second] = &mut self.simulators[..] {
            for (index, progress) in first.run_beside(second, units, STRIDE).into_iter().enumerate() {
                self.count(index, progress, &mut stride)?;
            }
        } else {
            let progress = self.simulators[0].run(units[0], STRIDE);
            self.count(0, progress, &mut stride)?;
        }
        Ok(stride)
    }

    fn tallies(&mut self) -> &mut [Tally] {
        if self.tallies.is_empty() {
            self.tallies.extend(self.simulators.iter_mut().map(Simulator::take_tally));
        }
        &mut self.tallies
    }
}
