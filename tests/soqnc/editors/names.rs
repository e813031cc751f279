//! Definitions, references, renaming, the outline and semantic tokens.

use std::fs;

use serde_json::{Value, json};

use super::editor::{Editor, IMPORTER, LIBRARY, MODEL, each};

const WAREHOUSE: &str =
    "import std.rmfs as lib;\narrivals rate 1/h; pool p size 2;\nplace w = lib.warehouse();\nroute p -> w -> p;";

pub fn rename(editor: &mut Editor, name: &str, marked: &str, new: &str) -> Value {
    editor.ask("rename", name, marked, json!({"newName": new}))
}

/// Each semantic token of main.soqn, as `text:type`.
pub fn coloured(editor: &mut Editor) -> String {
    let legend = editor.welcome["capabilities"]["semanticTokensProvider"]["legend"]["tokenTypes"].clone();
    let data: Vec<usize> =
        serde_json::from_value(editor.result("semanticTokens/full", "main.soqn", "")["data"].take()).unwrap();
    let (mut line, mut column, mut found) = (0, 0, String::new());
    for token in data.chunks(5) {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        let range = json!({"start": {"line": line, "character": column}, "end": {"line": line, "character": column + token[2]}});
        found +=
            &format!("{}:{} ", editor.within(&editor.uri("main.soqn"), &range), legend[token[3]].as_str().unwrap());
    }
    found
}

#[test]
fn definitions_lead_into_imported_files() {
    let mut editor = Editor::with(IMPORTER);
    for (marked, place) in [
        ("= |stop", "stop.soqn:3 stop"),
        ("(|service", "stop.soqn:5 service"),
        ("pace|)", "stop.soqn:1 pace"),
        ("first.|spare", "stop.soqn:8 spare"),
        ("-> |first", "main.soqn:4 first"),
        ("parts/|stop", "stop.soqn:1 "),
    ] {
        let found = editor.result("definition", "main.soqn", marked);
        assert_eq!(editor.places(&found), [place]);
    }
}

#[test]
fn the_standard_library_opens_as_a_read_only_file_that_cannot_be_renamed() {
    let mut editor = Editor::with(WAREHOUSE);
    let found = &editor.result("definition", "main.soqn", "lib.|warehouse")[0];
    let uri = found["uri"].as_str().unwrap();
    assert_eq!(editor.within(uri, &found["range"]), "warehouse");
    let path = url::Url::parse(uri).unwrap().to_file_path().unwrap();
    assert!(path.starts_with(editor.folder.path().join("cache")) && path.metadata().unwrap().permissions().readonly());

    let copy = path.to_str().unwrap();
    editor.open(copy, &editor.text_at(uri));
    for (name, marked) in [("main.soqn", "lib.|warehouse"), (copy, "layout |warehouse")] {
        assert!(
            rename(&mut editor, name, marked, "depot")["error"]["message"]
                .as_str()
                .unwrap()
                .contains("standard library")
        );
    }
    let renamed = rename(&mut editor, "main.soqn", "= |lib", "kit");
    editor.apply(&renamed["result"]);
    assert_eq!(editor.text("main.soqn"), WAREHOUSE.replace("lib", "kit"));
}

#[test]
fn references_and_renaming_reach_importers_that_are_not_open() {
    let mut editor = Editor::new();
    let unrelated = "layout stop(service: timing) { node a delay dist service; route in -> a -> out; }";
    fs::write(editor.path("main.soqn"), IMPORTER).unwrap();
    fs::write(editor.path("unrelated.soqn"), unrelated).unwrap();
    editor.open("parts/stop.soqn", LIBRARY);
    editor.open("unsaved.soqn", IMPORTER);

    let uses =
        editor.ask("references", "parts/stop.soqn", "service", json!({"context": {"includeDeclaration": false}}));
    assert_eq!(
        editor.places(&uses["result"]),
        ["main.soqn:4 service", "stop.soqn:9 service", "unsaved.soqn:4 service"]
    );
    let renamed = rename(&mut editor, "parts/stop.soqn", "service", "Dauer_ä");
    editor.apply(&renamed["result"]);
    for (name, old) in [("parts/stop.soqn", LIBRARY), ("main.soqn", IMPORTER), ("unsaved.soqn", IMPORTER)] {
        assert_eq!(editor.text(name), old.replace("service", "Dauer_ä"));
    }
    assert_eq!(editor.text("unrelated.soqn"), unrelated);
}

#[test]
fn a_node_is_renamed_in_every_branch_but_a_value_of_its_name_is_not() {
    let text = "let a = 1s; arrivals rate 0.1; pool p size 1;
        if true { node NODE delay mean a; } else { node NODE fcfs mean a; }
        route p -> NODE -> p; measure m = nodes.NODE.wait + time_to_start(NODE);";
    let mut editor = Editor::with(&text.replace("NODE", "a"));
    assert_eq!(editor.result("documentHighlight", "main.soqn", "-> |a").as_array().unwrap().len(), 5);
    let renamed = rename(&mut editor, "main.soqn", "node |a fcfs", "delay");
    editor.apply(&renamed["result"]);
    assert_eq!(editor.text("main.soqn"), text.replace("NODE", "delay"));
}

#[test]
fn a_name_that_is_invalid_or_would_change_the_meaning_is_refused() {
    let mut editor =
        Editor::with(&format!("{IMPORTER}let k = 2; let two = 2 / k; for i in 1..k {{ let c = i + two; }}"));
    editor.open("parts/stop.soqn", LIBRARY);
    for (name, marked, new, reason) in [
        ("main.soqn", "first", "2nd", "is not a name"),
        ("main.soqn", "first", "a b", "is not a name"),
        ("main.soqn", "first", "", "is not a name"),
        ("main.soqn", "first", "robots", "declared twice"),
        ("main.soqn", "first", "system", "cannot be called"),
        ("main.soqn", "let |two", "rest", "cannot be called"),
        ("main.soqn", "let |two", "pace", "already means"),
        ("main.soqn", "for |i", "two", "already means"),
        ("main.soqn", "let |k", "h", "the unit"),
        ("main.soqn", "parts/|stop", "x", "names a file"),
        ("main.soqn", "arrivals", "x", "nothing to rename"),
        ("parts/stop.soqn", "pace", "k", "main.soqn, line 4"),
        ("parts/stop.soqn", "route |in", "start", "every layout has"),
    ] {
        let response = rename(&mut editor, name, marked, new);
        assert!(
            response["error"]["message"].as_str().is_some_and(|message| message.contains(reason)),
            "{new}: {response}"
        );
    }
    editor.replace("main.soqn", "spare -> robots", "spare -> ((");
    assert!(
        rename(&mut editor, "main.soqn", "first", "second")["error"]["message"].as_str().unwrap().contains("line 6")
    );
}

#[test]
fn the_outline_nests_what_a_layout_declares() {
    let mut editor =
        Editor::with(&format!("{LIBRARY}for i in 1..2 {{ node a[i], b[i] delay mean 1s; }} route half typed ("));
    let symbols = editor.result("documentSymbol", "main.soqn", "");
    assert_eq!(each(&symbols, "name"), ["pace", "stop", "a[i]", "b[i]"]);
    assert_eq!(each(&symbols[1]["children"], "name"), ["service", "staff", "spare", "work", "load"]);
}

#[test]
fn semantic_tokens_tell_names_from_keywords() {
    let mut editor = Editor::with(&format!("/* 🤖\n*/ {}", MODEL.replace("pick", "delay").replace("demand", "rate")));
    let found = coloured(&mut editor);
    for expected in [
        "/* 🤖:comment */:comment",
        "arrivals:keyword rate:keyword rate:variable",
        "node:keyword delay:type fcfs:keyword",
    ] {
        assert!(found.contains(expected), "no {expected:?} in {found}");
    }
}
