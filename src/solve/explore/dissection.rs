//! An order of elimination that keeps a sparse matrix sparse, and what the elimination would cost.
//!
//! This is George's automatic nested dissection: a level of a breadth-first search splits the states in
//! two, and is eliminated after both halves. It suits chains of one or two long queues; with more
//! dimensions the levels are large, and the plan is given up.

use std::ops::Range;

use super::sparse::Sparse;

/// A part this small is not split again.
const SMALLEST: usize = 12;

/// States that are eliminated together, in one dense matrix.
pub struct Front {
    /// Their positions in the order.
    pub pivots: Range<usize>,
    /// The sorted later positions that they are linked to by then.
    pub boundary: Vec<u32>,
    /// The front that eliminates the first of those.
    pub parent: Option<usize>,
}

pub struct Plan {
    /// The state at each position, and the position of each state.
    pub order: Vec<u32>,
    pub position: Vec<u32>,
    pub fronts: Vec<Front>,
    pub work: f64,
    pub bytes: f64,
}

impl Front {
    pub fn size(&self) -> usize {
        self.pivots.len() + self.boundary.len()
    }
}

/// The work of eliminating some of the states of a dense matrix.
pub fn front_work(pivots: usize, size: usize) -> f64 {
    let (pivots, size) = (pivots as f64, size as f64);
    let products = (size.powi(3) - (size - pivots).powi(3)) / 3.0;
    500.0 + products / 8.0 + 4.0 * size * size + 12.0 * pivots * size
}

/// The links of a chain in both directions.
pub struct Search<'a> {
    links: [&'a Sparse; 2],
    /// States with equal marks belong to one part.
    marks: Vec<u32>,
    last_mark: u32,
    /// The links followed so far.
    pub followed: usize,
}

impl<'a> Search<'a> {
    pub fn new(rates: &'a Sparse, transposed: &'a Sparse) -> Self {
        Self { links: [rates, transposed], marks: vec![0; rates.rows()], last_mark: 0, followed: 0 }
    }

    /// The most links between the first state and any other.
    pub fn depth(&mut self) -> usize {
        self.levels(0).1.len()
    }

    /// The states that can be reached within a part, level by level, with the end of each level. They
    /// become a part of their own.
    fn levels(&mut self, root: u32) -> (Vec<u32>, Vec<usize>) {
        let old = self.marks[root as usize];
        self.last_mark += 1;
        self.marks[root as usize] = self.last_mark;
        let (mut states, mut ends, mut start) = (vec![root], Vec::new(), 0);
        while start < states.len() {
            let end = states.len();
            for index in start..end {
                for next in self.links.map(|links| links.parts(states[index] as usize).0) {
                    self.followed += next.len();
                    for &next in next {
                        if self.marks[next as usize] == old {
                            self.marks[next as usize] = self.last_mark;
                            states.push(next);
                        }
                    }
                }
            }
            ends.push(end);
            start = end;
        }
        (states, ends)
    }

    /// The plan for a connected chain, unless it would take more than `most` work.
    pub fn plan(&mut self, most: f64) -> Option<Plan> {
        let (mut parts, mut blocks, mut least_work) = (vec![self.levels(0).0], Vec::new(), 0.0);
        while let Some(part) = parts.pop() {
            // The last state of one search is far from the middle, so its levels are thin.
            let (states, ends) = self.levels(part[part.len() - 1]);
            let balance = |level: usize| {
                let (before, after) = (ends[level - 1] as f64, (states.len() - ends[level]) as f64);
                (ends[level] - ends[level - 1]) as f64 / (before * after)
            };
            let thinnest = (1..ends.len() - 1).min_by(|&a, &b| balance(a).total_cmp(&balance(b)));
            let block = match thinnest.filter(|_| states.len() > SMALLEST) {
                Some(level) => ends[level - 1]..ends[level],
                None => 0..states.len(),
            };
            let mark = self.last_mark;
            states[block.clone()].iter().for_each(|&state| self.marks[state as usize] = u32::MAX);
            for &state in &states {
                if self.marks[state as usize] == mark {
                    parts.push(self.levels(state).0);
                }
            }
            least_work += front_work(block.len(), block.len());
            // The fronts just below the first are about as large as it, and carry it as their boundary.
            if least_work > most || blocks.is_empty() && !parts.is_empty() && 6.0 * least_work > most {
                return None;
            }
            blocks.push(states[block].to_vec());
        }
        blocks.reverse();
        self.with_boundaries(&blocks, most)
    }

    fn with_boundaries(&self, blocks: &[Vec<u32>], most: f64) -> Option<Plan> {
        let order = blocks.concat();
        let mut plan = Plan { position: vec![0; order.len()], order, fronts: Vec::new(), work: 0.0, bytes: 0.0 };
        (0..).zip(&plan.order).for_each(|(position, &state)| plan.position[state as usize] = position);
        let block_at: Vec<usize> = blocks.iter().enumerate().flat_map(|(at, block)| vec![at; block.len()]).collect();
        let (mut inherited, mut start, mut largest) = (vec![Vec::new(); blocks.len()], 0, 0);
        for (index, block) in blocks.iter().enumerate() {
            let end = start + block.len();
            let mut boundary: Vec<u32> = std::mem::take(&mut inherited[index]);
            let linked = block.iter().flat_map(|&state| self.links.map(|links| links.parts(state as usize).0));
            boundary.extend(linked.flatten().map(|&state| plan.position[state as usize]));
            boundary.retain(|&position| position as usize >= end);
            boundary.sort_unstable();
            boundary.dedup();
            let parent = boundary.first().map(|&first| block_at[first as usize]);
            if let Some(parent) = parent {
                inherited[parent].extend(&boundary);
            }
            let front = Front { pivots: start..end, boundary, parent };
            plan.work += front_work(block.len(), front.size());
            plan.bytes += 8.0 * block.len() as f64 * (front.size() + front.boundary.len()) as f64;
            if plan.work > most {
                return None;
            }
            (start, largest) = (end, front.size().max(largest));
            plan.fronts.push(front);
        }
        plan.bytes += 24.0 * (largest as f64).powi(2);
        Some(plan)
    }
}
