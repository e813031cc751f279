//! A chain over a finite time, as a Poisson number of steps of a chain in discrete time.
//!
//! Only positive terms are added. The cost is the fastest rate times the length of time, so it grows with
//! the stiffness of the chain.

use super::budget::Meter;
use super::sparse::Sparse;
use crate::solve::error::SolveError;

/// Smaller values are flushed to 0, since arithmetic on subnormal numbers is slow.
const TINY: f64 = 1e-200;

/// The probabilities of a Poisson count, without the negligible ones at either end.
pub struct Poisson {
    first: usize,
    weights: Vec<f64>,
}

impl Poisson {
    pub fn new(mean: f64) -> Self {
        let (mode, mut weights) = (mean as usize, vec![1.0]);
        for count in (1..=mode).rev() {
            match weights[weights.len() - 1] * count as f64 / mean {
                weight if weight > 1e-18 => weights.push(weight),
                _ => break,
            }
        }
        let first = mode + 1 - weights.len();
        weights.reverse();
        while weights[weights.len() - 1] > 1e-18 * mean.min(1.0) {
            weights.push(weights[weights.len() - 1] * mean / (first + weights.len()) as f64);
        }
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        Self { first, weights }
    }

    /// One more than the highest count.
    pub fn end(&self) -> usize {
        self.first + self.weights.len()
    }

    pub fn mean_of(&self, value: impl Fn(usize) -> f64) -> f64 {
        (self.first..).zip(&self.weights).map(|(count, weight)| weight * value(count)).sum()
    }
}

/// Takes a vector through `mean` steps on average, each of which costs `work`. If asked, it also adds up
/// the vector over that time, in units of one step.
pub fn evolve(
    vector: &mut Vec<f64>,
    mean: f64,
    mut step: impl FnMut(&[f64], &mut [f64]),
    mut integral: Option<&mut [f64]>,
    work: usize,
    meter: &mut Meter,
) -> Result<(), SolveError> {
    meter.afford(mean * work as f64)?;
    let poisson = Poisson::new(mean);
    let mut beyond = vec![0.0; poisson.weights.len()];
    (1..beyond.len()).rev().for_each(|index| beyond[index - 1] = beyond[index] + poisson.weights[index]);
    let (mut next, mut current) = (vec![0.0; vector.len()], vec![0.0; vector.len()]);
    std::mem::swap(vector, &mut current);
    let add = |sums: &mut [f64], weight: f64, values: &[f64]| {
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
    };
    for count in 0..poisson.end() {
        meter.charge(work)?;
        let index = count.checked_sub(poisson.first);
        if let Some(index) = index {
            add(vector, poisson.weights[index], &current);
        }
        if let Some(integral) = &mut integral {
            add(integral, index.map_or(1.0, |index| beyond[index]), &current);
        }
        step(&current, &mut next);
        std::mem::swap(&mut current, &mut next);
    }
    Ok(())
}

pub fn flush(value: f64) -> f64 {
    if value.abs() < TINY { 0.0 } else { value }
}

/// The steps of a chain, for carrying a distribution forwards in time.
pub struct Forward {
    /// Steps a second.
    pub pace: f64,
    staying: Vec<f64>,
    /// The rates into each state.
    inflows: Sparse,
}

impl Forward {
    pub fn new(rates: &Sparse) -> Self {
        let outflows = rates.row_sums();
        let pace = pace(&outflows);
        Self { pace, staying: outflows.iter().map(|rate| 1.0 - rate / pace).collect(), inflows: rates.transposed() }
    }

    pub fn work(&self) -> usize {
        30 + self.inflows.entries() + 3 * self.staying.len()
    }

    pub fn step(&self, before: &[f64], after: &mut [f64]) {
        let interval = 1.0 / self.pace;
        for (state, after) in after.iter_mut().enumerate() {
            *after = flush(self.staying[state] * before[state] + interval * self.inflows.row_times(state, before));
        }
    }

    pub fn advance(&self, distribution: &mut Vec<f64>, time: f64, meter: &mut Meter) -> Result<(), SolveError> {
        evolve(distribution, self.pace * time, |before, after| self.step(before, after), None, self.work(), meter)
    }

    /// Advances a distribution, and returns the time that is spent in each state meanwhile.
    pub fn integrate(&self, distribution: &mut Vec<f64>, time: f64, meter: &mut Meter) -> Result<Vec<f64>, SolveError> {
        let mut times = vec![0.0; distribution.len()];
        let step = |before: &[f64], after: &mut [f64]| self.step(before, after);
        evolve(distribution, self.pace * time, step, Some(&mut times), self.work(), meter)?;
        times.iter_mut().for_each(|time| *time /= self.pace);
        Ok(times)
    }
}

/// A positive rate that none of these exceeds.
pub fn pace(outflows: &[f64]) -> f64 {
    outflows.iter().copied().fold(1e-120, f64::max)
}
