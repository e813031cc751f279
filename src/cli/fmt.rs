//! `soqnc fmt`

use std::path::{Path, PathBuf};

use super::session::{Exit, Outcome, Session};
use crate::source::{Code, Diagnostic, Origin, Sources, decode, limits};
use crate::syntax::format::{format, line_ending};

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
    let (origin, bytes) = session.read(path, limits::SOURCE_BYTES)?;
    let (saved, encoding) = decode(&bytes).map_err(|reason| session.cannot_read(path, reason))?;
    let (is_file, ending) = (matches!(origin, Origin::Path(_)), line_ending(&saved));
    let mut sources = Sources::default();
    let file = sources.add(origin, saved.clone());
    let source = sources.file(file);
    let formatted = match format(source.text()) {
        Ok(formatted) => formatted.replace('\n', ending),
        Err(errors) => return session.report(&sources, &errors),
    };
    if formatted == saved && (only_check || is_file) {
        return Ok(());
    }
    if only_check {
        let line_end = ending.chars().next_back().unwrap_or('\n');
        let pairs = saved.split_inclusive(line_end).zip(formatted.split_inclusive(line_end));
        let line = 1 + pairs.take_while(|(old, new)| old == new).count();
        // The exit code says that there is a difference even if nobody reads this.
        session.print(format!("{}:{line}: not formatted\n", source.name())).ok();
        return Err(Exit::Error);
    }
    let encoded = encoding.encode(&formatted);
    // Without a byte-order mark the encoding is told from the text, which has just changed.
    if !decode(&encoded).is_ok_and(|(read_back, _)| read_back == formatted) {
        let message = format!("`{}` would be read in another encoding once it is formatted", source.name());
        return Err(session.fail(Diagnostic::new(Code::File, message).help("save it as UTF-8")));
    }
    session.write(Some(path), encoded)
}
