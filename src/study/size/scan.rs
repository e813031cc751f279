//! Every size of one design, by a closed form.

use rayon::prelude::*;

use super::cost;
use crate::lower::Setting;
use crate::solve::{Basis, Method, Options, Solution, Solver};
use crate::source::Diagnostic;
use crate::study::family::Family;

/// Sizes evaluated at a time, so that a search for the smallest can stop early.
const BATCH: usize = 64;

pub struct Scan {
    pub at: Vec<Setting>,
    pub options: Options,
    /// Ascending.
    pub stable: Vec<usize>,
    /// The sizes that compile, and whether the product form is sure about the stability of them all.
    pub valid: Vec<usize>,
    pub is_certain: bool,
    /// Whether the model is outside what the closed form covers, so that its answer is a mere guess.
    pub is_rough: bool,
    /// The cheapest size that meets the requirements, and whether it is the smallest that does.
    pub best: Option<usize>,
    pub is_smallest: bool,
    /// The stable size that misses the requirements least, and by what share.
    pub closest: Option<(usize, f64)>,
    /// The least that the design could turn out to cost once it is confirmed.
    pub promise: f64,
}

/// By what share the worst requirement is missed; 0 if all are met.
fn shortfall(solution: &Solution) -> f64 {
    let missed = solution.requirements.iter().filter(|outcome| !outcome.met).map(|outcome| {
        match outcome.left.zip(outcome.right) {
            Some((left, right)) => {
                ((left.value - right.value).abs() / right.value.abs().max(1e-300)).max(f64::MIN_POSITIVE)
            }
            None => f64::MAX,
        }
    });
    missed.fold(0.0, f64::max)
}

/// Whether another method could judge the requirements otherwise.
pub fn is_debatable(solution: &Solution) -> bool {
    let sides = solution.requirements.iter().flat_map(|outcome| [outcome.left, outcome.right]);
    sides.into_iter().any(|side| side.is_none_or(|side| side.basis != Basis::Exact))
}

impl Scan {
    pub fn new(family: &Family, most: usize, minimize: bool) -> Result<Self, Diagnostic> {
        let study = family.study;
        let verdicts =
            (1..=family.last_valid(most)).into_par_iter().filter_map(|size| Some((size, family.stability(size).ok()?)));
        let verdicts: Vec<_> = verdicts.collect();
        let Some(&(largest, _)) = verdicts.last() else {
            return Err(family.stability(1).expect_err("no size is valid"));
        };
        let network = family.compile(largest)?.model;
        let is_final = matches!(study.options.method, Method::Lc | Method::Refined | Method::ProductForm);
        let mut scan = Self {
            at: family.at.clone(),
            options: study.options_for(if is_final { study.options.method } else { Method::Refined }, 0),
            stable: verdicts.iter().filter(|(_, (stable, _))| *stable).map(|&(size, _)| size).collect(),
            valid: verdicts.iter().map(|&(size, _)| size).collect(),
            is_certain: is_final || verdicts.iter().all(|(_, (_, certain))| *certain),
            is_rough: !is_final && Solver::choose(&network) == Method::Sim,
            best: None,
            is_smallest: true,
            closest: None,
            promise: f64::INFINITY,
        };
        let mut costs = Vec::new();
        for batch in scan.stable.clone().chunks(BATCH) {
            study.check_interrupted()?;
            let judge = |&size: &usize| {
                family.evaluate(size, &scan.options).map(|e| (size, shortfall(&e.solution), cost(&e, minimize)))
            };
            costs.extend(batch.par_iter().map(judge).collect::<Result<Vec<_>, _>>()?);
            if !minimize && costs.iter().rev().take(BATCH).any(|&(_, miss, _)| miss == 0.0) {
                break;
            }
        }
        scan.conclude(&costs, is_final);
        Ok(scan)
    }

    /// `costs` has the shortfall and the cost of each stable size.
    fn conclude(&mut self, costs: &[(usize, f64, f64)], is_final: bool) {
        let meeting = || costs.iter().filter(|&&(_, miss, _)| miss == 0.0);
        let best = meeting().min_by(|a, b| a.2.total_cmp(&b.2));
        self.best = best.map(|best| best.0);
        self.is_smallest = best == meeting().next();
        // Among sizes that miss about equally, the smallest says most.
        let least = costs.iter().map(|&(_, miss, _)| miss).fold(f64::INFINITY, f64::min);
        self.closest = costs.iter().find(|&&(_, miss, _)| miss <= least * 1.001).map(|&(size, miss, _)| (size, miss));
        let slack = match (is_final, self.is_rough) {
            (true, _) => 0.0,
            (false, false) => super::confirm::REFINED_ERROR,
            (false, true) => f64::INFINITY,
        };
        let hopeful = costs.iter().filter(|&&(_, miss, _)| miss <= slack).map(|&(_, _, cost)| cost);
        self.promise = hopeful.fold(f64::INFINITY, f64::min);
        // Simulation may find smaller sizes stable, and may give a cost that the closed form lacks.
        if !self.is_certain || self.is_rough && self.promise == f64::MAX {
            self.promise = f64::NEG_INFINITY;
        }
    }

    pub fn shortfall(&self) -> f64 {
        self.closest.map_or(f64::INFINITY, |(_, miss)| miss)
    }
}
