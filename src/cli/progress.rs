//! The progress bar and Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::session::Exit;
use crate::solve::Monitor;

// A signal is the whole process's, so its state is too.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static WATCHED: AtomicBool = AtomicBool::new(false);
static WRITING: Mutex<()> = Mutex::new(());

/// Work that ends sooner than this never shows a bar.
const QUIET: Duration = Duration::from_millis(300);
const STEPS: f64 = 1000.0;

/// The first Ctrl-C asks watched work to stop with what it has. Any other ends the program.
pub fn handle_interrupts() {
    // Without a handler Ctrl-C still ends the program, so a failure here is no reason to stop.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::SeqCst) || !WATCHED.load(Ordering::SeqCst) {
            let _files_are_whole = hold_interrupts();
            let _ = writeln!(io::stderr(), "\nInterrupted.");
            std::process::exit(Exit::Interrupted as i32);
        }
    });
}

/// Keeps Ctrl-C from ending the program for as long as the guard lives.
pub fn hold_interrupts() -> MutexGuard<'static, ()> {
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn was_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub fn terminal_width() -> usize {
    console::Term::stderr().size_checked().map_or(100, |(_, columns)| usize::from(columns).clamp(40, 120))
}

/// Watches long work: draws a bar on a terminal, and passes on Ctrl-C. The bar goes when this does.
pub struct Progress {
    /// When the work began, if there is a terminal to draw on.
    start: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn start() -> Self {
        WATCHED.store(true, Ordering::SeqCst);
        Self { start: io::stderr().is_terminal().then(Instant::now), bar: OnceLock::new() }
    }

    /// Runs `work` with the bar out of the way of what it prints.
    pub fn aside<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some(bar) => bar.suspend(work),
            None => work(),
        }
    }
}

impl Monitor for Progress {
    fn progress(&self, activity: &str, done: f64) {
        if self.start.is_none_or(|start| start.elapsed() < QUIET) {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let style =
                ProgressStyle::with_template("{msg} {bar:30} {percent:>3}% {elapsed}").expect("the template is valid");
            ProgressBar::new(STEPS as u64).with_style(style)
        });
        if bar.message() != activity {
            bar.set_message(activity.to_owned());
        }
        bar.set_position((done * STEPS) as u64);
    }

    fn interrupted(&self) -> bool {
        was_interrupted()
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        WATCHED.store(false, Ordering::SeqCst);
        self.bar.get().inspect(|bar| bar.finish_and_clear());
    }
}
