//! The distribution of the external wait.
//!
//! A customer who finds k others waiting waits for k + 1 completions of the saturated network. That
//! network is followed from the arrival by uniformisation, for all k at once, until the quantile is
//! passed or the wait has become exponential.

use rayon::prelude::*;

use super::space::Space;
use super::{Stationary, Task};
use crate::solve::error::SolveError;
use crate::solve::root;
use crate::solve::single_class::external_queue::poisson_mean;

/// Each step keeps one number, so this bounds the memory.
pub const MOST_STEPS: f64 = 1e8;

pub struct Waiting {
    /// Steps per second.
    pace: f64,
    /// The share of the customers served who still wait after each step.
    remaining: Vec<f64>,
    /// The rate at which the longest waits end, if the steps went on until all waits end at it.
    final_rate: Option<f64>,
}

impl Waiting {
    /// Good for quantiles up to `level`; `None` after many times the `seconds` it is expected to take.
    pub fn new(
        space: &Space,
        solved: &Stationary,
        task: &Task,
        level: f64,
        seconds: f64,
    ) -> Result<Option<Self>, SolveError> {
        let (size, full) = (space.levels.len() - 1, space.full());
        let admitted = solved.chances.len() - usize::from(task.backlog.is_some());
        let (depth, served) = (admitted - size, solved.chances[..admitted].iter().sum::<f64>());
        let at = |phase: usize| {
            (size..admitted).map(move |level| solved.chances[level] * solved.shapes[level][phase] / served)
        };
        let mut chances: Vec<f64> = (0..full.states()).flat_map(at).collect();
        let mut next = chances.clone();
        let pace = 1.05 * full.moving.iter().copied().fold(0.0, f64::max);
        let gap = 1.0 / (1.0 + solved.beyond);
        let final_rate = task.rate / solved.beyond;

        let mut remaining = vec![chances.iter().sum::<f64>()];
        let (mut passed, mut settled) = (0, 0);
        let work = 200 + depth * (full.inner.count() + space.restarts.count() + full.states());
        let most = (3e9 * (1.0 + 10.0 * seconds) / work as f64).min(MOST_STEPS) as usize;
        for step in 1..most {
            if remaining[step - 1] > (1.0 - level) / 2.0 {
                passed = step;
            }
            let far_beyond = |mark: usize| within_reach(within_reach(step)) > mark;
            if far_beyond(passed) || far_beyond(settled) {
                let final_rate = (!far_beyond(passed)).then_some(final_rate);
                return Ok((solved.geometric || final_rate.is_none() && step < depth).then_some(Self {
                    pace,
                    remaining,
                    final_rate,
                }));
            }
            task.report(remaining[step - 1].ln() / ((1.0 - level) / 2.0).ln())?;
            let advance = |(phase, row): (usize, &mut [f64])| {
                let from = |phase: usize| &chances[phase * depth..][..depth];
                let staying = 1.0 - full.moving[phase] / pace;
                row.iter_mut().zip(from(phase)).for_each(|(new, old)| *new = staying * old);
                for (source, rate) in full.inner.to(phase) {
                    row.iter_mut().zip(from(source)).for_each(|(new, old)| *new += rate / pace * old);
                }
                for (source, rate) in space.restarts.to(phase) {
                    let (chance, (&last, others)) = (rate / pace, from(source).split_last().expect("some may wait"));
                    row.iter_mut().zip(others.iter().skip(1)).for_each(|(new, old)| *new += chance * old);
                    row[depth - 1] += chance * last * (1.0 - gap);
                    if depth > 1 {
                        row[depth - 2] += chance * last * gap;
                    }
                }
            };
            next.par_chunks_mut(depth).enumerate().with_min_len(1 + 20_000 / depth).for_each(advance);
            std::mem::swap(&mut chances, &mut next);
            remaining.push(chances.iter().sum());
            let ending: f64 =
                chances.iter().step_by(depth).zip(&full.completing).map(|(chance, rate)| chance * rate).sum();
            if (ending / remaining[step] / final_rate - 1.0).abs() > 1e-6 {
                settled = step;
            }
        }
        Ok(None)
    }

    /// The wait that a share `level` of the customers served do not exceed.
    pub fn quantile(&self, level: f64) -> f64 {
        let excess = |steps: f64| poisson_mean(&self.remaining, steps) / (1.0 - level) - 1.0;
        if excess(0.0) <= 0.0 {
            return 0.0;
        }
        let reach = within_reach(self.remaining.len()) as f64;
        match self.final_rate {
            Some(rate) if excess(reach) > 0.0 => reach / self.pace + excess(reach).ln_1p() / rate,
            _ => root::between(excess, (0.0, excess(0.0)), (reach, excess(reach)), 1e-12) / self.pace,
        }
    }
}

/// The largest mean at which a Poisson count is as good as sure to stay below `count`.
fn within_reach(count: usize) -> usize {
    count.saturating_sub(10 * (count.isqrt() + 4))
}
