//! `soqnc watch`

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::arguments::{MethodArgs, assignment};
use super::exit::Outcome;
use super::session::Session;
use crate::api::Error;
use crate::api::shared::describe_io_error;
use crate::watch::{Server, Subject};

#[derive(clap::Args)]
pub struct Args {
    /// The model
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// Override a param, pool.size or arrivals.rate; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// A requirement beside the model's own, such as 'turnover <= 90s'; may be repeated
    #[arg(long, value_name = "EXPR")]
    require: Vec<String>,
    /// The port to listen on, at 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and leave the browser alone
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    if args.file == Path::new("-") {
        return Err(session.misuse("standard input cannot be watched", "save the model, and name its file"));
    }
    let setting =
        |text: &String| assignment(text, "--set fleet=25", session).map(|(name, to)| (name.into(), to.into()));
    let settings = args.set.iter().map(setting).collect::<Result<_, _>>()?;
    let subject = Subject { file: args.file, settings, require: args.require, options: args.method.options() };
    session.start_threads();
    let watched = session.or_report(subject.watch())?;

    let port = args.port.unwrap_or(0);
    let server = Server::bind(port).map_err(|error| {
        let reason = match error.kind() {
            ErrorKind::AddrInUse => "another program is using it".into(),
            _ => describe_io_error(&error),
        };
        let help = "give another `--port`, or leave that out to get a free one";
        session.fail(&Error::in_file(format!("cannot listen on port {port}: {reason}"), help))
    })?;
    let address = server.address();
    session.print(format!("{address}\n"))?;
    session.say("The page follows every save. Ctrl-C stops it.");
    if !args.no_open && open::that_detached(&address).is_err() {
        session.say("No browser could be started, so open that address yourself.");
    }
    let error = server.run(watched, |diagnostics| session.show(diagnostics));
    let message = format!("the page can no longer be served: {}", describe_io_error(&error));
    Err(session.fail(&Error::in_file(message, "close some programs, and start it again")))
}
