//! `soqnc import`

use std::path::PathBuf;

use super::session::{Outcome, Session};
use crate::interop;
use crate::source::limits;

#[derive(clap::Args)]
pub struct Args {
    /// The .jsimg or .jmva file, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// Write the model to this file instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let (origin, bytes) = session.read(&args.file, limits::DATA_BYTES)?;
    let imported = interop::import(origin, bytes);
    session.report(&imported.sources, &imported.diagnostics)?;
    session.write_from(&args.file, args.output.as_deref(), imported.model.expect("only an error leaves no model"))
}
