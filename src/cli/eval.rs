//! `soqnc eval`

use super::arguments::{FormatArgs, MethodArgs, ModelArgs};
use super::exit::{Outcome, verdict};
use super::session::Session;
use crate::api::Format;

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
    let (model, format) = (args.model.compile(session)?, args.output.format(session));
    let evaluation = session.study(|monitor| model.evaluate_monitored(&args.method.options(), monitor))?;
    if format == Format::Csv {
        // The CSV has no place for these, and they must not go unsaid.
        evaluation.measurements().iter().for_each(|line| session.say(line));
        evaluation.warnings().iter().for_each(|warning| session.say(&format!("Warning: {warning}")));
    }
    session.print(evaluation.render(format))?;
    verdict(evaluation.meets_requirements())
}
