//! `soqnc eval`

use super::arguments::{Format, FormatArgs, MethodArgs, ModelArgs};
use super::session::{Exit, Outcome, Session};
use crate::render::{csv, json, table, verdict};
use crate::study::Evaluation;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let model = args.model.compile(&[], session)?;
    let (evaluation, remedy) = model.study(&args.method.options(), session, |study| {
        let evaluation = study.evaluate(model.compiled.clone())?;
        let remedy = if args.output.format == Format::Table { evaluation.remedy(study) } else { None };
        Ok((evaluation, remedy))
    })?;
    match args.output.format {
        Format::Table => session.print(table::evaluation(&evaluation, remedy, args.output.style(session)))?,
        Format::Json => session.print(json::evaluation(&evaluation))?,
        Format::Csv => {
            // The CSV has no place for these, and they must not go unsaid.
            verdict::datasets(&evaluation).for_each(|line| session.say(&line));
            evaluation.warnings.iter().for_each(|warning| session.say(&format!("Warning: {warning}")));
            session.print(csv::evaluation(&evaluation))?;
        }
    }
    verdict(&evaluation)
}

/// The exit code of a model that has been evaluated.
pub fn verdict(evaluation: &Evaluation) -> Outcome {
    if evaluation.solution.is_satisfactory() { Ok(()) } else { Err(Exit::Unmet) }
}
