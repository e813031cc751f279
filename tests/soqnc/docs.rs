//! Every model and command shown in the README, the docs, the examples and `--help` works.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use rayon::prelude::*;

use crate::support::{Folder, files, root};

/// The fenced blocks of a page, each with the words after its opening fence.
pub fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap_or((block, "")))
}

/// A working folder with the files that the docs speak of.
pub fn folder_for_docs() -> Folder {
    let folder = Folder::new();
    for path in
        ["docs", "examples"].into_iter().flat_map(|from| ["soqn", "csv"].map(|kind| files(from, kind))).flatten()
    {
        folder.write(path.strip_prefix(root()).unwrap(), fs::read(&path).unwrap());
    }
    folder.write("picks.csv", "order,seconds\nA1,7.5\nA2,10\nA3,12.5\n");
    folder.write("mine.soqn", "layout stop() { node work fcfs mean 5s; route in -> work -> out; }");
    for (name, time) in [("uneven.soqn", "triangular(1, 2, 6)"), ("even.soqn", "uniform(1, 5)")] {
        folder.write(name, format!("arrivals saturated; pool p size 2; route p -> a -> p; node a delay dist {time};"));
    }
    folder.write("docs/img/.keep", "");
    folder
}

fn pages() -> Vec<(String, String)> {
    let paths = files("docs", "md").into_iter().chain([root().join("README.md")]);
    paths.map(|path| (path.display().to_string(), fs::read_to_string(&path).unwrap())).collect()
}

/// Runs a line in a shell that has `soqnc` on its path. A model may fall short, but nothing may fail.
fn run_shown(folder: &Folder, line: &str, source: &str) -> String {
    // `watch` would serve until it is interrupted.
    let line = &line.replace("soqnc watch ", "soqnc check ");
    let binaries = Path::new(env!("CARGO_BIN_EXE_soqnc")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    let output =
        shell.args(["-c", line]).current_dir(folder.path()).env("PATH", path).stdin(Stdio::null()).output().unwrap();
    assert!(
        matches!(output.status.code(), Some(0 | 3)),
        "{source}: {line}\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// A model block that starts with `// NAME.soqn` is saved under that name for the commands after it. A
/// block marked `text output` is what the command before it printed, or a part of that.
#[test]
fn models_compile_and_commands_run() {
    pages().par_iter().for_each(|(name, page)| {
        let (folder, mut printed) = (folder_for_docs(), String::new());
        for (language, text) in blocks(page) {
            match language {
                "soqn" => {
                    let file = text.lines().next().unwrap().strip_prefix("// ").filter(|file| file.ends_with(".soqn"));
                    let file = file.unwrap_or("block.soqn");
                    let run = folder.write(file, text).run(&format!("check {file}"));
                    assert_eq!(run.code, 0, "{name}:\n{}", run.stderr);
                }
                "soqn fragment" => assert_eq!(folder.feed("fmt -", text).code, 0, "{name}:\n{text}"),
                "sh" => {
                    for line in text.replace("\\\n", " ").lines().filter(|line| line.starts_with("soqnc ")) {
                        printed = run_shown(&folder, line, name);
                    }
                }
                "text output" => assert!(printed.contains(text), "{name} shows:\n{text}\nbut it is:\n{printed}"),
                _ => {}
            }
        }
    });
}

#[test]
fn links_lead_to_files() {
    for (name, page) in pages() {
        let prose: String = page.split("\n```").step_by(2).collect();
        for target in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                target.contains("://") || Path::new(&name).parent().unwrap().join(target).exists(),
                "{name}: {target}"
            );
        }
    }
}

#[test]
fn the_commands_in_the_examples_run() {
    files("examples", "soqn").par_iter().for_each(|path| {
        let (folder, text) = (Folder::new(), fs::read_to_string(path).unwrap());
        let commands: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("//   ")).collect();
        assert!(!commands.is_empty() && (text.contains("published") || text.contains("illustrative")), "{path:?}");
        commands.iter().for_each(|line| drop(run_shown(&folder, line, &path.display().to_string())));
    });
}

#[test]
fn every_command_has_an_example_that_runs() {
    let folder = Folder::new();
    folder.run("export examples/rmfs.soqn --to jsimg -o rmfs.jsimg").exits(0);
    folder.write("log.csv", folder.run("trace examples/rmfs.soqn --customers 500").exits(0).stdout);
    let help = folder.run("--help").exits(0).stdout;
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let commands: Vec<_> = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.len() > 15);
    for command in commands.into_iter().filter(|&command| !["help", ""].contains(&command)) {
        let help = folder.run(&format!("{command} --help")).exits(0).stdout;
        let example = help.split("Example:\n").nth(1).unwrap_or_else(|| panic!("{command} has no example")).trim();
        assert!(example.starts_with(&format!("soqnc {command}")));
        // The language server would wait for an editor.
        if command != "lsp" {
            run_shown(&folder, example, command);
        }
    }
}
