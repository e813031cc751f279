//! The distribution of the external wait.
//!
//! A customer who finds k others waiting waits for k + 1 completions of the saturated network. That
//! network is followed from the arrival by uniformisation, for all k at once, until all that is asked for is passed or the wait has become exponential.

use rayon::prelude::*;

use super::problem::{FLOOR, Problem};
use super::space::Space;
use super::stationary::Stationary;
use crate::solve::error::SolveError;
use crate::solve::root;
use crate::solve::single_class::wait::{Extent, WaitDistribution, poisson_mean};

/// Each step keeps one number, so this bounds the memory.
pub const MOST_STEPS: f64 = 1e8;

pub struct ExactWait {
    /// Steps per second.
    uniform_rate: f64,
    /// The share of the customers served who still wait after each step.
    remaining: Vec<f64>,
    /// The rate at which the longest waits end, if the steps went on until all waits end at it.
    final_rate: Option<f64>,
}

impl ExactWait {
    /// Follows the wait as far as `extent`; `None` after many times the `seconds` it is expected to take.
    pub fn new(
        space: &Space,
        solved: &Stationary,
        problem: &Problem,
        extent: Extent,
        seconds: f64,
    ) -> Result<Option<Self>, SolveError> {
        let (size, full) = (space.levels.len() - 1, space.full());
        let admitted = solved.probabilities.len() - usize::from(problem.backlog.is_some());
        let (depth, served) = (admitted - size, solved.probabilities[..admitted].iter().sum::<f64>());
        let at = |phase: usize| {
            (size..admitted).map(move |level| solved.probabilities[level] * solved.conditionals[level][phase] / served)
        };
        let mut probabilities: Vec<f64> = (0..full.states()).flat_map(at).collect();
        let mut next = probabilities.clone();
        let uniform_rate = 1.05 * full.moving.iter().copied().fold(0.0, f64::max);
        let escape = 1.0 / (1.0 + solved.beyond);
        let final_rate = problem.rate / solved.beyond;

        let mut remaining = vec![probabilities.iter().sum::<f64>()];
        let (mut passed, mut settled) = (0, 0);
        let work = 200 + depth * (full.inner.count() + space.restarts.count() + full.states());
        let most = (3e9 * (1.0 + 10.0 * seconds) / work as f64).min(MOST_STEPS) as usize;
        for step in 1..most {
            let is_needed = step as f64 <= uniform_rate * extent.time && remaining[step - 1] > FLOOR;
            if is_needed || remaining[step - 1] > (1.0 - extent.level) / 2.0 {
                passed = step;
            }
            let far_beyond = |mark: usize| within_reach(within_reach(step)) > mark;
            if far_beyond(passed) || far_beyond(settled) {
                let final_rate = (!far_beyond(passed)).then_some(final_rate);
                return Ok((solved.geometric || final_rate.is_none() && step < depth).then_some(Self {
                    uniform_rate,
                    remaining,
                    final_rate,
                }));
            }
            problem.report(remaining[step - 1].ln() / ((1.0 - extent.level) / 2.0).ln())?;
            let advance = |(phase, row): (usize, &mut [f64])| {
                let from = |phase: usize| &probabilities[phase * depth..][..depth];
                let staying = 1.0 - full.moving[phase] / uniform_rate;
                row.iter_mut().zip(from(phase)).for_each(|(new, old)| *new = staying * old);
                for (source, rate) in full.inner.to(phase) {
                    row.iter_mut().zip(from(source)).for_each(|(new, old)| *new += rate / uniform_rate * old);
                }
                for (source, rate) in space.restarts.to(phase) {
                    let (probability, (&last, others)) =
                        (rate / uniform_rate, from(source).split_last().expect("some may wait"));
                    row.iter_mut().zip(others.iter().skip(1)).for_each(|(new, old)| *new += probability * old);
                    row[depth - 1] += probability * last * (1.0 - escape);
                    if depth > 1 {
                        row[depth - 2] += probability * last * escape;
                    }
                }
            };
            next.par_chunks_mut(depth).enumerate().with_min_len(1 + 20_000 / depth).for_each(advance);
            std::mem::swap(&mut probabilities, &mut next);
            remaining.push(probabilities.iter().sum());
            let ending: f64 = probabilities
                .iter()
                .step_by(depth)
                .zip(&full.completing)
                .map(|(probability, rate)| probability * rate)
                .sum();
            if (ending / remaining[step] / final_rate - 1.0).abs() > 1e-6 {
                settled = step;
            }
        }
        Ok(None)
    }
}

impl WaitDistribution for ExactWait {
    fn survival(&self, time: f64) -> f64 {
        let (steps, reach) = (self.uniform_rate * time, within_reach(self.remaining.len()) as f64);
        match self.final_rate {
            Some(rate) if steps > reach => {
                poisson_mean(&self.remaining, reach) * (-rate * (steps - reach) / self.uniform_rate).exp()
            }
            _ => poisson_mean(&self.remaining, steps),
        }
    }

    fn quantile(&self, level: f64) -> f64 {
        let excess = |steps: f64| poisson_mean(&self.remaining, steps) / (1.0 - level) - 1.0;
        if excess(0.0) <= 0.0 {
            return 0.0;
        }
        let reach = within_reach(self.remaining.len()) as f64;
        match self.final_rate {
            Some(rate) if excess(reach) > 0.0 => reach / self.uniform_rate + excess(reach).ln_1p() / rate,
            _ => root::between(excess, (0.0, excess(0.0)), (reach, excess(reach)), 1e-12) / self.uniform_rate,
        }
    }
}

/// The largest mean at which a Poisson count is as good as sure to stay below `count`.
fn within_reach(count: usize) -> usize {
    count.saturating_sub(10 * (count.isqrt() + 4))
}
