//! Servers that fail, and servers whose speed depends on the number present.

use super::events::Kind;
use super::jobs::Phase;
use super::state::Simulator;
use crate::solve::general::layout::parts::NONE;
use crate::solve::general::visit::Observer;

impl<O: Observer> Simulator<'_, O> {
    /// Starts a service at the most recently freed server, or at one that has never been used.
    pub(super) fn start_on_failing_server(&mut self, id: u32, node: usize, work: f64) {
        let life = self.annexes[node].lives.pop().unwrap_or_else(|| self.draw_life(node));
        self.work_until_failure(id, work, life);
    }

    fn draw_life(&mut self, node: usize) -> f64 {
        let Some(breakdowns) = &self.layout.nodes[node].breakdowns else { return f64::INFINITY };
        let life = breakdowns.time_to_failure.draw(&mut self.annexes[node].random);
        self.note_draw(breakdowns.failure_channel, life, self.stations[node].present.count);
        life
    }

    /// A service that ends just as its server fails is done; the failure meets the next one.
    fn work_until_failure(&mut self, id: u32, work: f64, life: f64) {
        let extra = &mut self.extras[id as usize];
        self.jobs[id as usize].timer = if work <= life + self.layout.probes.instant {
            extra.life = (life - work).max(0.0);
            self.events.schedule(self.now + work, Kind::Service, id)
        } else {
            extra.work = work - life;
            self.events.schedule(self.now + life, Kind::Failure, id)
        };
    }

    pub(super) fn fail(&mut self, id: u32) {
        let job = &mut self.jobs[id as usize];
        let node = self.layout.stops[job.stop as usize].node as usize;
        let Some(breakdowns) = &self.layout.nodes[node].breakdowns else { return };
        let repair = breakdowns.time_to_repair.draw(&mut self.annexes[node].random);
        job.phase = Phase::Down;
        job.timer = self.events.schedule(self.now + repair, Kind::Repair, id);
        self.cells[job.stop as usize].down.rise(self.now);
        self.note_draw(breakdowns.repair_channel, repair, self.stations[node].present.count);
    }

    pub(super) fn repair(&mut self, id: u32) {
        let job = &mut self.jobs[id as usize];
        job.phase = Phase::Serving;
        let stop = job.stop as usize;
        self.cells[stop].down.fall(self.now);
        let life = self.draw_life(self.layout.stops[stop].node as usize);
        self.work_until_failure(id, self.extras[id as usize].work, life);
    }

    /// Sets the speed of a queue's one server for the number now present, and moves the end of its service.
    pub(super) fn update_speed(&mut self, node: usize) {
        let annex = &mut self.annexes[node];
        let speed = self.layout.nodes[node].speed(self.stations[node].present.count);
        let before = std::mem::replace(&mut annex.speed, speed);
        if annex.current != NONE && speed != before {
            let job = &mut self.jobs[annex.current as usize];
            let work = (self.events.cancel(job.timer).time - self.now).max(0.0) * before;
            job.timer = self.events.schedule(self.now + work / speed, Kind::Service, annex.current);
        }
    }
}
