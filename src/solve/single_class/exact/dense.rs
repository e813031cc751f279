//! The chain solved with dense matrices: logarithmic reduction (Latouche and Ramaswami) for an
//! unbounded queue, then elimination of the levels from the top.
//!
//! Nothing is subtracted, so stiff rates and loads next to 1 do no harm. Time grows with the cube of
//! the phases.

use super::problem::{Problem, not_converged};
use super::space::{Space, normalise};
use super::stationary::{Stationary, distance};
use crate::solve::error::SolveError;
use crate::solve::matrix::Matrix;

/// The most levels of an unbounded queue to list before the rest is summed.
const MOST_LISTED: usize = 4000;

pub fn solve(space: &Space, problem: &Problem) -> Result<Stationary, SolveError> {
    let (full, rate) = (space.full(), problem.rate);
    let (inner, restarts) = (full.inner.dense(full.states()), space.restarts.dense(full.states()));
    let waiting = problem.backlog.unwrap_or(0);

    // `censored` has the rates within a level, with the excursions above it cut out. Each of `steps`
    // takes a level's probabilities to those of the next.
    let mut steps = Vec::new();
    let mut censored = match problem.backlog {
        Some(_) => inner.clone(),
        None => first_return(&inner, &restarts, &full.completing, problem)?.scaled(rate).plus(&inner),
    };
    for level in 0..waiting {
        problem.report(level as f64 / waiting as f64)?;
        let step = censored.fundamental(&full.completing).scaled(rate);
        censored = step.times(&restarts).plus(&inner);
        steps.push(step);
    }
    let mut repeating = None;
    for pair in space.levels.windows(2).rev() {
        problem.report(1.0)?;
        let (below, level) = (&pair[0], &pair[1]);
        let times = censored.fundamental(&level.completing).scaled(rate);
        let step = level.entering.dense(below.states()).times(&times);
        censored = step.times(&level.leaving.dense(level.states())).plus(&below.inner.dense(below.states()));
        steps.push(step);
        repeating.get_or_insert(times);
    }

    let (mut conditionals, mut ratios) = (vec![vec![1.0]], Vec::new());
    let mut climb = |step: &Matrix| {
        let mut conditional = step.vector_times(&conditionals[conditionals.len() - 1]);
        ratios.push(normalise(&mut conditional));
        let change = distance(&conditional, &conditionals[conditionals.len() - 1]);
        conditionals.push(conditional);
        change
    };
    steps.iter().rev().for_each(|step| _ = climb(step));
    let (mut beyond, mut geometric) = (0.0, true);
    if let Some(step) = repeating.filter(|_| problem.backlog.is_none()) {
        geometric = (0..MOST_LISTED).any(|_| climb(&step) < 1e-11);
        let (last, ratio) =
            (conditionals.last_mut().expect("there are levels"), ratios.last_mut().expect("there are steps"));
        let distances = sum_tail(last, step);
        let total = normalise(last);
        (*ratio, beyond) = (*ratio * total, distances / total);
    }
    Ok(Stationary::new(conditionals, &ratios, beyond, geometric))
}

/// From each phase, the phase in which the queue first becomes one shorter. Each round doubles the
/// height of the excursions that are accounted for.
fn first_return(
    inner: &Matrix,
    restarts: &Matrix,
    completing: &[f64],
    problem: &Problem,
) -> Result<Matrix, SolveError> {
    let times = inner.fundamental(&completing.iter().map(|completing| completing + problem.rate).collect::<Vec<_>>());
    let (mut down, mut up) = (times.times(restarts), times.scaled(problem.rate));
    let (mut returned, mut away) = (down.clone(), up.clone());
    for round in 0..128 {
        if away.row_sums().iter().all(|&probability| probability < 1e-18) {
            return Ok(returned);
        }
        problem.report(f64::from(round) / f64::from(round + 4))?;
        let (twice_up, twice_down) = (up.times(&up), down.times(&down));
        let exits: Vec<_> = twice_up.row_sums().iter().zip(twice_down.row_sums()).map(|(up, down)| up + down).collect();
        let stays = up.times(&down).plus(&down.times(&up)).fundamental(&exits);
        (up, down) = (stays.times(&twice_up), stays.times(&twice_down));
        returned = returned.plus(&away.times(&down));
        away = away.times(&up);
    }
    Err(not_converged("the queue's excursions do not end"))
}

/// Replaces `probabilities` by Σ probabilities · step^k, and returns the total of Σ k · probabilities · step^k.
fn sum_tail(probabilities: &mut [f64], mut step: Matrix) -> f64 {
    let (mut weighted, mut levels) = (vec![0.0; probabilities.len()], 1.0);
    for _ in 0..128 {
        let shifted: Vec<_> = weighted
            .iter()
            .zip(&*probabilities)
            .map(|(weighted, probability)| weighted + levels * probability)
            .collect();
        weighted.iter_mut().zip(step.vector_times(&shifted)).for_each(|(sum, more)| *sum += more);
        let further = step.vector_times(probabilities);
        probabilities.iter_mut().zip(&further).for_each(|(sum, more)| *sum += more);
        if step.row_sums().iter().all(|&sum| sum < 1e-10) {
            return weighted.iter().sum();
        }
        (step, levels) = (step.times(&step), 2.0 * levels);
    }
    f64::NAN
}
