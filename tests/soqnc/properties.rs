//! Laws that hold for every network and every analytic method, on seeded random networks.

#[path = "networks.rs"]
mod networks;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use soqn::{Engine, Evaluation, Method, Options};

use self::networks::Network;
use crate::support::{assert_close, compile, solve, value};

const METHODS: [Method; 3] = [Method::Lc, Method::Refined, Method::Exact];

/// Each network with each kind of pool, solved by each method.
fn solutions() -> impl Iterator<Item = (Network, Evaluation)> {
    (0..90).map(|seed| {
        let network = Network::random(seed);
        let (size, rate) = (network.size, network.rate(0.3 + 0.0075 * seed as f64));
        let head = match seed % 5 {
            0 => format!("arrivals saturated; pool robots size {size};"),
            1 => format!("arrivals rate {}; pool robots size {size} backlog {};", 1.5 * rate, seed % 4),
            2 => format!("arrivals rate {rate}; pool robots size unlimited;"),
            _ => format!("arrivals rate {rate}; pool robots size {size};"),
        };
        let result = solve(&network.source(&head), METHODS[seed as usize % 3]);
        (network, result)
    })
}

fn of_node(result: &Evaluation, node: usize, figure: &str) -> f64 {
    value(result, &format!("nodes.n{node}.{figure}"))
}

fn inside(network: &Network, result: &Evaluation) -> f64 {
    (1..=network.nodes.len()).map(|node| of_node(result, node, "population")).sum()
}

#[test]
fn what_flows_into_a_place_flows_out_of_it() {
    for (network, result) in solutions() {
        let flow = |place| {
            if place == 0 { value(&result, "system.throughput") } else { of_node(&result, place, "throughput") }
        };
        for place in 0..=network.nodes.len() {
            let entering = network.routes.iter().filter(|route| route.1 == place);
            assert_close(entering.map(|&(from, _, chance)| flow(from) * chance).sum(), flow(place), 1e-12);
        }
    }
}

/// An analytic method derives its times from its numbers by this very law. So the numbers here are analytic, and
/// the times are those that simulated customers spent, taken from their own clocks.
#[test]
fn littles_law_joins_computed_numbers_to_simulated_times() {
    for seed in 0..12 {
        let network = Network::random(seed);
        let source =
            network.source(&format!("arrivals rate {}; pool robots size {};", network.rate(0.7), network.size));
        let computed = solve(&source, Method::Exact);
        let mut options = Options::default();
        (options.method, options.engine, options.customers) = (Method::Sim, Engine::Event, Some(60_000));
        let simulated = compile(&source).evaluate(&options).unwrap();
        let check = |number: f64, flow: &str, time: &str| {
            let (implied, time) = (number / value(&computed, flow), simulated.figure(time).unwrap());
            let slack = 2.5 * time.half_width.unwrap_or(0.0) + 1e-9 * implied;
            assert!((time.value - implied).abs() <= slack, "{time:?} against {implied} in\n{source}");
        };
        for node in 1..=network.nodes.len() {
            let path = |figure: &str| format!("nodes.n{node}.{figure}");
            check(of_node(&computed, node, "population"), &path("throughput"), &path("response"));
            check(of_node(&computed, node, "queue"), &path("throughput"), &path("wait"));
        }
        let queue = value(&computed, "external.queue");
        check(queue, "system.throughput", "external.wait");
        check(inside(&network, &computed) + queue, "system.throughput", "system.response");
    }
}

#[test]
fn a_node_is_busy_no_more_often_than_its_population_allows() {
    for (network, result) in solutions() {
        for node in 1..=network.nodes.len() {
            let figure = |figure| of_node(&result, node, figure);
            assert!((0.0..=1.0).contains(&figure("p_idle")) && 1.0 - figure("p_idle") <= figure("population") + 1e-9);
        }
    }
}

#[test]
fn every_resource_is_in_the_pool_or_at_a_node() {
    for (network, result) in solutions().filter(|(_, result)| result.figure("pool.size").is_some()) {
        assert_close(inside(&network, &result) + value(&result, "pool.idle"), network.size as f64, 1e-7);
    }
}

#[test]
fn names_and_the_order_of_statements_do_not_matter() {
    for seed in 0..45 {
        let (network, method) = (Network::random(seed), METHODS[seed as usize % 3]);
        let head = format!("arrivals rate {}; pool robots size {};", network.rate(0.8), network.size);
        let name = |node: usize| format!("Prüfung{}", 9 - node);
        let mut statements = network.statements(name);
        statements.push(head.clone());
        statements.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let (plain, shuffled) = (network.source(&head), statements.join("\n"));
        let (plain, shuffled) = (solve(&plain, method), solve(&shuffled, method));
        assert_close(value(&shuffled, "external.wait"), value(&plain, "external.wait"), 1e-7);
        for node in 1..=network.nodes.len() {
            let path = format!("nodes.{}.response", name(node));
            assert_close(value(&shuffled, &path), of_node(&plain, node, "response"), 1e-7);
        }
    }
}

#[test]
fn the_unit_of_time_does_not_matter() {
    for seed in 0..30 {
        let (network, method) = (Network::random(seed), METHODS[seed as usize % 3]);
        let wait = |scale: f64| {
            let nodes = network.nodes.iter().map(|node| format!("{node} * {scale:e}")).collect();
            let head = format!("arrivals rate {:e}; pool robots size {};", network.rate(0.9) / scale, network.size);
            let scaled = Network { nodes, routes: network.routes.clone(), size: network.size };
            value(&solve(&scaled.source(&head), method), "external.wait") / scale
        };
        for scale in [1e-9, 1e9] {
            assert_close(wait(scale), wait(1.0), 1e-7);
        }
    }
}

#[test]
fn next_to_the_limit_the_wait_is_inverse_to_the_slack() {
    for seed in 0..30 {
        let (network, method) = (Network::random(seed), METHODS[seed as usize % 3]);
        let wait = |slack: f64| {
            let head = format!("arrivals rate {}; pool robots size {};", network.rate(1.0 - slack), network.size);
            slack * value(&solve(&network.source(&head), method), "external.wait")
        };
        assert_close(wait(1e-9), wait(1e-7), 1e-4);
    }
}

#[test]
fn a_route_of_one_in_a_trillion_keeps_its_digits() {
    let model = "arrivals rate 0.5; pool p size 3; node a fcfs mean 1; node rare fcfs mean 1e9;
         route p -> a -> rare 1e-12, p rest; route rare -> p;";
    for method in METHODS {
        assert_close(value(&solve(model, method), "nodes.rare.utilization"), 5e-4, 1e-12);
    }
}
