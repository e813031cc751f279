//! Notices saves.
//!
//! Folders are watched, not files, because many editors save by renaming a new file over the old one. The files are
//! also looked at every second, since network drives and containers' mounts often send no events.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use notify::{Event, EventKind, RecursiveMode, Watcher};

use super::files::Files;
use super::watched::Watched;
use crate::api::Diagnostics;

const BETWEEN_LOOKS: Duration = Duration::from_secs(1);
/// A save is several events, and is taken as over after so long without one.
const QUIET: Duration = Duration::from_millis(40);
/// A file that is written without pause, such as a growing log, is read after this long all the same.
const LONGEST_SAVE: Duration = Duration::from_secs(1);

/// Reloads the model after each save, and reports its diagnostics, until `is_over`.
pub fn follow(watched: &Watched, report: impl Fn(&Diagnostics), is_over: impl Fn() -> bool) {
    loop {
        let saved = watched.saved();
        report(saved.diagnostics());
        // The sender is kept even without a watcher, or waiting on the channel would not wait.
        let (sender, events) = channel();
        let _watcher = watch_folders(&saved.files.paths(), sender.clone());
        if !wait_for_save(&events, &saved.files, &is_over) {
            return;
        }
        watched.reload();
    }
}

/// Sends whenever something is done to a file that is named like one of `paths`, in one of their folders.
fn watch_folders(paths: &[PathBuf], saves: Sender<()>) -> Option<impl Watcher + use<>> {
    let names: BTreeSet<_> = paths.iter().filter_map(|path| Some(path.file_name()?.to_owned())).collect();
    let on_event = move |event: notify::Result<Event>| {
        let is_ours = |path: &PathBuf| path.file_name().is_some_and(|name| names.contains(name));
        if event.is_ok_and(|event| !matches!(event.kind, EventKind::Access(_)) && event.paths.iter().any(is_ours)) {
            let _ = saves.send(());
        }
    };
    let mut watcher = notify::recommended_watcher(on_event).ok()?;
    let folders = paths.iter().filter_map(|path| Path::new(".").join(path.parent()?).canonicalize().ok());
    for folder in folders.collect::<BTreeSet<_>>() {
        // A folder that cannot be watched is still looked at.
        let _ = watcher.watch(&folder, RecursiveMode::NonRecursive);
    }
    Some(watcher)
}

/// Whether a save came before the end.
fn wait_for_save(events: &Receiver<()>, files: &Files, is_over: impl Fn() -> bool) -> bool {
    while !files.have_changed() && events.recv_timeout(BETWEEN_LOOKS).is_err() {
        if is_over() {
            return false;
        }
    }
    let start = Instant::now();
    while events.recv_timeout(QUIET).is_ok() && start.elapsed() < LONGEST_SAVE {}
    true
}
