//! One replication of the event engine: its state, and what each event does to it.

use std::sync::Arc;

use super::controls::{CONTROLS, Controls, QUEUES, Scheme};
use super::draws::{Draw, Draws};
use super::event_list::{EventList, NEVER};
use super::external_queue::{ExternalQueue, later};
use super::layout::{Hop, Layout, Service};
use super::servers::{LoadDependent, MultiServer};
use crate::ir::single_class::{Discipline, Shape};
use crate::ir::{Duration, SingleClass, Until};
use crate::solve::error::SolveError;
use crate::solve::sampling::plan::Plan;
use crate::solve::sampling::replicator::{Replicator, Stride};
use crate::solve::sampling::streams::{Source, Streams};
use crate::solve::sampling::tally::Tally;
use crate::solve::sim::dynamics::Dynamics;
use crate::solve::sim::sums::{self, Mean, NODE_SUMS, NodeSum, SystemSum};

/// Events between two looks at the monitor.
const STRIDE: u64 = 1 << 16;
/// Times that are shifted for the effort of one event.
const SHIFTS_AN_EVENT: usize = 16;

/// A replication of an open network gives up rather than hold more resources than this.
pub const MOST_RESOURCES: usize = 1 << 21;

/// The independent replications of a plan.
pub fn replicators(
    network: &SingleClass,
    visits: &[f64],
    dynamics: &Dynamics,
    plan: &Plan,
    streams: Streams,
    control_variates: bool,
) -> Vec<Box<dyn Replicator>> {
    let layout = Arc::new(Layout::new(network, control_variates.then(|| Scheme::new(network, visits, dynamics))));
    let replication = |index| {
        let mut state = State::new(&layout, Draws::new(&layout, streams, index));
        if let Shape::Closed { size } = network.shape() {
            // The resources set out over about one cycle, and not in a bunch.
            let gap = dynamics.population / dynamics.throughput / size as f64;
            let mut random = streams.of(index, Source::new("start"));
            for turn in 0..size {
                let resource = state.new_resource(&layout);
                state.events.set(resource, gap * (turn as f64 + random.uniform()));
            }
        }
        Box::new(Replication { state, layout: Arc::clone(&layout) }) as _
    };
    (0..plan.replications).map(replication).collect()
}

struct Replication {
    layout: Arc<Layout>,
    state: State,
}

#[derive(Clone, Copy)]
struct Resource {
    /// When its customer arrived.
    arrived: f64,
    /// When it joined the load-dependent node that it is at, or started its service there.
    since: f64,
    /// Where its next event happens.
    hop: Hop,
    /// Where it goes on to, if that event is its departure from a load-dependent node.
    onward: Option<Hop>,
}

#[derive(Clone, Default)]
struct NodeState {
    /// When it will be empty, if nobody else comes.
    clear_at: f64,
    /// Its sums since they were last moved to the tally.
    sums: [f64; NODE_SUMS],
}

struct State {
    now: f64,
    horizon: f64,
    draws: Draws,
    events: EventList,
    queue: ExternalQueue,
    resources: Vec<Resource>,
    unused: Vec<u32>,
    /// For each resource, a bit for each passage that its customer has completed.
    passed: Vec<u64>,
    passed_words: usize,
    nodes: Vec<NodeState>,
    multi_server: Vec<MultiServer>,
    load_dependent: Vec<LoadDependent>,
    controls: Controls,
    tally: Tally,
    /// Customers still to serve.
    left: u64,
    /// Visits and events in this stride.
    effort: u64,
}

impl Replicator for Replication {
    fn assign(&mut self, customers: &[u64]) {
        self.state.left = customers[0];
    }

    fn advance(&mut self, pause: u64) -> Result<Stride, SolveError> {
        let state = &mut self.state;
        let before = state.left;
        state.run(before.saturating_sub(pause), &self.layout);
        state.queue.tally_use(state.now);
        state.controls.report(&mut state.tally.controls);
        let served = before - state.left;
        state.tally.customers += served;
        state.queue.add(SystemSum::Served, served as f64);
        let events = if state.resources.len() > MOST_RESOURCES { u64::MAX } else { std::mem::take(&mut state.effort) };
        Ok(Stride { events, served, done: state.left == 0 })
    }

    fn tallies(&mut self) -> &mut [Tally] {
        let State { queue, nodes, tally, .. } = &mut self.state;
        let empty_into = |to: &mut [f64], from: &mut [f64]| {
            to.iter_mut().zip(from).for_each(|(sum, more)| *sum += std::mem::take(more));
        };
        empty_into(&mut tally.sums, &mut queue.sums);
        for (index, (node, layout)) in nodes.iter_mut().zip(&self.layout.nodes).enumerate() {
            if !matches!(layout.service, Service::LoadDependent(_)) {
                node.sums[NodeSum::Work as usize] = node.sums[NodeSum::Service as usize];
            }
            empty_into(&mut tally.sums[sums::node(&self.layout.network, index)..], &mut node.sums);
        }
        std::slice::from_mut(tally)
    }
}

impl State {
    fn new(layout: &Layout, mut draws: Draws) -> Self {
        let network = &layout.network;
        let nodes = || layout.nodes.iter().map(|node| node.service).zip(network.nodes.iter());
        let multi_server = nodes().filter(|(service, _)| matches!(service, Service::MultiServer(_)));
        let load_dependent = nodes().filter(|(service, _)| matches!(service, Service::LoadDependent(_)));
        let events = EventList::new();
        Self {
            now: 0.0,
            horizon: layout.horizon(events.room()),
            queue: ExternalQueue::new(network, || draws.next(layout.arrivals(), layout).time),
            draws,
            events,
            resources: Vec::new(),
            unused: Vec::new(),
            passed: Vec::new(),
            passed_words: network.passages.len().div_ceil(64),
            nodes: vec![NodeState::default(); network.nodes.len()],
            multi_server: multi_server.map(|(_, node)| MultiServer::new(node)).collect(),
            load_dependent: load_dependent.map(|_| LoadDependent::default()).collect(),
            controls: Controls::default(),
            tally: sums::new_tally(network, if layout.scheme.is_some() { CONTROLS } else { 0 }),
            left: 0,
            effort: 0,
        }
    }

    #[cold]
    fn new_resource(&mut self, layout: &Layout) -> usize {
        if self.resources.len() == self.events.room() {
            self.events.grow();
            self.horizon = layout.horizon(self.events.room());
        }
        self.resources.push(Resource { arrived: 0.0, since: 0.0, hop: Hop::POOL, onward: None });
        self.passed.resize(self.resources.len() * self.passed_words, 0);
        self.resources.len() - 1
    }

    /// Runs one stride, or until only so many customers are left. Kept out of line, since only as arguments
    /// are the state and the layout known not to overlap.
    #[inline(never)]
    fn run(&mut self, until_left: u64, layout: &Layout) {
        while self.left > until_left && self.effort < STRIDE {
            self.next_event(layout);
        }
    }

    #[inline(always)]
    fn next_event(&mut self, layout: &Layout) {
        self.effort += 1;
        let (time, mut resource) = self.events.first();
        let hop = if let Some(time) = self.queue.arrival_before(time) {
            // An arrival that yielded keeps its own time, or the rounding would add up from tie to tie.
            let now = self.move_clock(later(time, 0.0));
            if !self.queue.arrive(now, gap(&mut self.draws, &mut self.controls, layout)) {
                return;
            }
            resource = self.unused.pop().map_or_else(|| self.new_resource(layout), |unused| unused as usize);
            self.start(resource, now, layout)
        } else {
            let now = self.move_clock(later(time, self.now));
            let Resource { arrived, hop, onward, .. } = self.resources[resource];
            if hop == Hop::POOL {
                self.finish(now - arrived, layout);
                let Some(arrived) = self.queue.release(now, gap(&mut self.draws, &mut self.controls, layout)) else {
                    self.events.set(resource, NEVER);
                    return self.unused.push(resource as u32);
                };
                self.start(resource, arrived, layout)
            } else if let Some(onward) = onward {
                self.leave_load_dependent(resource, hop.node(), layout);
                onward
            } else {
                self.effort -= 1;
                return self.travel(resource, hop, layout);
            }
        };
        if hop.is_in_order() {
            self.travel(resource, hop, layout);
        } else {
            self.schedule(resource, hop, self.now);
        }
    }

    #[inline(always)]
    fn move_clock(&mut self, time: f64) -> f64 {
        self.now = time;
        if time > self.horizon {
            self.set_clock_back();
        }
        self.now
    }

    /// Makes the present time 0, so that short times are not lost in the rounding of a late clock.
    #[cold]
    fn set_clock_back(&mut self) {
        let origin = std::mem::take(&mut self.now);
        self.events.shift(origin);
        let waiting = self.queue.shift(origin);
        let times = self.resources.iter_mut().flat_map(|resource| [&mut resource.arrived, &mut resource.since]);
        times.chain(self.nodes.iter_mut().map(|node| &mut node.clear_at)).for_each(|time| *time -= origin);
        self.multi_server.iter_mut().for_each(|node| node.shift(origin));
        self.load_dependent.iter_mut().for_each(|node| node.shift(origin));
        let shifted = waiting + self.nodes.len() + 4 * (self.resources.len() + self.multi_server.len());
        self.effort += (shifted / SHIFTS_AN_EVENT) as u64;
    }

    /// Gives a resource to a customer, and chooses its first node.
    #[inline(always)]
    fn start(&mut self, resource: usize, arrived: f64, layout: &Layout) -> Hop {
        self.resources[resource].arrived = arrived;
        match self.passed_words {
            0 => {}
            1 => self.passed[resource] = 0,
            words => self.passed[resource * words..][..words].fill(0),
        }
        self.record(Duration::ExternalWait, self.now - arrived, layout);
        self.draw(layout.entry(), layout).exit.hop
    }

    /// The next time and route of a node, or the next route of the pool.
    #[inline(always)]
    fn draw(&mut self, supplier: usize, layout: &Layout) -> Draw {
        let draw = self.draws.next(supplier, layout);
        if let Some(scheme) = &layout.scheme {
            self.controls.add_visit(draw.time, draw.exit.route, scheme);
        }
        draw
    }

    /// A customer is served.
    #[inline(always)]
    fn finish(&mut self, response: f64, layout: &Layout) {
        self.left -= 1;
        self.queue.add(SystemSum::Response, response);
        self.record(Duration::Response, response, layout);
        if let Some(scheme) = &layout.scheme
            && self.controls.count_customer(scheme)
        {
            self.renew_weights(scheme, layout);
        }
    }

    #[inline(never)]
    fn renew_weights(&mut self, scheme: &Scheme, layout: &Layout) {
        let mut workloads = [0.0; QUEUES];
        workloads.iter_mut().zip(&scheme.queues).for_each(|(workload, &node)| *workload = self.workload(node, layout));
        self.controls.renew(self.queue.customers(self.now, scheme.rate), workloads, scheme);
    }

    /// About how long a resource that came to a node now would be held up.
    #[inline(always)]
    fn workload(&self, node: usize, layout: &Layout) -> f64 {
        match layout.nodes[node].service {
            Service::Plain { .. } => later(self.nodes[node].clear_at - self.now, 0.0),
            Service::MultiServer(index) => later(self.multi_server[index as usize].next_free() - self.now, 0.0),
            Service::LoadDependent(index) => {
                self.load_dependent[index as usize].population() as f64 * layout.nodes[node].mean
            }
        }
    }

    #[inline(always)]
    fn schedule(&mut self, resource: usize, hop: Hop, time: f64) {
        self.resources[resource].hop = hop;
        self.events.set(resource, time);
    }

    /// Works out the visit that begins now, and as many more as keep their order.
    #[inline(always)]
    fn travel(&mut self, resource: usize, mut hop: Hop, layout: &Layout) {
        let mut time = self.now;
        loop {
            self.effort += 1;
            let index = hop.node();
            let (node, draw) = (&layout.nodes[index], self.draw(index, layout));
            let service = draw.time;
            let busy_for = later(self.nodes[index].clear_at - time, 0.0);
            let wait = match node.service {
                Service::Plain { queues } => queues * busy_for,
                Service::MultiServer(servers) => self.multi_server[servers as usize].book(time, service),
                Service::LoadDependent(_) => return self.join_load_dependent(resource, hop, draw, layout),
            };
            if !node.passages.is_empty() {
                let start = time - self.resources[resource].arrived + wait;
                self.pass(resource, index, layout, |until| {
                    Some(if until == Until::Start { start } else { start + service })
                });
            }
            // Sums take the times as drawn, not differences of the clock, which may be coarser.
            let NodeState { clear_at, sums } = &mut self.nodes[index];
            sums[NodeSum::Visits as usize] += 1.0;
            sums[NodeSum::Wait as usize] += wait;
            sums[NodeSum::Service as usize] += service;
            sums[NodeSum::Occupied as usize] += later(service - (busy_for - wait), 0.0);
            time += wait + service;
            *clear_at = later(*clear_at, time);
            hop = draw.exit.hop;
            if !hop.is_in_order() {
                return self.schedule(resource, hop, time);
            }
        }
    }

    /// A load-dependent node, brought up to the present, and its sums.
    fn advance_load_dependent(&mut self, node: usize, layout: &Layout) -> (&mut LoadDependent, &mut [f64; NODE_SUMS]) {
        let Service::LoadDependent(index) = layout.nodes[node].service else {
            unreachable!("only load-dependent nodes hold resources")
        };
        let (server, sums) = (&mut self.load_dependent[index as usize], &mut self.nodes[node].sums);
        sums[NodeSum::Occupied as usize] += server.advance(self.now);
        (server, sums)
    }

    #[inline(never)]
    fn join_load_dependent(&mut self, resource: usize, hop: Hop, draw: Draw, layout: &Layout) {
        let node = &layout.network.nodes[hop.node()];
        let (server, sums) = self.advance_load_dependent(hop.node(), layout);
        sums[NodeSum::Work as usize] += draw.time;
        let before = server.head();
        server.join(node, resource, draw.time);
        // Only the resource that leaves next has an event.
        if let Some((head, time)) = server.departure() {
            if let Some(before) = before {
                self.events.set(if head == resource { before } else { resource }, NEVER);
            }
            self.events.set(head, time);
        }
        self.resources[resource] =
            Resource { since: self.now, hop, onward: Some(draw.exit.hop), ..self.resources[resource] };
        if before.is_none() || node.discipline == Discipline::Ps {
            self.pass_now(resource, hop.node(), Until::Start, layout);
        }
    }

    #[inline(never)]
    fn leave_load_dependent(&mut self, resource: usize, index: usize, layout: &Layout) {
        let (node, service) = (&layout.network.nodes[index], self.now - self.resources[resource].since);
        self.resources[resource].onward = None;
        let (server, sums) = self.advance_load_dependent(index, layout);
        sums[NodeSum::Visits as usize] += 1.0;
        sums[NodeSum::Service as usize] += service;
        server.leave(node);
        if let Some((head, time)) = server.departure() {
            self.events.set(head, time);
            if node.discipline == Discipline::Fcfs {
                let joined = std::mem::replace(&mut self.resources[head].since, self.now);
                self.nodes[index].sums[NodeSum::Wait as usize] += self.now - joined;
                self.pass_now(head, index, Until::Start, layout);
            }
        }
        self.pass_now(resource, index, Until::Finish, layout);
    }

    fn pass_now(&mut self, resource: usize, node: usize, moment: Until, layout: &Layout) {
        let time = self.now - self.resources[resource].arrived;
        self.pass(resource, node, layout, |until| (until == moment).then_some(time));
    }

    /// Completes the customer's open passages that end at this node and whose time is known.
    #[inline(always)]
    fn pass(&mut self, resource: usize, node: usize, layout: &Layout, time: impl Fn(Until) -> Option<f64>) {
        let ending = &layout.nodes[node].passages;
        for &passage in &layout.passages[ending.start as usize..ending.end as usize] {
            let (word, bit) = (&mut self.passed[resource * self.passed_words + passage / 64], 1 << (passage % 64));
            if *word & bit == 0
                && let Some(time) = time(layout.network.passages[passage].until)
            {
                *word |= bit;
                self.add_to_mean(sums::passage(passage), time);
                self.record(Duration::Passage(passage), time, layout);
            }
        }
    }

    #[inline(always)]
    fn add_to_mean(&mut self, mean: Mean, value: f64) {
        self.tally.sums[mean.count] += 1.0;
        self.tally.sums[mean.total] += value;
    }

    /// Records one customer's time for the quantiles and probabilities that ask for it.
    #[inline(always)]
    fn record(&mut self, duration: Duration, time: f64, layout: &Layout) {
        let kind = sums::histogram(duration);
        let record = &layout.records[kind];
        if record.histogram {
            self.tally.histograms[kind].add(time, layout.instant);
        }
        for &(longest, beyond) in &record.thresholds {
            self.add_to_mean(beyond, f64::from(time > longest));
        }
    }
}

/// Draws the next gap between arrivals, when called.
#[inline(always)]
fn gap<'a>(draws: &'a mut Draws, controls: &'a mut Controls, layout: &'a Layout) -> impl FnOnce() -> f64 {
    #[inline(always)]
    || {
        let gap = draws.next(layout.arrivals(), layout).time;
        if let Some(scheme) = &layout.scheme {
            controls.add_gap(gap, scheme);
        }
        gap
    }
}
