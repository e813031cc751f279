//! `soqnc sweep`

use std::path::PathBuf;

use clap::ValueEnum;

use super::arguments::{self, FormatArgs, MethodArgs, ModelArgs};
use super::exit::{Exit, Outcome};
use super::interrupts;
use super::output::check_extension;
use super::progress::Progress;
use super::session::Session;
use crate::api::{Method, SweepRequest};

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
            let message = "standard output is taken by the sweep's figures";
            return Err(session.misuse(message, "name a file, as in `--plot sweep.svg`"));
        }
    }
    let model = args.model.compile(session)?;
    let request = SweepRequest { vary: arguments::varied(&args.vary, session)?, show: args.show };
    session.start_threads();
    let progress = Progress::start();
    let sweep = session.or_report(model.sweep(&request, &args.method.options(), &progress))?;
    let against: Vec<Method> = args.against.iter().map(|rival| rival.method()).collect();
    let mut plot = session.or_report(args.plot.as_ref().map(|_| sweep.plot(&against, &progress)).transpose())?;
    let print = |text: String| match progress.aside(|| session.print(text)) {
        // A reader that has gone away does not cost the plot.
        Err(Exit::Done) if args.plot.is_some() => Ok(()),
        outcome => outcome,
    };
    let mut writer = sweep.writer(args.output.format(session));
    print(writer.start())?;
    sweep.stream(0..sweep.points(), &progress, |points| {
        plot.iter_mut().for_each(|plot| plot.add(&points));
        print(writer.add(&points))
    })?;
    let picture = plot.map(|plot| plot.finish(&progress));
    drop(progress);
    let drawn = picture.map_or(Ok(()), |picture| session.write_from(&args.model.file, args.plot.as_deref(), picture));
    drawn.and(session.print(writer.finish()))?;
    if interrupts::was_interrupted() {
        session.say("Interrupted: these are the points that were finished.");
        return Err(Exit::Interrupted);
    }
    Ok(())
}

impl Rival {
    fn method(self) -> Method {
        match self {
            Self::Lc => Method::Lc,
            Self::Refined => Method::Refined,
            Self::Exact => Method::Exact,
            Self::Sim => Method::Sim,
        }
    }
}
