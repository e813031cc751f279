//! The state of the search for a roster, and the moves that bring it to where every condition holds.

use super::conditions::Conditions;
use super::entries::{Entries, Plan};
use super::ledger::{Ledger, Verdict, judge};
use super::runs::{Margin, Runs};
use crate::source::Diagnostic;

/// Up to this many entries are few enough to move one by one.
pub const FEW: usize = 12;
const MOST_APPROACHES: usize = 16;
const MOST_REPAIRS: usize = 64;
/// A condition that has been missed so often in a row gets help from the neighbouring entries too.
const STUBBORN: usize = 4;

pub struct Search<'a> {
    pub entries: &'a Entries<'a>,
    pub conditions: &'a Conditions,
    pub runs: Runs<'a>,
    pub ledger: Ledger,
    pub plan: Plan,
    /// The limits, and the conditions that the costliest roster does not meet. Raising entries is no cure for these.
    pub is_aside: Vec<bool>,
    /// Whether the objective depends on no figure.
    pub has_fixed_cost: bool,
    /// Whether the last round of exchanges showed that moving one from an entry to another gains nothing.
    pub is_balanced: bool,
}

/// Whether a repair may raise entries past the limits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Limits {
    Ignore,
    Keep,
}

/// How one entry closes in on its value.
#[derive(Clone, Copy)]
struct Stride {
    length: usize,
    was_up: Option<bool>,
    /// Moves in a row that went the same way; `None` once it has turned.
    streak: Option<usize>,
    is_done: bool,
}

impl<'a> Search<'a> {
    pub fn new(entries: &'a Entries<'a>, conditions: &'a Conditions, plan: Plan) -> Result<Self, Diagnostic> {
        let mut runs = Runs::new(entries, conditions, &plan)?;
        let first = runs.run(&plan, runs.lengths[0])?;
        let evaluation = match &runs.all[first].trial {
            Ok(trial) => &trial.evaluation,
            Err(error) => return Err(error.clone()),
        };
        let ledger = Ledger::new(entries, conditions, &evaluation.model, &evaluation.solution);
        let (is_aside, has_fixed_cost) =
            (conditions.0.iter().map(|own| own.is_limit).collect(), entries.fixed_cost(&plan).is_some());
        Ok(Self { entries, conditions, runs, ledger, plan, is_aside, has_fixed_cost, is_balanced: false })
    }

    pub fn costliest(&self) -> Plan {
        (0..self.entries.count()).map(|entry| self.entries.top(entry)).collect()
    }

    /// Whether the objective depends on figures, and a budget keeps the entries from all being high.
    pub fn has_budget(&self) -> bool {
        !self.has_fixed_cost && self.entries.excess(&self.costliest()) > 0.0
    }

    /// The conditions that the search works on.
    pub fn active(&self) -> Vec<usize> {
        (0..self.is_aside.len()).filter(|&condition| !self.is_aside[condition]).collect()
    }

    /// Finds the conditions that even the costliest roster misses. Such a one may be a floor on utilization,
    /// which the cheapest roster meets best, so it is judged only at the end.
    pub fn set_aside(&mut self) -> Result<(), Diagnostic> {
        let (top, longest) = (self.costliest(), self.runs.longest());
        for length in self.runs.lengths.clone() {
            let index = self.runs.run(&top, length)?;
            let run = &self.runs.all[index];
            let verdicts: Vec<_> = run.margins.iter().map(|own| judge(own, run.length, longest, longest)).collect();
            let is_open = |(verdict, margin): (&Option<Verdict>, &Margin)| verdict.is_none() && !margin.is_vacuous;
            for (condition, verdict) in verdicts.iter().enumerate().skip(1) {
                self.is_aside[condition] =
                    self.conditions.0[condition].is_limit || verdict.is_some_and(|verdict| verdict != Verdict::Met);
            }
            if !verdicts.iter().zip(&run.margins).skip(1).any(is_open) {
                break;
            }
        }
        Ok(())
    }

    /// Moves all entries at once: up if a condition of their steps is missed, and otherwise down. A stride
    /// doubles until its entry turns, and halves from then on.
    pub fn approach(&mut self, length: u64, is_close: bool) -> Result<(), Diagnostic> {
        let stride = |&position: &usize| {
            let length = if is_close { 1 } else { (position.isqrt() / 2).max(1) };
            Stride { length, was_up: None, streak: Some(0), is_done: false }
        };
        let mut strides: Vec<Stride> = self.plan.iter().map(stride).collect();
        for _ in 0..MOST_APPROACHES {
            let (index, can_rise) = (self.runs.run(&self.plan, length)?, self.can_rise(Limits::Ignore));
            let (run, mut is_short) = (&self.runs.all[index], vec![false; self.plan.len()]);
            for (condition, margin) in run.margins.iter().enumerate().filter(|&(own, _)| !self.is_aside[own]) {
                if judge(margin, run.length, length, self.runs.longest()) != Some(Verdict::Met) {
                    self.helpers(condition, false, &can_rise).into_iter().for_each(|entry| is_short[entry] = true);
                }
            }
            for (entry, stride) in strides.iter_mut().enumerate().filter(|(_, stride)| !stride.is_done) {
                self.plan[entry] = stride.advance(self.plan[entry], self.entries.top(entry), is_short[entry]);
            }
            // The last few are not worth a run of their own.
            if strides.iter().filter(|stride| !stride.is_done).count() <= strides.len() / 16 {
                break;
            }
        }
        Ok(())
    }

    fn can_rise(&self, limits: Limits) -> Vec<bool> {
        (0..self.plan.len()).map(|entry| self.raised(entry, limits).is_some()).collect()
    }

    fn raised(&self, entry: usize, limits: Limits) -> Option<Plan> {
        self.entries.moved(&self.plan, entry, 1).filter(|other| limits == Limits::Ignore || self.keeps_limits(other))
    }

    /// Whether another plan breaks the limits by no more than the present one.
    pub fn keeps_limits(&self, other: &[usize]) -> bool {
        let excess = self.entries.excess(other);
        excess == 0.0 || excess <= self.entries.excess(&self.plan)
    }

    /// The entries that could be raised to mend a condition: those of its own step, or else those near it, or
    /// else any. `is_stubborn` passes over the first kind.
    fn helpers(&self, condition: usize, is_stubborn: bool, can_rise: &[bool]) -> Vec<usize> {
        let open = || (0..self.plan.len()).filter(|&entry| can_rise[entry]);
        let step = self.conditions.0[condition].step.filter(|_| !is_stubborn);
        let own = open().filter(|&entry| step.is_some_and(|step| self.entries.list[entry].steps.contains(&step)));
        let near = open().filter(|&entry| self.ledger.is_near(condition, entry));
        let kinds: [Vec<usize>; 3] = [own.collect(), near.collect(), open().collect()];
        kinds.into_iter().find(|kind| !kind.is_empty()).unwrap_or_default()
    }

    pub fn verdict(&self, condition: usize, plan: &[usize], length: u64) -> Option<Verdict> {
        self.ledger.verdict(&self.runs, condition, plan, length)
    }

    /// Raises entries until every condition is known to hold, or none can be raised.
    pub fn repair(&mut self, length: u64, limits: Limits) -> Result<(), Diagnostic> {
        let mut misses = vec![0; self.is_aside.len()];
        for round in 0..MOST_REPAIRS {
            let verdicts: Vec<_> =
                self.active().into_iter().map(|own| (own, self.verdict(own, &self.plan, length))).collect();
            let missed = verdicts.iter().filter(|(_, verdict)| verdict.is_some_and(|verdict| verdict != Verdict::Met));
            let (mut is_raised, can_rise) = (vec![false; self.plan.len()], self.can_rise(limits));
            for &(condition, _) in missed {
                misses[condition] += 1;
                let is_stubborn = misses[condition] > STUBBORN;
                let mut helpers = self.helpers(condition, is_stubborn, &can_rise);
                if !is_stubborn && self.conditions.0[condition].step.is_some() {
                    // Of shifts that overlap, one will do.
                    let raised = helpers.iter().copied().find(|&entry| is_raised[entry]);
                    helpers = raised.or(helpers.last().copied()).into_iter().collect();
                } else if !is_stubborn && helpers.len() > FEW {
                    helpers = helpers.into_iter().skip(round % STUBBORN).step_by(STUBBORN).collect();
                }
                helpers.into_iter().for_each(|entry| is_raised[entry] = true);
            }
            if is_raised.contains(&true) {
                for entry in (0..is_raised.len()).filter(|&entry| is_raised[entry]) {
                    self.plan = self.raised(entry, limits).unwrap_or_else(|| self.plan.clone());
                }
            } else if verdicts.iter().any(|(_, own)| own.is_none()) && self.runs.find(&self.plan, length).is_none() {
                self.runs.run(&self.plan, length)?;
            } else {
                break;
            }
        }
        Ok(())
    }
}

impl Stride {
    /// The entry's next position.
    fn advance(&mut self, position: usize, top: usize, is_up: bool) -> usize {
        if self.was_up == Some(!is_up) {
            // After a turn on a stride of one, the higher of the two positions is the answer.
            self.is_done = self.length == 1;
            (self.length, self.streak) = (self.length.div_ceil(2), None);
        } else if let Some(streak) = &mut self.streak {
            *streak += 1;
            self.length *= if *streak > 2 { 2 } else { 1 };
        }
        self.was_up = Some(is_up);
        let next = match (is_up, self.is_done) {
            (true, _) => (position + self.length).min(top),
            (false, false) => position.saturating_sub(self.length),
            (false, true) => position,
        };
        self.is_done |= next == position;
        next
    }
}
