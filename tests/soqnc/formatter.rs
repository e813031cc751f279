//! `soqnc fmt` as a command, and its properties on models that have been made untidy at random.

use std::fs;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;

use crate::support::{Folder, files, root};

const UNTIDY: &str = "// Größe\nlet a=1;\n\n\n  let b =a ;";
const TIDY: &str = "// Größe\nlet a = 1;\n\nlet b = a;\n";

/// Every construct of the language, and the corners where white space decides how text parses.
const SAMPLER: &str = r#"
import std.rmfs as w;
param k: count = 2; param times: list<time> = [1s, 2. s, .5min,]; let h2 = - -2 ^ -1 / 4 + 1 / k;
layout stop(t: timing = gamma(mean: 3m / 1.5 m/s, cv: 50%), on: bool = not false and 1 <= 2,) {
    exit spare;
    node delay, rate delay dist t;
    if on { route in -> delay -> rate (1 - 0.5), spare rest; } else if k2 > 1 {} else { junction j; }
    route rate -> out;
}
let k2 = if 1 == 1 then [3, 4][2] else min(1, 2);
pool pool size 2 * k backlog 3;
for i in 1..k { place st[i] = stop(); route pool -> st[i] 1/k; route st[i], st[i].spare -> size; }
node size ps speedup(n) n ^ 0.5 mean times[1] * h2;
place far = w.picking_station(pickers: 2);
route size -> far -> pool; route far.refill -> pool;
measure busy = nodes.size.utilization + sum(nodes.st[*].rate.population); require external.wait < 1h;
class rush, kind[1], kind[2]; priority rush > kind[1], kind[2]; horizon 1wk step 1d;
arrivals rush: rate schedule(1d, [3/wk, 1/h]) batch [0.5, 0.5] at pool; arrivals kind[1], kind[2]: saturated at crew;
pool crew size 2; pool lifts size 1 priority patience 5min over as, by; fork split join merge parts 2;
node as, by priority dist by_class(kind[1]: 2s + exponential(900ms), rest: 3s) buffer 1 overflow lost mtbf 1h mttr 1s;
node part lcfs mean 1s; route kind[*]: crew -> split -> part -> merge -> as, by by round_robin;
route as, by -> crew 10% as kind[2], crew rest as kind[1];
require worst(probability(classes.kind[1].nodes.as.wait > 2s)) <= 5%;
"#;

#[test]
fn the_examples_and_the_standard_library_are_formatted() {
    let paths = [files("examples", "soqn"), files("stdlib", "soqn")].concat();
    let output = Folder::new().command("fmt --check").args(&paths).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
}

#[test]
fn check_names_the_first_line_that_differs_and_changes_nothing() {
    let folder = Folder::with_model(UNTIDY);
    assert_eq!(folder.run("fmt --check model.soqn").exits(1).stdout, "model.soqn:2: not formatted\n");
    assert_eq!(folder.read("model.soqn"), UNTIDY);
    folder.run("fmt model.soqn").exits(0);
    assert_eq!(folder.read("model.soqn"), TIDY);
    assert_eq!(folder.run("fmt --check model.soqn").exits(0).stdout, "");
}

#[test]
fn standard_input_goes_to_standard_output() {
    let folder = Folder::new();
    assert_eq!(folder.feed("fmt -", UNTIDY).exits(0).stdout, TIDY);
    assert_eq!(folder.feed("fmt -", TIDY).exits(0).stdout, TIDY);
    assert_eq!(folder.feed("fmt -", "let a = ;").exits(1).stdout, "");
}

#[test]
fn a_broken_or_missing_file_is_reported_and_the_others_are_formatted() {
    let (folder, broken) = (Folder::with_model(UNTIDY), "let   a = 1;\nnode a fcfs mean ( ;\n");
    folder.write("broken.soqn", broken);
    folder
        .run("fmt --message-format short broken.soqn absent.soqn model.soqn")
        .exits(1)
        .says("broken.soqn:2:")
        .says("absent.soqn");
    assert_eq!([folder.read("broken.soqn"), folder.read("model.soqn")], [broken, TIDY]);
}

#[test]
fn encodings_and_line_endings_are_kept() {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|character| character as u8).collect(),
    ];
    let folder = Folder::new();
    for (encode, ending) in encodings.iter().flat_map(|encode| ["\n", "\r\n", "\r"].map(|ending| (encode, ending))) {
        folder.write("model.soqn", encode(&UNTIDY.replace('\n', ending))).run("fmt model.soqn").exits(0);
        assert_eq!(fs::read(folder.path().join("model.soqn")).unwrap(), encode(&TIDY.replace('\n', ending)));
        folder.run("fmt --check model.soqn").exits(0);
    }
}

#[test]
fn a_file_whose_encoding_would_be_mistaken_is_left_alone() {
    // Only the no-break space keeps these bytes from being valid UTF-8.
    let bytes = b"let\xA0\xC3\xAA = 1;\n";
    let folder = Folder::with_model(bytes);
    folder.run("fmt model.soqn").exits(1).says("save it as UTF-8");
    assert_eq!(fs::read(folder.path().join("model.soqn")).unwrap(), bytes);
}

/// The models without their comments, each with its IR.
static MODELS: LazyLock<Vec<(String, Value)>> = LazyLock::new(|| {
    let examples = ["rmfs", "warehouse", "hospital"]
        .map(|name| fs::read_to_string(root().join(format!("examples/{name}.soqn"))).unwrap());
    let bare = |text: &str| text.lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n");
    examples.iter().map(|text| bare(text)).chain([SAMPLER.into()]).map(|text| (text.clone(), ir(&text))).collect()
});

/// The text of a requirement is quoted from the model, white space and all.
fn ir(text: &str) -> Value {
    let mut ir = Folder::with_model(text).run("ir model.soqn").exits(0).json();
    for requirement in ir["requirements"].as_array_mut().unwrap() {
        requirement["text"].take();
    }
    ir
}

/// Puts one of `fillers` wherever there is white space or a mark that may have some after it. `#` is a fresh number.
fn untidied(text: &str, fillers: &[&str], choices: &[prop::sample::Index]) -> String {
    let (mut untidy, mut choices) = (String::new(), choices.iter().cycle().enumerate());
    for character in text.chars() {
        untidy.push(character);
        if " \n([,:;{}".contains(character) {
            let (number, choice) = choices.next().unwrap();
            untidy += &choice.get(fillers).replace('#', &format!("«{number}»"));
        }
    }
    untidy
}

fn formatted(text: &str) -> String {
    Folder::new().feed("fmt -", text).exits(0).stdout
}

fn comments(text: &str) -> Vec<&str> {
    text.split('«').skip(1).map(|after| after.split('»').next().unwrap()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn formatting_is_idempotent_and_keeps_the_ir_and_the_comments(
        model: prop::sample::Index,
        choices in prop::collection::vec(any::<prop::sample::Index>(), 1..200),
    ) {
        let fillers = ["", "", "", "", " ", "\t", "\u{A0}", "\n", "\n\n\n", "/* # */", "// #\n", "\n/// # ;{\n", "\n/* #\n } */\n"];
        let (text, expected) = model.get(&MODELS);
        let untidy = untidied(text, &fillers, &choices);
        let tidy = formatted(&untidy);
        prop_assert_eq!(&formatted(&tidy), &tidy);
        prop_assert_eq!(comments(&tidy), comments(&untidy));
        prop_assert_eq!(&ir(&tidy), expected);
    }

    #[test]
    fn spaces_within_lines_make_no_difference(
        model: prop::sample::Index,
        choices in prop::collection::vec(any::<prop::sample::Index>(), 1..50),
    ) {
        let (text, _) = model.get(&MODELS);
        prop_assert_eq!(formatted(&untidied(text, &["", "   ", "\t", "\u{A0}"], &choices)), formatted(text));
    }
}
