//! The designs along one input, with all that is known about them.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::design::{Design, Prospect, Score};
use super::interval::Interval;
use super::series::{Series, Shape};
use super::trial::Trial;
use crate::ir::FigureKey;
use crate::solve::Evidence;
use crate::source::Diagnostic;

/// The load of a design that is stable, and of one that is not. The gap tells them apart as a trend.
const STABLE: Interval = Interval { low: 0.0, high: 0.5 };
const UNSTABLE: Interval = Interval { low: 1.0, high: 2.0 };

#[derive(Debug, Clone, Copy)]
pub struct Verdict {
    pub is_stable: bool,
    /// False if it is only the likelier one.
    pub is_sure: bool,
}

/// One position on a line.
#[derive(Default)]
pub struct Slot {
    pub is_valid: bool,
    /// Present unless the design is invalid, or a closed form has settled it.
    pub design: Option<Design>,
    /// Present once the design is settled, by a closed form or by a trial.
    pub score: Option<Score>,
    pub stability: Option<Verdict>,
    /// What a closed form that cannot settle it makes of its stability.
    pub seems_stable: Option<bool>,
    /// Whether an approximation settled it, because that was the method asked for.
    pub is_approximate: bool,
}

#[derive(Default)]
pub struct Line {
    /// Its point in the grid of lines.
    pub index: usize,
    pub slots: Vec<Slot>,
    /// The best design by a closed form that settles nothing.
    pub guess: Option<(usize, Score)>,
    /// The figures that the designs are judged by, each with its shape if a closed form gives one.
    pub shapes: FxHashMap<FigureKey, Option<Shape>>,
    pub load_shape: Option<Shape>,
    /// The positions at which the model changes by a jump, across which nothing is inferred.
    pub breaks: Vec<usize>,
    /// How far evidence carries for a figure without a shape.
    pub reach: usize,
    /// The position of the first trial.
    pub start: Option<usize>,
    pub trials: BTreeMap<usize, Trial>,
    /// The designs that no method could evaluate, or that deadlock.
    pub failures: BTreeMap<usize, Diagnostic>,
}

impl Line {
    pub fn record(&mut self, position: usize, trial: Trial) {
        let (slot, solution) = (&mut self.slots[position], &trial.evaluation.solution);
        slot.score = Some(trial.score);
        if solution.evidence != Evidence::Undecided {
            slot.stability = Some(Verdict { is_stable: solution.stable, is_sure: true });
        } else if trial.is_close() && slot.stability.is_none() {
            // A design so near its limit that it has no figures counts as past it.
            slot.stability = Some(Verdict { is_stable: trial.score.shortfall < f64::MAX, is_sure: false });
        }
        self.trials.insert(position, trial);
    }

    /// The settled design that is best, or comes closest. Of equals, the first.
    pub fn leader(&self) -> Option<(usize, Score)> {
        let settled = self.slots.iter().enumerate().filter_map(|(position, slot)| Some((position, slot.score?)));
        settled.reduce(|best, other| if other.1.beats(best.1) { other } else { best })
    }

    /// The stretches between the breaks.
    fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = [0].into_iter().chain(self.breaks.iter().copied());
        starts.zip(self.breaks.iter().copied().chain([self.slots.len()])).map(|(start, end)| start..end)
    }

    fn loads(&self, stretch: Range<usize>) -> Series<'_> {
        let load = |position: usize| {
            Some((position, if self.slots[position].stability?.is_stable { STABLE } else { UNSTABLE }))
        };
        let known = stretch.filter_map(load).collect();
        Series { known, shape: self.load_shape.as_ref(), reach: self.reach, natural: STABLE.hull(UNSTABLE) }
    }

    /// For each position, whether it is known or inferred to be stable.
    pub fn stability(&self) -> Vec<Option<bool>> {
        let verdict = |load: Interval| {
            if load.high < UNSTABLE.low { Some(true) } else { (load.low > STABLE.high).then_some(false) }
        };
        let stretch = |stretch: Range<usize>| {
            let loads = self.loads(stretch.clone());
            stretch.map(move |position| verdict(loads.at(position)))
        };
        self.stretches().flat_map(stretch).collect()
    }

    /// The designs that are not settled, and whose prospect is `wanted` when each figure that was simulated is
    /// taken to lie within so many half-widths of its estimate.
    pub fn open(&self, half_widths: f64, wanted: impl Fn(usize, &Prospect) -> bool) -> Vec<usize> {
        let mut open = Vec::new();
        for stretch in self.stretches() {
            let unsettled = stretch.clone().filter(|&position| self.slots[position].score.is_none());
            let mut designs =
                unsettled.filter_map(|position| Some((position, self.slots[position].design.as_ref()?))).peekable();
            if designs.peek().is_none() {
                continue;
            }
            let loads = self.loads(stretch.clone());
            let figures: FxHashMap<_, _> =
                self.shapes.keys().map(|&key| (key, self.series(key, stretch.clone(), half_widths))).collect();
            for (position, design) in designs.filter(|&(position, _)| loads.at(position).low <= STABLE.high) {
                let range = |key| figures.get(&key).map_or(Interval::natural(key), |series| series.at(position));
                if wanted(position, &design.prospect(range)) {
                    open.push(position);
                }
            }
        }
        open
    }

    /// What the other designs allow one that has no figures of its own.
    pub fn prospect(&self, position: usize, design: &Design) -> Prospect {
        let stretch = self.stretches().find(|stretch| stretch.contains(&position)).unwrap_or(0..0);
        design.prospect(|key| match self.shapes.contains_key(&key) {
            true => self.series(key, stretch.clone(), 1.0).at(position),
            false => Interval::natural(key),
        })
    }

    fn series(&self, key: FigureKey, stretch: Range<usize>, half_widths: f64) -> Series<'_> {
        // A design that stayed too close to call counts at its estimates, or its neighbours would be run as long.
        let known = self.trials.range(stretch).filter(|(_, trial)| trial.evaluation.solution.stable).filter_map(
            |(&position, trial)| Some((position, trial.range(key, if trial.is_close() { 0.0 } else { half_widths })?)),
        );
        let shape = self.shapes[&key].as_ref();
        Series { known: known.collect(), shape, reach: self.reach, natural: Interval::natural(key) }
    }
}

/// The next of the `open` positions to evaluate. It lies next to `anchor` at first, further out the further the
/// search has come from its `start`, and at most half way to the next of the `tried`. All are ascending.
pub fn next_position(open: &[usize], tried: &[usize], anchor: usize, start: usize) -> Option<usize> {
    let nearest = |target: usize, among: &[usize]| among.iter().rev().copied().min_by_key(|own| own.abs_diff(target));
    let first = nearest(anchor, open)?;
    let next = tried.partition_point(|&position| position < first);
    let (below, above) = (next.checked_sub(1).map(|index| tried[index]), tried.get(next).copied());
    let Some(base) = (if first >= anchor { below } else { above }) else { return Some(first) };
    let stride = base.abs_diff(start).max(start / 50).max(1);
    let stride = below.zip(above).map_or(stride, |(below, above)| stride.min((above - below) / 2));
    let target = if first >= anchor { base + stride } else { base.saturating_sub(stride) };
    let gap = open.partition_point(|&own| Some(own) <= below)
        ..open.partition_point(|&own| above.is_none_or(|above| own < above));
    nearest(target, &open[gap])
}
