//! Networks for the tests of the solvers.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::distribution::Distribution;
use super::single_class::{Arrivals, Capacity, Discipline, Node, Place, Pool, Route, SingleClass};

pub fn delay(name: &str, mean: f64) -> Node {
    node(name, Discipline::Delay, Capacity::Unlimited, Distribution::Exponential { mean })
}

pub fn fcfs(name: &str, mean: f64, servers: usize) -> Node {
    node(name, Discipline::Fcfs, Capacity::Servers(servers), Distribution::Exponential { mean })
}

pub fn node(name: &str, discipline: Discipline, capacity: Capacity, timing: Distribution) -> Node {
    Node { name: name.into(), discipline, capacity, timing }
}

/// A semi-open network with Poisson arrivals. Routes call the pool `pool`.
pub fn network(rate: f64, size: usize, nodes: Vec<Node>, routes: &[(&str, &str, f64)]) -> SingleClass {
    let place = |name: &str| match nodes.iter().position(|node| node.name == name) {
        Some(node) => Place::Node(node),
        None if name == "pool" => Place::Pool,
        None => panic!("no node {name}"),
    };
    let routes = routes.iter().map(|&(from, to, probability)| Route { from: place(from), to: place(to), probability });
    let routes = routes.collect();
    assemble(rate, size, nodes, routes)
}

/// The nodes in a line from the pool and back to it.
pub fn ring(rate: f64, size: usize, nodes: Vec<Node>) -> SingleClass {
    let places = nodes.len() + 1;
    let step = |i| Route { from: Place::from_index(i), to: Place::from_index((i + 1) % places), probability: 1.0 };
    assemble(rate, size, nodes, (0..places).map(step).collect())
}

/// The warehouse of Otten et al. (2022), section 5.4. The pickers are nodes 0 and 1, the
/// replenisher node 2.
pub fn warehouse(rate: f64, size: usize) -> SingleClass {
    let mut nodes = vec![fcfs("p1", 10.0, 1), fcfs("p2", 10.0, 1), fcfs("r", 30.0, 1), delay("sp", 18.4)];
    nodes.extend(["pp1", "pp2", "p1s", "p2s", "p1r", "p2r", "rs"].map(|name| delay(name, 34.5)));
    let mut routes = vec![("pool", "sp", 1.0), ("r", "rs", 1.0), ("rs", "pool", 1.0)];
    for [trip, picker, store, refill] in [["pp1", "p1", "p1s", "p1r"], ["pp2", "p2", "p2s", "p2r"]] {
        routes.extend([("sp", trip, 0.5), (trip, picker, 1.0), (picker, store, 0.8), (picker, refill, 0.2)]);
        routes.extend([(store, "pool", 1.0), (refill, "r", 1.0)]);
    }
    network(rate, size, nodes, &routes)
}

/// An exponential network of every kind of node, with loops and branches. It is saturated: the
/// caller sets arrivals to suit its limit.
pub fn random(seed: u64, nodes: usize, size: usize) -> SingleClass {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let list = (0..nodes).map(|i| {
        let (name, mean) = (format!("n{i}"), random.random_range(2.0..40.0));
        let queue = if random.random_bool(0.7) { Discipline::Fcfs } else { Discipline::Ps };
        let capacity = match random.random_range(0..6) {
            0 => return delay(&name, mean),
            1 => return delay(&name, 20.0),
            2 => Capacity::Servers(random.random_range(2..4)),
            3 => Capacity::Speedup([1.0, random.random_range(1.0..2.0), random.random_range(1.0..2.5)].into()),
            _ => Capacity::Servers(1),
        };
        node(&name, queue, capacity, Distribution::Exponential { mean })
    });
    let list = list.collect();
    let mut routes = Vec::new();
    for from in 0..=nodes {
        let mut targets = vec![(from + 1) % (nodes + 1)];
        for _ in 0..random.random_range(0..3) {
            targets.push(random.random_range(usize::from(from == 0)..=nodes));
        }
        targets.sort_unstable();
        targets.dedup();
        let weights: Vec<f64> = targets.iter().map(|_| random.random_range(0.3..1.0)).collect();
        let total: f64 = weights.iter().sum();
        routes.extend(targets.iter().zip(weights).map(|(&to, weight)| Route {
            from: Place::from_index(from),
            to: Place::from_index(to),
            probability: weight / total,
        }));
    }
    SingleClass { arrivals: Arrivals::Saturated, ..assemble(1.0, size, list, routes) }
}

fn assemble(rate: f64, size: usize, nodes: Vec<Node>, mut routes: Vec<Route>) -> SingleClass {
    routes.sort_by_key(|route| (route.from, route.to));
    SingleClass {
        arrivals: Arrivals::poisson(rate),
        pool: Pool { name: "robots".into(), size: Some(size), backlog: None },
        nodes: nodes.into(),
        routes: routes.into(),
        passages: [].into(),
        quantiles: [].into(),
        probabilities: [].into(),
        terms: [].into(),
        measures: [].into(),
        requirements: [].into(),
    }
}
