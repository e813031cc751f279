//! Waiting at a node under the rarer disciplines: displacing another, a random order, and giving up.

use super::jobs::Phase;
use super::state::Simulator;
use crate::ir::{Discipline, NodeId};
use crate::solve::general::layout::parts::NONE;
use crate::solve::general::layout::sums::{ClassSum, StopSum};
use crate::solve::general::visit::{Observer, Site, VisitOutcome};

impl<O: Observer> Simulator<'_, O> {
    #[inline(always)]
    pub(super) fn queue_or_displace(&mut self, id: u32, index: u32, patience: f64) {
        let layout = self.layout;
        let stop = &layout.stops[index as usize];
        let node = stop.node as usize;
        let (station, annex) = (&mut self.stations[node], &mut self.annexes[node]);
        station.waiting += 1;
        match stop.traits.discipline {
            Discipline::Preemptive if let Some(other) = self.links.last_behind(&annex.serving, stop.lane) => {
                self.displace(other);
                return self.start_rich(id, stop);
            }
            Discipline::Lcfs => self.links.push_front(&mut station.queue, 0, id),
            Discipline::Random => {
                self.jobs[id as usize].target = annex.bag.len() as u32;
                annex.bag.push(id);
            }
            Discipline::Fcfs | Discipline::Priority | Discipline::Preemptive | Discipline::Ps | Discipline::Delay => {
                self.links.push_back(&mut station.queue, stop.lane, id);
            }
        }
        self.cells[index as usize].waiting.rise(self.now);
        self.jobs[id as usize].phase = Phase::Queued;
        self.start_patience(id, patience);
    }

    /// Sends a job in service back to the front of its lane.
    fn displace(&mut self, id: u32) {
        let job = &mut self.jobs[id as usize];
        let stop = &self.layout.stops[job.stop as usize];
        let annex = &mut self.annexes[stop.node as usize];
        let due = self.events.cancel(std::mem::replace(&mut job.timer, NONE)).time;
        self.extras[id as usize].work = (due - self.now).max(0.0) * annex.speed;
        job.phase = Phase::Displaced;
        job.wait -= self.now - job.entered;
        self.links.remove(&mut annex.serving, id);
        self.links.push_front(&mut self.stations[stop.node as usize].queue, stop.lane, id);
        self.cells[job.stop as usize].waiting.rise(self.now);
    }

    pub(super) fn take_from_bag(&mut self, node: usize, id: u32) {
        let (bag, position) = (&mut self.annexes[node].bag, self.jobs[id as usize].target);
        bag.swap_remove(position as usize);
        if let Some(&moved) = bag.get(position as usize) {
            self.jobs[moved as usize].target = position;
        }
    }

    pub(super) fn abandon_node(&mut self, id: u32) {
        let layout = self.layout;
        let job = &mut self.jobs[id as usize];
        let (index, entered) = (std::mem::replace(&mut job.stop, NONE) as usize, job.entered);
        let stop = &layout.stops[index];
        let node = stop.node as usize;
        layout.sums.stops.row(&mut self.tally.sums, job.entry_step, index).add(StopSum::Abandoned, 1.0);
        if stop.traits.discipline == Discipline::Random {
            self.take_from_bag(node, id);
        } else {
            self.links.remove(&mut self.stations[node].queue, id);
        }
        self.stations[node].waiting -= 1;
        self.cells[index].waiting.fall(self.now);
        self.count_out::<true>(index, stop);
        self.observe(id, stop.class, Site::Node(NodeId(node)), entered, VisitOutcome::Abandoned);
        self.quit(id, ClassSum::Abandoned, true);
    }
}
