//! A compiled model, its inputs, and new values for them.

use std::fmt;
use std::sync::Arc;

use super::context::Context;
use super::diagnostics::{Diagnostics, Error};
use super::request::{Questions, Request};
use super::value::{Unit, Value};
use crate::lower::{self, Amount, DisplayUnit, Program, Quantity, Setting, SymbolKind};
use crate::render::{Numbers, json, model_name};
use crate::source::Loader;
use crate::study::Compiled;
use crate::syntax::Dimension;

/// A model that compiles. Cloning one is cheap.
#[derive(Clone)]
pub struct Model {
    pub(super) context: Context,
    pub(super) compiled: Compiled,
    warnings: Diagnostics,
    loading: Arc<Loading>,
}

/// How the program was loaded, so that it can be loaded again with other questions.
pub(super) struct Loading {
    pub loader: Arc<dyn Loader>,
    pub questions: Questions,
}

/// A param of a model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Param {
    /// Its name.
    pub name: String,
    /// Its value under the model's settings.
    pub value: Value,
    /// The same for people: `468/h`. A long list is cut short.
    pub written: String,
    /// The unit of a number, of the numbers in a list, or of a distribution's times.
    pub unit: Option<Unit>,
    /// Its `///` comment.
    pub doc: Option<String>,
    /// Whether it is the size of the pool.
    pub is_pool_size: bool,
}

impl Model {
    pub(super) fn new(context: Context, loading: Arc<Loading>) -> Result<Self, Error> {
        match Compiled::new(&context.program, &context.settings) {
            Ok((compiled, warnings)) => {
                Ok(Self { warnings: context.diagnostics(warnings), context, compiled, loading })
            }
            Err(diagnostics) => Err(context.diagnostics(diagnostics).into_error()),
        }
    }

    /// The model with a param, `pool.size` or `arrivals.rate` overridden, as `--set` does it.
    ///
    /// ```
    /// let warehouse = soqn::Model::from_file("examples/rmfs.soqn")?;
    /// let busier = warehouse.with("demand", "500/h")?.with("fleet", 25)?;
    /// assert_eq!(warehouse.with("demand", 500).unwrap_err().code(), "E0704");
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn with(&self, name: &str, value: impl fmt::Display) -> Result<Self, Error> {
        self.with_all([(name, Value::Expression(value.to_string()))])
    }

    /// The model with several inputs overridden at once, so that they need only be valid together. No file is parsed
    /// again. Of two values for one input the later counts.
    ///
    /// ```
    /// use soqn::{Model, Value};
    ///
    /// let warehouse = Model::from_file("examples/rmfs.soqn")?;
    /// let busier = warehouse.with_all([("fleet", Value::from(25)), ("demand", Value::Number(500.0 / 3600.0))])?;
    /// let demand = busier.params().into_iter().find(|param| param.name == "demand").unwrap();
    /// assert_eq!(demand.written, "500/h");
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn with_all<N: AsRef<str>, V: Into<Value>>(
        &self,
        settings: impl IntoIterator<Item = (N, V)>,
    ) -> Result<Self, Error> {
        let settings = settings.into_iter().map(|(name, value)| self.setting(name.as_ref(), &value.into()));
        Self::new(self.context.at(&settings.collect::<Result<Vec<_>, _>>()?), self.loading.clone())
    }

    pub(super) fn setting(&self, name: &str, value: &Value) -> Result<Setting, Error> {
        let name = Setting::new(name, lower::Value::count(0)).name;
        let rate = lower::Value::Number(Quantity::of(Amount::Known(1.0), Dimension::RATE));
        let param = |name: &str| self.compiled.source_map.params.iter().find(|param| param.name == name);
        let like = match name.split_once('[') {
            _ if name.starts_with("arrivals.") => Some(rate),
            Some((list, _)) => param(list.trim_end()).and_then(|param| param.value.sample().entries().next()),
            None => param(&name).map(|param| param.value.clone()),
        };
        Ok(Setting { value: value.lowered(like.as_ref())?, name })
    }

    /// The model with the expressions of a request in it.
    pub(super) fn asked(&self, request: &impl Request) -> Result<Self, Error> {
        let (questions, loader) = (request.questions(), self.loading.loader.clone());
        if questions == self.loading.questions {
            return Ok(self.clone());
        }
        let main = self.context.program.sources.file(Program::MAIN);
        let program = Program::load(main.origin.clone(), main.text().into(), &questions.listed(), loader.clone());
        Self::new(
            Context { program: Arc::new(program), ..self.context.clone() },
            Arc::new(Loading { loader, questions }),
        )
    }

    /// The name of its file, without the folders.
    pub fn name(&self) -> String {
        model_name(&self.context.program)
    }

    /// The text of its main file.
    pub fn source(&self) -> &str {
        self.context.program.sources.file(Program::MAIN).text()
    }

    /// The compiler's warnings. Those on stability come from [`Compiler::check`](super::Compiler::check).
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Its params.
    pub fn params(&self) -> Vec<Param> {
        let numbers = Numbers(self.compiled.source_map.units);
        let symbols = self.context.program.symbols.all().iter().filter(|symbol| symbol.kind == SymbolKind::Param);
        let docs: rustc_hash::FxHashMap<_, _> = symbols.map(|symbol| (&symbol.name, &symbol.doc)).collect();
        let param = |param: &lower::Param| Param {
            name: param.name.clone(),
            value: Value::of(&param.value),
            written: param.value.to_string(),
            unit: display_unit(&param.value).map(|unit| Unit::of(numbers, unit)),
            doc: docs.get(&param.name).and_then(|&doc| doc.clone()),
            is_pool_size: param.is_size,
        };
        self.compiled.source_map.params.iter().map(param).collect()
    }

    /// What `soqnc ir` prints: the flat model in seconds, as JSON.
    pub fn to_ir_json(&self) -> String {
        json::model(&self.compiled.model)
    }
}

fn display_unit(value: &lower::Value) -> Option<DisplayUnit> {
    match value {
        lower::Value::Number(quantity) => Some(quantity.reading()),
        lower::Value::Timing(timing) => Some(DisplayUnit { dimension: Dimension::TIME, unit: timing.1 }),
        lower::Value::List(_) | lower::Value::Range { .. } => display_unit(&value.entries().next()?),
        lower::Value::ByClass(_) | lower::Value::Schedule(_) => {
            display_unit(Some(value.sample()).filter(|own| !own.varies())?)
        }
        lower::Value::Bool(_) | lower::Value::Text(..) => None,
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.context.program.sources.file(Program::MAIN).name();
        f.debug_struct("Model").field("file", &file).finish_non_exhaustive()
    }
}
