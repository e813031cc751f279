//! What every command shares: its messages, its colours and its threads.

use std::io::{self, IsTerminal, Write};

use clap::{ColorChoice, ValueEnum};

use super::exit::{Exit, Outcome};
use super::interrupts;
use super::progress::Progress;
use crate::api::{self, Diagnostics, Error, Monitor};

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
    messages: api::MessageFormat,
    threads: Option<usize>,
}

impl Session {
    pub fn new(global: Global) -> Self {
        interrupts::catch();
        let is_plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
        let color = |is_terminal: bool| {
            global.color == ColorChoice::Always || global.color == ColorChoice::Auto && is_terminal && !is_plain
        };
        let on_terminal = io::stderr().is_terminal();
        let messages = match global.message_format {
            MessageFormat::Human => {
                api::MessageFormat::Human { color: color(on_terminal), width: on_terminal.then(message_width) }
            }
            MessageFormat::Short => api::MessageFormat::Short,
            MessageFormat::Json => api::MessageFormat::Json,
        };
        let width = console::Term::stdout().size_checked().map(|(_, columns)| columns.into());
        Self { color: color(io::stdout().is_terminal()), width, messages, threads: global.threads.map(usize::from) }
    }

    /// Gives how many could be started.
    pub fn start_threads(&self) -> usize {
        api::start_threads(self.threads)
    }

    /// Writes a line for the user to standard error, unless programs are reading there.
    pub fn say(&self, line: &str) {
        if matches!(self.messages, api::MessageFormat::Human { .. }) {
            let _ = writeln!(io::stderr(), "{line}");
        }
    }

    /// Writes diagnostics to standard error.
    pub fn show(&self, diagnostics: &Diagnostics) {
        // With standard error gone there is nowhere left to complain.
        let _ = io::stderr().write_all(diagnostics.render(self.messages).as_bytes());
    }

    pub fn fail(&self, error: &Error) -> Exit {
        self.show(error.diagnostics());
        if interrupts::was_interrupted() {
            return Exit::Interrupted;
        }
        if error.diagnostics().iter().find(|found| found.is_error).is_some_and(|first| !first.labels.is_empty()) {
            self.say(&format!("`soqnc explain {}` says more.", error.code()));
        }
        if error.is_in_request() { Exit::Usage } else { Exit::Error }
    }

    /// Reports a mistake in the command line.
    pub fn misuse(&self, message: impl Into<String>, help: impl Into<String>) -> Exit {
        self.fail(&Error::in_request(message, help))
    }

    pub fn or_report<T>(&self, result: Result<T, Error>) -> Outcome<T> {
        result.map_err(|error| self.fail(&error))
    }

    /// Runs a study on all threads under a progress bar, and reports its failure.
    pub fn study<T>(&self, work: impl FnOnce(&dyn Monitor) -> Result<T, Error>) -> Outcome<T> {
        self.start_threads();
        let progress = Progress::start();
        let result = work(&progress);
        drop(progress);
        self.or_report(result)
    }
}

fn message_width() -> usize {
    console::Term::stderr().size_checked().map_or(100, |(_, columns)| usize::from(columns).clamp(40, 120))
}
