//! LDES, the simulator of LINE, as a yardstick of the machine's speed.
//!
//! It is the program named by the variable `LDES`, or else the one in the Python package `line-solver`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

pub fn find() -> Option<PathBuf> {
    env::var_os("LDES").map(PathBuf::from).or_else(|| {
        let script = "import importlib.util as u; print(u.find_spec('line_solver').submodule_search_locations[0])";
        let output = Command::new("python3").args(["-c", script]).output().ok()?;
        Some(Path::new(String::from_utf8(output.stdout).ok()?.trim()).join("bin/ldes"))
            .filter(|_| output.status.success())
    })
}

/// The command that simulates so many events of a model in LINE's format, with its files in `folder`.
pub fn command(ldes: &Path, model: &str, events: f64, folder: &Path) -> Command {
    let (input, output) = (folder.join("line.json"), folder.join("line.out.json"));
    fs::write(&input, model).expect("a writable folder");
    let mut command = Command::new(ldes);
    command.arg("solve").arg(input).arg("-o").arg(output).args(["-s", &format!("{events:.0}"), "--seed", "1"]);
    command
}
