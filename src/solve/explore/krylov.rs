//! Iterative solution of a chain's linear equations, for those too tangled to eliminate.
//!
//! The method is BiCGSTAB, preconditioned by an incomplete factorisation that changes only the diagonal. It
//! promises nothing, so it restarts from the true residual, and fails unless that is down to rounding.

use super::budget::{Meter, not_converged};
use super::sparse::Sparse;
use crate::solve::error::SolveError;

/// The residual that is aimed at, and the one that is accepted when it stops falling. Both are relative
/// to the flows in the equations.
const AIM: f64 = 4e-15;
const ACCEPTED: f64 = 1e-13;
const STEPS_PER_ROUND: usize = 600;
/// It gives up after this many rounds in a row that fail to halve the residual.
const MOST_IDLE_ROUNDS: usize = 3;

/// The equations `diagonal[i] · x[i] − Σ links[i][j] · x[j] = right[i]`.
pub struct Equations<'a> {
    links: &'a Sparse,
    diagonal: &'a [f64],
    /// The number of each row's entries that lie left of the diagonal.
    splits: Vec<u32>,
    inverse_pivots: Vec<f64>,
}

impl<'a> Equations<'a> {
    pub fn new(links: &'a Sparse, diagonal: &'a [f64]) -> Self {
        let (mut splits, mut inverse_pivots) = (Vec::new(), Vec::<f64>::new());
        for (row, &own) in diagonal.iter().enumerate() {
            let split = links.parts(row).0.partition_point(|&column| (column as usize) < row);
            let round_trip = |(other, there): (usize, f64)| {
                let (columns, values) = links.parts(other);
                columns.binary_search(&(row as u32)).map_or(0.0, |back| there * values[back] * inverse_pivots[other])
            };
            let pivot = own - links.row(row).take(split).map(round_trip).sum::<f64>();
            inverse_pivots.push(1.0 / pivot.max(1e-3 * own));
            splits.push(split as u32);
        }
        Self { links, diagonal, splits, inverse_pivots }
    }

    /// The work of one step, for a matrix with these links.
    pub fn step_work(links: &Sparse) -> usize {
        4 * links.entries() + 36 * links.rows()
    }

    /// Improves a guess until it solves the equations. With nothing on the right, the guess sets the scale.
    pub fn solve(&self, right: &[f64], values: &mut [f64], meter: &mut Meter) -> Result<(), SolveError> {
        let (mut residual, mut best, mut idle_rounds) = (vec![0.0; right.len()], f64::INFINITY, 0);
        loop {
            self.multiply(values, &mut residual);
            residual.iter_mut().zip(right).for_each(|(residual, right)| *residual = right - *residual);
            let flows = values.iter().zip(self.diagonal).map(|(value, rate)| (value * rate).abs()).sum::<f64>();
            let scale = flows + size(right);
            let error = size(&residual) / scale.max(f64::MIN_POSITIVE);
            idle_rounds = if error < best / 2.0 { 0 } else { idle_rounds + 1 };
            if error <= 2.0 * AIM || error <= ACCEPTED && idle_rounds > 0 {
                return Ok(());
            }
            if idle_rounds >= MOST_IDLE_ROUNDS || !error.is_finite() {
                return Err(not_converged("the iteration on its chain does not settle"));
            }
            best = best.min(error);
            self.round(values, &mut residual, AIM * scale, meter)?;
        }
    }

    /// Iterates until the residual, as the recurrence has it, reaches a target or the recurrence breaks down.
    fn round(
        &self,
        values: &mut [f64],
        residual: &mut [f64],
        target: f64,
        meter: &mut Meter,
    ) -> Result<(), SolveError> {
        let (shadow, mut direction) = (shadow(residual), residual.to_vec());
        let [mut change, mut image, mut second_image] = [(); 3].map(|()| vec![0.0; values.len()]);
        let mut product = dot(&shadow, residual);
        for _ in 0..STEPS_PER_ROUND {
            meter.charge(Self::step_work(self.links))?;
            self.precondition(&direction, &mut change);
            self.multiply(&change, &mut image);
            let alpha = product / dot(&shadow, &image);
            if !alpha.is_normal() {
                break;
            }
            add(values, alpha, &change);
            add(residual, -alpha, &image);
            self.precondition(residual, &mut change);
            self.multiply(&change, &mut second_image);
            let omega = dot(&second_image, residual) / dot(&second_image, &second_image);
            if !omega.is_normal() {
                break;
            }
            add(values, omega, &change);
            add(residual, -omega, &second_image);
            if size(residual) <= target {
                break;
            }
            let before = std::mem::replace(&mut product, dot(&shadow, residual));
            let beta = product / before * alpha / omega;
            for ((direction, residual), image) in direction.iter_mut().zip(&*residual).zip(&image) {
                *direction = residual + beta * (*direction - omega * image);
            }
        }
        Ok(())
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        for (row, product) in product.iter_mut().enumerate() {
            *product = self.diagonal[row] * vector[row] - self.links.row_times(row, vector);
        }
    }

    /// A sweep forwards and a sweep back.
    fn precondition(&self, vector: &[f64], result: &mut [f64]) {
        let gather = |columns: &[u32], values: &[f64], result: &[f64]| -> f64 {
            columns.iter().zip(values).map(|(&column, value)| value * result[column as usize]).sum()
        };
        for row in 0..vector.len() {
            let ((columns, values), split) = (self.links.parts(row), self.splits[row] as usize);
            result[row] = (vector[row] + gather(&columns[..split], values, result)) * self.inverse_pivots[row];
        }
        for row in (0..vector.len()).rev() {
            let ((columns, values), split) = (self.links.parts(row), self.splits[row] as usize);
            result[row] += gather(&columns[split..], &values[split..], result) * self.inverse_pivots[row];
        }
    }
}

/// The residual with a little of an irregular vector added. A sparse residual alone would soon be
/// orthogonal to all later ones, which breaks the recurrence.
fn shadow(residual: &[f64]) -> Vec<f64> {
    let typical = size(residual) / residual.len() as f64;
    let irregular = |index: usize| (index as f64 * 0.618_033_988_749_895).fract() - 0.5;
    residual.iter().enumerate().map(|(index, value)| value + typical * irregular(index)).collect()
}

fn add(vector: &mut [f64], factor: f64, other: &[f64]) {
    vector.iter_mut().zip(other).for_each(|(value, other)| *value += factor * other);
}

fn size(vector: &[f64]) -> f64 {
    sum_pairs(vector, vector, |value, _| value.abs())
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    sum_pairs(left, right, |a, b| a * b)
}

/// Keeps four running sums, so that the additions need not wait for one another.
fn sum_pairs(left: &[f64], right: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let whole = left.len() / 4 * 4;
    let mut sums = [0.0; 4];
    for (left, right) in left.chunks_exact(4).zip(right.chunks_exact(4)) {
        sums = std::array::from_fn(|lane| sums[lane] + term(left[lane], right[lane]));
    }
    sums.iter().sum::<f64>() + (whole..left.len()).map(|index| term(left[index], right[index])).sum::<f64>()
}
