//! What is said about mistakes: the codes, the wording, and the examples of `soqnc explain`.

use std::fs;

use crate::docs::{blocks, folder_for_docs};
use crate::support::{Folder, RING, files, root};

fn codes(report: &str) -> Vec<&str> {
    report.lines().filter(|line| line.len() == 5 && line.starts_with(['E', 'W'])).collect()
}

#[test]
fn each_mistake_raises_its_codes_and_no_others() {
    let folder = Folder::new();
    for path in files("tests/mistakes", "txt") {
        let mut shown = String::new();
        for case in fs::read_to_string(&path).unwrap().split("\n=== ").skip(1) {
            let (heading, model) = case.split_once('\n').unwrap();
            let model = model.strip_prefix('+').map_or(model.to_owned(), |rest| format!("{RING}{rest}"));
            let run = folder.write("model.soqn", &model).run("check model.soqn");
            let expected: Vec<_> = heading.rsplit(": ").next().unwrap().split(' ').collect();
            assert_eq!(codes(&run.stderr), expected, "{heading}\n{}", run.stderr);
            assert_eq!(run.code, i32::from(expected[0].starts_with('E')), "{heading}");
            shown += &format!("=== {heading}\n{}\n", run.stderr);
        }
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), shown);
    }
}

#[test]
fn every_code_is_explained_by_a_wrong_and_a_corrected_example() {
    let page = fs::read_to_string(root().join("docs/diagnostics.md")).unwrap();
    let declared = fs::read_to_string(root().join("src/source/code.rs")).unwrap();
    let declared: Vec<_> = declared.split('"').filter(|part| !codes(part).is_empty() && part.len() == 5).collect();
    let sections: Vec<_> = page.split("\n## ").skip(1).collect();
    assert_eq!(sections.iter().map(|section| &section[..5]).collect::<Vec<_>>(), declared);
    let (folder, mut shown) = (folder_for_docs(), String::new());
    for section in sections {
        let code = &section[..5];
        let reports: Vec<String> = blocks(section)
            .map(|(language, text)| match language.starts_with("soqn") {
                true => folder.write("model.soqn", text).run("check model.soqn").stderr,
                false => text.lines().map(|line| folder.run(&line["soqnc ".len()..]).stderr).collect(),
            })
            .collect();
        let [wrong, corrected] = &reports[..] else { panic!("{code} needs two examples") };
        assert!(!codes(wrong).is_empty() && codes(wrong).iter().all(|&raised| raised == code), "{code}:\n{wrong}");
        assert!(
            !codes(corrected).iter().any(|&raised| raised == code || raised.starts_with('E')),
            "{code}:\n{corrected}"
        );
        assert!(folder.run(&format!("explain {}", code.to_lowercase())).exits(0).stdout.contains("Corrected:"));
        shown += wrong;
    }
    insta::assert_snapshot!("explained", shown);
}

#[test]
fn short_and_json_messages_locate_the_mistake() {
    let folder = Folder::with_model(format!("{RING}/* é */ node a fcfs mean -1;\nparam spare = 1;"));
    let short = folder.run("check model.soqn --message-format short").exits(1).stderr;
    assert_eq!(
        short,
        "model.soqn:2:26: error[E0302]: a mean time must be above zero, not -1s\n\
         model.soqn:3:7: warning[W0004]: the param `spare` is never used\n"
    );
    folder.run("check model.soqn").says("[model.soqn:2:26]");
    let lines = folder.run("check model.soqn --message-format json").exits(1).stderr;
    let messages: Vec<serde_json::Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(messages[0]["labels"][0]["span"]["offset"], folder.read("model.soqn").find("-1").unwrap());
    insta::assert_snapshot!("as_json", lines);
}

#[test]
fn colour_comes_only_when_asked_for() {
    let folder = Folder::with_model("oops;");
    assert!(!folder.run("check model.soqn").stderr.contains('\x1b'));
    assert!(folder.run("check model.soqn --color always").stderr.contains('\x1b'));
    assert!(folder.run("eval examples/starter.soqn --color always").stdout.contains('\x1b'));
}

#[test]
fn text_from_a_model_cannot_steer_the_terminal() {
    let run = Folder::with_model(format!("{RING}node a fcfs mean \x1b[2J;")).run("check model.soqn").exits(1);
    assert!(!run.stderr.contains('\x1b'));
}
