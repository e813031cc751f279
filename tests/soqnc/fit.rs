//! `soqnc fit`: a simulated run must fit back to the model that made it. The families are tested beside the fitter.

use std::fmt::Write;
use std::fs;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use soqn::{Compiler, Fit, FitRequest, Input, Method, Options};

use crate::support::{Folder, assert_close, root};

fn trace(model: &str, customers: usize) -> String {
    Folder::with_model(model).run(&format!("trace model.soqn --customers {customers}")).exits(0).stdout
}

fn quick() -> Options {
    let mut options = Options::default();
    options.customers = Some(30_000);
    options
}

#[track_caller]
fn fit(log: &str) -> Fit {
    let fit = Compiler::default().fit(Input::text("log.csv", log), &FitRequest::default(), &quick(), &());
    fit.unwrap_or_else(|error| panic!("{error}"))
}

/// The number that follows these words in the model.
#[track_caller]
fn number(fit: &Fit, before: &str) -> f64 {
    let rest = fit.text().split_once(before).unwrap_or_else(|| panic!("no {before:?} in:\n{}", fit.text())).1;
    rest[..rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap()].parse().unwrap()
}

#[track_caller]
fn assert_holds(fit: &Fit, parts: &[&str]) {
    assert!(parts.iter().all(|part| fit.text().contains(part)), "{parts:?} in:\n{}", fit.text());
    assert!(fit.warnings().is_empty(), "{}\n{}", fit.warnings(), fit.text());
}

const SHOP: &str = "arrivals rate 30/h; pool p size unlimited;
    node saw fcfs servers 2 mean 100s cv 0.5; node dry delay dist uniform(50min, 70min); node pack fcfs mean 60s;
    route p -> saw -> dry 70%, pack rest; route dry -> saw 20%, pack rest; route pack -> p;";

#[test]
fn a_trace_fits_back_to_its_model() {
    let fit = fit(&trace(SHOP, 10_000));
    assert_holds(&fit, &["saw_servers = 2;", "pack_servers = 1;", "node dry delay dist uniform(", "size unlimited"]);
    for (before, expected) in
        [("demand = ", 30.0), ("saw_time = ", 100.0), ("saw -> pack ", 30.0), ("dry -> saw ", 20.0)]
    {
        assert_close(number(&fit, before), expected, 0.05);
    }
}

#[test]
fn the_ends_of_a_log_do_not_bend_the_routes() {
    let log = trace(SHOP, 1500);
    // By the instant of entering, and by that of ending.
    for column in [3, 5] {
        let is_inside = |row: &&str| {
            row.split(',').nth(column).unwrap().parse().ok().is_none_or(|at: f64| (4e4..12e4).contains(&at))
        };
        let fit = fit(&log.lines().filter(is_inside).map(|row| format!("{row}\n")).collect::<String>());
        let routes: Vec<_> =
            fit.text().lines().filter(|line| line.contains("cases")).filter(|line| line.starts_with("route")).collect();
        assert_eq!(routes, ["route cases -> saw;", "route pack -> cases;"]);
    }
}

#[test]
fn classes_priorities_and_a_limited_pool_are_recovered() {
    let model =
        "class rush, bulk, redo; priority rush > bulk, redo; arrivals rush: rate 10/h; arrivals bulk: rate 20/h;
        pool carts size 4; node mill priority mean by_class(rush: 30s, rest: 80s) cv 0.5; node cool delay mean 100s;
        route carts -> mill -> cool; route cool -> carts; route bulk: cool -> mill 15% as redo, carts rest;";
    let fit = fit(&trace(model, 20_000));
    assert_holds(&fit, &["carts_size = 4;", "priority rush > ", "node mill priority", "% as redo"]);
    assert_close(number(&fit, "mill_rush_time = "), 30.0, 0.03);
    assert_close(number(&fit, "bulk_demand = "), 20.0, 0.03);
}

#[test]
fn a_rhythm_a_roster_and_impatience_are_recovered() {
    let model = "arrivals rate schedule(12h, [20/h, 50/h]); pool p size unlimited; route p -> desk -> p;
        node desk fcfs servers schedule(12h, [1, 3]) mean 150s patience 20min;";
    let fit = fit(&trace(model, 15_000));
    assert_holds(
        &fit,
        &["demand * schedule(1h", "[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3]"],
    );
    assert_close(number(&fit, "patience "), 20.0, 0.1);
}

#[test]
fn batches_and_a_full_buffer_are_recovered() {
    let model = "arrivals rate 10/h batch 3; pool p size unlimited; node a fcfs mean 90s buffer 5 overflow lost; route p -> a -> p;";
    assert_holds(&fit(&trace(model, 15_000)), &["batch 3;", "buffer 5 overflow lost"]);
}

#[test]
fn a_wide_gap_is_a_warning_with_its_cause() {
    let model = "arrivals rate 20/h; pool p size unlimited; node a fcfs mean 60s buffer 0; node b fcfs mean 120s;
        route p -> b -> a -> p;";
    let warnings = fit(&trace(model, 5000)).warnings().to_string();
    assert!(warnings.contains("over 20%") && warnings.contains("`b` is blocked"), "{warnings}");
}

#[test]
fn time_on_the_way_is_a_delay_and_the_text_is_formatted() {
    let mut log = "Order;Step;Queued;Began;Ended\n".to_owned();
    for order in 0..100 {
        let at = |seconds: u32| {
            format!("02.03.2026 {:02}:{:02}:{:02}", order / 6, order % 6 * 10 + seconds / 60, seconds % 60)
        };
        writeln!(log, "{order};Pick up;{};{};{}", at(0), at(0), at(60)).unwrap();
        writeln!(log, "{order};Pack;{};{};{}", at(150), at(150), at(180)).unwrap();
    }
    let folder = Folder::new();
    let flags = "--case order --node step --start began --end ended";
    let run = folder
        .write("log.csv", log)
        .run(&format!("fit log.csv {flags} --enter queued"))
        .exits(0)
        .says("system.response");
    assert!(run.stdout.contains("node Pick_up_to_Pack delay mean 90s cv 0;"), "{}", run.stdout);
    folder.feed("fmt --check -", &run.stdout).exits(0);
    let result = folder.feed("eval - --format json", &run.stdout).json();
    assert_close(result["system"]["response"]["value"].as_f64().unwrap(), 180.0, 1e-12);
    folder.run("fit log.csv --case order").exits(1).says("`--node`, `--start` and `--end`");
    folder.run(&format!("fit log.csv {flags} --column began")).exits(2);
    folder.run(&format!("fit log.csv {flags} -o log.csv")).exits(2);
}

#[test]
fn the_records_of_ciw_and_the_events_of_pm4py_need_no_flags() {
    let records = fit(&fs::read_to_string(root().join("tests/fixtures/measurements/ciw_records.csv")).unwrap());
    assert!(
        ["class ", "station_2_servers = 2;"].iter().all(|part| records.text().contains(part)),
        "{}",
        records.text()
    );
    let mut events = "case:concept:name,concept:name,lifecycle:transition,time:timestamp\n".to_owned();
    for (case, (transition, second)) in
        (0..50).flat_map(|case| [("start", 0), ("complete", 20)].map(|event| (case, event)))
    {
        writeln!(events, "{case},Check,{transition},2026-03-02 08:{case:02}:{second:02}+00:00").unwrap();
    }
    assert_holds(&fit(&events), &["check_time = 20s;", "demand = 60/h;"]);
}

#[test]
fn text_from_a_log_stays_text() {
    let names = [
        "a; param x = 1",
        "*/ node b",
        "line\nbreak",
        "=1+1",
        "rest",
        "in",
        "route",
        "fcfs",
        "cases",
        "demand",
        "\0\u{202E}",
        "1",
        "min",
        "h",
    ];
    let mut log = "case,node,class,start,end\n".to_owned();
    for (case, (step, name)) in (0..40).flat_map(|case| names.iter().enumerate().map(move |named| (case, named))) {
        let start = 1000 * case + 10 * step;
        writeln!(log, "{case},\"{name}\",\"{}\",{start},{}", names[case % 8], start + 5 + case % 2).unwrap();
    }
    let folder = Folder::new();
    let model = folder.write("log.csv", log).run("fit log.csv --unit s --customers 2000").exits(0).stdout;
    assert!(!model.contains(['\0', '\u{202E}']));
    let result = folder.feed("eval - --format json --customers 2000", &model).exits(0).json();
    assert_eq!(result["nodes"].as_object().unwrap().len(), names.len());
    let csv = folder.run("fit log.csv --unit s --customers 2000 --format csv").exits(0).stdout;
    assert!(csv.lines().all(|line| line.starts_with(char::is_alphabetic)), "{csv}");

    let heading = "<script>&\x1b[2J (s)";
    let table = folder.write("t.csv", format!("{heading}\n3\n1\n2\n")).run("fit t.csv --plot t.svg").exits(0).stdout;
    let svg = folder.read("t.svg");
    let picture = roxmltree::Document::parse(&svg).unwrap();
    assert!(picture.descendants().any(|node| node.is_text() && node.text().unwrap().starts_with("<script>&")));
    assert!(!table.contains('\x1b') && !svg.contains("NaN"));
}

#[test]
fn the_call_that_is_offered_reads_the_same_times() {
    let humps: String =
        (0..400).map(|row| format!("P{},{}.{}\n", row % 3, [10, 30][row * row / 7 % 2], row * 37 % 100)).collect();
    let folder = Folder::new();
    let flags = "--column took --where station --equals P1 --unit 1min --format json";
    let found = folder
        .write("t.csv", format!("station,took\n{humps}"))
        .run(&format!("fit t.csv {flags}"))
        .says("`empirical` is better")
        .json();
    let model = format!(
        "arrivals saturated; pool p size 1; route p -> a -> p; node a delay dist {};",
        found["expression"].as_str().unwrap()
    );
    let read = &folder.feed("eval - --format json", &model).exits(0).json()["measurements"][0];
    assert_eq!(read["read"], found["count"]);
    assert_close(read["mean"].as_f64().unwrap(), found["mean"].as_f64().unwrap(), 1e-12);
}

#[test]
fn fuzzed_event_logs_give_a_model_or_an_error_about_the_log() {
    for mut random in (0..60).map(Xoshiro256PlusPlus::seed_from_u64) {
        let mut log = "case,node,class,enter,start,end,outcome\n".to_owned();
        let (cases, longest) = (random.random_range(1..60), *[0, 3, 40].choose(&mut random).unwrap());
        for _ in 0..random.random_range(1..150) {
            let (enter, wait) = (random.random_range(0..2000), random.random_range(0..=longest));
            let (start, end) = (enter + wait, enter + wait + random.random_range(0..=longest));
            let rest = match random.random_range(0..20) {
                0 => format!("{start},,"),
                1 => format!(",,{}", ["lost", "abandoned", "overflowed"].choose(&mut random).unwrap()),
                _ => format!("{start},{end},served"),
            };
            let [case, node, class] = [cases, 4, 3].map(|count| random.random_range(0..count));
            writeln!(log, "{case},{node},{class},{enter},{rest}").unwrap();
        }
        // Such models are often at their limit, where a simulation takes seconds.
        let mut options = Options::default();
        options.method = Method::Lc;
        if let Err(error) = Compiler::default().fit(Input::text("log", &log), &FitRequest::default(), &options, &()) {
            assert_eq!(error.code(), "E0306", "{error}\n{log}");
        }
    }
}
