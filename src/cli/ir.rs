//! `soqnc ir`

use super::arguments::ModelArgs;
use super::session::{Outcome, Session};
use crate::render::json;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The IR has no other format
    #[arg(long, hide = true, value_parser = ["json"])]
    format: Option<String>,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    session.print(json::model(&args.model.compile(&[], session)?.compiled.model))
}
