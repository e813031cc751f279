//! `size`, `seek`, `sweep` and `compare` against closed forms and against `eval`.

use serde_json::{Value, json};

use crate::support::{Folder, assert_close};

/// An M/M/N queue with an offered load of 8.
const ERLANG: &str = "param agents = 10; param calls = 2/min; param talk = 4min;
    arrivals rate calls; pool p size agents; node a delay mean talk; route p -> a -> p;";

/// Erlang's C formula: the chance of waiting.
fn erlang_c(servers: usize, load: f64) -> f64 {
    let blocking = (1..=servers).fold(1.0, |b, n| load * b / (n as f64 + load * b));
    blocking / (1.0 - load / servers as f64 * (1.0 - blocking))
}

fn number(figure: &Value) -> f64 {
    figure["value"].as_f64().unwrap_or_else(|| panic!("{figure} is no figure"))
}

fn run(folder: &Folder, line: &str, code: i32) -> Value {
    folder.run(&format!("{line} --format json")).exits(code).json()
}

#[test]
fn size_finds_erlangs_staffing() {
    let found = run(&Folder::with_model(ERLANG), "size model.soqn --require 'external.p_wait <= 5%'", 0);
    assert_eq!(found["best"]["at"]["pool.size"], (9..).find(|&n| erlang_c(n, 8.0) <= 0.05).unwrap());
    assert_eq!(found["stable"], json!([[9, found["max"]]]));
    assert_eq!(found["best"]["params"]["agents"], found["best"]["at"]["pool.size"]);
    assert_eq!(found["neighbours"].as_array().unwrap().len(), 3);
}

#[test]
fn size_corrects_the_published_method() {
    let line = "size examples/rmfs.soqn --max 550 --require 'turnover <= 90s'";
    for (method, fleet) in [("lc", 23), ("auto", 25)] {
        let found = run(&Folder::new(), &format!("{line} --method {method}"), 0);
        assert_eq!((&found["best"]["at"]["pool.size"], &found["stable"]), (&json!(fleet), &json!([[18, 550]])));
    }
}

#[test]
fn size_says_what_is_in_the_way() {
    let folder = Folder::new();
    let short = folder.run("size examples/rmfs.soqn --require 'turnover <= 50s'").exits(3).stdout;
    assert!(short.contains("Not met: turnover <= 50s"), "{short}");
    let overloaded = run(&folder, "size examples/rmfs.soqn --set refill=30%", 3);
    assert_eq!((&overloaded["min_stable"], &overloaded["best"]), (&Value::Null, &Value::Null));
    assert!(overloaded["notes"][0].as_str().unwrap().starts_with("`r` is offered 117%"));
}

#[test]
fn stable_sizes_need_not_be_one_interval() {
    let folder = Folder::with_model(
        "arrivals rate 1.5; pool p size 2; route p -> a -> p; node a ps mean 1 speedup [1, 2, 1, 2, 2, 1];",
    );
    assert_eq!(run(&folder, "size model.soqn --max 9", 0)["stable"], json!([[2, 2], [4, 5]]));
    folder.write(
        "model.soqn",
        "arrivals rate 1.5; pool p size 2; route p -> a -> p; node a ps mean 1 speedup(n) n * (1 - n / 8);",
    );
    assert_eq!(run(&folder, "size model.soqn --max 50", 0)["stable"], json!([[3, 5]]));
}

#[test]
fn size_simulates_stability_where_times_are_constant() {
    // Two constant stations in a row serve one a second with two resources; exponential ones would need ten for 0.9.
    let folder = Folder::with_model(
        "arrivals rate 0.9 cv 0; pool p size 2; route p -> a -> b -> p; node a, b fcfs mean 1 cv 0;",
    );
    assert_eq!(run(&folder, "size model.soqn --max 30", 0)["stable"], json!([[2, 30]]));
}

#[test]
fn size_finds_the_cheapest_design() {
    let folder = Folder::with_model(format!("{ERLANG} measure cost = agents + 60min / talk + 20 * external.p_wait;"));
    let designs = [2.0, 3.0, 4.0, 5.0, 6.0]
        .into_iter()
        .flat_map(|talk: f64| (2 * talk as usize + 1..40).map(move |agents| (talk, agents)));
    let cost = |&(talk, agents): &(f64, usize)| agents as f64 + 60.0 / talk + 20.0 * erlang_c(agents, 2.0 * talk);
    let (talk, agents) = designs.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap();
    let found = run(&folder, "size model.soqn --max 40 --vary talk=2min..6min:1min --minimize cost", 0);
    assert_eq!(found["best"]["at"], json!({"talk": 60 * talk as u32, "pool.size": agents}));
}

#[test]
fn seek_inverts_the_closed_form() {
    let folder = Folder::with_model(ERLANG);
    for options in
        ["--vary calls", "--vary arrivals.rate", "--vary calls=0/min..9/min", "--vary calls --set calls=50/min"]
    {
        for chance in [0.001, 0.5, 0.999] {
            let point = run(&folder, &format!("seek model.soqn {options} --target 'external.p_wait = {chance}'"), 0);
            assert_close(erlang_c(10, 240.0 * number(&point["system"]["arrival_rate"])), chance, 1e-8);
        }
    }
    let point = run(&folder, "seek model.soqn --vary agents --target 'pool.utilization = 41%'", 0);
    assert_eq!(point["at"], json!({"agents": 20}));
    assert_eq!(run(&folder, "seek model.soqn --vary calls --target 'pool.utilization = 120%'", 3)["found"], false);
    folder.run("seek model.soqn --vary calls --target 'external.wait = 5/h'").exits(2).says("a rate");
    folder.run("seek model.soqn --vary cals --target 'external.wait = 5s'").exits(2).says("`calls`");
}

#[test]
fn seek_copes_with_simulation() {
    // M/D/1 waits half a service time at load 1/2.
    let folder = Folder::with_model("arrivals rate 0.2; pool p size 1; route p -> a -> p; node a fcfs mean 1 cv 0;");
    let point = run(&folder, "seek model.soqn --vary arrivals.rate --target 'external.wait = 0.5s' --method sim", 0);
    assert_close(point["at"]["arrivals.rate"].as_f64().unwrap(), 0.5, 0.025);
}

#[test]
fn seek_by_simulation_follows_a_wait_up_to_the_limit_and_gives_up_on_a_share() {
    // M/D/1 after a long delay. The wait is 4.5 service times at a load of 90%.
    let folder = Folder::with_model(
        "class c; arrivals c: rate 0.2; pool p size unlimited; route p -> t -> a -> p;
         node t delay mean 100 cv 0; node a fcfs mean 1 cv 0;",
    );
    let seek = |target: &str, code| {
        run(
            &folder,
            &format!("seek model.soqn --vary arrivals.rate --target '{target}' --method sim --precision 5%"),
            code,
        )
    };
    assert_close(seek("nodes.a.wait = 4.5s", 0)["at"]["arrivals.rate"].as_f64().unwrap(), 0.9, 0.02);
    assert_eq!(seek("nodes.a.utilization = 300%", 3)["found"], false);
}

#[test]
fn sweep_points_equal_single_evaluations() {
    let folder = Folder::new();
    for (model, method) in [("rmfs", "lc"), ("rmfs", "refined"), ("charging", "refined")] {
        let (sizes, demands) =
            if model == "rmfs" { ("17..19", "400/h..450/h:50/h") } else { ("120..122", "2300/h,2400/h") };
        let sweep = run(
            &folder,
            &format!("sweep examples/{model}.soqn --vary fleet={sizes} --vary demand={demands} --method {method}"),
            0,
        );
        assert_eq!(sweep["points"].as_array().unwrap().len(), 6);
        for point in sweep["points"].as_array().unwrap() {
            let set = format!("--set fleet={} --set demand={}/s", point["at"]["fleet"], point["at"]["demand"]);
            let alone = folder.run(&format!("eval examples/{model}.soqn {set} --method {method} --format json")).json();
            assert_eq!(point["params"], alone["params"]);
            for group in ["system", "external", "pool", "measures"] {
                alone[group]
                    .as_object()
                    .unwrap()
                    .iter()
                    .for_each(|(name, figure)| assert_close(number(&point[group][name]), number(figure), 1e-9));
            }
        }
    }
}

#[test]
fn a_sweep_keeps_bad_points_and_one_method() {
    let folder = Folder::new();
    let sweep = run(&folder, "sweep examples/rmfs.soqn --vary fleet=0,2,5,40 --set demand=100/h", 0);
    let points = sweep["points"].as_array().unwrap();
    assert_eq!(points.iter().map(|point| point["stable"].clone()).collect::<Value>(), json!([null, false, true, true]));
    assert!(points[0]["reason"].as_str().unwrap().contains("at least 1"));
    assert!(points[1..].iter().all(|point| point["method"] == "refined"));
    assert_eq!(run(&folder, "sweep examples/starter.soqn --vary fleet=5,6", 0)["points"][1]["method"], "exact");
}

#[test]
fn a_sweep_approximates_only_the_points_that_eval_would() {
    let folder = Folder::with_model(
        "param demand = 1; arrivals rate demand; pool p size 10; node a delay mean 0.3 cv 0; route p -> a -> p;",
    );
    let sweep = run(&folder, "sweep model.soqn --vary demand=20,30", 0);
    let methods: Value = sweep["points"].as_array().unwrap().iter().map(|point| point["method"].clone()).collect();
    assert_eq!(methods, json!(["sim", "refined"]));
    let table = folder.run("sweep model.soqn --vary demand=19,20,30").exits(0).stdout;
    assert!(table.contains("At demand = 19 and 1 other point: Method sim"), "{table}");
    assert!(table.contains("At demand = 30: Method refined"), "{table}");
}

#[test]
fn a_sweep_has_a_column_for_every_node_of_any_point() {
    let csv = Folder::new()
        .run("sweep examples/warehouse.soqn --vary stations=2,3 --show nodes.w.pick[*].picker.visits --format csv")
        .exits(0)
        .stdout;
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!((rows[0][3], rows[1][1], rows[1][3]), ("nodes.w.pick[3].picker.visits", "0.5", ""));
    assert_close(rows[2][3].parse().unwrap(), 1.0 / 3.0, 1e-12);
}

#[test]
fn simulated_points_have_streams_of_their_own() {
    let folder = Folder::with_model(ERLANG);
    let line = "sweep model.soqn --vary agents=12,12 --method sim --customers 20000";
    let (one, two) = (run(&folder, &format!("{line} --threads 1"), 0), run(&folder, &format!("{line} --threads 2"), 0));
    assert_eq!(one, two);
    assert_ne!(one["points"][0]["external"], one["points"][1]["external"]);
}

#[test]
fn wrong_values_to_vary_are_explained() {
    let folder = Folder::new();
    for (vary, said) in [
        ("demand=400/h..500/h", "`400/h..500/h:10/h`"),
        ("demand=400..500/h:10/h", "both ends"),
        ("demand=400..402", "`400/h`"),
        ("fleet=1..3 --vary pool.size=4", "twice"),
        ("fleet=1..3 --show wiat", "no figure"),
    ] {
        folder.run(&format!("sweep examples/rmfs.soqn --vary {vary}")).exits(2).says(said);
    }
}

#[test]
fn compare_runs_every_method_that_applies() {
    let folder = Folder::new();
    let comparison = run(&folder, "compare examples/starter.soqn", 0);
    let results = comparison["results"].as_array().unwrap();
    assert_eq!(
        results.iter().map(|result| result["method"].clone()).collect::<Value>(),
        json!(["lc", "refined", "exact", "sim"])
    );
    let wait = |index: usize| number(&results[index]["external"]["wait"]);
    assert_close(wait(3), wait(2), 0.05);
    let table = folder.run("compare examples/starter.soqn").exits(0).stdout;
    assert!(
        table.contains(&format!("{:+.1}%", 100.0 * (wait(0) / wait(2) - 1.0))) && table.contains("run time"),
        "{table}"
    );
}

#[test]
fn the_remedy_for_an_unstable_pool_is_the_size_that_size_finds() {
    for pick in ["ps mean 1 speedup(n) sqrt(n)", "fcfs mean 0.4", "fcfs servers ceil(fleet / 50) mean 1"] {
        let folder = Folder::with_model(format!(
            "param fleet = 60; arrivals rate 2; pool p size fleet; node trip delay mean 100; node pick {pick};
             route p -> trip -> pick -> p;"
        ));
        let fewest = run(&folder, "size model.soqn --method lc --max 300", 0)["min_stable"].as_u64().unwrap();
        assert!(fewest > 200);
        folder.run("check model.soqn").exits(0).says(&format!("stable has {fewest} p"));
    }
}

#[test]
fn a_sweep_in_chunks_gives_what_one_run_gives() {
    use soqn::{Format, Method, Options, SweepRequest, Vary};

    let mut options = Options::default();
    (options.method, options.customers) = (Method::Sim, Some(4000));
    let request = SweepRequest::new([Vary::new("calls", "1/min,2/min"), Vary::new("agents", "11..13")]);
    let rows = |chunks: &[std::ops::Range<usize>]| {
        let rows = chunks.iter().map(|chunk| {
            let sweep = crate::support::compile(ERLANG).sweep(&request, &options, &()).unwrap();
            sweep.writer(Format::Csv).add(&sweep.run(chunk.clone(), &()))
        });
        rows.collect::<Vec<_>>()
    };
    let backwards = rows(&[5..6, 2..5, 0..2]);
    assert_eq!(backwards.into_iter().rev().collect::<String>(), rows(&[0..6, 6..6]).concat());
}

#[test]
fn seek_follows_a_change_of_method() {
    // By Pollaczek and Khinchine the wait is 5 (1 + cv²). Only the model's own cv of 1 has a product form.
    let folder = Folder::with_model(
        "param c = 1; arrivals rate 0.05; pool p size unlimited; node a fcfs mean 10 cv c; route p -> a -> p;",
    );
    let point = run(&folder, "seek model.soqn --vary c --target 'nodes.a.wait = 25s'", 0);
    assert_close(point["at"]["c"].as_f64().unwrap(), 2.0, 0.03);
}

#[test]
fn seek_takes_no_point_beside_a_gap() {
    let folder = Folder::with_model(
        "param r = 0.03; arrivals rate r; pool p size 3; node a fcfs mean 10 cv 0.5; route p -> a -> p;
         measure step = if nodes.a.utilization > 0.5 then 10 else 0;",
    );
    for length in ["", "--customers 5000"] {
        let line = format!("seek model.soqn --vary r --target 'step = 5' --method sim {length}");
        assert_eq!(run(&folder, &line, 3)["found"], false);
    }
}

/// Two classes at one server with priority, which by Cobham's formula wait ρ / (1 − ρ₁) and that over 1 − ρ.
const PRIORITY: &str = "class rush, bulk; priority rush > bulk; arrivals rush: rate 0.2; arrivals bulk: rate 0.3;
    pool p size unlimited; node a priority mean 1; route p -> a -> p;";

#[test]
fn the_studies_take_classes() {
    let folder = Folder::with_model(PRIORITY);
    for (method, tolerance) in [("auto", 1e-6), ("sim", 0.05)] {
        let line = format!(
            "seek model.soqn --vary arrivals.bulk.rate --target 'classes.rush.nodes.a.wait = 0.875s' --method {method}"
        );
        assert_close(run(&folder, &line, 0)["at"]["arrivals.bulk.rate"].as_f64().unwrap(), 0.5, tolerance);
    }
    let sweep = run(&folder, "sweep model.soqn --vary arrivals.bulk.rate=0.3,0.9", 0);
    assert_close(number(&sweep["points"][0]["classes"]["bulk"]["nodes"]["a"]["wait"]), 1.25, 1e-9);
    assert_eq!(sweep["points"][1]["stable"], false);
    assert!(folder.run("compare model.soqn").exits(0).stdout.contains("classes.rush.system.response"));
}

#[test]
fn the_advice_on_instability_names_the_cause() {
    for (text, advice) in [
        (
            "arrivals rate 0.7; pool p size unlimited; node a fcfs mean 1; node b fcfs mean 1 buffer 0;
             route p -> a -> b -> p;",
            "add places to the buffers",
        ),
        (
            "arrivals rate 1; pool p size unlimited; pool lifts size 2 over a; node a delay mean 3; route p -> a -> p;",
            "the pool `lifts` is offered 150%",
        ),
        (
            "arrivals rate 0.8; pool p size 9; node a fcfs mean 1 mtbf 10 mttr 5; route p -> a -> p;",
            "`a` is offered 120%",
        ),
        (
            "arrivals rate schedule(1h, [30/h, 90/h, 30/h]); pool p size 4; node a delay mean 6min; route p -> a -> p;",
            "keep 5.0 p in use",
        ),
    ] {
        let said = Folder::with_model(text).run("eval model.soqn").exits(3).stdout;
        assert!(said.contains(advice), "{said}");
    }
}
