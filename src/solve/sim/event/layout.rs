//! The network as the event engine reads it, shared by all replications.

use std::ops::Range;

use super::controls::Scheme;
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node, Place};
use crate::ir::{Distribution, Operation, SingleClass};
use crate::solve::sampling::alias::{AliasTable, AliasTables};
use crate::solve::sampling::sampler::Sampler;
use crate::solve::sampling::streams::Source;
use crate::solve::sim::dynamics::time_range;
use crate::solve::sim::sums::{self, Mean};

/// The clock is set back before it passes this many of the shortest mean time, which it therefore
/// always resolves to a millionth.
const CLOCK_RANGE: f64 = (1u64 << 32) as f64;
/// Likewise for the event list, which then orders events to a thousandth of that time at the very worst.
const EVENT_LIST_RANGE: f64 = (1u64 << 42) as f64;

pub struct Layout {
    pub network: SingleClass,
    pub nodes: Vec<NodeLayout>,
    /// What is drawn at each node, then at the pool, then for the arrivals.
    pub suppliers: Vec<Supplier>,
    pub routing: AliasTables<Exit>,
    /// The passages that end at each node, one node after another.
    pub passages: Vec<usize>,
    /// What is recorded of each kind of time, by [`sums::histogram`].
    pub records: Vec<Record>,
    /// Present with control variates.
    pub scheme: Option<Scheme>,
    shortest: f64,
    /// A time that is only the rounding of the clock.
    pub instant: f64,
}

pub struct NodeLayout {
    pub service: Service,
    pub mean: f64,
    pub passages: Range<u32>,
}

/// A source of times and of routes.
pub struct Supplier {
    pub name: Source,
    pub times: Sampler,
    pub routing_table: AliasTable,
}

/// How a node works out when a resource leaves.
#[derive(Clone, Copy, PartialEq)]
pub enum Service {
    /// Known on arrival, from the time the node clears. The resource waits for that if `queues` is 1, as
    /// at one server, and not if it is 0, as at a delay: a factor saves a branch that is hard to predict.
    Plain { queues: f64 },
    /// Known on arrival, from the times that the servers come free. The number is among such nodes.
    MultiServer(u32),
    /// Not known until it happens, because the speed depends on who else is there.
    LoadDependent(u32),
}

#[derive(Clone, Default)]
pub struct Record {
    pub histogram: bool,
    /// For each probability, the longest time that is not beyond its threshold.
    pub thresholds: Vec<(f64, Mean)>,
}

/// One route: where it leads, and its index in the network's routes.
#[derive(Clone, Copy)]
pub struct Exit {
    pub hop: Hop,
    pub route: u32,
}

/// Where a resource goes next, and whether getting there needs an event.
#[derive(Clone, Copy, PartialEq)]
pub struct Hop(u32);

impl Hop {
    pub const POOL: Self = Self(u32::MAX - 1);

    fn to(node: usize, in_order: bool) -> Self {
        Self((node as u32) << 1 | u32::from(in_order))
    }

    #[inline(always)]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether resources take this hop in the order they will arrive, so that the visit can be
    /// worked out at once.
    #[inline(always)]
    pub fn is_in_order(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Layout {
    pub fn new(network: &SingleClass, scheme: Option<Scheme>) -> Self {
        let services = services(network);
        let mut routing = AliasTables::default();
        let suppliers = suppliers(network, &in_order(network, &services), &mut routing);

        let mut ending = vec![Vec::new(); network.nodes.len()];
        for (index, passage) in network.passages.iter().enumerate() {
            passage.targets.iter().for_each(|&node| ending[node].push(index));
        }
        let mut passages = Vec::new();
        let nodes = network.nodes.iter().enumerate().map(|(index, node)| {
            let first = passages.len() as u32;
            passages.extend(&ending[index]);
            NodeLayout { service: services[index], mean: node.timing.mean(), passages: first..passages.len() as u32 }
        });
        let nodes = nodes.collect();

        let (shortest, _) = time_range(network);
        let instant = shortest * CLOCK_RANGE * f64::EPSILON;
        let records = records(network, instant);
        Self { network: network.clone(), nodes, suppliers, routing, passages, records, scheme, shortest, instant }
    }

    /// The supplier of the routes out of the pool.
    #[inline(always)]
    pub fn entry(&self) -> usize {
        self.nodes.len()
    }

    /// The supplier of the gaps between arrivals.
    #[inline(always)]
    pub fn arrivals(&self) -> usize {
        self.nodes.len() + 1
    }

    /// The time by which the clock must be set back, with an event list of this size.
    pub fn horizon(&self, room: usize) -> f64 {
        self.shortest * CLOCK_RANGE.min(EVENT_LIST_RANGE / room as f64)
    }
}

fn suppliers(network: &SingleClass, in_order: &[bool], routing: &mut AliasTables<Exit>) -> Vec<Supplier> {
    let hop = |place| match place {
        Place::Pool => Hop::POOL,
        Place::Node(node) => Hop::to(node, in_order[node]),
    };
    let mut table = |from: Place| {
        let first = network.routes.partition_point(|route| route.from < from) as u32;
        let routes = network.routes_from(from).iter().zip(first..);
        routing.add(routes.map(|(route, index)| (Exit { hop: hop(route.to), route: index }, route.probability)))
    };
    let at_node = |(index, node): (usize, &Node)| Supplier {
        name: Source::new("node").named(&node.name),
        times: Sampler::new(&node.timing),
        routing_table: table(Place::Node(index)),
    };
    let mut suppliers: Vec<_> = network.nodes.iter().enumerate().map(at_node).collect();
    suppliers.push(Supplier {
        name: Source::new("pool"),
        times: Sampler::Constant(0.0),
        routing_table: table(Place::Pool),
    });
    if let Arrivals::Stream { gap, .. } = &network.arrivals {
        let routing_table = routing.add([(Exit { hop: Hop::POOL, route: 0 }, 1.0)]);
        suppliers.push(Supplier { name: Source::new("arrivals"), times: Sampler::new(gap), routing_table });
    }
    suppliers
}

fn records(network: &SingleClass, instant: f64) -> Vec<Record> {
    let mut records = vec![Record::default(); sums::histograms(network)];
    network.quantiles.iter().for_each(|quantile| records[sums::histogram(quantile.of)].histogram = true);
    for (index, probability) in network.probabilities.iter().enumerate() {
        // A time that equals the threshold but for rounding is on the side that the comparison says.
        let equal_is_within = matches!(probability.comparison, Operation::LessOrEqual | Operation::Greater);
        let longest = probability.threshold + if equal_is_within { instant } else { -instant };
        records[sums::histogram(probability.of)].thresholds.push((longest, sums::beyond(network, index)));
    }
    records
}

fn services(network: &SingleClass) -> Vec<Service> {
    let (mut multi_server, mut load_dependent) = (0.., 0..);
    let service = |node: &Node| match (&node.capacity, node.discipline) {
        (Capacity::Unlimited, _) => Service::Plain { queues: 0.0 },
        (&Capacity::Servers(servers), _) if network.pool.size.is_some_and(|size| size <= servers) => {
            Service::Plain { queues: 0.0 }
        }
        (Capacity::Servers(1), Discipline::Fcfs) => Service::Plain { queues: 1.0 },
        (Capacity::Servers(_), Discipline::Fcfs) => Service::MultiServer(multi_server.next().unwrap_or_default()),
        (Capacity::Speedup(_), _) | (_, Discipline::Ps | Discipline::Delay) => {
            Service::LoadDependent(load_dependent.next().unwrap_or_default())
        }
    };
    network.nodes.iter().map(service).collect()
}

/// The nodes whose only source is a place that resources leave in the order they were sent on.
fn in_order(network: &SingleClass, services: &[Service]) -> Vec<bool> {
    let keeps_order = |place| match place {
        Place::Pool => true,
        Place::Node(node) => {
            matches!(services[node], Service::Plain { queues: 1.0 } | Service::LoadDependent(_))
                || matches!(network.nodes[node].timing, Distribution::Deterministic { .. })
        }
    };
    let mut in_order = vec![None; network.nodes.len()];
    for route in network.routes.iter().filter(|route| route.probability > 0.0) {
        if let Place::Node(node) = route.to {
            let load_dependent = matches!(services[node], Service::LoadDependent(_));
            in_order[node] = Some(in_order[node].is_none() && !load_dependent && keeps_order(route.from));
        }
    }
    in_order.into_iter().map(|known| known == Some(true)).collect()
}
