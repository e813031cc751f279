//! The state of one replication.

use std::collections::VecDeque;

use super::events::{Event, EventList};
use super::halt::Halt;
use super::jobs::{Extra, Job, Phase};
use super::levels::Occupancy;
use super::places::{Annex, Cell, Claim, PoolState, Station, StreamState};
use super::queues::Links;
use super::shortest::Ranking;
use crate::solve::general::layout::controls::Surpluses;
use crate::solve::general::layout::parts::{Hop, Layout};
use crate::solve::general::visit::Observer;
use crate::solve::sampling::random::Random;
use crate::solve::sampling::tally::Tally;

pub struct Simulator<'a, O> {
    pub(super) layout: &'a Layout,
    pub observer: O,
    pub(super) tally: Tally,

    pub(super) now: f64,
    /// The clock is set back when it passes this.
    pub(super) clock_limit: f64,
    pub(super) clock: Clock,
    /// The block of sums that the present belongs to.
    pub(super) step: u16,
    pub(super) events: EventList,
    /// Events of the present instant, the next one last.
    pub(super) ties: Vec<(u32, Event)>,

    pub(super) jobs: Vec<Job>,
    pub(super) extras: Vec<Extra>,
    /// For each job, the time of each passage, or NaN until it has made it.
    pub(super) passages: Vec<f64>,
    pub(super) spare_jobs: Vec<u32>,
    pub(super) most_jobs: usize,
    pub(super) links: Links,

    pub(super) streams: Vec<StreamState>,
    /// The factor on all arrival rates.
    pub(super) load_factor: f64,
    pub(super) is_admitting: bool,
    /// The customers that may yet be let in, if there is an observer.
    pub(super) tickets: u64,
    pub(super) pools: Vec<PoolState>,
    pub(super) claims: Vec<Claim>,
    pub(super) stations: Vec<Station>,
    pub(super) annexes: Vec<Annex>,
    pub(super) cells: Vec<Cell>,
    /// Customers that left each join, by split, since the last cut.
    pub(super) joined: Vec<f64>,
    pub(super) turns: Vec<u32>,
    /// By dispatch; those that are searched have no targets.
    pub(super) rankings: Vec<Ranking>,
    /// Breaks the ties of dispatches.
    pub(super) dispatcher: Random,
    /// Those who wait at the pools that customers arrive at.
    pub(super) outside: Occupancy,
    pub(super) present: u32,
    pub(super) blocked: u32,
    /// Customers that have arrived, and those of closed pools that are gone.
    pub(super) cases: u64,
    pub(super) cycles_ended: u64,
    pub(super) pending: Pending,
    pub(super) surpluses: Surpluses,

    /// Events so far, with other work counted as the events that it is worth.
    pub(super) work: u64,
    /// The work at which the event loop stops.
    pub(super) pause: u64,
    /// Customers finished, or under a timeline its cycles or runs, and the number at which the loop stops.
    pub(super) units: u64,
    pub(super) goal: u64,
    /// The work at which to look for a deadlock next.
    pub(super) next_search: u64,
    pub(super) halt: Option<Halt>,
    /// Counts chains of overflows, to tell when one comes back to a node.
    pub(super) chains: u64,
    /// When a closed pool last started a cycle, and how many have started at that instant.
    pub(super) last_cycle: f64,
    pub(super) cycles_at_once: u64,
}

/// Where the clock stands in the run.
#[derive(Default)]
pub struct Clock {
    /// The time since the start of the run at which the clock read 0.
    pub epoch: f64,
    /// The reading up to which the sums over time have been entered.
    pub cut: f64,
    /// Steps of the timeline that have ended.
    pub ticks: usize,
    /// A step, by its number, and the reading at its start. Later ones are counted from it, so they do not drift.
    pub anchor_tick: usize,
    pub anchor: f64,
    pub is_past_horizon: bool,
}

/// What an event has set in motion, to be done at the same instant and in this order.
#[derive(Default)]
pub struct Pending {
    pub any: bool,
    /// Parts that leave a fork and customers that leave a join, the next one last.
    pub movers: Vec<(u32, Hop)>,
    /// Nodes that may have room for those blocked.
    pub vacancies: VecDeque<u32>,
    /// Jobs that have been granted a resource, sorted by `order`.
    pub grants: VecDeque<Grant>,
}

#[derive(Clone, Copy)]
pub struct Grant {
    pub job: u32,
    /// The index of a second pool, or `NONE` for the pool that the customer arrived at.
    pub order: u32,
}

impl<O: Observer> Simulator<'_, O> {
    /// A record for a new job, at no node and with no timer.
    #[inline(always)]
    pub(super) fn new_job(&mut self, random: Random) -> u32 {
        let Some(id) = self.spare_jobs.pop() else { return self.add_job(random) };
        let job = &mut self.jobs[id as usize];
        (job.random, job.phase) = (random, Phase::Moving);
        id
    }

    #[cold]
    fn add_job(&mut self, random: Random) -> u32 {
        if self.jobs.len() >= self.most_jobs {
            self.stop_with(Halt::Overfull);
        }
        self.jobs.push(Job::new(random));
        self.extras.push(Extra::new());
        self.passages.resize(self.jobs.len() * self.layout.extent.passages, f64::NAN);
        self.links.add_job();
        self.clock_limit = self.layout.clock_limit(2 * self.events.leaves());
        self.jobs.len() as u32 - 1
    }

    #[inline(always)]
    pub(super) fn free_job(&mut self, id: u32) {
        self.jobs[id as usize].phase = Phase::Gone;
        self.spare_jobs.push(id);
    }

    #[cold]
    pub(super) fn stop_with(&mut self, halt: Halt) {
        self.halt.get_or_insert(halt);
        self.pause = 0;
    }

    /// Counts a customer, a cycle or a run as done.
    #[inline(always)]
    pub(super) fn count_unit(&mut self) {
        self.units += 1;
        if self.units >= self.goal {
            self.pause = 0;
        }
    }
}
