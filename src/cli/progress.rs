//! The progress bar.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::interrupts;
use crate::api::Monitor;

/// Work that ends sooner than this never shows a bar.
const QUIET: Duration = Duration::from_millis(300);
const STEPS: f64 = 1000.0;

/// Watches long work: draws a bar on a terminal, and passes on Ctrl-C. The bar goes when this does.
pub struct Progress {
    /// When the work began, if there is a terminal to draw on.
    start: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn start() -> Self {
        interrupts::set_watched(true);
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

    fn is_cancelled(&self) -> bool {
        interrupts::was_interrupted()
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        interrupts::set_watched(false);
        self.bar.get().inspect(|bar| bar.finish_and_clear());
    }
}
