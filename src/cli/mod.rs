//! The `soqnc` command: arguments, exit codes and progress. One file a command.

mod arguments;
mod check;
mod compare;
mod eval;
mod exit;
mod explain;
mod export;
mod fit;
mod fmt;
mod graph;
mod import;
mod interrupts;
mod ir;
mod lsp;
mod manual;
mod new;
mod output;
mod progress;
mod replace;
mod report;
mod seek;
mod session;
mod size;
mod sweep;
mod trace;
#[cfg(feature = "watch")]
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::api::shared::use_this_thread_alone;
use exit::{Exit, Outcome};
use session::Session;

/// Compiles and solves semi-open queueing networks written in .soqn.
#[derive(Parser)]
#[command(name = "soqnc", version, max_term_width = 110, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: session::Global,
}

const AFTER_HELP: &str = "\
Example:
  soqnc new depot
  soqnc eval depot.soqn --set fleet=25

Exit codes:
  0  done
  1  the model or a file has an error, or the method cannot solve it
  2  the command line is wrong
  3  the model is unstable or short of a requirement, or a search found nothing";

#[derive(Subcommand)]
enum Command {
    /// Report every error and warning
    #[command(after_help = "Example:\n  soqnc check examples/rmfs.soqn")]
    Check(check::Args),
    /// Solve a model and print its figures
    #[command(after_help = "Example:\n  soqnc eval examples/rmfs.soqn --set fleet=25")]
    Eval(eval::Args),
    /// Solve a model by every method that applies, side by side
    #[command(after_help = "Example:\n  soqnc compare examples/conwip.soqn")]
    Compare(compare::Args),
    /// Find the smallest pool, or the cheapest design, that meets the requirements
    #[command(after_help = "Example:\n  soqnc size examples/rmfs.soqn --require 'turnover <= 120s'")]
    Size(size::Args),
    /// Find the value of one input that gives a figure
    #[command(after_help = "Example:\n  soqnc seek examples/rmfs.soqn --vary demand --target 'pool.utilization = 80%'")]
    Seek(seek::Args),
    /// Solve a model over a grid of inputs
    #[command(after_help = "Example:\n  soqnc sweep examples/rmfs.soqn --vary fleet=18..30 --show turnover")]
    Sweep(sweep::Args),
    /// Write one self-contained HTML page about a model
    #[command(after_help = "Example:\n  soqnc report examples/rmfs.soqn -o rmfs.html")]
    Report(report::Args),
    /// Explore a model in the browser, on a page that follows every save
    #[cfg(feature = "watch")]
    #[command(after_help = "Example:\n  soqnc watch examples/fulfilment.soqn")]
    Watch(watch::Args),
    /// Draw the network
    #[command(after_help = "Example:\n  soqnc graph examples/rmfs.soqn -o rmfs.svg")]
    Graph(graph::Args),
    /// Print a simulated run as CSV, one row a visit
    #[command(after_help = "Example:\n  soqnc trace examples/rmfs.soqn --customers 5")]
    Trace(trace::Args),
    /// Fit a distribution to a column of times, or a whole model to an event log
    #[command(after_help = "Example:\n  soqnc fit log.csv -o fitted.soqn")]
    Fit(Box<fit::Args>),
    /// Print the lowered model as JSON
    #[command(after_help = "Example:\n  soqnc ir examples/rmfs.soqn")]
    Ir(ir::Args),
    /// Format models in place
    #[command(after_help = "Example:\n  soqnc fmt --check examples/rmfs.soqn")]
    Fmt(fmt::Args),
    /// Run the language server on standard input and output
    #[command(after_help = "Example:\n  soqnc lsp")]
    Lsp(lsp::Args),
    /// Turn a Java Modelling Tools file into a model
    #[command(after_help = "Example:\n  soqnc import rmfs.jsimg -o imported.soqn")]
    Import(import::Args),
    /// Write a model as a Java Modelling Tools file
    #[command(after_help = "Example:\n  soqnc export examples/rmfs.soqn --to jsimg -o rmfs.jsimg")]
    Export(export::Args),
    /// Start a model from a template
    #[command(after_help = "Example:\n  soqnc new ward --template hospital")]
    New(new::Args),
    /// Explain a diagnostic, with a wrong and a corrected model
    #[command(after_help = "Example:\n  soqnc explain E0404")]
    Explain(explain::Args),
    /// Print a shell's completions
    #[command(after_help = "Example:\n  soqnc completions bash")]
    Completions(manual::Completions),
    /// Print the man page
    #[command(after_help = "Example:\n  soqnc man")]
    Man,
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// Runs a command line, whose first word is the program's name, and gives the exit code. It takes the process over:
/// it catches Ctrl-C, and exits at once on a usage error.
pub fn run(words: Vec<OsString>) -> u8 {
    let Cli { command, global } = Cli::parse_from(words);
    let session = &Session::new(global);
    // These may do a little solving, which is not worth a thread.
    if matches!(command, Command::Check(_) | Command::Graph(_) | Command::Import(_) | Command::Export(_)) {
        use_this_thread_alone();
    }
    let outcome: Outcome = match command {
        Command::Check(args) => check::run(args, session),
        Command::Eval(args) => eval::run(args, session),
        Command::Compare(args) => compare::run(args, session),
        Command::Size(args) => size::run(args, session),
        Command::Seek(args) => seek::run(args, session),
        Command::Sweep(args) => sweep::run(args, session),
        Command::Report(args) => report::run(args, session),
        #[cfg(feature = "watch")]
        Command::Watch(args) => watch::run(args, session),
        Command::Graph(args) => graph::run(args, session),
        Command::Trace(args) => trace::run(args, session),
        Command::Fit(args) => fit::run(*args, session),
        Command::Ir(args) => ir::run(args, session),
        Command::Fmt(args) => fmt::run(args, session),
        Command::Lsp(args) => lsp::run(args, session),
        Command::Import(args) => import::run(args, session),
        Command::Export(args) => export::run(args, session),
        Command::New(args) => new::run(args, session),
        Command::Explain(args) => explain::run(args, session),
        Command::Completions(args) => manual::completions::<Cli>(args, session),
        Command::Man => manual::man::<Cli>(session),
    };
    outcome.err().unwrap_or(Exit::Done) as u8
}
