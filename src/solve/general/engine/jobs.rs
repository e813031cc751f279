//! The customers and parts that are present. Their records are reused, so memory follows the most that were
//! present at once, not the length of the run.

use crate::solve::general::layout::parts::NONE;
use crate::solve::sampling::random::Random;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// The record is not in use.
    Gone,
    /// Between two places, or served and about to leave.
    Moving,
    Queued,
    /// Back in the queue of a preemptive node, with part of its service done.
    Displaced,
    Serving,
    /// In service at a server that is being repaired.
    Down,
    /// Waiting for room at its target.
    Blocked,
    AwaitingResource,
    AwaitingParts,
}

/// What most events need to know of a customer or a part.
pub struct Job {
    /// Its own stream, from which its times, routes and patience are drawn. So the same customer behaves the
    /// same in every design of a model, whoever else is lost or overtaken.
    pub random: Random,
    /// Its customer's number, from 1 in order of arrival.
    pub case: u64,
    pub arrived: f64,
    pub external_wait: f64,
    /// When it came to its present node, pool or fork.
    pub entered: f64,
    /// Its wait there so far. At a fork, the sum of the times that its parts took.
    pub wait: f64,
    /// [`NONE`] while it is at no node.
    pub stop: u32,
    /// The stop that it is bound for, the split that it waits at, or its position in a random queue.
    pub target: u32,
    pub timer: u32,
    /// The class in which its customer arrived.
    pub origin: u16,
    /// The steps of `arrived` and of `entered`.
    pub arrival_step: u16,
    pub entry_step: u16,
    pub phase: Phase,
    /// Whether it is passing through a closed pool, so that its cycle ends as it leaves its node.
    pub is_passing: bool,
}

/// The rest, which only some features use.
pub struct Extra {
    /// The service left when it was displaced, or after its server's next failure.
    pub work: f64,
    /// The busy time that its server has left after this service.
    pub life: f64,
    /// When its service first started and when it ended, after `entered`. Kept only for an observer.
    pub started: f64,
    pub ended: f64,
    /// The job that it is a part of.
    pub parent: u32,
    /// The parts that it sent, and those that have not yet reached the join.
    pub parts_sent: u32,
    pub parts_out: u32,
    /// The pool that it waits at.
    pub pool: u32,
    /// The class of its next cycle, while it is passing through a closed pool.
    pub next_origin: u16,
    /// The second pools of which it holds a resource.
    pub held: Vec<u32>,
}

impl Job {
    pub fn new(random: Random) -> Self {
        Self {
            random,
            case: 0,
            arrived: 0.0,
            external_wait: 0.0,
            entered: 0.0,
            wait: 0.0,
            stop: NONE,
            target: NONE,
            timer: NONE,
            origin: 0,
            arrival_step: 0,
            entry_step: 0,
            phase: Phase::Moving,
            is_passing: false,
        }
    }
}

impl Extra {
    pub fn new() -> Self {
        Self {
            work: 0.0,
            life: 0.0,
            started: 0.0,
            ended: 0.0,
            parent: NONE,
            parts_sent: 0,
            parts_out: 0,
            pool: NONE,
            next_origin: 0,
            held: Vec::new(),
        }
    }
}
