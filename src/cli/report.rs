//! `soqnc report`

use std::path::PathBuf;

use super::arguments::{MethodArgs, ModelArgs};
use super::eval::verdict;
use super::graph::check_extension;
use super::session::{Outcome, Session};
use crate::lower::Question;
use crate::render::report;
use crate::study::dossier;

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
    let questions: Vec<_> = args.require.into_iter().map(Question::Require).collect();
    let model = args.model.compile(&questions, session)?;
    let dossier = model.study(&args.method.options(), session, |study| dossier(study, model.compiled.clone()))?;
    session.write_from(
        &args.model.file,
        Some(&args.output),
        report::page(&model.program, &model.settings, &dossier),
    )?;
    verdict(&dossier.evaluation)
}
