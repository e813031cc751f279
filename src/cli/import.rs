//! `soqnc import`

use std::path::PathBuf;

use super::exit::Outcome;
use super::session::Session;
use crate::api::{Compiler, Input};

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
    session.deliver(&args.file, args.output.as_deref(), Compiler::default().import(Input::argument(&args.file)))
}
