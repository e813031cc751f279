//! The state of each stream, pool and node in one replication.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::levels::{Level, Occupancy};
use super::queues::{Links, Queue};
use crate::ir::Discipline;
use crate::solve::general::layout::parts::{self, NONE};
use crate::solve::sampling::random::Random;

pub struct StreamState {
    pub random: Random,
    pub speed: f64,
    /// One over the speed, since a division would delay every arrival.
    pub slowness: f64,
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

impl Station {
    pub fn new(node: &parts::Node, links: &mut Links) -> Self {
        let (servers, queue) = (node.servers.at(0), links.queue(node.lanes));
        Self { present: Occupancy::default(), servers, busy: 0, waiting: 0, queue }
    }
}

impl Annex {
    pub fn new(node: &parts::Node, links: &mut Links, random: Random) -> Self {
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
