//! Values from logs and spreadsheets: `empirical`, and the steps of a `schedule`.

use std::sync::Arc;

use super::evaluator::{Evaluator, Figures};
use crate::ir::Distribution;
use crate::lower::data_files::Request;
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::value::{Step, Value};
use crate::source::measurements::{DataError, DataWarning, Selection, Steps, Times};
use crate::source::{Code, Diagnostic, FileId, Span, limits, wording};
use crate::syntax::ast::Expr;
use crate::syntax::{BaseUnit, Dimension, Unit};

const DAY: f64 = 86400.0;

/// The arguments of a call, by the names of its parameters.
#[derive(Clone, Copy)]
pub struct Given<'g, 'a> {
    pub parameters: &'g [&'g str],
    pub arguments: &'g [Option<&'a Expr>],
}

impl<'a> Given<'_, 'a> {
    pub fn get(self, name: &str) -> Option<&'a Expr> {
        self.arguments[self.parameters.iter().position(|parameter| parameter.trim_end_matches('?') == name)?]
    }
}

pub fn is_multiple(long: f64, short: f64) -> bool {
    let ratio = long / short;
    (ratio - ratio.round()).abs() <= 1e-9 * ratio
}

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    pub fn empirical(&mut self, given: Given<'_, 'a>) -> Option<Value> {
        let (file, (seconds, shown_in)) = (given.get("file")?, self.unit_of_time(given)?);
        let request = self.request(given, seconds)?;
        let options = self.texts(given, ["column", "from", "to", "instants"])?;
        let times = Times::from_options(options, &request.selection);
        let times = self.or_misused(times, file.span)?;
        let column = self.or_unreadable(self.program.data.column(&request, &times), &request, "times", file.span)?;
        self.positive(Quantity::time(column.dataset.mean, None), file.span, "the mean of the times")?;
        self.doubt(&column.warnings, &request.written, file.span);
        if !self.datasets.contains(&column.dataset) {
            self.datasets.push(column.dataset.clone());
        }
        Some(Value::timing(column.resampled.clone(), shown_in))
    }

    /// Warns if the gaps between arrivals come from a file in which their order matters.
    pub fn check_order(&mut self, gaps: &Distribution, span: Span) {
        if let Some((file, warning)) = self.program.data.lost_order(gaps) {
            self.doubt(&[warning], &file, span);
        }
    }

    /// The values of a schedule from a file, as a list.
    pub fn steps_in_file(&mut self, given: Given<'_, 'a>, step: Step) -> Option<Value> {
        let (stray, help) = match given.get("instants") {
            Some(_) => (given.get("column"), "give `column` for a value a row, or `instants` for an arrival a row"),
            None => (given.get("cycle"), "with a value a row, the rows are the cycle; `cycle` goes with `instants`"),
        };
        if let Some(stray) = stray {
            let error = Diagnostic::new(Code::Arguments, "this argument does not go with the others");
            return self.log.report(error.label(stray.span, "").help(help));
        }
        if given.get("instants").is_some() { self.rates_of_instants(given, step) } else { self.column_of_steps(given) }
    }

    /// The numbers in a column, each times `unit`.
    fn column_of_steps(&mut self, given: Given<'_, 'a>) -> Option<Value> {
        let (like, factor) = match given.get("unit") {
            Some(unit) => {
                let like = self.quantity(unit, "`unit`")?;
                (like, self.positive(like, unit.span, "`unit`")?)
            }
            None => (Quantity::bare(1.0), 1.0),
        };
        let (file, request, [name]) =
            (given.get("file")?, self.request(given, Some(1.0))?, self.texts(given, ["column"])?);
        let column = self.program.data.column(&request, &Times::Column(name));
        let column = self.or_unreadable(column, &request, "a schedule", file.span)?;
        if column.dataset.skipped > 0 {
            let (name, rows) = (wording::quoted(&request.written), wording::counted(column.dataset.skipped, "row"));
            let message = format!("cannot read a schedule from {name}: {rows} in it give no step");
            let help = "each row is one step, so write 0 in an empty cell, and remove totals and repeated headings";
            return self.log.report(Diagnostic::new(Code::Measurements, message).label(file.span, "").help(help));
        }
        self.log.spend(column.values.len(), file.span)?;
        Some(Value::List(column.values.iter().map(|value| Value::Number(like.with_value(value * factor))).collect()))
    }

    fn rates_of_instants(&mut self, given: Given<'_, 'a>, step: Step) -> Option<Value> {
        let (file, steps, (seconds, _)) = (given.get("file")?, self.cycle(given, step)?, self.unit_of_time(given)?);
        let (request, [column]) = (self.request(given, seconds)?, self.texts(given, ["instants"])?);
        let rates = self.program.data.rates(&request, &column?, steps);
        let rates = self.or_unreadable(rates, &request, "a schedule", file.span)?;
        self.doubt(&rates.warnings, &request.written, file.span);
        let unit = Some(Unit::per(BaseUnit::Hour));
        let rate = |&rate: &f64| Value::Number(Quantity { unit, ..Quantity::of(Amount::Known(rate), Dimension::RATE) });
        Some(Value::List(rates.values.iter().map(rate).collect()))
    }

    /// The steps of `cycle`, which is a day unless it is given.
    fn cycle(&mut self, given: Given<'_, 'a>, step: Step) -> Option<Steps> {
        let (cycle, span) = match given.get("cycle") {
            Some(at) => {
                let time = self.measured(at, Dimension::TIME, "`cycle`")?;
                (self.positive(time, at.span, "`cycle`")?, at.span)
            }
            None => (DAY, given.get("step")?.span),
        };
        let count = (cycle / step.seconds).round();
        let (code, message) = if !is_multiple(cycle, step.seconds) {
            (
                Code::Steps,
                format!("a step of {} does not divide the cycle, {}", step.shown(step.seconds), step.shown(cycle)),
            )
        } else if !is_multiple(cycle, DAY) && !is_multiple(DAY, cycle) {
            (Code::Steps, "a cycle from midnight must divide a day, or be whole days".into())
        } else if count > limits::STEPS as f64 {
            (Code::Limit, format!("this schedule is past the limit of {} steps", wording::grouped(limits::STEPS)))
        } else {
            return Some(Steps { length: step.seconds, count: count as usize });
        };
        let help = "the usual choices are `step: 1h, cycle: 1d` and `step: 1h, cycle: 1wk`";
        self.log.report(Diagnostic::new(code, message).label(span, "").help(help))
    }

    /// The seconds in `unit`, and the unit that it is written in.
    fn unit_of_time(&mut self, given: Given<'_, 'a>) -> Option<(Option<f64>, Option<Unit>)> {
        let Some(unit) = given.get("unit") else { return Some((None, None)) };
        let time = self.measured(unit, Dimension::TIME, "`unit`")?;
        Some((Some(self.positive(time, unit.span, "`unit`")?), time.unit))
    }

    fn request(&mut self, given: Given<'_, 'a>, unit: Option<f64>) -> Option<Request> {
        let file = given.get("file")?;
        let (written, named_in) = self.text(file, "the file's name")?;
        let ([sheet, zone], options) =
            (self.texts(given, ["sheet", "zone"])?, self.texts(given, ["where", "equals", "dates"])?);
        let selection = Selection { sheet, zone, unit, ..Selection::default() }.with_options(options);
        let path = self.program.sources.file(named_in).sibling(&written);
        Some(Request { path, written, selection: self.or_misused(selection, file.span)? })
    }

    fn or_misused<T>(&mut self, result: Result<T, DataError>, span: Span) -> Option<T> {
        let report = |DataError { message, help }| {
            self.log.report(Diagnostic::new(Code::Arguments, message).label(span, "").help(help))
        };
        result.map_or_else(report, Some)
    }

    fn or_unreadable<T>(
        &mut self,
        result: Result<T, DataError>,
        request: &Request,
        what: &str,
        span: Span,
    ) -> Option<T> {
        let report = |DataError { message, help }| {
            let message = format!("cannot read {what} from {}: {message}", wording::quoted(&request.written));
            self.log.report(Diagnostic::new(Code::Measurements, message).label(span, "").help(help))
        };
        result.map_or_else(report, Some)
    }

    /// One place gets one warning of a kind, so several are told together.
    fn doubt(&mut self, warnings: &[DataWarning], file: &str, span: Span) {
        let join = |a: DataWarning, b: DataWarning| {
            DataWarning::new(a.message + "; also " + &b.message, a.help + "; also " + &b.help)
        };
        if let Some(warning) = warnings.iter().cloned().reduce(join) {
            self.log.note(warning.about(file).label(span, ""));
        }
    }

    /// The arguments of these names, where they are given.
    fn texts<const N: usize>(&mut self, given: Given<'_, 'a>, names: [&str; N]) -> Option<[Option<String>; N]> {
        let text = |name: &&str| match given.get(name) {
            Some(at) => Some(Some(self.text(at, &format!("`{name}`"))?.0.to_string())),
            None => Some(None),
        };
        names.iter().map(text).collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    fn text(&mut self, expression: &'a Expr, what: &str) -> Option<(Arc<str>, FileId)> {
        let value = self.evaluate(expression)?;
        match self.constant(value, expression.span, what)? {
            Value::Text(text, file) => Some((text, file)),
            other => {
                let error =
                    Diagnostic::new(Code::WrongKind, format!("{what} needs text, but this is {}", other.kind()));
                self.log.report(error.label(expression.span, "").help("put it between double quotes"))
            }
        }
    }
}
