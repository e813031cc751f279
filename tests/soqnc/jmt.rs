//! `soqnc import` and `soqnc export`. How each of JMT's concepts maps is tested beside the code.

use std::fs;

use soqn::Method;

use crate::support::{Folder, assert_close, files, root, solve, value};

fn fixture(name: &str) -> String {
    fs::read_to_string(root().join("tests/fixtures/jmt").join(name)).unwrap()
}

fn imported(name: &str) -> String {
    let run = Folder::new().feed("import -", &fixture(name)).exits(0);
    assert_eq!(run.stderr, "");
    run.stdout
}

#[test]
fn an_import_reads_like_a_model_written_by_hand() {
    assert_eq!(
        imported("yard.jsimg"),
        "// Imported from Java Modelling Tools, which has no units: its times are taken as seconds.

arrivals rate 0.5/s;
/// JMT's finite capacity region `Yard`.
pool Trucks size 4;

node Drive_in delay mean 1s;
node Dock_A fcfs rate 2/s;
node Dock_B fcfs servers 2 mean 2.5s;

route Trucks -> Drive_in -> Dock_A 0.5, Dock_B 0.5;
route Dock_A -> Trucks;
route Dock_B -> Dock_A 0.2, Trucks 0.8;
"
    );
}

#[test]
fn visit_counts_give_the_throughput_of_the_normalising_constants() {
    let model = imported("shop.jmva");
    assert!(model.contains("equivalent routing") && model.contains("// A job shop"), "{model}");
    // The demands are 4, 3, 2 and 1; with both jobs at one station the weights are 8, 9, 2 and 0.8.
    let pairs = 4.0 * (3.0 + 2.0 + 1.0) + 3.0 * (2.0 + 1.0) + 2.0;
    assert_close(value(&solve(&model, Method::Auto), "system.throughput"), 10.0 / (pairs + 19.8), 1e-10);
}

#[test]
fn the_examples_come_back_with_their_figures() {
    let folder = Folder::new();
    let mut count = 0;
    for example in files("examples", "soqn") {
        let name = example.file_name().unwrap().to_str().unwrap();
        let run = folder.run(&format!("export examples/{name} -o out.jsimg"));
        if run.code != 0 {
            run.exits(1).says("JMT cannot hold");
            continue;
        }
        folder.run("import out.jsimg -o back.soqn").exits(0);
        let response = |file: &str| {
            let run = folder.run(&format!("eval {file} --method lc --format json"));
            (run.code != 1).then(|| run.json()["system"]["response"]["value"].as_f64().unwrap())
        };
        // The others need a simulation, and their features have tests of their own.
        let Some(before) = response(&format!("examples/{name}")) else { continue };
        let after = response("back.soqn").unwrap();
        assert_close(after, before, 1e-8);
        count += 1;
    }
    assert!(count >= 5, "only {count} examples could be exported");
}

#[test]
fn export_takes_settings_and_the_format_from_the_file_name() {
    let folder =
        Folder::with_model("arrivals saturated; pool p size 2; node a fcfs servers 2 mean 3; route p -> a -> p;");
    folder.run("export model.soqn --set pool.size=3 -o out.JMVA").exits(0);
    assert!(folder.read("out.JMVA").contains(">3.0;1.5;1.5</servicetimes>"));
    folder.run("export model.soqn -o out.xml").exits(2).says("--to jsimg");
    folder.run("export model.soqn").exits(2).says("--to");
}

#[test]
fn a_refusal_points_into_the_file_and_writes_nothing() {
    let folder = Folder::with_model("// kept");
    folder.write("cache.jsimg", fixture("queue.jsimg").replace("\"Server\"", "\"Cache\""));
    let line = folder.read("cache.jsimg").lines().position(|line| line.contains("Cache")).unwrap() + 1;
    let run = folder.run("import cache.jsimg -o model.soqn --message-format short").exits(1);
    run.says(&format!("cache.jsimg:{line}:7: error[E0802]: `Dock` is a cache"));
    folder.run("export examples/rmfs.soqn --to jmva -o model.soqn").exits(1).says("--to jsimg");
    assert_eq!(folder.read("model.soqn"), "// kept");
    fs::File::create(folder.path().join("huge.jsimg")).unwrap().set_len((256 << 20) + 1).unwrap();
    folder.run("import huge.jsimg").exits(1).says("256 MiB");
}
