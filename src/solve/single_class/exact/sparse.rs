//! The chain solved by iteration, for phase spaces too large for dense matrices.
//!
//! An unbounded queue is cut off at a level that stands for the whole geometric tail. Levels are
//! added until the one before it has the tail's distribution too, or too little chance to matter.
//! Rates many orders of magnitude apart need more levels and sweeps than are allowed; that is
//! reported as a failure.

use super::space::Space;
use super::sweep::{LANES, Sweeper};
use super::tail::Tail;
use super::{FLOOR, MOST_BYTES, Stationary, Task, distance, not_converged};
use crate::solve::anderson::Anderson;
use crate::solve::error::SolveError;

/// How many steps the acceleration remembers.
const MEMORY: usize = 6;
pub const BYTES_PER_UNKNOWN: f64 = (16 + Anderson::bytes(MEMORY)) as f64;
/// Sweeps in one step of the acceleration, which costs about as much as two of them.
const SWEEPS: usize = 4;

/// Gives up after many times the `seconds` that it is expected to take.
pub fn solve(space: &Space, task: &Task, seconds: f64) -> Result<Stationary, SolveError> {
    let (size, phases) = (space.levels.len() - 1, space.full().states());
    let mut shapes: Vec<_> = space.levels.iter().map(|level| level.guess.clone()).collect();
    let mut iteration = Iteration { space, task, gap: 1.0, budget: 1e9 * (2.0 + 10.0 * seconds), done: 0.0 };
    if let Some(backlog) = task.backlog {
        shapes.resize(size + backlog + 1, space.full().guess.clone());
        return iteration.run(shapes, task.tolerance);
    }
    let tail = Tail::new(space, task)?;
    iteration.gap = tail.gap;
    let (mut depth, mut aim) = (LANES, 1e-3);
    let mut shallower = None;
    loop {
        if (depth * phases) as f64 * BYTES_PER_UNKNOWN > MOST_BYTES {
            return Err(not_converged("the queue needs more levels than fit into memory"));
        }
        shapes.resize(size + depth, tail.shape.clone());
        let solved = iteration.run(shapes, aim)?;
        // Against dense solutions, the error in the wait is up to ten times the closure's defect times
        // the share of the queue that is in the tail.
        let share: f64 = solved.chances[size + depth - 1] / solved.chances[size..].iter().sum::<f64>().max(FLOOR);
        let error = 10.0 * share * distance(&solved.shapes[size + depth - 2], &tail.shape);
        if error <= task.tolerance && aim <= task.tolerance {
            return Ok(solved);
        }
        shapes = solved.shapes;
        if error <= task.tolerance {
            aim = task.tolerance;
            continue;
        }
        // The error falls about geometrically with the depth.
        let per_level = match shallower.replace((depth, error)) {
            Some((before, larger)) if larger > error => (error / larger).ln() / (depth - before) as f64,
            _ => (task.tolerance / error).ln().max(-4.0) / depth as f64,
        };
        let added = (((task.tolerance / error).ln() / per_level) as usize).clamp(1, depth).next_multiple_of(LANES);
        depth += added;
        aim = (error * (per_level * added as f64).exp()).clamp(task.tolerance, aim);
    }
}

struct Iteration<'a> {
    space: &'a Space,
    task: &'a Task<'a>,
    /// See [`Sweeper`].
    gap: f64,
    /// How many more unknowns may be swept.
    budget: f64,
    /// The progress shown so far.
    done: f64,
}

impl Iteration<'_> {
    /// Improves `shapes` until their remaining error is about `aim`.
    fn run(&mut self, shapes: Vec<Vec<f64>>, aim: f64) -> Result<Stationary, SolveError> {
        let (mut sweeper, mut values) = Sweeper::new(self.space, self.task.rate, self.gap, &shapes);
        let levels = shapes.len() as f64;
        drop(shapes);
        let mut anderson = Anderson::new(&values, MEMORY);
        // Large pools settle more slowly, so the same change leaves more still to come.
        let caution = 10.0_f64.max(self.space.levels.len() as f64 / 2.0);
        loop {
            sweeper.normalise(&mut values);
            (0..SWEEPS).for_each(|_| sweeper.sweep(&mut values));
            sweeper.normalise(&mut values);
            let error = caution * anderson.mix(&mut values) / levels;
            if error <= aim {
                break;
            }
            self.budget -= ((SWEEPS + 2) * (values.len() + 1000)) as f64;
            if self.budget < 0.0 || error.is_nan() {
                return Err(not_converged("the iteration does not settle"));
            }
            self.done = self.done.max((error.min(1.0).ln() / self.task.tolerance.ln()).powi(3));
            self.task.report(self.done)?;
        }
        drop(anderson);
        sweeper.normalise(&mut values);
        Ok(Stationary::new(sweeper.shapes(&values), &sweeper.ratios(), (1.0 - self.gap) / self.gap, true))
    }
}
