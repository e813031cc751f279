//! `soqnc seek`

use super::arguments::{self, Format, FormatArgs, MethodArgs, ModelArgs};
use super::session::{Exit, Outcome, Session};
use crate::lower::{DisplayUnit, Question};
use crate::render::{csv, json, table};
use crate::source::{Code, Diagnostic};
use crate::study::{self, Axis};
use crate::syntax::Dimension;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The input to find, and the range to look in
    #[arg(long, value_name = "NAME[=A..B]")]
    vary: String,
    /// The figure and the value that it should have
    #[arg(long, value_name = "FIGURE = VALUE")]
    target: String,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let (figure, target) = arguments::assignment(&args.target, "--target 'pool.utilization = 80%'", session)?;
    let questions = [figure, target].map(|side| Question::Probe { option: "--target", expression: side.into() });
    let model = args.model.compile(&questions, session)?;
    if let [.., figure, target] = &model.compiled.source_map.measures[..] {
        check_dimensions(figure.reading, target.reading).map_err(|error| session.fail(error))?;
    }
    let (name, range) = args.vary.split_once('=').map_or((&*args.vary, None), |(name, range)| (name, Some(range)));
    let range = range.map(Axis::ends).transpose().map_err(|error| session.fail(error))?;
    let found = model.study(&args.method.options(), session, |study| study::seek(study, name.trim(), range))?;
    session.print(match args.output.format {
        Format::Table => table::found(&found, args.output.style(session)).into_bytes(),
        Format::Json => json::found(&found).into_bytes(),
        Format::Csv => csv::points(std::slice::from_ref(&found.point)),
    })?;
    if found.is_met { Ok(()) } else { Err(Exit::Unmet) }
}

/// A bare number stands for seconds, as it does in a model.
fn check_dimensions(figure: DisplayUnit, target: DisplayUnit) -> Result<(), Diagnostic> {
    let is_bare = target == DisplayUnit::default() && matches!(figure.dimension, Dimension::TIME | Dimension::RATE);
    if is_bare || figure.dimension == target.dimension {
        return Ok(());
    }
    let message = format!("the figure is {}, but its target is {}", figure.dimension, target.dimension);
    Err(Diagnostic::new(Code::Setting, message).help("give the target the figure's unit"))
}
