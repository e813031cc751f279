//! The view of a model that is one queue with exponential times over a timeline.
//!
//! Every struct is taken apart without `..`, so a new field does not compile until it is dealt with here.

use crate::ir::{
    Arrivals, Capacity, ClassId, Count, Discipline, Distribution, Model, Node, PerClass, Pool, Scheduled, Source,
    Timeline,
};
use crate::solve::formulas::view::{Location, is_one_visit};

/// Without patience, a cycle with a higher mean load than this would take too long to settle.
const HIGHEST_LOAD: f64 = 0.98;
/// The seconds that all passes together take for each state and each jump.
const SECONDS_PER_UPDATE: f64 = 6e-9;

pub struct StaffedQueue<'a> {
    pub model: &'a Model,
    pub location: Location,
    pub timeline: Timeline,
    pub rate: &'a Scheduled<f64>,
    pub servers: &'a Scheduled<usize>,
    /// The rates at which each service ends, and at which each waiting customer abandons.
    pub service: f64,
    pub impatience: f64,
}

impl<'a> StaffedQueue<'a> {
    /// `None` unless the model is such a queue.
    pub fn new(model: &'a Model) -> Option<Self> {
        let Model {
            classes: _,
            sources,
            pools,
            nodes,
            // The routes that are accepted below lead to neither.
            forks: _,
            junctions: _,
            routing,
            timeline,
            // What cannot be given of these is left out.
            passages: _,
            quantiles: _,
            probabilities: _,
            terms: _,
            measures: _,
            requirements: _,
        } = model;
        let ([Source { pool: _, arrivals }], [pool], [node]) = (&sources[..], &pools[..], &nodes[..]) else {
            return None;
        };
        let Arrivals::Stream { class: _, rate, gap, batch: Count::Fixed(1) } = arrivals else { return None };
        // Within one class, a priority changes nothing.
        let Pool { name: _, size, backlog: None, priority: _, patience: at_pool, over: None } = pool else {
            return None;
        };
        let Node { name: _, discipline, capacity, service, buffer: None, breakdowns: None, patience } = node else {
            return None;
        };
        let (location, servers, patience) = match (size, discipline, capacity) {
            (Some(size), Discipline::Delay, Capacity::Unlimited) => (Location::Pool, size, at_pool),
            (None, Discipline::Fcfs, Capacity::Servers(servers)) => (Location::Node, servers, patience),
            _ => return None,
        };
        let timeline @ Timeline { step, steps, horizon } = (*timeline)?;
        let has_whole_steps = horizon.is_none_or(|horizon| (horizon / step - steps as f64).abs() < 1e-9);
        if model.has_classes() || !gap.is_exponential() || !has_whole_steps || !routing.iter().all(is_one_visit) {
            return None;
        }
        let impatience = patience.as_ref().map_or(Some(0.0), rate_of)?;
        let queue = Self { model, location, timeline, rate, servers, service: rate_of(service)?, impatience };
        let (offered, capacity) = (queue.mean(|step| rate.at(step)), queue.mean(|step| servers.at(step) as f64));
        let settles = !queue.may_be_unstable() || offered < HIGHEST_LOAD * capacity * queue.service;
        (offered > 0.0 && capacity > 0.0 && settles).then_some(queue)
    }

    /// The mean of a value over the steps.
    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        (0..self.timeline.steps).map(value).sum::<f64>() / self.timeline.steps as f64
    }

    pub fn may_be_unstable(&self) -> bool {
        self.impatience == 0.0 && self.timeline.horizon.is_none()
    }

    /// Roughly how long a solution takes, if no long queue builds up.
    pub fn seconds(&self) -> f64 {
        let updates = |step| {
            let (rate, servers) = (self.rate.at(step), self.servers.at(step) as f64);
            let places = 8.0 * (rate / self.service).sqrt() + 20.0;
            let jumps = (rate + servers * self.service + places * self.impatience) * self.timeline.step;
            (jumps + 100.0) * (servers + places)
        };
        SECONDS_PER_UPDATE * self.mean(updates) * self.timeline.steps as f64
    }
}

/// The inverse of the mean of an exponential time.
fn rate_of(times: &PerClass<Distribution>) -> Option<f64> {
    times.get(ClassId(0)).filter(|time| time.is_exponential()).map(|time| 1.0 / time.mean())
}
