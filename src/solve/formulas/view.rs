//! The view of a model that is one queue with Poisson arrivals: at its only node, or at its only pool.
//!
//! Every struct is taken apart without `..`, so a new field does not compile until it is dealt with here.

use crate::ir::{
    Arrivals, Buffer, Capacity, Class, ClassId, Count, Discipline, Distribution, Model, Node, PerClass, Place, Policy,
    Pool, Route, RoutingTable, Source, WhenFull,
};

pub struct SingleQueue<'a> {
    pub model: &'a Model,
    pub location: Location,
    pub servers: usize,
    pub order: Order,
    pub streams: Vec<Stream<'a>>,
    /// Places to wait, past which customers are lost.
    pub room: Option<usize>,
    /// The rate at which each waiting customer abandons.
    pub impatience: f64,
}

/// Where customers wait.
#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    Pool,
    Node,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Fcfs,
    /// Last come or random: the means are those of `Fcfs` while nobody abandons, and the spread is wider.
    Blind,
    Priority,
    Preemptive,
}

pub struct Stream<'a> {
    pub class: ClassId,
    /// 0 for all, unless the order goes by rank.
    pub rank: usize,
    pub rate: f64,
    pub service: &'a Distribution,
}

impl<'a> SingleQueue<'a> {
    /// `None` unless the model is such a queue and a formula covers it.
    pub fn new(model: &'a Model) -> Option<Self> {
        let Model {
            classes,
            sources,
            pools,
            nodes,
            // The routes that are accepted below lead to neither.
            forks: _,
            junctions: _,
            routing,
            timeline,
            // A formula leaves out what it cannot give of these.
            passages: _,
            quantiles: _,
            probabilities: _,
            terms: _,
            measures: _,
            requirements: _,
        } = model;
        let ([pool], [node], None) = (&pools[..], &nodes[..], timeline) else { return None };
        if !routing.iter().all(is_one_visit) {
            return None;
        }
        let (mut queue, patience) = Self::without_streams(model, pool, node)?;
        for Source { pool: _, arrivals } in sources.iter() {
            let Arrivals::Stream { class, rate, gap, batch: Count::Fixed(1) } = arrivals else { return None };
            let Class { name: _, rank } = classes[*class];
            let rank = if matches!(queue.order, Order::Priority | Order::Preemptive) { rank } else { 0 };
            let (rate, service) = (rate.constant().filter(|_| gap.is_exponential())?, node.service.get(*class)?);
            queue.streams.push(Stream { class: *class, rank, rate, service });
        }
        queue.streams.sort_by_key(|stream| stream.rank);
        if queue.order != Order::Blind && queue.streams.iter().all(|stream| stream.rank == queue.streams[0].rank) {
            queue.order = Order::Fcfs;
        }
        if let Some(patience) = patience {
            queue.impatience = 1.0 / common_exponential(queue.streams.iter().map(|stream| patience.get(stream.class)))?;
        }
        queue.has_formula().then_some(queue)
    }

    /// The mean service time, if it is exponential and alike for all.
    pub fn exponential_service(&self) -> Option<f64> {
        common_exponential(self.streams.iter().map(|stream| Some(stream.service)))
    }

    pub fn rate(&self) -> f64 {
        self.streams.iter().map(|stream| stream.rate).sum()
    }

    /// The work that arrives, over the most that the servers can do.
    pub fn load(&self) -> f64 {
        self.streams.iter().map(|stream| stream.rate * stream.service.mean()).sum::<f64>() / self.servers as f64
    }

    /// The factor by which the arrivals could grow before the servers cannot keep up. Impatience sets no limit.
    pub fn max_load(&self) -> Option<f64> {
        (self.impatience == 0.0).then(|| 1.0 / self.load())
    }

    pub fn is_lossless(&self) -> bool {
        self.room.is_none() && self.impatience == 0.0
    }

    fn has_formula(&self) -> bool {
        let is_markovian = self.exponential_service().is_some();
        match self.order {
            _ if self.is_lossless() => {
                is_markovian
                    || (self.servers == 1 && self.streams.iter().all(|stream| stream.service.scv().is_finite()))
            }
            Order::Fcfs => is_markovian,
            Order::Blind | Order::Priority | Order::Preemptive => false,
        }
    }

    fn without_streams(
        model: &'a Model,
        pool: &'a Pool,
        node: &'a Node,
    ) -> Option<(Self, Option<&'a PerClass<Distribution>>)> {
        let Pool { name: _, size, backlog, priority, patience: pool_patience, over: None } = pool else { return None };
        let Node { name: _, discipline, capacity, service: _, buffer, breakdowns: None, patience } = node else {
            return None;
        };
        let servers = match capacity {
            Capacity::Unlimited => usize::MAX,
            Capacity::Servers(servers) => servers.constant()?,
            Capacity::Speedup(_) => return None,
        };
        let queue = |location, servers, order, room| Self {
            model,
            location,
            servers,
            order,
            streams: Vec::new(),
            room,
            impatience: 0.0,
        };
        if let Some(size) = size {
            // Nobody waits at the node, so its buffer and its patience never come into play.
            let size = size.constant().filter(|&size| size <= servers && buffer.is_none() && patience.is_none())?;
            let order = if *priority { Order::Priority } else { Order::Fcfs };
            return Some((queue(Location::Pool, size, order, *backlog), pool_patience.as_ref()));
        }
        let order = match discipline {
            Discipline::Fcfs => Order::Fcfs,
            Discipline::Lcfs | Discipline::Random => Order::Blind,
            Discipline::Priority => Order::Priority,
            Discipline::Preemptive => Order::Preemptive,
            Discipline::Ps | Discipline::Delay => return None,
        };
        let room = match buffer {
            None => None,
            Some(Buffer { places, when_full: WhenFull::Lose }) => Some(*places),
            Some(Buffer { places: _, when_full: WhenFull::Block | WhenFull::Overflow(_) }) => return None,
        };
        Some((queue(Location::Node, servers, order, room), patience.as_ref()))
    }
}

/// Whether a table leads from the pool to the node or back, for certain and in the same class.
pub fn is_one_visit(table: &RoutingTable) -> bool {
    let RoutingTable { from, class, policy, routes } = table;
    let leads_on = |&Route { to, class: next, probability }: &Route| {
        let ends = matches!((from, to), (Place::Pool(_), Place::Node(_)) | (Place::Node(_), Place::Pool(_)));
        probability == 0.0 || (ends && next == *class)
    };
    *policy == Policy::Random && routes.iter().all(leads_on)
}

/// The mean of times that are all exponential with the same one.
fn common_exponential<'a>(times: impl Iterator<Item = Option<&'a Distribution>>) -> Option<f64> {
    let mut means = times.map(|time| time.filter(|time| time.is_exponential()).map(Distribution::mean));
    let first = means.next()??;
    means.all(|mean| mean == Some(first)).then_some(first)
}
