//! `soqnc size`

use super::arguments::{self, Format, FormatArgs, MethodArgs, ModelArgs};
use super::session::{Exit, Outcome, Session};
use crate::lower::Question;
use crate::render::{csv, json, table};
use crate::source::limits;
use crate::study;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The largest pool to try [default: picked from the model]
    #[arg(long, value_name = "N", value_parser = arguments::count(limits::COUNT as f64))]
    max: Option<u64>,
    /// A requirement besides the model's own; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    require: Vec<String>,
    /// Search these values of another input too; may be repeated
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<String>,
    /// What a design costs [default: its pool size]
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    minimize: Option<String>,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let cost = args.minimize.clone().map(|expression| Question::Probe { option: "--minimize", expression });
    let questions: Vec<_> = args.require.iter().cloned().map(Question::Require).chain(cost).collect();
    let model = args.model.compile(&questions, session)?;
    let designs = arguments::grid(&args.vary, &model.program, session)?;
    let objective =
        args.minimize.map(|_| study::Objective { sense: study::Sense::Minimize, question: args.require.len() });
    let request = study::SizeRequest { designs, most: args.max.map(|most| most as usize), objective };
    let sizing = model.study(&args.method.options(), session, |study| study::size(study, &request))?;
    session.print(match args.output.format {
        Format::Table => table::sizing(&sizing, args.output.style(session)).into_bytes(),
        Format::Json => json::sizing(&sizing).into_bytes(),
        Format::Csv => csv::points(&sizing.neighbours),
    })?;
    sizing.best.map(drop).ok_or(Exit::Unmet)
}
