//! `empirical(…)`: a distribution from a file of measurements.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Amount, Quantity, Value};
use crate::ir::Distribution;
use crate::lower::Dataset;
use crate::lower::lowering::Lowering;
use crate::source::measurements::{self, DataError};
use crate::source::{Code, Diagnostic, Loader, describe_io_error, limits, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::Expr;

/// A file, a column and the bits of a unit.
type Request = (PathBuf, Option<Arc<str>>, Option<u64>);
type Contents = Result<(Distribution, Dataset), DataError>;

/// The data files of a program, each read once however many points a sweep has.
pub struct DataFiles {
    loader: Arc<dyn Loader>,
    read: Mutex<FxHashMap<Request, Contents>>,
}

impl DataFiles {
    pub fn new(loader: Arc<dyn Loader>) -> Self {
        Self { loader, read: Mutex::default() }
    }

    fn get(&self, request: Request, written: &str) -> Contents {
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        let load = |(path, column, unit): &Request| {
            let bytes = self.loader.read(path, limits::DATA_BYTES).map_err(|error| DataError {
                message: describe_io_error(&error),
                help: format!("the path is relative to the model's file, so it leads to {}", path.display()),
            })?;
            let found = measurements::read(&bytes, column.as_deref(), unit.map(f64::from_bits))?;
            let (read, timing) = (found.values.len(), Distribution::empirical(found.values.into()));
            let (mean, cv) = (timing.mean(), timing.scv().sqrt());
            Ok((timing, Dataset { file: written.into(), column: found.column, read, skipped: found.skipped, mean, cv }))
        };
        read.entry(request).or_insert_with_key(load).clone()
    }
}

impl<'a> Lowering<'a> {
    pub fn empirical(&mut self, file: &'a Expr, column: Option<&'a Expr>, unit: Option<&'a Expr>) -> Option<Value> {
        let (written, named_in) = self.text(file, "the file's name")?;
        let column = match column {
            Some(column) => Some(self.text(column, "`column`")?.0),
            None => None,
        };
        let (seconds, shown_in) = match unit {
            Some(unit) => {
                let time = self.measured(unit, Dimension::TIME, "`unit`")?;
                (Some(self.positive(time, unit.span, "`unit`")?), time.unit)
            }
            None => (None, None),
        };
        let path = self.program.sources.file(named_in).sibling(&written);
        match self.program.data.get((path, column, seconds.map(f64::to_bits)), &written) {
            Ok((timing, dataset)) => {
                self.positive(
                    Quantity::of(Amount::Known(dataset.mean), Dimension::TIME),
                    file.span,
                    "the mean of the times",
                )?;
                if !self.source_map.datasets.contains(&dataset) {
                    self.source_map.datasets.push(dataset);
                }
                Some(Value::Timing(Arc::new((timing, shown_in))))
            }
            Err(DataError { message, help }) => {
                let message = format!("cannot read times from {}: {message}", wording::quoted(&written));
                self.report(Diagnostic::new(Code::Measurements, message).label(file.span, "").help(help))
            }
        }
    }

    fn text(&mut self, expression: &'a Expr, what: &str) -> Option<(Arc<str>, usize)> {
        match self.evaluate(expression)? {
            Value::Text(text, file) => Some((text, file)),
            other => {
                let error =
                    Diagnostic::new(Code::WrongKind, format!("{what} needs text, but this is {}", other.kind()));
                self.report(error.label(expression.span, "").help("put it between double quotes"))
            }
        }
    }
}
