//! Choosing where a job goes: by chance, by a dispatching policy, or past a full node.

use super::counters::{Counter, OfNode};
use super::network::Hop;
use super::state::{Job, Site};
use super::walk::Walk;
use crate::ir::{ClassId, ForkId, NodeId, Place, Policy, WhenFull};

/// Where a job ends up once all its choices are made, and in which class.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    pub target: Target,
    pub class: ClassId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// A node with room.
    Node(NodeId),
    /// A node that blocks it.
    Full(NodeId),
    Fork(ForkId),
    Join,
    Finish,
    Lost,
}

impl Walk<'_> {
    /// Follows the routes out of a place. The job keeps its place at the node `own`.
    pub fn route(&mut self, from: Place, class: ClassId, own: Option<NodeId>) -> Goal {
        let hop = self.next_hop(from, class);
        self.follow(hop, own)
    }

    /// Follows a job through junctions and overflows.
    pub fn follow(&mut self, mut hop: Hop, own: Option<NodeId>) -> Goal {
        let mut tried = Vec::new();
        let target = loop {
            match hop.to {
                Place::Junction(_) => hop = self.next_hop(hop.to, hop.class),
                Place::Pool(_) => break Target::Finish,
                Place::Fork(fork) => break Target::Fork(fork),
                Place::Join(_) => break Target::Join,
                Place::Node(id) => {
                    let is_full = || self.is_packed(id) || !self.state.range(Site::Blocked(id)).is_empty();
                    let Some(buffer) = self.network.nodes[id].buffer.filter(|_| own != Some(id) && is_full()) else {
                        break Target::Node(id);
                    };
                    let elsewhere = match buffer.when_full {
                        WhenFull::Block => break Target::Full(id),
                        _ if tried.contains(&id) => break Target::Lost,
                        WhenFull::Lose => None,
                        WhenFull::Overflow(place) => Some(place),
                    };
                    self.count(Counter::Node(id, OfNode::TurnedAway), hop.class);
                    let Some(place) = elsewhere else { break Target::Lost };
                    tried.push(id);
                    hop.to = place;
                }
            }
        };
        Goal { target, class: hop.class }
    }

    fn next_hop(&mut self, from: Place, class: ClassId) -> Hop {
        let table = self.network.table(from, class);
        match table.policy {
            Policy::Random => self.choices.weighted(&table.routes),
            Policy::ShortestQueue => {
                let length = |path: &Vec<NodeId>| path.iter().map(|&node| self.state.present(node)).sum();
                let lengths: Vec<usize> = table.paths.iter().map(length).collect();
                let least = lengths.iter().min();
                let tied: Vec<_> = (0..lengths.len()).filter(|&route| Some(&lengths[route]) == least).collect();
                table.routes[tied[self.choices.uniform(tied.len())]].0
            }
            Policy::RoundRobin => {
                let site = Site::Turn(table.turn);
                let turn = self.state.range(site).next().and_then(|index| self.state.take(index).phase).unwrap_or(0);
                if turn as usize + 1 < table.routes.len() {
                    self.state.push_back(site, Job::marker(turn + 1));
                }
                table.routes[turn as usize].0
            }
            Policy::Fork => unreachable!("a fork sends its parts itself"),
        }
    }
}
