//! Takes the queue through its timeline, and follows each step's arrivals until they start or abandon.

use rayon::prelude::*;

use super::chain::{Allowance, Grid, Rates, State};
use super::view::StaffedQueue;
use crate::solve::options::Monitor;

/// The cycle has settled when a step starts within this total probability of where it did the cycle before.
const SETTLED: f64 = 1e-10;
/// With more cycles than this, so small a change would not show that it had.
const MOST_CYCLES: usize = 400;
/// The arrivals and services in one panel of a quadrature.
const EVENTS_IN_PANEL: f64 = 16.0;
/// The positive nodes of the eight-point Gauss–Legendre rule on [−1, 1], with their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// What happens in one step.
pub struct Step {
    /// The time spent in each state.
    pub spent: Grid,
    /// The customers who start at its first instant, because servers are added.
    pub first_starts: f64,
    /// Of its arrivals, the share that waits and is then served, and the mean of that share's wait over all.
    pub served_late: f64,
    pub wait: f64,
    /// For each threshold, the share that waits, and is served within it.
    pub served_within: Vec<f64>,
}

/// The queue at the start of a step.
#[derive(Clone)]
struct Start {
    grid: Grid,
    first_starts: f64,
}

impl StaffedQueue<'_> {
    /// `None` if that takes more than about so many `updates` of states, or is interrupted. No threshold may be
    /// longer than a step.
    pub(super) fn steps(&self, thresholds: &[f64], updates: f64, monitor: &dyn Monitor) -> Option<Vec<Step>> {
        let starts = self.starts(&mut Allowance(updates), monitor)?;
        let step = |(index, start): (usize, &Start)| {
            // A step at the peak takes several times the mean.
            let allowance = &mut Allowance(8.0 * updates / (starts.len() + 7) as f64);
            let mut step = self.step(index, start, allowance).filter(|_| !monitor.interrupted())?;
            let within =
                thresholds.iter().map(|&threshold| self.served_within(index, &start.grid, threshold, allowance));
            step.served_within = within.collect::<Option<_>>()?;
            Some(step)
        };
        starts.par_iter().enumerate().map(step).collect()
    }

    fn rates(&self, step: usize) -> Rates {
        let (arrival, servers) = (self.rate.at(step), self.servers.at(step));
        Rates { arrival, service: self.service, impatience: self.impatience, servers }
    }

    /// The start of each step: from empty under a horizon, and otherwise in the cycle that repeats.
    fn starts(&self, allowance: &mut Allowance, monitor: &dyn Monitor) -> Option<Vec<Start>> {
        let (steps, mut starts) = (self.timeline.steps, Vec::<Start>::new());
        let (mut grid, mut servers) = (Grid { free: Vec::new(), rows: vec![vec![1.0]] }, 0);
        for index in (0..steps).cycle().take(MOST_CYCLES * steps).take_while(|_| !monitor.interrupted()) {
            let rates = self.rates(index);
            let start = restaffed(&grid, servers, rates.servers);
            let is_settled =
                starts.get(index).is_some_and(|old| distance(&old.grid, &start.grid, rates.servers) < SETTLED);
            let mut state = State { queue: Some(start.grid.clone()), ..State::default() };
            if index < starts.len() {
                starts[index] = start
            } else {
                starts.push(start)
            }
            if is_settled || self.timeline.horizon.is_some() && starts.len() == steps {
                return Some(starts);
            }
            state.advance(rates, self.timeline.step, allowance)?;
            (grid, servers) = (state.queue?, rates.servers);
        }
        None
    }

    fn step(&self, index: usize, start: &Start, allowance: &mut Allowance) -> Option<Step> {
        let (length, tagged) = (self.timeline.step, if self.rate.at(index) > 0.0 { 2 } else { 0 });
        let (queue, tagged) = (Some(start.grid.clone()), vec![Grid::default(); tagged]);
        let mut state = State { queue, tagged, tagging: 1.0 / length, ..State::default() };
        state.advance(self.rates(index), length, allowance)?;
        state.queue = None;
        let mut later = index;
        while !state.is_drained() {
            later += 1;
            self.follow(&mut state, later, length, allowance)?;
        }
        let (State { spent, started, .. }, first_starts) = (state, start.first_starts);
        Some(Step {
            spent,
            first_starts,
            served_late: started[0],
            wait: started[1] / self.service,
            served_within: vec![],
        })
    }

    /// Takes tagged customers from the end of the step before through the first `time` of a step.
    fn follow(&self, state: &mut State, step: usize, time: f64, allowance: &mut Allowance) -> Option<()> {
        state.restaff_tagged(self.servers.at(step - 1), self.servers.at(step));
        state.advance(self.rates(step), time, allowance)
    }

    /// Those who arrive more than `threshold` before the end of the step see only its rates, so they are followed
    /// together. The others are integrated over their times of arrival.
    fn served_within(&self, index: usize, start: &Grid, threshold: f64, allowance: &mut Allowance) -> Option<f64> {
        let (rates, length) = (self.rates(index), self.timeline.step);
        if rates.arrival == 0.0 || threshold <= 0.0 {
            return Some(0.0);
        }
        let tag = |grid: &Grid, weight: f64| State {
            tagged: vec![Grid { free: Vec::new(), ..grid.scaled(weight / length) }],
            ..State::default()
        };
        let mut state = State { queue: Some(start.clone()), ..State::default() };
        state.advance(rates, length - threshold, allowance)?;
        let mut early = tag(&state.spent, 1.0);
        early.advance(rates, threshold, allowance)?;

        let servers = rates.servers.max(self.servers.at(index + 1)) as f64;
        let events = (rates.arrival + servers * rates.service + rates.impatience) * threshold;
        let panels = (events / EVENTS_IN_PANEL).ceil().max(1.0);
        let half = threshold / panels / 2.0;
        let nodes = GAUSS.iter().rev().map(|&(node, weight)| (-node, weight)).chain(GAUSS);
        let (mut served, mut now) = (early.started[0], 0.0);
        for panel in 0..panels as usize {
            for (node, weight) in nodes.clone() {
                let arrival = half * (2.0 * panel as f64 + 1.0 + node);
                state.advance(rates, arrival - now, allowance)?;
                now = arrival;
                let mut late = tag(state.queue.as_ref()?, half * weight);
                late.advance(rates, threshold - arrival, allowance)?;
                self.follow(&mut late, index + 1, arrival, allowance)?;
                served += late.started[0];
            }
        }
        Some(served)
    }

    /// The customers served in a second when some are always waiting. All are busy in the step with the most
    /// servers whatever went before, so one cycle from there is enough.
    pub(super) fn capacity(&self) -> Option<f64> {
        let steps = self.timeline.steps;
        let first = (0..steps).max_by_key(|&step| self.servers.at(step))?;
        let (mut grid, mut before, mut busy_time) = (Grid { free: Vec::new(), rows: vec![vec![1.0]] }, first, 0.0);
        for step in first..first + steps {
            let (rates, mut queue) = (Rates { arrival: 0.0, ..self.rates(step) }, Grid::default());
            for (busy, _, share) in grid.cells(self.servers.at(before)) {
                queue.add(rates.servers, busy.max(rates.servers), 0, share);
            }
            let mut state = State { queue: Some(queue), ..State::default() };
            state.advance(rates, self.timeline.step, &mut Allowance(f64::INFINITY))?;
            busy_time += state.spent.cells(rates.servers).map(|(busy, _, time)| busy as f64 * time).sum::<f64>();
            (grid, before) = (state.queue?, step);
        }
        Some(self.service * busy_time / self.timeline.length())
    }
}

/// The queue just after its servers change. It is scaled to make up for the states that were dropped.
fn restaffed(grid: &Grid, old: usize, new: usize) -> Start {
    let total: f64 = grid.cells(old).map(|(_, _, share)| share).sum();
    let mut start = Start { grid: Grid { free: vec![0.0; new], rows: Vec::new() }, first_starts: 0.0 };
    for (busy, waiting, share) in grid.cells(old) {
        let starting = waiting.min(new.saturating_sub(busy));
        start.grid.add(new, busy + starting, waiting - starting, share / total);
        start.first_starts += starting as f64 * share / total;
    }
    start
}

fn distance(a: &Grid, b: &Grid, servers: usize) -> f64 {
    let mut difference = a.scaled(-1.0);
    b.cells(servers).for_each(|(busy, waiting, share)| difference.add(servers, busy, waiting, share));
    difference.cells(servers).map(|(_, _, share)| share.abs()).sum()
}
