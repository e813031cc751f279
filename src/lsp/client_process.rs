//! Ends the server when its editor's process is gone, even if something else keeps the input open.

use std::thread;
use std::time::Duration;

use super::events::{Event, Events};

const INTERVAL: Duration = Duration::from_secs(1);

/// A process that cannot be seen now is in another container or on another machine, and is not watched.
pub fn watch(process: u32, events: &Events) {
    let Some(sender) = events.sender().filter(|_| exists(process)) else { return };
    let watch = move || {
        while exists(process) {
            thread::sleep(INTERVAL);
        }
        sender.send(Event::End).ok();
    };
    // Without it, the end of the input still ends the server.
    thread::Builder::new().spawn(watch).ok();
}

#[cfg(unix)]
fn exists(process: u32) -> bool {
    use nix::{errno::Errno, sys::signal::kill, unistd::Pid};

    // With no signal, `kill` only looks. Numbers below 1 stand for groups of processes.
    i32::try_from(process).is_ok_and(|id| id > 0 && kill(Pid::from_raw(id), None) != Err(Errno::ESRCH))
}

#[cfg(not(unix))]
fn exists(_: u32) -> bool {
    false
}
