//! An editor in miniature: buffers in a folder whose name needs escaping in a URI.

use std::collections::HashMap;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::client::{Client, uri};
use crate::support::Folder;

const PROJECT: &str = "Entrepôt #2";

/// A queue with exponential times, busy half of the time: the mean wait is 10 s.
pub const MODEL: &str = "\
/// Orders an hour.
param demand = 180/h;
arrivals rate demand;
pool robots size unlimited;
node pick fcfs mean 10s;
route robots -> pick -> robots;
";

pub const LIBRARY: &str = "\
let pace = 5s;
/// A queue and its exit.
layout stop(
    /// How long it takes.
    service: timing,
    staff: count = 1,
) {
    exit spare;
    node work fcfs servers staff dist service;
    route in -> work -> spare 25%, out rest;
    measure load = nodes.work.utilization;
}
";

pub const IMPORTER: &str = "\
import \"parts/stop.soqn\";
arrivals rate 0.1/s;
pool robots size unlimited;
place first = stop(service: pace);
route robots -> first -> robots;
route first.spare -> robots;
";

pub struct Editor {
    pub client: Client,
    pub folder: Folder,
    pub buffers: HashMap<String, String>,
    /// What the server answered to `initialize`.
    pub welcome: Value,
    diagnostics: HashMap<String, Value>,
}

/// In UTF-16 units.
pub fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({"line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count()})
}

fn offset(text: &str, at: &Value) -> usize {
    (0..=text.len()).find(|&offset| text.is_char_boundary(offset) && position(text, offset) == *at).unwrap()
}

impl Editor {
    /// With the capabilities that today's editors have in common.
    pub fn new() -> Self {
        let (markdown, kinds) = (json!(["markdown", "plaintext"]), json!({"valueSet": Vec::from_iter(1..=25)}));
        Self::with_capabilities(json!({"textDocument": {
            "hover": {"contentFormat": markdown},
            "completion": {"completionItem": {"documentationFormat": markdown}, "completionItemKind": kinds},
            "signatureHelp": {"signatureInformation": {"documentationFormat": markdown}},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds},
            "publishDiagnostics": {"relatedInformation": true, "tagSupport": {"valueSet": [1, 2]}},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
            "rename": {"prepareSupport": true},
        }}))
    }

    pub fn with_capabilities(capabilities: Value) -> Self {
        let folder = Folder::new();
        folder.write(format!("{PROJECT}/parts/stop.soqn"), LIBRARY);
        let mut client = Client::start(&folder.path().join("cache"));
        let params = json!({"capabilities": capabilities, "rootUri": uri(&folder.path().join(PROJECT))});
        let welcome = client.request("initialize", params)["result"].take();
        client.notify("initialized", json!({}));
        Self { client, folder, buffers: HashMap::new(), welcome, diagnostics: HashMap::new() }
    }

    /// With `text` open as main.soqn.
    pub fn with(text: &str) -> Self {
        let mut editor = Self::new();
        editor.open("main.soqn", text);
        editor
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(PROJECT).join(name)
    }

    pub fn uri(&self, name: &str) -> String {
        uri(&self.path(name))
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "languageId": "soqn", "version": 1, "text": text});
        self.buffers.insert(self.uri(name), text.into());
        self.client.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(&self.uri(name));
        self.client.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// The buffer, or else the file.
    pub fn text_at(&self, uri: &str) -> String {
        let on_disk = || std::fs::read_to_string(url::Url::parse(uri).unwrap().to_file_path().unwrap()).unwrap();
        self.buffers.get(uri).cloned().unwrap_or_else(on_disk)
    }

    pub fn text(&self, name: &str) -> String {
        self.text_at(&self.uri(name))
    }

    /// Replaces the first `old`, and tells the server only of that.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let text = self.text(name);
        let start = text.find(old).unwrap();
        let range = json!({"start": position(&text, start), "end": position(&text, start + old.len())});
        self.edit(&self.uri(name), &json!([{"range": range, "newText": new}]));
    }

    pub fn edit(&mut self, uri: &str, edits: &Value) {
        let mut text = self.text_at(uri);
        let mut edits = edits.as_array().unwrap().clone();
        edits.sort_by_key(|edit| std::cmp::Reverse(offset(&text, &edit["range"]["start"])));
        for edit in &edits {
            let [start, end] = ["start", "end"].map(|end| offset(&text, &edit["range"][end]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
        }
        let changes: Vec<_> =
            edits.iter().map(|edit| json!({"range": edit["range"], "text": edit["newText"]})).collect();
        self.client.notify(
            "textDocument/didChange",
            json!({"textDocument": {"uri": uri, "version": 2}, "contentChanges": changes}),
        );
        self.buffers.insert(uri.into(), text);
    }

    pub fn apply(&mut self, workspace_edit: &Value) {
        workspace_edit["changes"].as_object().unwrap().iter().for_each(|(uri, edits)| self.edit(uri, edits));
    }

    /// The response to a request at the `|` of `marked`, which is a piece of the text, or at the piece's start.
    pub fn ask(&mut self, method: &str, name: &str, marked: &str, mut params: Value) -> Value {
        let text = self.text(name);
        let at = position(&text, text.find(&marked.replace('|', "")).unwrap() + marked.find('|').unwrap_or(0));
        params["textDocument"] = json!({"uri": self.uri(name)});
        let end = if marked.is_empty() { position(&text, text.len()) } else { at.clone() };
        (params["range"], params["position"]) = (json!({"start": at, "end": end}), at);
        self.client.request(&format!("textDocument/{method}"), params)
    }

    #[track_caller]
    pub fn result(&mut self, method: &str, name: &str, marked: &str) -> Value {
        let mut response = self.ask(method, name, marked, json!({}));
        assert_eq!(response["error"], Value::Null, "{method} at {marked:?}");
        response["result"].take()
    }

    /// What a file shows once the server has caught up.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.client.request("$/catchUp", Value::Null);
        for mut message in
            self.client.unread.extract_if(.., |message| message["method"] == "textDocument/publishDiagnostics")
        {
            self.diagnostics
                .insert(message["params"]["uri"].as_str().unwrap().into(), message["params"]["diagnostics"].take());
        }
        self.diagnostics.get(&self.uri(name)).map_or_else(Vec::new, |list| list.as_array().unwrap().clone())
    }

    /// Each diagnostic's code, and the text that it underlines.
    pub fn underlined(&mut self, name: &str) -> Vec<String> {
        let shown = |editor: &Self, one: &Value| {
            format!("{} {}", one["code"].as_str().unwrap(), editor.within(&editor.uri(name), &one["range"]))
        };
        self.diagnostics(name).iter().map(|one| shown(self, one)).collect()
    }

    pub fn within(&self, uri: &str, range: &Value) -> String {
        let text = self.text_at(uri);
        text[offset(&text, &range["start"])..offset(&text, &range["end"])].into()
    }

    /// Each location as its file's name, its line from 1 and its text.
    pub fn places(&self, locations: &Value) -> Vec<String> {
        let place = |location: &Value| {
            let (uri, range) = (location["uri"].as_str().unwrap(), &location["range"]);
            format!(
                "{}:{} {}",
                uri.rsplit('/').next().unwrap(),
                range["start"]["line"].as_u64().unwrap() + 1,
                self.within(uri, range)
            )
        };
        let mut places: Vec<_> = locations.as_array().unwrap().iter().map(place).collect();
        places.sort();
        places
    }
}

/// One field of each entry of a list.
pub fn each(list: &Value, field: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|entry| entry[field].as_str().unwrap().to_owned()).collect()
}
