//! Input at and past the limits gets a short, located refusal.

use crate::support::{Folder, RING, assert_close};

fn assert_refused(text: &str, limit: &str) {
    let run = Folder::with_model(text).run("check model.soqn").exits(1).says(limit);
    assert!(run.stderr.len() < 20_000 && run.stderr.lines().all(|line| line.chars().count() < 400), "{}", run.stderr);
}

#[test]
fn nesting_stops_at_128() {
    let mean = |value: String| format!("{RING}node a fcfs mean {value};");
    Folder::with_model(mean(format!("{}1{}", "(1 * ".repeat(128), ")".repeat(128)))).run("check model.soqn").exits(0);
    for (open, close) in
        [("(", ")"), ("[", "]"), ("abs(", ")"), ("- ", ""), ("1^", ""), ("not ", ""), ("if true then 1 else ", "")]
    {
        assert_refused(&mean(format!("{}1{}", open.repeat(5000), close.repeat(5000))), "limit of 128");
    }
    assert_refused(&format!("let x: {}time{} = 1;", "list<".repeat(5000), ">".repeat(5000)), "limit of 128");
    assert_refused(&format!("{}{}", "if true {".repeat(5000), "}".repeat(5000)), "limit of 128");
    let lists: String = (0..200).map(|i| format!("let v{} = [v{i}];", i + 1)).collect();
    assert_refused(&format!("let v0 = 1; {lists}"), "limit of 128");
    let layouts: String =
        (0..200).map(|i| format!("layout l{i}() {{ place x = l{}(); route in -> x -> out; }}\n", i + 1)).collect();
    assert_refused(
        &format!("{RING}{layouts}layout l200() {{ node n delay mean 1; route in -> n -> out; }} place a = l0();"),
        "limit of 128",
    );
}

#[test]
fn imports_stop_at_128() {
    let folder = Folder::with_model(format!("import \"f0.soqn\"; {RING}node a fcfs mean 1;"));
    for i in 0..140 {
        folder.write(format!("f{i}.soqn"), format!("import \"f{}.soqn\";", i + 1));
    }
    folder.run("check model.soqn").exits(1).says("limit of 128");
}

#[test]
fn sizes_and_expansions_have_limits() {
    let ring = format!("{RING}node a fcfs mean 1;");
    assert_refused(&ring.replace("size 2", "size 1000001"), "limit of 1,000,000");
    assert_refused(&ring.replace("size 2", "size 2 backlog 1e7"), "limit of 1,000,000");
    assert_refused(&ring.replace("fcfs", "fcfs servers 1e300"), "limit of 1,000,000");
    assert_refused(&format!("{ring} for i in 1..1e12 {{ }}"), "limit of 1,000,000");
    assert_refused(&format!("{ring} for i in 1..1e6 {{ for j in 1..1e6 {{ }} }}"), "limit of 5,000,000");
    assert_refused(&format!("{ring} for i in 1..1e6 {{ node n[i] delay mean 1; }}"), "limit of 100,000");
    assert_refused(
        &format!("{ring} for i in 1..2000 {{ node n[i] delay mean 1; }} route n[*] -> n[*] 1/2000;"),
        "limit of 2,000,000",
    );
    assert_refused(&format!("{ring} for i in 1..1e6 {{ let _total = sum(1..1e6); }}"), "limit of 100,000,000");
    assert_refused(&format!("{ring}{}", " ".repeat(16 << 20)), "limit of 16 MiB");
    Folder::with_model(ring)
        .run("sweep model.soqn --vary pool.size=1..2000 --vary arrivals.rate=1..2000")
        .exits(1)
        .says("limit of 1,000,000");
}

#[test]
fn long_but_flat_input_is_no_problem() {
    let lets: String = (0..20_000).map(|i| format!("let v{i} = v{};\n", i + 1)).collect();
    let sum = vec!["1e-4"; 20_000].join(" + ");
    let run = Folder::with_model(format!("{RING}{lets}let v20000 = {sum}; node a fcfs mean v0;"))
        .run("eval model.soqn --format json");
    assert_close(run.exits(0).json()["nodes"]["a"]["utilization"]["value"].as_f64().unwrap(), 0.1, 1e-9);
}

#[test]
fn diagnostics_are_capped_in_number() {
    let run = Folder::with_model("oops 1;\n".repeat(5000)).run("check model.soqn --message-format short").exits(1);
    assert_eq!(run.stderr.lines().count(), 51);
    assert!(
        run.stderr.starts_with("model.soqn:1:1:") && run.stderr.ends_with("Only the first 50 messages are shown.\n")
    );
}

#[test]
fn analyses_that_would_not_finish_are_refused() {
    let folder = Folder::new();
    folder.run("eval examples/rmfs.soqn --method exact --set fleet=200").exits(1).says("--method");
    folder.run("sweep examples/rmfs.soqn --method sim --vary fleet=1..100000").exits(1).says("hours");
    folder.run("size examples/charging.soqn --max 100000 --vary charging_stations=1..20").exits(1).says("--max");
}

#[test]
fn a_quantile_that_would_not_finish_is_left_out_of_an_exact_answer() {
    let folder = Folder::with_model(
        "arrivals rate 0.05; pool p size 2; node a fcfs mean 10; node b fcfs mean 1e-7; route p -> a -> b -> p;
         measure slow = quantile(external.wait, 99%);",
    );
    let result = folder.run("eval model.soqn --method exact --format json").exits(0).json();
    // Without `b` it is an M/M/1 queue, of which all but the first two customers wait outside.
    assert_close(result["external"]["queue"]["value"].as_f64().unwrap(), 0.25, 1e-6);
    assert!(result["measures"]["slow"].is_null() && result["warnings"].to_string().contains("slow"), "{result}");
}
