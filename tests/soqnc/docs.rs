//! Every model and command shown in the README, the docs, the examples and `--help` works.

use std::fs;
use std::path::{Path, PathBuf};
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

/// Whether `printed` holds all of `quoted`, in which `…` stands for any text. The widths of columns do not count, since
/// they may depend on what is left out, such as a run time.
fn holds(printed: &str, quoted: &str) -> bool {
    let narrow = |text: &str| text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    let (printed, quoted) = (narrow(printed), narrow(quoted));
    quoted.split('…').try_fold(&printed[..], |rest, piece| Some(rest.split_once(piece)?.1)).is_some()
}

#[test]
fn a_quotation_must_be_whole_and_in_order() {
    assert!(holds("one\ntwo\nthree\n", "one\n…\nthree"));
    assert!(holds("one   two", "one two") && !holds("one two", "onetwo"));
    assert!(!holds("one\ntwo\nthree\n", "one\nthree"));
    assert!(!holds("one\ntwo\nthree\n", "three…one"));
}

/// A model block that starts with `// NAME.soqn` is saved under that name for the commands after it. Any other is
/// solved here, but for those of diagnostics.md, which show only how an error is mended.
fn try_model(folder: &Folder, text: &str, page: &str) {
    let named = text.lines().next().unwrap().strip_prefix("// ").filter(|file| file.ends_with(".soqn"));
    let file = named.unwrap_or("block.soqn");
    let checked = folder.write(file, text).run(&format!("check {file}"));
    assert_eq!(checked.code, 0, "{page}:\n{}", checked.stderr);
    if named.is_none() && !checked.stderr.contains("a library") && !page.ends_with("diagnostics.md") {
        run_shown(folder, "soqnc eval block.soqn --precision 30%", &format!("{page}:\n{text}"));
    }
}

/// A block marked `text output` is what the command before it printed, or a part of that.
#[test]
fn models_and_commands_run_and_print_what_is_quoted() {
    pages().par_iter().for_each(|(name, page)| {
        let (folder, mut printed) = (folder_for_docs(), String::new());
        for (language, text) in blocks(page) {
            match language {
                "soqn" => try_model(&folder, text, name),
                "soqn fragment" => assert_eq!(folder.feed("fmt -", text).code, 0, "{name}:\n{text}"),
                "sh" => {
                    let text = text.replace("\\\n", " ").replace("cargo run --release -- ", "soqnc ");
                    for line in text.lines().filter(|line| line.starts_with("soqnc ") || line.starts_with("cat ")) {
                        printed = run_shown(&folder, line, name);
                    }
                }
                "text output" => assert!(holds(&printed, text), "{name} shows:\n{text}\nbut it is:\n{printed}"),
                _ => {}
            }
        }
    });
}

/// A page without its fenced blocks.
fn prose(page: &str) -> String {
    page.split("\n```").step_by(2).collect()
}

/// The anchors that GitHub gives a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |line: &str| {
        let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn links_lead_to_files_and_headings() {
    let mut broken = Vec::new();
    for (name, page) in pages() {
        for link in prose(&page).split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').map_or((link, None), |(file, anchor)| (file, Some(anchor)));
            let path = if file.is_empty() { PathBuf::from(&name) } else { Path::new(&name).with_file_name(file) };
            let has = |anchor: &str| anchors(&fs::read_to_string(&path).unwrap()).iter().any(|own| own == anchor);
            if !(link.contains("://") || path.exists() && anchor.is_none_or(has)) {
                broken.push(format!("{name}: {link}"));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_lists_every_page_and_shows_the_example_as_it_is() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    let contents = readme.split_once("## The manual").unwrap().1;
    for page in files("docs", "md") {
        assert!(contents.contains(&format!("(docs/{})", page.file_name().unwrap().display())), "{page:?}");
    }
    let example = fs::read_to_string(root().join("examples/fulfilment.soqn")).unwrap();
    let statements = |text: &str| -> Vec<String> {
        text.lines().filter(|line| !line.is_empty() && !line.starts_with("//")).map(String::from).collect()
    };
    let (_, shown) = blocks(&readme).find(|&(language, _)| language == "soqn").unwrap();
    assert_eq!(statements(shown), statements(&example));
}

/// The options that the help of a command lists, but for `--help`.
fn options(help: &str) -> impl Iterator<Item = &str> {
    let lines = help.lines().map(str::trim_start).filter(|line| line.starts_with('-'));
    lines.filter_map(|line| line.split(' ').find(|word| word.starts_with("--"))).filter(|&option| option != "--help")
}

fn commands(folder: &Folder) -> Vec<String> {
    let help = folder.run("--help").exits(0).stdout;
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<_> = names.filter(|name| !["help", ""].contains(name)).map(String::from).collect();
    assert!(commands.len() > 15);
    commands
}

#[test]
fn the_manual_names_every_command_and_option() {
    let (folder, manual) = (Folder::new(), pages().into_iter().map(|(_, page)| page).collect::<String>());
    let page = fs::read_to_string(root().join("docs/commands.md")).unwrap();
    for command in commands(&folder) {
        assert!(page.contains(&format!("`{command} ")) || page.contains(&format!("`{command}`")), "{command}");
        let help = folder.run(&format!("{command} --help")).exits(0).stdout;
        assert!(options(&help).count() > 0, "{help}");
        for option in options(&help) {
            assert!(manual.contains(option), "{command} {option}");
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
    for command in commands(&folder) {
        let help = folder.run(&format!("{command} --help")).exits(0).stdout;
        let example = help.split("Example:\n").nth(1).unwrap_or_else(|| panic!("{command} has no example")).trim();
        assert!(example.starts_with(&format!("soqnc {command}")));
        // The language server would wait for an editor.
        if command != "lsp" {
            run_shown(&folder, example, &command);
        }
    }
}
