//! The lengths of the runs that a search asks for by number.

use super::trial::{Trial, effort_for};
use crate::solve::Options;

/// Such runs have this many customers times a power of four, so that they pair well.
const FIRST_LENGTH: u64 = 1 << 14;
/// The run that confirms an answer measures this many times its warm-ups, which is some 2,000 relaxation times,
const WARM_UPS: u64 = 16;
/// within these bounds on its visits to nodes: from a few hundredths of a second to a few seconds.
const FEWEST_VISITS: f64 = 5e5;
const MOST_VISITS: f64 = 5e7;
/// No skew explains a gap of this many times the margin of error.
const WIDE_GAP: f64 = 5.0;

pub fn at_least(customers: u64) -> u64 {
    let mut length = FIRST_LENGTH;
    while length < customers {
        length *= 4;
    }
    length
}

/// The customers that it takes to trust a simulated design that meets its requirements; `None` if it had them.
///
/// Waits and losses come in rare bursts. A short run that saw none has a low mean and a narrow interval, and so
/// meets a requirement that it should miss far more often than the interval admits. The opposite error is rare,
/// since a run that saw a burst has a wide interval.
pub fn to_confirm(trial: &Trial, options: &Options) -> Option<u64> {
    let solution = &trial.evaluation.solution;
    let run = solution.simulation.filter(|_| options.customers.is_none())?;
    let noisy = || solution.requirements.iter().filter(|outcome| outcome.margin_of_error() > 0.0);
    if noisy().next().is_none() && !trial.has_noisy_cost() {
        return None;
    }
    let is_wide = noisy().all(|outcome| {
        let gap = outcome.left.zip(outcome.right).map_or(0.0, |(left, right)| (left.value - right.value).abs());
        gap >= WIDE_GAP * outcome.margin_of_error()
    });
    let wanted = if is_wide { 0 } else { WARM_UPS * run.replications * run.warm_up };
    let [fewest, most] = [FEWEST_VISITS, MOST_VISITS].map(|visits| visits / trial.visits_per_customer());
    let wanted = (wanted as f64).max(fewest).min(most * effort_for(options)) as u64;
    (run.customers < wanted).then(|| at_least(wanted))
}
