//! The far end of an unbounded queue, where each level is the one before times a constant σ.
//!
//! There the phases have a fixed distribution u, and σ times the throughput under u is the arrival
//! rate. For a trial σ, u is found by iteration; σ is the root of that balance.

use super::problem::{FLOOR, Problem};
use super::space::{Space, normalise};
use crate::solve::anderson::Anderson;
use crate::solve::error::SolveError;
use crate::solve::root;

/// Closer to the limit than this, 1 − σ would lose its digits, and is extrapolated instead.
const LEAST_SLACK: f64 = 1e-4;

pub struct Tail {
    /// 1 − σ: the share of the completions in the tail that lead down out of it.
    pub escape: f64,
    /// The distribution u of the phases.
    pub conditional: Vec<f64>,
}

impl Tail {
    /// The number of iterations is bounded, so the result may be inexact. The caller checks it against the levels before it.
    pub fn new(space: &Space, problem: &Problem) -> Result<Self, SolveError> {
        let Problem { rate, limit, .. } = *problem;
        let mut conditional = space.full().guess.clone();
        let slack = (limit - rate) / limit;
        let mut escape_at = |slack: f64, rate: f64| escape(space, problem, rate, slack, &mut conditional);
        if slack >= LEAST_SLACK {
            let escape = escape_at(slack, rate);
            return problem.report(0.0).map(|()| Self { escape, conditional });
        }
        let [far, near] = [2.0 * LEAST_SLACK, LEAST_SLACK].map(|slack| escape_at(slack, limit * (1.0 - slack)) / slack);
        let share = slack / LEAST_SLACK;
        conditional
            .iter_mut()
            .zip(&space.full().guess)
            .for_each(|(probability, at_limit)| *probability = at_limit + share * (*probability - at_limit));
        problem.report(0.0).map(|()| Self { escape: slack * (near + (share - 1.0) * (far - near)), conditional })
    }
}

/// 1 − σ at the arrival rate `rate`, which is the share `slack` below the limit. Leaves u in `conditional`.
fn escape(space: &Space, problem: &Problem, rate: f64, slack: f64, conditional: &mut [f64]) -> f64 {
    let tolerance = (problem.tolerance / 100.0).max(1e-14 / slack);
    let mut surplus = |decay: f64| {
        // A trial far from the root needs few digits.
        let mut aim = 1e-4_f64;
        loop {
            if problem.report(0.0).is_err() {
                return 0.0;
            }
            settle(space, rate, decay, slack * aim.max(tolerance), conditional);
            let surplus = (decay * space.full().throughput(conditional) / rate - 1.0) * (1.0 - slack) / slack;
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
fn settle(space: &Space, rate: f64, decay: f64, tolerance: f64, conditional: &mut [f64]) {
    let full = space.full();
    let mut anderson = Anderson::new(conditional, 10);
    for _ in 0..100 {
        for _ in 0..3 {
            for phase in 0..conditional.len() {
                let flow = full.inner.flow(phase, conditional) + decay * space.restarts.flow(phase, conditional);
                conditional[phase] =
                    ((flow + rate / decay * conditional[phase]) / (full.moving[phase] + rate)).max(FLOOR);
            }
            normalise(conditional);
        }
        if anderson.mix(conditional) < tolerance {
            break;
        }
    }
}
