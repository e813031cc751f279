//! A visit to a node: entering, waiting, service and leaving.
//!
//! Each of these is compiled twice. With `RICH` false it serves the plain stops, and has none of the tests
//! that the other features need.

use super::events::{Kind, NEVER};
use super::jobs::Phase;
use super::state::Simulator;
use crate::ir::{Discipline, NodeId, Until};
use crate::solve::general::layout::parts::{NONE, Stop};
use crate::solve::general::layout::sums::StopSum;
use crate::solve::general::visit::{Observer, Site, VisitOutcome};

impl<O: Observer> Simulator<'_, O> {
    /// A job at no node enters a stop.
    #[inline(always)]
    pub(super) fn enter(&mut self, id: u32, index: u32) {
        let stop = &self.layout.stops[index as usize];
        if stop.is_plain { self.enter_as::<false>(id, index, stop) } else { self.enter_rich(id, index, stop) }
    }

    #[inline(never)]
    fn enter_rich(&mut self, id: u32, index: u32, stop: &Stop) {
        self.enter_as::<true>(id, index, stop);
    }

    #[inline(always)]
    fn enter_as<const RICH: bool>(&mut self, id: u32, index: u32, stop: &Stop) {
        let (now, node) = (self.now, stop.node as usize);
        let job = &mut self.jobs[id as usize];
        (job.stop, job.entered, job.entry_step, job.wait) = (index, now, self.step, 0.0);
        let mut patience = NEVER;
        if RICH && let Some(time) = &stop.patience {
            // Drawn even if it need not wait, so that its later draws are the same in every design.
            patience = time.draw(&mut job.random);
        }
        self.cells[index as usize].present.rise(now);
        self.stations[node].present.rise(now);
        if RICH {
            self.cells[index as usize].occupied.rise(now);
            if stop.traits.has_watchers {
                let watchers = &self.layout.nodes[node].watchers;
                watchers.iter().for_each(|watcher| self.rankings[watcher.dispatch as usize].add(watcher.target));
            }
            if stop.traits.discipline == Discipline::Ps {
                return self.start_sharing(id, index);
            }
            if stop.traits.has_speeds {
                self.update_speed(node);
            }
        }
        let station = &mut self.stations[node];
        if station.busy < station.servers {
            station.busy += 1;
            self.start::<RICH>(id, stop);
        } else if RICH {
            self.queue_or_displace(id, index, patience);
        } else {
            station.waiting += 1;
            self.links.push_back(&mut station.queue, stop.lane, id);
            self.cells[index as usize].waiting.rise(now);
            let job = &mut self.jobs[id as usize];
            (job.phase, job.timer) = (Phase::Queued, NONE);
        }
    }

    #[inline(never)]
    pub(super) fn start_rich(&mut self, id: u32, stop: &Stop) {
        self.start::<true>(id, stop);
    }

    /// Starts or resumes the service of a job, at a server that is already counted as busy.
    #[inline(always)]
    fn start<const RICH: bool>(&mut self, id: u32, stop: &Stop) {
        let node = stop.node as usize;
        let is_resuming = std::mem::replace(&mut self.jobs[id as usize].phase, Phase::Serving) == Phase::Displaced;
        let mut work =
            if RICH && is_resuming { self.extras[id as usize].work } else { self.draw_service::<RICH>(id, stop) };
        if RICH {
            if stop.traits.has_breakdowns {
                return self.start_on_failing_server(id, node, work);
            }
            if stop.traits.discipline == Discipline::Preemptive {
                self.links.push_back(&mut self.annexes[node].serving, stop.lane, id);
            }
            if stop.traits.has_speeds {
                let annex = &mut self.annexes[node];
                annex.current = id;
                work /= annex.speed;
            }
        }
        self.jobs[id as usize].timer = self.events.schedule(self.now + work, Kind::Service, id);
    }

    /// The work of a service that starts now.
    #[inline(always)]
    pub(super) fn draw_service<const RICH: bool>(&mut self, id: u32, stop: &Stop) -> f64 {
        let work = stop.service.draw(&mut self.jobs[id as usize].random);
        self.note_draw(stop.channel, work, self.stations[stop.node as usize].present.count);
        if O::ACTIVE {
            self.extras[id as usize].started = self.now - self.jobs[id as usize].entered;
        }
        if RICH && stop.traits.is_measured {
            self.record_passages(id, stop.node, Until::Start);
        }
        work
    }

    /// Gives a server that is counted as busy to the next job in a node's queue.
    #[inline(always)]
    fn serve_next<const RICH: bool>(&mut self, node: usize, discipline: Discipline) {
        let station = &mut self.stations[node];
        station.waiting -= 1;
        let id = if RICH && discipline == Discipline::Random {
            let annex = &mut self.annexes[node];
            let id = annex.bag[annex.random.pick(annex.bag.len()).0];
            self.take_from_bag(node, id);
            id
        } else {
            self.links.pop_front(&mut station.queue)
        };
        let job = &mut self.jobs[id as usize];
        job.wait += self.now - job.entered;
        self.cells[job.stop as usize].waiting.fall(self.now);
        let stop = &self.layout.stops[job.stop as usize];
        if RICH {
            self.stop_patience(id);
        }
        self.start::<RICH>(id, stop);
    }

    #[inline(always)]
    pub(super) fn end_service(&mut self, id: u32) {
        let index = self.jobs[id as usize].stop as usize;
        let stop = &self.layout.stops[index];
        self.cells[index].services += 1.0;
        if !stop.is_plain || O::ACTIVE {
            self.free_server(id, stop);
        }
        let hop = if let Some(hop) = stop.next { hop } else { self.choose(id, stop.exit) };
        self.follow(id, hop);
    }

    /// What the end of a service means beyond a plain stop. The job holds its server until it leaves.
    #[inline(always)]
    pub(super) fn free_server(&mut self, id: u32, stop: &Stop) {
        if O::ACTIVE {
            self.extras[id as usize].ended = self.now - self.jobs[id as usize].entered;
        }
        if stop.traits.has_speeds {
            self.annexes[stop.node as usize].current = NONE;
        }
        if stop.traits.discipline == Discipline::Preemptive {
            self.links.remove(&mut self.annexes[stop.node as usize].serving, id);
        }
        if stop.traits.is_measured {
            self.record_passages(id, stop.node, Until::Finish);
        }
    }

    /// A job that has been served leaves its node, if it is at one.
    #[inline(always)]
    pub(super) fn leave(&mut self, id: u32) {
        let job = &self.jobs[id as usize];
        let Some(stop) = self.layout.stops.get(job.stop as usize) else { return };
        if stop.is_plain && !job.is_passing { self.leave_as::<false>(id, stop) } else { self.leave_slowly(id) }
    }

    #[inline(never)]
    pub(super) fn leave_slowly(&mut self, id: u32) {
        let Some(stop) = self.layout.stops.get(self.jobs[id as usize].stop as usize) else { return };
        self.leave_as::<true>(id, stop);
        if self.jobs[id as usize].is_passing {
            self.next_cycle(id);
        }
    }

    #[inline(always)]
    fn leave_as<const RICH: bool>(&mut self, id: u32, stop: &Stop) {
        let (layout, node) = (self.layout, stop.node as usize);
        let job = &mut self.jobs[id as usize];
        let index = std::mem::replace(&mut job.stop, NONE) as usize;
        let (entered, step, wait) = (job.entered, job.entry_step, job.wait);
        let mut sums = layout.sums.stops.row(&mut self.tally.sums, step, index);
        sums.add(StopSum::Visits, 1.0);
        sums.add(StopSum::Wait, wait);
        sums.add(StopSum::Response, self.now - entered);
        self.observe(id, stop.class, Site::Node(NodeId(node)), entered, VisitOutcome::Served);
        self.count_out::<RICH>(index, stop);
        if RICH {
            if stop.traits.is_measured {
                let plan = &layout.nodes[node];
                for (probe, time) in [(&plan.wait_probe, wait), (&plan.response_probe, self.now - entered)] {
                    probe.iter().for_each(|probe| self.record_time(probe, stop.class.0, step, time));
                }
            }
            if stop.traits.discipline == Discipline::Ps {
                return self.stop_sharing(index, node);
            }
            if stop.traits.has_breakdowns {
                self.annexes[node].lives.push(self.extras[id as usize].life);
            }
        }
        let station = &mut self.stations[node];
        if station.busy > station.servers {
            station.busy -= 1;
            self.annexes[node].excess.fall(self.now);
        } else if station.waiting > 0 {
            self.serve_next::<RICH>(node, stop.traits.discipline);
        } else {
            station.busy -= 1;
        }
    }

    /// Takes a job off the counts of those present.
    #[inline(always)]
    pub(super) fn count_out<const RICH: bool>(&mut self, index: usize, stop: &Stop) {
        let node = stop.node as usize;
        self.cells[index].present.fall(self.now);
        self.stations[node].present.fall(self.now);
        if RICH {
            // A job leaves a plain stop this way too, if it does more than move on.
            if !stop.is_plain {
                self.cells[index].occupied.fall(self.now);
            }
            if stop.traits.has_watchers {
                let watchers = &self.layout.nodes[node].watchers;
                watchers.iter().for_each(|watcher| self.rankings[watcher.dispatch as usize].remove(watcher.target));
            }
            if stop.traits.has_speeds && stop.traits.discipline != Discipline::Ps {
                self.update_speed(node);
            }
            if stop.traits.has_buffer {
                self.announce_vacancy(stop.node);
            }
        }
    }

    /// Gives a node its servers of the moment. If they have fallen, whoever is busy finishes first.
    pub(super) fn resize_node(&mut self, index: u32) {
        let node = index as usize;
        let (plan, station) = (&self.layout.nodes[node], &mut self.stations[node]);
        station.servers = plan.servers.at(self.clock.ticks);
        self.annexes[node].excess.set(station.busy.saturating_sub(station.servers), self.now);
        let started = station.servers.saturating_sub(station.busy).min(station.waiting);
        station.busy += started;
        (0..started).for_each(|_| self.serve_next::<true>(node, plan.discipline));
        if plan.discipline == Discipline::Ps {
            self.update_pace(node);
        }
        self.announce_vacancy(index);
    }
}
