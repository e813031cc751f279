//! Following long work, and stopping it.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::solve;

/// Follows a study. It is called often and from any thread, so its methods should be quick.
///
/// `&()` is the monitor of a caller that just waits, and an [`AtomicBool`] cancels once it is true.
pub trait Monitor: Sync {
    /// `done` is the estimated share of the activity, from 0 to 1.
    fn progress(&self, _activity: &str, _done: f64) {}

    /// Whether to stop. A simulation then gives its estimate so far, a sweep ends after its finished points, and
    /// anything else fails.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Monitor for () {}

impl Monitor for AtomicBool {
    fn is_cancelled(&self) -> bool {
        self.load(Ordering::Relaxed)
    }
}

/// A caller's monitor, as the solvers take one.
pub(super) struct Relay<'a>(pub &'a dyn Monitor);

impl solve::Monitor for Relay<'_> {
    fn progress(&self, activity: &str, done: f64) {
        self.0.progress(activity, done);
    }

    fn interrupted(&self) -> bool {
        self.0.is_cancelled()
    }
}
