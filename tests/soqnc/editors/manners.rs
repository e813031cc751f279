//! The server keeps to what its client announced, and stays responsive while a model is solved.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::editor::{Editor, IMPORTER, LIBRARY, MODEL, each};
use crate::support::Folder;

/// Quick to compile, and nearly as slow to solve as a model can be without being refused.
const HEAVY: &str = "let spare = 1; arrivals rate 1/s; pool p size 60000; route n[*] -> p;
    for i in 1..32 { node n[i] fcfs servers 1000 + i mean 28800s; route p -> n[i] 1/32; }";

fn send(editor: &mut Editor, id: &str, method: &str) {
    let (document, start) = (json!({"uri": editor.uri("main.soqn")}), json!({"line": 0, "character": 0}));
    let params = json!({"textDocument": document, "position": start, "range": {"start": start, "end": start}});
    let request = json!({"jsonrpc": "2.0", "id": id, "method": format!("textDocument/{method}"), "params": params});
    editor.client.send(request.to_string().as_bytes());
}

#[test]
fn a_long_solve_holds_up_nothing_and_can_be_cancelled() {
    let mut editor = Editor::with(HEAVY);
    send(&mut editor, "hints", "inlayHint");
    send(&mut editor, "hover", "hover");
    assert_eq!(each(&editor.result("documentSymbol", "main.soqn", ""), "name"), ["spare", "p", "n[i]"]);
    assert_eq!(editor.underlined("main.soqn"), ["W0004 spare"]);
    assert!(editor.client.unread.is_empty(), "the model was solved too soon: {:?}", editor.client.unread);

    editor.client.notify("$/cancelRequest", json!({"id": "hints"}));
    assert_eq!(editor.client.wait_for(|message| message["id"] == "hints")["error"]["code"], -32800);

    assert_eq!(editor.client.request("shutdown", Value::Null)["result"], Value::Null);
    let replies: Vec<_> =
        editor.client.unread.iter().map(|reply| json!([reply["id"], reply["error"]["code"]])).collect();
    assert_eq!(replies, [json!(["hover", -32800])]);
    editor.client.notify("exit", Value::Null);
    assert_eq!(editor.client.server.wait().unwrap().code(), Some(0));
}

#[test]
fn two_spellings_of_a_uri_are_one_file() {
    let mut editor = Editor::new();
    let broken = LIBRARY.replace("5s", "nothing");
    std::fs::write(editor.path("a+b.soqn"), &broken).unwrap();
    editor.open("main.soqn", &IMPORTER.replace("parts/stop", "a+b"));
    assert_eq!(editor.underlined("a+b.soqn"), ["E0201 nothing"]);
    let (plain, escaped) = (editor.uri("a+b.soqn"), editor.uri("a+b.soqn").replace('+', "%2B"));
    let opened = json!({"textDocument": {"uri": escaped, "languageId": "soqn", "version": 1, "text": broken}});
    let changed = json!({"textDocument": {"uri": plain, "version": 2}, "contentChanges": [{"text": broken}]});
    for (method, params) in [("didOpen", opened), ("didChange", changed)] {
        editor.client.notify(&format!("textDocument/{method}"), params);
        editor.client.request("$/catchUp", Value::Null);
        let published = editor.client.unread.drain(..).map(|mut message| message["params"].take());
        let published = published.filter(|params| params["uri"] == plain || params["uri"] == escaped);
        let counts: Vec<_> = published.map(|params| params["diagnostics"].as_array().unwrap().len()).collect();
        assert_eq!(counts, [1], "after {method}");
    }
}

#[test]
fn a_client_that_announces_nothing_gets_only_the_basics() {
    let mut editor = Editor::with_capabilities(json!({}));
    assert_eq!(editor.welcome["capabilities"]["renameProvider"], true);
    assert_eq!(editor.welcome["capabilities"]["codeActionProvider"], false);
    editor.open("main.soqn", &format!("{MODEL}{LIBRARY}let idle = 1;\nplace s = stop(pace);\nroute s -> pick;"));

    let hover = editor.result("hover", "main.soqn", "rate |demand")["contents"].take();
    assert!(hover["kind"] == "plaintext" && !hover["value"].as_str().unwrap().contains("```"), "{hover}");
    let menu = editor.result("completion", "main.soqn", "rate |demand");
    let places = editor.result("completion", "main.soqn", "s -> |pick");
    for item in [&menu, &places].into_iter().flat_map(|items| items.as_array().unwrap()) {
        assert!(item["kind"].as_u64().unwrap() <= 18 && !item["documentation"].is_object(), "{item}");
    }
    assert_eq!(
        editor.result("signatureHelp", "main.soqn", "stop(|pace")["signatures"][0]["documentation"],
        "A queue and its exit."
    );
    let symbols = editor.result("documentSymbol", "main.soqn", "");
    for symbol in symbols.as_array().unwrap() {
        assert!(symbol["kind"].as_u64().unwrap() <= 18 && symbol["location"]["uri"].is_string(), "{symbol}");
    }
    assert!(
        symbols.as_array().unwrap().iter().any(|symbol| symbol["name"] == "work" && symbol["containerName"] == "stop")
    );

    for (text, field) in
        [(format!("{MODEL}let idle = 1;"), "tags"), (format!("{MODEL}param demand = 1;"), "relatedInformation")]
    {
        editor.open("main.soqn", &text);
        assert_eq!(editor.diagnostics("main.soqn")[0].get(field), None);
        assert!(Editor::with(&text).diagnostics("main.soqn")[0][field].is_array(), "{field}");
    }
}

#[test]
fn a_fix_is_a_command_for_a_client_that_takes_no_code_actions() {
    let mut editor = Editor::with_capabilities(json!({"workspace": {"applyEdit": true}}));
    editor.open("main.soqn", &MODEL.replace("-> pick", "-> pikc"));
    let others = editor.ask("codeAction", "main.soqn", "pikc", json!({"context": {"only": ["refactor"]}}));
    assert_eq!(others["result"], json!([]));
    let command = editor.result("codeAction", "main.soqn", "pikc")[0].take();
    assert_eq!(editor.welcome["capabilities"]["executeCommandProvider"]["commands"][0], command["command"]);
    editor.client.request("workspace/executeCommand", command);
    let asked = editor.client.wait_for(|message| message["method"] == "workspace/applyEdit");
    editor.apply(&asked["params"]["edit"]);
    assert_eq!(editor.text("main.soqn"), MODEL);
}

#[cfg(unix)]
#[test]
fn the_server_ends_with_the_process_of_its_client() {
    let mut editor = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let folder = Folder::new();
    let mut command = folder.command(&format!("lsp --stdio --clientProcessId={}", editor.id()));
    let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    // The input stays open throughout, and the first byte of a reply shows that the server is up.
    let mut input = server.stdin.take().unwrap();
    input.write_all(framed(&json!({"id": 1, "method": "initialize"})).as_bytes()).unwrap();
    server.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    editor.wait().unwrap();
    assert_eq!(server.wait().unwrap().code(), Some(1));
}

#[test]
fn the_server_works_where_no_thread_can_be_started() {
    let document =
        json!({"uri": "untitled:a", "languageId": "soqn", "version": 1, "text": MODEL.replace("10s", "30s")});
    let all = json!({"start": {"line": 0, "character": 0}, "end": {"line": 9, "character": 0}});
    let messages = [
        json!({"id": 1, "method": "initialize"}),
        json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}),
        json!({"id": 2, "method": "textDocument/inlayHint", "params": {"textDocument": document, "range": all}}),
        json!({"id": 3, "method": "shutdown"}),
        json!({"method": "exit"}),
    ];
    let folder = Folder::new();
    folder.write("session", messages.iter().map(framed).collect::<String>());
    let session = std::fs::File::open(folder.path().join("session")).unwrap();
    let output = folder.command("lsp").env("RUST_MIN_STACK", (1u64 << 60).to_string()).stdin(session).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && printed.contains("W0001") && printed.contains("limit 120/h"), "{printed}");
}

fn framed(message: &Value) -> String {
    format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
}
