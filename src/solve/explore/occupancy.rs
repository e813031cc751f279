//! What each state adds to the time averages.

use super::calendar::Regime;
use super::counters::{Counter, OfFork, OfNode, OfPool, OfSystem, Totals};
use super::network::Network;
use super::state::{Group, Server, Site, State};
use crate::ir::{ClassId, NodeId};

/// Adds up the time spent in states.
pub struct Census<'a> {
    network: &'a Network,
    regime: Regime,
    /// The nodes of the present state that are not empty, each with a class that is there.
    visited: Vec<(NodeId, ClassId)>,
    /// For each class, the probability that none of those waiting on arrival belongs to it.
    absent: Vec<f64>,
}

impl<'a> Census<'a> {
    pub fn new(network: &'a Network, regime: Regime) -> Self {
        Self { network, regime, visited: Vec::new(), absent: vec![1.0; network.classes()] }
    }

    /// Adds the servers that are at work all through a span of time.
    pub fn add_scheduled(&self, totals: &mut Totals) {
        for (index, node) in self.network.nodes.iter().enumerate().filter(|(_, node)| node.servers.is_some()) {
            let servers = node.servers_at(self.regime.step) as f64;
            totals.add(Counter::Node(NodeId(index), OfNode::Servers), None, servers * totals.time);
        }
    }

    pub fn add(&mut self, state: &State, time: f64, totals: &mut Totals) {
        let (network, step) = (self.network, self.regime.step);
        self.visited.clear();
        for group in &state.groups {
            self.add_group(state, group, time, totals);
        }
        self.visited.sort_unstable();
        self.visited.dedup();
        for classes in self.visited.chunk_by(|a, b| a.0 == b.0) {
            let (id, node) = (classes[0].0, &network.nodes[classes[0].0]);
            for class in classes.iter().map(|entry| Some(entry.1)).chain([None]) {
                totals.add(Counter::Node(id, OfNode::AnyPresent), class, time);
            }
            if !node.serves_all() {
                let overtime = state.occupied(id).saturating_sub(node.servers_at(step));
                totals.add(Counter::Node(id, OfNode::Servers), None, overtime as f64 * time);
            }
        }
        for pool in network.pool_ids().filter(|&pool| network.pools[pool].size.is_some()) {
            let idle = network.pools[pool].size_at(step).saturating_sub(state.used(network, pool));
            totals.add(Counter::Pool(pool, OfPool::Idle), None, idle as f64 * time);
        }
        if state.groups.iter().any(|group| matches!(group.site, Site::External(_))) {
            let any_waiting = Counter::System(OfSystem::AnyWaiting);
            totals.add(any_waiting, None, time);
            for (class, absent) in self.absent.iter_mut().enumerate() {
                totals.add(any_waiting, Some(ClassId(class)), (1.0 - std::mem::replace(absent, 1.0)) * time);
            }
        }
    }

    fn add_group(&mut self, state: &State, group: &Group, time: f64, totals: &mut Totals) {
        let (network, Group { site, job, count, kind: _ }) = (self.network, *group);
        let (class, origin, amount) = (Some(job.class), Some(job.origin), count as f64 * time);
        if group.is_inside() {
            totals.add(Counter::Pool(network.home(job.origin), OfPool::Used), origin, amount);
        }
        if job.held != 0 {
            for pool in network.pool_ids().filter(|&pool| network.pools[pool].bit() & job.held != 0) {
                totals.add(Counter::Pool(pool, OfPool::Used), origin, amount);
            }
        }
        if let Some(id) = job.node {
            self.visited.push((id, job.class));
            totals.add(Counter::Node(id, OfNode::Present), class, amount);
            let activity = match (site, job.server) {
                (Site::Waiting(_), _) => OfNode::Queue,
                (Site::Blocked(_), _) => OfNode::Blocked,
                (_, Server::Down(_)) => OfNode::Down,
                (_, Server::Up(_)) => OfNode::Serving,
            };
            let share = network.nodes[id].share(state.present(id), self.regime.step);
            totals.add(Counter::Node(id, activity), class, share * amount);
        }
        match site {
            Site::External(pool) => {
                let own = [(job.origin, 1.0)];
                for &(origin, share) in job.mix.map_or(&own[..], |mix| &network.mixes[mix as usize].shares) {
                    totals.add(Counter::Pool(pool, OfPool::Queue), Some(origin), share * amount);
                    self.absent[origin] *= (1.0 - share).powi(count as i32);
                }
            }
            Site::Resource(pool) => totals.add(Counter::Pool(pool, OfPool::Queue), origin, amount),
            Site::Join(fork) => {
                totals.add(Counter::Fork(fork, OfFork::Present), class, amount);
                if let Some(parts) = network.fixed_parts(fork, job.class) {
                    let waiting = parts - state.count(|other| other.job.parent == job.label);
                    totals.add(Counter::Fork(fork, OfFork::PartsWaiting), class, waiting as f64 * time);
                }
            }
            Site::Sending
            | Site::Joined(_)
            | Site::Blocked(_)
            | Site::Arriving(_)
            | Site::Waiting(_)
            | Site::Serving(_)
            | Site::Idle(_)
            | Site::Gap(_)
            | Site::Turn(_) => {}
        }
    }
}
