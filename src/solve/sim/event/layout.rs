//! The network as the event engine reads it, shared by all replications.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node, Place, Route};
use crate::ir::{Distribution, SingleClass};
use crate::solve::sampling::random::Random;
use crate::solve::sampling::sampler::Sampler;
use crate::solve::sim::dynamics::time_range;
use crate::solve::sim::tally::histogram_of;

/// The clock is set back before it passes this many of the shortest mean time, which it therefore
/// always resolves to a millionth.
const CLOCK_RANGE: f64 = (1u64 << 32) as f64;
/// Likewise for the agenda, which then orders events to a thousandth of that time at the very worst.
const AGENDA_RANGE: f64 = (1u64 << 42) as f64;

pub struct Layout {
    pub network: SingleClass,
    pub stops: Vec<Stop>,
    /// The routes out of the pool.
    pub entry: Fork,
    /// The time between arrivals, unless they are saturated.
    pub gap: Option<Sampler>,
    choices: Vec<Choice>,
    /// The passages that end at each stop, one stop after another.
    pub passages: Vec<usize>,
    /// Which histograms a quantile asks for.
    pub counted: Vec<bool>,
    shortest: f64,
    /// A time that is only the rounding of the clock.
    pub instant: f64,
}

pub struct Stop {
    pub timing: Sampler,
    pub service: Service,
    pub exit: Fork,
    pub passages: Range<u32>,
}

/// How a node works out when a resource leaves.
#[derive(Clone, Copy, PartialEq)]
pub enum Service {
    /// Known on arrival, from the time the node clears. The resource waits for that if `queues` is 1, as
    /// at one server, and not if it is 0, as at a delay: a factor saves a branch that is hard to predict.
    Plain { queues: f64 },
    /// Known on arrival, from the times that the servers of this bank come free.
    Bank(u32),
    /// Not known until it happens, because the speed of this station depends on who else is there.
    Paced(u32),
}

/// Where a resource goes next, and whether getting there needs an event.
#[derive(Clone, Copy, PartialEq)]
pub struct Step(u32);

impl Step {
    pub const POOL: Self = Self(u32::MAX - 1);

    fn to(node: usize, in_order: bool) -> Self {
        Self((node as u32) << 1 | u32::from(in_order))
    }

    #[inline(always)]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether resources take this step in the order they will arrive, so that the visit can be
    /// worked out at once.
    #[inline(always)]
    pub fn is_in_order(self) -> bool {
        self.0 & 1 == 1
    }
}

/// The routes out of one place, as a run of choices.
#[derive(Clone, Copy)]
pub struct Fork {
    first: u32,
    count: u32,
}

/// One cell of Walker's alias table.
#[derive(Clone, Copy)]
struct Choice {
    keep_below: u64,
    own: Step,
    other: Step,
}

impl Layout {
    pub fn new(network: &SingleClass) -> Self {
        let services = services(network);
        let in_order = in_order(network, &services);
        let step = |place| match place {
            Place::Pool => Step::POOL,
            Place::Node(node) => Step::to(node, in_order[node]),
        };
        let mut choices = Vec::with_capacity(network.routes.len());
        let entry = fork(network.routes_from(Place::Pool), step, &mut choices);

        let mut ending = vec![Vec::new(); network.nodes.len()];
        for (index, passage) in network.passages.iter().enumerate() {
            passage.targets.iter().for_each(|&node| ending[node].push(index));
        }
        let mut passages = Vec::new();
        let stops = network.nodes.iter().enumerate().map(|(index, node)| {
            let first = passages.len() as u32;
            passages.extend(&ending[index]);
            Stop {
                timing: Sampler::new(&node.timing),
                service: services[index],
                exit: fork(network.routes_from(Place::Node(index)), step, &mut choices),
                passages: first..passages.len() as u32,
            }
        });
        let stops = stops.collect();

        let mut counted = vec![false; 2 + network.passages.len()];
        network.quantiles.iter().for_each(|quantile| counted[histogram_of(quantile.of)] = true);
        let gap = match &network.arrivals {
            Arrivals::Stream { gap, .. } => Some(gap),
            Arrivals::Saturated => None,
        };
        let (shortest, _) = time_range(network);
        Self {
            network: network.clone(),
            stops,
            entry,
            gap: gap.map(Sampler::new),
            choices,
            passages,
            counted,
            shortest,
            instant: shortest * CLOCK_RANGE * f64::EPSILON,
        }
    }

    /// The time by which the clock must be set back, with an agenda of this size.
    pub fn horizon(&self, room: usize) -> f64 {
        self.shortest * CLOCK_RANGE.min(AGENDA_RANGE / room as f64)
    }

    #[inline(always)]
    pub fn follow(&self, fork: Fork, random: &mut Random) -> Step {
        let (cell, fraction) = random.pick(fork.count as usize);
        let choice = self.choices[fork.first as usize + cell];
        select_unpredictable(fraction < choice.keep_below, choice.own, choice.other)
    }
}

fn services(network: &SingleClass) -> Vec<Service> {
    let (mut banks, mut stations) = (0.., 0..);
    let service = |node: &Node| match (&node.capacity, node.discipline) {
        (Capacity::Unlimited, _) => Service::Plain { queues: 0.0 },
        (&Capacity::Servers(servers), _) if network.pool.size.is_some_and(|size| size <= servers) => {
            Service::Plain { queues: 0.0 }
        }
        (Capacity::Servers(1), Discipline::Fcfs) => Service::Plain { queues: 1.0 },
        (Capacity::Servers(_), Discipline::Fcfs) => Service::Bank(banks.next().unwrap_or_default()),
        _ => Service::Paced(stations.next().unwrap_or_default()),
    };
    network.nodes.iter().map(service).collect()
}

/// The nodes whose only source is a place that resources leave in the order they were sent on.
fn in_order(network: &SingleClass, services: &[Service]) -> Vec<bool> {
    let keeps_order = |place| match place {
        Place::Pool => true,
        Place::Node(node) => {
            matches!(services[node], Service::Plain { queues: 1.0 } | Service::Paced(_))
                || matches!(network.nodes[node].timing, Distribution::Deterministic { .. })
        }
    };
    let mut in_order = vec![None; network.nodes.len()];
    for route in network.routes.iter().filter(|route| route.probability > 0.0) {
        if let Place::Node(node) = route.to {
            let paced = matches!(services[node], Service::Paced(_));
            in_order[node] = Some(in_order[node].is_none() && !paced && keeps_order(route.from));
        }
    }
    in_order.into_iter().map(|known| known == Some(true)).collect()
}

/// Appends the alias table of some routes, built by Vose's method.
fn fork(routes: &[Route], step: impl Fn(Place) -> Step, choices: &mut Vec<Choice>) -> Fork {
    let first = choices.len();
    let routes = routes.iter().filter(|route| route.probability > 0.0);
    choices.extend(routes.clone().map(|route| Choice { keep_below: 0, own: step(route.to), other: step(route.to) }));
    let cells = &mut choices[first..];
    let mut weights: Vec<f64> = routes.map(|route| route.probability * cells.len() as f64).collect();
    let (mut light, mut heavy): (Vec<_>, Vec<_>) = (0..cells.len()).partition(|&cell| weights[cell] < 1.0);
    while let (Some(cell), Some(&donor)) = (light.pop(), heavy.last()) {
        cells[cell].keep_below = (weights[cell] * u64::MAX as f64) as u64;
        cells[cell].other = cells[donor].own;
        weights[donor] -= 1.0 - weights[cell];
        if weights[donor] < 1.0 {
            light.extend(heavy.pop());
        }
    }
    Fork { first: first as u32, count: cells.len() as u32 }
}
