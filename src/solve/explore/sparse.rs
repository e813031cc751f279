//! Sparse matrices, stored by rows, and the classes of states that communicate.

#[derive(Clone, Default)]
pub struct Sparse {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Sparse {
    pub fn rows(&self) -> usize {
        self.ends.len()
    }

    pub fn entries(&self) -> usize {
        self.values.len()
    }

    /// Adds a row and empties the list, whose entries may repeat a column. Returns the entries added.
    pub fn push_row(&mut self, entries: &mut Vec<(u32, f64)>) -> usize {
        let before = self.entries();
        entries.sort_unstable_by_key(|entry| entry.0);
        for same in entries.chunk_by(|a, b| a.0 == b.0) {
            self.columns.push(same[0].0);
            self.values.push(same.iter().map(|entry| entry.1).sum());
        }
        self.ends.push(self.entries());
        entries.clear();
        self.entries() - before
    }

    /// The sorted columns of a row, and their values.
    pub fn parts(&self, row: usize) -> (&[u32], &[f64]) {
        let range = row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row];
        (&self.columns[range.clone()], &self.values[range])
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = self.parts(row);
        columns.iter().zip(values).map(|(&column, &value)| (column as usize, value))
    }

    pub fn row_sums(&self) -> Vec<f64> {
        (0..self.rows()).map(|row| self.parts(row).1.iter().sum()).collect()
    }

    /// The product of one row with a column vector.
    pub fn row_times(&self, row: usize, vector: &[f64]) -> f64 {
        self.row(row).map(|(column, value)| value * vector[column]).sum()
    }

    /// Adds the product of a row vector with the matrix to `sums`.
    pub fn add_vector_times(&self, vector: &[f64], sums: &mut [f64]) {
        for (row, &weight) in vector.iter().enumerate().filter(|&(_, &weight)| weight != 0.0) {
            self.row(row).for_each(|(column, value)| sums[column] += weight * value);
        }
    }

    pub fn vector_times(&self, vector: &[f64], columns: usize) -> Vec<f64> {
        let mut product = vec![0.0; columns];
        self.add_vector_times(vector, &mut product);
        product
    }

    /// The transpose of a square matrix.
    pub fn transposed(&self) -> Self {
        let mut ends = vec![0; self.rows()];
        self.columns.iter().for_each(|&column| ends[column as usize] += 1);
        let mut start = 0;
        ends.iter_mut().for_each(|end| (*end, start) = (start, start + *end));
        let (mut columns, mut values) = (vec![0; self.entries()], vec![0.0; self.entries()]);
        for row in 0..self.rows() {
            for (column, value) in self.row(row) {
                (columns[ends[column]], values[ends[column]]) = (row as u32, value);
                ends[column] += 1;
            }
        }
        Self { ends, columns, values }
    }

    /// The matrix on some sorted states, and the sum of each one's entries that lead elsewhere.
    pub fn restricted(&self, states: &[u32], classes: &Classes) -> (Self, Vec<f64>) {
        let (mut inner, mut row) = (Self::default(), Vec::new());
        let exits = states.iter().map(|&state| {
            let mut exit = 0.0;
            for (to, rate) in self.row(state as usize) {
                if classes.class_of[to] == classes.class_of[state as usize] {
                    row.push((classes.position[to], rate));
                } else {
                    exit += rate;
                }
            }
            inner.push_row(&mut row);
            exit
        });
        let exits = exits.collect();
        (inner, exits)
    }
}

/// The communicating classes of a chain. Every transition leads to the same class or an earlier one.
pub struct Classes {
    states: Vec<u32>,
    ends: Vec<usize>,
    pub class_of: Vec<u32>,
    /// Each state's position within its class.
    position: Vec<u32>,
}

impl Classes {
    /// Tarjan's algorithm, with a stack of its own.
    pub fn new(rates: &Sparse) -> Self {
        const NONE: u32 = u32::MAX;
        let size = rates.rows();
        let mut classes =
            Self { states: Vec::new(), ends: Vec::new(), class_of: vec![NONE; size], position: vec![0; size] };
        let (mut met_at, mut lowest, mut met) = (vec![NONE; size], vec![0; size], 0);
        let (mut unplaced, mut path) = (Vec::new(), Vec::new());
        for root in 0..size {
            if met_at[root] == NONE {
                path.push((root, 0));
            }
            while let Some((state, followed)) = path.pop() {
                if followed == 0 {
                    (met_at[state], lowest[state], met) = (met, met, met + 1);
                    unplaced.push(state as u32);
                }
                if let Some(&next) = rates.parts(state).0.get(followed) {
                    let next = next as usize;
                    path.push((state, followed + 1));
                    if met_at[next] == NONE {
                        path.push((next, 0));
                    } else if classes.class_of[next] == NONE {
                        lowest[state] = lowest[state].min(met_at[next]);
                    }
                } else if lowest[state] == met_at[state] {
                    let first = unplaced.iter().rposition(|&other| other as usize == state).unwrap_or(0);
                    unplaced[first..].sort_unstable();
                    classes.push(unplaced.drain(first..));
                } else if let Some(&(parent, _)) = path.last() {
                    lowest[parent] = lowest[parent].min(lowest[state]);
                }
            }
        }
        classes
    }

    fn push(&mut self, states: impl Iterator<Item = u32>) {
        for (position, state) in (0..).zip(states) {
            (self.class_of[state as usize], self.position[state as usize]) = (self.ends.len() as u32, position);
            self.states.push(state);
        }
        self.ends.push(self.states.len());
    }

    /// The sorted states of each class.
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.states[std::mem::replace(start, end)..end]))
    }
}
