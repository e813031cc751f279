//! Whole models against the formulas of the textbooks and the published warehouse.

use soqn::{Basis, Evaluation, Method};

use crate::support::{assert_close, solve, value};

/// Solves a model with one node `a` behind the pool `p`.
fn single(statements: &str) -> Evaluation {
    solve(&format!("{statements} route p -> a -> p;"), Method::Auto)
}

#[track_caller]
fn assert_exact(result: &Evaluation, path: &str, expected: f64) {
    assert_close(value(result, path), expected, 1e-9);
    assert_eq!(result.figure(path).unwrap().basis, Basis::Exact, "{path}");
}

fn erlang_b(servers: u32, offered: f64) -> f64 {
    (1..=servers).fold(1.0, |lost, servers| offered * lost / (f64::from(servers) + offered * lost))
}

#[test]
fn m_m_1_is_the_same_wherever_the_queue_stands() {
    for size in ["1", "7", "1000000", "unlimited"] {
        let result = single(&format!("arrivals rate 0.08; pool p size {size}; node a fcfs mean 10;"));
        assert_eq!(result.method(), Method::ProductForm);
        assert_exact(&result, "system.response", 50.0);
        assert_exact(&result, "nodes.a.p_idle", 0.2);
    }
    let result =
        single("arrivals rate 0.08; pool p size 1; node a fcfs mean 10; measure q = quantile(external.wait, 95%);");
    assert_exact(&result, "measures.q", (0.8_f64 / 0.05).ln() / 0.02);
}

#[test]
fn m_m_c_follows_erlang_c() {
    for (servers, offered) in [(2, 1.5), (30, 3.0), (500, 480.0), (5000, 4900.0)] {
        let (lost, count) = (erlang_b(servers, offered), f64::from(servers));
        let waiting = lost / (1.0 - offered / count * (1.0 - lost));
        let pool = single(&format!("arrivals rate {offered}; pool p size {servers}; node a delay mean 1;"));
        assert_exact(&pool, "external.p_wait", waiting);
        assert_exact(&pool, "external.wait", waiting / (count - offered));
        for size in ["unlimited", "20000"] {
            let node =
                single(&format!("arrivals rate {offered}; pool p size {size}; node a fcfs servers {servers} mean 1;"));
            assert_exact(&node, "nodes.a.wait", waiting / (count - offered));
        }
    }
}

#[test]
fn lost_customers_follow_erlang_b_whatever_the_distribution() {
    for (servers, offered) in [(1, 0.5), (10, 7.0), (200, 10.0), (2000, 1e6)] {
        let result =
            single(&format!("arrivals rate {offered}; pool p size {servers} backlog 0; node a delay mean 1 cv 3;"));
        assert_exact(&result, "system.p_lost", erlang_b(servers, offered));
    }
}

#[test]
fn a_backlog_gives_m_m_1_k_at_any_load() {
    for load in [0.5_f64, 1.0, 3.0] {
        let result = single(&format!("arrivals rate {load}; pool p size 4 backlog 6; node a fcfs mean 1;"));
        let total: f64 = (0..=10).map(|present| load.powi(present)).sum();
        assert_exact(&result, "system.p_lost", load.powi(10) / total);
        assert_exact(&result, "external.queue", (5..=10).map(|n| f64::from(n - 4) * load.powi(n)).sum::<f64>() / total);
    }
}

#[test]
fn the_repairer_of_machines_is_idle_by_erlang_b() {
    for machines in [1, 10, 150] {
        let model = format!(
            "arrivals saturated; pool p size {machines}; node up delay mean 300; node repair fcfs mean 30;
             route p -> up -> repair -> p;"
        );
        let (result, idle) = (solve(&model, Method::Auto), erlang_b(machines, 10.0));
        assert_exact(&result, "nodes.repair.p_idle", idle);
        assert_exact(&result, "system.throughput", (1.0 - idle) / 30.0);
        assert_exact(&result, "nodes.up.population", 10.0 * (1.0 - idle));
    }
}

#[test]
fn the_limit_itself_is_unstable_and_just_below_it_is_not() {
    assert!(!single("arrivals rate 0.1; pool p size 3; node a fcfs mean 10;").is_stable());
    let result = single("arrivals rate 1 - 1e-9; pool p size 3; node a fcfs mean 1;");
    assert_close(value(&result, "system.response"), 1e9, 1e-6);
}

/// Otten et al., OR Spectrum 44 (2022), section 5.4.
#[test]
fn the_published_warehouse() {
    let warehouse = include_str!("../../examples/rmfs.soqn");
    let with = |fleet: u32, method| solve(&warehouse.replace("fleet = 20", &format!("fleet = {fleet}")), method);
    assert!(!with(17, Method::Lc).is_stable() && with(18, Method::Lc).is_stable());
    let result = with(20, Method::Lc);
    for (node, idle) in [("p1", 0.35), ("p2", 0.35), ("r", 0.22)] {
        assert_exact(&result, &format!("nodes.{node}.p_idle"), idle);
    }
    assert_close(value(&result, "external.wait"), 82.248, 1e-5);
    assert_close(value(&result, "measures.turnover"), 150.24, 1e-4);
    assert_eq!(result.figure("measures.turnover").unwrap().basis, Basis::Approximate);
    // Long simulations give 105 s.
    assert_close(value(&with(20, Method::Refined), "external.wait"), 105.0, 0.01);
}
