//! `soqnc report`

use super::session::{Outcome, Session};
use crate::source::{Code, Diagnostic};

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, session: &Session) -> Outcome {
    Err(session.fail(Diagnostic::new(Code::Setting, "this build has no `report`")))
}
