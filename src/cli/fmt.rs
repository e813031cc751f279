//! `soqnc fmt`

use std::path::{Path, PathBuf};

use super::exit::{Exit, Outcome};
use super::session::Session;
use crate::api::{Compiler, Input};

#[derive(clap::Args)]
pub struct Args {
    /// Models or libraries, or - to format standard input to standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing; name the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    // One broken file does not keep the others from being formatted.
    let outcomes: Vec<_> = args.files.iter().map(|file| tidy(file, args.check, session)).collect();
    outcomes.into_iter().collect()
}

fn tidy(path: &Path, only_check: bool, session: &Session) -> Outcome {
    let formatted = session.or_report(Compiler::default().format(Input::argument(path)))?;
    match formatted.first_change {
        None if only_check || path != Path::new("-") => Ok(()),
        Some(line) if only_check => {
            // The exit code says that there is a difference even if nobody reads this.
            session.print(format!("{}:{line}: not formatted\n", formatted.name)).ok();
            Err(Exit::Error)
        }
        _ => session.write(Some(path), session.or_report(formatted.to_bytes())?),
    }
}
