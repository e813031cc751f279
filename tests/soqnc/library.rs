//! Each layout of the standard library against a flat model or a closed form, and the examples' results.

use std::fs;

use soqn::Method;

use crate::support::{Folder, assert_close, files, root, solve, value};

/// Asserts that a placement `x` between `before` and the pool fares as the `flat` nodes and routes do.
/// `pairs` names a node of each.
fn assert_same(module: &str, placement: &str, flat: &str, pairs: &[(&str, &str)]) {
    let head = "arrivals rate 0.02; pool p size 5; node first delay mean 3; route p -> first;";
    let built =
        solve(&format!("import std.{module}; {head} place x = {placement}; route first -> x -> p;"), Method::Lc);
    let flat = solve(&format!("{head} {flat}"), Method::Lc);
    for path in ["system.max_arrival_rate", "system.response", "external.wait"] {
        assert_close(value(&built, path), value(&flat, path), 1e-9);
    }
    for (inner, own) in pairs {
        for figure in ["visits", "population", "wait"] {
            assert_close(
                value(&built, &format!("nodes.x.{inner}.{figure}")),
                value(&flat, &format!("nodes.{own}.{figure}")),
                1e-9,
            );
        }
    }
}

#[test]
fn patterns_equal_their_flat_models() {
    let stop = "node t delay mean 7; node w fcfs servers 2 mean 30;";
    assert_same(
        "patterns",
        "stop(7, 30, 2)",
        &format!("{stop} route first -> t -> w -> p;"),
        &[("trip", "t"), ("work", "w")],
    );
    let detour = format!("{stop} route first -> t 0.3, p 0.7; route t -> w -> p;");
    assert_same("patterns", "detour(30%, 7, 30, 2)", &detour, &[("trip", "t"), ("work", "w")]);
    let line = "node a fcfs mean 5; node b fcfs mean 9; node c fcfs mean 14; route first -> a -> b -> c -> p;";
    assert_same("patterns", "series([5, 9, 14])", line, &[("stage[1]", "a"), ("stage[3]", "c")]);
    assert_same("patterns", "series([])", "route first -> p;", &[]);
    let pair = "node a, b fcfs mean 20; route a, b -> p;";
    assert_same("patterns", "bank(2, 20)", &format!("{pair} route first -> a 0.5, b 0.5;"), &[("station[2]", "b")]);
    assert_same(
        "patterns",
        "weighted_bank([3, 1], 20)",
        &format!("{pair} route first -> a 0.75, b 0.25;"),
        &[("station[2]", "b")],
    );
    let rework = "node w fcfs mean 10; node r fcfs servers 2 mean 40; route first -> w -> r 0.2, p 0.8; route r -> w;";
    assert_same("patterns", "rework(10, 40, 20%, repairers: 2)", rework, &[("work", "w"), ("repair", "r")]);
}

#[test]
fn travel_equals_its_flat_models() {
    assert_same("travel", "trip(45m, 1.5 m/s)", "node d delay mean 30; route first -> d -> p;", &[("drive", "d")]);
    let aisle = "node l ps mean 20 speedup [1, 2/1.5, 3/2, 4/2.5, 5/3]; route first -> l -> p;";
    assert_same("travel", "aisle(20, 50%)", aisle, &[("lane", "l")]);
}

#[test]
fn rmfs_stations_equal_their_flat_models() {
    let around = "node t, s delay mean 34.5; route first -> t -> w -> s -> p;";
    assert_same(
        "rmfs",
        "picking_station(refill_share: 0)",
        &format!("node w fcfs mean 10; {around}"),
        &[("picker", "w")],
    );
    assert_same(
        "rmfs",
        "replenishment_station()",
        &format!("node w fcfs mean 30; {around}"),
        &[("worker", "w"), ("store", "s")],
    );
    let battery = "node t delay mean 30; route first -> t 0.025, p 0.975; route t -> w -> p;";
    assert_same("rmfs", "charging()", &format!("node w fcfs servers 3 mean 600; {battery}"), &[("charger", "w")]);
    assert_same("rmfs", "swapping()", &format!("node w fcfs mean 90; {battery}"), &[("bay", "w")]);
    let both = "node f delay mean 18.4; node t, s, tc, ts delay mean 34.5; node w fcfs mean 10;
        node c fcfs servers 3 mean 600; node b fcfs mean 90;
        route first -> f -> t -> w -> s -> tc 1/80, ts 1/80, p rest; route tc -> c -> p; route ts -> b -> p;";
    assert_same(
        "rmfs",
        "warehouse(1, 0, 1, 1)",
        both,
        &[("charge[1].charger", "c"), ("swap[1].bay", "b"), ("pick[1].picker", "w")],
    );
}

#[test]
fn the_library_warehouse_equals_the_flat_one() {
    let [flat, built] =
        ["rmfs", "warehouse"].map(|name| fs::read_to_string(root().join(format!("examples/{name}.soqn"))).unwrap());
    assert!(built.lines().count() < 10);
    for method in [Method::Lc, Method::Refined] {
        let (flat, built) = (solve(&flat, method), solve(&built, method));
        for (here, there) in [
            ("system.max_arrival_rate", "system.max_arrival_rate"),
            ("external.wait", "external.wait"),
            ("system.response", "system.response"),
            ("measures.w.turnover", "measures.turnover"),
            ("nodes.w.pick[2].picker.wait", "nodes.p2.wait"),
            ("nodes.w.replenish[1].worker.population", "nodes.r.population"),
        ] {
            assert_close(value(&built, here), value(&flat, there), 1e-9);
        }
    }
}

#[test]
fn shuttle_equals_its_flat_models() {
    assert_same("shuttle", "tier()", "node d delay mean 46; route first -> d -> p;", &[]);
    assert_same("shuttle", "lift(25, 2)", "node l fcfs servers 2 mean 25; route first -> l -> p;", &[("car", "l")]);
    assert_same("shuttle", "store(tiers: 1)", "node d delay mean 46; route first -> d -> p;", &[]);
    let store = "node g, u delay mean 46; node up, down fcfs mean 15; route first -> g 0.25, up 0.75; route g -> p; route up -> u -> down -> p;";
    assert_same("shuttle", "store(tiers: 4)", store, &[("up.car", "up"), ("down.car", "down")]);
    // In an open network each lift is an M/M/1 queue at load 0.45, which three jobs in four meet twice.
    let open = solve(
        "import std.shuttle; arrivals rate 0.04; pool p size unlimited; place x = store(4); route p -> x -> p;",
        Method::Auto,
    );
    assert_close(value(&open, "measures.x.lift_wait"), 0.75 * 2.0 * 15.0 * 0.45 / 0.55, 1e-12);
}

#[test]
fn conwip_meets_its_closed_forms() {
    assert_same(
        "conwip",
        "workstation(20, 2, 10%)",
        "node m fcfs servers 2 mean 20; route first -> m -> m 0.1, p 0.9;",
        &[("machine", "m")],
    );
    // A balanced line of m exponential stations with w cards makes w / (w + m - 1) jobs a service time.
    let line = solve(
        "import std.conwip; arrivals saturated; pool p size 6; place x = line([2, 2, 2, 2], repeat: 20%); route p -> x -> p;",
        Method::Auto,
    );
    let throughput = 6.0 / 9.0 / 2.5;
    assert_close(value(&line, "system.throughput"), throughput, 1e-12);
    assert_close(value(&line, "measures.x.wip"), 6.0, 1e-12);
    assert_close(value(&line, "measures.x.flow_time"), 6.0 / throughput, 1e-12);
}

/// Asserts that two models with few states have the same exact throughput and response.
fn assert_same_chain(built: &str, flat: &str) {
    let (built, flat) = (solve(built, Method::Exact), solve(flat, Method::Exact));
    for path in ["system.throughput", "system.response"] {
        assert_close(value(&built, path), value(&flat, path), 1e-6);
    }
}

#[test]
fn a_line_blocks_and_breaks_down() {
    let line = |arguments| {
        format!("import std.conwip; arrivals saturated; pool p size 9; place x = line({arguments}); route p -> x -> p;")
    };
    // Two equal machines with b places between them make (b + 2) / (b + 3) jobs a service time.
    assert_close(value(&solve(&line("[1, 1], buffers: [2]"), Method::Exact), "system.throughput"), 0.8, 1e-6);
    // A machine that is never idle works for mtbf / (mtbf + mttr) of its time.
    assert_close(value(&solve(&line("[2], mtbf: [30], mttr: [10]"), Method::Exact), "system.throughput"), 0.375, 1e-6);
    assert_same_chain(
        &line("[1, 3, 1], [1, 2], buffers: [1], mtbf: [9, 20], mttr: [1, 4]"),
        "arrivals saturated; pool p size 9; route p -> a -> b -> c -> p; node a fcfs mean 1 mtbf 9 mttr 1;
        node b fcfs servers 2 mean 3 buffer 1 mtbf 20 mttr 4; node c fcfs mean 1;",
    );
}

#[test]
fn a_warehouse_dispatches_limits_its_places_and_picks_several_pods() {
    let floor = "node f delay mean 18.4; node t1, t2, s1, s2 delay mean 34.5; node w1, w2 fcfs mean 10;
        route t1 -> w1 -> s1; route t2 -> w2 -> s2;";
    let built = |size, layout| {
        format!("import std.rmfs; arrivals saturated; pool p size {size}; place x = {layout}; route p -> x -> p;")
    };
    let flat = |size, rest| format!("arrivals saturated; pool p size {size}; {floor} {rest}");
    assert_same_chain(
        &built(3, "warehouse(2, 0, shortest_queue: true)"),
        &flat(3, "route p -> f -> t1, t2 by shortest_queue; route s1, s2 -> p;"),
    );
    assert_same_chain(
        &built(3, "warehouse(2, 0, places: 1)"),
        &flat(
            3,
            "route p -> f -> t1 0.5, t2 0.5; route s1, s2 -> p; pool q1 size 1 over t1, w1; pool q2 size 1 over t2, w2;",
        ),
    );
    // One robot fetches the pods one after another, and an order has 1.5 of them.
    let orders = solve(&built(1, "order_warehouse(1, [0.5, 0.5], 1, 0)"), Method::Exact);
    assert_close(value(&orders, "system.response"), 1.5 * (18.4 + 34.5 + 10.0 + 34.5), 1e-6);
}

#[test]
fn library_and_examples_are_clean_and_formatted() {
    let paths = [files("stdlib", "soqn"), files("examples", "soqn")].concat();
    let folder = Folder::new();
    for path in paths {
        folder.run(&format!("check '{}'", path.display())).exits(0).says("no errors, 0 warnings");
        folder.run(&format!("fmt --check '{}'", path.display())).exits(0);
    }
}

/// The examples that only a simulation solves. Their digits may change with a dependency.
const SIMULATED: [&str; 5] = ["afternoon_peak", "call_centre_day", "dispatch", "lifts", "rush_orders"];

#[test]
fn examples_change_their_verdict_where_their_answer_says() {
    let folder = Folder::new();
    for (example, met, missed) in [
        ("buffers", "places=6", "places=4"),
        ("call_centre", "agents=23", "agents=22"),
        ("dispatch", "shortest=true", "shortest=false"),
        ("rush_orders", "rush_first=true", "rush_first=false"),
    ] {
        for (setting, code) in [(met, 0), (missed, 3)] {
            folder.run(&format!("eval examples/{example}.soqn --set {setting} --precision 50%")).exits(code);
        }
    }
}

#[test]
fn examples_give_their_results() {
    let folder = Folder::new();
    for path in files("examples", "soqn") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !SIMULATED.contains(&name) {
            // `auto` would simulate these, which also have a closed form.
            let method = if ["terminal", "charging"].contains(&name) { "refined" } else { "auto" };
            let run = folder.run(&format!("eval examples/{name}.soqn --method {method}"));
            insta::assert_snapshot!(name, run.exits(0).stdout);
        }
        folder.run(&format!("new my_{name} --template {name}")).exits(0);
        assert!(folder.read(&format!("my_{name}.soqn")).contains(&format!(" my_{name}.soqn")));
        folder.run(&format!("eval my_{name}.soqn --precision 50%")).exits(0);
    }
    folder.run("new my_rmfs").exits(1).says("exists already");
}
