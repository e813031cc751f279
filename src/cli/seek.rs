//! `soqnc seek`

use super::arguments::{self, FormatArgs, MethodArgs, ModelArgs};
use super::exit::{Outcome, verdict};
use super::session::Session;
use crate::api::SeekRequest;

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
    let (input, range) = args.vary.split_once('=').map_or((&*args.vary, None), |(name, range)| (name, Some(range)));
    let request = SeekRequest { range: range.map(String::from), ..SeekRequest::new(input, figure, target) };
    let model = args.model.compile_for(&request, session)?;
    let found = session.study(|monitor| model.seek(&request, &args.method.options(), monitor))?;
    session.print(found.render(args.output.format(session)))?;
    verdict(found.is_met())
}
