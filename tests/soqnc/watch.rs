//! The server of the live page. The page itself is tested in a browser, in tests/page.

mod client;

use std::net::TcpListener;

use serde_json::{Value, json};

use crate::support::Folder;
use client::Server;

const DEPOT: &str = "param fleet = 3; param demand = 20/h;
    arrivals rate demand; pool vans size fleet;
    node trip delay mean 3min;
    /// The loading dock.
    node dock fcfs mean 1min cv 0.5;
    route vans -> trip -> dock -> vans;
    require external.wait <= 10s;";

fn watch(folder: &Folder, options: &str) -> Server {
    Server::start(folder.command(&format!("watch model.soqn {options}")))
}

fn figure(result: &Value, path: &str) -> Value {
    result["view"]["figures"].as_array().unwrap().iter().find(|figure| figure["path"] == path).unwrap()["value"].clone()
}

#[test]
fn a_closed_form_comes_first_and_the_last_result_is_the_commands() {
    let folder = Folder::with_model(DEPOT);
    let server = watch(&folder, "--method sim --seed 7 --precision 8%");
    let mut reply = server.post("/solve", &json!({"settings": {"demand": "25/h", "gone": "1"}}));
    let command = reply.next("model")["command"].as_str().unwrap().to_owned();
    assert_eq!(command, "soqnc eval model.soqn --set demand=25/h --method sim --seed 7 --precision 0.08");

    let mut stages = Vec::new();
    let last = loop {
        let result = reply.next("result");
        stages.push(format!("{} {}", result["stage"].as_str().unwrap(), result["view"]["method"].as_str().unwrap()));
        if result["stage"] == "final" {
            break result;
        }
    };
    stages.dedup();
    assert_eq!(stages, ["estimate refined", "rough sim", "final sim"]);
    let printed = folder.run(&format!("{} --format json", command.trim_start_matches("soqnc "))).json();
    assert_eq!(figure(&last, "external.wait"), printed["external"]["wait"]["value"]);
}

#[test]
fn the_answer_has_the_smallest_pool_and_the_bottleneck() {
    let folder = Folder::with_model(DEPOT.replace(" cv 0.5", ""));
    let fewest = folder.run("size model.soqn --format json").json()["best"]["params"]["fleet"].clone();
    assert_eq!(fewest, 4);
    let server = watch(&folder, "");
    let sentence = |fleet: &str| {
        let mut reply = server.post("/solve", &json!({"settings": {"fleet": fleet}}));
        let last = reply.messages().filter(|message| message["kind"] == "answer").last().unwrap();
        last["answer"]["sentence"].as_str().unwrap().to_owned()
    };
    insta::assert_snapshot!(["1", "3", "4", "8"].map(sentence).join("\n"), @r"
    A pool of 1 cannot keep up with the demand, and 4 vans are the fewest that meet the requirement; the busiest queue is dock (the loading dock), offered 33% of the work that it can do.
    3 vans miss the requirement, and 4 are the fewest that meet it; the bottleneck is dock (the loading dock), busy 33.33% of the time.
    4 vans meet the requirement, and are the fewest that do; the bottleneck is dock (the loading dock), busy 33.33% of the time.
    8 vans meet the requirement, and 4 are the fewest that do; the bottleneck is dock (the loading dock), busy 33.33% of the time.
    ");
}

#[test]
fn requests_that_the_page_would_not_make_are_refused() {
    let folder = Folder::with_model(DEPOT);
    let server = watch(&folder, "");
    let status = |line: &str, headers: &[&str], body: &str| {
        server.send(&format!("{line} HTTP/1.1\r\n{}\r\n\r\n{body}", headers.join("\r\n"))).status
    };
    let (own, json, empty) = ("Host: 127.0.0.1:PORT", "Content-Type: application/json", "Content-Length: 2");
    assert_eq!(status("GET /", &[own], ""), 200);
    assert_eq!(status("GET /main.js", &["Host: localhost:PORT", "Origin: http://localhost:PORT"], ""), 200);
    assert_eq!(status("POST /csv", &[own, json, empty], "{}"), 200);

    for host in ["other.invalid:PORT", "127.0.0.1.other.invalid:PORT", "localhost", "127.0.0.1:1", ""] {
        assert_eq!(status("GET /", &[&format!("Host: {host}")], ""), 403, "{host}");
    }
    for origin in ["http://other.invalid", "http://127.0.0.1:1", "http://127.0.0.1:PORT.other.invalid", "null"] {
        let origin = format!("Origin: {origin}");
        assert_eq!(status("POST /solve", &[own, &origin, json, empty], "{}"), 403, "{origin}");
        assert_eq!(status("GET /changes", &[own, &origin], ""), 403, "{origin}");
    }
    for path in ["/model.soqn", "/../model.soqn", "/%2e%2e/model.soqn", "//model.soqn", "/page/main.js"] {
        assert_eq!(status(&format!("GET {path}"), &[own], ""), 404, "{path}");
    }
    assert_eq!(status("PUT /", &[own, empty], "{}"), 405);
    assert_eq!(status("POST /solve", &[own, "Content-Type: text/plain", empty], "{}"), 415);
    assert_eq!(status("POST /solve", &[own, json, empty], "{["), 400);

    let large = " ".repeat(70_000);
    assert_eq!(status("POST /solve", &[own, json, "Content-Length: 9000000000"], ""), 413);
    let chunk = format!("{:x}\r\n{large}\r\n", large.len());
    assert_eq!(status("POST /solve", &[own, json, "Transfer-Encoding: chunked"], &chunk), 413);
    assert_eq!(status("GET /", &[own, &format!("Cookie: a{large}b")], ""), 431);
    assert_eq!(status("GET /", &[own], ""), 200);
}

#[test]
fn a_value_from_the_page_reads_no_file() {
    let folder = Folder::with_model(
        r#"param log = "times.csv"; param pause: timing = 1s;
        arrivals rate 1/h; pool p size 2; route p -> a -> b -> p;
        node a delay dist empirical(log, unit: 1s); node b delay dist pause;"#,
    );
    folder.write("times.csv", "seconds\n5\n7\n").write("private.csv", "seconds\n4321\n");
    // The command may read it, so the refusals below are the server's.
    folder.run(r#"eval model.soqn --set log="private.csv""#).exits(0);
    let server = watch(&folder, "");
    server.post("/solve", &json!({"settings": {"log": r#""times.csv""#}})).next("result");
    let absolute = format!("{:?}", folder.path().join("private.csv"));
    let attempts = [
        ("log", r#""private.csv""#),
        ("log", &absolute),
        ("pause", r#"empirical("private.csv", unit: 1s)"#),
        ("pause", r#"1s; import "private.csv""#),
    ];
    for (name, value) in attempts {
        for job in ["/solve", "/report", "/csv", "/animation"] {
            let messages: Vec<_> = server.post(job, &json!({"settings": {name: value}})).messages().collect();
            let kinds: Vec<_> =
                messages.iter().map(|message| &message["kind"]).filter(|&kind| kind != "model").collect();
            assert_eq!(kinds, ["problem", "done"], "{job} {value}");
            assert!(!Value::from(messages).to_string().contains("4321"), "{job} {value}");
        }
    }
}

#[test]
fn saves_of_imports_and_data_are_followed() {
    let folder = Folder::with_model(
        r#"import "parts/stop.soqn"; arrivals rate 1/h; pool p size unlimited; place s = stop();
        node a delay dist empirical("times.csv", unit: 1s); route p -> a -> s -> p;"#,
    );
    folder.write("times.csv", "seconds\n5\n7\n");
    let server = watch(&folder, "");
    let mut changes = server.send("GET /changes HTTP/1.0\r\nHost: 127.0.0.1:PORT\r\n\r\n");
    let mut wait_for = |response: Option<f64>| loop {
        changes.lines.find(|line| line.as_ref().unwrap() == "data: changed").unwrap().unwrap();
        let result = server.post("/solve", &json!({})).messages().find(|message| message["kind"] == "result");
        if result.and_then(|result| figure(&result, "system.response").as_f64()).map(f64::round) == response {
            return;
        }
    };
    wait_for(None);
    let stop = |time: &str| format!("layout stop() {{ node b delay mean {time}; route in -> b -> out; }}");
    folder.write("parts/stop.soqn", stop("10s"));
    wait_for(Some(16.0));
    folder.write("parts/stop.soqn", stop("20s"));
    wait_for(Some(26.0));
    folder.write("times.csv", "seconds\n7\n9\n");
    wait_for(Some(28.0));
}

#[test]
fn an_animation_moves_each_customer_round_the_network() {
    let server = watch(&Folder::with_model(DEPOT), "");
    let run = server.post("/animation", &json!({})).next("animation")["animation"].take();
    let count = |from: u64, to: u64| {
        run["moves"].as_array().unwrap().iter().filter(|step| step["from"] == from && step["to"] == to).count()
    };
    // The items are the external queue, the pool, the trip and the dock.
    assert_eq!([count(0, 2), count(2, 3), count(3, 1)], [2000; 3]);
    assert_eq!(run["moves"].as_array().unwrap().len(), 6000);
    let at_dock = run["stays"].as_array().unwrap().iter().filter(|stay| stay["item"] == 3);
    let work: f64 = at_dock.map(|stay| stay["end"].as_f64().unwrap() - stay["start"].as_f64().unwrap()).sum();
    assert!((work / 2000.0 - 60.0).abs() < 3.0, "{work}");
}

/// The ticks for which a process has run.
#[cfg(target_os = "linux")]
fn processor_time(server: &Server) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/stat", server.process.id())).unwrap();
    let fields = status.rsplit_once(") ").unwrap().1.split(' ');
    fields.skip(11).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_tab_stops_its_simulation() {
    let folder = Folder::with_model(DEPOT);
    let server = watch(&folder, "--method sim --customers 3e10");
    let is_working = || {
        let before = processor_time(&server);
        std::thread::sleep(std::time::Duration::from_millis(500));
        processor_time(&server) > before
    };
    let mut reply = server.post("/solve", &json!({}));
    assert_eq!(reply.next("working")["activity"], "Simulating");
    // It has got somewhere, and goes on.
    assert!(reply.next("working")["done"].as_f64().unwrap() > 0.0);
    assert!((0..20).any(|_| is_working() && is_working() && is_working()));
    drop(reply);
    assert!((0..60).any(|_| !is_working() && !is_working()), "the simulation goes on");
}

#[test]
fn what_cannot_be_watched_gets_a_clear_message() {
    let folder = Folder::with_model(DEPOT);
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    folder
        .run(&format!("watch model.soqn --no-open --port {port}"))
        .exits(1)
        .says(&format!("cannot listen on port {port}: another program is using it"))
        .says("give another `--port`");
    folder.run("watch missing.soqn --no-open").exits(1).says("cannot read `missing.soqn`");
    folder.run("watch model.soqn --no-open --set flet=2").exits(2).says("`fleet`");
    folder.run("watch - --no-open").exits(2).says("standard input cannot be watched");
}
