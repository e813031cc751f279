//! One model, compiled and solved.

use std::sync::Arc;

use crate::ir::{FigurePath, Model, SingleClass};
use crate::lower::{DisplayUnit, Program, Setting, SourceMap, Value};
use crate::solve::{Failure, Figure, Method, Monitor, Options, Prepared, Solution, SolveError, Spelling};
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
    pub network: SingleClass,
    pub source_map: Arc<SourceMap>,
}

#[derive(Clone)]
pub struct Evaluation {
    pub model: Model,
    pub network: SingleClass,
    pub source_map: Arc<SourceMap>,
    pub solution: Solution,
    /// The solution's warnings, as the front end spells them.
    pub warnings: Vec<String>,
    /// From the traffic equations, whatever the method.
    pub visits: Vec<f64>,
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

/// Options as the command writes them.
pub fn as_flag(name: &str, value: Option<&str>) -> String {
    value.map_or(format!("--{name}"), |value| format!("--{name} {value}"))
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
        if let Some((model, network)) = lowered.model.zip(lowered.network) {
            return Ok((Self { model, network, source_map: Arc::new(lowered.source_map) }, lowered.diagnostics));
        }
        if !lowered.diagnostics.iter().any(|diagnostic| diagnostic.code.is_error()) {
            let error = Diagnostic::new(Code::OneOfEach, "this file is a library: it has no arrivals and no pool")
                .label(Span::new(Program::MAIN, 0..0), "")
                .help("import it from a model, and place its layouts there");
            lowered.diagnostics.insert(0, error);
        }
        Err(lowered.diagnostics)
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
        shared: Option<&Prepared>,
        options: &Options,
    ) -> Result<Evaluation, Diagnostic> {
        let Compiled { model, network, source_map } = compiled;
        let (solution, visits) = with_prepared(&network, shared, |prepared| {
            Ok((prepared.solve(&network, options, self.monitor)?, prepared.visits().to_vec()))
        })?;
        let warnings = solution.warnings.iter().map(|warning| warning.spell(self.spelling)).collect();
        Ok(Evaluation { model, warnings, network, source_map, solution, visits, spelling: self.spelling })
    }

    /// The study's options for one method. Under `auto` a simulation keeps what is known exactly.
    pub(super) fn options_for(&self, method: Method, stream: u64) -> Options {
        let keep_exact = self.options.keep_exact || self.options.method == Method::Auto;
        Options { method, stream, keep_exact, ..self.options.clone() }
    }

    pub(super) fn check_interrupted(&self) -> Result<(), Diagnostic> {
        if self.monitor.interrupted() { Err(unsolved(SolveError::interrupted(), self.spelling)) } else { Ok(()) }
    }
}

pub(super) fn with_prepared<T>(
    network: &SingleClass,
    shared: Option<&Prepared>,
    work: impl FnOnce(&Prepared) -> Result<T, SolveError>,
) -> Result<T, Diagnostic> {
    match shared.filter(|prepared| prepared.fits(network)) {
        Some(prepared) => work(prepared),
        None => Prepared::new(network).and_then(|prepared| work(&prepared)),
    }
    .map_err(|error| unsolved(error, as_flag))
}

impl Evaluation {
    /// Each param with its value. One source map serves all pool sizes, so the size comes from the network.
    pub fn params(&self) -> impl Iterator<Item = (&str, Value)> {
        self.source_map.params.iter().map(|param| {
            let size = self.network.pool.size.filter(|_| param.is_size);
            (&*param.name, size.map_or_else(|| param.value.clone(), Value::count))
        })
    }

    /// The model's own measures, without the probes of the command line.
    pub fn measures(&self) -> impl Iterator<Item = (&str, FigurePath)> {
        let measures = self.network.measures.iter().zip(&self.source_map.measures).enumerate();
        measures
            .filter(|(_, (_, site))| !site.is_probe)
            .map(|(index, (measure, _))| (&*measure.name, FigurePath::Measure(index)))
    }

    /// The probes, in the order they were asked for.
    pub fn probes(&self) -> impl Iterator<Item = (&str, FigurePath)> {
        let own = self.source_map.measures.partition_point(|site| !site.is_probe);
        (own..self.network.measures.len())
            .map(|index| (&*self.network.measures[index].name, FigurePath::Measure(index)))
    }

    pub fn probe(&self, position: usize) -> Option<Figure> {
        self.solution.get(self.probes().nth(position)?.1)
    }

    pub fn reading(&self, path: FigurePath) -> DisplayUnit {
        if let FigurePath::Measure(index) = path {
            self.source_map.measures[index].reading
        } else {
            DisplayUnit::of(path)
        }
    }
}
