//! `soqnc export`

use std::path::PathBuf;

use clap::ValueEnum;

use super::arguments::ModelArgs;
use super::exit::Outcome;
use super::session::Session;
use crate::api::JmtFormat;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The kind of file [default: the ending of --output]
    #[arg(long, value_name = "FORMAT", required_unless_present = "output")]
    to: Option<Target>,
    /// Write to this file instead of printing
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// For JMT's simulator
    Jsimg,
    /// For JMT's solver of open and closed networks
    Jmva,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let by_ending = || Target::from_str(args.output.as_ref()?.extension()?.to_str()?, true).ok();
    let format = match args.to.or_else(by_ending) {
        Some(Target::Jsimg) => JmtFormat::Jsimg,
        Some(Target::Jmva) => JmtFormat::Jmva,
        None => {
            let message = "the file's name does not tell which kind of file to write";
            return Err(session.misuse(message, "add `--to jsimg` or `--to jmva`"));
        }
    };
    session.deliver(&args.model.file, args.output.as_deref(), args.model.compile(session)?.export(format))
}
