//! Cuts replications into batches, on which the control variates are regressed.
//!
//! When there are too many batches, neighbours are merged, so memory does not grow with the run.

use super::tally::Tally;

/// Only so many of a tally's sums are corrected.
const MOST_SUMS: usize = 512;

/// The running totals of some replications that advance together, at the ends of their batches.
pub struct Batches {
    /// Customers in a batch of one replication.
    length: u64,
    most: usize,
    /// Customers that the replications have yet to serve between them in the present batch.
    due: u64,
    /// For each replication, one row for its start and one for the end of each batch.
    marks: Vec<Vec<f64>>,
    width: usize,
}

/// A row has the controls, then the number of customers, then the sums.
fn row(tally: &Tally) -> impl Iterator<Item = f64> {
    let sums = tally.sums.iter().take(MOST_SUMS).copied();
    tally.controls.iter().copied().chain([tally.customers as f64]).chain(sums)
}

impl Batches {
    /// Starts the first batch. `most` is an even number of batches for each replication.
    pub fn new(tallies: &[Tally], length: u64, most: usize) -> Self {
        let marks: Vec<Vec<f64>> = tallies.iter().map(|tally| row(tally).collect()).collect();
        Self { length, most, due: length * marks.len() as u64, width: marks[0].len(), marks }
    }

    /// Customers that each replication has yet to serve in the present batch.
    pub fn remaining(&self) -> u64 {
        self.due.div_ceil(self.marks.len() as u64)
    }

    /// Counts customers served, and gives whether the batch is complete.
    pub fn count(&mut self, served: u64) -> bool {
        self.due = self.due.saturating_sub(served);
        // Replications that advance together cannot stop on the dot.
        self.remaining() <= self.length / 8
    }

    /// Ends the present batch.
    pub fn mark(&mut self, tallies: &[Tally]) {
        self.marks.iter_mut().zip(tallies).for_each(|(marks, tally)| marks.extend(row(tally)));
        if self.marks[0].len() > self.most * self.width {
            for marks in &mut self.marks {
                *marks = marks.chunks(self.width).step_by(2).flatten().copied().collect();
            }
            self.length *= 2;
        }
        self.due = self.length * self.marks.len() as u64;
    }

    /// For each replication, a row of changes for each batch, with the unfinished batch last.
    pub fn changes(&self, tallies: &[Tally]) -> impl Iterator<Item = Vec<Vec<f64>>> {
        self.marks.iter().zip(tallies).map(|(marks, tally)| {
            let now: Vec<f64> = row(tally).collect();
            let ends = marks.chunks(self.width).skip(1).chain([&now[..]]);
            let change = |(start, end): (&[f64], &[f64])| start.iter().zip(end).map(|(a, b)| b - a).collect();
            marks.chunks(self.width).zip(ends).filter(|(start, end)| start != end).map(change).collect()
        })
    }
}
