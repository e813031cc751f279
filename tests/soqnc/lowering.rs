//! What classes, pools, flows and schedules compile to, read from the IR.

use serde_json::{Value, json};

use crate::support::{Folder, RING, assert_close, compile};

const TWO: &str = "class x, y; arrivals x: rate 0.1; arrivals y: rate 0.2; pool p size 4;";
const ONE: &str = "arrivals rate 0.1; pool p size 4;";

/// The IR of a model that compiles without warnings.
fn ir(source: &str) -> Value {
    let model = compile(source);
    assert!(model.warnings().to_string().is_empty(), "{source}\n{}", model.warnings());
    serde_json::from_str(&model.to_ir_json()).unwrap()
}

/// Each routing table as a line: `x a random: b x 0.5, p y 0.5`.
fn tables(source: &str) -> Vec<String> {
    let ir = ir(source);
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let class = |id: &Value| text(&ir["classes"][id.as_u64().unwrap() as usize]["name"]);
    let place = |place: &Value| {
        let (kind, index) = place.as_object().unwrap().iter().next().unwrap();
        let index = index.as_u64().unwrap() as usize;
        text(match &**kind {
            "junction" => &ir["junctions"][index],
            "join" => &ir["forks"][index]["join"],
            _ => &ir[format!("{kind}s")][index]["name"],
        })
    };
    let line = |table: &Value| {
        let route = |route: &Value| {
            let probability = (route["probability"].as_f64().unwrap() * 1e9).round() / 1e9;
            format!("{} {} {probability}", place(&route["to"]), class(&route["class"]))
        };
        let routes: Vec<_> = table["routes"].as_array().unwrap().iter().map(route).collect();
        let (class, from, policy) = (class(&table["class"]), place(&table["from"]), text(&table["policy"]));
        format!("{class} {from} {policy}: {}", routes.join(", ")).split_whitespace().collect::<Vec<_>>().join(" ")
    };
    ir["routing"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn a_class_has_its_own_routes_where_it_has_any_and_tables_only_where_it_goes() {
    let model =
        format!("{TWO} node a fcfs mean 1; node b fcfs mean by_class(y: 2); route p -> a -> p; route y: a -> b -> p;");
    assert_eq!(
        tables(&model),
        ["x p random: a x 1", "y p random: a y 1", "x a random: p x 1", "y a random: b y 1", "y b random: p y 1"]
    );
}

#[test]
fn a_route_that_by_class_closes_needs_no_value_behind_it() {
    let nodes = "node a fcfs mean 1; node b fcfs mean by_class(y: 2); route p -> a; route b -> p;";
    for routes in ["b by_class(x: 0, y: 0.25), p rest", "p by_class(x: 1, y: 0.75), b rest"] {
        let found = tables(&format!("{TWO} {nodes} route a -> {routes};"));
        assert_eq!(found[2..], ["x a random: p x 1", "y a random: p y 0.75, b y 0.25", "y b random: p y 1"]);
    }
}

#[test]
fn a_switch_survives_the_removal_of_junctions() {
    let model = "class x, y; arrivals x: rate 0.1; pool p size 4; node a fcfs mean 1; junction j;
        route p -> a -> j; route x: j -> j 0.5, j 0.1 as y, p rest; route y: j -> a 0.5, p rest;";
    assert_eq!(tables(model)[1..], ["x a random: p x 0.8, p y 0.1, a y 0.1", "y a random: p y 0.5, a y 0.5"]);
}

#[test]
fn a_dispatch_keeps_its_order_and_only_the_junctions_that_choose() {
    let model = format!(
        "{ONE} node a, b, c fcfs mean 1; junction door, plain, either;
        route p -> door -> either, plain, either by round_robin; route plain -> c;
        route either -> a 0.25, b 0.25, either rest; route a, b, c -> p;"
    );
    let found = tables(&model);
    assert_eq!(found[0], "p random: door 1");
    assert_eq!(
        found[4..],
        ["door round_robin: either 0.333333333, c 0.333333333, either 0.333333333", "either random: a 0.5, b 0.5"]
    );
}

#[test]
fn a_dispatch_to_one_target_leaves_a_plain_model() {
    let plain = format!("{ONE} node a fcfs mean 1; route p -> a; route a -> p;");
    assert_eq!(ir(&plain.replace("p -> a;", "p -> a by shortest_queue;")), ir(&plain));
}

#[test]
fn a_customer_goes_on_from_a_join_in_its_own_class() {
    let model = "class order, tote; arrivals order: rate 0.1; pool p size 4; node a, b fcfs mean 1;
        fork f join j parts [0.5, 0.5]; route p -> f -> a as tote, b 0.3 as tote; route a, b -> j -> p;";
    assert_eq!(
        tables(model),
        [
            "order p random: f order 1",
            "tote a random: j tote 1",
            "tote b random: j tote 1",
            "order f fork: a tote 1, b tote 0.3",
            "order j random: p order 1"
        ]
    );
}

#[test]
fn an_overflow_passes_through_ports_and_a_pool_covers_a_placement() {
    let ir = ir(&format!(
        "import std.patterns; {ONE} node a fcfs mean 1 buffer 2 overflow spare; place spare = stop(1s, 2s);
        pool crew size 1 over spare; route p -> a -> p; route spare -> p;"
    ));
    assert_eq!(ir["nodes"][0]["buffer"], json!({ "places": 2, "when_full": { "overflow": { "node": 1 } } }));
    assert_eq!(ir["pools"][1]["over"], json!([1, 2]));
}

#[test]
fn schedules_share_the_shortest_step_and_the_longest_cycle() {
    let model = "arrivals rate schedule(2h, [36/h, 0/h]); pool p size schedule(1h, [3, 0]) + 1;
        node a fcfs mean 1s; route p -> a -> p;";
    let cycle = ir(model);
    assert_eq!(cycle["timeline"], json!({ "step": 3600.0, "steps": 4, "horizon": null }));
    assert_eq!(cycle["sources"][0]["arrivals"]["rate"]["steps"], json!([0.01, 0.01, 0.0, 0.0]));
    assert_eq!(cycle["pools"][0]["size"]["steps"], json!([4, 1, 4, 1]));
    let run = ir(&format!("{model} horizon 4.25h step 30min;"));
    assert_eq!(run["timeline"], json!({ "step": 1800.0, "steps": 9, "horizon": 15300.0 }));
    assert_eq!(run["pools"][0]["size"]["steps"].as_array().unwrap()[..10], [4, 4, 1, 1, 4, 4, 1, 1, 4, 4]);
}

#[test]
fn worst_takes_a_measure_of_one_class_in_every_step() {
    let ir = ir(&format!(
        "{TWO} node a fcfs mean 1s; route p -> a -> p; horizon 20s step 10s;
        measure late = quantile(nodes.a.wait, 90%); measure top = worst(classes.y.late);"
    ));
    let term = |id: &Value| &ir["terms"][id.as_u64().unwrap() as usize];
    let top = &term(&ir["measures"][1]["term"])["apply"];
    assert_eq!(top[0], "worst");
    let steps: Vec<_> = top[1].as_array().unwrap().iter().map(|id| term(id)["figure"].clone()).collect();
    assert_eq!(steps, [0, 1].map(|step| json!({ "quantile": 0, "class": 1, "step": step })));
}

#[test]
fn a_probability_may_be_written_either_way_round() {
    let model =
        |condition| format!("{TWO} node a fcfs mean 1; route p -> a -> p; measure m = probability({condition});");
    assert_eq!(
        ir(&model("20s >= external.wait"))["probabilities"],
        ir(&model("external.wait <= 20s"))["probabilities"]
    );
}

#[test]
fn random_times_are_shifted_stretched_and_capped() {
    let mean = |time: &str| {
        let model = compile(&format!("{RING}node a delay dist {time};"));
        model.evaluate(&soqn::Options::default()).unwrap().figure("nodes.a.response").unwrap().value
    };
    assert_close(mean("2s + exponential(3s)"), 5.0, 1e-9);
    assert_close(mean("uniform(1s, 3s) * 2 + discrete([1s, 5s], [75%, 25%])"), 6.0, 1e-9);
    assert_close(mean("min(exponential(1s), 1s)"), 1.0 - (-1.0_f64).exp(), 1e-9);
    assert_close(mean("max(exponential(2s), exponential(2s))"), 3.0, 1e-9);
    assert_close(mean("weibull(mean: 4000000us, cv: 2) + pareto(mean: 1s, shape: 3)"), 5.0, 1e-9);
}

#[test]
fn a_cycle_that_too_few_customers_cannot_fill_earns_no_warning() {
    let ring = |size| {
        format!("arrivals saturated; pool p size {size}; node a, b fcfs mean 1 buffer 1; route p -> a -> b -> p;")
    };
    ir(&ring(3));
    assert!(compile(&ring(4)).warnings().to_string().contains("deadlock"));
}

#[test]
fn the_lines_that_complete_a_fragment_do_so() {
    for fragment in [
        "node pick1 fcfs rate 0.1; route sp -> pp1 0.5;",
        "node a, b fcfs mean 1s;",
        "node a fcfs mean 1s; route fleet -> a -> fleet;",
    ] {
        let said = Folder::with_model(fragment).run("check model.soqn --message-format json").exits(1).stderr;
        let error: Value = serde_json::from_str(said.lines().next().unwrap()).unwrap();
        compile(&format!("{fragment}\n{}", error["help"].as_str().unwrap().split_once('\n').unwrap().1));
    }
}

#[test]
fn classes_pools_steps_and_parts_have_limits() {
    let doubling: String = (0..60)
        .map(|i| format!("layout l{}() {{ place a = l{i}(); place b = l{i}(); route in -> a -> b -> out; }}\n", i + 1))
        .collect();
    let ring = format!("{RING}node a fcfs mean 1s;");
    let nested = "fork f join j parts 5000; fork g join k parts 5000; route p -> f -> g -> a -> k -> j -> p;";
    for (model, limit) in [
        (format!("{ring} for i in 1..1001 {{ class c[i]; }}"), "classes than the limit of 1,000"),
        (format!("{ring} for i in 1..1000 {{ pool q[i] size 1 over a; }}"), "pools than the limit of 1,000"),
        (format!("{ring} horizon 10001s step 1s;"), "steps than the limit of 10,000"),
        (ring.replace("size 2", "size schedule(1s, 1..10001)"), "limit of 10,000"),
        (ring.replace("rate 0.05", "rate 0.05 batch 10001"), "limit of 10,000"),
        (format!("{ONE} node a delay mean 1; {nested}"), "parts than the limit of 1,000,000"),
        (
            format!("{RING}layout l0() {{ node n delay mean 1; route in -> n -> out; }}\n{doubling}place a = l60();"),
            "nodes than the limit of 100,000",
        ),
    ] {
        Folder::with_model(model).run("check model.soqn").exits(1).says(limit);
    }
}
