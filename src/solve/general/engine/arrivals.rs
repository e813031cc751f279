//! How customers come and go: streams, the cycles of closed pools, finishing, loss and abandonment.

use super::events::{Kind, NEVER};
use super::halt::Halt;
use super::jobs::Phase;
use super::state::Simulator;
use crate::solve::error::{Failure, SolveError};
use crate::solve::general::layout::controls::Channel;
use crate::solve::general::layout::parts::{Hop, NONE, Role};
use crate::solve::general::layout::sums::ClassSum;
use crate::solve::general::visit::Observer;

/// More cycles than this at one instant, besides one for each job, will never end.
const MOST_CYCLES_AT_ONCE: u64 = 100_000;

impl<O: Observer> Simulator<'_, O> {
    /// Multiplies all arrival rates by a factor, from now on.
    pub fn set_load_factor(&mut self, factor: f64) {
        self.load_factor = factor;
        self.update_streams();
        self.events.tidy();
    }

    /// Counts a customer that is sure to arrive, and lets nobody else in after the last of an observed run.
    #[inline(always)]
    fn take_ticket(&mut self) {
        if O::ACTIVE {
            self.tickets -= 1;
            if self.tickets == 0 {
                self.is_admitting = false;
                self.update_streams();
            }
        }
    }

    /// Sets the clock of each stream to the speed of the moment. What is left of a gap carries over.
    pub(super) fn update_streams(&mut self) {
        let factor = if self.is_admitting { self.load_factor } else { 0.0 };
        for (index, (stream, state)) in (0..).zip(self.layout.streams.iter().zip(&mut self.streams)) {
            let speed = stream.speed.at(self.clock.ticks) * factor;
            if speed == state.speed {
                continue;
            }
            if state.timer != NONE {
                state.remaining = (self.events.cancel(state.timer).time - self.now).max(0.0) * state.speed;
            }
            (state.speed, state.slowness) = (speed, speed.recip());
            let time = self.now + state.remaining / speed;
            state.timer = if speed > 0.0 { self.events.schedule(time, Kind::Arrival, index) } else { NONE };
        }
    }

    #[inline(always)]
    pub(super) fn arrive(&mut self, index: u32) {
        let stream = &self.layout.streams[index as usize];
        let state = &mut self.streams[index as usize];
        let batch = stream.batch.draw(&mut state.random);
        let gap = stream.gap.draw(&mut state.random);
        state.timer = self.events.schedule(self.now + gap * state.slowness, Kind::Arrival, index);
        self.note_draw(stream.channel, gap, 0);
        if batch != 1 || stream.batch.table.is_some() {
            return self.arrive_in_batch(index, batch);
        }
        self.offer(index);
    }

    #[inline(never)]
    fn arrive_in_batch(&mut self, index: u32, batch: u32) {
        let stream = &self.layout.streams[index as usize];
        // A large batch has the effect of a short gap.
        let mean = stream.batch.mean;
        self.note_draw(Channel { mean, scale: -1.0 / mean, ..stream.channel }, batch.into(), 0);
        self.work += u64::from(batch) - 1;
        for _ in 0..batch {
            if !self.is_admitting {
                break;
            }
            self.offer(index);
            if self.pending.any {
                self.do_pending();
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, index: u32) {
        let layout = self.layout;
        let origin = layout.streams[index as usize].class;
        let random = self.streams[index as usize].random.branch();
        let id = self.new_job(random);
        self.take_ticket();
        self.begin(id, origin);
        let class = &layout.classes[usize::from(origin)];
        if !class.is_counted || self.request(id, class.pool, origin.into()) {
            let hop = if let Some(hop) = class.next { hop } else { self.choose(id, class.entry) };
            self.follow(id, hop);
        }
    }

    /// Makes a job a customer that arrives now.
    #[inline(always)]
    fn begin(&mut self, id: u32, origin: u16) {
        self.cases += 1;
        self.present += 1;
        let job = &mut self.jobs[id as usize];
        (job.case, job.origin, job.arrival_step) = (self.cases, origin, self.step);
        (job.arrived, job.external_wait) = (self.now, 0.0);
        self.layout.sums.classes.row(&mut self.tally.sums, self.step, origin.into()).add(ClassSum::Offered, 1.0);
    }

    /// Sends a customer that has its resource along its pool's routes.
    pub(super) fn set_out(&mut self, id: u32) {
        let entry = self.layout.classes[usize::from(self.jobs[id as usize].origin)].entry;
        let hop = self.choose(id, entry);
        self.follow_slowly(id, hop);
    }

    /// A customer is routed back to its pool, in the class `class`. Gives its next hop, if it goes round again.
    #[inline(always)]
    pub(super) fn reach_pool(&mut self, id: u32, class: u32) -> Option<Hop> {
        let layout = self.layout;
        let pool = layout.classes[usize::from(self.jobs[id as usize].origin)].pool;
        if let Role::Closed { first, is_chain } = layout.pools[pool as usize].role {
            return self.pass_through(id, pool, if is_chain { class as u16 } else { first });
        }
        self.finish(id);
        None
    }

    /// A customer of a stream is back at its pool.
    #[inline(never)]
    pub(super) fn finish(&mut self, id: u32) {
        self.leave(id);
        self.record_finish(id);
        self.depart(id, self.layout.classes[usize::from(self.jobs[id as usize].origin)].is_counted);
    }

    /// A closed pool holds nobody. So a customer that may find its next node full stays at its last one while it
    /// chooses, and its cycle ends only when it leaves there.
    #[inline(never)]
    fn pass_through(&mut self, id: u32, pool: u32, next: u16) -> Option<Hop> {
        let layout = self.layout;
        if self.jobs[id as usize].is_passing {
            self.leave_slowly(id);
        }
        let state = &self.pools[pool as usize];
        if state.used > state.size || !self.is_admitting || self.is_spinning(pool) {
            self.leave_slowly(id);
            self.record_finish(id);
            self.depart(id, true);
            self.cycles_ended += 1;
            return None;
        }
        self.take_ticket();
        self.extras[id as usize].next_origin = next;
        if layout.has_buffers && self.jobs[id as usize].stop != NONE {
            self.jobs[id as usize].is_passing = true;
        } else {
            self.leave(id);
            self.next_cycle(id);
        }
        self.jobs[id as usize].random = self.pools[pool as usize].random.branch();
        Some(self.choose(id, layout.classes[usize::from(next)].entry))
    }

    /// Ends the cycle of a closed pool's customer, and begins its next with the same resource.
    pub(super) fn next_cycle(&mut self, id: u32) {
        self.record_finish(id);
        self.release_all(id);
        let job = &mut self.jobs[id as usize];
        let (last, next) = (job.origin, self.extras[id as usize].next_origin);
        job.is_passing = false;
        self.claims[usize::from(last)].held.fall(self.now);
        self.claims[usize::from(next)].held.rise(self.now);
        self.claims[usize::from(next)].grants += 1.0;
        self.present -= 1;
        self.cycles_ended += 1;
        self.begin(id, next);
    }

    /// Starts customers in a class until all the resources of its closed pool are in use.
    pub(super) fn fill_closed_pool(&mut self, pool: u32, class: u16) {
        while self.is_admitting && self.halt.is_none() {
            let state = &mut self.pools[pool as usize];
            if state.used >= state.size {
                return;
            }
            state.used += 1;
            let random = state.random.branch();
            let id = self.new_job(random);
            self.take_ticket();
            self.begin(id, class);
            self.claims[usize::from(class)].held.rise(self.now);
            self.claims[usize::from(class)].grants += 1.0;
            self.send_on(id, NONE);
            self.work += 1;
        }
    }

    /// Whether cycles go on starting without any time passing. If so, the run is stopped.
    fn is_spinning(&mut self, pool: u32) -> bool {
        let is_same_instant = std::mem::replace(&mut self.last_cycle, self.now) == self.now;
        self.cycles_at_once = if is_same_instant { self.cycles_at_once + 1 } else { 0 };
        let is_spinning = self.cycles_at_once > MOST_CYCLES_AT_ONCE + self.jobs.len() as u64;
        if is_spinning {
            let name = &self.layout.model.pools[pool as usize].name;
            let message =
                format!("the customers of the closed pool `{name}` start again and again with no time passing");
            let help = "a customer that overflows from a full node starts anew at once, so give it a delay on the way";
            self.stop_with(Halt::Failed(SolveError::new(Failure::NotApplicable, message, help)));
        }
        is_spinning
    }

    /// A customer that is at no node is lost or abandons. `is_admitted` tells whether it had got past its pool.
    #[inline(never)]
    pub(super) fn quit(&mut self, id: u32, fate: ClassSum, is_admitted: bool) {
        let layout = self.layout;
        let job = &self.jobs[id as usize];
        let origin = job.origin;
        debug_assert!(self.extras[id as usize].parent == NONE, "lowering lets no part be lost");
        layout.sums.classes.row(&mut self.tally.sums, job.arrival_step, origin.into()).add(fate, 1.0);
        let passages = layout.extent.passages;
        self.passages[id as usize * passages..][..passages].fill(f64::NAN);
        let pool = layout.classes[usize::from(origin)].pool;
        let role = layout.pools[pool as usize].role;
        self.depart(id, is_admitted && role != Role::Open);
        if matches!(role, Role::Closed { .. }) {
            self.cycles_ended += 1;
            if !self.is_spinning(pool) {
                self.fill_closed_pool(pool, origin);
            }
        }
    }

    /// A customer gives back all that it holds, and is gone.
    #[inline(always)]
    fn depart(&mut self, id: u32, holds_resource: bool) {
        self.release_all(id);
        if holds_resource {
            let origin = self.jobs[id as usize].origin;
            self.release(self.layout.classes[usize::from(origin)].pool, origin);
        }
        self.free_job(id);
        self.present -= 1;
        if self.clock.is_past_horizon && self.present == 0 {
            self.events.schedule(self.now, Kind::Drained, 0);
        }
    }

    /// A job runs out of patience.
    pub(super) fn abandon(&mut self, id: u32) {
        let job = &mut self.jobs[id as usize];
        job.timer = NONE;
        if job.phase == Phase::AwaitingResource {
            self.abandon_pool(id);
        } else {
            self.abandon_node(id);
        }
    }

    /// Gives a job the timer of its patience, unless that is endless.
    #[inline(always)]
    pub(super) fn start_patience(&mut self, id: u32, patience: f64) {
        self.jobs[id as usize].timer =
            if patience < NEVER { self.events.schedule(self.now + patience, Kind::Patience, id) } else { NONE };
    }

    #[inline(always)]
    pub(super) fn stop_patience(&mut self, id: u32) {
        let timer = std::mem::replace(&mut self.jobs[id as usize].timer, NONE);
        if timer != NONE {
            self.events.cancel(timer);
        }
    }
}
