//! One way to run the binary, and one to solve a model in process.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use soqn::{Evaluation, Method, Model, Options};
use tempfile::TempDir;

/// Arrivals, a pool `p` and a route through a node `a`, which the test declares.
pub const RING: &str = "arrivals rate 0.05; pool p size 2; route p -> a -> p;\n";

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder of the project that end in `extension`, sorted.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let all = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = all.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    files.sort();
    files
}

/// A temporary working folder with a copy of examples/ in it.
pub struct Folder(TempDir);

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for example in files("examples", "soqn") {
            folder.write(example.strip_prefix(root()).unwrap(), fs::read(&example).unwrap());
        }
        folder
    }

    /// A folder that also holds `text` as model.soqn.
    pub fn with_model(text: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("model.soqn", text);
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// The binary with the words of `line`, where single quotes keep words together.
    pub fn command(&self, line: &str) -> Command {
        let words = line.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        let mut command = Command::new(env!("CARGO_BIN_EXE_soqnc"));
        command.args(words).current_dir(self.path()).env_remove("NO_COLOR");
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.feed(line, "")
    }

    /// Runs the binary with `input` on its standard input.
    pub fn feed(&self, line: &str, input: &str) -> Run {
        let mut child =
            self.command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error has `text` in it.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}:\n{}\n{}", self.stdout, self.stderr))
    }
}

/// Lets the programs that start after this hear Ctrl-C. They would inherit an ignored one from a run of the tests in
/// the background, but they do not inherit a handler.
#[cfg(unix)]
pub fn heed_ctrl_c() {
    static HANDLER: std::sync::Once = std::sync::Once::new();
    HANDLER.call_once(|| ctrlc::set_handler(|| std::process::exit(130)).unwrap());
}

#[track_caller]
pub fn compile(source: &str) -> Model {
    Model::from_source(source).unwrap_or_else(|error| panic!("{source}\n{error}"))
}

#[track_caller]
pub fn solve(source: &str, method: Method) -> Evaluation {
    let mut options = Options::default();
    options.method = method;
    compile(source).evaluate(&options).unwrap_or_else(|error| panic!("{source}\n{error}"))
}

#[track_caller]
pub fn value(result: &Evaluation, path: &str) -> f64 {
    result.figure(path).unwrap_or_else(|| panic!("there is no {path}")).value
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not within {relative} of {expected}");
}
