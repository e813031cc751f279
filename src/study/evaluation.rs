//! One model, compiled and solved.

use std::sync::Arc;

use super::load::Load;
use super::paths::figure_key;
use crate::ir::{FigurePath, Model};
use crate::lower::{DisplayUnit, Program, Setting, SourceMap, Value};
use crate::solve::{Failure, Figure, Method, Monitor, Options, Solution, SolveError, Solver, Spelling};
use crate::source::{Code, Diagnostic, Span};

/// A program, with what holds for every point of a study.
#[derive(Clone, Copy)]
pub struct Study<'a> {
    pub program: &'a Program,
    pub settings: &'a [Setting],
    pub options: &'a Options,
    pub monitor: &'a dyn Monitor,
    /// How the front end writes the options that advice mentions.
    pub spelling: Spelling,
}

#[derive(Clone)]
pub struct Compiled {
    pub model: Model,
    pub source_map: Arc<SourceMap>,
}

#[derive(Clone)]
pub struct Evaluation {
    pub model: Model,
    pub source_map: Arc<SourceMap>,
    pub solution: Solution,
    /// The solution's warnings, as the front end spells them.
    pub warnings: Vec<String>,
    /// From the traffic equations, whatever the method.
    pub visits: Vec<f64>,
    /// The seconds for which a customer keeps each node's servers, from the same equations.
    pub demands: Vec<f64>,
    pub spelling: Spelling,
}

/// The model at some values of its inputs, or why it could not be evaluated there.
#[derive(Clone)]
pub struct Point {
    pub at: Vec<Setting>,
    pub result: Result<Evaluation, Diagnostic>,
}

/// Passes on interruptions but no progress, for the solves inside a study with a bar of its own.
pub(super) struct Inner<'a>(pub &'a dyn Monitor);

impl Monitor for Inner<'_> {
    fn interrupted(&self) -> bool {
        self.0.interrupted()
    }
}

/// A solver's refusal, as a diagnostic.
pub fn unsolved(error: SolveError, spelling: Spelling) -> Diagnostic {
    let code = if error.kind == Failure::TooLarge { Code::Limit } else { Code::Unsolved };
    Diagnostic::new(code, error.message).help(error.help.spell(spelling))
}

impl Compiled {
    /// The model under `settings` with its warnings, or all its diagnostics if it has an error.
    pub fn new(program: &Program, settings: &[Setting]) -> Result<(Self, Vec<Diagnostic>), Vec<Diagnostic>> {
        let mut lowered = program.lower(settings);
        if let Some(model) = lowered.model {
            return Ok((Self { model, source_map: Arc::new(lowered.source_map) }, lowered.diagnostics));
        }
        if !lowered.diagnostics.iter().any(|diagnostic| diagnostic.code.is_error()) {
            let error = Diagnostic::new(Code::OneOfEach, "this file is a library: it has no arrivals and no pool")
                .label(Span::new(Program::MAIN, 0..0), "")
                .help("import it from a model, and place its layouts there");
            lowered.diagnostics.insert(0, error);
        }
        Err(lowered.diagnostics)
    }

    /// The same model with another size of the pool that customers arrive at, on which nothing else may depend.
    pub(super) fn with_pool_size(&self, size: usize) -> Self {
        let model = self.model.with_pool_size(self.model.sources[0].pool, size);
        Self { model, source_map: self.source_map.clone() }
    }

    pub(super) fn reading(&self, path: FigurePath) -> DisplayUnit {
        reading(&self.source_map, path)
    }
}

impl Study<'_> {
    /// The model with the settings `at` on top of the study's own, or its first error.
    pub fn compile(&self, at: &[Setting]) -> Result<Compiled, Diagnostic> {
        let compiled = Compiled::new(self.program, &[self.settings, at].concat());
        compiled.map(|(compiled, _)| compiled).map_err(|mut diagnostics| diagnostics.swap_remove(0))
    }

    pub fn evaluate(&self, compiled: Compiled) -> Result<Evaluation, Diagnostic> {
        self.solve(compiled, None, self.options)
    }

    /// Solves with `shared` if it fits the model.
    pub(super) fn solve(
        &self,
        compiled: Compiled,
        shared: Option<&Solver>,
        options: &Options,
    ) -> Result<Evaluation, Diagnostic> {
        let model = compiled.model.clone();
        self.with_solver(&model, shared, |solver| {
            Ok(self.evaluation(compiled, solver, solver.solve(&model, options, self.monitor)?))
        })
    }

    /// The model by `refined`, if that applies and finds it stable. This never simulates.
    pub(super) fn estimate(&self, compiled: Compiled, shared: Option<&Solver>) -> Option<Evaluation> {
        let (model, options) = (compiled.model.clone(), self.options_for(Method::Refined, 0));
        let estimate = |solver: &Solver| {
            if Load::of(&model, solver).is_some_and(|load| !load.is_below_limit()) {
                return Ok(None);
            }
            Ok(Some(self.evaluation(compiled, solver, solver.solve(&model, &options, self.monitor)?)))
        };
        self.with_solver(&model, shared, estimate).ok().flatten()
    }

    pub(super) fn evaluation(&self, compiled: Compiled, solver: &Solver, solution: Solution) -> Evaluation {
        let Compiled { model, source_map } = compiled;
        let warnings = solution.warnings.iter().map(|warning| warning.spell(self.spelling)).collect();
        let (visits, demands) = (solver.visits().to_vec(), solver.demands());
        Evaluation { model, source_map, solution, warnings, visits, demands, spelling: self.spelling }
    }

    /// Does `work` with `shared` if that fits the model, and otherwise with a new solver.
    pub(super) fn with_solver<T>(
        &self,
        model: &Model,
        shared: Option<&Solver>,
        work: impl FnOnce(&Solver) -> Result<T, SolveError>,
    ) -> Result<T, Diagnostic> {
        match shared.filter(|solver| solver.fits(model)) {
            Some(solver) => work(solver),
            None => Solver::new(model).and_then(|solver| work(&solver)),
        }
        .map_err(|error| unsolved(error, self.spelling))
    }

    /// The study's options for one method. Under `auto` a simulation keeps what is known exactly, and `exact`
    /// gives up early.
    pub(super) fn options_for(&self, method: Method, stream: u64) -> Options {
        let has_fallback = self.options.method == Method::Auto;
        Options {
            method,
            stream,
            keep_exact: self.options.keep_exact || has_fallback,
            has_fallback,
            ..self.options.clone()
        }
    }

    pub(super) fn check_interrupted(&self) -> Result<(), Diagnostic> {
        if self.monitor.interrupted() { Err(unsolved(SolveError::interrupted(), self.spelling)) } else { Ok(()) }
    }
}

impl Evaluation {
    pub fn compiled(&self) -> Compiled {
        Compiled { model: self.model.clone(), source_map: self.source_map.clone() }
    }

    /// The figure at a path such as `external.wait`, `classes.rush.system.response` or `timeline[3].pool.idle`.
    pub fn figure(&self, path: &str) -> Option<Figure> {
        self.solution.get(figure_key(&self.model, path)?)
    }

    /// Each param with its value. One source map serves all pool sizes, so the size comes from the model.
    pub fn params(&self) -> impl Iterator<Item = (&str, Value)> {
        self.source_map.params.iter().map(|param| {
            let size = self.model.pool_size().filter(|_| param.is_size);
            (&*param.name, size.map_or_else(|| param.value.clone(), Value::count))
        })
    }

    /// The measures whose question, or lack of one, `wanted` holds for.
    fn measures_where(&self, wanted: impl Fn(Option<usize>) -> bool) -> impl Iterator<Item = (&str, FigurePath)> {
        let measures = self.model.measures.iter().zip(&self.source_map.measures).enumerate();
        measures
            .filter(move |(_, (_, site))| wanted(site.question))
            .map(|(index, (measure, _))| (&*measure.name, FigurePath::Measure(index)))
    }

    /// The model's own measures, without the probes that a study asked for.
    pub fn measures(&self) -> impl Iterator<Item = (&str, FigurePath)> {
        self.measures_where(|question| question.is_none())
    }

    /// The probes with their text, in the order they were asked for.
    pub fn probes(&self) -> impl Iterator<Item = (&str, FigurePath)> {
        self.measures_where(|question| question.is_some())
    }

    /// The probe of one of the questions that the program was loaded with.
    pub fn probe(&self, question: usize) -> Option<(&str, FigurePath)> {
        self.measures_where(move |own| own == Some(question)).next()
    }

    /// The value of that probe.
    pub fn answer(&self, question: usize) -> Option<Figure> {
        self.solution.get(self.probe(question)?.1)
    }

    pub fn reading(&self, path: FigurePath) -> DisplayUnit {
        reading(&self.source_map, path)
    }
}

fn reading(source_map: &SourceMap, path: FigurePath) -> DisplayUnit {
    if let FigurePath::Measure(index) = path { source_map.measures[index].reading } else { DisplayUnit::of(path) }
}
