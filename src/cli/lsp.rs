//! `soqnc lsp`

use super::session::{Exit, Outcome, Session};
use crate::lsp;

#[derive(clap::Args)]
pub struct Args {
    /// Accepted because many editors pass it; there is no other channel
    #[arg(long)]
    stdio: bool,
}

pub fn run(_: Args, _: &Session) -> Outcome {
    // The protocol asks for exit code 1 when the client leaves without `shutdown`.
    if lsp::serve() { Ok(()) } else { Err(Exit::Error) }
}
