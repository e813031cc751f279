//! The threads that solvers share.

use std::sync::mpsc::{Sender, channel};
use std::{env, io, thread};

use rayon::{ThreadBuilder, ThreadPoolBuilder};

/// Starts the threads that solve, by default one for each core, and gives how many it could start.
///
/// Call it once, before anything is solved; later it changes nothing. Without it the threads start when they are first
/// needed, and a system that refuses one causes a panic. If none can be started, the calling thread does all the work,
/// and no other thread may then solve a model.
pub fn start_threads(count: Option<usize>) -> usize {
    let from_environment = || env::var("RAYON_NUM_THREADS").ok()?.parse().ok();
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let wanted = count.or_else(from_environment).filter(|&count| count > 0).unwrap_or_else(cores);
    // The pool can be built only once, and its size is fixed first. So the threads are started before it.
    let mut waiting: Vec<Sender<ThreadBuilder>> = (0..wanted).map_while(|_| start_one().ok()).collect();
    let started = waiting.len();
    if started == 0 {
        use_this_thread_alone();
        return 0;
    }
    let hand_over =
        |worker| waiting.pop().and_then(|thread| thread.send(worker).ok()).ok_or(io::ErrorKind::Other.into());
    // This fails only if the pool is running already, and then the threads just started end.
    let _ = ThreadPoolBuilder::new().num_threads(started).spawn_handler(hand_over).build_global();
    started
}

/// Makes the calling thread the only one that solves.
pub fn use_this_thread_alone() {
    let _ = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
}

fn start_one() -> io::Result<Sender<ThreadBuilder>> {
    let (sender, receiver) = channel::<ThreadBuilder>();
    thread::Builder::new().spawn(move || receiver.recv().map(ThreadBuilder::run))?;
    Ok(sender)
}
