//! The server on models with classes, several pools, dispatch, buffers, forks and schedules.

use std::fs;

use serde_json::json;

use super::editor::{Editor, each};
use super::names::{coloured, rename};
use super::reports::{assert_has, hints, hover};
use crate::support::root;

/// Every name is used in each way that its kind can be.
const DEPOT: &str = "\
/// Orders that go first.
class rush;
class tier[1], tier[2];
priority rush > tier[1], tier[2];
arrivals rush: rate 10/h batch 2 at robots;
arrivals tier[1]: rate schedule(1h, [5/h, 9/h]);
pool robots size 4 priority;
pool lifts size 1 over ride;
fork split join merge parts 2;
node ride delay mean by_class(rush: 5s, tier[*]: 9s);
node pack priority mean 9s buffer 2 overflow spare;
node spare lcfs mean 9s patience 1min;
layout cell() { pool tool size 1 over cut; node cut fcfs mean 1s; route in -> cut -> out; }
place shop = cell();
route robots -> split -> ride -> merge -> pack -> shop -> robots;
route rush: spare -> robots;
route spare -> pack 10% as tier[2], robots rest;
measure late = classes.rush.pools.lifts.wait + timeline[1].forks.split.response + classes.tier[2].nodes.spare.wait;
";

/// The labels of the menu at the end of a statement that follows the depot.
fn menu(editor: &mut Editor, typed: &str) -> String {
    editor.open("main.soqn", &format!("{DEPOT}// new\n{typed}"));
    each(&editor.result("completion", "main.soqn", &format!("// new\n{typed}|")), "label").join(" ")
}

#[test]
fn the_menu_knows_every_statement_and_option() {
    let mut editor = Editor::new();
    fs::write(editor.path("calls.xlsx"), "").unwrap();
    let places = "robots split merge ride pack spare shop";
    for (typed, expected) in [
        ("priority ", "rush tier"),
        ("priority rush > ", "rush tier"),
        ("priority rush ", ""),
        ("arrivals ", "rush tier rate mean dist saturated"),
        ("arrivals rush, ", "rush tier"),
        ("arrivals tier[2]: ", "rate mean dist saturated"),
        ("arrivals rush: saturated ", "at"),
        ("arrivals rush: rate demand ", "cv batch at"),
        ("arrivals rush: dist gamma(mean: 1s, cv: 2) batch (2) ", "at"),
        ("arrivals rush: rate rate at ", "robots"),
        ("pool p[1] ", "size"),
        ("pool p size size\n priority ", "backlog patience over"),
        ("pool p size 2 over ride, ", "ride pack spare shop"),
        ("pool p size 2 over shop.", "cut"),
        ("fork a[1] ", "join"),
        ("fork a join ", ""),
        ("fork a join b ", "parts"),
        ("horizon (8h) ", "step"),
        ("node a ps mean (1s) cv (2) ", "servers speedup buffer"),
        ("node a preemptive dist x servers k buffer buffer ", "overflow patience"),
        ("node a random dist x speedup [1] buffer 1 overflow pack ", "patience"),
        ("node a fcfs buffer 1 overflow ", &format!("lost {places}")),
        ("route ", &format!("{places} rush tier")),
        ("route rush: ", places),
        ("route ride -> ", places),
        ("route ride -> pack 10% ", "as by"),
        ("route ride -> pack rest as ", "rush tier"),
        ("route ride -> pack as tier[1] ", "by"),
        ("route ride -> pack, spare by ", "shortest_queue round_robin"),
        ("route ride -> pack, spare by round_robin ", ""),
        ("let a = by_class(", "rush: tier[*]: rest:"),
        ("let a = by_class(rush: 1s, ", "tier[*]: rest:"),
        ("let a = schedule(\"", "calls.xlsx parts/"),
        ("require classes.", "rush tier"),
        ("require classes.rush.", "shop late external system pool nodes pools forks measures timeline"),
        ("require timeline[2].classes.tier[1].external.", "queue wait p_wait p_empty"),
        ("require worst(pools.", "robots lifts shop"),
        ("require pools.shop.", "tool"),
        ("require pools.shop.tool.", "size idle utilization throughput queue wait p_wait p_lost p_abandoned"),
        ("require forks.", "split"),
        ("require classes.rush.forks.split.", "throughput response wait"),
    ] {
        assert_eq!(menu(&mut editor, typed), expected, "{typed}");
    }
    assert_has(&menu(&mut editor, ""), &["fork", "class priority horizon"]);
    assert_has(&menu(&mut editor, "node a fcfs mtbf "), &["weibull", "by_class"]);
    assert_has(&menu(&mut editor, "require "), &["classes timeline", "probability worst least"]);
}

#[test]
fn the_arguments_offered_for_a_schedule_from_a_file_are_those_that_the_compiler_takes() {
    let mut editor = Editor::with("arrivals rate schedule(\"a.csv\", zzz: 1); pool p size 1;");
    let said = each(&json!(editor.diagnostics("main.soqn")), "message").join("\n");
    let taken = said.lines().find_map(|line| line.strip_prefix("help: `schedule` takes")).expect(&said);
    let help = editor.result("signatureHelp", "main.soqn", "zzz");
    let offered = each(&help["signatures"][0]["parameters"], "label").join(" ").replace('?', "");
    assert_eq!(offered, Vec::from_iter(taken.split('`').skip(1).step_by(2)).join(" "));
    assert!(menu(&mut editor, "let a = schedule(\"a.csv\", step: 1h, ").starts_with("column: unit: instants: cycle:"));
    assert!(menu(&mut editor, "let a = schedule(").starts_with("step: values:"));
}

#[test]
fn classes_pools_and_forks_are_found_and_renamed_wherever_they_stand() {
    let mut editor = Editor::with(DEPOT);
    assert_eq!(editor.diagnostics("main.soqn").iter().find(|one| one["severity"] == 1), None);
    for (marked, place) in [
        ("by_class(|rush", "main.soqn:2 rush"),
        ("route |rush", "main.soqn:2 rush"),
        ("at |robots", "main.soqn:7 robots"),
        ("pools.|lifts", "main.soqn:8 lifts"),
        ("-> |merge", "main.soqn:9 merge"),
        ("over |ride", "main.soqn:10 ride"),
        ("overflow |spare", "main.soqn:12 spare"),
    ] {
        let found = editor.result("definition", "main.soqn", marked);
        assert_eq!(editor.places(&found), [place]);
    }
    for name in ["rush", "tier", "robots", "lifts", "split", "merge", "ride", "spare", "cut"] {
        editor.open("main.soqn", DEPOT);
        let uses = editor.result("references", "main.soqn", name);
        assert_eq!(uses.as_array().unwrap().len(), DEPOT.matches(name).count(), "{name}");
        let renamed = rename(&mut editor, "main.soqn", name, "other");
        editor.apply(&renamed["result"]);
        assert_eq!(editor.text("main.soqn"), DEPOT.replace(name, "other"));
    }
    // A node of that name would catch those who are lost.
    editor.open("main.soqn", &DEPOT.replace("overflow spare", "overflow lost"));
    assert!(rename(&mut editor, "main.soqn", "node |spare", "lost")["error"].is_object());
}

#[test]
fn the_outline_and_the_colours_tell_classes_and_forks() {
    let mut editor = Editor::with(DEPOT);
    let names = each(&editor.result("documentSymbol", "main.soqn", ""), "name").join(" ");
    assert_eq!(names, "rush tier[1] tier[2] robots lifts split merge ride pack spare cell shop late");
    assert_has(
        &coloured(&mut editor),
        &[
            "priority:keyword rush:enumMember",
            "fork:keyword split:type join:keyword merge:type parts:keyword",
            "by_class:function rush:enumMember",
            "as:keyword tier:enumMember",
            "classes:property rush:enumMember pools:property lifts:type wait:property",
        ],
    );
}

#[test]
fn every_keyword_has_a_meaning_on_hover() {
    let text = fs::read_to_string(root().join("editors/tree-sitter/test/corners.soqn")).unwrap();
    let pest = fs::read_to_string(root().join("grammar/soqn.pest")).unwrap();
    let keywords = pest.lines().filter_map(|line| line.strip_prefix("kw_")?.split(' ').next());
    let mut editor = Editor::new();
    for keyword in keywords.filter(|word| !["and", "or", "not", "true", "false", "in", "std"].contains(word)) {
        assert!(text.contains(keyword), "the corner cases lack {keyword}");
        editor.open("main.soqn", &format!("zzz {keyword} ?;"));
        assert!(editor.result("hover", "main.soqn", keyword).is_object(), "{keyword}");
    }
    editor.open("main.soqn", &format!("{DEPOT}let _a = empirical(\"a.csv\", zone: \"UTC\");"));
    for (marked, piece) in [
        ("route |rush", "Orders that go first"),
        ("|timeline", "one step"),
        ("|zone", "no offset"),
        ("|mean 1s", "mean"),
    ] {
        assert_has(&hover(&mut editor, "main.soqn", marked), &[piece]);
    }
}

#[test]
fn hints_and_hover_give_cobhams_waits_for_each_class() {
    let mut editor = Editor::with(
        "class rush, normal; priority rush > normal;
        arrivals rush: rate 90/h; arrivals normal: rate 90/h; pool p size unlimited;
        node desk priority mean 10s; route p -> desk -> p;
        measure m = classes.normal.nodes.desk.wait;",
    );
    // The work in hand is 5 s, so the waits are 5 / 0.75 and 5 / (0.75 × 0.5) s.
    let expected = ["1 response 16.67 s", "1 response 23.33 s", "2 limit 360/h in all", "3 50% busy", "4 = 13.33 s"];
    assert_eq!(hints(&mut editor, "main.soqn"), expected);
    assert_has(
        &hover(&mut editor, "main.soqn", "arrivals |rush"),
        &["system.throughput 90/h", "system.response 16.67 s"],
    );
    assert_has(&hover(&mut editor, "main.soqn", "desk.|wait"), &["`13.33 s`"]);
}

#[test]
fn each_pool_shows_its_own_figures() {
    // The lift is an M/M/1 queue that is busy half of the time, and the first pool that is declared.
    let text = "pool lifts size 1 over ride;
        arrivals rate 180/h; pool p size unlimited; node ride delay mean 10s; route p -> ride -> p;";
    let mut editor = Editor::with(text);
    assert_eq!(hints(&mut editor, "main.soqn")[0], "1 50% in use, wait 10 s");
    assert_has(&hover(&mut editor, "main.soqn", "lifts"), &["utilization 50%", "wait 10 s", "p_wait 50%"]);

    // Two closed classes, each with one customer that is always at its node.
    editor.open(
        "main.soqn",
        "layout stop() { pool key size 2 over a; node a delay mean 1s; route in -> a -> out; }
        if false { pool tool size 1 over b; } else { pool tool size 4 over b; }
        class x, y; arrivals x: saturated at p; arrivals y: saturated at q; node b delay mean 1s;
        pool p size 1; pool q size 1; place s = stop(); route p -> s -> p; route q -> b -> q;",
    );
    // The pool that was declared has a quarter in use, which must not show beside the one that was not.
    let in_use = hints(&mut editor, "main.soqn").into_iter().filter(|hint| hint.contains("in use"));
    assert_eq!(Vec::from_iter(in_use.filter(|hint| !hint.starts_with('4'))), ["1 50% in use, wait 0 s"]);
    assert_has(&hover(&mut editor, "main.soqn", "tool size 4"), &["utilization 25%"]);
}

#[test]
fn hints_show_losses_repairs_and_the_time_through_a_fork() {
    let mut editor = Editor::new();
    for (network, expected) in [
        // M/M/1 with room for two at a load of 1: each of the three states has a third of the time.
        ("node a fcfs mean 60s buffer 1 overflow lost;\nroute p -> a -> p;", "2 66.67% busy, 33.33% turned away"),
        // A repair of 30 s for every 120 s of work.
        ("node a fcfs mean 24s mtbf 120s mttr 30s;\nroute p -> a -> p;", "2 40% busy, 10% down"),
        // Flatto and Hahn: (12 - ρ) / 8 times the 12 s of one branch, at a load of 1/6.
        ("fork s join j;\nnode a, b fcfs mean 10s; route p -> s -> a, b -> j -> p;", "2 response 17.75 s"),
    ] {
        editor.open("main.soqn", &format!("arrivals rate 60/h; pool p size unlimited;\n{network}"));
        let found = hints(&mut editor, "main.soqn");
        assert!(found.iter().any(|hint| hint == expected), "no {expected:?} in {found:?}");
    }
}

#[test]
fn a_model_that_takes_simulation_says_where_its_figures_are() {
    let text =
        "arrivals rate 1/min; pool p size 9; node a, b fcfs dist uniform(1s, 9s) buffer 1; route p -> a -> b -> p;";
    assert_eq!(hints(&mut Editor::with(text), "main.soqn"), ["1 run `soqnc eval` for figures"]);
}

#[test]
fn quick_fixes_mend_the_newer_statements() {
    let mut editor = Editor::new();
    for (right, wrong) in [
        ("as tier", "as teir"),
        ("buffer 2", "bufer 2"),
        ("spare lcfs", "spare lifo"),
        ("over ride", "ovr ride"),
        ("overflow spare", "overflow spaer"),
        ("classes.rush.pools", "rush.pools"),
        ("split.response", "split.respons"),
    ] {
        editor.open("main.soqn", &DEPOT.replace(right, wrong));
        let actions = editor.result("codeAction", "main.soqn", wrong);
        assert_eq!(actions.as_array().unwrap().len(), 1, "{wrong}: {actions}");
        editor.apply(&actions[0]["edit"]);
        assert_eq!(editor.text("main.soqn"), DEPOT);
    }
}
