//! The nodes that need more state than the time at which they clear.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::ir::single_class::{Capacity, Discipline, Node};

/// Several servers and one queue, first come first served.
pub struct MultiServer {
    servers: usize,
    /// When each server that was ever needed comes free.
    free_at: BinaryHeap<Reverse<u64>>,
}

impl MultiServer {
    pub fn new(node: &Node) -> Self {
        let servers = if let Capacity::Servers(servers) = node.capacity { servers } else { 1 };
        Self { servers, free_at: BinaryHeap::new() }
    }

    /// Books a server for a resource that arrives at `time`, and gives its wait.
    pub fn book(&mut self, time: f64, service: f64) -> f64 {
        let all_known = self.free_at.len() == self.servers;
        if let Some(mut first) = self.free_at.peek_mut() {
            let free_at = f64::from_bits(first.0);
            if all_known || free_at <= time {
                let start = free_at.max(time);
                first.0 = (start + service).to_bits();
                return start - time;
            }
        }
        self.free_at.push(Reverse((time + service).to_bits()));
        0.0
    }

    /// When the next server comes free; long ago if one was never needed.
    pub fn next_free(&self) -> f64 {
        let first = self.free_at.peek().filter(|_| self.free_at.len() == self.servers);
        first.map_or(f64::NEG_INFINITY, |first| f64::from_bits(first.0))
    }

    pub fn shift(&mut self, origin: f64) {
        let mut times = std::mem::take(&mut self.free_at).into_vec();
        times.iter_mut().for_each(|time| time.0 = (f64::from_bits(time.0) - origin).max(0.0).to_bits());
        self.free_at = times.into();
    }
}

/// A node whose speed changes as resources come and go: processor sharing, or `speedup`.
///
/// It keeps a virtual time, the work done so far for a resource in service. Each resource leaves at a
/// virtual time that is fixed on arrival, so a change of speed moves only the next departure.
#[derive(Default)]
pub struct LoadDependent {
    /// Virtual departure times, and whose they are.
    present: BinaryHeap<Reverse<(u64, u32)>>,
    progress: f64,
    /// The work done per second for each resource in service.
    speed: f64,
    /// The real time at which `progress` holds.
    updated: f64,
    /// The latest virtual departure time, which a queue's next service starts from.
    last: f64,
}

impl LoadDependent {
    /// Moves on to `now`, and gives the time that the node was occupied meanwhile.
    pub fn advance(&mut self, now: f64) -> f64 {
        let passed = (now - std::mem::replace(&mut self.updated, now)).max(0.0);
        if self.present.is_empty() {
            (self.progress, self.last) = (0.0, 0.0);
            return 0.0;
        }
        self.progress += passed * self.speed;
        passed
    }

    pub fn join(&mut self, node: &Node, resource: usize, work: f64) {
        self.last = match node.discipline {
            // Strictly later, so that work of 0 overtakes nobody.
            Discipline::Fcfs => (self.last + work).max(self.last.next_up()),
            _ => self.progress + work,
        };
        self.present.push(Reverse((self.last.to_bits(), resource as u32)));
        self.set_speed(node);
    }

    /// Removes the resource that is done.
    pub fn leave(&mut self, node: &Node) {
        self.present.pop();
        self.set_speed(node);
    }

    fn set_speed(&mut self, node: &Node) {
        let present = self.present.len();
        let sharing = if node.discipline == Discipline::Fcfs { 1 } else { present.max(1) };
        self.speed = node.speed(present) / sharing as f64;
    }

    pub fn population(&self) -> usize {
        self.present.len()
    }

    /// The resource that leaves next.
    pub fn head(&self) -> Option<usize> {
        self.present.peek().map(|&Reverse((_, resource))| resource as usize)
    }

    /// That resource, and when it leaves if nobody else comes.
    pub fn departure(&self) -> Option<(usize, f64)> {
        let &Reverse((done_at, resource)) = self.present.peek()?;
        Some((resource as usize, self.updated + (f64::from_bits(done_at) - self.progress).max(0.0) / self.speed))
    }

    pub fn shift(&mut self, origin: f64) {
        self.updated -= origin;
    }
}
