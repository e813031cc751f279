//! The moves that raise one entry to lower others.

use super::moves::Comparison;
use super::search::{FEW, Search};
use crate::source::Diagnostic;
use crate::study::size::request::Fewer;

/// Exchanges stop when only this share of the effort is left: early where they are a luxury, and late where a
/// budget makes them the only way forward.
const RESERVE: f64 = 0.5;
const RESERVE_UNDER_BUDGET: f64 = 0.1;

impl Search<'_> {
    /// Says whether an exchange paid.
    pub fn exchange(&mut self, length: u64) -> Result<bool, Diagnostic> {
        match (self.plan.len() <= FEW, self.has_budget()) {
            (true, has_budget) => self.try_all(length, has_budget),
            (false, true) => self.try_promising(length),
            (false, false) => Ok(false),
        }
    }

    /// Raises each entry to lower each one or two of the others.
    fn try_all(&mut self, length: u64, has_budget: bool) -> Result<bool, Diagnostic> {
        let reserve = if has_budget { RESERVE_UNDER_BUDGET } else { RESERVE };
        let (entries, count) = (self.entries, self.plan.len());
        self.is_balanced = true;
        for raised in 0..count {
            let Some(higher) = entries.moved(&self.plan, raised, 1) else { continue };
            let others = || (0..count).filter(move |&other| other != raised);
            let singles: Vec<_> = others().filter_map(|own| Some((own, entries.moved(&higher, own, -1)?))).collect();
            let pairs = singles.iter().flat_map(|(first, plan)| {
                // Giving up a second one only leaves a budget unspent, unless the raised entry is the dearer.
                let seconds = if has_budget && entries.excess(plan) == 0.0 { 0..0 } else { *first..count };
                seconds.filter(|&second| second != raised).filter_map(|second| entries.moved(plan, second, -1))
            });
            for other in singles.iter().map(|(_, plan)| plan.clone()).chain(pairs) {
                if self.runs.left() > reserve && self.try_plan(other.clone(), length)? {
                    return Ok(true);
                }
                self.is_balanced &= self.is_worse(&other);
                if self.runs.left() <= reserve && !self.is_balanced {
                    return Ok(false);
                }
            }
        }
        Ok(false)
    }

    /// Measures what one more and one fewer of each entry does to the objective, and moves one from where it is
    /// worth least to where it is worth most, down both lists for as long as that promises a gain.
    fn try_promising(&mut self, length: u64) -> Result<bool, Diagnostic> {
        self.is_balanced = false;
        let before = self.plan.clone();
        let (Some(raised), Some(lowered)) = (self.changes(1, length)?, self.changes(-1, length)?) else {
            return Ok(false);
        };
        let mut is_balanced = !self.runs.is_simulated();
        for ((gain, up), (loss, down)) in raised.into_iter().zip(lowered) {
            let other = self.entries.moved(&self.plan, up, 1).and_then(|plan| self.entries.moved(&plan, down, -1));
            let Some(other) = other.filter(|_| gain + loss < 0.0) else { break };
            is_balanced &= !self.try_plan(other.clone(), length)? && self.is_worse(&other);
        }
        self.is_balanced = is_balanced;
        Ok(self.plan != before)
    }

    /// The change in cost from moving each entry that can move, lowest first. `None` if the effort runs out.
    fn changes(&mut self, by: isize, length: u64) -> Result<Option<Vec<(f64, usize)>>, Diagnostic> {
        let (plan, mut changes) = (self.plan.clone(), Vec::new());
        let own = self.cost(&plan, length)?;
        for entry in 0..plan.len() {
            let Some(other) = self.entries.moved(&plan, entry, by) else { continue };
            if self.runs.left() <= RESERVE_UNDER_BUDGET && self.runs.find(&other, length).is_none() {
                return Ok(None);
            }
            changes.push((self.cost(&other, length)? - own, entry));
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Some(changes))
    }

    fn cost(&mut self, plan: &[usize], length: u64) -> Result<f64, Diagnostic> {
        let run = self.runs.run(plan, length)?;
        Ok(self.runs.all[run].trial.as_ref().map_or(f64::INFINITY, |trial| trial.score.cost))
    }

    fn is_worse(&self, other: &[usize]) -> bool {
        matches!(self.compare(other, self.runs.longest()), Some(Comparison::Not(Fewer::Misses | Fewer::NotBetter)))
    }
}
