//! What the server says about a model: diagnostics, fixes, hover and hints.

use std::fs;

use serde_json::json;

use super::editor::{Editor, IMPORTER, LIBRARY, MODEL, each};
use crate::support::root;

const NONE: [&str; 0] = [];

pub fn hover(editor: &mut Editor, name: &str, marked: &str) -> String {
    let text = editor.result("hover", name, marked)["contents"]["value"].take();
    text.as_str().unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_has(text: &str, pieces: &[&str]) {
    pieces.iter().for_each(|piece| assert!(text.contains(piece), "no {piece:?} in {text:?}"));
}

/// Each hint after its line, counted from 1.
pub fn hints(editor: &mut Editor, name: &str) -> Vec<String> {
    let hints = editor.result("inlayHint", name, "");
    let lines = hints.as_array().unwrap().iter().map(|hint| hint["position"]["line"].as_u64().unwrap() + 1);
    lines.zip(each(&hints, "label")).map(|(line, label)| format!("{line} {label}")).collect()
}

#[test]
fn diagnostics_are_those_of_check() {
    for text in
        [MODEL.replace("10s", "10m").replace("-> robots", "-> robts"), MODEL.replace("10s", "30s") + "let idle = 1;"]
    {
        let mut editor = Editor::with(&text);
        // Hints come after the warnings that take a solver.
        hints(&mut editor, "main.soqn");
        let shown = editor.diagnostics("main.soqn").into_iter().map(|one| {
            let [line, column] = ["line", "character"].map(|part| one["range"]["start"][part].as_u64().unwrap() + 1);
            let (severity, message) =
                (if one["severity"] == 1 { "error" } else { "warning" }, one["message"].as_str().unwrap());
            format!(
                "<stdin>:{line}:{column}: {severity}[{}]: {}\n",
                one["code"].as_str().unwrap(),
                message.lines().next().unwrap()
            )
        });
        let shown: String = shown.collect();
        assert_eq!(shown.lines().count(), 2);
        assert_eq!(shown, editor.folder.feed("check --message-format short -", &text).stderr);
    }
}

#[test]
fn quick_fixes_mend_the_model() {
    for (old, new, title) in [("-> pick", "-> pikc", "Change `pikc` to `pick`"), ("10s;", "10s", "Insert `;`")] {
        let mut editor = Editor::with(MODEL);
        editor.replace("main.soqn", old, new);
        assert_eq!(editor.result("codeAction", "main.soqn", "param"), json!([]));
        let actions = editor.result("codeAction", "main.soqn", new);
        assert_eq!(each(&actions, "title"), [title]);
        editor.apply(&actions[0]["edit"]);
        assert_eq!(editor.text("main.soqn"), MODEL);
        assert_eq!(editor.underlined("main.soqn"), NONE);
    }
}

#[test]
fn an_unsaved_import_counts_until_it_is_closed() {
    let mut editor = Editor::with(IMPORTER);
    assert_eq!(editor.underlined("main.soqn"), NONE);
    editor.open("parts/stop.soqn", LIBRARY);
    editor.replace("parts/stop.soqn", "let pace", "let race");
    assert_eq!(editor.underlined("main.soqn"), ["E0201 pace"]);
    editor.replace("parts/stop.soqn", "let race = 5s", "let pace = 5s + nothing");
    assert_eq!(editor.underlined("parts/stop.soqn"), ["E0201 nothing"]);
    assert_eq!(editor.underlined("main.soqn"), ["E0201 \"parts/stop.soqn\""]);
    editor.close("parts/stop.soqn");
    assert_eq!([editor.underlined("main.soqn"), editor.underlined("parts/stop.soqn")], [NONE, NONE]);
}

#[test]
fn a_mistake_inside_a_layout_shows_at_its_placement_too() {
    let mut editor = Editor::with(&IMPORTER.replace("pace)", "pace, staff: 0)"));
    assert_eq!(editor.underlined("parts/stop.soqn"), ["E0302 staff"]);
    assert_eq!(editor.diagnostics("main.soqn")[0]["range"]["start"]["line"], 3);
    editor.close("main.soqn");
    assert_eq!(editor.underlined("parts/stop.soqn"), NONE);
}

#[test]
fn a_missing_import_is_found_once_it_exists() {
    let mut editor =
        Editor::with_capabilities(json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}}));
    editor.client.wait_for(|message| message["method"] == "client/registerCapability");
    editor.open("main.soqn", &IMPORTER.replace("parts/stop", "parts/../new"));
    let missing = ["E0206 \"parts/../new.soqn\""];
    assert_eq!(editor.underlined("main.soqn"), missing);
    editor.open("new.soqn", LIBRARY);
    assert_eq!(editor.underlined("main.soqn"), NONE);
    editor.close("new.soqn");
    assert_eq!(editor.underlined("main.soqn"), missing);
    fs::write(editor.path("new.soqn"), LIBRARY).unwrap();
    editor
        .client
        .notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": editor.uri("new.soqn"), "type": 1}]}));
    assert_eq!(editor.underlined("main.soqn"), NONE);
}

#[test]
fn hover_gives_docs_values_and_the_figures_of_an_mm1_queue() {
    let mut editor = Editor::with(&format!("{MODEL}measure slow = max(nodes.pick.wait, system.response);"));
    for (marked, pieces) in [
        ("rate dem|and", &["param demand = 180/h", "`180/h`, a rate", "Orders an hour."][..]),
        (
            "-> |pick",
            &["node pick fcfs mean 10s", "utilization 50%", "throughput 180/h", "wait 10 s", "response 20 s", "Exact"],
        ),
        ("slow", &["slow 20 s"]),
        ("pick.wa|it", &["`10 s`"]),
        ("system.|response", &["`20 s`"]),
        ("max", &["max(values…)", "largest"]),
        ("fcfs", &["first come"]),
    ] {
        assert_has(&hover(&mut editor, "main.soqn", marked), pieces);
    }
}

#[test]
fn a_library_shows_the_figures_of_the_model_that_imports_it() {
    let mut editor = Editor::with(IMPORTER);
    editor.open("parts/stop.soqn", LIBRARY);
    assert_has(
        &hover(&mut editor, "main.soqn", "= |stop"),
        &["stop(service: timing, staff: count = 1)", "its exit", "`service`: How long"],
    );
    assert_has(&hover(&mut editor, "parts/stop.soqn", "node |work"), &["utilization 50%"]);
    assert_eq!(hints(&mut editor, "parts/stop.soqn"), ["9 50% busy", "10 = 75%", "11 = 50%"]);
    assert_eq!(hints(&mut editor, "main.soqn"), ["2 limit 0.2/s", "4 first.work 50% busy"]);
}

#[test]
fn hints_follow_an_edit() {
    let mut editor = Editor::with(&format!("{MODEL}let most = 30s / 2;\nrequire nodes.pick.wait <= most;"));
    assert_eq!(hints(&mut editor, "main.soqn"), ["3 limit 360/h", "5 50% busy", "7 = 15 s", "8 met: 10 s"]);
    editor.replace("main.soqn", "180", "270");
    assert_eq!(hints(&mut editor, "main.soqn"), ["3 limit 360/h", "5 75% busy", "7 = 15 s", "8 not met: 30 s"]);
    editor.replace("main.soqn", "270", "400");
    assert_eq!(hints(&mut editor, "main.soqn"), ["3 limit 360/h: unstable", "7 = 15 s"]);
}

#[test]
fn hints_give_the_published_loads_of_the_warehouse() {
    let mut editor = Editor::with(&fs::read_to_string(root().join("examples/rmfs.soqn")).unwrap());
    let labels = each(&editor.result("inlayHint", "main.soqn", ""), "label");
    // Otten et al. give the chances of being idle: 0.35 for each picker and 0.22 for the replenisher.
    assert_eq!(labels[2..7], ["65% busy", "65% busy", "78% busy", "= 80%", "= 80%"]);
}

#[test]
fn an_estimated_limit_is_marked_and_never_simulated() {
    let text = "arrivals rate 0.068/s; pool p size 2; node a, b fcfs mean 10s cv 0; route p -> a -> b -> p;";
    assert_eq!(hints(&mut Editor::with(text), "main.soqn"), ["1 limit ~0.0667/s: probably unstable"]);
}

#[test]
fn hints_say_when_the_model_is_outside_the_assumptions() {
    let text = "arrivals rate 0.02/s; pool p size 2 backlog 3; node a, b fcfs mean 10s cv 0; route p -> a -> b -> p;\nrequire external.wait < 9s;";
    let hint = hints(&mut Editor::with(text), "main.soqn").pop().unwrap();
    assert!(hint.starts_with("2 probably met: ~") && hint.ends_with("(rough)"), "{hint}");
}
