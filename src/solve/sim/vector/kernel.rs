//! The jump chain of an exponential network, one replication in each lane.
//!
//! A step picks the next event in proportion to the rates, and moves one count. No time is drawn: a
//! state weighs its mean duration, the inverse of the total rate, which is exact for averages and less
//! noisy. Neighbouring states are so alike that only every few are looked at.

use super::controls::Drifts;
use super::lanes::{LANES, Lanes, Part, Row};
use super::program::{DRAWS, Program};

/// Advances every lane. Each of `looks` is a look at the state, followed by that many steps.
pub type Kernel = fn(&Program, &mut State, &[u8]);

/// Rows by position. Sums are single floats, which the caller empties before they lose digits.
pub struct State {
    /// The words of xoshiro128+.
    pub random: [Row; 4],
    pub balance: Row,
    /// Customers still to serve, as integers. A lane with none stands still.
    pub left: Row,
    /// The resources at each node.
    pub counts: Vec<Row>,
    /// The rate of events at each node and those before it.
    pub rates: Vec<Row>,
    pub node_areas: Vec<NodeAreas>,
    pub areas: Areas,
    /// Present with control variates.
    pub drifts: Option<Drifts>,
}

/// Integrals over time.
#[derive(Clone, Default)]
pub struct NodeAreas {
    pub count: Row,
    pub speed: Row,
    pub occupied: Row,
}

#[derive(Clone, Default)]
pub struct Areas {
    pub time: Row,
    pub free: Row,
    pub waiting: Row,
    pub none_free: Row,
    pub any_waiting: Row,
    pub full: Row,
}

/// xoshiro128+, by Blackman and Vigna. Its lowest bit is its weakest, and is dropped.
#[inline(always)]
fn draw<L: Lanes>([a, b, c, d]: &mut [L; 4]) -> L {
    let (bits, shifted) = (a.int_add(*d), b.shift_left(9));
    (*c, *d) = (c.xor(*a), d.xor(*b));
    (*a, *b) = (a.xor(*d), b.xor(*c));
    (*c, *d) = (c.xor(shifted), d.shift_left(11).xor(d.shift_right(21)));
    bits.shift_right(1)
}

impl State {
    #[inline(always)]
    pub fn run<L: Lanes>(&mut self, program: &Program, looks: &[u8]) {
        for part in 0..LANES / L::WIDTH {
            self.run_part::<L>(program, looks, Part(part));
        }
    }

    #[inline(always)]
    fn run_part<L: Lanes>(&mut self, program: &Program, looks: &[u8], part: Part) {
        let [a, b, c, d] = &self.random;
        let mut random: [L; 4] = [part.get(a), part.get(b), part.get(c), part.get(d)];
        let (mut balance, mut left): (L, L) = (part.get(&self.balance), part.get(&self.left));
        let (zero, one) = (L::of(0.0), L::of(1.0));
        let (pool, nowhere) = (L::splat(program.positions.len() as u32), L::splat(u32::MAX));
        let mut total = self.shift(program, part, nowhere, nowhere);
        for &steps in looks {
            self.look(program, part, balance, L::select(zero.int_less(left), one.div(total), zero));
            for _ in 0..steps {
                // Strictly below the total even after rounding, so that no event of rate 0 is picked.
                let point = draw(&mut random).int_to_float().mul(L::of((1.0 - f32::EPSILON) / DRAWS as f32)).mul(total);
                let mut from = pool;
                for rates in &self.rates {
                    from = from.count_down(point.less(part.get(rates)));
                }

                let mut to = from.look_up(&program.targets);
                if !program.branches.is_empty() {
                    let choice = draw(&mut random);
                    for (thresholds, targets) in &program.branches {
                        to = L::select(from.look_up(thresholds).int_less(choice), from.look_up(targets), to);
                    }
                }
                let mut entry = L::splat(program.entry);
                if !program.entry_branches.is_empty() {
                    let choice = draw(&mut random);
                    for &(threshold, target) in &program.entry_branches {
                        entry = L::select(L::splat(threshold).int_less(choice), L::splat(target), entry);
                    }
                }

                let running = zero.int_less(left);
                let (from, to) = (L::select(running, from, nowhere), L::select(running, to, nowhere));
                let (arrives, returns) = (from.int_equal(pool), to.int_equal(pool));
                let to = L::select(L::both(returns, balance.less(zero)), entry, to);
                let to = L::select(arrives, L::select(zero.less(balance), entry, nowhere), to);
                balance = balance.add_where(returns, one).add_where(arrives, L::of(-1.0));
                balance = balance.max(L::of(program.lowest)).min(L::of(program.highest));
                left = left.count_down(returns);
                total = self.shift(program, part, from, to);
            }
        }
        for (row, word) in self.random.iter_mut().zip(random) {
            part.set(row, word);
        }
        part.set(&mut self.balance, balance);
        part.set(&mut self.left, left);
    }

    /// Moves one resource between two positions, either of which may be no node, and gives the total rate.
    #[inline(always)]
    fn shift<L: Lanes>(&mut self, program: &Program, part: Part, from: L, to: L) -> L {
        let (mut rates, mut here) = (L::of(0.0), L::splat(0));
        for ((counts, running_rates), position) in self.counts.iter_mut().zip(&mut self.rates).zip(&program.positions) {
            let count: L = part.get(counts);
            let count = count.add_where(from.int_equal(here), L::of(-1.0)).add_where(to.int_equal(here), L::of(1.0));
            rates = rates.add(position.speed(count).mul(L::of(position.rate)));
            part.set(counts, count);
            part.set(running_rates, rates);
            here = here.int_add(L::splat(1));
        }
        rates.add(L::of(program.arrival_rate))
    }

    /// Adds the present state to the integrals.
    #[inline(always)]
    fn look<L: Lanes>(&mut self, program: &Program, part: Part, balance: L, time: L) {
        let zero = L::of(0.0);
        for ((counts, areas), position) in self.counts.iter().zip(&mut self.node_areas).zip(&program.positions) {
            let count: L = part.get(counts);
            part.add(&mut areas.count, count.mul(time));
            part.add(&mut areas.speed, position.speed(count).mul(time));
            part.add_where(&mut areas.occupied, zero.less(count), time);
        }
        let areas = &mut self.areas;
        part.add(&mut areas.time, time);
        part.add(&mut areas.free, balance.max(zero).mul(time));
        part.add(&mut areas.waiting, zero.sub(balance).max(zero).mul(time));
        part.add_where(&mut areas.none_free, balance.less(L::of(0.5)), time);
        part.add_where(&mut areas.any_waiting, balance.less(zero), time);
        part.add_where(&mut areas.full, balance.less(L::of(program.lowest + 0.5)), time);
        if let Some(drifts) = &mut self.drifts {
            drifts.look(program, part, &self.counts, balance, time);
        }
    }
}
