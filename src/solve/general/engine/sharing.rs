//! Processor sharing. A blocked customer keeps its share, and so holds its server as it does elsewhere.

use std::cmp::Reverse;

use super::events::Kind;
use super::jobs::Phase;
use super::places::Sharing;
use super::state::Simulator;
use crate::solve::general::layout::parts::NONE;
use crate::solve::general::visit::Observer;

impl Sharing {
    /// Moves on to `now`, at the pace that has held since the last change.
    #[inline]
    pub fn advance(&mut self, now: f64) {
        let passed = now - std::mem::replace(&mut self.updated, now);
        self.served += passed * self.share;
        self.progress = if self.due.is_empty() { 0.0 } else { self.progress + passed * self.pace };
    }

    /// The job whose service ends next.
    pub fn first(&self) -> Option<u32> {
        self.due.peek().map(|&Reverse((_, job))| job)
    }

    /// Sets the real clock and the virtual one back to 0.
    pub fn restart(&mut self) {
        let mut due = std::mem::take(&mut self.due).into_vec();
        for Reverse((time, _)) in &mut due {
            *time = (f64::from_bits(*time) - self.progress).max(0.0).to_bits();
        }
        (self.due, self.progress, self.updated) = (due.into(), 0.0, 0.0);
    }
}

impl<O: Observer> Simulator<'_, O> {
    /// Starts the service of a job that is already counted as present.
    pub(super) fn start_sharing(&mut self, id: u32, index: u32) {
        let stop = &self.layout.stops[index as usize];
        self.jobs[id as usize].phase = Phase::Serving;
        let work = self.draw_service::<true>(id, stop);
        let sharing = &mut self.annexes[stop.node as usize].sharing;
        sharing.advance(self.now);
        sharing.due.push(Reverse(((sharing.progress + work).max(0.0).to_bits(), id)));
        self.cells[index as usize].sharing.rise(sharing.served);
        self.update_pace(stop.node as usize);
    }

    /// Ends the share of a job that is no longer counted as present.
    pub(super) fn stop_sharing(&mut self, stop: usize, node: usize) {
        self.update_pace(node);
        self.cells[stop].sharing.fall(self.annexes[node].sharing.served);
    }

    pub(super) fn end_shared_service(&mut self, node: u32) {
        let sharing = &mut self.annexes[node as usize].sharing;
        sharing.advance(self.now);
        sharing.timer = NONE;
        let Some(Reverse((_, id))) = sharing.due.pop() else { return };
        let index = self.jobs[id as usize].stop as usize;
        let stop = &self.layout.stops[index];
        self.cells[index].services += 1.0;
        self.free_server(id, stop);
        let hop = self.choose(id, stop.exit);
        self.follow(id, hop);
        // If it is blocked, nothing else has scheduled the next service.
        if self.annexes[node as usize].sharing.timer == NONE {
            self.update_pace(node as usize);
        }
    }

    /// Sets the pace for the number now present, and moves the end of the next service.
    pub(super) fn update_pace(&mut self, node: usize) {
        let (station, sharing) = (&self.stations[node], &mut self.annexes[node].sharing);
        sharing.advance(self.now);
        let present = station.present.count;
        let (working, sharers) = (f64::from(station.servers.min(present)), f64::from(present.max(1)));
        let speed = self.layout.nodes[node].speed(present);
        sharing.share = working / sharers;
        sharing.pace = sharing.share * speed;
        if sharing.timer != NONE {
            self.events.cancel(sharing.timer);
        }
        sharing.timer = match sharing.due.peek() {
            Some(&Reverse((due, _))) if working * speed > 0.0 => {
                let left = (f64::from_bits(due) - sharing.progress).max(0.0) * (sharers / (working * speed));
                self.events.schedule(self.now + left, Kind::SharedService, node as u32)
            }
            _ => NONE,
        };
    }
}
