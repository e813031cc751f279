//! The answer of a roster's search, and how far it can be trusted.

use super::alone::Staffing;
use super::ledger::Verdict;
use super::moves::Comparison;
use super::runs::Run;
use super::search::Search;
use crate::solve::{Figure, Message};
use crate::source::{Diagnostic, wording};
use crate::study::evaluation::Point;
use crate::study::size::request::{Alone, Certainty, Fewer, Roster, RosterEntry, Sizing, Subject};

impl Search<'_> {
    pub fn account(mut self, alone: Option<Staffing>) -> Result<Sizing, Diagnostic> {
        let entries = self.entries;
        let mut sizing = Sizing {
            subject: Subject::Lists(entries.lists()),
            objective: entries.request.objective,
            ..Sizing::default()
        };
        let mut last = self.longest_run(&self.plan.clone())?;
        let is_met = self.runs.all[last].trial.as_ref().is_ok_and(|trial| trial.score.is_met());
        if !is_met {
            let top = self.longest_run(&self.costliest())?;
            let miss = |run: usize, own: usize| Some(-self.runs.all[run].margins.get(own).filter(|it| !it.is_met)?.gap);
            // Where the costliest roster misses by more, the entries are not too low.
            let is_short = |own: usize| miss(last, own).zip(miss(top, own)).is_some_and(|(last, top)| top <= last);
            if (0..self.is_aside.len()).any(is_short) {
                (last, self.plan) = (top, self.costliest());
                sizing.notes.push("Even the costliest value of every entry is not enough.".into());
            } else {
                sizing.notes.push("The search moves few entries at a time, so a roster may yet exist.".into());
            }
        }
        let alone = alone.filter(|_| is_met);
        let compared = alone.as_ref().map(|alone| self.fare(alone)).transpose()?.flatten();
        let run = &self.runs.all[last];
        let mut evaluation = run.trial.as_ref().map_err(Clone::clone)?.evaluation.clone();
        if let Some(simulation) = evaluation.solution.simulation {
            let (runs, customers) = (wording::counted(self.runs.all.len(), "run"), simulation.customers as usize);
            evaluation.solution.trust = format!(
                "The search took {runs}; these figures are from one of {} customers.",
                wording::grouped(customers)
            );
        }
        let point = Point { at: entries.settings(&self.plan), result: Ok(evaluation) };

        let mut requirements: Vec<usize> =
            self.conditions.0.iter().filter_map(|condition| condition.step.and(condition.requirement)).collect();
        requirements.dedup();
        let entry = |index: usize| RosterEntry {
            name: entries.list[index].name.clone(),
            value: entries.value(index, self.plan[index]).clone(),
            steps: entries.list[index].steps.clone(),
            figures: requirements.iter().map(|&requirement| self.worst(run, index, requirement)).collect(),
            alone: alone.as_ref().and_then(|alone| Some(entries.value(index, alone.positions[index]?).clone())),
            fewer: if is_met { self.standing(index, -1) } else { Fewer::NotBetter },
        };
        let roster = Roster { entries: (0..entries.count()).map(entry).collect(), requirements, alone: compared };
        sizing.certainty = if is_met { self.notes(run, &roster, &mut sizing.notes) } else { Certainty::Approximate };
        Ok(Sizing { best: is_met.then(|| point.clone()), neighbours: vec![point], roster: Some(roster), ..sizing })
    }

    fn longest_run(&mut self, plan: &[usize]) -> Result<usize, Diagnostic> {
        let found = self.runs.lengths.iter().rev().find_map(|&length| self.runs.find(plan, length));
        found.map_or_else(|| self.runs.run(plan, self.runs.lengths[0]), Ok)
    }

    /// How the roster that staffs each step alone fares over the real timeline.
    fn fare(&mut self, alone: &Staffing) -> Result<Option<Alone>, Diagnostic> {
        let Some(plan) = alone.plan() else { return Ok(None) };
        let lengths = &self.runs.lengths;
        let known = self.runs.find(&plan, self.runs.longest());
        let length = lengths[lengths.len().saturating_sub(2)];
        let index = known.map_or_else(|| self.runs.run(&plan, length), Ok)?;
        let margins = &self.runs.all[index].margins;
        let missed = margins.iter().zip(&self.conditions.0).filter(|(own, _)| !own.is_met && -own.gap >= own.noise);
        let mut missed_steps: Vec<usize> = missed.clone().filter_map(|(_, condition)| condition.step).collect();
        missed_steps.sort_unstable();
        missed_steps.dedup();
        Ok(Some(Alone { is_exponential: alone.is_exponential, misses: missed.count() > 0, missed_steps }))
    }

    /// The figure of a requirement in the step of an entry that comes nearest to missing it.
    fn worst(&self, run: &Run, entry: usize, requirement: usize) -> Option<Figure> {
        let is_own = |&index: &usize| {
            let condition = self.conditions.0[index];
            condition.requirement == Some(requirement)
                && condition.step.is_some_and(|step| self.entries.list[entry].steps.contains(&step))
                && !run.margins[index].is_vacuous
        };
        let worst =
            (1..run.margins.len()).filter(is_own).min_by(|&a, &b| run.margins[a].gap.total_cmp(&run.margins[b].gap))?;
        let outcome = run.outcomes[worst - 1];
        if self.conditions.0[worst].is_left { outcome.left } else { outcome.right }
    }

    /// What is known about the plan with one entry moved.
    fn standing(&self, entry: usize, by: isize) -> Fewer {
        let Some(other) = self.entries.moved(&self.plan, entry, by) else { return Fewer::NotBetter };
        match self.compare(&other, self.runs.longest()) {
            Some(Comparison::Not(why)) => why,
            Some(Comparison::Better) | None => Fewer::MayDo,
        }
    }

    fn notes(&self, run: &Run, roster: &Roster, notes: &mut Vec<String>) -> Certainty {
        let named = |wanted: Fewer| {
            let is_so = |&entry: &usize| roster.entries[entry].fewer == wanted || self.standing(entry, 1) == wanted;
            (0..self.plan.len()).filter(is_so).map(|entry| &roster.entries[entry].name).collect::<Vec<_>>()
        };
        let (close, open) = (named(Fewer::TooClose), named(Fewer::MayDo));
        let is_sure = |condition: usize| match self.is_aside[condition] {
            true => run.margins[condition].gap >= run.margins[condition].noise,
            false => self.verdict(condition, &self.plan, self.runs.longest()) == Some(Verdict::Met),
        };
        let is_sure = (0..self.is_aside.len()).all(is_sure);
        let method = run.trial.as_ref().map_or(String::new(), |trial| trial.evaluation.solution.method.to_string());
        let one_fewer = if self.has_fixed_cost { "do with one fewer" } else { "do better with one more or fewer" };
        let others = match (open.is_empty(), close.is_empty()) {
            (true, true) => format!(", and no single entry can {one_fewer}"),
            (true, false) => format!(", and no single entry can safely {one_fewer}"),
            (false, _) => String::new(),
        };
        notes.push(match (run.is_rough, is_sure) {
            (true, _) => format!("Not confirmed: only the approximation `{method}` judged the roster."),
            (false, true) => format!("Confirmed by `{method}`: the answer meets the requirements{others}."),
            (false, false) => {
                "Too close to call: a requirement's threshold lies within the simulation's interval.".into()
            }
        });
        let entries = |names: &[&String]| match names.len() {
            0..=6 => wording::list(names.iter().copied(), "or"),
            count => format!("{count} of the entries"),
        };
        let longer = |text: String| {
            let advice = Message::from(text).text("; a finer ").option_name("precision").text(" buys a longer search.");
            advice.spell(self.entries.study.spelling)
        };
        if !close.is_empty() {
            notes.push(longer(format!("Too close to call whether {} could {one_fewer}", entries(&close))));
        }
        if !open.is_empty() {
            notes.push(longer(format!(
                "The effort ran out before it was known if {} could {one_fewer}",
                entries(&open)
            )));
        }
        let is_unbalanced = self.has_budget() && !self.is_balanced;
        if is_unbalanced {
            notes.push(longer("It is not known whether moving one from an entry to another would do better".into()));
        } else if self.has_budget() {
            notes.push("Moving one from an entry to another was tried too, and gains nothing.".into());
        }
        if run.is_rough {
            Certainty::Approximate
        } else if is_unbalanced || !is_sure || !close.is_empty() || !open.is_empty() {
            Certainty::TooClose
        } else if self.runs.all.iter().any(|run| run.length.is_some()) {
            Certainty::Confirmed
        } else {
            Certainty::Exact
        }
    }
}
