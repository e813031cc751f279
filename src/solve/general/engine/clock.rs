//! The passing of time: runs, the steps of a timeline, the sums over time, and setting the clock back.

use super::events::{EventList, Kind};
use super::levels::Cut;
use super::state::{Clock, Simulator};
use crate::ir::Discipline;
use crate::solve::general::layout::parts::{NONE, Role};
use crate::solve::general::layout::sums::{ClaimSum, ForkSum, NodeSum, PoolSum, StopSum, SystemSum};
use crate::solve::general::visit::Observer;
use crate::solve::sampling::tally::Tally;

impl<O: Observer> Simulator<'_, O> {
    /// The tally, up to date. It must be put back before the next event.
    pub fn take_tally(&mut self) -> Tally {
        self.cut(self.now);
        self.enter_controls();
        // A cycle or a run in which nobody finished is a measurement too.
        if self.layout.timeline.is_some() && self.units > 0 {
            self.tally.customers = self.tally.customers.max(1);
        }
        std::mem::replace(&mut self.tally, Tally::new(0, 0, 0))
    }

    pub fn put_tally(&mut self, tally: Tally) {
        self.tally = tally;
    }

    /// Starts a run from empty, with the clock at 0.
    pub(super) fn start_run(&mut self) {
        let layout = self.layout;
        (self.now, self.step, self.clock, self.is_admitting) = (0.0, 0, Clock::default(), self.tickets > 0);
        self.events = EventList::new();
        self.clock_limit = layout.clock_limit(self.jobs.len().max(self.events.leaves()));
        self.ties.clear();
        self.turns.fill(0);
        for ((plan, station), annex) in layout.nodes.iter().zip(&mut self.stations).zip(&mut self.annexes) {
            station.servers = plan.servers.at(0);
            annex.lives.clear();
            annex.sharing.restart();
        }
        for (stream, state) in layout.streams.iter().zip(&mut self.streams) {
            (state.speed, state.timer, state.remaining) = (0.0, NONE, stream.gap.draw(&mut state.random));
        }
        self.update_streams();
        // Every pool has its size before the customers of the closed ones set out.
        (0..layout.pools.len() as u32).for_each(|pool| self.resize_pool(pool));
        if let Some(timeline) = layout.timeline {
            self.events.schedule(timeline.step, Kind::Step, 0);
            if let Some(horizon) = timeline.horizon {
                self.events.schedule(horizon, Kind::Horizon, 0);
            }
        }
        self.do_pending();
        self.events.tidy();
    }

    pub(super) fn next_step(&mut self) {
        let layout = self.layout;
        let Some(timeline) = layout.timeline else { return };
        self.cut(self.now);
        self.clock.ticks += 1;
        let ticks = self.clock.ticks;
        if timeline.horizon.is_none() {
            self.step = (ticks % timeline.steps) as u16;
            if self.step == 0 {
                self.count_unit();
            }
        } else if ticks >= timeline.steps {
            self.reach_horizon();
        } else if !self.clock.is_past_horizon {
            self.step = ticks as u16;
        }
        self.update_streams();
        layout.scheduled_nodes.iter().for_each(|&node| self.resize_node(node));
        layout.scheduled_pools.iter().for_each(|&pool| self.resize_pool(pool));
        // Once nobody arrives any more, steps matter only if they change a number of servers or resources.
        let is_scheduled = !(layout.scheduled_nodes.is_empty() && layout.scheduled_pools.is_empty());
        if self.is_admitting || (is_scheduled && self.present > 0) {
            let next = self.clock.anchor + (ticks + 1 - self.clock.anchor_tick) as f64 * timeline.step;
            self.events.schedule(next.max(self.now), Kind::Step, 0);
        }
    }

    /// Nobody arrives after the horizon, and those present are followed to their end.
    pub(super) fn reach_horizon(&mut self) {
        if std::mem::replace(&mut self.clock.is_past_horizon, true) {
            return;
        }
        self.cut(self.now);
        (self.step, self.is_admitting) = (self.layout.extent.steps as u16, false);
        self.update_streams();
        if self.present == 0 {
            self.events.schedule(self.now, Kind::Drained, 0);
        }
    }

    pub(super) fn end_run(&mut self) {
        self.cut(0.0);
        self.count_unit();
        // An observer follows one run.
        if O::ACTIVE {
            self.events = EventList::new();
        } else {
            self.start_run();
        }
    }

    /// Moves on to `origin`, and makes it time 0, so that short times are not lost in the rounding of a late clock.
    #[cold]
    pub(super) fn set_clock_back(&mut self, origin: f64) {
        self.now = origin;
        self.cut(0.0);
        self.now = 0.0;
        self.events.shift(origin);
        for job in &mut self.jobs {
            (job.arrived, job.entered) = (job.arrived - origin, job.entered - origin);
        }
        self.annexes.iter_mut().for_each(|annex| annex.sharing.restart());
        let clock = &mut self.clock;
        let step = self.layout.timeline.map_or(0.0, |timeline| timeline.step);
        clock.anchor += (clock.ticks - clock.anchor_tick) as f64 * step - origin;
        clock.anchor_tick = clock.ticks;
        clock.epoch += origin;
        self.last_cycle = f64::NAN;
        self.work += (self.jobs.len() + self.events.leaves()) as u64 / 8;
    }

    /// Enters the sums over time up to now into the present step. The clock is then taken to read `restart`.
    fn cut(&mut self, restart: f64) {
        let layout = self.layout;
        let (cut, step, index, tally) = (Cut { end: self.now, restart }, self.step, &layout.sums, &mut self.tally.sums);
        let passed = self.now - std::mem::replace(&mut self.clock.cut, restart);
        let mut sums = index.system.row(tally, step, 0);
        sums.add(SystemSum::Time, passed);
        sums.add(SystemSum::Queued, self.outside.take_occupied(cut));
        for (row, claim) in self.claims.iter_mut().enumerate() {
            let mut sums = index.claims.row(tally, step, row);
            sums.add(ClaimSum::Throughput, std::mem::take(&mut claim.grants));
            sums.add(ClaimSum::Held, claim.held.take_area(cut));
            sums.add(ClaimSum::Queue, claim.waiting.take_area(cut));
            sums.add(ClaimSum::Queued, claim.queued.take_occupied(cut));
        }
        for (row, pool) in self.pools.iter_mut().enumerate().filter(|&(row, _)| layout.pools[row].role != Role::Open) {
            let capacity = f64::from(pool.size) * passed + pool.excess.take_area(cut);
            index.pools.row(tally, step, row).add(PoolSum::Capacity, capacity);
        }
        for (row, joined) in self.joined.iter_mut().enumerate() {
            index.forks.row(tally, step, row).add(ForkSum::Throughput, std::mem::take(joined));
        }
        for (row, ((plan, station), annex)) in
            layout.nodes.iter().zip(&mut self.stations).zip(&mut self.annexes).enumerate()
        {
            let mut sums = index.nodes.row(tally, step, row);
            sums.add(NodeSum::Occupied, station.present.take_occupied(cut));
            sums.add(NodeSum::Capacity, f64::from(station.servers) * passed + annex.excess.take_area(cut));
            let shared = (plan.discipline == Discipline::Ps).then(|| {
                annex.sharing.advance(self.now);
                Cut { end: std::mem::take(&mut annex.sharing.served), restart: 0.0 }
            });
            for (row, cell) in plan.stops.clone().zip(&mut self.cells[plan.stops.clone()]) {
                let (present, waiting) = (cell.present.take_area(cut), cell.waiting.take_area(cut));
                let (blocked, down) = (cell.blocked.take_area(shared.unwrap_or(cut)), cell.down.take_area(cut));
                let occupying = shared.map_or(present - waiting, |shared| cell.sharing.take_area(shared));
                let mut sums = index.stops.row(tally, step, row);
                sums.add(StopSum::Throughput, std::mem::take(&mut cell.services));
                sums.add(StopSum::Population, present);
                sums.add(StopSum::Occupied, cell.occupied.take_occupied(cut));
                sums.add(StopSum::Queue, waiting);
                sums.add(StopSum::Working, occupying - blocked - down);
                sums.add(StopSum::Blocked, blocked);
                sums.add(StopSum::Down, down);
            }
        }
        self.work += layout.work_of_cut();
    }
}
