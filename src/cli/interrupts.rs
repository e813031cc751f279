//! Ctrl-C. The first asks watched work to stop with what it has, and any other ends the program.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::exit::Exit;

// A signal is the whole process's, so its state is too.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static WATCHED: AtomicBool = AtomicBool::new(false);
static WRITING: Mutex<()> = Mutex::new(());

/// Catches Ctrl-C, unless the parent ignores it, as a shell does for a job in the background.
///
/// The handler needs a thread. Without one, Ctrl-C is left to end the program.
pub fn catch() {
    // `ctrlc` takes the signal before it starts its thread, and would swallow it if that failed.
    if thread::Builder::new().spawn(|| {}).map(thread::JoinHandle::join).is_err() {
        return;
    }
    if let Err(ctrlc::Error::System(_)) = ctrlc::try_set_handler(on_interrupt) {
        // The thread that was just joined may count against a limit for a moment longer.
        thread::sleep(Duration::from_millis(20));
        let _ = ctrlc::set_handler(on_interrupt);
    }
}

fn on_interrupt() {
    if INTERRUPTED.swap(true, Ordering::SeqCst) || !WATCHED.load(Ordering::SeqCst) {
        let _files_are_whole = hold();
        let _ = writeln!(io::stderr(), "\nInterrupted.");
        std::process::exit(Exit::Interrupted as i32);
    }
}

/// Says whether some work is looking at [`was_interrupted`].
pub fn set_watched(is_watched: bool) {
    WATCHED.store(is_watched, Ordering::SeqCst);
}

/// Keeps Ctrl-C from ending the program for as long as the guard lives.
pub fn hold() -> MutexGuard<'static, ()> {
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn was_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}
