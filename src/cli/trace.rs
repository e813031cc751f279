//! `soqnc trace`

use std::ops::ControlFlow;

use super::arguments::{ModelArgs, count};
use super::exit::Outcome;
use super::progress::Progress;
use super::session::Session;
use crate::api::TraceRequest;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// How many customers arrive [default: all before the horizon, or else 1000]
    #[arg(long, value_name = "N", value_parser = count(1e15))]
    customers: Option<u64>,
    /// The run depends on this alone
    #[arg(long, default_value_t = TraceRequest::default().seed)]
    seed: u64,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let model = args.model.compile(session)?;
    let request = TraceRequest { customers: args.customers, seed: args.seed };
    let (progress, mut printed) = (Progress::start(), Ok(()));
    let ended = model.trace_csv(&request, &progress, |rows| {
        printed = progress.aside(|| session.print(rows));
        if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    drop(progress);
    printed.and_then(|()| session.or_report(ended))
}
