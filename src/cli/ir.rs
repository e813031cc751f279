//! `soqnc ir`

use super::arguments::ModelArgs;
use super::exit::Outcome;
use super::session::Session;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The IR has no other format
    #[arg(long, hide = true, value_parser = ["json"])]
    format: Option<String>,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    session.print(args.model.compile(session)?.to_ir_json())
}
