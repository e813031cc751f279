//! The moves that make a roster cheaper while it still meets every condition.

use super::entries::Plan;
use super::ledger::Verdict;
use super::search::{FEW, Search};
use crate::source::Diagnostic;
use crate::study::size::request::Fewer;
use crate::study::size::trial::noise_between;

/// Half-widths by which two simulated costs must differ, which allows for the repeated looks.
const CLEAR_GAP: f64 = 1.25;
/// Exchanges are a luxury, and stop when only this share of the budget is left.
const RESERVE: f64 = 0.5;

/// How another roster compares with the present one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Better,
    Not(Fewer),
}

impl Search<'_> {
    pub fn improve(&mut self, length: u64) -> Result<(), Diagnostic> {
        loop {
            if self.has_fixed_cost {
                self.trim(length)?;
            }
            let has_moved = self.descend(length)? || self.exchange(length)?;
            if !has_moved {
                return Ok(());
            }
        }
    }

    /// What is known about another plan, without running anything. `None` if that is not enough.
    pub fn compare(&self, other: &[usize], length: u64) -> Option<Comparison> {
        if self.has_fixed_cost {
            let is_lower = other.iter().sum::<usize>() < self.plan.iter().sum();
            let costs = self.entries.fixed_cost(other).zip(self.entries.fixed_cost(&self.plan));
            if !costs.is_some_and(|(other, own)| other < own || other == own && is_lower) {
                return Some(Comparison::Not(Fewer::NotBetter));
            }
        }
        match (self.meets(other, length), if self.has_fixed_cost { None } else { self.by_cost(other, length) }) {
            (Some(Verdict::Missed), _) => Some(Comparison::Not(Fewer::Misses)),
            (_, Some(Comparison::Not(why))) => Some(Comparison::Not(why)),
            (Some(Verdict::Narrow | Verdict::Short), _) => Some(Comparison::Not(Fewer::TooClose)),
            (Some(Verdict::Met), by_cost) if self.has_fixed_cost || by_cost.is_some() => Some(Comparison::Better),
            (Some(Verdict::Met) | None, _) => None,
        }
    }

    /// The worst verdict on the conditions that the change to another plan can move.
    fn meets(&self, other: &[usize], length: u64) -> Option<Verdict> {
        let changed: Vec<usize> = (0..other.len()).filter(|&entry| other[entry] != self.plan[entry]).collect();
        let moved =
            self.active().into_iter().filter(|&own| changed.iter().any(|&entry| self.ledger.is_near(own, entry)));
        let verdicts: Vec<_> = moved.map(|condition| self.verdict(condition, other, length)).collect();
        let missed = verdicts.iter().flatten().copied().filter(|&verdict| verdict != Verdict::Met).max();
        missed.or((!verdicts.contains(&None)).then_some(Verdict::Met))
    }

    /// Compares costs that depend on figures, by the longest runs that both plans have.
    fn by_cost(&self, other: &[usize], length: u64) -> Option<Comparison> {
        let both = |&own: &u64| Some((own, self.runs.find(other, own)?, self.runs.find(&self.plan, own)?));
        let (shared, theirs, ours) = self.runs.lengths.iter().rev().find_map(both)?;
        let (Ok(theirs), Ok(ours)) = (&self.runs.all[theirs].trial, &self.runs.all[ours].trial) else {
            return Some(Comparison::Not(Fewer::MayDo));
        };
        let (gain, noise) = (ours.score.cost - theirs.score.cost, noise_between(Some(theirs), Some(ours)));
        match gain {
            _ if gain > CLEAR_GAP * noise => Some(Comparison::Better),
            _ if gain.is_nan() || -gain >= CLEAR_GAP * noise => Some(Comparison::Not(Fewer::NotBetter)),
            _ => (shared >= length).then_some(Comparison::Not(Fewer::TooClose)),
        }
    }

    /// Runs another plan, for longer and longer up to `length`, and takes it if it turns out better.
    fn try_plan(&mut self, other: Plan, length: u64) -> Result<bool, Diagnostic> {
        for own in self.runs.lengths.clone().into_iter().filter(|&own| own <= length) {
            if self.compare(&other, length).is_some() || self.runs.left() <= 0.0 {
                break;
            }
            self.runs.run(&other, own)?;
            if !self.has_fixed_cost {
                self.runs.run(&self.plan, own)?;
            }
        }
        let is_better = self.compare(&other, length) == Some(Comparison::Better);
        if is_better {
            self.plan = other;
        }
        Ok(is_better)
    }

    /// Lowers every entry that can be. Entries that share no condition are tried in the same run.
    fn trim(&mut self, length: u64) -> Result<(), Diagnostic> {
        // Taking turns keeps the first entries from using up all the slack.
        let mut turn = 0;
        loop {
            let mut unknown = Vec::new();
            for entry in (turn..self.plan.len()).chain(0..turn) {
                while let Some(lower) = self.entries.moved(&self.plan, entry, -1) {
                    match self.compare(&lower, length) {
                        Some(Comparison::Better) => self.plan = lower,
                        known => {
                            unknown.extend(known.is_none().then_some(entry));
                            break;
                        }
                    }
                }
            }
            if unknown.is_empty() || self.runs.left() <= 0.0 {
                return Ok(());
            }
            let (first, mut together) = (unknown[0], self.plan.clone());
            self.group(&unknown).into_iter().for_each(|entry| together[entry] -= 1);
            let mut alone = self.plan.clone();
            alone[first] -= 1;
            for plan in [together, alone.clone()] {
                if self.compare(&alone, length).is_none() {
                    self.runs.run(&plan, length)?;
                }
            }
            if self.compare(&alone, length).is_none() {
                return Ok(());
            }
            turn = (first + 1) % self.plan.len();
            if self.compare(&alone, length) == Some(Comparison::Better) {
                self.plan = alone;
            }
        }
    }

    /// The first of some entries, and as many others as share no condition on a step.
    fn group(&self, entries: &[usize]) -> Vec<usize> {
        let stepwise: Vec<_> = self.active().into_iter().filter(|&own| self.conditions.0[own].step.is_some()).collect();
        let (mut is_taken, mut group) = (vec![false; self.is_aside.len()], Vec::new());
        for &entry in entries {
            let near: Vec<_> = stepwise.iter().copied().filter(|&own| self.ledger.is_near(own, entry)).collect();
            if group.is_empty() || !stepwise.is_empty() && near.iter().all(|&condition| !is_taken[condition]) {
                near.into_iter().for_each(|condition| is_taken[condition] = true);
                group.push(entry);
            }
        }
        group
    }

    /// Moves entries either way, all together and one by one, for as long as that lowers the cost. Says
    /// whether it did.
    fn descend(&mut self, length: u64) -> Result<bool, Diagnostic> {
        let (before, entries) = (self.plan.clone(), self.entries);
        // Under a fixed cost, `trim` has tried the way down.
        let ways: &[isize] = if self.has_fixed_cost { &[1] } else { &[-1, 1] };
        for &by in ways {
            let shifted = |plan: &Plan| -> Plan {
                (0..plan.len()).map(|entry| plan[entry].saturating_add_signed(by).min(entries.top(entry))).collect()
            };
            while shifted(&self.plan) != self.plan && self.try_plan(shifted(&self.plan), length)? {}
        }
        for (entry, &by) in (0..before.len()).flat_map(|entry| ways.iter().map(move |by| (entry, by))) {
            while let Some(other) = entries.moved(&self.plan, entry, by)
                && self.try_plan(other, length)?
            {}
        }
        Ok(self.plan != before)
    }

    /// Among few entries, raises one to lower one or two others. Says whether that paid.
    fn exchange(&mut self, length: u64) -> Result<bool, Diagnostic> {
        let (entries, count) = (self.entries, self.plan.len());
        for raised in (0..count).filter(|_| count <= FEW) {
            let Some(higher) = entries.moved(&self.plan, raised, 1) else { continue };
            let others = || (0..count).filter(move |&other| other != raised);
            let singles: Vec<_> = others().filter_map(|own| Some((own, entries.moved(&higher, own, -1)?))).collect();
            let pairs = singles.iter().flat_map(|(first, plan)| {
                others().filter(move |second| second >= first).filter_map(|second| entries.moved(plan, second, -1))
            });
            for other in singles.iter().map(|(_, plan)| plan.clone()).chain(pairs) {
                if self.runs.left() <= RESERVE {
                    return Ok(false);
                }
                if self.try_plan(other, length)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
