//! Runs the library away from the interpreter: without the GIL, with progress, and stopped by Ctrl-C.
//!
//! Each piece of work has a pool of threads to itself, so that a long study in one Python thread does not hold up
//! another. Rayon's global pool is never started: its threads would be missing in a forked process, which would hang.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use soqn::Monitor;

use crate::error::exception;

/// How often the calling thread looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);
/// Work that ends sooner than this shows no progress.
const QUIET: Duration = Duration::from_millis(400);
/// As much as the main thread of the command has.
const STACK_BYTES: usize = 8 << 20;
const MOST_IDLE_POOLS: usize = 4;

static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

/// Pools that no work is using, each with the process that started it. It is locked only by a thread that holds the
/// GIL, so it is never locked at a fork.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

/// How work is run. These are attributes of `soqn._options.Options`.
#[derive(FromPyObject, Clone, Copy, Default)]
pub struct Runner {
    threads: Option<usize>,
    progress: bool,
}

#[derive(Default)]
struct Watch {
    is_cancelled: AtomicBool,
    latest: Mutex<(String, f64)>,
}

impl Monitor for Watch {
    fn progress(&self, activity: &str, done: f64) {
        if let Ok(mut latest) = self.latest.try_lock() {
            activity.clone_into(&mut latest.0);
            latest.1 = done;
        }
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

/// Runs work that is usually short.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, soqn::Error> + Send) -> PyResult<T> {
    Runner::default().run(py, |_| work())
}

impl Runner {
    pub fn run<T: Send>(
        self,
        py: Python<'_>,
        work: impl FnOnce(&dyn Monitor) -> Result<T, soqn::Error> + Send,
    ) -> PyResult<T> {
        let pool = take_pool(self.threads.unwrap_or(*CORES))?;
        let (watch, start, mut bar) = (&Watch::default(), Instant::now(), None);
        let outcome = py.detach(|| {
            // The scope waits for the work, and passes on its panic.
            pool.in_place_scope(|scope| {
                let (sender, receiver) = sync_channel(1);
                scope.spawn(move |_| drop(sender.send(work(watch))));
                loop {
                    match receiver.recv_timeout(POLL) {
                        Ok(result) => return Ok(Some(result)),
                        Err(RecvTimeoutError::Disconnected) => return Ok(None),
                        Err(RecvTimeoutError::Timeout) => {}
                    }
                    let shows_progress = self.progress && start.elapsed() > QUIET;
                    Python::attach(|py| attend(py, watch, shows_progress.then_some(&mut bar)))
                        .inspect_err(|_| watch.is_cancelled.store(true, Ordering::Relaxed))?;
                }
            })
        });
        let mut idle = locked(&IDLE);
        if idle.len() == MOST_IDLE_POOLS {
            idle.remove(0);
        }
        idle.push((process::id(), pool));
        drop(idle);
        if let Some(bar) = bar {
            bar.call_method0(py, "close")?;
        }
        let result: Option<Result<T, soqn::Error>> = outcome.map_err(|error: PyErr| error)?;
        result.expect("work that gives no result has panicked").map_err(|error| exception(py, &error))
    }
}

/// Runs Python's signal handlers, and draws the bar if there is to be one.
fn attend(py: Python<'_>, watch: &Watch, bar: Option<&mut Option<Py<PyAny>>>) -> PyResult<()> {
    py.check_signals()?;
    let Some(bar) = bar else { return Ok(()) };
    let bar = match bar {
        Some(bar) => bar,
        None => bar.insert(py.import("soqn._progress")?.call_method0("Bar")?.unbind()),
    };
    let latest = locked(&watch.latest).clone();
    bar.call_method1(py, "show", latest).map(drop)
}

fn take_pool(threads: usize) -> PyResult<ThreadPool> {
    let mut idle = locked(&IDLE);
    // A pool from before a fork has no threads here, and to drop it could wait on a lock that one of them held.
    idle.extract_if(.., |(owner, _)| *owner != process::id()).for_each(std::mem::forget);
    if let Some(position) = idle.iter().rposition(|(_, pool)| pool.current_num_threads() == threads) {
        return Ok(idle.remove(position).1);
    }
    drop(idle);
    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    pool.map_err(|error| PyOSError::new_err(format!("cannot start {threads} threads: {error}")))
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
