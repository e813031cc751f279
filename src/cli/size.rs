//! `soqnc size`

use super::arguments::{self, FormatArgs, MethodArgs, ModelArgs};
use super::exit::{Outcome, verdict};
use super::session::Session;
use crate::api::shared::limits;
use crate::api::{Objective, SizeRequest};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The largest pool to try [default: picked from the model]
    #[arg(long, value_name = "N", value_parser = arguments::count(limits::COUNT as f64))]
    max: Option<u64>,
    /// A requirement besides the model's own; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    require: Vec<String>,
    /// Search these values of another input too, or of each entry of a list, as in 'staff[*]=1..40'; may be repeated
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<String>,
    /// What a design costs [default: its pool size]
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    minimize: Option<String>,
    /// What a design is worth, such as the users that it holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, conflicts_with = "minimize")]
    maximize: Option<String>,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let request = SizeRequest {
        require: args.require,
        vary: arguments::varied(&args.vary, session)?,
        objective: args.minimize.map(Objective::Minimize).or(args.maximize.map(Objective::Maximize)),
        max: args.max.map(|most| most as usize),
    };
    let model = args.model.compile_for(&request, session)?;
    let sizing = session.study(|monitor| model.size(&request, &args.method.options(), monitor))?;
    session.print(sizing.render(args.output.format(session)))?;
    verdict(sizing.best().is_some())
}
