//! `soqnc fit`

use std::path::PathBuf;

use super::arguments::{FormatArgs, MethodArgs};
use super::exit::Outcome;
use super::output::check_extension;
use super::session::Session;
use crate::api::{Compiler, FitRequest, Format, Input, TableStyle};

const ONE: &str = "One distribution";
const WHOLE: &str = "A whole model, from one row a visit";
const READING: &str = "Reading";

#[derive(clap::Args)]
pub struct Args {
    /// A CSV or TSV file or a workbook, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    log: PathBuf,
    /// Write the model or the distribution to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    method: MethodArgs,
    /// The column of durations, by heading or position
    #[arg(long, value_name = "COLUMN", help_heading = ONE)]
    column: Option<String>,
    /// The column in which each time starts
    #[arg(long, value_name = "COLUMN", help_heading = ONE)]
    from: Option<String>,
    /// The column in which each time ends
    #[arg(long, value_name = "COLUMN", help_heading = ONE)]
    to: Option<String>,
    /// A column of instants, whose gaps are fitted
    #[arg(long, value_name = "COLUMN", help_heading = ONE)]
    instants: Option<String>,
    /// Also draw the histogram with the densities, and a quantile plot
    #[arg(long, value_name = "OUT.svg", value_hint = clap::ValueHint::FilePath, help_heading = ONE)]
    plot: Option<PathBuf>,
    /// The order, patient or request that a visit belongs to
    #[arg(long, value_name = "COLUMN", help_heading = WHOLE)]
    case: Option<String>,
    /// The station or step that it visited
    #[arg(long, value_name = "COLUMN", help_heading = WHOLE)]
    node: Option<String>,
    /// When its service started
    #[arg(long, value_name = "COLUMN", help_heading = WHOLE)]
    start: Option<String>,
    /// When its service ended
    #[arg(long, value_name = "COLUMN", help_heading = WHOLE)]
    end: Option<String>,
    /// When it joined the queue
    #[arg(long, value_name = "COLUMN", help_heading = WHOLE)]
    enter: Option<String>,
    /// Its class
    #[arg(long, value_name = "COLUMN", help_heading = WHOLE)]
    class: Option<String>,
    /// Read only the rows that have the value of --equals in this column
    #[arg(long, value_name = "COLUMN", help_heading = READING)]
    r#where: Option<String>,
    /// The value for --where
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, help_heading = READING)]
    equals: Option<String>,
    /// A workbook's sheet [default: the only one with data]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    sheet: Option<String>,
    /// 'day first' or 'month first', if no row settles it
    #[arg(long, value_name = "ORDER", help_heading = READING)]
    dates: Option<String>,
    /// The zone of instants without an offset, such as Europe/Berlin
    #[arg(long, value_name = "ZONE", help_heading = READING)]
    zone: Option<String>,
    /// The time that a plain 1 stands for, such as 1min [default: the heading's unit, or else 1s]
    #[arg(long, value_name = "TIME", help_heading = READING)]
    unit: Option<String>,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let Args { log, output, format, method, plot, column, from, to, instants, case, node, start, end, .. } = args;
    let Args { enter, class, r#where, equals, sheet, dates, zone, unit, .. } = args;
    if let Some(path) = &plot {
        check_extension(path, &["svg"], session)?;
        if path.as_os_str() == "-" {
            return Err(session.misuse("standard output is taken by the fit", "name a file, as in `--plot fit.svg`"));
        }
    }
    let request = FitRequest {
        column,
        from,
        to,
        instants,
        case,
        node,
        start,
        end,
        enter,
        class,
        r#where,
        equals,
        sheet,
        dates,
        zone,
        unit,
    };
    let fit = session
        .study(|monitor| Compiler::default().fit(Input::argument(&log), &request, &method.options(), monitor))?;
    if plot.is_some() {
        let help = "leave `--plot` out, or name one column; `soqnc graph` draws a model";
        let picture = fit.plot().ok_or_else(|| session.misuse("a whole model has no plot", help))?;
        session.write_from(&log, plot.as_deref(), picture)?;
    }
    let format = format.format(session);
    let output = output.filter(|path| path.as_os_str() != "-");
    if output.is_some() {
        session.write_from(&log, output.as_deref(), format!("{}\n", fit.text().trim_end()))?;
    }
    if output.is_none() && fit.model().is_some() && matches!(format, Format::Table(_)) {
        // Standard output is the model, so that it can be saved or piped.
        session.print(fit.text())?;
        session.say(&format!("\n{}", fit.render(Format::Table(TableStyle::default())).trim_end()));
    } else {
        session.print(fit.render(format))?;
    }
    session.show(fit.warnings());
    Ok(())
}
