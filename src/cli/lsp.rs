//! `soqnc lsp`

use super::exit::{Exit, Outcome};
use super::session::Session;
use crate::lsp;

#[derive(clap::Args)]
pub struct Args {
    /// Accepted because many editors pass it; there is no other channel
    #[arg(long)]
    stdio: bool,
}

pub fn run(_: Args, session: &Session) -> Outcome {
    session.start_threads();
    // The protocol asks for exit code 1 when the client leaves without `shutdown`.
    if lsp::serve() { Ok(()) } else { Err(Exit::Error) }
}
