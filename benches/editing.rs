//! How long the language server takes from an edit to its answer, measured over the protocol.

#[path = "../tests/soqnc/editors/client.rs"]
mod client;

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::{Value, json};

use client::{Client, uri};

const EDITS: usize = 20;
/// The pause between two edits, which is shorter than the fastest typist's.
const KEYSTROKE: Duration = Duration::from_millis(30);

fn main() {
    let example = |name| fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name)).unwrap();
    println!("Milliseconds from an edit to the answer: median (slowest) of {EDITS} edits.");
    println!("`processor` is the mean time that the server ran per edit for diagnostics, without waits for a core.\n");
    let row = |name: &str, cells: [&str; 7]| println!("{name:<16}{}", cells.map(|cell| format!("{cell:>16}")).concat());
    row("model", ["lines", "target", "diagnostics", "processor", "with a typo", "hints", "completion"]);
    for (name, text, target) in [
        ("rmfs.soqn", example("rmfs.soqn"), 20),
        ("warehouse.soqn", example("warehouse.soqn"), 20),
        ("generated", long_model(), 200),
    ] {
        let mut editor = Editor::open(&text);
        let before = editor.processor_time();
        let diagnostics = measure(|edit| assert_eq!(editor.diagnose(&format!("{};", 20 + edit % 2)), 0));
        let used = editor.processor_time().zip(before).map(|(after, before)| (after - before) / EDITS as f64);
        let used = used.map_or("unknown".into(), |used| format!("{used:.1}"));
        let typo = measure(|edit| assert_ne!(editor.diagnose(&format!("{} +;", 20 + edit % 2)), 0));
        let hints = measure(|edit| editor.ask_after(&format!("{};", 20 + edit % 2), "inlayHint"));
        let completion = measure(|edit| editor.ask_after(&format!("{} + ", 20 + edit % 2), "completion"));
        let [lines, target] = [text.lines().count(), target].map(|number| number.to_string());
        row(name, [&lines, &target, &diagnostics, &used, &typo, &hints, &completion]);
    }
}

/// 10,000 lines without a loop, a comment or a blank: 2,499 aisles of a trip and a picker each.
fn long_model() -> String {
    const AISLES: usize = 2_499;
    let mut text = String::from(
        "param fleet = 20;\narrivals rate 468/h;\npool robots size fleet;\nmeasure wait = external.wait;\n",
    );
    for aisle in 1..=AISLES {
        text += &format!(
            "node trip{aisle} delay mean {}m / 1.3 m/s;\nnode pick{aisle} fcfs servers {} mean {}s;\n\
             route robots -> trip{aisle} 1/{AISLES};\nroute trip{aisle} -> pick{aisle} 90%, robots rest; route pick{aisle} -> robots;\n",
            20 + aisle % 50,
            1 + aisle % 3,
            8 + aisle % 7,
        );
    }
    text
}

fn measure(mut work: impl FnMut(usize)) -> String {
    let time = |edit| {
        thread::sleep(KEYSTROKE);
        let start = Instant::now();
        work(edit);
        start.elapsed().as_secs_f64() * 1e3
    };
    let mut times: Vec<f64> = (0..EDITS).map(time).collect();
    times.sort_by(f64::total_cmp);
    format!("{:.1} ({:.1})", times[EDITS / 2], times[EDITS - 1])
}

/// Retypes the value of the param `fleet`.
struct Editor {
    client: Client,
    uri: String,
    version: usize,
    line: usize,
    _folder: tempfile::TempDir,
}

impl Editor {
    const PARAM: &str = "param fleet = ";

    fn open(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (mut client, uri) = (Client::start(folder.path()), uri(&folder.path().join("model.soqn")));
        client.request("initialize", json!({"capabilities": {}}));
        client.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "languageId": "soqn", "version": 0, "text": text}}),
        );
        client.wait_for(|message| message["params"]["version"] == 0);
        let line = text.lines().position(|line| line.starts_with(Self::PARAM)).unwrap();
        Self { client, uri, version: 0, line, _folder: folder }
    }

    /// Milliseconds that the thread which compiles has run. Only Linux tells.
    fn processor_time(&self) -> Option<f64> {
        let statistics = fs::read_to_string(format!("/proc/{}/schedstat", self.client.server.id())).ok()?;
        Some(statistics.split(' ').next()?.parse::<f64>().ok()? / 1e6)
    }

    fn at(&self, column: usize) -> Value {
        json!({"line": self.line, "character": Self::PARAM.len() + column})
    }

    fn retype(&mut self, value: &str) {
        self.version += 1;
        let change = json!({"range": {"start": self.at(0), "end": self.at(100)}, "text": value});
        let document = json!({"uri": self.uri, "version": self.version});
        self.client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// The number of diagnostics.
    fn diagnose(&mut self, value: &str) -> usize {
        self.retype(value);
        let version = self.version;
        self.client.wait_for(|message| message["params"]["version"] == version)["params"]["diagnostics"]
            .as_array()
            .unwrap()
            .len()
    }

    /// Asks at the cursor, or about the screenful below it.
    fn ask_after(&mut self, value: &str, method: &str) {
        self.retype(value);
        let screen = json!({"start": self.at(0), "end": {"line": self.line + 60, "character": 0}});
        let params = json!({"textDocument": {"uri": self.uri}, "position": self.at(value.len()), "range": screen});
        let response = self.client.request(&format!("textDocument/{method}"), params);
        assert!(response["result"].as_array().is_some_and(|list| !list.is_empty()), "{response}");
    }
}
