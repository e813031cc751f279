//! Starts `soqnc watch`, and speaks HTTP to it. The benchmark uses this too.

use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

/// Only a server that hangs takes this long.
const TIMEOUT: Duration = Duration::from_secs(120);

/// It is stopped when this is dropped.
pub struct Server {
    pub process: Child,
    pub port: u16,
}

/// A reply whose status has been read. Dropping it closes the connection.
pub struct Reply {
    pub status: u16,
    pub lines: std::io::Lines<BufReader<TcpStream>>,
}

impl Server {
    pub fn start(mut watch: Command) -> Self {
        let mut process = watch.arg("--no-open").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let address = BufReader::new(process.stdout.take().unwrap()).lines().next().expect("an address").unwrap();
        let port = address.strip_prefix("http://127.0.0.1:").unwrap().trim_end_matches('/').parse().unwrap();
        Self { process, port }
    }

    /// Sends the bytes of a request, in which `PORT` stands for the server's.
    pub fn send(&self, request: &str) -> Reply {
        let mut connection = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        connection.set_read_timeout(Some(TIMEOUT)).unwrap();
        // The server may refuse a request before it has read all of it.
        let _ = connection.write_all(request.replace("PORT", &self.port.to_string()).as_bytes());
        let mut lines = BufReader::new(connection).lines();
        let status = lines.next().unwrap().unwrap().split(' ').nth(1).unwrap().parse().unwrap();
        Reply { status, lines }
    }

    /// Asks as the page does, but in HTTP/1.0, whose replies come without chunks.
    pub fn post(&self, path: &str, body: &Value) -> Reply {
        let body = body.to_string();
        self.send(&format!(
            "POST {path} HTTP/1.0\r\nHost: 127.0.0.1:PORT\r\nOrigin: http://127.0.0.1:PORT\r\n\
             Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        ))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Reply {
    pub fn messages(&mut self) -> impl Iterator<Item = Value> {
        let lines = self.lines.by_ref().map(Result::unwrap).filter(|line| line.starts_with('{'));
        lines.map(|line| serde_json::from_str(&line).unwrap())
    }

    /// Reads on to the next message of a kind.
    #[track_caller]
    pub fn next(&mut self, kind: &str) -> Value {
        self.messages().find(|message| message["kind"] == kind).unwrap_or_else(|| panic!("no {kind} came"))
    }
}
