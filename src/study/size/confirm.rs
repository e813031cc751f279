//! Checks the closed form's answer by `exact` or `sim`, and moves it if they disagree.

use std::collections::BTreeMap;

use super::boundary::boundary;
use super::scan::{Scan, is_debatable};
use crate::ir::SystemFigure;
use crate::solve::{Method, Monitor, Options, Solution, Solver};
use crate::source::{Diagnostic, wording};

use crate::study::evaluation::{Evaluation, Point};
use crate::study::family::Family;

/// A requirement that `refined` misses by less than this share may yet be met.
pub const REFINED_ERROR: f64 = 0.25;
/// `exact` confirms a size if it is expected within this many seconds.
const PATIENCE: f64 = 2.0;
/// How often a simulation that is too close to call is repeated at twice the precision.
const REFINEMENTS: u64 = 3;

pub struct Judge<'a> {
    pub family: Family<'a>,
    pub scan: Scan,
    monitor: &'a dyn Monitor,
    judged: BTreeMap<usize, Evaluation>,
}

/// Whether a requirement's threshold lies within its simulated figure's interval, or nearly.
fn is_close(solution: &Solution) -> bool {
    solution.requirements.iter().filter_map(|outcome| outcome.left.zip(outcome.right)).any(|(left, right)| {
        (left.value - right.value).abs() < 1.3 * (left.half_width.unwrap_or(0.0) + right.half_width.unwrap_or(0.0))
    })
}

impl<'a> Judge<'a> {
    pub fn new(family: Family<'a>, scan: Scan, monitor: &'a dyn Monitor) -> Self {
        Self { family, scan, monitor, judged: BTreeMap::new() }
    }

    fn is_final(&self) -> bool {
        self.scan.options.method == self.family.study.options.method
    }

    /// The best size of the design.
    pub fn search(&mut self) -> Result<Option<usize>, Diagnostic> {
        if self.is_final() {
            return Ok(self.scan.best);
        }
        if !self.scan.is_certain {
            self.simulate_stability()?;
        }
        let stable = self.scan.stable.clone();
        let guess = match (self.scan.best, self.scan.closest) {
            (Some(best), _) => best,
            (None, _) if self.scan.is_rough => 0,
            (None, Some((size, miss))) if miss <= REFINED_ERROR && self.judge(size)?.is_satisfactory() => size,
            _ => return Ok(None),
        };
        if stable.is_empty() {
            return Ok(None);
        }
        let start = stable.partition_point(|&size| size < guess).min(stable.len() - 1);
        // A cost that is lowest well inside the feasible sizes is not lowered by a smaller pool.
        if !self.scan.is_smallest && self.judge(stable[start])?.is_satisfactory() {
            return Ok(Some(stable[start]));
        }
        let found = boundary(stable.len(), start, |position| {
            let stands_alone = self.family.study.program.size_stands_alone();
            let solution = self.judge(stable[position])?;
            // Once nobody waits for a resource, more of them change nothing.
            let is_hopeless = stands_alone && solution.value(SystemFigure::PWait).is_some_and(|chance| chance < 1e-7);
            Ok(Some(solution.is_satisfactory()).filter(|&met| met || !is_hopeless))
        })?;
        if found.is_none() {
            self.scan.closest = self.judged.keys().next_back().map(|&size| (size, f64::INFINITY));
        }
        Ok(found.map(|position| stable[position]))
    }

    /// Moves the start of the stable sizes to where the simulator finds it.
    fn simulate_stability(&mut self) -> Result<(), Diagnostic> {
        let (valid, study) = (self.scan.valid.clone(), self.family.study);
        let start =
            self.scan.stable.first().map_or(valid.len() - 1, |first| valid.partition_point(|size| size < first));
        let first = boundary(valid.len(), start, |position| {
            self.report_progress()?;
            let options = Options { customers: Some(1000), ..study.options_for(Method::Sim, valid[position] as u64) };
            Ok(Some(self.family.evaluate(valid[position], &options)?.solution.stable))
        })?;
        let Some(first) = first else {
            (self.scan.stable, self.scan.best, self.scan.closest) = (Vec::new(), None, None);
            return Ok(());
        };
        let known = std::mem::take(&mut self.scan.stable).into_iter().filter(|&size| size > valid[start.max(first)]);
        self.scan.stable = valid[first..=start.max(first)].iter().copied().chain(known).collect();
        Ok(())
    }

    fn report_progress(&self) -> Result<(), Diagnostic> {
        self.monitor.progress("confirming", 1.0 - 0.6f64.powi(self.judged.len() as i32));
        self.family.study.check_interrupted()
    }

    /// The size by the most trusted method that is affordable.
    fn judge(&mut self, size: usize) -> Result<&Solution, Diagnostic> {
        if !self.judged.contains_key(&size) {
            self.report_progress()?;
            let evaluation = self.evaluate(size)?;
            self.judged.insert(size, evaluation);
        }
        Ok(&self.judged[&size].solution)
    }

    fn evaluate(&self, size: usize) -> Result<Evaluation, Diagnostic> {
        let (family, study) = (&self.family, self.family.study);
        let by = |method, round: u64| study.options_for(method, size as u64 * 8 + round);
        match study.options.method {
            Method::Auto => {
                let evaluation = family.evaluate(size, &by(Method::Auto, 0))?;
                let solution = &evaluation.solution;
                if !solution.stable || !is_debatable(solution) || solution.method == Method::Sim && !is_close(solution)
                {
                    return Ok(evaluation);
                }
                if solution.method == Method::Refined
                    && Solver::exact_cost(&evaluation.model).is_some_and(|seconds| seconds <= PATIENCE)
                {
                    let exact = family.evaluate(size, &by(Method::Exact, 0));
                    if let Some(exact) = exact.ok().filter(|exact| !is_debatable(&exact.solution)) {
                        return Ok(exact);
                    }
                }
            }
            Method::Sim => {}
            method => return family.evaluate(size, &by(method, 0)),
        }
        let mut round = 0;
        loop {
            let options =
                Options { precision: study.options.precision / f64::from(1 << round), ..by(Method::Sim, round + 1) };
            let evaluation = family.evaluate(size, &options)?;
            let can_improve =
                options.customers.is_none() && evaluation.solution.simulation.is_some_and(|run| run.converged);
            if round == REFINEMENTS || !can_improve || !is_close(&evaluation.solution) {
                return Ok(evaluation);
            }
            round += 1;
        }
    }

    /// A size as it was judged, or as `eval` would give it.
    pub fn point(&mut self, size: usize) -> Point {
        let judged = self.judged.get(&size).cloned().map(Ok);
        let result = judged.unwrap_or_else(|| {
            // Beside a simulated answer a neighbour is simulated too, so that the rows can be compared.
            let simulated = self.judged.values().any(|other| other.solution.method == Method::Sim);
            let study = self.family.study;
            self.family.evaluate(
                size,
                &study.options_for(if simulated { Method::Sim } else { study.options.method }, size as u64 * 8),
            )
        });
        Point { at: self.family.settings(size), result }
    }

    /// How far the answer can be trusted.
    pub fn notes(&self, answer: Option<usize>) -> Vec<String> {
        let mut notes = Vec::new();
        let Some(size) = answer else { return notes };
        let judged = || self.judged.range(size - 1..=size).filter(|(_, evaluation)| evaluation.solution.stable);
        match (self.judged.get(&size).map(|evaluation| evaluation.solution.method), self.scan.best) {
            (None, _) | (Some(Method::ProductForm), _) => {}
            (Some(method @ (Method::Exact | Method::Sim)), guess) => {
                let sizes = wording::list(judged().map(|(size, _)| size.to_string()), "and");
                let moved = guess.filter(|&guess| guess != size && !self.scan.is_rough);
                let moved =
                    moved.map_or(String::new(), |guess| format!(", where `refined` alone would have chosen {guess}"));
                notes.push(format!("Confirmed at {sizes} by `{method}`{moved}."));
            }
            (Some(_), _) => notes.push("The answer rests only on figures that are exact.".into()),
        }
        for (&close, _) in judged().filter(|(_, evaluation)| is_close(&evaluation.solution)) {
            notes.push(format!(
                "Too close to call between {close} and {}: at {close} a requirement lies within the simulation's interval.",
                close + 1
            ));
        }
        notes
    }
}
