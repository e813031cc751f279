//! `soqnc sweep`

use rayon::prelude::*;

use super::arguments::{self, Format, FormatArgs, MethodArgs, ModelArgs};
use super::progress::{self, Progress};
use super::session::{Exit, Outcome, Session};
use crate::render::{csv, json, table};
use crate::solve::Method;
use crate::study::{Study, Sweep};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// An input and its values: 18..550, 400/h..500/h:10/h or 1,2,5; may be repeated
    #[arg(long, value_name = "NAME=VALUES", required = true)]
    vary: Vec<String>,
    /// The figures to show, where * stands for any text [default: a few in a table, all in CSV]
    #[arg(long, value_name = "FIGURE", value_delimiter = ',')]
    show: Vec<String>,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let model = args.model.compile(&[], session)?;
    let grid = arguments::grid(&args.vary, &model.program, session)?;
    let (options, progress) = (args.method.options(), Progress::start());
    let study = Study { program: &model.program, settings: &model.settings, options: &options, monitor: &progress };
    let sweep = Sweep::plan(study, &grid).map_err(|error| session.fail_in(&model.program.sources, error))?;
    let columns = match (&args.show[..], args.output.format) {
        ([], Format::Table) => sweep.columns.headline(),
        ([], _) => sweep.columns.clone(),
        (show, _) => sweep.columns.select(show).map_err(|error| session.fail(error))?,
    };
    let print = |bytes: &[u8]| progress.aside(|| session.print(bytes));
    let end = match args.output.format {
        Format::Table => {
            let mut table = table::SweepTable::new(&columns, args.output.style(session));
            sweep.run(|points| {
                points.iter().for_each(|point| table.add(point));
                Outcome::Ok(())
            })?;
            table.finish()
        }
        Format::Csv => {
            let inputs = grid.axes.iter().map(|axis| axis.name.clone()).collect();
            let wide = csv::Wide::new(inputs, columns, sweep.method == Method::Sim);
            print(&wide.header())?;
            sweep.run(|points| {
                print(&points.par_chunks(64).map(|points| wide.rows(points)).collect::<Vec<_>>().concat())
            })?;
            String::new()
        }
        Format::Json => {
            print(json::sweep_start().as_bytes())?;
            let mut separator: &[u8] = b"\n";
            sweep.run(|points| {
                let lines: Vec<_> = points.par_iter().map(json::point).collect();
                print(
                    &lines
                        .iter()
                        .flat_map(|line| [std::mem::replace(&mut separator, b",\n"), line])
                        .collect::<Vec<_>>()
                        .concat(),
                )
            })?;
            json::SWEEP_END.into()
        }
    };
    drop(sweep);
    drop(progress);
    session.print(end)?;
    if progress::was_interrupted() {
        session.say("Interrupted: these are the points that were finished.");
        return Err(Exit::Interrupted);
    }
    Ok(())
}
