//! Taking and giving back resources.

use super::events::NEVER;
use super::jobs::Phase;
use super::state::{Grant, Simulator};
use crate::ir::{ClassId, PoolId};
use crate::solve::general::layout::parts::{NONE, Role};
use crate::solve::general::layout::sums::{ClaimSum, ClassSum};
use crate::solve::general::visit::{Observer, Site, VisitOutcome};

impl<O: Observer> Simulator<'_, O> {
    /// A job at no node asks for a resource. Gives whether it has one now; otherwise it waits or is lost.
    #[inline(always)]
    pub(super) fn request(&mut self, id: u32, index: u32, class: usize) -> bool {
        let pool = &self.layout.pools[index as usize];
        let job = &mut self.jobs[id as usize];
        (job.entered, job.entry_step) = (self.now, self.step);
        // Drawn even if it need not wait, so that its later draws are the same in every design.
        let patience =
            pool.patience.get(class).and_then(Option::as_ref).map_or(NEVER, |time| time.draw(&mut job.random));
        let state = &mut self.pools[index as usize];
        let is_free = state.used < state.size;
        if is_free {
            state.used += 1;
            self.grant(id, index);
        } else {
            self.queue_at_pool(id, index, class, patience);
        }
        is_free
    }

    #[inline(never)]
    fn queue_at_pool(&mut self, id: u32, index: u32, class: usize, patience: f64) {
        let layout = self.layout;
        let (pool, state) = (&layout.pools[index as usize], &mut self.pools[index as usize]);
        let job = &mut self.jobs[id as usize];
        let claim = pool.first_claim as usize + usize::from(job.origin);
        let mut sums = layout.sums.claims.row(&mut self.tally.sums, self.step, claim);
        sums.add(ClaimSum::Delayed, 1.0);
        if state.waiting >= pool.backlog {
            sums.add(ClaimSum::Lost, 1.0);
            self.observe_pool(id, index, VisitOutcome::Lost);
            return self.quit(id, ClassSum::Lost, pool.role == Role::Second);
        }
        job.phase = Phase::AwaitingResource;
        self.extras[id as usize].pool = index;
        state.waiting += 1;
        self.links.push_back(&mut state.queue, if pool.priority { layout.classes[class].rank } else { 0 }, id);
        let claim = &mut self.claims[claim];
        claim.waiting.rise(self.now);
        claim.queued.rise(self.now);
        if pool.role != Role::Second {
            self.outside.rise(self.now);
        }
        self.start_patience(id, patience);
    }

    /// Accounts for a job that has been taken out of a pool's queue.
    #[inline(always)]
    fn end_wait_at_pool(&mut self, id: u32, index: u32) {
        let (pool, job) = (&self.layout.pools[index as usize], &mut self.jobs[id as usize]);
        job.phase = Phase::Moving;
        self.pools[index as usize].waiting -= 1;
        let claim = &mut self.claims[pool.first_claim as usize + usize::from(job.origin)];
        claim.waiting.fall(self.now);
        claim.queued.fall(self.now);
        if pool.role != Role::Second {
            self.outside.fall(self.now);
        }
    }

    /// Hands a job a resource that is already counted as used.
    #[inline(always)]
    fn grant(&mut self, id: u32, index: u32) {
        let layout = self.layout;
        let (pool, job) = (&layout.pools[index as usize], &mut self.jobs[id as usize]);
        let (wait, step, origin) = (self.now - job.entered, job.entry_step, usize::from(job.origin));
        if pool.role == Role::Second {
            self.extras[id as usize].held.push(index);
        } else {
            job.external_wait = wait;
        }
        let claim = &mut self.claims[pool.first_claim as usize + origin];
        claim.held.rise(self.now);
        claim.grants += 1.0;
        let mut sums = layout.sums.claims.row(&mut self.tally.sums, step, pool.first_claim as usize + origin);
        sums.add(ClaimSum::Granted, 1.0);
        sums.add(ClaimSum::Wait, wait);
        if let Some(probe) = &pool.probe {
            self.record_time(probe, origin, step, wait);
        }
        self.observe_pool(id, index, VisitOutcome::Served);
    }

    /// Takes back a resource from a customer that arrived in the class `origin`.
    #[inline(always)]
    pub(super) fn release(&mut self, index: u32, origin: u16) {
        self.claims[self.layout.pools[index as usize].first_claim as usize + usize::from(origin)].held.fall(self.now);
        let state = &mut self.pools[index as usize];
        if state.used > state.size {
            state.used -= 1;
            state.excess.fall(self.now);
        } else if state.waiting > 0 {
            self.grant_to_next(index);
        } else {
            state.used -= 1;
        }
    }

    #[inline(never)]
    fn grant_to_next(&mut self, index: u32) {
        let id = self.links.pop_front(&mut self.pools[index as usize].queue);
        self.stop_patience(id);
        self.end_wait_at_pool(id, index);
        self.grant(id, index);
        self.send_on(id, if self.layout.pools[index as usize].role == Role::Second { index } else { NONE });
    }

    /// Has a job go on, later in this instant, with the resource that it was granted.
    #[inline(always)]
    pub(super) fn send_on(&mut self, job: u32, order: u32) {
        self.pending.any = true;
        let grants = &mut self.pending.grants;
        if grants.back().is_some_and(|last| last.order > order) {
            grants.insert(grants.partition_point(|grant| grant.order <= order), Grant { job, order });
        } else {
            grants.push_back(Grant { job, order });
        }
    }

    /// Gives back all the second resources that a job holds.
    #[inline(always)]
    pub(super) fn release_all(&mut self, id: u32) {
        if self.layout.has_second_pools && !self.extras[id as usize].held.is_empty() {
            self.release_except(id, &[]);
        }
    }

    #[inline(never)]
    fn release_except(&mut self, id: u32, needed: &[u32]) {
        let origin = self.jobs[id as usize].origin;
        for position in (0..self.extras[id as usize].held.len()).rev() {
            let held = &mut self.extras[id as usize].held;
            if needed.binary_search(&held[position]).is_err() {
                let pool = held.swap_remove(position);
                self.release(pool, origin);
            }
        }
    }

    /// Gives back the second resources that a job does not need at a stop, and takes those that it lacks.
    /// Gives whether it has them all; otherwise it waits or is lost.
    pub(super) fn exchange_resources(&mut self, id: u32, target: u32) -> bool {
        let layout = self.layout;
        let stop = &layout.stops[target as usize];
        let needs = &layout.nodes[stop.node as usize].needs;
        self.jobs[id as usize].target = target;
        if !self.extras[id as usize].held.is_empty() {
            self.release_except(id, needs);
        }
        needs.iter().all(|&pool| self.has_use_of(id, pool) || self.request(id, pool, stop.class.0))
    }

    /// Whether a job holds a resource of a pool, or is a part of one that does.
    fn has_use_of(&self, mut id: u32, pool: u32) -> bool {
        while id != NONE && !self.extras[id as usize].held.contains(&pool) {
            id = self.extras[id as usize].parent;
        }
        id != NONE
    }

    pub(super) fn abandon_pool(&mut self, id: u32) {
        let index = self.extras[id as usize].pool;
        let pool = &self.layout.pools[index as usize];
        self.links.remove(&mut self.pools[index as usize].queue, id);
        self.end_wait_at_pool(id, index);
        let job = &self.jobs[id as usize];
        let claim = pool.first_claim as usize + usize::from(job.origin);
        self.layout.sums.claims.row(&mut self.tally.sums, job.entry_step, claim).add(ClaimSum::Abandoned, 1.0);
        self.observe_pool(id, index, VisitOutcome::Abandoned);
        self.quit(id, ClassSum::Abandoned, pool.role == Role::Second);
    }

    /// Gives a pool its size of the moment. If that has fallen, whoever holds a resource finishes first.
    pub(super) fn resize_pool(&mut self, index: u32) {
        let (pool, state) = (&self.layout.pools[index as usize], &mut self.pools[index as usize]);
        state.size = pool.size.at(self.clock.ticks);
        state.excess.set(state.used.saturating_sub(state.size), self.now);
        let admitted = state.size.saturating_sub(state.used).min(state.waiting);
        state.used += admitted;
        (0..admitted).for_each(|_| self.grant_to_next(index));
        if let Role::Closed { first, is_chain: _ } = pool.role {
            self.fill_closed_pool(index, first);
        }
    }

    #[inline(always)]
    fn observe_pool(&mut self, id: u32, index: u32, outcome: VisitOutcome) {
        if !O::ACTIVE || !self.layout.pools[index as usize].is_finite() {
            return;
        }
        let job = &self.jobs[id as usize];
        let is_second = self.layout.pools[index as usize].role == Role::Second;
        let class = if is_second { self.layout.stops[job.target as usize].class } else { ClassId(job.origin.into()) };
        let (entered, extra) = (job.entered, &mut self.extras[id as usize]);
        (extra.started, extra.ended) = (self.now - entered, self.now - entered);
        self.observe(id, class, Site::Pool(PoolId(index as usize)), entered, outcome);
    }
}
