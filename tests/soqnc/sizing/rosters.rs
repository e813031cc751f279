//! Timelines, and lists with a decision in each entry, against exact solutions of the designs around the answer.

use serde_json::json;
use soqn::{Method, Model, Options};

use super::{erlang_wait, size};
use crate::support::{Folder, compile, value};

/// A day of three hours with a peak, and staff who may differ in each.
const DAY: &str = "param staff = [4, 4, 4]; arrivals rate schedule(1h, [4/h, 14/h, 6/h]);
    pool p size schedule(1h, staff) patience 30min; node job delay mean 15min; route p -> job -> p;
    require worst(external.p_wait) <= 25%;";

fn meets(model: &Model, name: &str, value: impl std::fmt::Display) -> bool {
    let mut options = Options::default();
    options.method = Method::Exact;
    model.with(name, value).unwrap().evaluate(&options).unwrap().meets_requirements()
}

#[test]
fn a_fleet_holds_in_the_worst_hour() {
    let (folder, model) = (Folder::with_model(DAY), compile(DAY));
    let fewest = (1..).find(|size| meets(&model, "pool.size", size));
    for method in ["auto", "sim"] {
        let found = size(&folder, &format!("--method {method}"));
        assert_eq!(found["best"]["at"]["pool.size"], json!(fewest), "by {method}");
        assert!(found["notes"].to_string().contains("replaced the pool's schedule"));
    }
}

#[test]
fn no_step_of_a_roster_can_do_with_one_fewer() {
    let (folder, model) = (Folder::with_model(DAY), compile(DAY));
    for method in ["auto", "sim"] {
        let found = size(&folder, &format!("--vary staff[*]=1..12 --method {method}"));
        let entries = found["roster"].as_array().unwrap();
        let staff: Vec<u64> = entries.iter().map(|entry| entry["value"].as_u64().unwrap()).collect();
        assert!(meets(&model, "staff", format!("{staff:?}")), "{staff:?} by {method}");
        for (step, entry) in entries.iter().enumerate() {
            let mut fewer = staff.clone();
            fewer[step] -= 1;
            assert_eq!(entry["one_fewer"], "misses", "by {method}");
            assert!(!meets(&model, "staff", format!("{fewer:?}")), "{fewer:?} by {method}");

            let steady = compile(&format!(
                "arrivals rate {}/h; pool p size 1 patience 30min; node job delay mean 15min; route p -> job -> p;
                 require external.p_wait <= 25%;",
                [4, 14, 6][step]
            ));
            assert_eq!(entry["alone"], json!((1..).find(|size| meets(&steady, "pool.size", size))));
        }
    }
}

#[test]
fn a_roster_that_cannot_be_had_is_no_answer() {
    let folder = Folder::with_model(DAY);
    let found = folder.run("size model.soqn --vary staff[*]=1..3 --format json").exits(3).json();
    assert_eq!(found["neighbours"][0]["at"], json!({"staff[1]": 3, "staff[2]": 3, "staff[3]": 3}));
    folder.run("size model.soqn --vary staf[*]=1..3").exits(2).says("`staff`");
    folder.run("sweep model.soqn --vary staff[*]=1..3").exits(2).says("staff[1]");
}

#[test]
fn a_call_centre_gets_the_same_roster_at_a_node_and_at_a_pool() {
    let day = "let calls = [20, 45, 80, 130, 170, 160, 120, 100, 110, 140, 120, 80, 50, 30, 10, 0];
        param staff = [9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9];
        arrivals rate schedule(30min, calls) / 1h; route p -> a -> p;
        measure in_time = probability(time_to_start(a) <= 20s) * (1 - system.p_abandoned); require least(in_time) >= 80%;";
    let queues = [
        "pool p size schedule(30min, staff) patience 3min; node a delay mean 5min;",
        "pool p size unlimited; node a fcfs servers schedule(30min, staff) mean 5min patience 3min;",
    ];
    let [at_pool, at_node] =
        queues.map(|queue| size(&Folder::with_model(format!("{day}{queue}")), "--vary staff[*]=0..40"));
    assert_eq!((&at_pool["roster"], &at_pool["certainty"]), (&at_node["roster"], &json!("exact")));
    // Sixteen entries are tried several at a time, so each verdict is checked here on its own.
    let model = compile(&format!("{day}{}", queues[0]));
    let staff: Vec<u64> =
        at_pool["roster"].as_array().unwrap().iter().map(|own| own["value"].as_u64().unwrap()).collect();
    assert!(meets(&model, "staff", format!("{staff:?}")));
    for step in (0..staff.len()).filter(|&step| staff[step] > 0) {
        let mut fewer = staff.clone();
        fewer[step] -= 1;
        assert!(!meets(&model, "staff", format!("{fewer:?}")), "{fewer:?}");
    }
}

/// Three stations in an open line, with offered loads of 2, 4 and 6.
const STATIONS: &str = "param servers = [3, 3, 3]; arrivals rate 2; pool p size unlimited;
    for i in 1..3 { node n[i] fcfs servers servers[i] mean i; } route p -> n[1] -> n[2] -> n[3] -> p;";

/// Every stable design of the stations, with its response.
fn stations() -> impl Iterator<Item = ([usize; 3], f64)> {
    let stay = |node: usize, servers| node as f64 * (1.0 + erlang_wait(servers, 2.0 * node as f64));
    let designs = (3..=20).flat_map(|a| (5..=20).flat_map(move |b| (7..=20).map(move |c| [a, b, c])));
    designs.map(move |[a, b, c]| ([a, b, c], stay(1, a) + stay(2, b) + stay(3, c)))
}

fn values(found: &serde_json::Value) -> Vec<usize> {
    found["roster"].as_array().unwrap().iter().map(|entry| entry["value"].as_u64().unwrap() as usize).collect()
}

#[test]
fn a_list_of_servers_gets_the_least_total() {
    let folder = Folder::with_model(STATIONS);
    for most in [6.1, 6.5, 8.0] {
        let found = size(&folder, &format!("--vary servers[*]=1..20 --require 'system.response <= {most}'"));
        let good = stations().filter(|&(_, response)| response <= most);
        assert_eq!(Some(values(&found).iter().sum::<usize>()), good.map(|(own, _)| own.iter().sum()).min());
    }
}

#[test]
fn a_budget_is_spent_where_it_helps_most() {
    let folder = Folder::with_model(STATIONS);
    for (prices @ [a, b, c], budget) in [([1, 1, 1], 16), ([1, 1, 1], 25), ([2, 1, 1], 24)] {
        let spent = format!("{a} * servers[1] + {b} * servers[2] + {c} * servers[3]");
        let found = size(
            &folder,
            &format!("--vary servers[*]=1..20 --require '{spent} <= {budget}' --minimize system.response"),
        );
        let is_affordable =
            |design: &[usize; 3]| design.iter().zip(prices).map(|(n, p)| n * p).sum::<usize>() <= budget;
        let best = stations().filter(|(design, _)| is_affordable(design)).min_by(|a, b| a.1.total_cmp(&b.1));
        assert_eq!(values(&found), best.unwrap().0, "{spent} <= {budget}");
    }
}

#[test]
fn limits_on_the_entries_are_kept() {
    let folder = Folder::with_model(STATIONS);
    type Holds = fn([usize; 3]) -> bool;
    let limits: [(&str, Holds); 3] = [
        ("servers[3] <= 9", |[_, _, c]| c <= 9),
        ("servers[1] >= 8", |[a, _, _]| a >= 8),
        ("abs(servers[3] - servers[1]) <= 2", |[a, _, c]| a.abs_diff(c) <= 2),
    ];
    for (limit, holds) in limits {
        let found =
            size(&folder, &format!("--vary servers[*]=1..20 --require '{limit}' --require 'system.response <= 6.3'"));
        let good = stations().filter(|&(design, response)| holds(design) && response <= 6.3);
        assert_eq!(Some(values(&found).iter().sum::<usize>()), good.map(|(own, _)| own.iter().sum()).min(), "{limit}");
    }
}

#[test]
fn no_exchange_improves_a_day_that_spends_its_budget() {
    let day = "param staff = [5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5];
        arrivals rate schedule(30min, [4, 8, 15, 30, 40, 35, 20, 18, 25, 30, 20, 10, 6, 3]) / 1h;
        pool p size schedule(30min, staff) patience 5min; node a delay mean 6min; route p -> a -> p;";
    let options = "--vary staff[*]=1..20 --require 'sum(staff) <= 45' --minimize system.p_abandoned";
    let staff = values(&size(&Folder::with_model(day), options));
    assert_eq!(staff.iter().sum::<usize>(), 45);
    let model = compile(day);
    let lost = |staff: &[usize]| {
        value(
            &model.with("staff", format!("{staff:?}")).unwrap().evaluate(&Options::default()).unwrap(),
            "system.p_abandoned",
        )
    };
    let least = lost(&staff);
    for (up, down) in (0..14).flat_map(|up| (0..14).map(move |down| (up, down))).filter(|&(_, down)| staff[down] > 1) {
        let mut other = staff.clone();
        other[up] += 1;
        other[down] -= 1;
        assert!(lost(&other) >= 0.995 * least, "{other:?} beats {staff:?}");
    }
}
