//! Dense matrices of rates and probabilities. No operation here subtracts, so small entries keep their
//! digits however stiff the chain is.

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2};

const SHAPE: &str = "a matrix has an entry for each row and column";

/// A matrix stored by rows.
#[derive(Clone)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0.0; rows * columns] }
    }

    pub fn add_at(&mut self, row: usize, column: usize, value: f64) {
        self.entries[row * self.columns + column] += value;
    }

    pub fn row_sums(&self) -> Vec<f64> {
        self.each_row().map(|row| row.iter().sum()).collect()
    }

    pub fn plus(mut self, other: &Self) -> Self {
        self.entries.iter_mut().zip(&other.entries).for_each(|(entry, other)| *entry += other);
        self
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.entries.iter_mut().for_each(|entry| *entry *= factor);
        self
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows, other.columns);
        let mut target = ArrayViewMut2::from_shape((self.rows, other.columns), &mut product.entries).expect(SHAPE);
        general_mat_mul(1.0, &self.view(), &other.view(), 0.0, &mut target);
        product
    }

    /// The vector–matrix product: the row vector `weights` times the matrix.
    pub fn vector_times(&self, weights: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; self.columns];
        for (row, weight) in self.each_row().zip(weights) {
            result.iter_mut().zip(row).for_each(|(sum, entry)| *sum += weight * entry);
        }
        result
    }

    /// The matrix–vector product: the matrix times the column vector `values`.
    pub fn times_vector(&self, values: &[f64]) -> Vec<f64> {
        self.each_row().map(|row| row.iter().zip(values).map(|(entry, value)| entry * value).sum()).collect()
    }

    /// The fundamental matrix: the time spent in each state (columns) from each start (rows), for a chain
    /// with these rates between its states and the rates `exits` out of them all. The diagonal is ignored.
    ///
    /// This is the elimination of Grassmann, Taksar and Heyman, by halves so that the work is in
    /// products. A state with no way out gives infinite entries.
    pub fn fundamental(&self, exits: &[f64]) -> Self {
        let size = self.rows;
        if size <= 16 {
            return self.small_fundamental(exits);
        }
        let (front, back) = (0..size / 2, size / 2..size);
        let (onward, backward) = (self.block(&front, &back), self.block(&back, &front));
        let sum = |a: &[f64], b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a + b).collect::<Vec<_>>();
        let in_front = self.block(&front, &front).fundamental(&sum(&exits[front.clone()], onward.row_sums()));
        let (crossing, excursion) = (in_front.times(&onward), backward.times(&in_front));
        let censored = self.block(&back, &back).plus(&backward.times(&crossing));
        let back_back = censored.fundamental(&sum(&exits[back], excursion.times_vector(&exits[front])));
        let back_front = back_back.times(&excursion);
        let halves =
            [(in_front.plus(&crossing.times(&back_front)), crossing.times(&back_back)), (back_front, back_back)];
        let rows = halves.iter().flat_map(|(left, right)| left.each_row().zip(right.each_row()));
        let mut entries = Vec::with_capacity(size * size);
        rows.for_each(|(left, right)| entries.extend(left.iter().chain(right)));
        Self { rows: size, columns: size, entries }
    }

    /// Gauss–Jordan elimination in place, with each pivot taken as the sum of the ways out.
    fn small_fundamental(&self, exits: &[f64]) -> Self {
        let (size, mut result, mut exits) = (self.rows, self.clone(), exits.to_vec());
        let mut pivot_row = vec![0.0; size];
        for pivot in 0..size {
            let row = &mut result.entries[pivot * size..][..size];
            let leaving = exits[pivot] + row[pivot + 1..].iter().sum::<f64>();
            row[pivot] = 1.0;
            row.iter_mut().for_each(|entry| *entry /= leaving);
            pivot_row.copy_from_slice(row);
            let exit = exits[pivot] / leaving;
            for (other, row) in result.entries.chunks_mut(size).enumerate().filter(|&(other, _)| other != pivot) {
                let entering = std::mem::take(&mut row[pivot]);
                row.iter_mut().zip(&pivot_row).for_each(|(entry, onward)| *entry += entering * onward);
                exits[other] += entering * exit;
            }
        }
        result
    }

    fn view(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape((self.rows, self.columns), &self.entries).expect(SHAPE)
    }

    fn each_row(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks(self.columns.max(1))
    }

    fn block(&self, rows: &std::ops::Range<usize>, columns: &std::ops::Range<usize>) -> Self {
        let mut entries = Vec::with_capacity(rows.len() * columns.len());
        self.each_row().take(rows.end).skip(rows.start).for_each(|row| entries.extend(&row[columns.clone()]));
        Self { rows: rows.len(), columns: columns.len(), entries }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_that_is_hardly_ever_left_keeps_its_digits() {
        let size = 50;
        let (mut ring, mut exits) = (Matrix::zeros(size, size), vec![0.0; size]);
        (0..size).for_each(|state| ring.add_at(state, (state + 1) % size, 1.0));
        exits[size - 1] = 1e-30;
        for time in ring.fundamental(&exits).entries {
            assert!((time / 1e30 - 1.0).abs() < 1e-13, "{time}");
        }
    }
}
