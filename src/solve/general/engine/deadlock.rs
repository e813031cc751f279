//! Finds customers that wait for one another in a cycle, even while the rest of the model runs on.
//!
//! Every job that waits for something is first taken to be stuck. A job is then cleared if the jobs that are
//! still stuck do not hold all of what it waits for, until no more can be cleared. Whoever is left waits for
//! ever. Schedules count at their largest, since that number comes round again.

use super::halt::Halt;
use super::jobs::Phase;
use super::state::Simulator;
use crate::ir::Discipline;
use crate::solve::error::{Failure, SolveError};
use crate::solve::general::layout::parts::{NONE, Role};
use crate::solve::general::visit::Observer;

/// Places named in the message.
const MOST_NAMED: usize = 12;

/// Something that jobs hold and wait for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    /// A place at a node with a buffer.
    Room(u32),
    Server(u32),
    Resource(u32),
    /// The return of this job's parts: each part that is out holds the one there is.
    Parts(u32),
}

/// A need with the jobs that hold it and wait for it.
struct Contest {
    need: Need,
    holders: Vec<u32>,
    waiters: Vec<u32>,
    /// Holders that may be stuck, and how many it takes to leave none for the waiters.
    stuck: usize,
    supply: usize,
}

impl<O: Observer> Simulator<'_, O> {
    pub fn check_for_deadlock(&self) -> Result<(), Halt> {
        if !self.layout.may_deadlock {
            return Ok(());
        }
        let ids = || 0..self.jobs.len() as u32;
        let mut needs: Vec<Need> = ids().filter_map(|id| self.need_of(id)).collect();
        needs.sort_unstable();
        needs.dedup();
        let find = |need: Need| needs.binary_search(&need).ok();
        let contest = |&need: &Need| Contest {
            need,
            holders: Vec::new(),
            waiters: Vec::new(),
            stuck: 0,
            supply: self.supply(need),
        };
        let mut contests: Vec<_> = needs.iter().map(contest).collect();
        let mut awaited = vec![None; self.jobs.len()];
        for id in ids() {
            let Some(own) = self.need_of(id).and_then(find) else { continue };
            awaited[id as usize] = Some(own);
            contests[own].waiters.push(id);
            for held in self.holdings(id).filter_map(find) {
                contests[held].holders.push(id);
                contests[held].stuck += 1;
            }
        }

        let mut open: Vec<usize> =
            (0..contests.len()).filter(|&index| contests[index].stuck < contests[index].supply).collect();
        while let Some(index) = open.pop() {
            for id in std::mem::take(&mut contests[index].waiters) {
                awaited[id as usize] = None;
                for held in self.holdings(id).filter_map(find) {
                    contests[held].stuck -= 1;
                    if contests[held].stuck + 1 == contests[held].supply {
                        open.push(held);
                    }
                }
            }
        }

        // From any stuck job, going to a stuck holder of what it waits for must come round in a cycle.
        let Some(mut index) = awaited.iter().copied().flatten().next() else { return Ok(()) };
        let (mut path, mut position) = (Vec::new(), vec![None; contests.len()]);
        while position[index].is_none() {
            position[index] = Some(path.len());
            path.push(contests[index].need);
            let Some(next) = contests[index].holders.iter().find_map(|&holder| awaited[holder as usize]) else {
                return Err(Halt::Failed(self.never_served(contests[index].need)));
            };
            index = next;
        }
        Err(Halt::Failed(self.deadlock(&path[position[index].unwrap_or(0)..])))
    }

    /// What a job waits for, unless it is sure to move on by itself.
    fn need_of(&self, id: u32) -> Option<Need> {
        let (layout, job) = (self.layout, &self.jobs[id as usize]);
        let node = |stop: u32| layout.stops[stop as usize].node;
        match job.phase {
            Phase::Gone | Phase::Moving | Phase::Down => None,
            Phase::Serving => {
                let need = Need::Server(node(job.stop));
                (layout.nodes[node(job.stop) as usize].discipline == Discipline::Ps && self.supply(need) == 0)
                    .then_some(need)
            }
            // One with a timer will run out of patience.
            Phase::Queued | Phase::Displaced => (job.timer == NONE).then(|| Need::Server(node(job.stop))),
            Phase::AwaitingResource => (job.timer == NONE).then_some(Need::Resource(self.extras[id as usize].pool)),
            Phase::Blocked => Some(Need::Room(node(job.target))),
            Phase::AwaitingParts => Some(Need::Parts(id)),
        }
    }

    fn holdings(&self, id: u32) -> impl Iterator<Item = Need> {
        let (layout, job, extra) = (self.layout, &self.jobs[id as usize], &self.extras[id as usize]);
        let node = layout.stops.get(job.stop as usize).map(|stop| stop.node);
        let own = layout.classes[usize::from(job.origin)].pool;
        let is_outside = job.phase == Phase::AwaitingResource && extra.pool == own;
        let holds_own = extra.parent == NONE && !is_outside && layout.pools[own as usize].role == Role::SemiOpen;
        let singles = [
            node.map(Need::Room),
            node.filter(|_| job.phase == Phase::Blocked).map(Need::Server),
            holds_own.then_some(Need::Resource(own)),
            (extra.parent != NONE).then_some(Need::Parts(extra.parent)),
        ];
        singles.into_iter().flatten().chain(extra.held.iter().copied().map(Need::Resource))
    }

    fn supply(&self, need: Need) -> usize {
        let layout = self.layout;
        match need {
            Need::Room(node) => {
                let node = &layout.nodes[node as usize];
                node.buffer.map_or(usize::MAX, |buffer| buffer.places.saturating_add(node.most_servers as usize))
            }
            Need::Server(node) => layout.nodes[node as usize].most_servers as usize,
            Need::Resource(pool) => {
                layout.pools[pool as usize].size.values().iter().max().map_or(0, |&size| size as usize)
            }
            Need::Parts(_) => 1,
        }
    }

    fn name(&self, need: Need) -> String {
        let model = &self.layout.model;
        let name = match need {
            Need::Room(node) | Need::Server(node) => &model.nodes[node as usize].name,
            Need::Resource(pool) => &model.pools[pool as usize].name,
            Need::Parts(job) => &model.forks[self.layout.splits[self.jobs[job as usize].target as usize].fork].join,
        };
        format!("`{name}`")
    }

    fn never_served(&self, need: Need) -> SolveError {
        let message =
            format!("deadlock: customers wait for ever at {}, which has nobody to serve them", self.name(need));
        SolveError::new(Failure::Deadlock, message, "its schedule must be above 0 in at least one step")
    }

    fn deadlock(&self, cycle: &[Need]) -> SolveError {
        let mut names: Vec<_> = cycle.iter().map(|&need| self.name(need)).collect();
        names.dedup();
        if names.len() > 1 && names.first() == names.last() {
            names.pop();
        }
        // The same cycle reads the same, wherever it was entered.
        let first = (0..names.len()).min_by_key(|&index| &names[index]).unwrap_or(0);
        names.rotate_left(first);
        let start = names[0].clone();
        if names.len() > MOST_NAMED {
            let rest = names.split_off(MOST_NAMED).len();
            names.push(format!("{rest} more"));
        }
        let message = format!(
            "deadlock: the simulation reached a state in which customers wait for one another for ever, in the cycle {} -> {start}",
            names.join(" -> ")
        );
        let has_resources = cycle.iter().any(|need| matches!(need, Need::Resource(_)));
        let help = if has_resources {
            "admit fewer customers at once, enlarge a pool or a buffer in the cycle, or take the resources in one order"
        } else {
            "admit fewer customers at once than the cycle has places, or enlarge one of its buffers or let it overflow"
        };
        SolveError::new(Failure::Deadlock, message, help)
    }
}
