//! Completion and signature help, in statements that are only begun.

use serde_json::{Value, json};

use super::editor::{Editor, IMPORTER, each};

/// Asks at the `|` of `typed`, which stands between the other statements of a model.
fn ask(editor: &mut Editor, method: &str, typed: &str, params: Value) -> Value {
    let text = format!(
        "import std.rmfs as lib; param fleet = 2;\n{IMPORTER}{}\nnode last delay mean 1s;\n",
        typed.replace('|', "")
    );
    editor.open("main.soqn", &text);
    editor.ask(method, "main.soqn", &format!("spare -> robots;\n{typed}"), params)["result"].take()
}

#[test]
fn the_menu_holds_exactly_what_fits() {
    let mut editor = Editor::new();
    for (typed, expected) in [
        ("route last -> |", "robots first last"),
        ("route last -> first 20%, la|", "robots first last"),
        ("junction j\nroute |", "robots first j last"),
        ("route first.|", "in out spare"),
        ("layout l() { node a delay mean 1s; route a -> | }", "out a"),
        ("node a |", "fcfs delay ps priority preemptive lcfs random"),
        ("node a, |", ""),
        ("node a fcfs |", "mean rate dist servers speedup buffer patience mtbf mttr"),
        ("node delay delay mean 1s |", "cv"),
        ("pool p |", "size"),
        ("let a = 5|", "ns us ms s min h d wk mm cm m km ft %"),
        ("let a: list<|", "timing time rate length speed count probability number bool list"),
        ("import std.|", "conwip patterns rmfs shuttle travel"),
        ("import \"|", "parts/"),
        ("import \"parts/st|\";", "stop.soqn"),
        ("place p = |", "stop lib"),
        ("measure m = time_to_start(|", "first last"),
        ("measure m = time_to_start(last, first.|", "work"),
        ("measure m = first.|", "load"),
        ("require external.|", "queue wait p_wait p_empty"),
        (
            "require nodes.first.work.|",
            "visits throughput utilization p_idle population queue response wait blocked down p_lost p_abandoned",
        ),
        ("// route last -> |", ""),
    ] {
        assert_eq!(each(&ask(&mut editor, "completion", typed, json!({})), "label").join(" "), expected, "{typed}");
    }
}

#[test]
fn the_menu_leads_with_the_likeliest_and_respects_scopes() {
    let mut editor = Editor::new();
    for (typed, first, absent) in [
        ("|", "node route", "exit"),
        ("route last -> first |", "rest by fleet pace", "robots"),
        ("place p = stop(|", "service: staff: fleet", "time_to_start"),
        ("place p = stop(1s, |);", "staff: fleet", "service:"),
        ("place p = stop(staff: 2,\n  |", "service: fleet", "staff:"),
        ("place p = stop(gamma(mean: 1s, |", "cv: fleet", "staff:"),
        ("place p = lib.|", "picking_station", "stop"),
        ("let a = 5/|", "ns us ms s min h d wk fleet", "km"),
        ("node a ps speedup(n) |", "n fleet", "mean"),
        ("layout l(t: time) { for i in 1..2 { let x = 1; let y = |", "x i t pace", "fleet"),
        ("if true { let x = 1; } else { let z = 1; node a delay mean | }", "z fleet", "x"),
    ] {
        let labels = each(&ask(&mut editor, "completion", typed, json!({})), "label");
        assert!(labels.join(" ").starts_with(first) && !labels.contains(&absent.into()), "{typed}: {labels:?}");
    }
}

#[test]
fn an_entry_replaces_the_word_so_far_and_a_decimal_point_opens_no_menu() {
    let mut editor = Editor::new();
    let items = ask(&mut editor, "completion", "/* 🤖 */ route last ->rö|", json!({}));
    editor.edit(&editor.uri("main.soqn"), &json!([items[0]["textEdit"]]));
    assert!(editor.text("main.soqn").contains("route last ->robots\n"));
    for typed in ["let a = 1.|", "require 1 >|"] {
        assert_eq!(ask(&mut editor, "completion", typed, json!({"context": {"triggerKind": 2}})), json!([]));
    }
}

#[test]
fn signature_help_follows_the_argument_being_typed() {
    let mut editor = Editor::new();
    let stop = "stop(service: timing, staff: count = 1)";
    for (typed, label, active) in [
        ("place p = stop(|", stop, 0),
        ("place p = stop(max(1s, 2s), |", stop, 1),
        ("place p = stop(staff: 1, service: |", stop, 0),
        ("place p = stop(uniform(1s, |", "uniform(min, max)", 1),
    ] {
        let help = ask(&mut editor, "signatureHelp", typed, json!({}));
        assert_eq!(json!([help["signatures"][0]["label"], help["activeParameter"]]), json!([label, active]), "{typed}");
    }
}
