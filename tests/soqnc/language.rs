//! What the language means: expressions, units, routes, layouts, imports and settings.

use serde_json::json;
use soqn::Method;

use crate::support::{Folder, RING, assert_close, compile, solve, value};

fn constant(expression: &str) -> f64 {
    value(&solve(&format!("{RING}node a delay mean 1; measure m = {expression};"), Method::Auto), "measures.m")
}

#[test]
fn expressions_have_their_usual_meaning() {
    for (expression, expected) in [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 4 - 3", 3.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1 * 6", 3.0),
        ("1_000 * .5 + 1e-3", 500.001),
        ("if 1 < 2 and not 3 <= 2 or false then 1 else 2", 1.0),
        ("if 0.1 + 0.2 == 0.3 then 1 else 1 / 0", 1.0),
        ("if false and 1 / 0 > 1 then 1 else 2", 2.0),
        ("sum(1..2 + 2) + len(5..4)", 10.0),
        ("[10, 20, 30][2] + max([1, 7], 3) + min(4, 2)", 29.0),
        ("floor(0.3 / 0.1) + ceil(1.2) + round(2.5) + abs(-1) + ln(exp(2)) + sqrt(9)", 14.0),
        ("[[1, 2], [3, 4]][2][1]", 3.0),
        ("2 / min(4, 8)", 0.5),
    ] {
        assert_close(constant(expression), expected, 1e-14);
    }
}

#[test]
fn units_come_to_seconds_and_metres() {
    for (expression, expected) in [
        ("1d + 1h + 1 min + 1s + 500ms", 90061.5),
        ("1km + 1m + 1cm + 1mm + 10ft", 1004.059),
        ("468/h", 0.13),
        ("30m / 1.5 m/s", 20.0),
        ("1km / 36 km/h", 100.0),
        ("1/2 h", 1.0 / 7200.0),
        ("35%", 0.35),
        ("sqrt(4s * 9s)", 6.0),
    ] {
        assert_close(constant(expression), expected, 1e-14);
    }
}

#[test]
fn junctions_and_ports_leave_plain_routes() {
    let folder = Folder::with_model(
        "arrivals rate 1/min; pool p size 2; node a, b delay mean 1s; junction j, k;
         route p -> j; route j -> a 25%, k rest; route k -> j 1/3, b rest; route a, b -> p;",
    );
    let ir = folder.run("ir model.soqn").exits(0).json();
    // From j: a first with chance 1/4, b with 1/2, and j again with 1/4.
    assert_eq!((&ir["routes"][0]["from"], &ir["routes"][0]["to"]), (&json!("pool"), &json!(0)));
    assert_close(ir["routes"][0]["probability"].as_f64().unwrap(), 1.0 / 3.0, 1e-15);
    assert_close(ir["routes"][1]["probability"].as_f64().unwrap(), 2.0 / 3.0, 1e-15);
    assert_eq!(ir["routes"].as_array().unwrap().len(), 4);
}

#[test]
fn layouts_nest_loop_and_measure() {
    let result = solve(
        "let base = 2s;
         layout cell(time: time, extra: bool = false, twice: time = 2 * time) {
             entry side;
             node work delay mean if extra then twice else time + base;
             route in, side -> work -> out;
             measure load = nodes.work.population;
         }
         layout row(times: list<time>) {
             for i in 1..len(times) {
                 let share = 1/len(times);
                 place cell[i] = cell(times[i], extra: i == 2);
                 route in -> cell[i].side share;
                 measure scaled[i] = i * cell[i].load;
             }
             route cell[*] -> out;
         }
         arrivals rate 1; pool p size unlimited;
         place r = row([1s, 5s]);
         route p -> r -> p;
         measure total = sum(r.cell[*].load);
         measure last = measures.r.scaled[2] + time_to_finish(r.cell[*].work) / 1s;",
        Method::Auto,
    );
    assert_close(value(&result, "nodes.r.cell[1].work.response"), 3.0, 1e-14);
    assert_close(value(&result, "measures.r.cell[2].load"), 5.0, 1e-14);
    assert_close(value(&result, "measures.total"), 6.5, 1e-14);
    assert_close(value(&result, "measures.last"), 16.5, 1e-14);
}

#[test]
fn imports_are_relative_shared_and_shadowed() {
    let folder = Folder::with_model(
        "import \"parts/left.soqn\"; import \"parts\\right.soqn\" as right;
         let pace = 100s;
         arrivals rate 1; pool p size unlimited;
         place a = left(); place b = right.leg();
         route p -> a -> b -> p;
         measure m = pace + right.pace;",
    );
    folder.write("parts/base.soqn", "let unit = 3s;");
    folder.write(
        "parts/left.soqn",
        "import \"base.soqn\"; let pace = unit; layout left() { node n delay mean pace; route in -> n -> out; }",
    );
    folder.write("parts/right.soqn", "import \"../parts/base.soqn\"; let pace = 2 * unit; layout leg() { node n delay mean pace; route in -> n -> out; }");
    let result = folder.run("eval model.soqn --format json").exits(0).json();
    assert_eq!(
        (&result["system"]["response"]["value"], &result["measures"]["m"]["value"]),
        (&json!(9.0), &json!(106.0))
    );

    folder.write("far.soqn", format!("import \"parts/left.soqn\"; {RING} node a delay mean unit;"));
    folder.run("check far.soqn").exits(1).says("there is no value `unit`");
    folder.write("parts/base.soqn", "import \"left.soqn\"; let unit = 3s;");
    folder.run("check model.soqn").exits(1).says("parts/left.soqn -> parts/base.soqn -> parts/left.soqn");
    folder.write("parts/base.soqn", "let unit = 3s; node stray delay mean 1;");
    folder.run("check model.soqn").exits(1).says("E0205");
}

#[test]
fn a_library_can_be_checked_but_not_solved() {
    let folder =
        Folder::with_model("let pace = 1s; layout leg(t: timing) { node n delay dist t; route in -> n -> out; }");
    folder.run("check model.soqn").exits(0).says("a library, no errors, 0 warnings");
    folder.run("eval model.soqn").exits(1).says("this file is a library");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = "// Größe\narrivals rate 0.05; pool p size 1;\nroute p -> Prüfung -> p;\nnode Prüfung fcfs mean 10;\n";
    let utf16 = |order: fn(u16) -> [u8; 2]| format!("\u{FEFF}{text}").encode_utf16().flat_map(order).collect();
    let saved: [Vec<u8>; 8] = [
        format!("\u{FEFF}{text}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\r\n").replace("mean ", "mean\u{A0}").into(),
        text.replace("node Prü", "node Pru\u{308}").into(),
        format!("{text}\u{1A}").into(),
    ];
    for bytes in saved {
        let result = Folder::with_model(bytes).run("eval model.soqn --format json").exits(0).json();
        assert_eq!(result["nodes"]["Prüfung"]["utilization"]["value"], 0.5);
    }
}

#[test]
fn settings_reach_whatever_depends_on_them() {
    let model = compile(
        "param fleet = 2; param work: timing = 4s; param shares = [50%, 50%]; param closed = false;
         if closed { arrivals saturated; } else { arrivals rate 36/h cv 0; }
         pool p size fleet;
         node a, b delay dist work;
         route p -> a shares[1], b shares[2]; route a, b -> p;
         measure cost = 10 * fleet;",
    );
    let mut options = soqn::Options::default();
    options.method = Method::Lc;
    let figure = |settings: &[(&str, &str)], path| {
        let model = settings.iter().fold(model.clone(), |model, (name, value)| model.with(name, value).unwrap());
        value(&model.evaluate(&options).unwrap(), path)
    };
    assert_eq!(figure(&[("pool.size", "7")], "measures.cost"), 70.0);
    assert_eq!(figure(&[("pool.size", "7"), ("fleet", "3")], "pool.size"), 3.0);
    assert_close(figure(&[("arrivals.rate", "72/h")], "system.throughput"), 0.02, 1e-15);
    assert_close(figure(&[("work", "uniform(1s, 9s)")], "nodes.a.response"), 5.0, 1e-15);
    assert_close(figure(&[("shares", "[0.2, 0.8]")], "nodes.b.visits"), 0.8, 1e-15);
    assert_close(figure(&[("closed", "true")], "system.throughput"), 0.5, 1e-15);
    assert_close(figure(&[("closed", "true"), ("arrivals.rate", "0.1")], "system.throughput"), 0.1, 1e-15);
    for (name, value, said) in
        [("arrivals.rate", "72", "`72/h`"), ("work", "5", "`5s`"), ("flet", "1", "`fleet`"), ("fleet", "2s", "a time")]
    {
        let error = model.with(name, value).unwrap_err();
        assert!(error.code() == "E0704" && error.to_string().contains(said), "{error}");
    }
}
