//! The state of one replication.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::events::{Event, EventList};
use super::halt::Halt;
use super::jobs::{Extra, Job, Phase};
use super::levels::{Level, Occupancy};
use super::queues::{Links, Queue};
use super::shortest::Ranking;
use crate::ir::Discipline;
use crate::solve::general::layout::controls::Surpluses;
use crate::solve::general::layout::parts::{self, Hop, Layout, NONE, Role};
use crate::solve::general::visit::Observer;
use crate::solve::sampling::random::Random;
use crate::solve::sampling::streams::{Source, Streams};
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
    /// The index of a second pool, or [`NONE`] for the pool that the customer arrived at.
    pub order: u32,
}

pub struct StreamState {
    pub random: Random,
    pub speed: f64,
    /// [`NONE`] while the speed is 0.
    pub timer: u32,
    /// What is left of the gap while the speed is 0.
    pub remaining: f64,
}

pub struct PoolState {
    pub size: u32,
    pub used: u32,
    pub waiting: u32,
    pub queue: Queue,
    /// Resources in use beyond a size that has fallen.
    pub excess: Level,
    /// The source of a closed pool's customers.
    pub random: Random,
}

/// A pool, as the customers that arrived in one class use it.
#[derive(Clone, Default)]
pub struct Claim {
    pub held: Level,
    pub waiting: Level,
    pub queued: Occupancy,
    pub grants: f64,
}

pub struct Station {
    pub present: Occupancy,
    pub servers: u32,
    /// Servers that serve, are down or hold a blocked customer.
    pub busy: u32,
    pub waiting: u32,
    pub queue: Queue,
}

/// What only some nodes use.
pub struct Annex {
    /// Servers that are busy beyond a number that has fallen.
    pub excess: Level,
    /// Those who are blocked for this node.
    pub blocked: Queue,
    /// Those in service at a preemptive node.
    pub serving: Queue,
    /// The queue of a node that serves at random.
    pub bag: Vec<u32>,
    /// The busy time that each idle server has left before it fails, the most recently freed last.
    pub lives: Vec<f64>,
    /// For breakdowns and random service.
    pub random: Random,
    /// The speed of a node that has speeds, and the job in service there.
    pub speed: f64,
    pub current: u32,
    /// The last chain of overflows that tried this node.
    pub chain: u64,
    pub sharing: Sharing,
}

/// A processor-sharing node. It keeps a virtual time, the work done for any one customer, so each service
/// ends at a virtual time that is fixed on arrival, and a change of pace moves only the next event.
pub struct Sharing {
    /// The bits of those virtual times, and whose they are.
    pub due: BinaryHeap<Reverse<(u64, u32)>>,
    pub progress: f64,
    pub pace: f64,
    /// The server time that any one customer has had since the last cut, and the rate at which it grows.
    pub served: f64,
    pub share: f64,
    /// The time at which `progress` and `served` hold.
    pub updated: f64,
    pub timer: u32,
}

/// A node, as one class uses it.
#[derive(Clone, Default)]
pub struct Cell {
    pub present: Level,
    /// Not kept at a plain stop.
    pub occupied: Occupancy,
    pub waiting: Level,
    pub services: f64,
    /// At a processor-sharing node this and `sharing` are integrated over [`Sharing::served`], not over time.
    pub blocked: Level,
    pub sharing: Level,
    pub down: Level,
}

impl<'a, O: Observer> Simulator<'a, O> {
    /// A replication at its start, which holds no more than about `most_jobs` customers and parts.
    pub fn new(layout: &'a Layout, streams: Streams, replication: usize, most_jobs: usize, observer: O) -> Self {
        Self::admitting(u64::MAX, layout, streams, replication, most_jobs, observer)
    }

    /// The same for an observer, which lets only so many customers arrive.
    pub fn admitting(
        most_cases: u64,
        layout: &'a Layout,
        streams: Streams,
        replication: usize,
        most_jobs: usize,
        observer: O,
    ) -> Self {
        let model = &layout.model;
        let random = |kind: &str, name: &str| streams.of(replication, Source::new(kind).named(name));
        let mut links = Links::default();
        let ranks = 1 + layout.classes.iter().map(|class| class.rank).max().unwrap_or(0);
        let pools = layout.pools.iter().zip(model.pools.iter()).map(|(pool, named)| PoolState {
            size: 0,
            used: 0,
            waiting: 0,
            queue: links.queue(if pool.priority && pool.role != Role::Open { ranks } else { 1 }),
            excess: Level::default(),
            random: random("cycles", &named.name),
        });
        let pools = pools.collect();
        let (stations, annexes) = (layout.nodes.iter().zip(model.nodes.iter()))
            .map(|(node, named)| {
                (Station::new(node, &mut links), Annex::new(node, &mut links, random("node", &named.name)))
            })
            .unzip();
        let streams = layout.streams.iter().map(|stream| {
            let random = random("arrivals", &model.classes[usize::from(stream.class)].name);
            StreamState { random, speed: 0.0, timer: NONE, remaining: 0.0 }
        });
        let dispatches = layout.routes.dispatches.iter();
        let mut simulator = Self {
            layout,
            observer,
            tally: Tally::new(layout.sums.len, layout.probes.histograms, 0),
            now: 0.0,
            clock_limit: 0.0,
            clock: Clock::default(),
            step: 0,
            events: EventList::new(),
            ties: Vec::new(),
            jobs: Vec::new(),
            extras: Vec::new(),
            passages: Vec::new(),
            spare_jobs: Vec::new(),
            most_jobs,
            links,
            streams: streams.collect(),
            load_factor: 1.0,
            is_admitting: true,
            tickets: most_cases,
            pools,
            claims: vec![Claim::default(); layout.extent.claims],
            stations,
            annexes,
            cells: vec![Cell::default(); layout.stops.len()],
            joined: vec![0.0; layout.splits.len()],
            turns: vec![0; layout.routes.turns],
            rankings: dispatches.map(|each| Ranking::new(if each.is_ranked { each.paths.len() } else { 0 })).collect(),
            dispatcher: random("dispatch", ""),
            outside: Occupancy::default(),
            present: 0,
            blocked: 0,
            cases: 0,
            cycles_ended: 0,
            pending: Pending::default(),
            surpluses: Default::default(),
            work: 0,
            pause: 0,
            units: 0,
            goal: 0,
            next_search: 0,
            halt: None,
            chains: 0,
            last_cycle: f64::NAN,
            cycles_at_once: 0,
        };
        simulator.start_run();
        simulator
    }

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

impl Station {
    fn new(node: &parts::Node, links: &mut Links) -> Self {
        let (servers, queue) = (node.servers.at(0), links.queue(node.lanes));
        Self { present: Occupancy::default(), servers, busy: 0, waiting: 0, queue }
    }
}

impl Annex {
    fn new(node: &parts::Node, links: &mut Links, random: Random) -> Self {
        let due = BinaryHeap::new();
        Self {
            excess: Level::default(),
            blocked: links.queue(1),
            serving: links.queue(if node.discipline == Discipline::Preemptive { node.lanes } else { 0 }),
            bag: Vec::new(),
            lives: Vec::new(),
            random,
            speed: 1.0,
            current: NONE,
            chain: 0,
            sharing: Sharing { due, progress: 0.0, pace: 0.0, served: 0.0, share: 0.0, updated: 0.0, timer: NONE },
        }
    }
}
