//! The population vectors from empty to full, numbered so that the first chain counts fastest.

pub struct Lattice<'a> {
    pub populations: &'a [usize],
    /// For each chain, how far back the vector with one customer fewer lies.
    pub strides: Vec<usize>,
    pub len: usize,
}

impl<'a> Lattice<'a> {
    pub fn new(populations: &'a [usize]) -> Self {
        let (mut strides, mut len) = (Vec::with_capacity(populations.len()), 1);
        for population in populations {
            strides.push(len);
            len *= population + 1;
        }
        Self { populations, strides, len }
    }

    /// Calls `visit` with each index and its vector, in rising order. The rest of the full population is the
    /// vector at `len - 1 - index`.
    #[inline]
    pub fn walk(&self, mut visit: impl FnMut(usize, &[usize])) {
        let mut vector = vec![0; self.populations.len()];
        for index in 0..self.len {
            visit(index, &vector);
            for (count, &population) in vector.iter_mut().zip(self.populations) {
                if *count < population {
                    *count += 1;
                    break;
                }
                *count = 0;
            }
        }
    }
}
