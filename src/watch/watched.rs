//! What all connections share: the latest version of the model, and who waits to hear of the next.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::reply::Reply;
use super::saved::Saved;
use super::subject::Subject;
use crate::api::{Error, Monitor};

/// As much as the main thread has, on which the command does the same work.
pub const STACK_BYTES: usize = 8 << 20;
const QUICK_THREADS: usize = 2;

pub struct Watched {
    pub subject: Subject,
    latest: Mutex<Latest>,
    /// For closed forms, which would otherwise queue behind a simulation on the shared threads.
    quick: Option<ThreadPool>,
}

struct Latest {
    saved: Arc<Saved>,
    listeners: Vec<Reply>,
}

/// A server-sent event. The page answers each with a new request.
const CHANGED: &str = "retry: 500\ndata: changed\n\n";

impl Subject {
    /// Reads the model. A mistake in it is no failure, as the page will show it and follow the mending; a mistake in the
    /// command line is, and so is a file that is not there.
    pub fn watch(self) -> Result<Watched, Error> {
        let saved = Saved::read(&self);
        if let Err(error) = &saved.model
            && (error.is_in_request() || !self.file.is_file())
        {
            return Err(error.clone());
        }
        let quick = ThreadPoolBuilder::new().num_threads(QUICK_THREADS).stack_size(STACK_BYTES).build().ok();
        Ok(Watched {
            subject: self,
            latest: Mutex::new(Latest { saved: Arc::new(saved), listeners: Vec::new() }),
            quick,
        })
    }
}

impl Watched {
    fn latest(&self) -> MutexGuard<'_, Latest> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn saved(&self) -> Arc<Saved> {
        self.latest().saved.clone()
    }

    /// Reads the model again, and tells every page.
    pub fn reload(&self) {
        let saved = Arc::new(Saved::read(&self.subject));
        let mut latest = self.latest();
        latest.saved = saved;
        latest.listeners.iter().for_each(|listener| listener.write(CHANGED));
    }

    /// A new listener is told at once, as it may have missed a save.
    pub fn listen(&self, listener: Reply) {
        let listeners = &mut self.latest().listeners;
        listener.write(CHANGED);
        listeners.retain(|other| !other.is_cancelled());
        listeners.push(listener);
    }

    pub fn quickly<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.quick {
            Some(threads) => threads.install(work),
            None => work(),
        }
    }
}
