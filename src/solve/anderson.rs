//! Anderson acceleration of a fixed-point iteration.
//!
//! The next iterate is the mix of the last few whose residuals best cancel. On a linear iteration
//! this behaves like GMRES. It promises nothing, so callers judge convergence by the residual.

use rayon::prelude::*;

/// Sums are taken chunk by chunk and added in order, so the number of threads changes nothing.
const CHUNK: usize = 8192;

pub struct Anderson {
    depth: usize,
    steps: usize,
    chunks: Vec<Chunk>,
    /// Inner products of the stored changes of the residual.
    gram: Vec<Vec<f64>>,
}

/// One stretch of every stored vector. Changes only steer the mix, so single precision will do.
struct Chunk {
    input: Vec<f64>,
    last_output: Vec<f64>,
    last_residual: Vec<f32>,
    output_changes: Vec<Vec<f32>>,
    residual_changes: Vec<Vec<f32>>,
}

impl Anderson {
    /// The memory taken for each unknown.
    pub const fn bytes(depth: usize) -> usize {
        20 + 8 * depth
    }

    /// Starts at `start`, and will mix the last `depth` steps.
    pub fn new(start: &[f64], depth: usize) -> Self {
        let chunk = |start: &[f64]| Chunk {
            input: start.to_vec(),
            last_output: vec![0.0; start.len()],
            last_residual: vec![0.0; start.len()],
            output_changes: Vec::new(),
            residual_changes: Vec::new(),
        };
        Self { depth, steps: 0, chunks: start.chunks(CHUNK).map(chunk).collect(), gram: vec![vec![0.0; depth]; depth] }
    }

    /// Given what the iteration made of the last iterate, replaces it by the next. Returns the sum
    /// of the absolute changes that the iteration made.
    pub fn mix(&mut self, values: &mut [f64]) -> f64 {
        let slot = self.steps.checked_sub(1).map(|step| step % self.depth);
        let stored = self.steps.min(self.depth);
        self.steps += 1;
        let parts: Vec<_> = match &mut self.chunks[..] {
            [chunk] => vec![chunk.record(values, slot)],
            chunks => {
                chunks.par_iter_mut().zip(values.par_chunks(CHUNK)).map(|(c, values)| c.record(values, slot)).collect()
            }
        };
        let sum = |index: usize| parts.iter().map(|part| part[index]).sum::<f64>();
        if let Some(slot) = slot {
            for other in 0..stored {
                (self.gram[slot][other], self.gram[other][slot]) = (sum(1 + 2 * other), sum(1 + 2 * other));
            }
        }
        let shares = self.least_squares((0..stored).map(|other| sum(2 + 2 * other)).collect());
        match &mut self.chunks[..] {
            [chunk] => chunk.advance(values, &shares),
            chunks => chunks
                .par_iter_mut()
                .zip(values.par_chunks_mut(CHUNK))
                .for_each(|(c, values)| c.advance(values, &shares)),
        }
        sum(0)
    }

    /// Solves the normal equations, leaving out changes that the others already span.
    fn least_squares(&self, mut right: Vec<f64>) -> Vec<f64> {
        let (size, mut gram) = (right.len(), self.gram.clone());
        let independent = |gram: &[Vec<f64>], row: usize| gram[row][row] > 1e-10 * self.gram[row][row];
        for pivot in 0..size {
            if independent(&gram, pivot) {
                let (done, rest) = gram[..size].split_at_mut(pivot + 1);
                for (row, index) in rest.iter_mut().zip(pivot + 1..) {
                    let factor = row[pivot] / done[pivot][pivot];
                    row.iter_mut().zip(&done[pivot]).for_each(|(entry, above)| *entry -= factor * above);
                    right[index] -= factor * right[pivot];
                }
            }
        }
        for row in (0..size).rev() {
            let known: f64 = (row + 1..size).map(|column| gram[row][column] * right[column]).sum();
            right[row] = if independent(&gram, row) { (right[row] - known) / gram[row][row] } else { 0.0 };
        }
        right
    }
}

impl Chunk {
    /// Stores a step. Returns the size of its residual, and then for each stored change of the
    /// residual its products with the newest change and with the residual.
    fn record(&mut self, output: &[f64], slot: Option<usize>) -> Vec<f64> {
        let residual: Vec<f32> =
            output.iter().zip(&self.input).map(|(after, before)| (after - before) as f32).collect();
        let mut sums = vec![in_lanes(&residual, &residual, |value, _| value.abs())];
        if let Some(slot) = slot {
            if slot == self.output_changes.len() {
                self.output_changes.push(Vec::new());
                self.residual_changes.push(Vec::new());
            }
            self.output_changes[slot].clear();
            self.output_changes[slot].extend(output.iter().zip(&self.last_output).map(|(new, old)| (new - old) as f32));
            self.residual_changes[slot].clear();
            self.residual_changes[slot].extend(residual.iter().zip(&self.last_residual).map(|(new, old)| new - old));
            for change in &self.residual_changes {
                sums.extend(
                    [&self.residual_changes[slot], &residual].map(|other| in_lanes(change, other, |a, b| a * b)),
                );
            }
        }
        self.last_output.copy_from_slice(output);
        self.last_residual = residual;
        sums
    }

    fn advance(&mut self, values: &mut [f64], shares: &[f64]) {
        for (changes, share) in self.output_changes.iter().zip(shares) {
            values.iter_mut().zip(changes).for_each(|(value, &change)| *value -= share * f64::from(change));
        }
        self.input.copy_from_slice(values);
    }
}

/// The sum of `term` over two vectors, in eight running sums that the compiler can vectorise.
fn in_lanes(left: &[f32], right: &[f32], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (left, right) in left.iter().zip(right) {
        (0..8).for_each(|lane| sums[lane] += term(left[lane].into(), right[lane].into()));
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(&a, &b)| term(a.into(), b.into())).sum::<f64>()
}
