//! All that the server waits for, in one queue: the client's messages, and the work of its own threads.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Instant;
use std::{io, thread};

use lsp_server::{Message, RequestId};

use super::reply::Answer;
use super::transport;

pub enum Event {
    Message(Message),
    /// The solver's thread has the answer to a request.
    Answered(RequestId, Answer),
    /// It has found warnings that were not published yet.
    Warned,
    /// The input has ended, or the client's process has.
    End,
}

pub struct Events {
    sender: Sender<Event>,
    receiver: Receiver<Event>,
    /// Those that were received while looking ahead.
    queue: VecDeque<Event>,
    /// If not, messages are read here, one at a time.
    has_reader: bool,
}

impl Events {
    pub fn start(has_threads: bool) -> Self {
        let (sender, receiver) = channel();
        let messages = sender.clone();
        let read = move || {
            let mut input = io::stdin().lock();
            while transport::read(&mut input).is_some_and(|message| messages.send(Event::Message(message)).is_ok()) {}
            messages.send(Event::End).ok();
        };
        let has_reader = has_threads && thread::Builder::new().spawn(read).is_ok();
        Self { sender, receiver, queue: VecDeque::new(), has_reader }
    }

    /// A way in for another thread. There is none if this one may be busy reading.
    pub fn sender(&self) -> Option<Sender<Event>> {
        self.has_reader.then(|| self.sender.clone())
    }

    pub fn next(&mut self) -> Event {
        match self.queue.pop_front() {
            Some(event) => event,
            None if self.has_reader => self.receiver.recv().unwrap_or(Event::End),
            None => transport::read(&mut io::stdin().lock()).map_or(Event::End, Event::Message),
        }
    }

    pub fn is_empty(&mut self) -> bool {
        self.queue.extend(self.receiver.try_iter());
        self.queue.is_empty()
    }

    /// Whether the client has already taken back a request that is only now coming up.
    pub fn is_cancelled(&mut self, id: &RequestId) -> bool {
        self.queue.extend(self.receiver.try_iter());
        let id = serde_json::json!(id);
        self.queue.iter().any(|event| {
            matches!(event, Event::Message(Message::Notification(note)) if note.method == "$/cancelRequest" && note.params["id"] == id)
        })
    }

    /// The next answer of the solver's thread, if it comes in time. Other events keep their order.
    pub fn next_answer(&mut self, deadline: Instant) -> Option<(RequestId, Answer)> {
        loop {
            let found = self.queue.iter().position(|event| matches!(event, Event::Answered(..)));
            if let Some(Event::Answered(id, answer)) = found.and_then(|index| self.queue.remove(index)) {
                return Some((id, answer));
            }
            let left = deadline.checked_duration_since(Instant::now())?;
            self.queue.push_back(self.receiver.recv_timeout(left).ok()?);
        }
    }
}
