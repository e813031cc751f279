//! A model as the stations of JMT's simulator, and the connections between them.
//!
//! All open pools become one source and one sink, and a saturated pool the reference station of its classes. JMT
//! switches classes only at stations, and dispatches over all of a station's connections, so some routes need stations
//! of their own. The names of those have spaces, which no name in a model has.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Export;
use crate::ir::{ClassId, ForkId, Model, NodeId, Place, Policy, Pool, PoolId, Route, RoutingTable, WhenFull};
use crate::source::wording;

pub struct Plan {
    pub stations: Vec<Station>,
    /// For each pool that customers arrive at, the station at which they start.
    pub starts: BTreeMap<PoolId, usize>,
    places: BTreeMap<Place, usize>,
    sink: Option<usize>,
    /// The stations that were added for a route, by name.
    helpers: FxHashMap<String, usize>,
}

pub struct Station {
    pub name: String,
    pub kind: Kind,
    /// For each class that leaves it.
    pub exits: BTreeMap<ClassId, Exit>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Source,
    Sink,
    /// The router that stands for a saturated pool.
    Reference,
    Node(NodeId),
    Router,
    /// Turns every class into this one.
    Switch(ClassId),
    Fork(ForkId),
    Join,
}

#[derive(Clone, PartialEq)]
pub struct Exit {
    pub policy: Policy,
    /// Stations, each once, with their probabilities.
    pub links: Vec<(usize, f64)>,
}

impl Station {
    /// The stations that it is connected to, in the order of a round robin.
    pub fn targets(&self) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        self.exits.values().flat_map(|exit| &exit.links).map(|link| link.0).filter(|&to| seen.insert(to)).collect()
    }

    pub fn is_passed(&self) -> bool {
        matches!(self.kind, Kind::Router | Kind::Switch(_))
    }
}

fn certain(to: usize) -> Exit {
    Exit { policy: Policy::Random, links: vec![(to, 1.0)] }
}

pub fn blocks(model: &Model, node: NodeId) -> bool {
    model.nodes[node].buffer.is_some_and(|buffer| buffer.when_full == WhenFull::Block)
}

impl Plan {
    pub fn new(export: &mut Export) -> Self {
        let model = export.model;
        let (stations, starts, places, sink, helpers) = Default::default();
        let mut plan = Self { stations, starts, places, sink, helpers };
        let mut source = None;
        let mut shortcuts = Vec::new();
        for pool in model.sources.iter().map(|source| source.pool) {
            let start = if export.journeys.closed[pool].is_empty() {
                *source.get_or_insert_with(|| plan.add("Source 1".into(), Kind::Source))
            } else if let Some(node) = first_node(export, pool) {
                shortcuts.push((pool, node));
                continue;
            } else {
                plan.add(model.pools[pool].name.clone(), Kind::Reference)
            };
            plan.starts.insert(pool, start);
            plan.places.insert(Place::Pool(pool), start);
        }
        plan.sink = source.map(|_| plan.add("Sink 1".into(), Kind::Sink));
        let places = || model.routing.chunk_by(|a, b| a.from == b.from);
        for place in places().map(|tables| tables[0].from) {
            let kind = match place {
                Place::Pool(_) => continue,
                Place::Node(node) => Kind::Node(node),
                Place::Fork(fork) => Kind::Fork(fork),
                Place::Join(_) => Kind::Join,
                Place::Junction(_) => Kind::Router,
            };
            let station = plan.add(model.place_name(place).into(), kind);
            plan.places.insert(place, station);
        }
        for (pool, node) in shortcuts {
            plan.starts.insert(pool, plan.places[&Place::Node(node)]);
        }
        for table in model.routing.iter() {
            if let Some(&from) = plan.places.get(&table.from) {
                let exit = plan.exit(export, from, table);
                plan.stations[from].exits.insert(table.class, exit);
            }
        }
        (0..plan.stations.len()).for_each(|station| plan.separate_dispatches(export, station));
        plan
    }

    pub fn station_of(&self, place: Place) -> Option<usize> {
        self.places.get(&place).copied()
    }

    fn add(&mut self, name: String, kind: Kind) -> usize {
        self.stations.push(Station { name, kind, exits: BTreeMap::new() });
        self.stations.len() - 1
    }

    fn helper(&mut self, name: String, kind: Kind, class: ClassId, exit: Exit) -> usize {
        let station = self.helpers.get(&name).copied().unwrap_or_else(|| self.add(name.clone(), kind));
        self.helpers.insert(name, station);
        self.stations[station].exits.insert(class, exit);
        station
    }

    /// The station at which a route ends, and the class there.
    fn end(&self, export: &Export, route: &Route) -> (usize, ClassId) {
        let Place::Pool(pool) = route.to else { return (self.places[&route.to], route.class) };
        match export.journeys.closed[pool][..] {
            [] => (self.sink.expect("the pool is open"), route.class),
            [only] => (self.starts[&pool], only),
            _ => (self.starts[&pool], route.class),
        }
    }

    fn exit(&mut self, export: &mut Export, from: usize, table: &RoutingTable) -> Exit {
        let (model, origin) = (export.model, self.stations[from].name.clone());
        let mut ends: Vec<_> = table.routes.iter().map(|route| (self.end(export, route), route.probability)).collect();
        if let Place::Fork(fork) = table.from {
            // JMT drops a customer for whom no part is sent, so one goes straight to the join.
            let join = self.places[&Place::Join(fork)];
            if ends.iter().all(|&(_, probability)| probability < 1.0) {
                ends.retain(|&((to, _), _)| to != join);
                ends.push(((join, table.class), 1.0));
            }
        }
        // Switching first lets a dispatch see its queues.
        let common = Some(ends[0].0.1).filter(|&class| ends.iter().all(|end| end.0.1 == class));
        let class = common.filter(|_| table.policy == Policy::ShortestQueue).unwrap_or(table.class);
        let (mut links, mut positions) = (Vec::<(usize, f64)>::new(), FxHashMap::<usize, (usize, usize)>::default());
        for ((mut to, next), probability) in ends {
            let target = format!("{origin} to {}", self.stations[to].name);
            let would_stop_source = self.stations[from].kind == Kind::Source
                && matches!(self.stations[to].kind, Kind::Node(node) if blocks(model, node));
            if next != class {
                let name = format!("{target} as {}", export.class_name(next));
                to = self.helper(name, Kind::Switch(next), next, certain(to));
            } else if would_stop_source {
                to = self.helper(target.clone(), Kind::Router, class, certain(to));
            }
            let (position, count) = positions.entry(to).or_insert((links.len(), 0));
            *count += 1;
            match *count {
                1 => links.push((to, probability)),
                _ if table.policy == Policy::Random => links[*position].1 += probability,
                again => {
                    let name = format!("{origin} to {} {again}", self.stations[to].name);
                    links.push((self.helper(name, Kind::Router, class, certain(to)), probability));
                }
            }
        }
        let policy = if links.len() == 1 && table.policy != Policy::Fork { Policy::Random } else { table.policy };
        let exit = Exit { policy, links };
        if policy == Policy::ShortestQueue {
            self.check_view(export, table, &exit);
        }
        if class == table.class {
            return exit;
        }
        let name = format!("{origin} from {} to {}", export.class_name(table.class), export.class_name(class));
        certain(self.helper(name, Kind::Switch(class), class, exit))
    }

    /// JMT's shortest queue counts only the customers of the stations that it is connected to.
    fn check_view(&self, export: &mut Export, table: &RoutingTable, exit: &Exit) {
        let sees_less = |(route, &(to, _)): (&Route, &(usize, f64))| {
            let seen = if let Kind::Node(node) = self.stations[to].kind { Some(node) } else { None };
            export.model.path_to_queue(route) != seen.as_slice()
        };
        if table.routes.iter().zip(&exit.links).any(sees_less) {
            let place = wording::quoted(export.model.place_name(table.from));
            let message =
                format!("the shortest queue out of {place} counts only the customers at the very next station");
            export.warn(None, message, "JMT does not look on to the queue behind it, so its waits can be much longer");
        }
    }

    /// Gives each dispatch a router of its own, unless all classes of the station have the same. The source lies outside
    /// a limited pool's region, and the choice must come after the wait there, so its dispatch gets one too.
    fn separate_dispatches(&mut self, export: &mut Export, station: usize) {
        let Station { name, kind, exits } = &self.stations[station];
        let mut dispatches: Vec<(Exit, Vec<ClassId>)> = Vec::new();
        for (&class, exit) in
            exits.iter().filter(|(_, exit)| matches!(exit.policy, Policy::ShortestQueue | Policy::RoundRobin))
        {
            match dispatches.iter_mut().find(|(other, _)| other == exit) {
                Some((_, classes)) => classes.push(class),
                None => dispatches.push((exit.clone(), vec![class])),
            }
        }
        let (name, all, is_source) = (name.clone(), exits.len(), *kind == Kind::Source);
        for (exit, classes) in dispatches {
            if exit.policy == Policy::RoundRobin && classes.len() > 1 {
                let message =
                    format!("each class gets its own turn at the round robin out of {}", wording::quoted(&name));
                export.warn(None, message, "JMT has no turn that classes share, so its waits can be longer");
            }
            let is_limited = |&class: &ClassId| export.model.pools[export.journeys.pools[class][0]].size.is_some();
            let is_apart = classes.len() < all || (is_source && classes.iter().any(is_limited));
            for &class in classes.iter().filter(|_| is_apart) {
                let name = format!("{name} for {}", export.class_name(classes[0]));
                let router = self.helper(name, Kind::Router, class, exit.clone());
                self.stations[station].exits.insert(class, certain(router));
            }
        }
    }
}

/// The node that can stand for a saturated pool, because every cycle starts there and none comes by again. JMT would
/// count each cycle twice at a node inside a region.
fn first_node(export: &Export, pool: PoolId) -> Option<NodeId> {
    let Export { model, journeys, .. } = export;
    let [class] = journeys.closed[pool][..] else { return None };
    let [Route { to: to @ Place::Node(node), class: next, .. }] = model.table(Place::Pool(pool), class)?.routes[..]
    else {
        return None;
    };
    let is_region = |(index, other): (usize, &Pool)| other.size.is_some() && journeys.closed[index].is_empty();
    let routes = model.routing.iter().flat_map(|table| &table.routes);
    let entrances = routes.filter(|route| route.to == to && journeys.pools[route.class].contains(&pool)).count();
    (next == class && entrances == 1 && !model.pools.iter().enumerate().any(is_region)).then_some(node)
}
