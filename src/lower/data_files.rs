//! The logs and spreadsheets that a program reads.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::ir::Distribution;
use crate::source::measurements::{self, DataError, DataWarning, Rates, Selection, Steps, Times};
use crate::source::{Loader, describe_io_error, limits};

/// What `empirical` read from a file.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Dataset {
    /// As written in the model.
    pub file: String,
    pub column: String,
    pub read: usize,
    /// Rows that give no time.
    pub skipped: usize,
    pub mean: f64,
    pub cv: f64,
}

/// A file, and how to read it.
pub struct Request {
    pub path: PathBuf,
    /// The file's name as the model gives it.
    pub written: Arc<str>,
    pub selection: Selection,
}

/// The times that one call reads.
pub struct Column {
    pub values: Arc<[f64]>,
    pub resampled: Distribution,
    pub dataset: Dataset,
    pub warnings: Vec<DataWarning>,
    /// What would be lost if they were gaps between arrivals, unless `warnings` tells that.
    as_gaps: OnceLock<Option<DataWarning>>,
}

/// By the file and all that was asked of it.
type Cache<T> = Mutex<FxHashMap<(PathBuf, String), Result<Arc<T>, DataError>>>;

/// The data files of a program, each read once however many points a sweep has.
pub struct DataFiles {
    loader: Arc<dyn Loader>,
    columns: Cache<Column>,
    rates: Cache<Rates>,
}

fn locked<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}

impl DataFiles {
    pub fn new(loader: Arc<dyn Loader>) -> Self {
        Self { loader, columns: Mutex::default(), rates: Mutex::default() }
    }

    pub fn column(&self, request: &Request, times: &Times) -> Result<Arc<Column>, DataError> {
        self.cached(&self.columns, request, format!("{times:?}"), |bytes| {
            let found = measurements::read(bytes, times, &request.selection)?;
            let values: Arc<[f64]> = found.values.into();
            let resampled = Distribution::empirical(values.clone());
            let (read, mean, cv) = (values.len(), resampled.mean(), resampled.scv().sqrt());
            let file = request.written.to_string();
            let dataset = Dataset { file, column: found.column, read, skipped: found.skipped, mean, cv };
            let as_gaps = if matches!(times, Times::Gaps(_)) { None.into() } else { OnceLock::new() };
            Ok(Column { values, resampled, dataset, warnings: found.warnings, as_gaps })
        })
    }

    pub fn rates(&self, request: &Request, column: &str, steps: Steps) -> Result<Arc<Rates>, DataError> {
        let read = |bytes: &[u8]| measurements::read_rates(bytes, column, steps, &request.selection);
        self.cached(&self.rates, request, format!("{column:?} {steps:?}"), read)
    }

    /// If the gaps between arrivals are times from a file whose order matters: the file's name, and how it matters.
    pub fn lost_order(&self, gaps: &Distribution) -> Option<(String, DataWarning)> {
        let Distribution::Empirical { values, .. } = gaps else { return None };
        let is_own = |column: &&Arc<Column>| Arc::ptr_eq(&column.values, values);
        let column = locked(&self.columns).values().flatten().find(is_own)?.clone();
        let warning = column.as_gaps.get_or_init(|| measurements::lost_order(values, None)).clone()?;
        Some((column.dataset.file.clone(), warning))
    }

    fn cached<T>(
        &self,
        cache: &Cache<T>,
        Request { path, selection, .. }: &Request,
        asked: String,
        read: impl FnOnce(&[u8]) -> Result<T, DataError>,
    ) -> Result<Arc<T>, DataError> {
        let load = || {
            let bytes = self.loader.read(path, limits::DATA_BYTES).map_err(|error| DataError {
                message: describe_io_error(&error),
                help: format!("the path is relative to the model's file, so it leads to {}", path.display()),
            })?;
            read(&bytes).map(Arc::new)
        };
        let Selection { sheet, filter, unit, dates, zone, spelling: _ } = selection;
        let key = (path.clone(), format!("{asked} {:?}", (sheet, filter, unit, dates, zone)));
        locked(cache).entry(key).or_insert_with(load).clone()
    }
}
