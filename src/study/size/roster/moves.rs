//! The moves that make a roster cheaper while it still meets every condition.

use super::entries::Plan;
use super::ledger::Verdict;
use super::search::Search;
use crate::source::Diagnostic;
use crate::study::size::request::Fewer;
use crate::study::size::trial::noise_between;

/// Half-widths by which two simulated costs must differ, which allows for the repeated looks.
const CLEAR_GAP: f64 = 1.25;
/// Runs of unlike lengths may rank some plans in a circle, so the rounds of moves are bounded.
const MOST_ROUNDS: usize = 1000;

/// How another roster compares with the present one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Better,
    Not(Fewer),
}

impl Search<'_> {
    pub fn improve(&mut self, length: u64) -> Result<(), Diagnostic> {
        for _ in 0..MOST_ROUNDS {
            if self.has_fixed_cost {
                self.trim(length)?;
            }
            // Under a budget, an exchange is far likelier to pay than giving something up.
            let has_moved =
                self.has_budget() && self.exchange(length)? || self.descend(length)? || self.exchange(length)?;
            if !has_moved {
                break;
            }
        }
        Ok(())
    }

    /// What is known about another plan, without running anything. `None` if that is not enough.
    pub fn compare(&self, other: &[usize], length: u64) -> Option<Comparison> {
        if !self.keeps_limits(other) {
            return Some(Comparison::Not(Fewer::Misses));
        }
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

    /// Compares costs that depend on figures, by the longest runs that both plans have. Coming nearer to a
    /// condition that was set aside counts for more than any cost.
    fn by_cost(&self, other: &[usize], length: u64) -> Option<Comparison> {
        let both = |&own: &u64| Some((own, self.runs.find(other, own)?, self.runs.find(&self.plan, own)?));
        let (shared, theirs, ours) = self.runs.lengths.iter().rev().find_map(both)?;
        let (their_lack, our_lack) = (self.lack(theirs), self.lack(ours));
        if their_lack != our_lack {
            return Some(if their_lack < our_lack { Comparison::Better } else { Comparison::Not(Fewer::Misses) });
        }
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

    /// The shares by which a run misses the conditions that were set aside, added up.
    fn lack(&self, run: usize) -> f64 {
        let lack = |condition: usize| match self.runs.all[run].margins.get(condition) {
            Some(margin) if margin.is_met => 0.0,
            Some(margin) => -margin.gap / margin.scale.max(f64::MIN_POSITIVE) + f64::EPSILON,
            None => f64::INFINITY,
        };
        (0..self.is_aside.len()).filter(|&own| self.is_aside[own] && !self.conditions.0[own].is_limit).map(lack).sum()
    }

    /// Runs another plan, for longer and longer up to `length`, and takes it if it turns out better.
    pub fn try_plan(&mut self, other: Plan, length: u64) -> Result<bool, Diagnostic> {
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
}
