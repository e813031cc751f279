//! What the runs so far say about a roster, which need not have been run itself.
//!
//! Two things are assumed. More of an entry never harms a condition. And one unit more or less of an entry
//! hardly matters to a condition on a step that lies several response times away.

use super::conditions::Conditions;
use super::entries::Entries;
use super::runs::{Margin, Run, Runs};
use crate::ir::{Model, Scope, SystemFigure};
use crate::solve::Solution;

/// An entry reaches this many response times beyond its own steps.
const REACH: f64 = 4.0;
/// A short run decides a condition by a gap of this many half-widths, which allows for the many looks.
const CLEAR_GAP: f64 = 1.5;
/// The share of a condition's sides by which distant entries are allowed to have moved an exact figure.
const DISTANT_EFFECT: f64 = 0.002;

/// Where runs disagree, the later counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// The estimate meets it, but by less than the longest run's interval.
    Narrow,
    Met,
    /// The estimate misses it, but by less than its interval.
    Short,
    Missed,
}

pub struct Ledger {
    /// For each condition, whether each entry can move it.
    near: Vec<Vec<bool>>,
}

impl Ledger {
    /// `solution` gives the response times of a typical roster.
    pub fn new(entries: &Entries, conditions: &Conditions, model: &Model, solution: &Solution) -> Self {
        let steps = model.timeline.map_or(1, |timeline| timeline.steps);
        let responses = (0..steps).filter_map(|step| solution.value(Scope::of_step(step).key(SystemFigure::Response)));
        let reach = match (model.timeline, responses.reduce(f64::max)) {
            (Some(timeline), Some(response)) => ((REACH * response / timeline.step).ceil() as usize).clamp(1, steps),
            _ => steps,
        };
        let is_cyclic = model.timeline.is_some_and(|timeline| timeline.horizon.is_none());
        let distance = |a: usize, b: usize| a.abs_diff(b).min(if is_cyclic { steps - a.abs_diff(b) } else { steps });
        let near = conditions.0.iter().map(|condition| {
            let is_near = |own: &[usize]| {
                condition.step.is_none_or(|step| own.is_empty() || own.iter().any(|&own| distance(own, step) <= reach))
            };
            entries.list.iter().map(|entry| is_near(&entry.steps)).collect()
        });
        Self { near: near.collect() }
    }

    pub fn is_near(&self, condition: usize, entry: usize) -> bool {
        self.near[condition][entry]
    }

    /// What is known of a condition in a plan, by the standard of runs of `length`.
    pub fn verdict(&self, runs: &Runs, condition: usize, plan: &[usize], length: u64) -> Option<Verdict> {
        let own_length = runs.all.iter().filter(|run| run.plan == plan).filter_map(|run| run.length).max();
        let verdict = |run: &Run| {
            let margin = run.margins.get(condition)?;
            let verdict = judge(margin, run.length, length, runs.longest())?;
            // A roster that is invalid or deadlocks says nothing about any other.
            let is_distant = match verdict {
                _ if run.trial.is_err() => (run.plan == plan).then_some(false)?,
                // A short run may have seen no long queue by luck, so a longer run of the plan itself overrules it.
                Verdict::Met if run.length.is_some() && run.length < own_length => return None,
                Verdict::Met => self.is_at_most(condition, &run.plan, plan)?,
                Verdict::Narrow | Verdict::Short | Verdict::Missed => self.is_at_most(condition, plan, &run.plan)?,
            };
            let is_slight = run.length.is_none() && margin.gap.abs() < DISTANT_EFFECT * margin.scale;
            (!(is_distant && is_slight)).then_some(verdict)
        };
        // A plan that was solved without noise needs no inference.
        let own = runs.all.iter().find(|run| run.length.is_none() && run.plan == plan);
        own.and_then(verdict).or_else(|| runs.all.iter().filter_map(verdict).max())
    }

    /// Whether `low` serves a condition no better than `high`: `None` if it may, and otherwise whether that rests
    /// on some entries being too far away to matter.
    fn is_at_most(&self, condition: usize, low: &[usize], high: &[usize]) -> Option<bool> {
        let mut higher = (0..low.len()).filter(|&entry| low[entry] > high[entry]).peekable();
        let is_distant = higher.peek().is_some();
        higher.all(|entry| !self.near[condition][entry] && low[entry] == high[entry] + 1).then_some(is_distant)
    }
}

/// The verdict of a run of length `own`, where runs of `length` are the standard.
pub fn judge(margin: &Margin, own: Option<u64>, length: u64, longest: u64) -> Option<Verdict> {
    if own.is_some_and(|own| own < length) {
        let is_clear = !margin.is_vacuous && margin.gap.abs() >= CLEAR_GAP * margin.noise;
        return is_clear.then_some(if margin.is_met { Verdict::Met } else { Verdict::Missed });
    }
    // Shorter runs aim at the margin that the longest will ask for.
    let last_noise = margin.noise * own.map_or(1.0, |own| (own as f64 / longest as f64).sqrt());
    Some(match margin.is_met {
        true if margin.gap >= last_noise => Verdict::Met,
        true => Verdict::Narrow,
        false if -margin.gap >= margin.noise => Verdict::Missed,
        false => Verdict::Short,
    })
}
