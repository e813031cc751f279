//! `soqnc compare`

use super::arguments::{FormatArgs, ModelArgs, SimulationArgs};
use super::exit::{Outcome, verdict};
use super::session::Session;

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
    let model = args.model.compile(session)?;
    let comparison = session.study(|monitor| model.compare(&args.simulation.options(), monitor))?;
    session.print(comparison.render(args.output.format(session)))?;
    verdict(comparison.best().meets_requirements())
}
