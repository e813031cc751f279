//! Random choices in constant time, by Walker's alias method.

use std::hint::select_unpredictable;

use super::random::Random;

/// Many tables in one allocation.
pub struct AliasTables<T> {
    cells: Vec<Cell<T>>,
}

/// One table of an [`AliasTables`].
#[derive(Debug, Clone, Copy)]
pub struct AliasTable {
    first: u32,
    count: u32,
}

/// Every cell is equally likely, and is shared between two outcomes.
#[derive(Clone, Copy)]
struct Cell<T> {
    keep_below: u64,
    own: T,
    alias: T,
}

impl AliasTable {
    /// Whether it has only one outcome.
    pub fn is_certain(self) -> bool {
        self.count == 1
    }
}

impl<T> Default for AliasTables<T> {
    fn default() -> Self {
        Self { cells: Vec::new() }
    }
}

impl<T: Copy> AliasTables<T> {
    /// Adds a table, by Vose's construction. The probabilities add up to 1.
    pub fn add(&mut self, outcomes: impl IntoIterator<Item = (T, f64)>) -> AliasTable {
        let first = self.cells.len();
        let mut weights = Vec::new();
        for (outcome, probability) in outcomes.into_iter().filter(|&(_, probability)| probability > 0.0) {
            self.cells.push(Cell { keep_below: 0, own: outcome, alias: outcome });
            weights.push(probability);
        }
        let cells = &mut self.cells[first..];
        weights.iter_mut().for_each(|weight| *weight *= cells.len() as f64);
        let (mut light, mut heavy): (Vec<_>, Vec<_>) = (0..cells.len()).partition(|&cell| weights[cell] < 1.0);
        while let (Some(cell), Some(&donor)) = (light.pop(), heavy.last()) {
            cells[cell].keep_below = (weights[cell] * u64::MAX as f64) as u64;
            cells[cell].alias = cells[donor].own;
            weights[donor] -= 1.0 - weights[cell];
            if weights[donor] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        AliasTable { first: first as u32, count: cells.len() as u32 }
    }

    #[inline(always)]
    pub fn draw(&self, table: AliasTable, random: &mut Random) -> T {
        let (cell, fraction) = random.pick(table.count as usize);
        let cell = self.cells[table.first as usize + cell];
        select_unpredictable(fraction < cell.keep_below, cell.own, cell.alias)
    }
}
