//! A reply that is written while it is worked out, and whose reader may go away.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use hyper::body::{Body, Bytes, Frame};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::protocol::Message;
use crate::api::Monitor;

const BETWEEN_REPORTS: Duration = Duration::from_millis(250);

/// The end that the work writes to. As a monitor, it cancels once the connection has closed.
#[derive(Clone)]
pub struct Reply(UnboundedSender<Bytes>);

/// The end that the connection reads, and drops when it closes.
pub struct Stream(UnboundedReceiver<Bytes>);

/// Tells the page how far one activity has come.
pub struct Activity<'a> {
    reply: &'a Reply,
    name: &'a str,
    reported: Mutex<Instant>,
}

pub fn channel() -> (Reply, Stream) {
    let (sender, receiver) = unbounded_channel();
    (Reply(sender), Stream(receiver))
}

impl Reply {
    pub fn write(&self, text: impl Into<Bytes>) {
        // This fails only if nobody is reading any more.
        let _ = self.0.send(text.into());
    }

    pub fn send(&self, message: &Message) {
        self.write(serde_json::to_string(message).expect("every key is text") + "\n");
    }

    pub fn start<'a>(&'a self, activity: &'a str) -> Activity<'a> {
        self.send(&Message::Working { activity, done: 0.0 });
        Activity { reply: self, name: activity, reported: Mutex::new(Instant::now()) }
    }
}

impl Monitor for Reply {
    fn is_cancelled(&self) -> bool {
        self.0.is_closed()
    }
}

impl Monitor for Activity<'_> {
    fn progress(&self, _: &str, done: f64) {
        if let Ok(mut reported) = self.reported.try_lock()
            && reported.elapsed() > BETWEEN_REPORTS
        {
            *reported = Instant::now();
            self.reply.send(&Message::Working { activity: self.name, done });
        }
    }

    fn is_cancelled(&self) -> bool {
        self.reply.is_cancelled()
    }
}

impl Body for Stream {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        self.0.poll_recv(context).map(|bytes| bytes.map(|bytes| Ok(Frame::data(bytes))))
    }
}
