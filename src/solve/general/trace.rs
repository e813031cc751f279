//! One run from empty, visit by visit.

use std::ops::ControlFlow;

use super::engine::{self, Simulator};
use super::layout::parts::Layout;
use super::visit::{Observer, Visit};
use crate::ir::Model;
use crate::solve::error::SolveError;
use crate::solve::options::{Monitor, Options};
use crate::solve::sampling::streams::{Purpose, Streams};

/// Events between two deliveries of visits.
const STRIDE: u64 = 1 << 10;

impl Observer for Vec<Visit> {
    const ACTIVE: bool = true;

    fn observe(&mut self, visit: Visit) {
        self.push(visit);
    }
}

/// Lets so many customers arrive, or as many as do before the horizon, and follows them to their end. `each` is
/// told of every visit as it ends. A run that fails has told of those before the failure.
pub fn trace(
    model: &Model,
    customers: u64,
    seed: u64,
    monitor: &dyn Monitor,
    mut each: impl FnMut(Visit) -> ControlFlow<()>,
) -> Result<(), SolveError> {
    let layout = Layout::new(model, false)?;
    if !layout.fits(1) {
        return Err(engine::too_many_figures());
    }
    let has_arrivals = layout.streams.iter().any(|stream| stream.rate.values().iter().any(|&rate| rate > 0.0));
    if !has_arrivals && layout.closed_population() == 0.0 {
        return Err(engine::standstill());
    }
    let streams = Streams::new(&Options { seed, ..Options::default() }, Purpose::Figures);
    let mut simulator = Simulator::admitting(customers, &layout, streams, 0, layout.room(1), Vec::new());
    loop {
        let progress = simulator.run(u64::MAX, STRIDE);
        if simulator.observer.drain(..).try_for_each(&mut each).is_break() || progress?.is_over {
            return Ok(());
        }
        if monitor.interrupted() {
            return Err(SolveError::interrupted());
        }
        let by_time = model.timeline.and_then(|timeline| timeline.horizon).map_or(0.0, |end| simulator.elapsed() / end);
        monitor.progress("tracing", by_time.max(simulator.arrived() as f64 / customers as f64).min(1.0));
    }
}
