//! Forks and joins. A part is a job of its own, and its parent waits at no node until the last is back.

use super::jobs::{Job, Phase};
use super::state::Simulator;
use crate::solve::general::layout::parts::NONE;
use crate::solve::general::layout::sums::ForkSum;
use crate::solve::general::visit::Observer;

impl<O: Observer> Simulator<'_, O> {
    #[inline(never)]
    pub(super) fn fork(&mut self, id: u32, index: u32) {
        self.leave(id);
        let split = &self.layout.splits[index as usize];
        let job = &mut self.jobs[id as usize];
        (job.phase, job.target) = (Phase::AwaitingParts, index);
        (job.entered, job.entry_step, job.wait) = (self.now, self.step, 0.0);
        let Job { case, origin, .. } = *job;
        let count = split.parts.draw(&mut job.random);
        let first = self.pending.movers.len();
        for branch in &split.branches {
            let is_taken = branch.probability >= 1.0 || self.jobs[id as usize].random.uniform() < branch.probability;
            for _ in 0..if is_taken && self.halt.is_none() { count } else { 0 } {
                let random = self.jobs[id as usize].random.branch();
                let part = self.new_job(random);
                (self.jobs[part as usize].case, self.jobs[part as usize].origin) = (case, origin);
                self.extras[part as usize].parent = id;
                self.pending.movers.push((part, branch.hop));
            }
        }
        let parts = &mut self.pending.movers[first..];
        parts.reverse();
        self.pending.any = true;
        self.work += parts.len() as u64;
        let extra = &mut self.extras[id as usize];
        (extra.parts_sent, extra.parts_out) = (parts.len() as u32, parts.len() as u32);
        if parts.is_empty() {
            self.leave_join(id);
        }
    }

    /// A part reaches its join.
    #[inline(never)]
    pub(super) fn join(&mut self, part: u32) {
        self.leave(part);
        self.release_all(part);
        self.free_job(part);
        let id = std::mem::replace(&mut self.extras[part as usize].parent, NONE);
        let job = &mut self.jobs[id as usize];
        job.wait += self.now - job.entered;
        self.extras[id as usize].parts_out -= 1;
        if self.extras[id as usize].parts_out == 0 {
            self.leave_join(id);
        }
    }

    fn leave_join(&mut self, id: u32) {
        let job = &mut self.jobs[id as usize];
        job.phase = Phase::Moving;
        let (index, response) = (job.target as usize, self.now - job.entered);
        let parts = f64::from(self.extras[id as usize].parts_sent);
        let mut sums = self.layout.sums.forks.row(&mut self.tally.sums, job.entry_step, index);
        sums.add(ForkSum::Count, 1.0);
        sums.add(ForkSum::Response, response);
        sums.add(ForkSum::Parts, parts);
        sums.add(ForkSum::Wait, parts * response - job.wait);
        self.joined[index] += 1.0;
        let hop = self.choose(id, self.layout.splits[index].onward);
        self.pending.movers.push((id, hop));
        self.pending.any = true;
    }
}
