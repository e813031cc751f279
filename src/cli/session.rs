//! What every command shares: its way to read models, report diagnostics and end.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;

use clap::{ColorChoice, ValueEnum};

use super::progress;
use crate::lower::{Program, Question};
use crate::render::diagnostics::{self, Format};
use crate::source::{Code, Diagnostic, Disk, Origin, Sources, decode, describe_io_error, limits, read_limited};

/// How the program ends. Whatever there was to say has been said by then.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Error = 1,
    Usage = 2,
    Unmet = 3,
    Interrupted = 130,
}

pub type Outcome<T = ()> = Result<T, Exit>;

#[derive(clap::Args)]
#[command(next_help_heading = "Messages and threads")]
pub struct Global {
    /// How errors and warnings are written
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    message_format: MessageFormat,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Clone, Copy, ValueEnum)]
enum MessageFormat {
    Human,
    Short,
    Json,
}

pub struct Session {
    /// Whether standard output gets colour.
    pub color: bool,
    /// The columns of standard output, if it is a terminal.
    pub width: Option<usize>,
    messages: Format,
}

impl Session {
    pub fn new(global: Global) -> Self {
        if let Some(threads) = global.threads {
            // This fails only if the pool is running already, which it cannot be.
            let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        }
        progress::handle_interrupts();
        let is_plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
        let color = |is_terminal: bool| {
            global.color == ColorChoice::Always || global.color == ColorChoice::Auto && is_terminal && !is_plain
        };
        let on_terminal = io::stderr().is_terminal();
        let messages = match global.message_format {
            MessageFormat::Human => {
                Format::Human { color: color(on_terminal), width: on_terminal.then(progress::terminal_width) }
            }
            MessageFormat::Short => Format::Short,
            MessageFormat::Json => Format::Json,
        };
        let width = console::Term::stdout().size_checked().map(|(_, columns)| columns.into());
        Self { color: color(io::stdout().is_terminal()), width, messages }
    }

    /// Writes a line for the user to standard error, unless programs are reading there.
    pub fn say(&self, line: &str) {
        if matches!(self.messages, Format::Human { .. }) {
            let _ = writeln!(io::stderr(), "{line}");
        }
    }

    /// Writes diagnostics to standard error, and fails if one of them is an error.
    pub fn report(&self, sources: &Sources, diagnostics: &[Diagnostic]) -> Outcome {
        // With standard error gone there is nowhere left to complain.
        let _ = io::stderr().write_all(diagnostics::render(sources, diagnostics, self.messages).as_bytes());
        let mut errors = diagnostics.iter().filter(|diagnostic| diagnostic.code.is_error()).peekable();
        let Some(first) = errors.peek().copied() else { return Ok(()) };
        if progress::was_interrupted() {
            return Err(Exit::Interrupted);
        }
        if first.span().is_some() {
            self.say(&format!("`soqnc explain {}` says more.", first.code.as_str()));
        }
        Err(if errors.all(|error| error.code == Code::Setting) { Exit::Usage } else { Exit::Error })
    }

    /// Reports one error, whose labels point into `sources`.
    pub fn fail_in(&self, sources: &Sources, error: Diagnostic) -> Exit {
        self.report(sources, &[error]).err().unwrap_or(Exit::Error)
    }

    /// Reports one error that has no labels.
    pub fn fail(&self, error: Diagnostic) -> Exit {
        self.fail_in(&Sources::default(), error)
    }

    pub fn cannot_read(&self, path: &Path, reason: &str) -> Exit {
        let help = match path.extension().and_then(|extension| extension.to_str()) {
            _ if !path.exists() => "check the path; `soqnc new NAME` starts a model",
            Some("soqn") | None => "name a .soqn file, saved as plain text",
            Some(_) => "check that this is the file you meant",
        };
        self.fail(Diagnostic::new(Code::File, format!("cannot read `{}`: {reason}", path.display())).help(help))
    }

    /// The bytes of a file, or of standard input for `-`.
    pub fn read(&self, path: &Path, limit: usize) -> Outcome<(Origin, Vec<u8>)> {
        let (origin, bytes) = match path == Path::new("-") {
            true => (Origin::Text("<stdin>".into()), read_limited(io::stdin(), limit)),
            false => (Origin::Path(path.to_owned()), File::open(path).and_then(|file| read_limited(file, limit))),
        };
        bytes.map(|bytes| (origin, bytes)).map_err(|error| self.cannot_read(path, &describe_io_error(&error)))
    }

    /// A model with its imports. Its errors are reported when it is lowered.
    pub fn load(&self, path: &Path, questions: &[Question]) -> Outcome<Program> {
        let (origin, bytes) = self.read(path, limits::SOURCE_BYTES)?;
        if matches!(path.extension().and_then(|extension| extension.to_str()), Some("jsimg" | "jmva")) {
            let error = Diagnostic::new(Code::File, format!("`{}` is a file of Java Modelling Tools", path.display()));
            return Err(self.fail(error.help("turn it into a model with `soqnc import`")));
        }
        let (text, _) = decode(&bytes).map_err(|reason| self.cannot_read(path, reason))?;
        Ok(Program::load(origin, text, questions, Arc::new(Disk)))
    }
}
