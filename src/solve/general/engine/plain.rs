//! The events of a plain model: streams of single customers, random routes, and nodes that only queue by rank
//! and serve.
//!
//! This does what the other files do for such a model, draw for draw, and leaves every rarer event to them. It is
//! faster because it looks each record up once, where they must look again after every call that may have
//! changed anything, and because an event hands its timer straight to the next that it schedules.

use super::events::{Event, Kind, LentList, NEVER};
use super::jobs::{Extra, Job, Phase};
use super::levels::Occupancy;
use super::places::{Cell, Claim, PoolState, Station, StreamState};
use super::queues::{Link, Links};
use super::records::record_time;
use super::state::Simulator;
use crate::solve::general::layout::controls::{Channel, Surpluses};
use crate::solve::general::layout::parts::{Exit, Hop, Layout, NONE, Stop};
use crate::solve::general::layout::sums::{ClaimSum, ClassSum, StopSum};
use crate::solve::general::visit::Observer;
use crate::solve::sampling::histogram::Histogram;

/// What the events of a plain model touch.
struct Plain<'a, const BARE: bool> {
    layout: &'a Layout,
    jobs: &'a mut [Job],
    extras: &'a mut [Extra],
    spare_jobs: &'a mut Vec<u32>,
    streams: &'a mut [StreamState],
    cells: &'a mut [Cell],
    stations: &'a mut [Station],
    pools: &'a mut [PoolState],
    claims: &'a mut [Claim],
    links: Links<&'a mut [Link]>,
    events: LentList<'a>,
    sums: &'a mut [f64],
    histograms: &'a mut [Histogram],
    surpluses: &'a mut Surpluses,
    outside: &'a mut Occupancy,
    clock_limit: f64,
    step: u16,
    counts: Counts,
}

/// What the loop keeps to itself until it ends.
#[derive(Clone, Copy)]
struct Counts {
    now: f64,
    cases: u64,
    present: u32,
    /// The events and the finished customers that are left before the pause.
    events: u64,
    customers: u64,
}

impl<O: Observer> Simulator<'_, O> {
    pub(super) fn may_take_plain_events(&self) -> bool {
        self.layout.is_plain && !O::ACTIVE && self.ties.is_empty() && !self.clock.is_past_horizon
    }

    /// Takes events until the pause, or until one that is not plain.
    #[inline(never)]
    pub(super) fn take_plain_events<const BARE: bool>(&mut self, layout: &Layout) {
        let mut plain = self.plain::<BARE>(layout);
        while plain.take_event(plain.events.first()) {}
        let counts = plain.counts;
        self.enter_counts(counts);
    }

    /// The same for two replications in turn, until either stops.
    ///
    /// Which event comes next is known only at the end of a long chain: a draw, a time, and its way up the event
    /// list. The processor guesses it wrongly about every other time, and alone it would idle through that chain.
    /// Each next event is read before the other replication's turn, so that a wrong guess is found at once.
    #[inline(never)]
    pub(super) fn take_plain_events_beside<const BARE: bool>(&mut self, other: &mut Self, layout: &Layout) {
        let (mut first, mut second) = (self.plain::<BARE>(layout), other.plain::<BARE>(layout));
        let mut next = first.events.first();
        loop {
            let other_next = second.events.first();
            if !first.take_event(next) {
                break;
            }
            next = first.events.first();
            if !second.take_event(other_next) {
                break;
            }
        }
        let counts = [first.counts, second.counts];
        self.enter_counts(counts[0]);
        other.enter_counts(counts[1]);
    }

    fn counts(&self) -> Counts {
        let customers = if self.layout.timeline.is_some() { u64::MAX } else { self.goal.saturating_sub(self.units) };
        let events = self.pause.saturating_sub(self.work);
        Counts { now: self.now, cases: self.cases, present: self.present, events, customers }
    }

    fn enter_counts(&mut self, counts: Counts) {
        let before = self.counts();
        (self.now, self.cases, self.present) = (counts.now, counts.cases, counts.present);
        self.work += before.events - counts.events;
        let finished = before.customers - counts.customers;
        self.tally.customers += finished;
        if self.layout.timeline.is_none() && finished > 0 {
            self.units += finished - 1;
            self.count_unit();
        }
    }

    #[inline(always)]
    fn plain<'a, const BARE: bool>(&'a mut self, layout: &'a Layout) -> Plain<'a, BARE> {
        Plain {
            layout,
            counts: self.counts(),
            jobs: &mut self.jobs,
            extras: &mut self.extras,
            spare_jobs: &mut self.spare_jobs,
            streams: &mut self.streams[..layout.streams.len()],
            cells: &mut self.cells[..layout.stops.len()],
            stations: &mut self.stations,
            pools: &mut self.pools,
            claims: &mut self.claims,
            links: self.links.lend(),
            events: self.events.lend(),
            sums: &mut self.tally.sums,
            histograms: &mut self.tally.histograms,
            surpluses: &mut self.surpluses,
            outside: &mut self.outside,
            clock_limit: self.clock_limit,
            step: if BARE { 0 } else { self.step },
        }
    }
}

impl<const BARE: bool> Plain<'_, BARE> {
    /// Takes the next event, unless it is time to pause or the event is not plain.
    #[inline(always)]
    fn take_event(&mut self, (mut timer, Event { time: now, kind, subject }): (u32, Event)) -> bool {
        let layout = self.layout;
        if self.counts.events == 0
            || now > self.clock_limit
            || self.events.is_full()
            || (!BARE && layout.has_ties && self.events.has_ties(layout.probes.instant))
        {
            return false;
        }
        let mut may_go_on = true;
        if kind == Kind::Service {
            if let Hop::Stop(target) = self.end_service(subject, now, &mut timer) {
                self.enter(subject, target, now, &mut timer);
            } else {
                if let Some(next) = self.finish(subject, now) {
                    let target = self.first_stop(next, self.jobs[next as usize].origin);
                    self.enter(next, target, now, &mut timer);
                }
                may_go_on = self.counts.customers > 0;
            }
            if timer != NONE {
                self.events.remove(timer);
            }
        } else if kind == Kind::Arrival && (BARE || !layout.has_backlog || self.has_place_for(subject)) {
            let Some(id) = self.spare_jobs.pop() else { return false };
            if self.arrive(subject, id, now, &mut timer) {
                let target = self.first_stop(id, layout.streams[subject as usize].class);
                self.enter(id, target, now, &mut timer);
            }
        } else {
            return false;
        }
        (self.counts.now, self.counts.events) = (now, self.counts.events - 1);
        may_go_on
    }

    #[inline(always)]
    fn note_draw(&mut self, channel: Channel, draw: f64, here: u32) {
        self.surpluses.note(channel, draw, [self.counts.present, if BARE { 0 } else { self.outside.count }, here]);
    }

    #[inline(always)]
    fn has_place_for(&self, stream: u32) -> bool {
        let pool = self.layout.classes[usize::from(self.layout.streams[stream as usize].class)].pool as usize;
        let state = &self.pools[pool];
        state.waiting < self.layout.pools[pool].backlog || state.used < state.size
    }

    /// Gives whether the new customer may set out at once.
    #[inline(always)]
    fn arrive(&mut self, index: u32, id: u32, now: f64, timer: &mut u32) -> bool {
        let layout = self.layout;
        let (stream, state) = (&layout.streams[index as usize], &mut self.streams[index as usize]);
        let gap = stream.gap.draw(&mut state.random);
        self.events.postpone(std::mem::replace(timer, NONE), now + gap * state.slowness);
        self.surpluses.note(stream.channel, gap, [self.counts.present, if BARE { 0 } else { self.outside.count }, 0]);
        (self.counts.cases, self.counts.present) = (self.counts.cases + 1, self.counts.present + 1);
        let (job, origin) = (&mut self.jobs[id as usize], usize::from(stream.class));
        (job.random, job.case, job.origin) = (state.random.branch(), self.counts.cases, stream.class);
        job.arrived = now;
        if !BARE {
            (job.external_wait, job.arrival_step) = (0.0, self.step);
        }
        layout.sums.classes.row(self.sums, self.step, origin).add(ClassSum::Offered, 1.0);
        if BARE || !layout.classes[origin].is_counted {
            return true;
        }
        let class = &layout.classes[origin];
        let pool = &layout.pools[class.pool as usize];
        (job.entered, job.entry_step) = (now, self.step);
        let patience =
            pool.patience.get(origin).and_then(Option::as_ref).map_or(NEVER, |time| time.draw(&mut job.random));
        let state = &mut self.pools[class.pool as usize];
        if state.used < state.size {
            state.used += 1;
            self.grant(id, now);
            return true;
        }
        layout.sums.claims.row(self.sums, self.step, origin).add(ClaimSum::Delayed, 1.0);
        job.phase = Phase::AwaitingResource;
        job.timer = NONE;
        if patience < NEVER {
            job.timer = self.events.take_timer();
            self.events.set(job.timer, now + patience, Kind::Patience, id);
        }
        self.extras[id as usize].pool = class.pool;
        state.waiting += 1;
        self.links.push_back(&mut state.queue, if pool.priority { class.rank } else { 0 }, id);
        let claim = &mut self.claims[origin];
        claim.waiting.rise(now);
        claim.queued.rise(now);
        self.outside.rise(now);
        false
    }

    #[inline(always)]
    fn grant(&mut self, id: u32, now: f64) {
        let job = &mut self.jobs[id as usize];
        job.external_wait = now - job.entered;
        let claim = &mut self.claims[usize::from(job.origin)];
        claim.held.rise(now);
        claim.grants += 1.0;
        let mut sums = self.layout.sums.claims.row(self.sums, job.entry_step, job.origin.into());
        sums.add(ClaimSum::Granted, 1.0);
        sums.add(ClaimSum::Wait, job.external_wait);
    }

    /// Where a customer that has its resource goes.
    #[inline(always)]
    fn first_stop(&mut self, id: u32, origin: u16) -> u32 {
        let class = &self.layout.classes[usize::from(origin)];
        if let Some(Hop::Stop(target)) = class.next {
            return target;
        }
        let Hop::Stop(target) = self.choose(id, class.entry) else { unreachable!("a pool's routes lead to nodes") };
        target
    }

    #[inline(always)]
    fn choose(&mut self, id: u32, exit: u32) -> Hop {
        let routes = &self.layout.routes;
        let Exit::Random(table) = routes.exits[exit as usize] else { unreachable!("a plain model has no dispatch") };
        let choice = routes.choices.draw(table, &mut self.jobs[id as usize].random);
        self.note_draw(self.layout.controls.routes, choice.surplus.into(), 0);
        choice.hop
    }

    #[inline(always)]
    fn enter(&mut self, id: u32, index: u32, now: f64, timer: &mut u32) {
        let stop = &self.layout.stops[index as usize];
        let job = &mut self.jobs[id as usize];
        let (cell, station) = (&mut self.cells[index as usize], &mut self.stations[stop.node as usize]);
        (job.stop, job.entered, job.wait) = (index, now, 0.0);
        if !BARE {
            job.entry_step = self.step;
        }
        cell.present.rise(now);
        station.present.rise(now);
        if station.busy < station.servers {
            station.busy += 1;
            let here = station.present.count;
            self.start(id, stop, now, here, timer);
        } else {
            station.waiting += 1;
            cell.waiting.rise(now);
            (job.phase, job.timer) = (Phase::Queued, NONE);
            self.links.push_back(&mut station.queue, stop.lane, id);
        }
    }

    /// Takes over the timer of the event at hand, unless another service has.
    #[inline(always)]
    fn start(&mut self, id: u32, stop: &Stop, now: f64, here: u32, timer: &mut u32) {
        let job = &mut self.jobs[id as usize];
        let work = stop.service.draw(&mut job.random);
        job.phase = Phase::Serving;
        let timer = if *timer == NONE { self.events.take_timer() } else { std::mem::replace(timer, NONE) };
        job.timer = timer;
        self.events.set(timer, now + work, Kind::Service, id);
        self.note_draw(stop.channel, work, here);
    }

    /// A job leaves its node, and the next one there starts. Gives where the first is bound.
    #[inline(always)]
    fn end_service(&mut self, id: u32, now: f64, timer: &mut u32) -> Hop {
        let layout = self.layout;
        let Job { stop: index, entered, entry_step, wait, .. } = self.jobs[id as usize];
        let stop = &layout.stops[index as usize];
        let hop = if let Some(hop) = stop.next { hop } else { self.choose(id, stop.exit) };
        let mut sums = layout.sums.stops.row(self.sums, if BARE { 0 } else { entry_step }, index as usize);
        sums.add(StopSum::Visits, 1.0);
        sums.add(StopSum::Wait, wait);
        sums.add(StopSum::Response, now - entered);
        let (cell, station) = (&mut self.cells[index as usize], &mut self.stations[stop.node as usize]);
        cell.services += 1.0;
        cell.present.fall(now);
        station.present.fall(now);
        if station.waiting == 0 {
            station.busy -= 1;
            return hop;
        }
        station.waiting -= 1;
        let (next, here) = (self.links.pop_front(&mut station.queue), station.present.count);
        let job = &mut self.jobs[next as usize];
        job.wait = now - job.entered;
        let index = job.stop as usize;
        self.cells[index].waiting.fall(now);
        self.start(next, &layout.stops[index], now, here, timer);
        hop
    }

    /// A customer is back at its pool. Gives the one that takes its resource, if any does.
    #[inline(always)]
    fn finish(&mut self, id: u32, now: f64) -> Option<u32> {
        let (layout, job) = (self.layout, &mut self.jobs[id as usize]);
        (job.phase, job.stop) = (Phase::Gone, NONE);
        let (origin, step) = (usize::from(job.origin), if BARE { 0 } else { job.arrival_step });
        let (response, wait) = (now - job.arrived, job.external_wait);
        let mut sums = layout.sums.classes.row(self.sums, step, origin);
        sums.add(ClassSum::Finished, 1.0);
        sums.add(ClassSum::Response, response);
        if !BARE {
            sums.add(ClassSum::ExternalWait, wait);
        }
        if step != self.step {
            sums = layout.sums.classes.row(self.sums, self.step, origin);
        }
        sums.add(ClassSum::Throughput, 1.0);
        if !BARE && let Some(probe) = &layout.probes.response {
            record_time(layout, self.sums, self.histograms, probe, origin, step, response);
        }
        if !BARE && let Some(probe) = &layout.probes.external_wait {
            record_time(layout, self.sums, self.histograms, probe, origin, step, wait);
        }
        self.counts.customers -= 1;
        self.spare_jobs.push(id);
        self.counts.present -= 1;

        if BARE || !layout.classes[origin].is_counted {
            return None;
        }
        let class = &layout.classes[origin];
        self.claims[origin].held.fall(now);
        let state = &mut self.pools[class.pool as usize];
        if state.used > state.size {
            state.excess.fall(now);
        } else if state.waiting > 0 {
            state.waiting -= 1;
            let next = self.links.pop_front(&mut state.queue);
            let job = &self.jobs[next as usize];
            if job.timer != NONE {
                self.events.remove(job.timer);
            }
            let claim = &mut self.claims[usize::from(job.origin)];
            claim.waiting.fall(now);
            claim.queued.fall(now);
            self.outside.fall(now);
            self.grant(next, now);
            return Some(next);
        }
        state.used -= 1;
        None
    }
}
