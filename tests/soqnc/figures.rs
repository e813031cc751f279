//! How the figures of classes, pools, flows, forks and timelines come out: tables, JSON, CSV, diagrams and the report.
//!
//! The models in figures/ are small enough for `exact`, so nothing here depends on a simulation's random numbers.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, assert_close, root};

const MODELS: [&str; 4] = ["classes", "flows", "forks", "day"];

fn folder(model: &str) -> Folder {
    Folder::with_model(fs::read(root().join(format!("tests/soqnc/figures/{model}.soqn"))).unwrap())
}

fn print(model: &str, command: &str, options: &str) -> String {
    folder(model).run(&format!("{command} model.soqn {options}")).exits(0).stdout
}

/// The text of an element of the report, with a `|` after each cell.
fn text_of(page: &str, id: &str, tag: &str) -> String {
    let rest = page.split_once(&format!(r#"<{tag} id="{id}""#)).unwrap_or_else(|| panic!("no {id} in {page}")).1;
    let html = rest.split_once(&format!("</{tag}>")).unwrap().0.replace("</td>\n", "|").replace("</th>\n", "|");
    html.split('<').filter_map(|piece| Some(piece.split_once('>')?.1)).collect()
}

#[test]
fn tables_and_diagrams_are_as_recorded() {
    for model in MODELS {
        let both = format!("{}\n{}", print(model, "eval", ""), print(model, "graph", "--format mermaid"));
        insta::assert_snapshot!(model, both);
    }
}

#[test]
fn a_simulated_table_shows_its_seed() {
    assert!(print("forks", "eval", "--method sim --customers 2000 --seed 77").contains("Method sim, seed 77."));
}

#[test]
fn json_fits_the_schema_and_the_schema_is_strict() {
    let schema: Value = serde_json::from_slice(&fs::read(root().join("docs/results.schema.json")).unwrap()).unwrap();
    let validator = jsonschema::validator_for(&schema).unwrap();
    let places = [
        "/classes/rush/pools/lifts/wait",
        "/nodes/press/down",
        "/forks/split/wait",
        "/timeline/1/nodes/desk/p_abandoned",
    ];
    for (model, place) in MODELS.into_iter().zip(places) {
        for method in ["exact", "sim --customers 2000"] {
            let run = folder(model).run(&format!("eval model.soqn --format json --method {method}"));
            let mut result = run.json();
            assert_eq!(validator.validate(&result).map_err(|error| error.to_string()), Ok(()), "{model} by {method}");
            *result.pointer_mut(place).unwrap_or_else(|| panic!("no {place} by {method}")) = 1.into();
            assert!(!validator.is_valid(&result), "{place} is not described");
        }
    }
}

#[test]
fn the_csv_of_a_timeline_has_a_row_a_step() {
    let result: Value = serde_json::from_str(&print("day", "eval", "--format json")).unwrap();
    let text = print("day", "eval", "--format csv");
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let starts: Vec<_> = rows.iter().map(|row| row.iter().take(3).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(starts, ["1 0 7200", "2 7200 14400", "3 14400 21600", "4 21600 28800"]);
    assert!(header.iter().any(|path| path == "nodes.desk.wait"));
    for (row, step) in rows.iter().zip(result["timeline"].as_array().unwrap()) {
        for (path, cell) in header.iter().zip(row).filter(|(path, _)| path.contains('.')) {
            let figure = step.pointer(&format!("/{}/value", path.replace('.', "/")));
            assert_eq!(cell.parse().ok(), figure.and_then(Value::as_f64), "{path}");
        }
    }
}

#[test]
fn the_ir_of_a_general_model_has_its_features() {
    let ir = |model| serde_json::from_str::<Value>(&print(model, "ir", "")).unwrap();
    assert_eq!(ir("classes")["classes"][1]["rank"], 1);
    assert_eq!(ir("classes")["pools"][1]["over"], serde_json::json!([0]));
    assert_eq!(ir("flows")["nodes"][2]["buffer"]["when_full"], "lose");
    assert_eq!(ir("forks")["forks"][0]["join"], "merge");
    assert_eq!(ir("day")["timeline"]["step"], 7200.0);
}

#[test]
fn a_report_opens_with_its_answer() {
    let folder = Folder::new();
    let page = folder.run("report examples/rmfs.soqn --method lc --require 'turnover <= 120s' -o -").stdout;
    let sizing = folder.run("size examples/rmfs.soqn --method lc --require 'turnover <= 120s' --format json").json();
    let fewest = &sizing["best"]["params"]["fleet"];
    assert!(text_of(&page, "answer", "div").contains(&format!(": {fewest} robots, the fewest")), "{page}");
    assert!(page.find(r#"id="answer""#) < page.find(r#"id="verdict""#));
    assert!(text_of(&page, "verdict", "div").contains("Bottleneck: r (the replenisher), busy"), "{page}");
}

#[test]
fn the_report_says_where_time_goes_and_who_is_lost() {
    let wanted: [&[(&str, &str)]; 4] = [
        &[("classes", "rush|2/h|"), ("pools", "lifts|1|"), ("time", "Waiting for lifts|")],
        &[("time", "to blocking"), ("time", "to repairs"), ("losses", "saw[1]|full: sent to spare|")],
        &[("time", "to waiting for parts"), ("time", "split to merge|")],
        &[("timeline", "Demand"), ("timeline", "Capacity: desk"), ("timeline", "Wait at desk")],
    ];
    for (model, wanted) in MODELS.into_iter().zip(wanted) {
        let page = print(model, "report", "-o -");
        for (section, text) in wanted {
            assert!(text_of(&page, section, "section").contains(text), "no {text:?} in {section} of {model}:\n{page}");
        }
        // Where nobody is lost after some service, the stages add up to the time in the system.
        if model != "day" {
            let stages = text_of(&page, "time", "section");
            let rows = stages.lines().filter(|row| row.ends_with("%|"));
            let minutes =
                |row: &str| row.rsplit('|').nth(2).unwrap().trim_matches(['~', ' ', 'm', 'i', 'n']).parse::<f64>();
            let total: f64 = rows.map(|row| minutes(row).unwrap()).sum();
            let result: Value = serde_json::from_str(&print(model, "eval", "--format json")).unwrap();
            assert_close(60.0 * total, result["system"]["response"]["value"].as_f64().unwrap(), 0.002);
        }
    }
}
