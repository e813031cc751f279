//! `soqnc report`

use std::path::PathBuf;

use super::arguments::{MethodArgs, ModelArgs};
use super::exit::{Outcome, verdict};
use super::output::check_extension;
use super::session::Session;
use crate::api::ReportRequest;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The page to write, or - for standard output
    #[arg(short, long, value_name = "OUT.html", value_hint = clap::ValueHint::FilePath)]
    output: PathBuf,
    /// A requirement beside the model's own, such as 'turnover <= 90s'; may be repeated
    #[arg(long, value_name = "EXPR")]
    require: Vec<String>,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    check_extension(&args.output, &["html", "htm"], session)?;
    let request = ReportRequest { require: args.require };
    let model = args.model.compile_for(&request, session)?;
    let report = session.study(|monitor| model.report(&request, &args.method.options(), monitor))?;
    session.write_from(&args.model.file, Some(&args.output), &report.html)?;
    verdict(report.evaluation.meets_requirements())
}
