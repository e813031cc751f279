//! The command line: formats, exit codes, and failures of the surroundings.

use std::fs;
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Folder, RING, root};

/// An M/M/2 queue at load 1/2, whose figures are simple fractions.
const SIMPLE: &str = "param fleet = 2; arrivals rate 0.25; pool p size fleet; node a delay mean 4; route p -> a -> p;
    measure start = time_to_start(a); require start <= 2s;";

/// The text with every long number cut to 9 digits, which no platform's arithmetic disturbs.
fn rounded(text: &str) -> String {
    let pieces = text.split_inclusive([' ', ',', '\n']).map(|piece| {
        let number = piece.trim_end_matches([' ', ',', '\n']);
        match number.parse::<f64>() {
            Ok(value) if number.len() > 12 => format!("{}{}", nine_digits(value), &piece[number.len()..]),
            _ => piece.to_owned(),
        }
    });
    pieces.collect()
}

fn nine_digits(value: f64) -> String {
    format!("{:?}", format!("{value:.8e}").parse::<f64>().unwrap())
}

#[test]
fn each_format_is_as_recorded() {
    let folder = Folder::with_model(SIMPLE);
    for (name, line) in [
        ("table", "eval model.soqn"),
        ("json", "eval model.soqn --format json"),
        ("csv", "eval model.soqn --format csv"),
        ("ir", "ir model.soqn"),
        ("lc", "eval examples/rmfs.soqn --method lc"),
        ("unstable", "eval examples/rmfs.soqn --set fleet=17"),
        ("overloaded", "eval examples/rmfs.soqn --set demand=700/h"),
        ("sweep_table", "sweep examples/rmfs.soqn --vary fleet=0,17..20 --method lc"),
        ("sweep_csv", "sweep model.soqn --vary fleet=0..2 --show external.*,start --format csv"),
        ("size", "size examples/rmfs.soqn --require 'turnover <= 90s' --method lc"),
        ("size_none", "size examples/rmfs.soqn --set demand=700/h"),
        ("seek", "seek examples/rmfs.soqn --vary demand --target 'pool.utilization = 80%' --method lc"),
    ] {
        insta::assert_snapshot!(name, rounded(&folder.run(line).stdout));
    }
}

#[test]
fn real_output_fits_the_schema() {
    let schema: Value =
        serde_json::from_str(&fs::read_to_string(root().join("docs/results.schema.json")).unwrap()).unwrap();
    let validator = jsonschema::validator_for(&schema).unwrap();
    let folder = Folder::with_model(format!("{RING}node a fcfs dist empirical(\"t.csv\", unit: 1s);"));
    folder.write("t.csv", "time\n4\n6\n");
    for line in [
        "eval examples/rmfs.soqn --method lc",
        "eval examples/rmfs.soqn --set fleet=17",
        "eval examples/hospital.soqn",
        "eval model.soqn --precision 10%",
        "sweep examples/rmfs.soqn --vary fleet=0,17,20",
        "size examples/starter.soqn",
        "size examples/starter.soqn --max 2",
        "seek examples/starter.soqn --vary demand --target 'external.wait = 1min'",
        "compare examples/starter.soqn --precision 10%",
    ] {
        let output = folder.run(&format!("{line} --format json")).json();
        assert!(
            validator.is_valid(&output),
            "{line}: {:?}",
            validator.validate(&output).map_err(|error| error.instance_path().to_string())
        );
    }
    let mut output = folder.run("eval examples/starter.soqn --format json").json();
    output["external"]["p_wait"]["basis"] = "guessed".into();
    assert!(!validator.is_valid(&output));
}

#[test]
fn exit_codes_tell_the_outcome() {
    let folder = Folder::with_model(SIMPLE);
    folder.run("eval model.soqn").exits(0);
    folder.run("eval model.soqn --set fleet=0").exits(1).says("at least 1");
    folder.run("eval model.soqn --method guess").exits(2);
    folder.run("eval model.soqn --set fleet").exits(2).says("has no `=`");
    folder.run("eval model.soqn --set fleet=").exits(2).says("each side");
    folder.run("seek model.soqn --vary fleet --target 'external.wait <= 30s'").exits(2).says("is a bound");
    folder.run("eval examples/rmfs.soqn --set demand=500").exits(2).says("`500/h`");
    assert_eq!(folder.run("eval model.soqn --set fleet=1 --format json").exits(3).json()["stable"], false);
    assert_eq!(
        folder.run("eval model.soqn --set arrivals.rate=0.4 --format json").exits(3).json()["requirements"][0]["met"],
        false
    );
    folder.run("check model.soqn --set fleet=1").exits(0).says("W0001");
    folder.run("check nothing.soqn model.soqn").exits(1).says("model.soqn: 1 node");
    folder.feed("eval -", SIMPLE).exits(0);
    folder.feed("check -", "oops;").exits(1).says("<stdin>:1:1");
}

#[test]
fn many_stations_fold_into_few_rows() {
    let folder = Folder::new();
    let folded = folder.run("eval examples/warehouse.soqn --set stations=50").exits(0).stdout;
    assert!(folded.contains("w.pick[*].picker ×50") && folded.lines().count() < 30);
    let all = folder.run("eval examples/warehouse.soqn --set stations=50 --all").exits(0).stdout;
    assert!(all.contains("w.pick[50].picker") && all.lines().count() > 150);
    folder.write("model.soqn", format!("import std.patterns; {RING}place a = weighted_bank([1, 1, 2], 5);"));
    let uneven = folder.run("eval model.soqn").exits(0).stdout;
    assert!(uneven.contains("a.station[1] and alike ×2") && uneven.contains("a.station[3] "), "{uneven}");
}

#[test]
fn files_that_cannot_be_used_are_named() {
    let folder = Folder::with_model([0u8, 1, 2, 3, 0, 0]);
    folder.run("eval missing.soqn").exits(1).says("cannot read `missing.soqn`: there is no such file");
    folder.run("eval examples").exits(1).says("it is a folder");
    folder.run("eval model.soqn").exits(1).says("not a text file");
    folder.run("graph examples/rmfs.soqn -o nowhere/x.svg").exits(1).says("cannot write `nowhere/x.svg`");
    folder.run("graph examples/rmfs.soqn -o examples").exits(1).says("it is a folder");
    folder.run("graph examples/rmfs.soqn --format dot -o examples/rmfs.soqn").exits(2).says("would overwrite");
    let mut permissions = fs::metadata(folder.write("kept.svg", "old").path().join("kept.svg")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(folder.path().join("kept.svg"), permissions).unwrap();
    folder.run("graph examples/rmfs.soqn -o kept.svg").exits(1).says("read-only");
    assert_eq!(folder.read("kept.svg"), "old");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::new();
    let mut command = folder.command("sweep examples/rmfs.soqn --vary fleet=1..3000 --method lc --format csv");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[cfg(target_os = "linux")]
mod on_linux {
    use std::io::{BufRead, BufReader, Read};
    use std::process::Command;

    use super::{Folder, Stdio, fs};
    use crate::support::{assert_close, heed_ctrl_c};

    #[test]
    fn a_full_disk_is_reported() {
        let output = Folder::new()
            .command("eval examples/starter.soqn")
            .stdout(fs::File::create("/dev/full").unwrap())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("the disk is full"));
    }

    #[test]
    fn a_write_that_fails_halfway_leaves_the_old_file() {
        let folder = Folder::new();
        folder.write("out/kept.svg", "old");
        let line = format!(
            "trap '' XFSZ; ulimit -f 1; '{}' graph examples/rmfs.soqn -o out/kept.svg",
            env!("CARGO_BIN_EXE_soqnc")
        );
        let output = Command::new("sh").args(["-c", &line]).current_dir(folder.path()).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert_eq!(
            (folder.read("out/kept.svg"), folder.path().join("out").read_dir().unwrap().count()),
            ("old".into(), 1)
        );
    }

    /// Sends Ctrl-C once the program is at work, and gives its exit code and output.
    fn interrupted(line: &str) -> (Option<i32>, String) {
        heed_ctrl_c();
        // The warning about this param shows that the model is compiled.
        let folder = Folder::with_model(format!("param spare = 1; {}", super::SIMPLE));
        let mut child = folder.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut errors = BufReader::new(child.stderr.take().unwrap());
        errors.read_line(&mut String::new()).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(1500));
        assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
        let mut printed = String::new();
        child.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
        (child.wait().unwrap().code(), printed)
    }

    #[test]
    fn ctrl_c_gives_the_estimate_so_far() {
        let (code, printed) = interrupted("eval model.soqn --method sim --customers 1e11 --format json");
        let result: serde_json::Value = serde_json::from_str(&printed).unwrap();
        assert_eq!((code, &result["simulation"]["converged"]), (Some(0), &false.into()));
        assert_close(result["external"]["wait"]["value"].as_f64().unwrap(), 4.0 / 3.0, 0.2);
    }

    #[test]
    fn ctrl_c_leaves_a_sweep_well_formed() {
        let (code, printed) =
            interrupted("sweep model.soqn --vary fleet=2..9 --method sim --customers 1e10 --format json");
        assert_eq!(code, Some(130));
        assert!(serde_json::from_str::<serde_json::Value>(&printed).unwrap()["points"].is_array());
    }
}

#[test]
fn completions_and_the_man_page_know_the_commands() {
    let folder = Folder::new();
    for line in ["completions bash", "completions zsh", "completions fish", "man"] {
        let printed = folder.run(line).exits(0).stdout;
        assert!(printed.contains("sweep") && printed.contains("minimize"), "{line}");
    }
    assert_eq!(folder.run("--version").stdout, format!("soqnc {}\n", env!("CARGO_PKG_VERSION")));
}
