//! `soqnc lsp`

use super::exit::{Exit, Outcome};
use super::session::Session;
use crate::lsp;

#[derive(clap::Args)]
pub struct Args {
    /// Accepted because many editors pass it; there is no other channel
    #[arg(long)]
    stdio: bool,
    /// Stop when this process has ended
    #[arg(long = "clientProcessId", value_name = "PID")]
    client_process_id: Option<u32>,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let has_threads = session.start_threads() > 0;
    // The protocol asks for exit code 1 when the client leaves without `shutdown`.
    if lsp::serve(has_threads, args.client_process_id) { Ok(()) } else { Err(Exit::Error) }
}
