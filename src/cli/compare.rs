//! `soqnc compare`

use super::arguments::{Format, FormatArgs, ModelArgs, SimulationArgs};
use super::session::{Outcome, Session};
use crate::render::{csv, json, table};
use crate::study;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    simulation: SimulationArgs,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let model = args.model.compile(&[], session)?;
    let comparison =
        model.study(&args.simulation.options(), session, |study| study::compare(study, &model.compiled))?;
    session.print(match args.output.format {
        Format::Table => table::comparison(&comparison, args.output.style(session)).into_bytes(),
        Format::Json => json::comparison(&comparison).into_bytes(),
        Format::Csv => csv::comparison(&comparison),
    })?;
    super::eval::verdict(&comparison.results[comparison.best].0)
}
