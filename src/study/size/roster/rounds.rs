//! The course of the search: a round for each length of run, and then a run of the answer itself.

use super::entries::Plan;
use super::search::{FEW, Limits, Search};
use crate::source::Diagnostic;

/// How often the last run may send the search back to work.
const MOST_ENDINGS: usize = 3;

impl Search<'_> {
    /// `alone` is a start that is probably within a position or two of the answer.
    pub fn run(&mut self, alone: Option<Plan>) -> Result<(), Diagnostic> {
        let mut is_close = alone.is_some();
        self.plan = alone.unwrap_or_else(|| self.plan.clone());
        if self.has_budget() {
            self.entries.fill(&mut self.plan);
        }
        let is_stepwise = self.entries.count() > FEW && self.conditions.0.iter().any(|own| own.step.is_some());
        let lengths = self.runs.lengths.clone();
        for (round, &length) in lengths.iter().enumerate() {
            let is_last = round + 1 == lengths.len() || !self.runs.is_simulated();
            let is_rough = is_stepwise && self.has_fixed_cost && !is_last;
            if self.has_fixed_cost && round == 0 || is_rough {
                self.approach(length, is_close)?;
                is_close = true;
            }
            if !is_rough {
                self.repair(length, Limits::Ignore)?;
                self.improve(length)?;
                if self.entries.excess(&self.plan) > 0.0 {
                    self.entries.fit(&mut self.plan);
                    self.repair(length, Limits::Keep)?;
                    self.improve(length)?;
                }
            }
        }
        // The shortest runs confirm nothing, however clear they look.
        let least = lengths[lengths.len().saturating_sub(2)];
        let used = self.runs.all.iter().filter_map(|run| run.length).fold(least, u64::max);
        for _ in 0..MOST_ENDINGS {
            let before = self.plan.clone();
            self.confirm(used)?;
            if self.plan == before {
                return Ok(());
            }
            self.improve(self.runs.longest())?;
        }
        self.confirm(used)
    }

    /// Runs the plan itself, and mends it until that run and the ledger agree that it meets every condition.
    fn confirm(&mut self, length: u64) -> Result<(), Diagnostic> {
        while self.runs.find(&self.plan, length).is_none() {
            self.runs.run(&self.plan, length)?;
            self.repair(self.runs.longest(), Limits::Keep)?;
        }
        self.repair(self.runs.longest(), Limits::Keep)
    }
}
