//! How many resources: the stable pool sizes, and the smallest or cheapest that meets the requirements.
//!
//! These are Algorithms 1 and 2 of Otten et al. (2022). Every size is tried by a closed form, since
//! neither stability nor a requirement need be monotone in the size. Unless that method was asked
//! for, its answer is only the start of a search by `exact` or `sim`.

mod bound;
mod boundary;
mod confirm;
mod scan;

use rayon::prelude::*;

use super::evaluation::{Evaluation, Inner, Point, Study};
use super::family::Family;
use super::{Grid, Remedy};
use crate::lower::Setting;
use crate::solve::Method;
use crate::source::{Code, Diagnostic, limits, wording};
use confirm::Judge;
use scan::Scan;

pub struct Sizing {
    /// The largest size tried, and whether it was picked from the model.
    pub most: usize,
    pub is_own_bound: bool,
    /// The runs of stable sizes in the chosen design, both ends included.
    pub stable: Vec<[usize; 2]>,
    pub best: Option<Point>,
    /// The answer and the sizes beside it; without an answer, the size that came closest.
    pub neighbours: Vec<Point>,
    /// The best of each design that has one, cheapest first. Only for a search among designs.
    pub designs: Vec<Point>,
    /// Why no size is stable, with the model that it speaks of.
    pub obstacle: Option<(Remedy, Evaluation)>,
    /// How the answer was confirmed, and what was too close to call.
    pub notes: Vec<String>,
}

/// What `size` is asked.
#[derive(Debug, Clone, Default)]
pub struct SizeRequest {
    /// The inputs to vary. An axis named `staff[*]` makes each entry of that list a decision.
    pub designs: Grid,
    /// The largest pool to try; picked from the model if absent.
    pub most: Option<usize>,
    pub objective: Option<Objective>,
}

#[derive(Debug, Clone, Copy)]
pub struct Objective {
    pub sense: Sense,
    /// The probe with the expression, as an index into the questions that the program was loaded with.
    pub question: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

pub fn size(outer: Study, request: &SizeRequest) -> Result<Sizing, Diagnostic> {
    let (designs, most, minimize) = (&request.designs, request.most, request.objective.is_some());
    let study = Study { monitor: &Inner(outer.monitor), ..outer };
    if let Some(axis) = designs.axes.iter().find(|axis| study.program.is_size(&axis.name)) {
        let message = format!("`size` varies {} by itself", wording::quoted(&axis.name));
        return Err(
            Diagnostic::new(Code::Setting, message).help("leave out this `--vary`, and bound the search with `--max`")
        );
    }
    let (is_own_bound, points) = (most.is_none(), 0..designs.points());
    let most = most.unwrap_or_else(|| {
        points.clone().take(1000).map(|point| bound::pick(study, &designs.settings(point))).max().unwrap_or(1)
    });
    check_effort(study, designs, most)?;
    let scan = |point| Scan::new(&Family::new(study, designs.settings(point), most), most, minimize);
    let (scans, mut errors): (Vec<_>, Vec<_>) = points.into_par_iter().map(scan).partition_map(|scan| match scan {
        Ok(scan) => rayon::iter::Either::Left(scan),
        Err(error) => rayon::iter::Either::Right(error),
    });
    if scans.is_empty() || errors.iter().any(|error| error.code == Code::Setting) {
        errors.sort_by_key(|error| error.code != Code::Setting);
        return Err(errors.swap_remove(0));
    }
    let mut sizing = Sizing {
        most,
        is_own_bound,
        stable: Vec::new(),
        best: None,
        neighbours: Vec::new(),
        designs: Vec::new(),
        obstacle: None,
        notes: Vec::new(),
    };
    if let Some(error) = errors.first() {
        sizing.notes.push(format!("Left out {}: {}.", wording::counted(errors.len(), "invalid design"), error.message));
    }
    sizing.choose(outer, scans, minimize)?;
    Ok(sizing)
}

fn check_effort(study: Study, designs: &Grid, most: usize) -> Result<(), Diagnostic> {
    let nodes = study.compile(&designs.settings(0)).map_or(1, |compiled| compiled.model.nodes.len());
    let points = designs.points().saturating_mul(most);
    // Where more than the pool depends on its size, each size may need a convolution of its own.
    let work = points as f64 * nodes as f64 * if study.program.size_stands_alone() { 100.0 } else { most as f64 };
    if points > limits::SWEEP_POINTS || work > 1e12 {
        let message = format!(
            "{} of up to {} resources are too many to search",
            wording::counted(designs.points(), "design"),
            wording::grouped(most)
        );
        return Err(Diagnostic::new(Code::Limit, message).help("lower `--max`, or vary fewer values"));
    }
    Ok(())
}

impl Sizing {
    /// Confirms the designs in order of promise, until none that is left could beat the best.
    fn choose(&mut self, outer: Study, mut scans: Vec<Scan>, minimize: bool) -> Result<(), Diagnostic> {
        let study = Study { monitor: &Inner(outer.monitor), ..outer };
        scans.sort_by(|a, b| a.promise.total_cmp(&b.promise).then(a.shortfall().total_cmp(&b.shortfall())));
        let mut chosen: Option<(f64, Judge)> = None;
        let mut answers = Vec::new();
        let is_search = scans.len() > 1;
        for scan in scans {
            let family = Family::new(study, scan.at.clone(), self.most);
            if chosen.as_ref().is_some_and(|(cost, _)| scan.promise >= *cost) {
                // Not confirmed, as it cannot win, but worth showing beside the winner.
                let shown =
                    scan.best.filter(|_| answers.len() < 12).map(|size| (size, family.evaluate(size, &scan.options)));
                if let Some((size, Ok(evaluation))) = shown {
                    answers.push((
                        cost(&evaluation, minimize),
                        Point { at: family.settings(size), result: Ok(evaluation) },
                    ));
                }
                continue;
            }
            let mut judge = Judge::new(family, scan, outer.monitor);
            let answer = judge.search()?.map(|size| judge.point(size));
            let price = answer
                .as_ref()
                .and_then(|point| point.result.as_ref().ok())
                .map_or(f64::INFINITY, |e| cost(e, minimize));
            answers.extend(answer.clone().map(|point| (price, point)));
            if chosen.as_ref().is_none_or(|(cost, _)| price < *cost) {
                (self.best, chosen) = (answer, Some((price, judge)));
            }
        }
        answers.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.designs = answers.into_iter().filter(|_| is_search).map(|(_, point)| point).collect();
        if let Some((_, judge)) = chosen {
            self.describe(study, judge);
        }
        outer.check_interrupted()
    }

    fn describe(&mut self, study: Study, mut judge: Judge) {
        for &size in &judge.scan.stable {
            match self.stable.last_mut() {
                Some([_, last]) if *last + 1 == size => *last = size,
                _ => self.stable.push([size, size]),
            }
        }
        let answer = self.best.as_ref().and_then(|best| best.result.as_ref().ok()?.model.pool_size());
        let shown = match (answer, judge.scan.closest) {
            (Some(size), _) => (size - 1).max(1)..=(size + 1).min(self.most),
            (None, Some((size, _))) => size..=size,
            (None, None) => {
                let size = judge.family.last_valid(self.most);
                let settings: Vec<Setting> = [study.settings, &judge.family.at].concat();
                let evaluation = judge.family.evaluate(size, &study.options_for(Method::Auto, 0)).ok();
                self.obstacle = evaluation.and_then(|e| Some((e.remedy(Study { settings: &settings, ..study })?, e)));
                return;
            }
        };
        self.notes.extend(judge.notes(answer));
        self.neighbours = shown.map(|size| judge.point(size)).collect();
    }
}

fn cost(evaluation: &Evaluation, minimize: bool) -> f64 {
    let cost = if minimize {
        evaluation.probes().next().and_then(|(_, path)| evaluation.solution.get(path)).map(|cost| cost.value)
    } else {
        evaluation.model.pool_size().map(|size| size as f64)
    };
    cost.unwrap_or(f64::MAX)
}
