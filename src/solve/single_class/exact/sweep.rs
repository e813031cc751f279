//! One step of the sparse iteration: Gauss–Seidel over all levels.
//!
//! The unknowns are each level's distribution given that level. The levels' own probabilities follow from
//! these at every step, as a birth-and-death chain, which removes the slow drift along the queue.
//!
//! The levels with all resources in use share their transitions, so they are swept side by side in
//! vector lanes. Each block of lanes, and the levels below them all, is one task that sees its
//! neighbours as they were before the sweep; the number of threads therefore changes nothing.

use rayon::prelude::*;

use super::problem::FLOOR;
use super::space::{Level, Space, normalise};

pub const LANES: usize = 16;
type Row = [f64; LANES];

/// With fewer unknowns, threads cost more than they save.
const WORTH_THREADS: usize = 50_000;

/// A chain cut off after some levels.
pub struct Sweeper<'a> {
    space: &'a Space,
    rate: f64,
    /// How many levels have all resources in use.
    depth: usize,
    /// The share of the last level's completions that lead down from it. It is 1 for a full backlog;
    /// for an unbounded queue the last level stands for all further ones.
    escape: f64,
    /// The number of unknowns before the first block.
    lower: usize,
    /// Completions per second, by level.
    throughputs: Vec<f64>,
    /// The first and the last lane of each task, before and after a sweep.
    edges: [Vec<(Vec<f64>, Vec<f64>)>; 2],
}

impl<'a> Sweeper<'a> {
    /// Also returns the unknowns, laid out from a distribution for each level.
    pub fn new(space: &'a Space, rate: f64, escape: f64, conditionals: &[Vec<f64>]) -> (Self, Vec<f64>) {
        let (lower, full) = conditionals.split_at(space.levels.len() - 1);
        let (mut values, phases) = (lower.concat(), space.full().states());
        let lower = values.len();
        values.reserve_exact(full.len().next_multiple_of(LANES) * phases);
        for block in full.chunks(LANES) {
            for phase in 0..phases {
                values.extend((0..LANES).map(|lane| block.get(lane).map_or(0.0, |conditional| conditional[phase])));
            }
        }
        let edges = [(); 2].map(|()| vec![(vec![0.0; phases], vec![0.0; phases]); full.len().div_ceil(LANES) + 1]);
        (
            Self { space, rate, depth: full.len(), escape, lower, throughputs: vec![0.0; conditionals.len()], edges },
            values,
        )
    }

    /// The distribution of each level.
    pub fn conditionals(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let (mut lower, blocks) = values.split_at(self.lower);
        let levels = &self.space.levels[..self.size()];
        let mut conditionals: Vec<_> =
            levels.iter().filter_map(|level| Some(lower.split_off(..level.states())?.to_vec())).collect();
        for block in blocks.as_chunks::<LANES>().0.chunks(self.space.full().states()) {
            conditionals.extend((0..LANES).map(|lane| block.iter().map(|row| row[lane]).collect()));
        }
        conditionals.truncate(self.throughputs.len());
        conditionals
    }

    /// Each level's probability over that of the level before, as of the last [`Self::normalise`].
    pub fn ratios(&self) -> Vec<f64> {
        (1..self.throughputs.len()).map(|level| self.rate / self.falling(level)).collect()
    }

    /// Scales each level to add up to 1, and notes its throughput.
    pub fn normalise(&mut self, values: &mut [f64]) {
        let (size, parallel, full) = (self.size(), values.len() > WORTH_THREADS, self.space.full());
        let (lower, blocks) = values.split_at_mut(self.lower);
        let (below, above) = self.throughputs.split_at_mut(size);
        let tasks = std::iter::once(lower).chain(blocks.chunks_mut(full.states() * LANES));
        let tasks = tasks.zip(std::iter::once(below).chain(above.chunks_mut(LANES))).zip(&mut self.edges[0]);
        each(tasks.collect(), parallel, |task, ((mut values, throughputs), (first, last))| {
            if task == 0 {
                for (level, throughput) in self.space.levels.iter().zip(throughputs) {
                    let conditional = values.split_off_mut(..level.states()).expect("the levels fill the values");
                    conditional.iter_mut().for_each(|probability| *probability = probability.max(FLOOR));
                    normalise(conditional);
                    *throughput = level.throughput(conditional);
                    if values.is_empty() {
                        last.iter_mut()
                            .enumerate()
                            .for_each(|(phase, flow)| *flow = full.entering.flow(phase, conditional));
                    }
                }
                return;
            }
            let rows = values.as_chunks_mut::<LANES>().0;
            let (mut totals, mut completions) = ([0.0; LANES], [0.0; LANES]);
            for (row, completing) in rows.iter().zip(&full.completing) {
                for lane in 0..LANES {
                    totals[lane] += at_least(row[lane], FLOOR);
                    completions[lane] += at_least(row[lane], FLOOR) * completing;
                }
            }
            let scales: Row =
                std::array::from_fn(|lane| if lane < throughputs.len() { 1.0 / totals[lane] } else { 0.0 });
            for (phase, row) in rows.iter_mut().enumerate() {
                (0..LANES).for_each(|lane| row[lane] = at_least(row[lane], FLOOR) * scales[lane]);
                (first[phase], last[phase]) = (row[0], row[LANES - 1]);
            }
            throughputs
                .iter_mut()
                .enumerate()
                .for_each(|(lane, throughput)| *throughput = completions[lane] * scales[lane]);
        });
    }

    /// One sweep over values that have been normalised and since then only swept.
    pub fn sweep(&mut self, values: &mut [f64]) {
        let mut after = std::mem::take(&mut self.edges[1]);
        let (parallel, before) = (values.len() > WORTH_THREADS, &self.edges[0]);
        let (lower, blocks) = values.split_at_mut(self.lower);
        let tasks = std::iter::once(lower).chain(blocks.chunks_mut(self.space.full().states() * LANES));
        each(tasks.zip(&mut after).collect(), parallel, |task, (values, edges)| {
            // The last block has no neighbour above, and gives it no weight.
            let above = &before[(task + 1).min(before.len() - 1)].0;
            match task.checked_sub(1) {
                None => self.sweep_lower(values, above, &mut edges.1),
                Some(block) => self.sweep_block(block, values.as_chunks_mut().0, &before[block].1, above, edges),
            }
        });
        self.edges = [after, std::mem::take(&mut self.edges[0])];
    }

    fn size(&self) -> usize {
        self.space.levels.len() - 1
    }

    /// The rate at which the chain goes down from a level. By the balance between levels it is also
    /// the weight of arrivals from the level below, in terms of this level's distribution.
    fn falling(&self, level: usize) -> f64 {
        self.throughputs[level] * if level + 1 == self.throughputs.len() { self.escape } else { 1.0 }
    }

    /// The weight of completions from the level above, in terms of this level's distribution.
    fn returning(&self, level: usize) -> f64 {
        self.throughputs.get(level + 1).map_or(0.0, |throughput| self.rate / throughput)
    }

    fn sweep_lower(&self, values: &mut [f64], first_full: &[f64], entering_full: &mut [f64]) {
        let (mut below, mut rest) = values.split_at_mut(1);
        for (index, pair) in self.space.levels.windows(2).enumerate().skip(1) {
            let (level, next): (&Level, &Level) = (&pair[0], &pair[1]);
            let (conditional, later) = rest.split_at_mut(level.states());
            let above = if later.is_empty() { first_full } else { &*later };
            let (rising, returning) = (self.falling(index), self.returning(index));
            for state in 0..conditional.len() {
                let between = rising * level.entering.flow(state, below) + returning * next.leaving.flow(state, above);
                conditional[state] =
                    (between + level.inner.flow(state, conditional)) * (1.0 / (level.moving[state] + self.rate));
            }
            (below, rest) = (conditional, later);
        }
        let entering = &self.space.full().entering;
        entering_full.iter_mut().enumerate().for_each(|(phase, flow)| *flow = entering.flow(phase, below));
    }

    fn sweep_block(
        &self,
        block: usize,
        rows: &mut [Row],
        below: &[f64],
        above: &[f64],
        edges: &mut (Vec<f64>, Vec<f64>),
    ) {
        let (full, start) = (self.space.full(), block * LANES);
        let lanes = |weight: &dyn Fn(usize) -> f64| -> Row {
            std::array::from_fn(|lane| if start + lane < self.depth { weight(self.size() + start + lane) } else { 0.0 })
        };
        let (rising, returning) = (lanes(&|level| self.falling(level)), lanes(&|level| self.returning(level)));
        // Arrivals do not leave the last level, and some of its completions do not either.
        let last = lanes(&|level| f64::from(level + 1 == self.throughputs.len()));
        let (other, staying) = (last.map(|last| 1.0 - last), last.map(|last| last * (1.0 - self.escape)));
        for phase in 0..rows.len() {
            let (mut inner, mut restarting, mut from_above) = ([0.0; LANES], [0.0; LANES], 0.0);
            for (from, rate) in self.space.restarts.to(phase) {
                (0..LANES).for_each(|lane| restarting[lane] += rate * rows[from][lane]);
                from_above += rate * above[from];
            }
            for lane in 0..LANES {
                let next = if lane + 1 < LANES { restarting[lane + 1] } else { from_above };
                inner[lane] = returning[lane] * next + staying[lane] * restarting[lane];
            }
            for (from, rate) in full.inner.to(phase) {
                (0..LANES).for_each(|lane| inner[lane] += rate * rows[from][lane]);
            }
            let (time, last_time) = (1.0 / (full.moving[phase] + self.rate), 1.0 / full.moving[phase]);
            let times: Row = std::array::from_fn(|lane| other[lane] * time + last[lane] * last_time);
            let own: Row = std::array::from_fn(|lane| inner[lane] * times[lane]);
            let carried: Row = std::array::from_fn(|lane| rising[lane] * times[lane]);
            let (row, mut probability) = (&mut rows[phase], below[phase]);
            for lane in 0..LANES {
                probability = own[lane] + carried[lane] * probability;
                row[lane] = probability;
            }
            (edges.0[phase], edges.1[phase]) = (row[0], probability);
        }
    }
}

/// `f64::max` without its care for NaN, which keeps a loop from being vectorised.
#[inline]
fn at_least(value: f64, floor: f64) -> f64 {
    if value > floor { value } else { floor }
}

fn each<T: Send>(tasks: Vec<T>, parallel: bool, run: impl Fn(usize, T) + Sync) {
    if parallel {
        tasks.into_par_iter().with_max_len(1).enumerate().for_each(|(index, task)| run(index, task));
    } else {
        tasks.into_iter().enumerate().for_each(|(index, task)| run(index, task));
    }
}
