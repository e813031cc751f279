//! `soqnc graph`

use std::path::PathBuf;

use clap::ValueEnum;

use super::arguments::ModelArgs;
use super::exit::Outcome;
use super::output::extension;
use super::session::Session;
use crate::api::shared::wording;
use crate::api::{GraphFormat, GraphRequest};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The picture's format [default: from the extension of OUT, or else svg]
    #[arg(long)]
    format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT", value_hint = clap::ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Draw every node and route, where a large model would be folded
    #[arg(long)]
    all: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Svg,
    Dot,
    Mermaid,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let format = match (args.format, args.output.as_deref().and_then(extension).as_deref()) {
        (Some(Format::Svg), _) | (None, None | Some("svg")) => GraphFormat::Svg,
        (Some(Format::Dot), _) | (None, Some("dot" | "gv")) => GraphFormat::Dot,
        (Some(Format::Mermaid), _) | (None, Some("mmd" | "mermaid")) => GraphFormat::Mermaid,
        (None, Some(other)) => {
            let message = format!("no format has the extension {}", wording::quoted(other));
            return Err(session.misuse(message, "end the name in .svg, .dot or .mmd, or give `--format`"));
        }
    };
    let picture = args.model.compile(session)?.graph(&GraphRequest { format, all_nodes: args.all });
    session.deliver(&args.model.file, args.output.as_deref(), picture)
}
