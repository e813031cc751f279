//! What happens inside a node: queueing, taking a server and giving it back.

use super::counters::{Counter, OfNode};
use super::journey::Journey;
use super::state::{Job, Server, Site, Stage};
use super::walk::Walk;
use crate::ir::{Discipline, NodeId, Until};

impl Walk<'_> {
    /// Whether a node has no place left, even for those who are blocked for it.
    pub fn is_packed(&self, id: NodeId) -> bool {
        let node = &self.network.nodes[id];
        node.buffer.is_some_and(|buffer| self.state.present(id) >= node.servers_at(self.regime.step) + buffer.places)
    }

    /// A job that has its place and its resources enters a node.
    pub fn enter(&mut self, mut job: Job, id: NodeId) {
        let (node, ranks) = (&self.network.nodes[id], &self.network.ranks);
        (job.node, job.next) = (Some(id), None);
        self.count(Counter::Node(id, OfNode::Entered), job.class);
        let class = job.class;
        self.offer_tag(&mut job, Journey::Visit(id), class);
        let site = Site::Waiting(id);
        match node.discipline {
            Discipline::Ps | Discipline::Delay => return self.start(job, id),
            Discipline::Fcfs | Discipline::Random => self.state.push_back(site, job),
            Discipline::Lcfs => self.state.push_front(site, job),
            Discipline::Priority | Discipline::Preemptive => {
                self.state.push_before(site, job, |other| ranks[other.class] > ranks[class]);
            }
        }
        while self.serve_next(id) {}
    }

    /// Starts the next service at a node, if a server is free or can be taken over.
    pub fn serve_next(&mut self, id: NodeId) -> bool {
        let (node, ranks) = (&self.network.nodes[id], &self.network.ranks);
        let waiting = self.state.range(Site::Waiting(id));
        if waiting.is_empty() {
            return false;
        }
        if self.state.occupied(id) >= node.servers_at(self.regime.step) {
            if node.discipline != Discipline::Preemptive {
                return false;
            }
            let rank = |index: usize| ranks[self.state.groups[index].job.class];
            let last = self.state.range(Site::Serving(id)).next_back();
            let Some(last) = last.filter(|&last| rank(last) > rank(waiting.start)) else { return false };
            self.displace(last, id);
        }
        let mut next = waiting.start;
        if node.discipline == Discipline::Random {
            let all = self.state.count_at(Site::Waiting(id));
            next += self.choices.each(waiting.len());
            self.choices.probability *= self.state.groups[next].count as f64 / all as f64;
        }
        let job = self.state.take(next);
        self.start(job, id);
        true
    }

    fn displace(&mut self, index: usize, id: NodeId) {
        let (node, ranks) = (&self.network.nodes[id], &self.network.ranks);
        let mut job = self.state.take(index);
        // Having started matters only to a time with memory, and to patience, which ends at the start.
        if node.service(job.class).is_exponential() && node.abandon_rate(job.class) == 0.0 {
            job.phase = None;
        }
        self.reach(&job, Journey::Visit(id), Stage::Early);
        self.state.push_before(Site::Waiting(id), job, |other| ranks[other.class] >= ranks[job.class]);
    }

    fn start(&mut self, mut job: Job, id: NodeId) {
        let (node, ranks) = (&self.network.nodes[id], &self.network.ranks);
        if job.phase.is_none() {
            job.phase = Some(self.choices.weighted(&node.service(job.class).initial).into());
        }
        if let Some(breakdowns) = &node.breakdowns {
            job.server = match self.state.range(Site::Idle(id)).next() {
                Some(latest) => self.state.take(latest).server,
                None => Server::Up(self.choices.weighted(&breakdowns.failure.initial)),
            };
        }
        self.reach(&job, Journey::Visit(id), Stage::Late);
        self.pass(&job, id, Until::Start);
        if node.discipline == Discipline::Preemptive {
            self.state.push_before(Site::Serving(id), job, |other| ranks[other.class] > ranks[job.class]);
        } else {
            self.state.push_back(Site::Serving(id), job);
        }
    }

    /// A job that has been served gives up its server, which goes to the next in the queue.
    pub fn vacate(&mut self, job: &mut Job) {
        let Some(id) = job.node.take() else { return };
        let server = std::mem::replace(&mut job.server, Server::Up(0));
        if self.network.nodes[id].breakdowns.as_ref().is_some_and(|down| !down.failure.is_exponential()) {
            self.state.push_front(Site::Idle(id), Job { server, ..Job::marker(0) });
        }
        self.reach(job, Journey::Visit(id), Stage::Done);
        while self.serve_next(id) {}
    }
}
