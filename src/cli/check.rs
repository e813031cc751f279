//! `soqnc check`

use std::path::{Path, PathBuf};

use super::arguments::Settings;
use super::session::{Outcome, Session};
use crate::lower::Setting;
use crate::source::wording;
use crate::study;

#[derive(clap::Args)]
pub struct Args {
    /// Models or libraries, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let settings = args.settings.parse(session)?;
    // Every file is checked, whatever the ones before it had.
    let outcomes: Vec<_> = args.files.iter().map(|file| check(file, &settings, session)).collect();
    outcomes.into_iter().collect()
}

fn check(file: &Path, settings: &[Setting], session: &Session) -> Outcome {
    let program = session.load(file, &[])?;
    let lowered = study::check(&program, settings);
    session.report(&program.sources, &lowered.diagnostics)?;
    let holds = lowered.model.map_or("a library".into(), |model| wording::counted(model.nodes.len(), "node"));
    session.say(&format!(
        "{}: {holds}, no errors, {}.",
        file.display(),
        wording::counted(lowered.diagnostics.len(), "warning")
    ));
    Ok(())
}
