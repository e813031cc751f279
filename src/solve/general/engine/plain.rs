//! The event loop of a plain model: streams of single customers, random routes, and nodes that only queue by rank
//! and serve.
//!
//! It does what the other files do for such a model, draw for draw, and leaves every rarer event to them. It is
//! faster because it looks each record up once, where they must look again after every call that
//! may have changed anything.

use super::events::{EventList, Kind, NEVER};
use super::jobs::{Job, Phase};
use super::levels::Occupancy;
use super::places::{Cell, Claim, PoolState, Station};
use super::queues::Links;
use super::records::record_time;
use super::state::Simulator;
use crate::solve::general::layout::controls::Surpluses;
use crate::solve::general::layout::parts::{Exit, Hop, Layout, NONE, Stop};
use crate::solve::general::layout::sums::{ClaimSum, ClassSum, StopSum};
use crate::solve::general::visit::Observer;
use crate::solve::sampling::tally::Tally;

/// What the events of a plain model touch.
struct Plain<'a> {
    layout: &'a Layout,
    jobs: &'a mut [Job],
    cells: &'a mut [Cell],
    stations: &'a mut [Station],
    pools: &'a mut [PoolState],
    claims: &'a mut [Claim],
    links: &'a mut Links,
    events: &'a mut EventList,
    tally: &'a mut Tally,
    surpluses: &'a mut Surpluses,
    outside: &'a mut Occupancy,
    present: u32,
    now: f64,
    step: u16,
}

impl<O: Observer> Simulator<'_, O> {
    /// Takes events until the pause, or until one that is not plain.
    #[inline(never)]
    pub(super) fn take_plain_events(&mut self) {
        let layout = self.layout;
        let Self { jobs, cells, stations, pools, claims, links, events, tally, surpluses, outside, .. } = self;
        let (present, now, step) = (self.present, self.now, self.step);
        let mut plain = Plain {
            layout,
            jobs,
            cells,
            stations,
            pools,
            claims,
            links,
            events,
            tally,
            surpluses,
            outside,
            present,
            now,
            step,
        };
        let (pause, mut work, first) = (self.pause, self.work, plain.tally.customers);
        let last = if layout.timeline.is_some() { u64::MAX } else { first.saturating_add(self.goal - self.units) };
        let has_backlog = layout.has_backlog;
        while work < pause && plain.tally.customers < last {
            let timer = plain.events.first();
            let event = plain.events.get(timer);
            if event.time > self.clock_limit || (layout.has_ties && plain.events.has_ties(layout.probes.instant)) {
                break;
            }
            let mut id = event.subject;
            let hop = if event.kind == Kind::Service {
                plain.now = plain.events.cancel(timer).time;
                match plain.end_service(id) {
                    Hop::Stop(target) => Some(target),
                    _ => {
                        self.spare_jobs.push(id);
                        plain.finish(id).map(|next| {
                            id = next;
                            plain.set_out(id)
                        })
                    }
                }
            } else if event.kind == Kind::Arrival
                && !self.spare_jobs.is_empty()
                && (!has_backlog || plain.has_place_for(id))
            {
                plain.now = plain.events.cancel(timer).time;
                let (stream, state) = (&layout.streams[id as usize], &mut self.streams[id as usize]);
                let gap = stream.gap.draw(&mut state.random);
                state.timer = plain.events.schedule(plain.now + gap / state.speed, Kind::Arrival, id);
                plain.surpluses.note(stream.channel, gap, [plain.present, plain.outside.count, 0]);
                id = self.spare_jobs.pop().unwrap_or(NONE);
                self.cases += 1;
                let job = &mut plain.jobs[id as usize];
                (job.random, job.case, job.origin) = (state.random.branch(), self.cases, stream.class);
                if plain.arrive(id) {
                    Some(plain.set_out(id))
                } else {
                    self.extras[id as usize].pool = layout.classes[usize::from(stream.class)].pool;
                    None
                }
            } else {
                break;
            };
            if let Some(target) = hop {
                plain.enter(id, target);
            }
            plain.events.tidy();
            work += 1;
        }
        let finished = plain.tally.customers - first;
        (self.present, self.now, self.work) = (plain.present, plain.now, work);
        if layout.timeline.is_none() && finished > 0 {
            self.units += finished - 1;
            self.count_unit();
        }
    }
}

impl Plain<'_> {
    #[inline(always)]
    fn has_place_for(&self, stream: u32) -> bool {
        let pool = self.layout.classes[usize::from(self.layout.streams[stream as usize].class)].pool as usize;
        let state = &self.pools[pool];
        state.waiting < self.layout.pools[pool].backlog || state.used < state.size
    }

    /// Gives whether the new customer may set out at once.
    #[inline(always)]
    fn arrive(&mut self, id: u32) -> bool {
        let (layout, now, job) = (self.layout, self.now, &mut self.jobs[id as usize]);
        (job.arrived, job.external_wait, job.arrival_step) = (now, 0.0, self.step);
        self.present += 1;
        let origin = usize::from(job.origin);
        layout.sums.classes.row(&mut self.tally.sums, self.step, origin).add(ClassSum::Offered, 1.0);
        let class = &layout.classes[origin];
        if !class.is_counted {
            return true;
        }
        let pool = &layout.pools[class.pool as usize];
        (job.entered, job.entry_step) = (now, self.step);
        let patience =
            pool.patience.get(origin).and_then(Option::as_ref).map_or(NEVER, |time| time.draw(&mut job.random));
        let state = &mut self.pools[class.pool as usize];
        if state.used < state.size {
            state.used += 1;
            self.grant(id);
            return true;
        }
        layout.sums.claims.row(&mut self.tally.sums, self.step, origin).add(ClaimSum::Delayed, 1.0);
        (job.phase, job.stop) = (Phase::AwaitingResource, NONE);
        job.timer = if patience < NEVER { self.events.schedule(now + patience, Kind::Patience, id) } else { NONE };
        state.waiting += 1;
        self.links.push_back(&mut state.queue, if pool.priority { class.rank } else { 0 }, id);
        let claim = &mut self.claims[origin];
        claim.waiting.rise(now);
        claim.queued.rise(now);
        self.outside.rise(now);
        false
    }

    #[inline(always)]
    fn grant(&mut self, id: u32) {
        let job = &mut self.jobs[id as usize];
        job.external_wait = self.now - job.entered;
        let claim = &mut self.claims[usize::from(job.origin)];
        claim.held.rise(self.now);
        claim.grants += 1.0;
        let mut sums = self.layout.sums.claims.row(&mut self.tally.sums, job.entry_step, job.origin.into());
        sums.add(ClaimSum::Granted, 1.0);
        sums.add(ClaimSum::Wait, job.external_wait);
    }

    /// Gives the first stop of a customer that has its resource.
    #[inline(always)]
    fn set_out(&mut self, id: u32) -> u32 {
        let entry = self.layout.classes[usize::from(self.jobs[id as usize].origin)].entry;
        let Hop::Stop(target) = self.choose(id, entry) else { unreachable!("a pool's routes lead to nodes") };
        target
    }

    #[inline(always)]
    fn choose(&mut self, id: u32, exit: u32) -> Hop {
        let routes = &self.layout.routes;
        match routes.exits[exit as usize] {
            Exit::Certain(hop) => hop,
            Exit::Random(table) => {
                let choice = routes.choices.draw(table, &mut self.jobs[id as usize].random);
                self.surpluses.note(
                    self.layout.controls.routes,
                    choice.surplus.into(),
                    [self.present, self.outside.count, 0],
                );
                choice.hop
            }
            Exit::RoundRobin { .. } | Exit::ShortestQueue { .. } => unreachable!("a plain model has no dispatch"),
        }
    }

    #[inline(always)]
    fn enter(&mut self, id: u32, index: u32) {
        let (now, stop) = (self.now, &self.layout.stops[index as usize]);
        let job = &mut self.jobs[id as usize];
        let (cell, station) = (&mut self.cells[index as usize], &mut self.stations[stop.node as usize]);
        (job.stop, job.entered, job.entry_step, job.wait) = (index, now, self.step, 0.0);
        cell.present.rise(now);
        station.present.rise(now);
        if station.busy < station.servers {
            station.busy += 1;
            let levels = [self.present, self.outside.count, station.present.count];
            start(job, id, stop, now, levels, self.surpluses, self.events);
        } else {
            station.waiting += 1;
            cell.waiting.rise(now);
            (job.phase, job.timer) = (Phase::Queued, NONE);
            self.links.push_back(&mut station.queue, stop.lane, id);
        }
    }

    /// A job leaves its node, and the next one there starts. Gives where the first is bound.
    #[inline(always)]
    fn end_service(&mut self, id: u32) -> Hop {
        let (layout, now) = (self.layout, self.now);
        let Job { stop: index, entered, entry_step, wait, .. } = self.jobs[id as usize];
        let stop = &layout.stops[index as usize];
        let hop = if let Some(hop) = stop.next { hop } else { self.choose(id, stop.exit) };
        let mut sums = layout.sums.stops.row(&mut self.tally.sums, entry_step, index as usize);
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
        let next = self.links.pop_front(&mut station.queue);
        let job = &mut self.jobs[next as usize];
        job.wait = now - job.entered;
        self.cells[job.stop as usize].waiting.fall(now);
        let levels = [self.present, self.outside.count, station.present.count];
        start(job, next, &layout.stops[job.stop as usize], now, levels, self.surpluses, self.events);
        hop
    }

    /// A customer is back at its pool. Gives the one that takes its resource, if any does.
    #[inline(always)]
    fn finish(&mut self, id: u32) -> Option<u32> {
        let (layout, now, job) = (self.layout, self.now, &mut self.jobs[id as usize]);
        (job.phase, job.stop) = (Phase::Gone, NONE);
        let (origin, step, response) = (usize::from(job.origin), job.arrival_step, now - job.arrived);
        let mut sums = layout.sums.classes.row(&mut self.tally.sums, step, origin);
        sums.add(ClassSum::Finished, 1.0);
        sums.add(ClassSum::Response, response);
        sums.add(ClassSum::ExternalWait, job.external_wait);
        layout.sums.classes.row(&mut self.tally.sums, self.step, origin).add(ClassSum::Throughput, 1.0);
        if let Some(probe) = &layout.probes.response {
            record_time(layout, self.tally, probe, origin, step, response);
        }
        if let Some(probe) = &layout.probes.external_wait {
            record_time(layout, self.tally, probe, origin, step, job.external_wait);
        }
        self.tally.customers += 1;
        self.present -= 1;

        let class = &layout.classes[origin];
        if !class.is_counted {
            return None;
        }
        self.claims[origin].held.fall(now);
        let state = &mut self.pools[class.pool as usize];
        if state.used > state.size {
            state.excess.fall(now);
        } else if state.waiting > 0 {
            state.waiting -= 1;
            let next = self.links.pop_front(&mut state.queue);
            let job = &self.jobs[next as usize];
            if job.timer != NONE {
                self.events.cancel(job.timer);
            }
            let claim = &mut self.claims[usize::from(job.origin)];
            claim.waiting.fall(now);
            claim.queued.fall(now);
            self.outside.fall(now);
            self.grant(next);
            return Some(next);
        }
        state.used -= 1;
        None
    }
}

#[inline(always)]
fn start(
    job: &mut Job,
    id: u32,
    stop: &Stop,
    now: f64,
    levels: [u32; 3],
    surpluses: &mut Surpluses,
    events: &mut EventList,
) {
    let work = stop.service.draw(&mut job.random);
    (job.phase, job.timer) = (Phase::Serving, events.schedule(now + work, Kind::Service, id));
    surpluses.note(stop.channel, work, levels);
}
