//! Messages on standard input and output.
//!
//! The reader of `lsp-server` gives up at the first malformed message; this one answers it and reads on.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

const LONGEST_HEADER: u64 = 1 << 16;

/// The next message, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Message> {
    loop {
        let body = read_body(input)?;
        let parsed = serde_json::from_str::<Value>(&String::from_utf8_lossy(&body));
        let (id, code, message) = match parsed {
            Err(error) => (Value::Null, ErrorCode::ParseError, format!("this is not JSON: {error}")),
            Ok(value) => {
                let id = value.get("id").cloned().unwrap_or_default();
                let is_reply = value.get("result").or(value.get("error")).is_some();
                match serde_json::from_value(value) {
                    // A request with an unusable id would pass for a notification and never be answered.
                    Ok(message) if id.is_null() || !matches!(message, Message::Notification(_)) => {
                        return Some(message);
                    }
                    Err(_) if is_reply => continue,
                    _ => (id, ErrorCode::InvalidRequest, "this is not a request or a notification".into()),
                }
            }
        };
        let reply = json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}}).to_string();
        let mut output = io::stdout().lock();
        write!(output, "Content-Length: {}\r\n\r\n{reply}", reply.len()).and_then(|()| output.flush()).ok()?;
    }
}

/// Skips whatever comes before the next header that gives a length.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
            return Some(body);
        }
    }
}

/// A client that has stopped listening closes our input too, which ends the server.
pub fn send(message: impl Into<Message>) {
    message.into().write(&mut io::stdout().lock()).ok();
}
