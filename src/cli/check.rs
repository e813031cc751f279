//! `soqnc check`

use std::path::{Path, PathBuf};

use super::arguments::Settings;
use super::exit::Outcome;
use super::session::Session;
use crate::api::shared::wording;
use crate::api::{Compiler, Input};

#[derive(clap::Args)]
pub struct Args {
    /// Models or libraries, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let compiler = args.settings.compiler(session)?;
    // Every file is checked, whatever the ones before it had.
    let outcomes: Vec<_> = args.files.iter().map(|file| check(file, &compiler, session)).collect();
    outcomes.into_iter().collect()
}

fn check(file: &Path, compiler: &Compiler, session: &Session) -> Outcome {
    let checked = session.or_report(compiler.check(Input::argument(file)))?;
    session.show(&checked.warnings);
    let holds = checked.nodes.map_or("a library".into(), |nodes| wording::counted(nodes, "node"));
    let warnings = wording::counted(checked.warnings.len(), "warning");
    session.say(&format!("{}: {holds}, no errors, {warnings}.", file.display()));
    Ok(())
}
