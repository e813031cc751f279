//! The thread that solves models, so that typing never waits for a solver.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, RequestId};
use rustc_hash::FxHashMap;

use super::analysis::{Analysis, View};
use super::events::{Event, Events};
use super::reply::{Answer, cancelled, guarded, reply};
use crate::api::Monitor;

/// How long diagnostics wait for the warnings on stability. Most models take far less, and so are published once.
const WARNINGS_WAIT: Duration = Duration::from_millis(25);
/// How long `shutdown` waits for answers before it cancels them.
const SHUTDOWN_WAIT: Duration = Duration::from_millis(400);

type Job = Box<dyn FnOnce() -> Option<Event> + Send>;

pub struct Background {
    /// Absent where no thread can be started. Work is then done at once.
    jobs: Option<Sender<Job>>,
    /// The requests that have no answer yet, each with the flag that cancels it.
    pending: FxHashMap<RequestId, Arc<AtomicBool>>,
}

/// Stops a solver whose result nobody wants any more.
struct Unwanted<'a> {
    analysis: &'a Analysis,
    cancelled: Option<&'a AtomicBool>,
}

impl Monitor for Unwanted<'_> {
    fn is_cancelled(&self) -> bool {
        self.analysis.is_outdated() || self.cancelled.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

impl Background {
    pub fn start(events: &Events) -> Self {
        let start = |results: Sender<Event>| {
            let (jobs, waiting) = channel::<Job>();
            let work = move || waiting.iter().filter_map(|job| job()).all(|event| results.send(event).is_ok());
            thread::Builder::new().spawn(work).ok().map(|_| jobs)
        };
        Self { jobs: events.sender().and_then(start), pending: FxHashMap::default() }
    }

    fn run(&mut self, job: Job) {
        match &self.jobs {
            Some(jobs) => drop(jobs.send(job)),
            None => {
                if let Some(Event::Answered(id, answer)) = job() {
                    self.deliver(id, answer);
                }
            }
        }
    }

    /// Has the warnings on stability looked for where that has not begun, and gives them a moment to come.
    pub fn find_warnings(&mut self, analyses: impl Iterator<Item = Arc<Analysis>>) {
        let (busy, done) = channel::<()>();
        for analysis in analyses.filter(|analysis| analysis.claim_warnings()) {
            let busy = busy.clone();
            self.run(Box::new(move || {
                let monitor = Unwanted { analysis: &analysis, cancelled: None };
                let has_warnings = !monitor.is_cancelled() && guarded(|| Ok(analysis.find_warnings(&monitor))).ok()?;
                drop(busy);
                has_warnings.then_some(Event::Warned)
            }));
        }
        drop(busy);
        done.recv_timeout(WARNINGS_WAIT).ok();
    }

    /// Solves the model of a view, and then answers a request with `work`.
    pub fn answer(&mut self, id: RequestId, view: View, work: impl FnOnce(&View) -> Answer + Send + 'static) {
        let flag = Arc::new(AtomicBool::new(false));
        self.pending.insert(id.clone(), flag.clone());
        self.run(Box::new(move || {
            let answer = guarded(|| {
                view.analysis.solve(&Unwanted { analysis: &view.analysis, cancelled: Some(&flag) });
                match view.analysis.is_solved() {
                    true => work(&view),
                    false => Err((ErrorCode::ContentModified, "the model has changed".into())),
                }
            });
            Some(Event::Answered(id, answer))
        }));
    }

    /// Sends an answer, unless its request has been cancelled.
    pub fn deliver(&mut self, id: RequestId, answer: Answer) {
        if self.pending.remove(&id).is_some() {
            reply(id, answer);
        }
    }

    pub fn cancel(&mut self, id: RequestId) {
        if let Some(flag) = self.pending.remove(&id) {
            flag.store(true, Ordering::Relaxed);
            reply(id, cancelled());
        }
    }

    /// Leaves no request without a reply.
    pub fn finish(&mut self, events: &mut Events) {
        let deadline = Instant::now() + SHUTDOWN_WAIT;
        while !self.pending.is_empty()
            && let Some((id, answer)) = events.next_answer(deadline)
        {
            self.deliver(id, answer);
        }
        for id in Vec::from_iter(self.pending.keys().cloned()) {
            self.cancel(id);
        }
    }
}
