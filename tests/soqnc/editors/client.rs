//! A bare client of `soqnc lsp`. The benchmark uses it too.

use std::io::{BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use lsp_server::Message;
use serde_json::{Value, json};

pub struct Client {
    pub server: Child,
    incoming: Receiver<Value>,
    /// What the server has sent while something else was awaited.
    pub unread: Vec<Value>,
    requests: i64,
}

pub fn uri(path: &Path) -> String {
    url::Url::from_file_path(path).unwrap().into()
}

impl Client {
    pub fn start(cache: &Path) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_soqnc"));
        command.args(["lsp", "--stdio"]).env("XDG_CACHE_HOME", cache).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let (mut output, (sender, incoming)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        thread::spawn(move || {
            loop {
                let message = match Message::read(&mut output) {
                    Ok(Some(message)) => json!(message),
                    Ok(None) => break,
                    // The reply to a message without a usable id, which `Message` cannot hold.
                    Err(error) => json!({"unreadable": error.to_string()}),
                };
                sender.send(message).ok();
            }
        });
        Self { server, incoming, unread: Vec::new(), requests: 0 }
    }

    pub fn send(&mut self, body: &[u8]) {
        let framed = [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
        self.server.stdin.as_mut().unwrap().write_all(&framed).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string().as_bytes());
    }

    /// The whole response, with its `result` or its `error`.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.requests += 1;
        let id = self.requests;
        self.send(json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}).to_string().as_bytes());
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&wanted) {
                return self.unread.remove(index);
            }
            self.unread
                .push(self.incoming.recv_timeout(Duration::from_secs(60)).expect("the server has fallen silent"));
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}
