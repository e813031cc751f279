//! Seeded random networks as model text, for the property tests and the accuracy study.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use soqn::{Model, Options};

/// Exponential nodes of every kind, with branches, loops and rare side trips.
pub struct Network {
    /// What follows each node's name in its declaration.
    pub nodes: Vec<String>,
    /// From, to and probability. Place 0 is the pool, and the nodes follow from 1.
    pub routes: Vec<(usize, usize, f64)>,
    pub size: usize,
}

impl Network {
    /// Two to six nodes, and a pool small enough for a quick exact solution.
    pub fn random(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let count = random.random_range(2..=6);
        let size = random.random_range(2..=[30, 20, 12, 8, 6][count - 2]);
        let mut routes = Vec::new();
        for from in 0..=count {
            let mut targets = vec![(from + 1) % (count + 1)];
            targets.extend((0..random.random_range(0..3)).map(|_| random.random_range(usize::from(from == 0)..=count)));
            targets.sort_unstable();
            targets.dedup();
            let weight = |&to: &usize| random.random_range(0.1..1.0) * if (1..=from).contains(&to) { 0.3 } else { 1.0 };
            let weights: Vec<f64> = targets.iter().map(weight).collect();
            let total: f64 = weights.iter().sum();
            routes.extend(targets.into_iter().zip(weights).map(|(to, weight)| (from, to, weight / total)));
        }
        // Rarely visited nodes are slow, so that several nodes come close to being the bottleneck.
        let mut reach = vec![0.0; count + 1];
        reach[0] = 1.0;
        routes
            .iter()
            .filter(|route| route.1 > route.0)
            .for_each(|&(from, to, chance)| reach[to] += reach[from] * chance);
        let node = |reach: &f64| {
            let (kind, speed) = match random.random_range(0..8) {
                0..3 => ("delay".to_owned(), size as f64 / 2.0),
                3 => ("fcfs servers 2".to_owned(), 2.0),
                4 => ("ps servers 3".to_owned(), 3.0),
                5 => ("fcfs speedup [1, 1.4, 1.6]".to_owned(), 1.6),
                _ => ("fcfs".to_owned(), 1.0),
            };
            format!("{kind} mean {}", random.random_range(3.0..10.0) * speed / reach.max(0.1))
        };
        Self { nodes: reach[1..].iter().map(node).collect(), routes, size }
    }

    /// The declarations of the nodes and routes. The pool is `robots`.
    pub fn statements(&self, name: impl Fn(usize) -> String) -> Vec<String> {
        let place = |place: usize| if place == 0 { "robots".into() } else { name(place) };
        let nodes = self.nodes.iter().zip(1..).map(|(node, index)| format!("node {} {node};", place(index)));
        let routes =
            self.routes.iter().map(|&(from, to, chance)| format!("route {} -> {} {chance};", place(from), place(to)));
        nodes.chain(routes).collect()
    }

    /// The model with nodes `n1`, `n2`, …, after the statements in `head`.
    pub fn source(&self, head: &str) -> String {
        format!("{head}\n{}", self.statements(|node| format!("n{node}")).join("\n"))
    }

    /// The arrival rate that is the share `load` of the stability limit.
    pub fn rate(&self, load: f64) -> f64 {
        let closed = Model::from_source(&self.source(&format!("arrivals saturated; pool robots size {};", self.size)));
        load * closed.unwrap().evaluate(&Options::default()).unwrap().figure("system.throughput").unwrap().value
    }
}
