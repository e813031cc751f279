//! The command among links, descriptors, signals and limits, as a Unix system has them.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::process::{Command, Stdio};

use crate::support::Folder;

const DRAW: &str = "graph examples/starter.soqn --format dot";

/// Runs a script in which `soqnc` is the binary under test.
fn shell(folder: &Folder, script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &script.replace("soqnc", "\"$0\""), env!("CARGO_BIN_EXE_soqnc")]).current_dir(folder.path());
    command
}

#[test]
fn a_descriptor_is_written_to_and_the_file_behind_it_is_kept() {
    let folder = Folder::new();
    let picture = folder.run(DRAW).exits(0).stdout;
    symlink("/dev/stdout", folder.path().join("link")).unwrap();
    for (name, descriptor) in
        [("/dev/stdout", 1), ("/dev/fd/1", 1), ("/proc/self/fd/1", 1), ("link", 1), ("/dev/stderr", 2)]
    {
        let script = format!(
            "{{ echo before >&{descriptor}; soqnc {DRAW} -o {name}; echo after >&{descriptor}; }} {descriptor}>log"
        );
        assert!(shell(&folder, &script).status().unwrap().success());
        assert_eq!(folder.read("log"), format!("before\n{picture}after\n"), "{name}");
    }
    folder.write("log", "before\n");
    assert!(shell(&folder, &format!("soqnc {DRAW} -o /dev/fd/3 3>>log")).status().unwrap().success());
    assert_eq!(folder.read("log"), format!("before\n{picture}"));
}

#[test]
fn a_replaced_file_keeps_its_links_its_mode_and_its_owner() {
    let folder = Folder::new();
    let (picture, path) = (folder.run(DRAW).exits(0).stdout, |name: &str| folder.path().join(name));
    for old in ["short".into(), "long".repeat(10_000)] {
        folder.write("first", old);
        fs::hard_link(path("first"), path("second")).unwrap();
        folder.run(&format!("{DRAW} -o first")).exits(0);
        assert_eq!(folder.read("second"), picture);
        fs::remove_file(path("second")).unwrap();
    }

    fs::set_permissions(path("first"), fs::Permissions::from_mode(0o640)).unwrap();
    // Only root can give a file away. For anyone else the owner is simply kept.
    chown(path("first"), Some(1234), Some(5678)).ok();
    let identity = || fs::metadata(path("first")).map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
    let before = identity();
    folder.write("first", "old").run(&format!("{DRAW} -o first")).exits(0);
    assert_eq!((identity(), folder.read("first")), (before, picture));

    fs::hard_link(path("examples/starter.soqn"), path("alias")).unwrap();
    folder.run(&format!("{DRAW} -o alias")).exits(2).says("would overwrite");
}

#[test]
fn a_symbolic_link_stays_one_even_if_it_dangles() {
    let folder = Folder::new();
    folder.write("out/other", "");
    for (link, target) in [("out/link", "../hop"), ("hop", "out/new.dot"), ("circle", "circle"), ("lost", "nowhere/x")]
    {
        symlink(target, folder.path().join(link)).unwrap();
    }
    folder.run(&format!("{DRAW} -o out/link")).exits(0);
    assert!(folder.path().join("out/link").is_symlink() && folder.read("out/new.dot").starts_with("digraph"));
    folder.run(&format!("{DRAW} -o circle")).exits(1).says("in a circle");
    folder.run(&format!("{DRAW} -o lost")).exits(1).says("no such file or folder");
    assert!(folder.path().join("circle").is_symlink() && folder.path().join("lost").is_symlink());
}

#[test]
fn a_linked_file_survives_a_write_that_fails() {
    let folder = Folder::new();
    for old in ["short".to_owned(), "long".repeat(10_000)] {
        folder.write("first", &old);
        fs::hard_link(folder.path().join("first"), folder.path().join("second")).unwrap();
        let script = "trap '' XFSZ; ulimit -f 1; soqnc graph examples/rmfs.soqn -o first";
        assert_eq!(shell(&folder, script).output().unwrap().status.code(), Some(1));
        assert!(folder.read("second") == old);
        fs::remove_file(folder.path().join("second")).unwrap();
    }
}

#[test]
fn ctrl_c_stays_ignored_where_the_parent_ignores_it() {
    let folder = Folder::new();
    let mut command = shell(&folder, "trap '' INT; exec soqnc check examples/starter.soqn -");
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // After its line on the first file, the program waits for the second.
    let mut messages = BufReader::new(child.stderr.take().unwrap());
    messages.read_line(&mut String::new()).unwrap();
    assert!(shell(&folder, &format!("kill -INT {}; sleep 0.2", child.id())).status().unwrap().success());
    child.stdin.take().unwrap().write_all(b"let a = 1;").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn every_kind_of_work_runs_where_no_thread_can_be_started() {
    let folder = Folder::new();
    for line in [
        "check examples/rmfs.soqn",
        "eval examples/starter.soqn --method sim --customers 20000 --format csv",
        "eval examples/starter.soqn --method exact --threads 4",
        "sweep examples/rmfs.soqn --vary fleet=18..22 --method lc --format json",
        "size examples/starter.soqn",
        "graph examples/rmfs.soqn",
    ] {
        // No thread can have a stack of this size.
        let alone = folder.command(line).env("RUST_MIN_STACK", (1u64 << 60).to_string()).output().unwrap();
        let usual = folder.run(line);
        assert_eq!(alone.status.code(), Some(usual.code), "{line}: {}", String::from_utf8_lossy(&alone.stderr));
        assert_eq!(String::from_utf8(alone.stdout).unwrap(), usual.stdout, "{line}");
    }
}
