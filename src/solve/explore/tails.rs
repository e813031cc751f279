//! The distribution of a tagged customer's time, by uniformisation.

use super::budget::{Meter, not_converged};
use super::chain::{Problem, Tagged};
use super::prospects::{self, DONE, EARLY, Prospect, WHOLE};
use super::solved::Solved;
use super::state::{Stage, Tag};
use super::uniformisation::{Forward, Poisson};
use crate::solve::error::SolveError;
use crate::solve::root;

/// The positive nodes of the Gauss–Legendre rule with eight points, and their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// Which of a journey's two times is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    Early,
    Whole,
}

impl Clock {
    /// Its place in a [`Prospect`].
    pub fn lane(self) -> usize {
        match self {
            Self::Early => EARLY,
            Self::Whole => WHOLE,
        }
    }

    fn runs(self, stage: Stage) -> bool {
        stage == Stage::Early || self == Self::Whole && stage == Stage::Late
    }
}

/// In the steady state, the rate of the journeys that will be done and whose clock is still running.
pub struct Survival<'a> {
    forward: Forward,
    distribution: Vec<f64>,
    tags: &'a [Tag],
    /// For each state, its probability of being done if its clock runs, and otherwise 0.
    weights: Vec<f64>,
    /// For each class, that rate after each step.
    series: Vec<Vec<f64>>,
}

impl<'a> Survival<'a> {
    pub fn new(tagged: &Tagged, starts: &[f64], tags: &'a [Tag], ahead: &[Prospect], clock: Clock) -> Self {
        let weights = tags.iter().zip(ahead).map(|(tag, ahead)| if clock.runs(tag.stage) { ahead[DONE] } else { 0.0 });
        Self {
            forward: Forward::new(&tagged.chain.graph.within[0].moves),
            distribution: starts.to_vec(),
            tags,
            weights: weights.collect(),
            series: vec![Vec::new(); tags.iter().map(|tag| tag.class.0 + 1).max().unwrap_or(0)],
        }
    }

    /// The rate of the journeys of some classes that take longer than `time`.
    pub fn beyond(&mut self, time: f64, classes: &[usize], meter: &mut Meter) -> Result<f64, SolveError> {
        let work = self.forward.work() + 2 * self.tags.len() + 50 * self.series.len();
        meter.afford((self.forward.pace * time - self.series.first().map_or(0, Vec::len) as f64) * work as f64)?;
        if self.forward.pace * time * self.series.len() as f64 > (meter.budget.bytes() / 16) as f64 {
            return Err(super::budget::too_large("its rates are too far apart"));
        }
        let (end, mut next) = (Poisson::new(self.forward.pace * time).end(), self.distribution.clone());
        while self.series.first().is_some_and(|series| series.len() < end) {
            meter.charge(work)?;
            let mut sums = vec![0.0; self.series.len()];
            for ((probability, weight), tag) in self.distribution.iter().zip(&self.weights).zip(self.tags) {
                sums[tag.class] += probability * weight;
            }
            self.series.iter_mut().zip(sums).for_each(|(series, sum)| series.push(sum));
            self.forward.step(&self.distribution, &mut next);
            std::mem::swap(&mut self.distribution, &mut next);
        }
        Ok(self.known_beyond(time, classes))
    }

    fn known_beyond(&self, time: f64, classes: &[usize]) -> f64 {
        let series = || classes.iter().filter_map(|&class| self.series.get(class));
        let sum = |count: usize| series().filter_map(|series| series.get(count)).sum();
        Poisson::new(self.forward.pace * time).mean_of(sum)
    }

    /// The least time that the journeys of some classes exceed at no more than a given rate.
    pub fn time_exceeded_at(&mut self, rate: f64, classes: &[usize], meter: &mut Meter) -> Result<f64, SolveError> {
        let mut low = (0.0, self.beyond(0.0, classes, meter)? / rate - 1.0);
        if low.1 <= 0.0 {
            return Ok(0.0);
        }
        loop {
            let time = 1.25 * low.0 + 8.0 / self.forward.pace;
            let high = (time, self.beyond(time, classes, meter)? / rate - 1.0);
            if high.1 <= 0.0 {
                return Ok(root::between(|time| self.known_beyond(time, classes) / rate - 1.0, low, high, 1e-13));
            }
            low = high;
        }
    }
}

/// Under a timeline, the journeys whose clock stops within a given time.
///
/// It assumes that a journey whose clock has stopped at the milestone cannot fail afterwards. A journey
/// that meets a boundary within that time is integrated over its start by Gauss–Legendre quadrature, on
/// twice as many panels until the result stays the same.
pub struct Deadline<'a> {
    problem: Problem<'a>,
    solved: &'a Solved,
    tagged: &'a Tagged,
    /// For each regime, the steps of the plain chain and those of the tagged one.
    forwards: Vec<[Forward; 2]>,
    clock: Clock,
    time: f64,
    /// Whether a clock that stops at exactly that time counts.
    is_inclusive: bool,
}

impl<'a> Deadline<'a> {
    pub fn new(
        problem: Problem<'a>,
        solved: &'a Solved,
        tagged: &'a Tagged,
        clock: Clock,
        time: f64,
        is_inclusive: bool,
    ) -> Self {
        let links = solved.chain.graph.within.iter().zip(&tagged.chain.graph.within);
        let forwards = links.map(|(plain, tagged)| [Forward::new(&plain.moves), Forward::new(&tagged.moves)]).collect();
        Self { problem, solved, tagged, forwards, clock, time, is_inclusive }
    }

    /// For each class, the number of such journeys among those that start in a step.
    pub fn met_in(&self, step: usize, meter: &mut Meter) -> Result<Vec<f64>, SolveError> {
        let calendar = self.problem.calendar;
        let (segment, boundary) = (calendar.segment(step), calendar.boundary(step));
        let before = &self.solved.distributions[step];
        let mut met = vec![0.0; self.problem.network.classes()];
        if let Some(links) = self.tagged.entries.across.get(&boundary) {
            let starts = links.moves.vector_times(before, self.size(segment.regime));
            self.follow(starts, step, 0.0, &mut met, meter)?;
        }
        let mut plain = self.solved.chain.graph.carry(boundary, before, self.solved.chain.stores[segment.regime].len());
        let forward = &self.forwards[segment.regime][0];
        // Those who start early enough stay within the step, and all fare alike.
        let mut from = (segment.length - self.time).max(0.0);
        let times = forward.integrate(&mut plain, from, meter)?;
        self.follow(self.starts(segment.regime, &times), step, 0.0, &mut met, meter)?;
        // The integrand has a kink wherever the deadline crosses a boundary.
        let (mut ahead, mut later) = (segment.length - self.time, step);
        while from < segment.length {
            later += 1;
            ahead += calendar.segment(later).length;
            meter.charge(20)?;
            let to = ahead.min(segment.length);
            if to > from {
                self.add_quadrature(step, (from, to), &plain, &mut met, meter)?;
                forward.advance(&mut plain, to - from, meter)?;
                from = to;
            }
        }
        Ok(met)
    }

    fn add_quadrature(
        &self,
        step: usize,
        (from, to): (f64, f64),
        plain: &[f64],
        met: &mut [f64],
        meter: &mut Meter,
    ) -> Result<(), SolveError> {
        let regime = self.problem.calendar.segment(step).regime;
        let rule = || GAUSS.iter().rev().map(|&(node, weight)| (-node, weight)).chain(GAUSS);
        // Coarse panels could agree by both missing a quick change at an end.
        let jumps = self.forwards[regime][1].pace * (to - from);
        let first = (jumps / 64.0).max(1.0).ceil() as usize;
        let mut coarser: Option<Vec<f64>> = None;
        for panels in (0..16).map(|doublings| first.saturating_mul(1 << doublings)) {
            let (mut sums, mut plain, mut now) = (vec![0.0; met.len()], plain.to_vec(), from);
            let half = (to - from) / panels as f64 / 2.0;
            for (panel, (node, weight)) in (0..panels).flat_map(|panel| rule().map(move |point| (panel, point))) {
                let time = from + half * ((2 * panel + 1) as f64 + node);
                self.forwards[regime][0].advance(&mut plain, time - std::mem::replace(&mut now, time), meter)?;
                let times: Vec<f64> = plain.iter().map(|probability| probability * weight * half).collect();
                self.follow(self.starts(regime, &times), step, time, &mut sums, meter)?;
            }
            let agrees = |class: usize, coarse: f64| (sums[class] - coarse).abs() <= 1e-8 * (sums[class] + met[class]);
            if coarser.is_some_and(|coarser| coarser.iter().enumerate().all(|(class, &coarse)| agrees(class, coarse))) {
                met.iter_mut().zip(sums).for_each(|(met, sum)| *met += sum);
                return Ok(());
            }
            coarser = Some(sums);
        }
        Err(not_converged("an integral over the time of arrival does not settle"))
    }

    fn size(&self, regime: usize) -> usize {
        self.tagged.chain.stores[regime].len()
    }

    /// The journeys that start during these times in the plain states.
    fn starts(&self, regime: usize, times: &[f64]) -> Vec<f64> {
        self.tagged.entries.within[regime].moves.vector_times(times, self.size(regime))
    }

    /// Follows journeys that start at an offset into a segment, and adds those that meet the deadline.
    fn follow(
        &self,
        mut journeys: Vec<f64>,
        mut segment: usize,
        offset: f64,
        met: &mut [f64],
        meter: &mut Meter,
    ) -> Result<(), SolveError> {
        let calendar = self.problem.calendar;
        let (mut left, mut room) = (self.time, calendar.segment(segment).length - offset);
        let slack = if self.is_inclusive { 1e-12 } else { -1e-12 } * self.time;
        loop {
            let regime = calendar.segment(segment).regime;
            self.forwards[regime][1].advance(&mut journeys, left.min(room).max(0.0), meter)?;
            if left + slack < room {
                meter.charge(10 * journeys.len())?;
                for (tag, count) in prospects::tags(&self.tagged.chain, regime).iter().zip(journeys) {
                    if !self.clock.runs(tag.stage) && matches!(tag.stage, Stage::Late | Stage::Done) {
                        met[tag.class] += count;
                    }
                }
                return Ok(());
            }
            segment += 1;
            let next = calendar.segment(segment);
            journeys = self.tagged.chain.graph.carry(calendar.boundary(segment), &journeys, self.size(next.regime));
            (left, room) = (left - room, next.length);
        }
    }
}
