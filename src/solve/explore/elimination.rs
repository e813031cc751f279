//! Sparse Gaussian elimination in the manner of Grassmann, Taksar and Heyman, front by front.
//!
//! Each pivot is the sum of the rates out of its state, so nothing is ever subtracted, and small
//! probabilities keep their digits however stiff the chain is.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis, s};

use super::budget::Meter;
use super::dissection::{Front, Plan, front_work};
use super::sparse::Sparse;
use crate::solve::error::SolveError;

/// Pivots are eliminated this many at a time, so that most of the work is in matrix products.
const PANEL: usize = 24;
/// Stands in for a pivot that has underflowed, beside whose state all later ones are negligible.
const LEAST_PIVOT: f64 = 1e-200;

pub struct Factors {
    plan: Plan,
    fronts: Vec<Eliminated>,
    /// By position.
    pivots: Vec<f64>,
}

/// Right of the diagonal are the probabilities of leaving a pivot's state, and below it the rates into it.
struct Eliminated {
    /// The pivots' rows.
    upper: Array2<f64>,
    /// The pivots' columns in the boundary's rows.
    lower: Array2<f64>,
}

impl Factors {
    /// Factors a chain with these rates between its states, and `exits` out of them all.
    pub fn new(
        plan: Plan,
        rates: &Sparse,
        transposed: &Sparse,
        exits: &[f64],
        meter: &mut Meter,
    ) -> Result<Self, SolveError> {
        let (mut fronts, mut pivots) = (Vec::new(), Vec::with_capacity(exits.len()));
        let mut updates: Vec<Vec<(&Front, Array2<f64>)>> = vec![Vec::new(); plan.fronts.len()];
        let mut local = vec![0; exits.len()];
        for (index, front) in plan.fronts.iter().enumerate() {
            let (own, size) = (front.pivots.len(), front.size());
            meter.charge(front_work(own, size) as usize)?;
            positions(front).enumerate().for_each(|(row, position)| local[position] = row);
            // The last column holds the exits.
            let mut matrix = Array2::zeros((size, size + 1));
            for (row, &state) in plan.order[front.pivots.clone()].iter().enumerate() {
                let at = |(other, rate): (usize, f64)| (plan.position[other] as usize, rate);
                for (to, rate) in rates.row(state as usize).map(at).filter(|link| link.0 >= front.pivots.start) {
                    matrix[(row, local[to])] += rate;
                }
                for (from, rate) in transposed.row(state as usize).map(at).filter(|link| link.0 >= front.pivots.end) {
                    matrix[(local[from], row)] += rate;
                }
                matrix[(row, size)] = exits[state as usize];
            }
            for (child, update) in std::mem::take(&mut updates[index]) {
                let places: Vec<usize> = child.boundary.iter().map(|&at| local[at as usize]).chain([size]).collect();
                for (values, &row) in update.rows().into_iter().zip(&places) {
                    let mut row = matrix.row_mut(row);
                    values.iter().zip(&places).for_each(|(value, &column)| row[column] += value);
                }
            }
            eliminate(&mut matrix, own, &mut pivots);
            if let Some(parent) = front.parent {
                updates[parent].push((front, matrix.slice(s![own.., own..]).to_owned()));
            }
            let (upper, lower) = (matrix.slice(s![..own, ..size]), matrix.slice(s![own.., ..own]));
            fronts.push(Eliminated { upper: upper.to_owned(), lower: lower.to_owned() });
        }
        drop(updates);
        Ok(Self { plan, fronts, pivots })
    }

    /// The work of one solution.
    pub fn work(&self) -> usize {
        self.fronts.iter().map(|front| 100 + 2 * (front.upper.len() + front.lower.len())).sum()
    }

    /// The stationary distribution of a chain without exits, up to a factor.
    pub fn stationary(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.pivots.len()];
        for (front, Eliminated { upper, lower }) in self.plan.fronts.iter().zip(&self.fronts).rev() {
            let mut inflows = vec![0.0; front.pivots.len()];
            for (rates, &from) in lower.rows().into_iter().zip(&front.boundary) {
                inflows.iter_mut().zip(rates).for_each(|(inflow, rate)| *inflow += weights[from as usize] * rate);
            }
            for (row, position) in front.pivots.clone().enumerate().rev() {
                let is_last = position + 1 == weights.len();
                let mut weight = if is_last { 1.0 } else { inflows[row] / self.pivots[position] };
                if weight > 1e50 {
                    weights[position..].iter_mut().chain(&mut inflows).for_each(|other| *other /= weight);
                    weight = 1.0;
                }
                weights[position] = weight;
                inflows[..row].iter_mut().zip(upper.row(row)).for_each(|(inflow, rate)| *inflow += weight * rate);
            }
        }
        self.by_state(&weights)
    }

    /// From each state, the reward that is earned until the exit, given the rate at which each state earns it.
    pub fn until_exit(&self, rewards: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> = self.plan.order.iter().map(|&state| rewards[state as usize]).collect();
        for (front, Eliminated { upper, lower }) in self.plan.fronts.iter().zip(&self.fronts) {
            let start = front.pivots.start;
            for (row, position) in front.pivots.clone().enumerate() {
                let earlier = dot(upper.row(row), &values[start..position]);
                values[position] = (values[position] + earlier) / self.pivots[position];
            }
            for (rates, &position) in lower.rows().into_iter().zip(&front.boundary) {
                values[position as usize] += dot(rates, &values[front.pivots.clone()]);
            }
        }
        for (front, Eliminated { upper, .. }) in self.plan.fronts.iter().zip(&self.fronts).rev() {
            let mut local: Vec<f64> = positions(front).map(|position| values[position]).collect();
            for (row, position) in front.pivots.clone().enumerate().rev() {
                local[row] += dot(upper.slice(s![row, row + 1..]), &local[row + 1..]);
                values[position] = local[row];
            }
        }
        self.by_state(&values)
    }

    fn by_state(&self, by_position: &[f64]) -> Vec<f64> {
        self.plan.position.iter().map(|&position| by_position[position as usize]).collect()
    }
}

fn positions(front: &Front) -> impl Iterator<Item = usize> {
    front.pivots.clone().chain(front.boundary.iter().map(|&position| position as usize))
}

/// The inner product, as far as the shorter vector goes.
fn dot<'a>(left: impl IntoIterator<Item = &'a f64>, right: &[f64]) -> f64 {
    left.into_iter().zip(right).map(|(a, b)| a * b).sum()
}

/// Eliminates the first `count` states of a dense matrix, whose diagonal is ignored.
fn eliminate(matrix: &mut Array2<f64>, count: usize, pivots: &mut Vec<f64>) {
    let width = matrix.ncols();
    for start in (0..count).step_by(PANEL) {
        let end = (start + PANEL).min(count);
        let entries = matrix.as_slice_mut().expect("a new matrix is stored by rows");
        for index in start..width - 1 {
            let (above, row) = entries.split_at_mut(index * width);
            // Below the panel only its own columns are brought up to date here.
            let row = &mut row[..if index < end { width } else { end }];
            for pivot in start..index.min(end) {
                let (rate, shares) = (row[pivot], &above[pivot * width + pivot + 1..]);
                if rate != 0.0 {
                    row[pivot + 1..].iter_mut().zip(shares).for_each(|(entry, share)| *entry += rate * share);
                }
            }
            if index < end {
                let pivot = row[index + 1..].iter().sum::<f64>().max(LEAST_PIVOT);
                row[index + 1..].iter_mut().for_each(|entry| *entry /= pivot);
                pivots.push(pivot);
            }
        }
        let (above, below) = matrix.view_mut().split_at(Axis(0), end);
        let (left, mut rest) = below.split_at(Axis(1), end);
        let shares: ArrayView2<f64> = above.slice(s![start.., end..]);
        general_mat_mul(1.0, &left.slice(s![.., start..]), &shares, 1.0, &mut rest);
    }
}
