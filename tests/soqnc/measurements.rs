//! `empirical(…)` through the command line. The forms of files and cells are tested beside the reader.

use std::fs;

use crate::support::{Folder, assert_close, root};

fn folder(arguments: &str) -> Folder {
    Folder::with_model(format!(
        "arrivals rate 0.05; pool p size unlimited; route p -> a -> p; node a fcfs dist empirical({arguments});"
    ))
}

#[test]
fn every_fixture_gives_the_wait_of_pollaczek_and_khinchine() {
    for name in ["picks.csv", "picks_semicolons.csv", "picks_utf16.tsv"] {
        let folder = folder(&format!("\"data/{name}\", column: \"seconds\", unit: 1s"));
        folder.write(format!("data/{name}"), fs::read(root().join("tests/fixtures/measurements").join(name)).unwrap());
        let result = folder.run("eval model.soqn --format json").exits(0).json();
        let (data, squares) = (&result["measurements"][0], (7.5 * 7.5 + 100.0 + 12.5 * 12.5) / 3.0);
        assert_eq!(
            (data["read"].as_u64(), data["skipped"].as_u64(), data["mean"].as_f64()),
            (Some(3), Some(1), Some(10.0))
        );
        assert_close(data["cv"].as_f64().unwrap(), f64::sqrt(squares - 100.0) / 10.0, 1e-12);
        assert_close(result["nodes"]["a"]["wait"]["value"].as_f64().unwrap(), 0.05 * squares / (2.0 * 0.5), 0.05);
    }
}

#[test]
fn eval_states_what_it_read() {
    let folder = folder("\"picks.csv\"");
    let table =
        folder.write("picks.csv", "order,minutes\nA1,0.1\nA2,\nA3,0.3\n").run("eval model.soqn").exits(0).stdout;
    let line = table.lines().find(|line| line.contains("picks.csv")).unwrap();
    assert!(["2 ", "1 ", "skipped", "mean 12", "0.5"].iter().all(|part| line.contains(part)), "{line}");
}

#[test]
fn a_fault_in_the_file_is_an_error_at_the_call() {
    let folder = folder("\"picks.csv\"");
    folder.run("check model.soqn").exits(1).says("there is no such file");
    folder.write("picks.csv", "order,seconds\nA1,7.5\nA2,about ten\n");
    let error =
        "error[E0306]: cannot read times from `picks.csv`: in row 3, column `seconds`, `about ten` is not a time";
    folder.run("check model.soqn --message-format short").exits(1).says(error);
    folder.write("picks.csv", "0\n0\n").run("check model.soqn").exits(1).says("the mean of the times");
    fs::File::create(folder.path().join("picks.csv")).unwrap().set_len((256 << 20) + 1).unwrap();
    folder.run("check model.soqn").exits(1).says("256 MiB");
}

#[test]
fn a_schedule_comes_from_the_instants_of_a_log() {
    let model = |arguments: &str| {
        format!(
            "arrivals rate schedule(\"log.csv\", {arguments}); pool p size unlimited; node a delay mean 1s; route p -> a -> p;"
        )
    };
    let folder = Folder::new();
    folder
        .write("log.csv", "kind,at\nx,2026-03-06 07:00\nx,2026-03-09 09:00\ny,2026-03-09 10:00\nx,2026-03-09 23:00\n");
    let arguments = "instants: \"at\", step: 12h, where: \"kind\", equals: \"x\"";
    let result = folder.feed("eval - --format json --customers 1000", &model(arguments)).exits(0).json();
    for (step, arrivals) in [(0, 1.0), (1, 0.5)] {
        assert_close(
            result["timeline"][step]["system"]["arrival_rate"]["value"].as_f64().unwrap(),
            arrivals / 43200.0,
            1e-9,
        );
    }
    folder.feed("check -", &model("instants: \"at\", step: 7h")).exits(1).says("does not divide");
    folder.feed("check -", &model("instants: \"at\", step: 1h, cycle: 5h")).exits(1).says("whole days");
    folder.feed("check -", &model("column: \"at\", step: 1h, cycle: 1d")).exits(1).says("goes with `instants`");
}

#[test]
fn bursts_are_warned_of_only_in_the_gaps_between_arrivals() {
    let folder = folder("\"t.csv\"");
    folder.write("t.csv", format!("seconds\n{}", "0\n0\n12\n0\n0\n31\n".repeat(20)));
    assert!(!folder.run("check model.soqn").exits(0).stderr.contains("W0301"));
    let model = "arrivals dist empirical(\"t.csv\"); pool p size 1; route p -> a -> p; node a delay mean 1s;";
    folder.feed("check -", model).exits(0).says("batch 3");
}
