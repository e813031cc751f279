//! The server's life, its columns, and input that is broken or half typed.

use std::io::Write;

use serde_json::{Value, json};

use super::client::Client;
use super::editor::{Editor, IMPORTER, LIBRARY, MODEL, position};
use crate::support::Folder;

#[test]
fn requests_are_refused_before_initialize_and_after_shutdown() {
    let folder = Folder::new();
    let mut client = Client::start(folder.path());
    assert_eq!(client.request("textDocument/hover", json!({}))["error"]["code"], -32002);
    assert_eq!(client.request("initialize", Value::Null)["result"]["serverInfo"]["name"], "soqnc");
    assert_eq!(client.request("shutdown", Value::Null), json!({"id": 3, "result": null}));
    assert_eq!(client.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
    folder.feed("lsp", "Content-Length: 99999999999999\r\n\r\n{").exits(1);
}

#[test]
fn malformed_messages_are_answered_and_the_server_goes_on() {
    let mut editor = Editor::with(MODEL);
    let (document, client) = (json!({"uri": editor.uri("main.soqn")}), &mut editor.client);
    for (body, code) in
        [(&b"{\"id\": \xFF"[..], "-32700"), (b"[]", "-32600"), (br#"{"id": 1.5, "method": "x"}"#, "-32600")]
    {
        client.send(body);
        client.wait_for(|message| message["unreadable"].as_str().is_some_and(|reply| reply.contains(code)));
    }
    client.server.stdin.as_mut().unwrap().write_all(b"noise\r\n\r\nContent-Length: many\r\n\r\n").unwrap();
    client.notify("textDocument/didOpen", json!({"textDocument": 7}));
    client.notify(
        "textDocument/didChange",
        json!({"textDocument": {"uri": "file:///absent", "version": 2}, "contentChanges": []}),
    );
    assert_eq!(client.request("no/such", Value::Null)["error"]["code"], -32601);
    assert_eq!(
        client.request("textDocument/hover", json!({"textDocument": document, "position": "here"}))["error"]["code"],
        -32602
    );
    for (document, line) in [(document, 999), (json!({"uri": "::"}), 0)] {
        let response = client.request(
            "textDocument/hover",
            json!({"textDocument": document, "position": {"line": line, "character": 999}}),
        );
        assert_eq!(response.get("result"), Some(&Value::Null));
    }
    assert!(editor.result("hover", "main.soqn", "demand").is_object());
}

#[test]
fn columns_count_utf16_units_unless_the_client_prefers_others() {
    for (offered, agreed, column) in
        [(json!(null), "utf-16", 17), (json!(["utf-7", "utf-8"]), "utf-8", 20), (json!(["utf-32"]), "utf-32", 16)]
    {
        let mut editor = Editor::with_capabilities(json!({"general": {"positionEncodings": offered}}));
        assert_eq!(editor.welcome["capabilities"]["positionEncoding"], agreed);
        editor.open("main.soqn", "let a = 1;\r\n/* 🤖 */ let λ = b;\r\n");
        let range = json!({"start": {"line": 1, "character": column}, "end": {"line": 1, "character": column + 1}});
        assert_eq!(editor.diagnostics("main.soqn")[0]["range"], range);
        let document = json!({"uri": editor.uri("main.soqn"), "version": 2});
        editor.client.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"range": range, "text": "a"}]}),
        );
        assert_eq!(editor.diagnostics("main.soqn"), [Value::Null; 0]);
    }
}

#[test]
fn a_buffer_without_a_file_is_checked() {
    let mut editor = Editor::new();
    let document = json!({"uri": "untitled:Untitled-1", "languageId": "soqn", "version": 4, "text": "let a = b;"});
    editor.client.notify("textDocument/didOpen", json!({"textDocument": document}));
    let published = &editor.client.wait_for(|message| message["method"] == "textDocument/publishDiagnostics")["params"];
    assert_eq!(
        json!([published["uri"], published["version"], published["diagnostics"][0]["code"]]),
        json!(["untitled:Untitled-1", 4, "E0201"])
    );
}

#[test]
fn every_request_is_answered_at_every_stage_of_typing() {
    let whole = format!(
        "{IMPORTER}/* 🤖 */ let λ = [1.5 m/s, \"é\"][1];\n{LIBRARY}require time_to_start(first.work) <= nodes.first.work.wait;"
    );
    let mut editor = Editor::new();
    for (cut, _) in whole.char_indices() {
        // The text so far, and the whole text with the rest of one line missing.
        for text in [whole[..cut].to_owned(), [&whole[..cut], whole[cut..].trim_start_matches(|c| c != '\n')].concat()]
        {
            editor.open("main.soqn", &text);
            let (at, document) = (position(&text, cut), json!({"uri": editor.uri("main.soqn")}));
            let params = json!({"textDocument": document, "position": at, "range": {"start": position(&text, 0), "end": at}, "newName": "x"});
            let methods = "hover inlayHint codeAction completion signatureHelp definition documentHighlight references rename documentSymbol semanticTokens/full formatting";
            for method in methods.split(' ') {
                let error = &editor.client.request(&format!("textDocument/{method}"), params.clone())["error"];
                assert!(
                    error.is_null() || method == "rename" && error["code"] == -32803,
                    "{method}: {error} in\n{text}"
                );
            }
            assert!(
                editor.diagnostics("main.soqn").iter().all(|shown| shown["code"] != "E0702"),
                "the compiler failed on\n{text}"
            );
        }
    }
}

#[test]
fn formatting_keeps_the_line_endings_and_leaves_broken_text_alone() {
    let mut editor = Editor::with("let a = 1;\r\nlet  é=2;let c=3;\r\nlet d = 4;\r\n");
    let edits = editor.result("formatting", "main.soqn", "");
    assert_eq!(edits[0]["newText"], "let é = 2;\r\nlet c = 3;\r\n");
    editor.edit(&editor.uri("main.soqn"), &edits);
    assert_eq!(editor.text("main.soqn"), "let a = 1;\r\nlet é = 2;\r\nlet c = 3;\r\nlet d = 4;\r\n");
    editor.replace("main.soqn", "= 4", "=  (");
    assert_eq!(editor.result("formatting", "main.soqn", ""), json!([]));
}
