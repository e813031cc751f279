//! Every design of a line by a closed form. Where that is exact, or is the method asked for, it settles the
//! design. Elsewhere it says where to start, and which way each figure moves.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::decisions::Decisions;
use super::design::{Cost, Design, Score};
use super::line::{Line, Slot, Verdict};
use super::request::{SizeRequest, Subject};
use super::series::Shape;
use crate::ir::{Capacity, FigureKey, Model, Pool};
use crate::solve::{Method, Solver};
use crate::source::{Code, Diagnostic};
use crate::study::evaluation::{Compiled, Study};
use crate::study::family::Family;
use crate::study::load::Load;

/// Designs evaluated at a time, so that a search for the smallest can stop early.
const BATCH: usize = 64;
/// `exact` takes a whole line if it is expected to within this many seconds.
const QUICK: f64 = 0.5;
/// Without a closed form, a line along which the network changes is evaluated in at least so many places.
const FEWEST_PLACES: usize = 12;

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    pub study: Study<'a>,
    pub request: &'a SizeRequest,
    pub decisions: &'a Decisions,
}

/// One design, as a closed form sees it.
struct Reading {
    model: Model,
    slot: Slot,
    load: Option<f64>,
    /// The score and the figures of a design that the closed form does not settle.
    guess: Option<(Score, Vec<(FigureKey, f64)>)>,
}

/// What is gathered along a line to give its shapes.
#[derive(Default)]
struct Notes {
    loads: Vec<(usize, f64)>,
    figures: FxHashMap<FigureKey, Vec<(usize, f64)>>,
    /// The positions at which the network differs from the one before, and those at which its parts do.
    changes: Vec<usize>,
    jumps: Vec<usize>,
    has_speedup: bool,
    last: Option<Model>,
}

impl Scanner<'_> {
    /// One design with its formulas.
    pub fn compile(&self, line: usize, position: usize) -> Result<(Compiled, Design), Diagnostic> {
        let compiled = self.study.compile(&self.decisions.settings(line, position))?;
        let design = self.design(&compiled, position);
        Ok((compiled, design))
    }

    fn design(&self, compiled: &Compiled, position: usize) -> Design {
        let size = compiled.model.pool_size().filter(|_| self.decisions.subject == Subject::Pool);
        let plain = size.map(|size| size as f64).or(self.decisions.along.values[position].number());
        let asked = self.request.objective.and_then(|objective| Cost::of(compiled, objective));
        Design::new(&compiled.model, asked.unwrap_or(Cost::Fixed(plain.unwrap_or(position as f64))))
    }

    /// Whether the method asked for is a closed form, whose word is then final.
    pub fn is_final(&self) -> bool {
        matches!(self.study.options.method, Method::Lc | Method::Refined | Method::ProductForm)
    }

    /// Fails if no design of the line is valid.
    pub fn scan(&self, index: usize) -> Result<Line, Diagnostic> {
        let (decisions, count) = (self.decisions, self.decisions.along.values.len());
        let largest = (0..count).rev().find_map(|position| decisions.size(position));
        let family = largest.map(|most| Family::new(self.study, decisions.lines.settings(index), most));
        let compile = |position: usize| match family.as_ref().zip(decisions.size(position)) {
            Some((family, size)) => family.compile(size),
            None => self.study.compile(&decisions.settings(index, position)),
        };
        let is_allowed =
            |compiled: &Compiled| self.request.most.is_none_or(|most| compiled.model.pool_size() <= Some(most));
        let samples = [0, count / 2, count - 1].into_iter().filter_map(|position| compile(position).ok());
        let method = self.method(&samples.map(|compiled| compiled.model).collect::<Vec<_>>(), count);
        let shared = family.as_ref().and_then(|family| family.solver.as_ref());
        let wants_first = self.request.objective.is_none() && (decisions.is_size || decisions.subject != Subject::Pool);

        let (mut line, mut notes, mut first_error) = (Line { index, ..Line::default() }, Notes::default(), None);
        // Past this position the closed form is of no use, but for stability.
        let mut enough = usize::MAX;
        for start in (0..count).step_by(BATCH) {
            self.study.check_interrupted()?;
            let read = |position: usize| match compile(position) {
                Ok(compiled) if is_allowed(&compiled) => {
                    Ok(Ok(Some(self.read(compiled, position, method, shared, start <= enough)?)))
                }
                result => Ok(result.map(|_| None)),
            };
            let readings: Result<Vec<_>, Diagnostic> =
                (start..count.min(start + BATCH)).into_par_iter().map(read).collect();
            for (position, reading) in (start..).zip(readings?) {
                match reading {
                    Ok(Some(reading)) => notes.enter(&mut line, position, reading),
                    Err(error) if error.code == Code::Setting => return Err(error),
                    invalid => {
                        first_error = first_error.or(invalid.err());
                        line.slots.push(Slot::default());
                    }
                }
            }
            if wants_first && line.slots[start..].iter().any(|slot| slot.score.is_some_and(Score::is_met)) {
                enough = enough.min(start);
            } else if let Some((position, _)) = line.guess.filter(|(_, score)| wants_first && score.is_met()) {
                enough = enough.min(2 * position + BATCH);
            }
        }
        if notes.last.is_none() {
            let too_large = || Diagnostic::new(Code::Setting, "every design has a larger pool than the largest to try");
            return Err(first_error.unwrap_or_else(|| too_large().help("raise that bound, or vary other values")));
        }
        notes.conclude(&mut line, decisions.along.is_numeric());
        Ok(line)
    }

    /// The closed form for a line of `count` designs, of which some are given.
    fn method(&self, models: &[Model], count: usize) -> Option<Method> {
        if self.is_final() {
            return Some(self.study.options.method);
        }
        // The time that a chain takes over a timeline is too hard to foresee.
        let is_quick = |model: &Model| {
            model.timeline.is_none() && Solver::exact_cost(model).is_some_and(|seconds| seconds * count as f64 <= QUICK)
        };
        if !models.is_empty() && models.iter().all(is_quick) {
            return Some(Method::Exact);
        }
        let has_lc = |model| Solver::methods(model).contains(&Method::Lc);
        (models.is_empty() || models.iter().any(has_lc)).then_some(Method::Lc)
    }

    fn read(
        &self,
        compiled: Compiled,
        position: usize,
        method: Option<Method>,
        shared: Option<&Solver>,
        is_wanted: bool,
    ) -> Result<Reading, Diagnostic> {
        let (design, model) = (self.design(&compiled, position), compiled.model.clone());
        let load = self.study.with_solver(&model, shared, |solver| Ok(Load::of(&model, solver))).ok().flatten();
        let is_sure = |load: &Load| load.is_exact && !load.is_at_limit() || self.study.options.method == Method::Lc;
        let mut slot = Slot {
            is_valid: true,
            stability: load.filter(is_sure).map(|load| Verdict { is_stable: load.is_below_limit(), is_sure: true }),
            seems_stable: load.map(Load::is_below_limit),
            ..Slot::default()
        };
        let reading = |slot, guess| Reading { model, slot, load: load.map(|load| load.share), guess };
        if slot.stability.is_some_and(|verdict| !verdict.is_stable) {
            let is_approximate = load.is_some_and(|load| !load.is_exact);
            return Ok(reading(Slot { score: Some(Score::UNSTABLE), is_approximate, ..slot }, None));
        }
        // `lc` would simulate to see if such a design is stable after all.
        let is_beyond_lc = method == Some(Method::Lc) && slot.seems_stable == Some(false);
        let solution = match method.filter(|_| (is_wanted || load.is_none()) && !is_beyond_lc) {
            Some(method) => match self.study.solve(compiled, shared, &self.study.options_for(method, 0)) {
                Err(error) if self.is_final() && slot.seems_stable != Some(false) => return Err(error),
                result => result.ok().map(|evaluation| evaluation.solution),
            },
            None => None,
        };
        let Some(solution) = solution else { return Ok(reading(Slot { design: Some(design), ..slot }, None)) };
        let score = Score::of(&solution, design.cost);
        if self.is_final() || self.study.options.method != Method::Sim && design.is_exact_in(&solution) {
            (slot.score, slot.stability) = (Some(score), Some(Verdict { is_stable: solution.stable, is_sure: true }));
            slot.is_approximate = !design.is_exact_in(&solution);
            return Ok(reading(slot, None));
        }
        let figures = design.figures().into_iter().filter_map(|key| Some((key, solution.value(key)?))).collect();
        Ok(reading(Slot { design: Some(design), ..slot }, Some((score, figures))))
    }
}

fn same<T: PartialEq>(a: &Arc<[T]>, b: &Arc<[T]>) -> bool {
    Arc::ptr_eq(a, b) || a == b
}

fn second_pools(model: &Model) -> impl Iterator<Item = &Pool> {
    model.pools.iter().filter(|pool| pool.over.is_some())
}

impl Notes {
    fn enter(&mut self, line: &mut Line, position: usize, Reading { model, slot, load, guess }: Reading) {
        self.loads.extend(load.map(|load| (position, load)));
        if let Some((score, figures)) = guess {
            figures.into_iter().for_each(|(key, value)| self.figures.entry(key).or_default().push((position, value)));
            // Of designs that miss about equally, the first says most.
            let is_better =
                |best: Score| score.beats(best) && (score.is_met() || score.shortfall < 0.999 * best.shortfall);
            if line.guess.is_none_or(|(_, best)| is_better(best)) {
                line.guess = Some((position, score));
            }
        }
        let is_new = |last: &Model| {
            !same(&last.nodes, &model.nodes)
                || !same(&last.routing, &model.routing)
                || !same(&last.sources, &model.sources)
                || !second_pools(last).eq(second_pools(&model))
        };
        if let Some(last) = self.last.as_ref().filter(|last| is_new(last)) {
            self.changes.push(position);
            // The indices in the keys of figures mean something else from here on.
            if last.nodes.len() != model.nodes.len() || !same(&last.passages, &model.passages) {
                self.jumps.push(position);
            }
        }
        if self.last.is_none() || self.changes.last() == Some(&position) {
            self.has_speedup |= model.nodes.iter().any(|node| matches!(node.capacity, Capacity::Speedup(_)));
        }
        for key in slot.design.iter().flat_map(Design::figures) {
            self.figures.entry(key).or_default();
        }
        line.slots.push(slot);
        self.last = Some(model);
    }

    fn conclude(self, line: &mut Line, is_ordered: bool) {
        let count = line.slots.len();
        // A network that changes now and then, as with a charger for every ten robots, makes figures saw-toothed.
        let is_gradual = self.changes.len() > 1 && 3 * self.changes.len() > 2 * count;
        line.breaks = match (is_ordered, is_gradual) {
            (false, _) => (1..count).collect(),
            (true, false) => self.changes,
            (true, true) => self.jumps,
        };
        line.reach = if is_gradual || self.has_speedup { (count / FEWEST_PLACES).max(2) } else { usize::MAX };
        line.load_shape = Shape::of(&self.loads);
        line.shapes = self.figures.into_iter().map(|(key, values)| (key, Shape::of(&values))).collect();
    }
}
