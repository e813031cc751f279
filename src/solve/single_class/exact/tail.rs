//! The far end of an unbounded queue, where each level is the one before times a constant σ.
//!
//! There the phases have a fixed distribution u, and σ times the throughput under u is the arrival
//! rate. For a trial σ, u is found by iteration; σ is the root of that balance.

use super::Task;
use super::space::{Space, normalise};
use crate::solve::anderson::Anderson;
use crate::solve::error::SolveError;
use crate::solve::root;

/// Closer to the limit than this, 1 − σ would lose its digits, and is extrapolated instead.
const LEAST_SLACK: f64 = 1e-4;

pub struct Tail {
    /// 1 − σ.
    pub gap: f64,
    pub shape: Vec<f64>,
}

impl Tail {
    /// As good as a bounded effort makes it. The caller checks it against the levels before it.
    pub fn new(space: &Space, task: &Task) -> Result<Self, SolveError> {
        let Task { rate, limit, .. } = *task;
        let mut shape = space.full().guess.clone();
        let slack = (limit - rate) / limit;
        let mut gap_at = |slack: f64, rate: f64| gap(space, task, rate, slack, &mut shape);
        if slack >= LEAST_SLACK {
            let gap = gap_at(slack, rate);
            return task.report(0.0).map(|()| Self { gap, shape });
        }
        let [far, near] = [2.0 * LEAST_SLACK, LEAST_SLACK].map(|slack| gap_at(slack, limit * (1.0 - slack)) / slack);
        let share = slack / LEAST_SLACK;
        shape
            .iter_mut()
            .zip(&space.full().guess)
            .for_each(|(chance, at_limit)| *chance = at_limit + share * (*chance - at_limit));
        task.report(0.0).map(|()| Self { gap: slack * (near + (share - 1.0) * (far - near)), shape })
    }
}

fn gap(space: &Space, task: &Task, rate: f64, slack: f64, shape: &mut [f64]) -> f64 {
    let tolerance = (task.tolerance / 100.0).max(1e-14 / slack);
    let mut surplus = |decay: f64| {
        // A trial far from the root needs few digits.
        let mut aim = 1e-4_f64;
        loop {
            if task.report(0.0).is_err() {
                return 0.0;
            }
            settle(space, rate, decay, slack * aim.max(tolerance), shape);
            let surplus = (decay * space.full().throughput(shape) / rate - 1.0) * (1.0 - slack) / slack;
            if aim <= tolerance || aim <= 1e-3 * surplus.abs() || surplus.is_nan() {
                return surplus;
            }
            aim = 1e-4 * surplus.abs();
        }
    };
    let (mut high, mut decay) = ((1.0, 1.0), 1.0 - slack);
    for _ in 0..60 {
        let low = (decay, surplus(decay));
        if low.1 <= tolerance {
            return 1.0 - root::between(surplus, high, low, 30.0 * tolerance);
        }
        (high, decay) = (low, decay * decay.max(0.5));
    }
    1.0 - decay
}

/// Iterates the balance of a level whose neighbours are its own multiples by `decay` and 1/`decay`.
fn settle(space: &Space, rate: f64, decay: f64, tolerance: f64, shape: &mut [f64]) {
    let full = space.full();
    let mut anderson = Anderson::new(shape, 10);
    for _ in 0..100 {
        for _ in 0..3 {
            for phase in 0..shape.len() {
                let flow = full.inner.flow(phase, shape) + decay * space.restarts.flow(phase, shape);
                shape[phase] = ((flow + rate / decay * shape[phase]) / (full.moving[phase] + rate)).max(super::FLOOR);
            }
            normalise(shape);
        }
        if anderson.mix(shape) < tolerance {
            break;
        }
    }
}
