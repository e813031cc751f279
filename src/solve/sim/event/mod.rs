//! The event engine, which follows every resource and runs any model.
//!
//! Most nodes can say on a resource's arrival when it will leave, so a visit takes one event, not two,
//! and no queue is stored. Where resources also keep their order from one node to the next, the next
//! visit is worked out at once and takes no event at all. A visit is tallied when it is worked out:
//! in the steady state, what that borrows from the future at the end of a run was lent at its start.

mod agenda;
mod gate;
mod layout;
mod stations;

use std::sync::Arc;

use self::agenda::{Agenda, NEVER};
use self::gate::Gate;
use self::layout::{Fork, Layout, Service, Step, Stop};
use self::stations::{Bank, Station};
use super::run::{Batch, Stride};
use super::tally::{NodeSum, PassageSum, SystemSum, Tally, histogram_of};
use crate::ir::single_class::{Discipline, Shape};
use crate::ir::{Duration, SingleClass, Until};
use crate::solve::sampling::random::Random;

/// Events between two looks at the monitor.
const STRIDE: u64 = 1 << 16;

/// A replication of an open network gives up rather than hold more resources than this.
pub const MOST_RESOURCES: usize = 1 << 21;

/// Independent replications. Those of a closed network send out their resources over `cycle` seconds.
pub fn batches(network: &SingleClass, replications: usize, cycle: f64, random: &mut Random) -> Vec<Box<dyn Batch>> {
    let layout = Arc::new(Layout::new(network));
    let replication =
        |_| Replication { state: State::new(&layout, cycle, random.branch()), layout: Arc::clone(&layout) };
    (0..replications).map(replication).map(|replication| Box::new(replication) as _).collect()
}

struct Replication {
    layout: Arc<Layout>,
    state: State,
}

#[derive(Clone, Copy)]
struct Resource {
    /// When its customer arrived.
    arrived: f64,
    /// When it joined the station it is at, or started its service there.
    since: f64,
    /// Where its next event happens.
    step: Step,
    /// Whether that event is the departure from a station.
    leaving: bool,
}

struct State {
    random: Random,
    now: f64,
    horizon: f64,
    agenda: Agenda,
    gate: Gate,
    resources: Vec<Resource>,
    unused: Vec<u32>,
    /// For each resource, a bit for each passage that its customer has completed.
    passed: Vec<u64>,
    passed_words: usize,
    /// When each node will be empty.
    clear_at: Vec<f64>,
    banks: Vec<Bank>,
    stations: Vec<Station>,
    tally: Tally,
    /// Customers still to serve.
    left: u64,
    /// Visits and events since the last stride.
    events: u64,
}

impl Batch for Replication {
    fn assign(&mut self, customers: &[u64]) {
        self.state.left = customers[0];
    }

    fn advance(&mut self) -> Stride {
        let state = &mut self.state;
        let before = state.left;
        state.run(&self.layout);
        state.gate.tally_use(state.now, &mut state.tally);
        let served = before - state.left;
        state.tally.customers += served;
        state.tally.add(SystemSum::Served, served as f64);
        let events = if state.resources.len() > MOST_RESOURCES { u64::MAX } else { std::mem::take(&mut state.events) };
        Stride { events, served, done: state.left == 0 }
    }

    fn tallies(&mut self) -> &mut [Tally] {
        for (sums, stop) in self.state.tally.nodes.iter_mut().zip(&self.layout.stops) {
            if !matches!(stop.service, Service::Paced(_)) {
                sums[NodeSum::Work as usize] = sums[NodeSum::Service as usize];
            }
        }
        std::slice::from_mut(&mut self.state.tally)
    }
}

/// The later of two times, without the care for NaN that `f64::max` pays for.
#[inline(always)]
fn later(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl State {
    fn new(layout: &Layout, cycle: f64, mut random: Random) -> Self {
        let network = &layout.network;
        let nodes = || layout.stops.iter().map(|stop| stop.service).zip(network.nodes.iter());
        let agenda = Agenda::new();
        let mut state = Self {
            gate: Gate::new(layout, &mut random),
            random,
            now: 0.0,
            horizon: layout.horizon(agenda.room()),
            agenda,
            resources: Vec::new(),
            unused: Vec::new(),
            passed: Vec::new(),
            passed_words: network.passages.len().div_ceil(64),
            clear_at: vec![0.0; network.nodes.len()],
            banks: nodes().filter(|node| matches!(node.0, Service::Bank(_))).map(|node| Bank::new(node.1)).collect(),
            stations: nodes().filter(|node| matches!(node.0, Service::Paced(_))).map(|_| Station::default()).collect(),
            tally: Tally::new(network),
            left: 0,
            events: 0,
        };
        if let Shape::Closed { size } = network.shape() {
            for turn in 0..size {
                let resource = state.new_resource(layout);
                state.agenda.set(resource, cycle * (turn as f64 + state.random.uniform()) / size as f64);
            }
        }
        state
    }

    #[cold]
    fn new_resource(&mut self, layout: &Layout) -> usize {
        if self.resources.len() == self.agenda.room() {
            self.agenda.grow();
            self.horizon = layout.horizon(self.agenda.room());
        }
        self.resources.push(Resource { arrived: 0.0, since: 0.0, step: Step::POOL, leaving: false });
        self.passed.resize(self.resources.len() * self.passed_words, 0);
        self.resources.len() - 1
    }

    /// Kept out of line, since only as arguments are the state and the layout known not to overlap.
    #[inline(never)]
    fn run(&mut self, layout: &Layout) {
        while self.left > 0 && self.events < STRIDE {
            self.next_event(layout);
        }
    }

    #[inline(always)]
    fn next_event(&mut self, layout: &Layout) {
        self.events += 1;
        let (time, mut resource) = self.agenda.first();
        let step = if let Some(time) = self.gate.arrival_before(time) {
            // An arrival that yielded keeps its own time, or the rounding would add up from tie to tie.
            let now = self.move_clock(later(time, 0.0));
            if !self.gate.arrive(now, layout, &mut self.random, &mut self.tally) {
                return;
            }
            resource = self.unused.pop().map_or_else(|| self.new_resource(layout), |unused| unused as usize);
            self.start(resource, now, layout)
        } else {
            let now = self.move_clock(later(time, self.now));
            let Resource { arrived, step, leaving, .. } = self.resources[resource];
            if step == Step::POOL {
                self.left -= 1;
                self.tally.add(SystemSum::Response, now - arrived);
                self.count(Duration::Response, now - arrived, layout);
                let Some(arrived) = self.gate.release(now, layout, &mut self.random, &mut self.tally) else {
                    self.agenda.set(resource, NEVER);
                    return self.unused.push(resource as u32);
                };
                self.start(resource, arrived, layout)
            } else if leaving {
                let exit = self.leave_station(resource, step.node(), layout);
                layout.follow(exit, &mut self.random)
            } else {
                self.events -= 1;
                return self.travel(resource, step, layout);
            }
        };
        if step.is_in_order() {
            self.travel(resource, step, layout);
        } else {
            self.schedule(resource, step, self.now);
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
        self.agenda.shift(origin);
        let waiting = self.gate.shift(origin);
        let times = self.resources.iter_mut().flat_map(|resource| [&mut resource.arrived, &mut resource.since]);
        times.chain(&mut self.clear_at).for_each(|time| *time -= origin);
        self.banks.iter_mut().for_each(|bank| bank.shift(origin));
        self.stations.iter_mut().for_each(|station| station.shift(origin));
        self.events += (waiting + 4 * self.resources.len() + self.clear_at.len() + 4 * self.banks.len()) as u64 / 16;
    }

    /// Gives a resource to a customer, and chooses its first node.
    #[inline(always)]
    fn start(&mut self, resource: usize, arrived: f64, layout: &Layout) -> Step {
        self.resources[resource].arrived = arrived;
        match self.passed_words {
            0 => {}
            1 => self.passed[resource] = 0,
            words => self.passed[resource * words..][..words].fill(0),
        }
        self.count(Duration::ExternalWait, self.now - arrived, layout);
        layout.follow(layout.entry, &mut self.random)
    }

    #[inline(always)]
    fn schedule(&mut self, resource: usize, step: Step, time: f64) {
        self.resources[resource].step = step;
        self.agenda.set(resource, time);
    }

    /// Works out the visit that begins now, and as many more as keep their order.
    #[inline(always)]
    fn travel(&mut self, resource: usize, mut step: Step, layout: &Layout) {
        let mut time = self.now;
        loop {
            self.events += 1;
            let node = step.node();
            let stop = &layout.stops[node];
            let service = stop.timing.draw(&mut self.random);
            let busy_for = later(self.clear_at[node] - time, 0.0);
            let wait = match stop.service {
                Service::Plain { queues } => queues * busy_for,
                Service::Bank(bank) => self.banks[bank as usize].book(time, service),
                Service::Paced(station) => return self.join_station(resource, step, station, service, layout),
            };
            if !stop.passages.is_empty() {
                let start = time - self.resources[resource].arrived + wait;
                self.pass(resource, stop, layout, |until| {
                    Some(if until == Until::Start { start } else { start + service })
                });
            }
            // Sums take the times as drawn, not differences of the clock, which may be coarser.
            let sums = &mut self.tally.nodes[node];
            sums[NodeSum::Visits as usize] += 1.0;
            sums[NodeSum::Wait as usize] += wait;
            sums[NodeSum::Service as usize] += service;
            sums[NodeSum::Occupied as usize] += later(service - (busy_for - wait), 0.0);
            time += wait + service;
            self.clear_at[node] = later(self.clear_at[node], time);
            step = layout.follow(stop.exit, &mut self.random);
            if !step.is_in_order() {
                return self.schedule(resource, step, time);
            }
        }
    }

    #[inline(never)]
    fn join_station(&mut self, resource: usize, step: Step, station: u32, work: f64, layout: &Layout) {
        let (node, station) = (step.node(), &mut self.stations[station as usize]);
        let sums = &mut self.tally.nodes[node];
        sums[NodeSum::Occupied as usize] += station.advance(self.now);
        sums[NodeSum::Work as usize] += work;
        let before = station.head();
        station.join(&layout.network.nodes[node], resource, work);
        self.resources[resource] = Resource { since: self.now, step, leaving: true, ..self.resources[resource] };
        // Only the resource that leaves next has an event.
        if let Some((head, time)) = station.departure() {
            if let Some(before) = before {
                self.agenda.set(if head == resource { before } else { resource }, NEVER);
            }
            self.agenda.set(head, time);
        }
        if before.is_none() || layout.network.nodes[node].discipline == Discipline::Ps {
            self.pass_now(resource, node, Until::Start, layout);
        }
    }

    #[inline(never)]
    fn leave_station(&mut self, resource: usize, node: usize, layout: &Layout) -> Fork {
        let stop = &layout.stops[node];
        let Service::Paced(station) = stop.service else { unreachable!("only stations hold resources") };
        let (station, sums) = (&mut self.stations[station as usize], &mut self.tally.nodes[node]);
        sums[NodeSum::Occupied as usize] += station.advance(self.now);
        sums[NodeSum::Visits as usize] += 1.0;
        sums[NodeSum::Service as usize] += self.now - self.resources[resource].since;
        self.resources[resource].leaving = false;
        station.leave(&layout.network.nodes[node]);
        if let Some((head, time)) = station.departure() {
            self.agenda.set(head, time);
            if layout.network.nodes[node].discipline == Discipline::Fcfs {
                sums[NodeSum::Wait as usize] += self.now - std::mem::replace(&mut self.resources[head].since, self.now);
                self.pass_now(head, node, Until::Start, layout);
            }
        }
        self.pass_now(resource, node, Until::Finish, layout);
        stop.exit
    }

    fn pass_now(&mut self, resource: usize, node: usize, moment: Until, layout: &Layout) {
        let time = self.now - self.resources[resource].arrived;
        self.pass(resource, &layout.stops[node], layout, |until| (until == moment).then_some(time));
    }

    /// Completes the customer's open passages that end at this stop and whose time is known.
    #[inline(always)]
    fn pass(&mut self, resource: usize, stop: &Stop, layout: &Layout, time: impl Fn(Until) -> Option<f64>) {
        for &passage in &layout.passages[stop.passages.start as usize..stop.passages.end as usize] {
            let (word, bit) = (&mut self.passed[resource * self.passed_words + passage / 64], 1 << (passage % 64));
            if *word & bit == 0
                && let Some(time) = time(layout.network.passages[passage].until)
            {
                *word |= bit;
                self.tally.passages[passage][PassageSum::Count as usize] += 1.0;
                self.tally.passages[passage][PassageSum::Time as usize] += time;
                self.count(Duration::Passage(passage), time, layout);
            }
        }
    }

    #[inline(always)]
    fn count(&mut self, duration: Duration, time: f64, layout: &Layout) {
        let histogram = histogram_of(duration);
        if layout.counted[histogram] {
            self.tally.histograms[histogram].add(time, layout.instant);
        }
    }
}
