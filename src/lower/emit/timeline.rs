//! Lays all the schedules of a model, and its horizon, on one timeline.

use crate::ir::{Scheduled, Timeline};
use crate::lower::evaluate::{Cycle, Timed, common_steps};
use crate::lower::expand::{CapacityDraft, Draft, Pace};
use crate::lower::reporter::Reporter;
use crate::source::limits;

pub struct Clock {
    pub timeline: Timeline,
    /// The longest schedule, in the steps of the timeline.
    cycle: Cycle,
}

impl Clock {
    /// `None` for a model with neither a schedule nor a horizon, and after a mistake.
    pub fn of(draft: &Draft, log: &mut Reporter) -> Option<Self> {
        let rates = draft.sources.iter().filter_map(|source| match source.pace.as_ref()? {
            Pace::Stream { rate, .. } => rate.cycle(),
            Pace::Saturated => None,
        });
        let sizes = draft.pools.iter().filter_map(|pool| pool.options.as_ref()?.size.as_ref()?.cycle());
        let servers = draft.nodes.iter().filter_map(|node| match &node.options.as_ref()?.capacity {
            CapacityDraft::Servers(servers) => servers.cycle(),
            CapacityDraft::Unlimited | CapacityDraft::Speedup(_) | CapacityDraft::Formula(_) => None,
        });
        let cycles: Vec<Cycle> = rates.chain(sizes).chain(servers).collect();
        let Some(horizon) = &draft.horizon else {
            let cycle = common_steps(&cycles, None, log)?;
            return Some(Self {
                timeline: Timeline { step: cycle.step.seconds, steps: cycle.steps, horizon: None },
                cycle,
            });
        };
        let length = horizon.length?;
        let cycle = common_steps(&cycles, horizon.step.or(cycles.is_empty().then_some(length)), log)?;
        // Rounding must not add a last step of no length.
        let steps = (length.seconds / cycle.step.seconds * (1.0 - 1e-9)).ceil();
        if steps > limits::STEPS as f64 {
            log.halt("steps", limits::STEPS, horizon.statement);
            return None;
        }
        let timeline = Timeline { step: cycle.step.seconds, steps: steps as usize, horizon: Some(length.seconds) };
        Some(Self { timeline, cycle })
    }
}

/// A schedule gets a value for each step of the timeline, and for the rest of the cycle in which a horizon falls.
pub fn scheduled<T: Copy>(timed: &Timed<T>, clock: Option<&Clock>, log: &mut Reporter) -> Option<Scheduled<T>> {
    let Some(own) = timed.cycle() else { return Some(Scheduled::Constant(timed.values()[0])) };
    let Clock { timeline, cycle } = clock?;
    let steps = timeline.steps.next_multiple_of(cycle.steps);
    log.spend(4 * steps, own.step.origin)?;
    Some(Scheduled::Steps((0..steps).map(|step| timed.values()[cycle.position(step, own)]).collect()))
}
