//! The events that can end a state, with their rates, and what each sets in motion.

use super::calendar::Regime;
use super::counters::{Counter, OfNode, OfPool, OfSystem};
use super::network::{Network, Pool};
use super::state::{Group, Job, Server, Site, Stage, State};
use super::walk::Walk;
use crate::ir::{Discipline, NodeId};

/// An index is that of a group, unless it says otherwise.
#[derive(Debug, Clone, Copy)]
pub enum Event {
    /// Time starts, with nobody there.
    Start,
    /// A schedule has changed.
    Shift,
    /// A phase of a stream's gap ends. The arrivals that follow are left out if the state is at the cut.
    Gap {
        stream: usize,
        is_cut: bool,
    },
    Service(usize, NodeId),
    /// A phase of a server's time to failure or of its repair ends.
    Server(usize, NodeId),
    Abandon(usize),
}

/// Where the chain is truncated: nobody arrives while this many customers are present. Customers of
/// a pool that could not hold twice as many are neither counted nor kept out.
#[derive(Debug, Clone, Copy)]
pub struct Cut(pub usize);

impl Cut {
    pub fn applies_to(self, pool: &Pool) -> bool {
        pool.role == super::network::Role::Open && pool.bound().is_none_or(|bound| bound > 2 * self.0)
    }

    /// The customers that count towards the cut.
    pub fn level(self, network: &Network, state: &State) -> usize {
        state.count(|group| {
            (group.is_inside() || matches!(group.site, Site::External(_)))
                && self.applies_to(&network.pools[network.home(group.job.origin)])
        })
    }
}

/// Lists the events of a state that have a positive rate.
pub fn list(network: &Network, regime: Regime, cut: Cut, state: &State, events: &mut Vec<(Event, f64)>) {
    events.clear();
    if state.is_over() {
        return;
    }
    let is_at_cut = !network.streams.is_empty() && cut.level(network, state) >= cut.0;
    for (index, stream) in network.streams.iter().enumerate().filter(|_| regime.arrivals) {
        let rate = stream.rate.at(regime.step) * stream.gap.phase(gap_phase(state, index).1).rate;
        let is_cut = is_at_cut && cut.applies_to(&network.pools[stream.pool]);
        events.push((Event::Gap { stream: index, is_cut }, rate));
    }
    for (index, &Group { site, job, count, kind: _ }) in state.groups.iter().enumerate() {
        let mut add = |event, rate: f64| events.push((event, rate * count as f64));
        match site {
            Site::External(pool) | Site::Resource(pool) => {
                add(Event::Abandon(index), network.pools[pool].abandon_rate(job.class));
            }
            Site::Waiting(node) if job.phase.is_none() => {
                add(Event::Abandon(index), network.nodes[node].abandon_rate(job.class));
            }
            Site::Serving(id) => {
                let node = &network.nodes[id];
                if let Server::Up(_) = job.server {
                    let mut rate = node.service(job.class).phase(service_phase(&job)).rate;
                    if node.discipline == Discipline::Ps || !node.speeds.is_empty() {
                        let present = state.present(id);
                        rate *= node.share(present, regime.step) * node.speed(present);
                    }
                    add(Event::Service(index, id), rate);
                }
                if let Some(breakdowns) = &node.breakdowns {
                    let phase = match job.server {
                        Server::Up(phase) => breakdowns.failure.phase(phase),
                        Server::Down(phase) => breakdowns.repair.phase(phase),
                    };
                    add(Event::Server(index, id), phase.rate);
                }
            }
            Site::Waiting(_)
            | Site::Sending
            | Site::Joined(_)
            | Site::Blocked(_)
            | Site::Arriving(_)
            | Site::Join(_)
            | Site::Idle(_)
            | Site::Gap(_)
            | Site::Turn(_) => {}
        }
    }
    events.retain(|&(_, rate)| rate > 0.0);
}

/// The position of a stream's marker, which a Poisson stream does without, and its phase.
fn gap_phase(state: &State, stream: usize) -> (Option<usize>, u16) {
    let index = state.range(Site::Gap(stream)).next();
    (index, index.map_or(0, |index| service_phase(&state.groups[index].job)))
}

fn service_phase(job: &Job) -> u16 {
    job.phase.unwrap_or(0) as u16
}

impl Walk<'_> {
    pub fn apply(&mut self, event: Event) {
        let network = self.network;
        match event {
            Event::Start => (0..network.streams.len()).for_each(|stream| self.set_gap(stream, None)),
            Event::Shift => {}
            Event::Gap { stream: index, is_cut } => {
                let (stream, (marker, phase)) = (&network.streams[index], gap_phase(&self.state, index));
                if let Some(marker) = marker {
                    self.state.take(marker);
                }
                let next = self.choices.weighted(&stream.gap.phase(phase).next);
                self.set_gap(index, next);
                match next {
                    Some(_) => {}
                    None if is_cut => self.count(Counter::System(OfSystem::Cut), stream.class),
                    None => {
                        let (site, others) = (Site::Arriving(index), self.choices.weighted(&stream.batch) - 1);
                        self.state.insert(self.state.range(site).start, site, Job::new(stream.class), others);
                        self.arrive(index);
                    }
                }
            }
            Event::Service(index, id) => {
                let (node, Group { job, count, .. }) = (&network.nodes[id], self.state.groups[index]);
                match self.choices.weighted(&node.service(job.class).phase(service_phase(&job)).next) {
                    Some(next) => {
                        let ahead =
                            if node.discipline == Discipline::Preemptive { self.choices.uniform(count) } else { 0 };
                        self.state.replace(index, ahead, Job { phase: Some(next.into()), ..job });
                    }
                    None => {
                        self.state.take(index);
                        self.complete(job, id);
                    }
                }
            }
            Event::Server(index, id) => {
                let job = self.state.groups[index].job;
                let times = network.nodes[id].breakdowns.as_ref().expect("only such a node has this event");
                let server = match job.server {
                    Server::Up(phase) => match self.choices.weighted(&times.failure.phase(phase).next) {
                        Some(next) => Server::Up(next),
                        None => Server::Down(self.choices.weighted(&times.repair.initial)),
                    },
                    Server::Down(phase) => match self.choices.weighted(&times.repair.phase(phase).next) {
                        Some(next) => Server::Down(next),
                        None => Server::Up(self.choices.weighted(&times.failure.initial)),
                    },
                };
                self.state.replace(index, 0, Job { server, ..job });
            }
            Event::Abandon(index) => self.abandon(index),
        }
    }

    /// Puts a stream in a phase, or at the start of a new gap.
    fn set_gap(&mut self, stream: usize, phase: Option<u16>) {
        let gap = &self.network.streams[stream].gap;
        if !gap.is_exponential() {
            let phase = phase.unwrap_or_else(|| self.choices.weighted(&gap.initial));
            self.state.push_back(Site::Gap(stream), Job::marker(phase.into()));
        }
    }

    fn abandon(&mut self, index: usize) {
        let site = self.state.groups[index].site;
        let job = self.leave_queue(index);
        match site {
            Site::External(pool) | Site::Resource(pool) => {
                self.count(Counter::Pool(pool, OfPool::Abandoned), job.origin)
            }
            Site::Waiting(node) => self.count(Counter::Node(node, OfNode::Abandoned), job.class),
            _ => unreachable!("only those who wait abandon"),
        }
        if let Site::External(_) = site {
            self.count(Counter::System(OfSystem::Abandoned), job.origin);
            self.mark(&job, Stage::Abandoned);
        } else {
            self.drop_out(&job, Stage::Abandoned);
        }
    }

    /// Gives one waiting job a server that a schedule has added.
    pub fn use_new_server(&mut self) -> bool {
        (0..self.state.groups.len()).any(|index| match self.state.groups[index].site {
            Site::Waiting(node) => self.serve_next(node),
            _ => false,
        })
    }
}
