//! `soqnc export`

use std::path::PathBuf;

use clap::ValueEnum;

use super::arguments::ModelArgs;
use super::session::{Outcome, Session};
use crate::interop::{self, JmtFormat};
use crate::source::{Code, Diagnostic};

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
            let error = Diagnostic::new(Code::Setting, "the file's name does not tell which kind of file to write");
            return Err(session.fail(error.help("add `--to jsimg` or `--to jmva`")));
        }
    };
    let (model, file) = (args.model.compile(&[], session)?, &args.model.file);
    let title = file.file_stem().filter(|&stem| stem != "-").map_or("model".into(), |stem| stem.to_string_lossy());
    let (text, diagnostics) = interop::export(&model.compiled.model, &model.compiled.source_map, &title, format);
    session.report(&model.program.sources, &diagnostics)?;
    session.write_from(file, args.output.as_deref(), text.expect("only an error leaves no file"))
}
