//! The chain solved by iteration, for phase spaces too large for dense matrices.
//!
//! An unbounded queue is cut off at a level that stands for the whole geometric tail. Levels are
//! added until the one before it has the tail's distribution too, or too little probability to matter.
//! Rates many orders of magnitude apart need more levels and sweeps than are allowed; that is
//! reported as a failure.

use super::problem::{FLOOR, MOST_BYTES, Problem, not_converged};
use super::space::Space;
use super::stationary::{Stationary, distance};
use super::sweep::{LANES, Sweeper};
use super::tail::Tail;
use crate::solve::anderson::Anderson;
use crate::solve::error::SolveError;

/// How many steps the acceleration remembers.
const ANDERSON_DEPTH: usize = 6;
pub const BYTES_PER_UNKNOWN: f64 = (16 + Anderson::bytes(ANDERSON_DEPTH)) as f64;
/// Sweeps in one step of the acceleration, which costs about as much as two of them.
const SWEEPS: usize = 4;

/// Gives up after many times the `seconds` that it is expected to take.
pub fn solve(space: &Space, problem: &Problem, seconds: f64) -> Result<Stationary, SolveError> {
    let (size, phases) = (space.levels.len() - 1, space.full().states());
    let mut conditionals: Vec<_> = space.levels.iter().map(|level| level.guess.clone()).collect();
    let mut iteration = Iteration { space, problem, escape: 1.0, budget: 1e9 * (2.0 + 10.0 * seconds), done: 0.0 };
    if let Some(backlog) = problem.backlog {
        conditionals.resize(size + backlog + 1, space.full().guess.clone());
        return iteration.run(conditionals, problem.tolerance);
    }
    let tail = Tail::new(space, problem)?;
    iteration.escape = tail.escape;
    let (mut depth, mut aim) = (LANES, 1e-3);
    let mut shallower = None;
    loop {
        if (depth * phases) as f64 * BYTES_PER_UNKNOWN > MOST_BYTES {
            return Err(not_converged("the queue needs more levels than fit into memory"));
        }
        conditionals.resize(size + depth, tail.conditional.clone());
        let solved = iteration.run(conditionals, aim)?;
        // The tail is right once the level before it has the same distribution. Measured against dense solutions, the error in the wait is up to ten times their distance times the share of the queue that is in the tail.
        let share: f64 =
            solved.probabilities[size + depth - 1] / solved.probabilities[size..].iter().sum::<f64>().max(FLOOR);
        let error = 10.0 * share * distance(&solved.conditionals[size + depth - 2], &tail.conditional);
        if error <= problem.tolerance && aim <= problem.tolerance {
            return Ok(solved);
        }
        conditionals = solved.conditionals;
        if error <= problem.tolerance {
            aim = problem.tolerance;
            continue;
        }
        // The error falls about geometrically with the depth.
        let per_level = match shallower.replace((depth, error)) {
            Some((before, larger)) if larger > error => (error / larger).ln() / (depth - before) as f64,
            _ => (problem.tolerance / error).ln().max(-4.0) / depth as f64,
        };
        let added = (((problem.tolerance / error).ln() / per_level) as usize).clamp(1, depth).next_multiple_of(LANES);
        depth += added;
        aim = (error * (per_level * added as f64).exp()).clamp(problem.tolerance, aim);
    }
}

struct Iteration<'a> {
    space: &'a Space,
    problem: &'a Problem<'a>,
    /// The share of the last level's completions that lead down from it.
    escape: f64,
    /// How many more unknowns may be swept.
    budget: f64,
    /// The progress shown so far.
    done: f64,
}

impl Iteration<'_> {
    /// Improves `conditionals` until their remaining error is about `aim`.
    fn run(&mut self, conditionals: Vec<Vec<f64>>, aim: f64) -> Result<Stationary, SolveError> {
        let (mut sweeper, mut values) = Sweeper::new(self.space, self.problem.rate, self.escape, &conditionals);
        let levels = conditionals.len() as f64;
        drop(conditionals);
        let mut anderson = Anderson::new(&values, ANDERSON_DEPTH);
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
            self.done = self.done.max((error.min(1.0).ln() / self.problem.tolerance.ln()).powi(3));
            self.problem.report(self.done)?;
        }
        drop(anderson);
        sweeper.normalise(&mut values);
        Ok(Stationary::new(sweeper.conditionals(&values), &sweeper.ratios(), (1.0 - self.escape) / self.escape, true))
    }
}
