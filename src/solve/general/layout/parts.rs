//! The parts of a layout. Indices are `u32`, to keep what an event touches small.

use std::ops::Range;
use std::sync::Arc;

use super::controls::{Channel, Controls};
use super::probes::{Probe, Probes};
use super::sums::{Extent, SumIndex};
use crate::ir::{Buffer, ClassId, Discipline, Model, Scheduled, Timeline};
use crate::solve::sampling::alias::{AliasTable, AliasTables};
use crate::solve::sampling::random::Random;
use crate::solve::sampling::sampler::Sampler;

/// No job, timer, stop or table.
pub const NONE: u32 = u32::MAX;
/// The size of an unlimited pool or backlog, and the servers of a delay.
pub const UNLIMITED: u32 = u32::MAX;

/// The clock is set back before it passes this many of the shortest mean time, which it therefore always
/// resolves to less than a millionth.
const CLOCK_RANGE: f64 = (1u64 << 30) as f64;
/// Likewise for the event list, which then orders events to a ten-thousandth of that time at the very worst.
const EVENT_LIST_RANGE: f64 = (1u64 << 38) as f64;

pub struct Layout {
    /// For names and formulas only.
    pub model: Model,
    pub classes: Vec<Class>,
    pub streams: Vec<Stream>,
    pub pools: Vec<Pool>,
    pub nodes: Vec<Node>,
    /// Sorted by node, then class.
    pub stops: Vec<Stop>,
    /// Sorted by fork, then class.
    pub splits: Vec<Split>,
    pub routes: Routes,
    pub timeline: Option<Timeline>,
    /// The pools and the nodes whose sizes follow a schedule.
    pub scheduled_pools: Vec<u32>,
    pub scheduled_nodes: Vec<u32>,
    pub extent: Extent,
    pub sums: SumIndex,
    pub probes: Probes,
    pub controls: Controls,
    /// Whether the engine's faster loop covers it.
    pub is_plain: bool,
    /// Whether it also has no finite pool, timeline, ties or probes, for which that loop is compiled once more.
    pub is_bare: bool,
    pub has_backlog: bool,
    pub has_buffers: bool,
    pub has_closed_pools: bool,
    pub has_second_pools: bool,
    /// Whether customers can come to wait for what a waiting customer holds, or for what never comes.
    pub may_deadlock: bool,
    /// Whether two events can fall on the same instant.
    pub has_ties: bool,
    /// The shortest mean time between events of one kind.
    pub shortest: f64,
}

pub struct Class {
    /// The pool that it arrives at, and its exit from there. Both are [`NONE`] if it does not arrive.
    pub pool: u32,
    pub entry: u32,
    /// That exit's hop, if it has only one.
    pub next: Option<Hop>,
    /// Whether that pool is finite.
    pub is_counted: bool,
    pub rank: u32,
}

/// An open source of customers.
pub struct Stream {
    pub class: u16,
    /// The time between batches, on a clock that runs at `speed`.
    pub gap: Sampler,
    pub speed: Scheduled<f64>,
    /// Batches a second.
    pub rate: Scheduled<f64>,
    pub batch: Counter,
    pub channel: Channel,
}

/// Draws the size of a batch, or a number of parts.
pub struct Counter {
    pub mean: f64,
    /// Absent if the count is always its mean.
    pub table: Option<(AliasTables<u32>, AliasTable)>,
}

pub struct Pool {
    pub role: Role,
    pub size: Scheduled<u32>,
    pub backlog: u32,
    /// Whether its queue is served by rank.
    pub priority: bool,
    /// By class; empty if nobody abandons.
    pub patience: Vec<Option<Sampler>>,
    /// Its claim for a class of arrival is this plus the class. The pools that customers arrive at share one
    /// run of claims, since a class arrives at only one of them.
    pub first_claim: u32,
    pub probe: Option<Probe>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// Streams arrive at it, and it is unlimited.
    Open,
    /// Streams arrive at it, and may have to wait.
    SemiOpen,
    /// Cycles start in the class `first`, or in a chain in the class in which the last one ended.
    Closed { first: u16, is_chain: bool },
    /// It is held over some nodes.
    Second,
}

pub struct Node {
    pub discipline: Discipline,
    /// 1 for a node with speeds.
    pub servers: Scheduled<u32>,
    pub most_servers: u32,
    pub speeds: Option<Arc<[f64]>>,
    pub buffer: Option<Buffer>,
    pub breakdowns: Option<Breakdowns>,
    pub stops: Range<usize>,
    /// The ranks of priority that its queue tells apart.
    pub lanes: u32,
    /// The second pools that are held here, in order.
    pub needs: Vec<u32>,
    /// The passages that end here.
    pub passages: Vec<u32>,
    /// The targets of large dispatches whose paths it lies on.
    pub watchers: Vec<Watcher>,
    pub wait_probe: Option<Probe>,
    pub response_probe: Option<Probe>,
}

pub struct Breakdowns {
    pub time_to_failure: Sampler,
    pub time_to_repair: Sampler,
    pub failure_channel: Channel,
    pub repair_channel: Channel,
}

/// A node, as one class meets it.
pub struct Stop {
    pub service: Sampler,
    pub channel: Channel,
    pub node: u32,
    pub lane: u32,
    pub exit: u32,
    /// The exit's hop, if it has only one.
    pub next: Option<Hop>,
    pub class: ClassId,
    /// Whether a customer needs room or resources to get in, or may have resources to give back.
    pub is_guarded: bool,
    /// Whether a visit is only a wait in order of rank and an undisturbed service, which has a faster path.
    pub is_plain: bool,
    pub traits: Traits,
    pub patience: Option<Box<Sampler>>,
    /// Where a customer goes if the node is full and overflows.
    pub overflow: Option<Hop>,
}

/// What a visit must know of its node, kept with the stop so that the node is looked up only for what it uses.
#[derive(Clone, Copy)]
pub struct Traits {
    pub discipline: Discipline,
    pub has_speeds: bool,
    pub has_breakdowns: bool,
    pub has_buffer: bool,
    pub has_watchers: bool,
    /// Whether passages end there, or its times are probed.
    pub is_measured: bool,
}

/// A fork, as one class meets it.
pub struct Split {
    pub fork: usize,
    pub class: ClassId,
    pub parts: Counter,
    pub branches: Vec<Branch>,
    /// The exit from the join.
    pub onward: u32,
}

pub struct Branch {
    pub hop: Hop,
    pub probability: f64,
}

/// Where a route leads, and in which class.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Hop {
    Stop(u32),
    /// By the index of its exit.
    Junction(u32),
    Split(u32),
    Join,
    /// Back to the customer's pool, in this class.
    Finish(u32),
}

#[derive(Default)]
pub struct Routes {
    /// One for each routing table of the model.
    pub exits: Vec<Exit>,
    pub choices: AliasTables<Choice>,
    pub dispatches: Vec<Dispatch>,
    /// The number of round-robin turns.
    pub turns: usize,
}

/// How a customer chooses its way out of a place.
pub enum Exit {
    Certain(Hop),
    Random(AliasTable),
    RoundRobin { turn: u32, hops: Box<[Hop]> },
    ShortestQueue { dispatch: u32, hops: Box<[Hop]> },
}

#[derive(Clone, Copy)]
pub struct Choice {
    pub hop: Hop,
    /// The service time that lies ahead on this route, less its mean over the routes: a control variate.
    pub surplus: f32,
}

/// The targets of a choice of the shortest queue. Tables with the same targets share one.
pub struct Dispatch {
    /// The nodes whose customers count against each target.
    pub paths: Vec<Vec<u32>>,
    /// Whether the targets are kept in order as customers come and go, and not searched at each choice.
    pub is_ranked: bool,
}

#[derive(Clone, Copy)]
pub struct Watcher {
    pub dispatch: u32,
    pub target: u32,
}

impl Layout {
    /// The time by which the clock must be set back, with an event list of this size.
    pub fn clock_limit(&self, leaves: usize) -> f64 {
        self.shortest * CLOCK_RANGE.min(EVENT_LIST_RANGE / leaves as f64)
    }

    /// The most customers that the closed pools hold.
    pub fn closed_population(&self) -> f64 {
        let closed = self.pools.iter().filter(|pool| matches!(pool.role, Role::Closed { .. }));
        closed.map(|pool| pool.size.values().iter().copied().max().map_or(0.0, f64::from)).sum()
    }

    pub fn has_horizon(&self) -> bool {
        self.timeline.is_some_and(|timeline| timeline.horizon.is_some())
    }
}

/// A time that is only the rounding of the clock, given the shortest mean time.
pub fn instant(shortest: f64) -> f64 {
    4.0 * shortest * CLOCK_RANGE * f64::EPSILON
}

impl Traits {
    pub const NONE: Self = Self {
        discipline: Discipline::Fcfs,
        has_speeds: false,
        has_breakdowns: false,
        has_buffer: false,
        has_watchers: false,
        is_measured: false,
    };
}

impl Counter {
    #[inline(always)]
    pub fn draw(&self, random: &mut Random) -> u32 {
        self.table.as_ref().map_or(self.mean as u32, |(tables, table)| tables.draw(*table, random))
    }
}

impl Pool {
    pub fn is_finite(&self) -> bool {
        self.size != Scheduled::Constant(UNLIMITED)
    }
}

impl Node {
    /// The speed of its server with this many present, at least one.
    pub fn speed(&self, present: u32) -> f64 {
        self.speeds.as_ref().map_or(1.0, |speeds| speeds[(present.max(1) as usize).min(speeds.len()) - 1])
    }

    /// Whether a customer may have to wait for its service to start.
    pub fn has_queue(&self) -> bool {
        !matches!(self.discipline, Discipline::Delay | Discipline::Ps)
    }
}
