//! The options that several commands share.

use std::path::PathBuf;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::progress::Progress;
use super::session::{Outcome, Session};
use crate::lower::{Program, Question, Setting, Value};
use crate::render::table::Style;
use crate::solve::{Engine, Method, Options};
use crate::source::{Code, Diagnostic, wording};
use crate::study::{Axis, Compiled, Grid, Study};

#[derive(clap::Args)]
pub struct Settings {
    /// Override a param, pool.size or arrivals.rate; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE")]
    set: Vec<String>,
}

#[derive(clap::Args)]
pub struct ModelArgs {
    /// The model, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: PathBuf,
    #[command(flatten)]
    settings: Settings,
}

/// A model that compiles, with its warnings reported.
pub struct Model {
    pub program: Program,
    pub settings: Vec<Setting>,
    pub compiled: Compiled,
}

#[derive(clap::Args)]
pub struct MethodArgs {
    /// How to solve the model
    #[arg(long, default_value = "auto", value_parser = one_of([Method::Auto, Method::Lc, Method::Refined, Method::Exact, Method::Sim]))]
    method: Method,
    #[command(flatten)]
    simulation: SimulationArgs,
}

#[derive(clap::Args)]
pub struct SimulationArgs {
    /// A simulation's output depends on this alone
    #[arg(long, default_value_t = Options::default().seed, help_heading = "Simulation")]
    seed: u64,
    /// Stop when the 95% intervals are this narrow
    #[arg(long, default_value = "2%", value_name = "SHARE", value_parser = precision, help_heading = "Simulation")]
    precision: f64,
    /// Simulate this many customers, warm-up aside, whatever the precision
    #[arg(long, value_name = "N", value_parser = count(1e15), help_heading = "Simulation")]
    customers: Option<u64>,
    /// Which simulator runs
    #[arg(long, default_value = "auto", value_parser = one_of([Engine::Auto, Engine::Event, Engine::Vector]), help_heading = "Simulation")]
    engine: Engine,
}

#[derive(clap::Args)]
pub struct FormatArgs {
    /// How the results are written
    #[arg(long, default_value = "table")]
    pub format: Format,
    /// Give every node a row of the table, where those that are alike would share one
    #[arg(long)]
    all: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
}

/// Parses one of some values by the name it is displayed with.
fn one_of<T: ToString + Copy + Send + Sync + 'static, const N: usize>(
    values: [T; N],
) -> impl TypedValueParser<Value = T> {
    let names = values.map(|value| &*value.to_string().leak());
    PossibleValuesParser::new(names).map(move |name| values[names.iter().position(|&own| own == name).unwrap_or(0)])
}

fn precision(text: &str) -> Result<f64, String> {
    let share = Setting::value(text).ok().as_ref().and_then(Value::number).filter(|&share| share > 0.0 && share < 1.0);
    share.ok_or_else(|| "write a share between 0 and 1, such as 2% or 0.02".into())
}

/// Parses a whole number from 1 to `most`, written as in a model: `1e6` and `1_000_000` are fine.
pub fn count(most: f64) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| {
        let count = text
            .replace('_', "")
            .parse::<f64>()
            .ok()
            .filter(|count| count.fract() == 0.0 && (1.0..=most).contains(count));
        count
            .map(|count| count as u64)
            .ok_or_else(|| format!("write a whole number from 1 to {}", wording::grouped(most as usize)))
    }
}

/// The two sides of the `=` in an option's value.
pub fn assignment<'t>(text: &'t str, example: &str, session: &Session) -> Outcome<(&'t str, &'t str)> {
    let fault = match text.split_once('=').map(|(name, value)| (name.trim(), value.trim_start_matches('=').trim())) {
        _ if text.split('=').next().is_some_and(|name| name.contains(['<', '>'])) => "is a bound, where `=` is needed",
        None => "has no `=`",
        Some(("", _) | (_, "")) => "needs something on each side of its `=`",
        Some(sides) => return Ok(sides),
    };
    let error = Diagnostic::new(Code::Setting, format!("{} {fault}", wording::quoted(text)));
    Err(session.fail(error.help(format!("write it as `{example}`"))))
}

/// The grid that some `--vary` options span.
pub fn grid(vary: &[String], program: &Program, session: &Session) -> Outcome<Grid> {
    let axis = |text: &String| {
        let (name, values) = assignment(text, "--vary fleet=18..30", session)?;
        Axis::parse(name, values).map_err(|error| session.fail(error))
    };
    let axes = vary.iter().map(axis).collect::<Outcome<_>>()?;
    Grid::new(axes, |a, b| program.is_size(a) && program.is_size(b)).map_err(|error| session.fail(error))
}

impl Settings {
    pub fn parse(&self, session: &Session) -> Outcome<Vec<Setting>> {
        let setting = |text: &String| {
            let (name, value) = assignment(text, "--set fleet=25", session)?;
            Ok(Setting::new(name, Setting::value(value).map_err(|error| session.fail(error))?))
        };
        self.set.iter().map(setting).collect()
    }
}

impl ModelArgs {
    pub fn compile(&self, questions: &[Question], session: &Session) -> Outcome<Model> {
        let (settings, program) = (self.settings.parse(session)?, session.load(&self.file, questions)?);
        let (compiled, diagnostics) = match Compiled::new(&program, &settings) {
            Ok((compiled, warnings)) => (Some(compiled), warnings),
            Err(diagnostics) => (None, diagnostics),
        };
        session.report(&program.sources, &diagnostics)?;
        Ok(Model { compiled: compiled.expect("a model without errors compiles"), program, settings })
    }
}

impl Model {
    /// Runs a study under a progress bar, and reports its failure.
    pub fn study<T>(
        &self,
        options: &Options,
        session: &Session,
        work: impl FnOnce(Study) -> Result<T, Diagnostic>,
    ) -> Outcome<T> {
        let progress = Progress::start();
        let result = work(Study {
            program: &self.program,
            settings: &self.settings,
            options,
            monitor: &progress,
            spelling: crate::study::as_flag,
        });
        drop(progress);
        result.map_err(|error| session.fail_in(&self.program.sources, error))
    }
}

impl MethodArgs {
    pub fn options(&self) -> Options {
        Options { method: self.method, ..self.simulation.options() }
    }
}

impl SimulationArgs {
    pub fn options(&self) -> Options {
        let Self { seed, precision, customers, engine } = *self;
        Options { seed, precision, customers, engine, ..Options::default() }
    }
}

impl FormatArgs {
    pub fn style(&self, session: &Session) -> Style {
        Style { color: session.color, all_nodes: self.all, width: session.width }
    }
}
