//! Values from spreadsheets: `empirical`, and the steps of a `schedule`.

use std::sync::Arc;

use super::evaluator::{Evaluator, Figures};
use crate::lower::data_files::{Column, Request};
use crate::lower::quantity::Quantity;
use crate::lower::value::Value;
use crate::source::measurements::DataError;
use crate::source::{Code, Diagnostic, FileId, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::Expr;

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    pub fn empirical(&mut self, file: &'a Expr, column: Option<&'a Expr>, unit: Option<&'a Expr>) -> Option<Value> {
        let (seconds, shown_in) = match unit {
            Some(unit) => {
                let time = self.measured(unit, Dimension::TIME, "`unit`")?;
                (Some(self.positive(time, unit.span, "`unit`")?), time.unit)
            }
            None => (None, None),
        };
        let Column { resampled, dataset, .. } = self.column(file, column, seconds, "times")?;
        self.positive(Quantity::time(dataset.mean, None), file.span, "the mean of the times")?;
        if !self.datasets.contains(&dataset) {
            self.datasets.push(dataset);
        }
        Some(Value::timing(resampled, shown_in))
    }

    /// The numbers in a column as a list, each times `unit`.
    pub fn column_of_steps(
        &mut self,
        file: &'a Expr,
        column: Option<&'a Expr>,
        unit: Option<&'a Expr>,
    ) -> Option<Value> {
        let (like, factor) = match unit {
            Some(unit) => {
                let like = self.quantity(unit, "`unit`")?;
                (like, self.positive(like, unit.span, "`unit`")?)
            }
            None => (Quantity::bare(1.0), 1.0),
        };
        let Column { values, dataset, .. } = self.column(file, column, Some(1.0), "a schedule")?;
        if dataset.skipped > 0 {
            let (name, rows) = (wording::quoted(&dataset.file), wording::counted(dataset.skipped, "row"));
            let message = format!("cannot read a schedule from {name}: {rows} in it give no step");
            let help = "each row is one step, so write 0 in an empty cell, and remove totals and repeated headings";
            return self.log.report(Diagnostic::new(Code::Measurements, message).label(file.span, "").help(help));
        }
        self.log.spend(values.len(), file.span)?;
        Some(Value::List(values.iter().map(|value| Value::Number(like.with_value(value * factor))).collect()))
    }

    fn column(&mut self, file: &'a Expr, column: Option<&'a Expr>, unit: Option<f64>, what: &str) -> Option<Column> {
        let (written, named_in) = self.text(file, "the file's name")?;
        let column = match column {
            Some(column) => Some(self.text(column, "`column`")?.0),
            None => None,
        };
        let path = self.program.sources.file(named_in).sibling(&written);
        match self.program.data.get(Request { path, column, unit: unit.map(f64::to_bits) }, &written) {
            Ok(column) => Some(column),
            Err(DataError { message, help }) => {
                let message = format!("cannot read {what} from {}: {message}", wording::quoted(&written));
                self.log.report(Diagnostic::new(Code::Measurements, message).label(file.span, "").help(help))
            }
        }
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
