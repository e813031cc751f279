//! Turns the routing tables into exits.

use rustc_hash::FxHashMap;

use super::controls::{Controls, Draws};
use super::parts::{Choice, Dispatch, Exit, Hop, Routes};
use crate::ir::{ClassId, Model, Place, Policy, Route, RoutingTable};

/// A dispatch with more nodes on its paths than this keeps them ranked.
const MOST_SEARCHED: usize = 8;
/// The times that lie ahead of each table need only be rough, since they merely weigh a control variate.
const SWEEPS: usize = 16;

/// Finds the stop, split or exit that a route leads to.
pub struct Targets<'a> {
    model: &'a Model,
    pub first_stop: usize,
    pub first_split: usize,
    pub first_join: usize,
}

impl<'a> Targets<'a> {
    pub fn new(model: &'a Model) -> Self {
        let before = |is_before: fn(Place) -> bool| model.routing.partition_point(|table| is_before(table.from));
        Self {
            model,
            first_stop: before(|place| matches!(place, Place::Pool(_))),
            first_split: before(|place| matches!(place, Place::Pool(_) | Place::Node(_))),
            first_join: before(|place| matches!(place, Place::Pool(_) | Place::Node(_) | Place::Fork(_))),
        }
    }

    pub fn table(&self, place: Place, class: ClassId) -> usize {
        self.model.table_index(place, class).expect("a class has a table at every place that it reaches")
    }

    pub fn hop(&self, place: Place, class: ClassId) -> Hop {
        match place {
            Place::Pool(_) => Hop::Finish(class.0 as u32),
            Place::Node(_) => Hop::Stop((self.table(place, class) - self.first_stop) as u32),
            Place::Fork(_) => Hop::Split((self.table(place, class) - self.first_split) as u32),
            Place::Join(_) => Hop::Join,
            Place::Junction(_) => Hop::Junction(self.table(place, class) as u32),
        }
    }

    fn hop_of(&self, route: &Route) -> Hop {
        let &Route { to, class, probability: _ } = route;
        self.hop(to, class)
    }

    /// The table at the end of a route; none at the end of a customer's or a part's way.
    fn table_after(&self, route: &Route) -> Option<usize> {
        (!matches!(route.to, Place::Pool(_) | Place::Join(_))).then(|| self.table(route.to, route.class))
    }
}

pub fn routes(targets: &Targets, controls: &mut Controls) -> Routes {
    let model = targets.model;
    let ahead = if controls.is_enabled() { times_ahead(targets) } else { vec![0.0; model.routing.len()] };
    let ahead = |route: &Route| targets.table_after(route).map_or(0.0, |table| ahead[table]);
    let mut built = Routes::default();
    let (mut turns, mut dispatches) = (FxHashMap::default(), FxHashMap::default());
    for table in model.routing.iter() {
        let RoutingTable { from, class: _, policy, routes } = table;
        let hops = || routes.iter().map(|route| targets.hop_of(route)).collect();
        let exit = match (table.certain_route(), policy) {
            (Some(route), _) => Exit::Certain(targets.hop_of(route)),
            // Nobody takes this exit: a split has the branches.
            (None, Policy::Fork) => Exit::Certain(Hop::Join),
            (None, Policy::Random) => {
                let mean: f64 = routes.iter().map(|route| route.probability * ahead(route)).sum();
                let choice = |route| Choice { hop: targets.hop_of(route), surplus: (ahead(route) - mean) as f32 };
                let choices = || routes.iter().map(|route| (choice(route), route.probability));
                if choices().all(|(choice, _)| choice.surplus.is_finite()) {
                    controls.routes = controls.open(Draws::Routes);
                    Exit::Random(built.choices.add(choices()))
                } else {
                    Exit::Random(built.choices.add(choices().map(|(choice, p)| (Choice { surplus: 0.0, ..choice }, p))))
                }
            }
            (None, Policy::RoundRobin) => {
                let (places, next) = (routes.iter().map(|route| route.to).collect::<Vec<_>>(), turns.len() as u32);
                Exit::RoundRobin { turn: *turns.entry((*from, places)).or_insert(next), hops: hops() }
            }
            (None, Policy::ShortestQueue) => {
                let dispatch = *dispatches.entry(paths(model, routes)).or_insert_with_key(|paths| {
                    let is_ranked = paths.iter().map(|path| path.len().max(1)).sum::<usize>() > MOST_SEARCHED;
                    built.dispatches.push(Dispatch { paths: paths.clone(), is_ranked });
                    built.dispatches.len() as u32 - 1
                });
                Exit::ShortestQueue { dispatch, hops: hops() }
            }
        };
        built.exits.push(exit);
    }
    Routes { turns: turns.len(), ..built }
}

/// The nodes that count against each route. One that counts against all of them decides nothing.
fn paths(model: &Model, routes: &[Route]) -> Vec<Vec<u32>> {
    let path = |route| model.path_to_queue(route).into_iter().map(|node| node.0 as u32).collect();
    let mut paths: Vec<Vec<u32>> = routes.iter().map(path).collect();
    let mut uses = FxHashMap::<u32, usize>::default();
    paths.iter().flatten().for_each(|&node| *uses.entry(node).or_default() += 1);
    paths.iter_mut().for_each(|path| path.retain(|node| uses[node] < routes.len()));
    paths
}

/// Roughly the service time that a customer has ahead of it at each table, by Gauss–Seidel sweeps.
fn times_ahead(targets: &Targets) -> Vec<f64> {
    let Model { routing, nodes, .. } = targets.model;
    let links = |table: &RoutingTable| -> Vec<(usize, f64)> {
        table.routes.iter().filter_map(|route| Some((targets.table_after(route)?, route.probability))).collect()
    };
    let own = |table: &RoutingTable| match table.from {
        Place::Node(node) => nodes[node].service.get(table.class).map_or(0.0, |service| service.mean()),
        Place::Pool(_) | Place::Fork(_) | Place::Join(_) | Place::Junction(_) => 0.0,
    };
    let rows: Vec<_> = routing.iter().map(|table| (own(table), links(table))).collect();
    let mut ahead = vec![0.0; rows.len()];
    for _ in 0..SWEEPS {
        for (table, (own, links)) in rows.iter().enumerate().rev() {
            ahead[table] = own + links.iter().map(|&(next, probability)| probability * ahead[next]).sum::<f64>();
        }
    }
    ahead
}
