//! `soqnc sweep`

use std::path::PathBuf;

use clap::ValueEnum;
use rayon::prelude::*;

use super::arguments::{self, Format, FormatArgs, MethodArgs, ModelArgs};
use super::graph::check_extension;
use super::progress::{self, Progress};
use super::session::{Exit, Outcome, Session};
use crate::render::plot::SweepPlot;
use crate::render::{Numbers, csv, json, model_name, table};
use crate::solve::{Method, Options};
use crate::source::{Code, Diagnostic};
use crate::study::{Point, Study, Sweep};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// An input and its values: 18..550, 400/h..500/h:10/h or 1,2,5; may be repeated
    #[arg(long, value_name = "NAME=VALUES", required = true)]
    vary: Vec<String>,
    /// The figures to show, where * stands for any text [default: a few in a table or plot, all in CSV]
    #[arg(long, value_name = "FIGURE", value_delimiter = ',')]
    show: Vec<String>,
    /// Also draw the figures against the input with the most values
    #[arg(long, value_name = "OUT.svg", value_hint = clap::ValueHint::FilePath)]
    plot: Option<PathBuf>,
    /// Further methods to draw in the plot, for comparison
    #[arg(long, value_name = "METHOD", value_delimiter = ',', requires = "plot")]
    against: Vec<Rival>,
    #[command(flatten)]
    output: FormatArgs,
    #[command(flatten)]
    method: MethodArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Rival {
    Lc,
    Refined,
    Exact,
    Sim,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    if let Some(path) = &args.plot {
        check_extension(path, &["svg"], session)?;
        if path.as_os_str() == "-" {
            let error = Diagnostic::new(Code::Setting, "standard output is taken by the sweep's figures");
            return Err(session.fail(error.help("name a file, as in `--plot sweep.svg`")));
        }
    }
    let model = args.model.compile(&[], session)?;
    let grid = arguments::grid(&args.vary, &model.program, session)?;
    let (options, progress) = (args.method.options(), Progress::start());
    let study = Study {
        program: &model.program,
        settings: &model.settings,
        options: &options,
        monitor: &progress,
        spelling: crate::study::as_flag,
    };
    let plan = |options| {
        Sweep::plan(Study { options, ..study }, grid.clone())
            .map_err(|error| session.fail_in(&model.program.sources, error))
    };
    let sweep = plan(&options)?;
    let rivals = rivals(&args.against, sweep.method, &options);
    let rivals = rivals.iter().map(plan).collect::<Outcome<Vec<_>>>()?;
    let columns = match (&args.show[..], args.output.format) {
        ([], Format::Table) => sweep.columns.headline(),
        ([], _) => sweep.columns.clone(),
        (show, _) => sweep.columns.select(show).map_err(|error| session.fail(error))?,
    };
    let mut plot = args.plot.as_ref().map(|_| {
        let columns = if args.show.is_empty() { sweep.columns.headline() } else { columns.clone() };
        SweepPlot::new(&grid, columns, Numbers(sweep.first.source_map.units), 1 + rivals.len())
    });
    let mut run = |sweep: &Sweep, take: &mut dyn FnMut(&[Point]) -> Outcome| {
        plot.iter_mut().for_each(|plot| plot.start(sweep.method));
        sweep.run(study, 0..grid.points(), |points| {
            plot.iter_mut().for_each(|plot| points.iter().for_each(|point| plot.add(point)));
            take(&points)
        })
    };
    let print = |bytes: &[u8]| match progress.aside(|| session.print(bytes)) {
        // A reader that has gone away does not cost the plot.
        Err(Exit::Done) if args.plot.is_some() => Ok(()),
        outcome => outcome,
    };
    let end = match args.output.format {
        Format::Table => {
            let mut table = table::SweepTable::new(&columns, args.output.style(session));
            run(&sweep, &mut |points| {
                points.iter().for_each(|point| table.add(point));
                Outcome::Ok(())
            })?;
            table.finish()
        }
        Format::Csv => {
            let inputs = grid.axes.iter().map(|axis| axis.name.clone()).collect();
            let wide = csv::Wide::new(inputs, columns, sweep.method == Method::Sim);
            print(&wide.header())?;
            run(&sweep, &mut |points| {
                print(&points.par_chunks(64).map(|points| wide.rows(points)).collect::<Vec<_>>().concat())
            })?;
            String::new()
        }
        Format::Json => {
            print(json::sweep_start().as_bytes())?;
            let mut separator: &[u8] = b"\n";
            run(&sweep, &mut |points| {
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
    rivals.iter().try_for_each(|rival| run(rival, &mut |_| Ok(())))?;
    drop((sweep, rivals));
    drop(progress);
    let drawn = plot.map_or(Ok(()), |plot| {
        let settings: Vec<_> = model.settings.iter().map(|set| format!("{} = {}", set.name, set.value)).collect();
        session.write_from(&args.model.file, args.plot.as_deref(), plot.finish(&model_name(&model.program), &settings))
    });
    drawn.and(session.print(end))?;
    if progress::was_interrupted() {
        session.say("Interrupted: these are the points that were finished.");
        return Err(Exit::Interrupted);
    }
    Ok(())
}

/// The options for each method of `--against`, once each, and without the sweep's `own`.
fn rivals(against: &[Rival], own: Method, options: &Options) -> Vec<Options> {
    let methods = [Method::Lc, Method::Refined, Method::Exact, Method::Sim].into_iter().enumerate();
    let asked =
        methods.filter(|&(index, method)| method != own && against.iter().any(|&rival| rival as usize == index));
    asked.map(|(_, method)| Options { method, ..options.clone() }).collect()
}
