//! From one place to the next: choosing a route, and meeting full nodes.

use super::jobs::Phase;
use super::state::Simulator;
use crate::ir::{Discipline, NodeId, WhenFull};
use crate::solve::general::layout::parts::{Exit, Hop, NONE};
use crate::solve::general::layout::sums::{ClassSum, StopSum};
use crate::solve::general::visit::{Observer, Site, VisitOutcome};

impl<O: Observer> Simulator<'_, O> {
    #[inline(always)]
    pub(super) fn choose(&mut self, id: u32, exit: u32) -> Hop {
        let layout = self.layout;
        match &layout.routes.exits[exit as usize] {
            Exit::Certain(hop) => *hop,
            Exit::Random(table) => {
                let choice = layout.routes.choices.draw(*table, &mut self.jobs[id as usize].random);
                self.note_draw(layout.controls.routes, choice.surplus.into(), 0);
                choice.hop
            }
            Exit::RoundRobin { turn, hops } => {
                let turn = &mut self.turns[*turn as usize];
                let hop = hops[*turn as usize];
                *turn = if *turn as usize + 1 == hops.len() { 0 } else { *turn + 1 };
                hop
            }
            Exit::ShortestQueue { dispatch, hops } => hops[self.shortest_queue(id, *dispatch as usize)],
        }
    }

    /// The target with the fewest customers on its path, not counting the job that chooses.
    #[inline(never)]
    fn shortest_queue(&mut self, id: u32, index: usize) -> usize {
        let layout = self.layout;
        let dispatch = &layout.routes.dispatches[index];
        let own = layout.stops.get(self.jobs[id as usize].stop as usize).map_or(NONE, |stop| stop.node);
        if dispatch.is_ranked {
            let watchers = layout.nodes.get(own as usize).map_or(&[][..], |node| &node.watchers);
            let targets =
                watchers.iter().filter(|watcher| watcher.dispatch as usize == index).map(|watcher| watcher.target);
            let ranking = &mut self.rankings[index];
            targets.clone().for_each(|target| ranking.remove(target));
            let shortest = ranking.shortest(&mut self.dispatcher);
            targets.for_each(|target| ranking.add(target));
            return shortest;
        }
        // Random bits below the count break ties, and the target's number fills the last few.
        let key = |(target, path): (usize, &Vec<u32>)| {
            let count = |&node: &u32| self.stations[node as usize].present.count - u32::from(node == own);
            let noise = self.dispatcher.bits() >> 40 << 8;
            u64::from(path.iter().map(count).sum::<u32>()) << 32 | noise | target as u64
        };
        dispatch.paths.iter().enumerate().map(key).min().map_or(0, |key| usize::from(key as u8))
    }

    /// Takes a job along a route, as far as it gets in this instant.
    #[inline(always)]
    pub(super) fn follow(&mut self, id: u32, hop: Hop) {
        match hop {
            Hop::Stop(target) if !self.layout.stops[target as usize].is_guarded => {
                self.leave(id);
                self.enter(id, target);
            }
            Hop::Finish(_) if !self.layout.has_closed_pools => self.finish(id),
            _ => self.follow_slowly(id, hop),
        }
    }

    #[inline(never)]
    pub(super) fn follow_slowly(&mut self, id: u32, hop: Hop) {
        let mut next = Some(hop);
        while let Some(hop) = next {
            next = match hop {
                Hop::Finish(class) => self.reach_pool(id, class),
                Hop::Stop(target) if self.layout.stops[target as usize].is_guarded => self.approach(id, target),
                Hop::Stop(target) => {
                    self.leave(id);
                    return self.enter(id, target);
                }
                Hop::Junction(exit) => Some(self.choose(id, exit)),
                Hop::Split(split) => return self.fork(id, split),
                Hop::Join => return self.join(id),
            };
        }
    }

    /// A job is bound for a stop that may be full or need resources. Gives its next hop, if it overflows to
    /// something other than a node.
    #[inline(never)]
    fn approach(&mut self, id: u32, mut target: u32) -> Option<Hop> {
        let layout = self.layout;
        let own = layout.stops.get(self.jobs[id as usize].stop as usize).map_or(NONE, |stop| stop.node);
        self.chains += 1;
        loop {
            let stop = &layout.stops[target as usize];
            let node = stop.node as usize;
            let is_full = || !self.has_room(node) || !self.annexes[node].blocked.is_empty();
            let Some(buffer) = layout.nodes[node].buffer.filter(|_| stop.node != own && is_full()) else {
                self.proceed(id, target);
                return None;
            };
            if buffer.when_full == WhenFull::Block {
                self.block(id, target);
                return None;
            }
            let is_new = std::mem::replace(&mut self.annexes[node].chain, self.chains) != self.chains;
            if is_new {
                layout.sums.stops.row(&mut self.tally.sums, self.step, target as usize).add(StopSum::Lost, 1.0);
            }
            // A chain of overflows that comes back to a node has found all of them full.
            let Some(mut hop) = stop.overflow.filter(|_| is_new) else {
                self.leave_slowly(id);
                self.observe(id, stop.class, Site::Node(NodeId(node)), self.now, VisitOutcome::Lost);
                self.quit(id, ClassSum::Lost, true);
                return None;
            };
            self.observe(id, stop.class, Site::Node(NodeId(node)), self.now, VisitOutcome::Overflowed);
            while let Hop::Junction(exit) = hop {
                hop = self.choose(id, exit);
            }
            let Hop::Stop(next) = hop else { return Some(hop) };
            target = next;
        }
    }

    fn has_room(&self, node: usize) -> bool {
        let Some(buffer) = self.layout.nodes[node].buffer else { return true };
        let station = &self.stations[node];
        (station.present.count as usize) < buffer.places.saturating_add(station.servers as usize)
    }

    /// A job for which there is room leaves its node, and enters its target once it has the resources.
    #[inline(always)]
    fn proceed(&mut self, id: u32, target: u32) {
        self.leave(id);
        if !self.layout.has_second_pools || self.exchange_resources(id, target) {
            self.enter(id, target);
        }
    }

    /// A job has waited for a second resource, and got it. Its target may have filled up meanwhile.
    pub(super) fn resume_with_resource(&mut self, id: u32) {
        let target = self.jobs[id as usize].target;
        if self.exchange_resources(id, target) {
            self.follow_slowly(id, Hop::Stop(target));
        }
    }

    fn block(&mut self, id: u32, target: u32) {
        let job = &mut self.jobs[id as usize];
        (job.phase, job.target) = (Phase::Blocked, target);
        self.blocked += 1;
        let stop = job.stop;
        self.links.push_back(&mut self.annexes[self.layout.stops[target as usize].node as usize].blocked, 0, id);
        if stop != NONE {
            let time = self.server_clock(stop);
            self.cells[stop as usize].blocked.rise(time);
        }
    }

    /// Notes that a node may have room for those who are blocked.
    #[inline(always)]
    pub(super) fn announce_vacancy(&mut self, node: u32) {
        if !self.annexes[node as usize].blocked.is_empty() {
            self.pending.vacancies.push_back(node);
            self.pending.any = true;
        }
    }

    pub(super) fn admit_blocked(&mut self, node: u32) {
        while self.has_room(node as usize) && !self.annexes[node as usize].blocked.is_empty() {
            let id = self.links.pop_front(&mut self.annexes[node as usize].blocked);
            let job = &mut self.jobs[id as usize];
            job.phase = Phase::Moving;
            self.blocked -= 1;
            let (stop, target) = (job.stop, job.target);
            if stop != NONE {
                let time = self.server_clock(stop);
                self.cells[stop as usize].blocked.fall(time);
            }
            self.proceed(id, target);
        }
    }

    /// The clock on which a customer at a stop takes up server time.
    fn server_clock(&mut self, stop: u32) -> f64 {
        let node = self.layout.stops[stop as usize].node as usize;
        if self.layout.nodes[node].discipline != Discipline::Ps {
            return self.now;
        }
        self.annexes[node].sharing.advance(self.now);
        self.annexes[node].sharing.served
    }
}
