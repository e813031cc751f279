//! The traffic equations of a general model: how often a customer is at each place in each class.
//!
//! They are exact for random routes and forks. A dispatch counts as equal shares, and nobody as lost.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use crate::ir::{Arrivals, ClassId, Model, Place, Policy, PoolId, RoutingTable};
use crate::solve::error::SolveError;
use crate::solve::traffic::{Link, Traffic};

/// The lists of tables run parallel to the model's.
pub struct Flows {
    /// For each table, the visits per customer of its pool.
    pub visits: Vec<f64>,
    /// For each table, the pool that its customers arrived at. Pools share no table, since a customer
    /// returns to its own.
    pub origins: Vec<Option<PoolId>>,
    pub starts: Vec<Start>,
    /// For each pool, the customers offered in a second, on average. It is 0 where no stream arrives.
    pub rates: Vec<f64>,
    /// Each pool's share of all customers: by arrival rates, or equal where some pool is closed.
    mix: Vec<f64>,
    /// A closed chain can settle into different sets of classes, so its shares of them are a matter of luck.
    pub is_reducible: bool,
}

/// A class in which customers start, and its share of those at its pool.
#[derive(Clone, Copy)]
pub struct Start {
    pub pool: PoolId,
    pub class: ClassId,
    pub table: usize,
    pub share: f64,
}

impl Flows {
    pub fn new(model: &Model) -> Result<Self, SolveError> {
        let mut flows = Self {
            visits: vec![0.0; model.routing.len()],
            origins: vec![None; model.routing.len()],
            starts: Vec::new(),
            rates: vec![0.0; model.pools.len()],
            mix: vec![0.0; model.pools.len()],
            is_reducible: false,
        };
        flows.find_starts(model)?;
        flows.find_origins(model);
        // Customers first, then the parts that they send, then the parts of those.
        let mut entering: Vec<_> = flows.starts.iter().map(|start| (start.table, start.share)).collect();
        for _ in 0..=model.forks.len() {
            let visits = visits_from(model, &entering, |_| false)?;
            flows.visits.iter_mut().zip(&visits).for_each(|(sum, visits)| *sum += visits);
            entering = parts_sent(model, &visits);
            if entering.is_empty() {
                break;
            }
        }
        Ok(flows)
    }

    /// The visits to a table per customer of any pool.
    pub fn visits_per_customer(&self, table: usize) -> f64 {
        self.origins[table].map_or(0.0, |pool| self.visits[table] * self.mix[pool])
    }

    /// The same for each node.
    pub fn node_visits(&self, model: &Model) -> Vec<f64> {
        let mut sums = vec![0.0; model.nodes.len()];
        for (index, table) in model.routing.iter().enumerate() {
            if let Place::Node(node) = table.from {
                sums[node] += self.visits_per_customer(index);
            }
        }
        sums
    }

    /// The traffic equations of customers from their start, in which they leave after a table for which
    /// `stop` holds.
    pub fn equations(&self, model: &Model, stop: impl Fn(&RoutingTable) -> bool) -> Traffic {
        // Each start is given the same weight, so that none is too rare to be reached.
        let entering: Vec<_> = self.starts.iter().map(|start| (start.table, 1.0)).collect();
        equations(model, &entering, stop)
    }

    fn find_starts(&mut self, model: &Model) -> Result<(), SolveError> {
        for source in model.sources.iter() {
            let pool = source.pool;
            let shares = match &source.arrivals {
                Arrivals::Stream { class, rate, gap: _, batch } => {
                    let rate = rate.values().iter().sum::<f64>() / rate.values().len() as f64 * batch.mean();
                    self.rates[pool] += rate;
                    vec![(*class, rate)]
                }
                Arrivals::Saturated { classes } if classes.len() == 1 => vec![(classes[0], 1.0)],
                Arrivals::Saturated { classes } => self.chain_shares(model, pool, classes)?,
            };
            self.starts.extend(shares.into_iter().filter_map(|(class, share)| {
                Some(Start { pool, class, table: model.table_index(Place::Pool(pool), class)?, share })
            }));
        }
        for start in self.starts.iter_mut().filter(|start| self.rates[start.pool] > 0.0) {
            start.share /= self.rates[start.pool];
        }
        let is_open = self.starts.iter().all(|start| self.rates[start.pool] > 0.0);
        for start in &self.starts {
            self.mix[start.pool] = if is_open { self.rates[start.pool] } else { 1.0 };
        }
        let total: f64 = self.mix.iter().sum();
        self.mix.iter_mut().for_each(|share| *share /= total);
        Ok(())
    }

    /// The long-run share of a closed chain's cycles that start in each of its classes.
    fn chain_shares(
        &mut self,
        model: &Model,
        pool: PoolId,
        classes: &[ClassId],
    ) -> Result<Vec<(ClassId, f64)>, SolveError> {
        let start = |class: ClassId| model.table_index(Place::Pool(pool), class);
        let Some(first) = start(classes[0]) else { return Ok(Vec::new()) };
        // The tables that the chain can reach, and the moves between them.
        let mut graph = DiGraph::<usize, f64>::new();
        let mut vertices = FxHashMap::from_iter([(first, graph.add_node(first))]);
        let mut open = vec![first];
        while let Some(table) = open.pop() {
            for (place, class, probability) in moves(&model.routing[table]) {
                let Some(next) = model.table_index(place, class) else { continue };
                let to = *vertices.entry(next).or_insert_with(|| {
                    open.push(next);
                    graph.add_node(next)
                });
                graph.add_edge(vertices[&table], to, probability);
            }
        }
        let mut components = kosaraju_scc(&graph);
        components.iter_mut().for_each(|component| component.sort_unstable());
        components.retain(|own| own.iter().all(|&from| graph.neighbors(from).all(|to| own.binary_search(&to).is_ok())));
        self.is_reducible |= components.len() > 1;

        // Count the visits between two returns to one table that the chain keeps coming back to.
        let reference = graph[components[0][0]];
        let links = graph.raw_edges().iter().map(|edge| {
            let (from, to) = (graph[edge.source()], graph[edge.target()]);
            (from + 1, if to == reference { 0 } else { to + 1 }, edge.weight)
        });
        let visits = Traffic::of_links(model.routing.len() + 1, links.chain([(0, reference + 1, 1.0)])).visits()?;
        let cycles = |class: ClassId| start(class).map_or(0.0, |table| visits[table]);
        let total: f64 = classes.iter().map(|&class| cycles(class)).sum();
        Ok(classes.iter().map(|&class| (class, cycles(class) / total)).collect())
    }

    fn find_origins(&mut self, model: &Model) {
        let mut open: Vec<_> = self.starts.iter().map(|start| (start.table, start.pool)).collect();
        while let Some((table, pool)) = open.pop() {
            if self.origins[table].replace(pool).is_none() {
                let routes = model.routing[table].routes.iter().filter(|route| !matches!(route.to, Place::Pool(_)));
                let next = routes.map(|route| (route.to, route.class));
                let next = next.chain(moves(&model.routing[table]).map(|(place, class, _)| (place, class)));
                open.extend(next.filter_map(|(place, class)| Some((model.table_index(place, class)?, pool))));
            }
        }
    }
}

/// Where whoever is at a table is next, in which class, and with what probability. From a fork that is its join.
fn moves(table: &RoutingTable) -> impl Iterator<Item = (Place, ClassId, f64)> {
    let join = if let Place::Fork(fork) = table.from { Some((Place::Join(fork), table.class, 1.0)) } else { None };
    let routes = table.routes.iter().filter(|route| route.probability > 0.0 && table.policy != Policy::Fork);
    routes.map(|route| (route.to, route.class, route.probability)).chain(join)
}

/// The visits to each table of those who enter at some tables in given numbers.
fn visits_from(
    model: &Model,
    entering: &[(usize, f64)],
    stop: impl Fn(&RoutingTable) -> bool,
) -> Result<Vec<f64>, SolveError> {
    let total: f64 = entering.iter().map(|&(_, number)| number).sum();
    Ok(equations(model, entering, stop).visits()?.iter().map(|visits| visits * total).collect())
}

/// The places of the equations are the routing tables, numbered from 1, and the outside, which is 0.
fn equations(model: &Model, entering: &[(usize, f64)], stop: impl Fn(&RoutingTable) -> bool) -> Traffic {
    let total: f64 = entering.iter().map(|&(_, number)| number).sum();
    let mut links: Vec<Link> = Vec::new();
    links.extend(entering.iter().filter(|entry| entry.1 > 0.0).map(|&(table, number)| (0, table + 1, number / total)));
    for (index, table) in model.routing.iter().enumerate() {
        if stop(table) {
            links.push((index + 1, 0, 1.0));
            continue;
        }
        links.extend(moves(table).map(|(place, class, probability)| {
            // A customer ends at its pool, and a part at its join.
            let ends = matches!(place, Place::Pool(_) | Place::Join(_)) && table.policy != Policy::Fork;
            let next = model.table_index(place, class).filter(|_| !ends);
            (index + 1, next.map_or(0, |next| next + 1), probability)
        }));
    }
    Traffic::of_links(model.routing.len() + 1, links)
}

/// The tables at which parts start, with their numbers, given the visits to the forks.
fn parts_sent(model: &Model, visits: &[f64]) -> Vec<(usize, f64)> {
    let mut parts = Vec::new();
    for (table, &visits) in model.routing.iter().zip(visits).filter(|&(_, &visits)| visits > 0.0) {
        let Place::Fork(fork) = table.from else { continue };
        let each = model.forks[fork].parts.get(table.class).map_or(0.0, |count| count.mean());
        let sent = table.routes.iter().filter(|route| route.probability > 0.0 && !matches!(route.to, Place::Join(_)));
        parts.extend(
            sent.filter_map(|route| {
                Some((model.table_index(route.to, route.class)?, visits * each * route.probability))
            }),
        );
    }
    parts
}
