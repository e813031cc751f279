//! The event loop.

use super::events::{Event, Kind, NEVER};
use super::halt::Halt;
use super::state::Simulator;
use crate::solve::general::layout::parts::NONE;
use crate::solve::general::visit::Observer;

/// A search for a deadlock looks at every job, so at least this much work for each lies between two.
const SEARCH_SPACING: u64 = 256;
const LEAST_SEARCH_SPACING: u64 = 1 << 14;

/// What one call of [`Simulator::run`] did.
#[derive(Debug, Clone, Copy)]
pub struct Progress {
    /// Customers finished, or under a timeline its cycles or runs.
    pub units: u64,
    /// Events, with other work counted as the events that it is worth.
    pub work: u64,
    /// Whether nothing is left that could ever happen.
    pub is_over: bool,
}

impl<O: Observer> Simulator<'_, O> {
    /// Runs until it has done so many units or so much work. Events of one instant may finish a few more.
    pub fn run(&mut self, units: u64, work: u64) -> Result<Progress, Halt> {
        let start = self.set_goal(units, work);
        self.reach_goal(start)
    }

    /// Does what [`Self::run`] would do to each of two replications, and sooner if the model is plain.
    pub fn run_beside(&mut self, other: &mut Self, units: [u64; 2], work: u64) -> [Result<Progress, Halt>; 2] {
        let starts = [self.set_goal(units[0], work), other.set_goal(units[1], work)];
        let layout = self.layout;
        while self.may_take_plain_events() && other.may_take_plain_events() {
            match layout.is_bare {
                true => self.take_plain_events_beside::<true>(other, layout),
                false => self.take_plain_events_beside::<false>(other, layout),
            }
            let take_one = |own: &mut Self| own.take_events(own.work.saturating_add(1));
            if self.work >= self.pause || other.work >= other.pause || !take_one(self) || !take_one(other) {
                break;
            }
        }
        [self.reach_goal(starts[0]), other.reach_goal(starts[1])]
    }

    /// Gives the units and the work so far.
    fn set_goal(&mut self, units: u64, work: u64) -> (u64, u64) {
        self.goal = self.units.saturating_add(units);
        self.pause = if units == 0 || self.halt.is_some() { 0 } else { self.work.saturating_add(work) };
        (self.units, self.work)
    }

    fn reach_goal(&mut self, (units_before, work_before): (u64, u64)) -> Result<Progress, Halt> {
        let is_over = !self.take_events(u64::MAX);
        // A deadlock lasts for ever and holds more and more customers up, so it need not be caught at once.
        if is_over || self.work >= self.next_search || self.halt.is_some() {
            self.check_for_deadlock()?;
            self.next_search = self.work + LEAST_SEARCH_SPACING.max(SEARCH_SPACING * self.jobs.len() as u64);
        }
        let progress = Progress { units: self.units - units_before, work: self.work - work_before, is_over };
        self.halt.clone().map_or(Ok(progress), Err)
    }

    /// Takes events up to the pause, or to the work `until` if that is sooner. Gives false if they ran out.
    #[inline(never)]
    fn take_events(&mut self, until: u64) -> bool {
        let has_ties = self.layout.has_ties;
        let is_plain = self.layout.is_plain && until == u64::MAX;
        while self.work < self.pause.min(until) {
            if is_plain && self.may_take_plain_events() {
                match self.layout.is_bare {
                    true => self.take_plain_events::<true>(self.layout),
                    false => self.take_plain_events::<false>(self.layout),
                }
                if self.work >= self.pause {
                    break;
                }
            }
            let timer = if has_ties { self.first_of_ties() } else { self.events.first() };
            let time = self.events.get(timer).time;
            if time > self.clock_limit {
                if time == NEVER {
                    return false;
                }
                self.set_clock_back(time);
            }
            let Event { time, kind, subject } = self.events.cancel(timer);
            self.now = time;
            self.work += 1;
            if kind == Kind::Service {
                self.end_service(subject);
            } else if kind == Kind::Arrival {
                self.arrive(subject);
            } else {
                self.handle(kind, subject);
            }
            if self.pending.any {
                self.do_pending();
            }
            self.events.tidy();
        }
        true
    }

    #[inline(never)]
    fn handle(&mut self, kind: Kind, subject: u32) {
        match kind {
            Kind::Service => unreachable!("services end in the loop itself"),
            Kind::Arrival => unreachable!("arrivals are handled in the loop itself"),
            Kind::Patience => self.abandon(subject),
            Kind::SharedService => self.end_shared_service(subject),
            Kind::Failure => self.fail(subject),
            Kind::Repair => self.repair(subject),
            Kind::Step => self.next_step(),
            Kind::Horizon => self.reach_horizon(),
            Kind::Drained => self.end_run(),
        }
    }

    /// The next event, where several may fall on one instant: a change of step, then the events of the
    /// customers from the one that came first, then arrivals.
    ///
    /// Each keeps its own time, even if that sets the clock back by a rounding error, so that such errors do
    /// not add up from one tie to the next.
    #[inline(never)]
    fn first_of_ties(&mut self) -> u32 {
        let instant = self.layout.probes.instant;
        loop {
            while let Some((timer, event)) = self.ties.pop() {
                // An earlier event of this instant may have cancelled it.
                if self.events.get(timer) == event {
                    return timer;
                }
            }
            let first = self.events.first();
            if self.events.get(first).time == NEVER || !self.events.has_ties(instant) {
                return first;
            }
            let mut ties = std::mem::take(&mut self.ties);
            self.events.ties(instant, &mut ties);
            // Arrivals wait for a later round, since the other events may lead to more at this instant.
            if ties.iter().any(|(_, event)| event.kind != Kind::Arrival) {
                ties.retain(|(_, event)| event.kind != Kind::Arrival);
            }
            ties.sort_unstable_by_key(|&(_, event)| std::cmp::Reverse((self.seniority(event), event.subject)));
            self.ties = ties;
        }
    }

    /// Lower goes first.
    fn seniority(&self, event: Event) -> i128 {
        let case = |job: u32| self.jobs[job as usize].case.into();
        match event.kind {
            Kind::Horizon => -2,
            Kind::Step => -1,
            Kind::Service | Kind::Patience | Kind::Failure | Kind::Repair => case(event.subject),
            Kind::SharedService => self.annexes[event.subject as usize].sharing.first().map_or(0, case),
            Kind::Arrival | Kind::Drained => i128::MAX,
        }
    }

    /// Finishes what an event has set in motion. A list and not recursion, since chains can be very long.
    #[inline(never)]
    pub(super) fn do_pending(&mut self) {
        while self.halt.is_none() {
            if let Some((job, hop)) = self.pending.movers.pop() {
                self.follow_slowly(job, hop);
            } else if let Some(node) = self.pending.vacancies.pop_front() {
                self.admit_blocked(node);
            } else if let Some(grant) = self.pending.grants.pop_front() {
                if grant.order == NONE {
                    self.set_out(grant.job);
                } else {
                    self.resume_with_resource(grant.job);
                }
            } else {
                break;
            }
        }
        self.pending.any = false;
    }
}
