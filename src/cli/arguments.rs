//! The options that several commands share.

use std::path::PathBuf;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::exit::Outcome;
use super::session::Session;
use crate::api::shared::wording;
use crate::api::{self, Compiler, Engine, Error, Input, Method, Model, Options, Request, TableStyle, Value, Vary};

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

#[derive(clap::Args)]
pub struct MethodArgs {
    /// How to solve the model
    #[arg(long, default_value = "auto", value_parser = one_of([Method::Auto, Method::ProductForm, Method::Lc, Method::Refined, Method::Exact, Method::Sim]))]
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
    #[arg(long, default_value = "auto", value_parser = one_of([Engine::Auto, Engine::Event, Engine::Vector, Engine::General]), help_heading = "Simulation")]
    engine: Engine,
    /// Report plain averages, without the correction that narrows their intervals
    #[arg(long, help_heading = "Simulation")]
    no_control_variates: bool,
}

#[derive(clap::Args)]
pub struct FormatArgs {
    /// How the results are written
    #[arg(long, default_value = "table")]
    format: Format,
    /// Give every node a row of the table, where those that are alike would share one
    #[arg(long)]
    all: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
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
    let share = Value::number_in(text).filter(|&share| share > 0.0 && share < 1.0);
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
    Err(session.misuse(format!("{} {fault}", wording::quoted(text)), format!("write it as `{example}`")))
}

/// What some `--vary` options ask for.
pub fn varied(vary: &[String], session: &Session) -> Outcome<Vec<Vary>> {
    let each =
        |text: &String| assignment(text, "--vary fleet=18..30", session).map(|(name, values)| Vary::new(name, values));
    vary.iter().map(each).collect()
}

impl Settings {
    pub fn compiler(&self, session: &Session) -> Outcome<Compiler> {
        self.set.iter().try_fold(Compiler::default(), |compiler, text| {
            let (name, value) = assignment(text, "--set fleet=25", session)?;
            session.or_report(compiler.set(name, value))
        })
    }
}

impl ModelArgs {
    /// The model, with its warnings reported.
    pub fn compile(&self, session: &Session) -> Outcome<Model> {
        reported(self.settings.compiler(session)?.compile(Input::argument(&self.file)), session)
    }

    pub fn compile_for(&self, request: &impl Request, session: &Session) -> Outcome<Model> {
        reported(self.settings.compiler(session)?.compile_for(Input::argument(&self.file), request), session)
    }
}

fn reported(model: Result<Model, Error>, session: &Session) -> Outcome<Model> {
    session.or_report(model).inspect(|model| session.show(model.warnings()))
}

impl MethodArgs {
    pub fn options(&self) -> Options {
        Options { method: self.method, ..self.simulation.options() }
    }
}

impl SimulationArgs {
    pub fn options(&self) -> Options {
        let Self { seed, precision, customers, engine, no_control_variates } = *self;
        Options { seed, precision, customers, engine, control_variates: !no_control_variates, ..Options::default() }
    }
}

impl FormatArgs {
    pub fn format(&self, session: &Session) -> api::Format {
        match self.format {
            Format::Table => {
                api::Format::Table(TableStyle { color: session.color, all_nodes: self.all, width: session.width })
            }
            Format::Json => api::Format::Json,
            Format::Csv => api::Format::Csv,
        }
    }
}
