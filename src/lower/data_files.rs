//! The spreadsheets that a program reads.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::ir::Distribution;
use crate::source::measurements::{self, DataError};
use crate::source::{Loader, describe_io_error, limits};

/// What `empirical` read from a file.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Dataset {
    /// As written in the model.
    pub file: String,
    pub column: String,
    pub read: usize,
    /// Rows with nothing in the column.
    pub skipped: usize,
    pub mean: f64,
    pub cv: f64,
}

#[derive(PartialEq, Eq, Hash)]
pub struct Request {
    pub path: PathBuf,
    pub column: Option<Arc<str>>,
    /// The bits of the seconds that a plain 1 stands for.
    pub unit: Option<u64>,
}

/// The numbers in one column.
#[derive(Clone)]
pub struct Column {
    pub values: Arc<[f64]>,
    pub resampled: Distribution,
    pub dataset: Dataset,
}

/// The data files of a program, each read once however many points a sweep has.
pub struct DataFiles {
    loader: Arc<dyn Loader>,
    read: Mutex<FxHashMap<Request, Result<Column, DataError>>>,
}

impl DataFiles {
    pub fn new(loader: Arc<dyn Loader>) -> Self {
        Self { loader, read: Mutex::default() }
    }

    /// `written` is the file's name as the model gives it.
    pub fn get(&self, request: Request, written: &str) -> Result<Column, DataError> {
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        let load = |Request { path, column, unit }: &Request| {
            let bytes = self.loader.read(path, limits::DATA_BYTES).map_err(|error| DataError {
                message: describe_io_error(&error),
                help: format!("the path is relative to the model's file, so it leads to {}", path.display()),
            })?;
            let found = measurements::read(&bytes, column.as_deref(), unit.map(f64::from_bits))?;
            let values: Arc<[f64]> = found.values.into();
            let resampled = Distribution::empirical(values.clone());
            let (read, mean, cv) = (values.len(), resampled.mean(), resampled.scv().sqrt());
            let dataset =
                Dataset { file: written.into(), column: found.column, read, skipped: found.skipped, mean, cv };
            Ok(Column { values, resampled, dataset })
        };
        read.entry(request).or_insert_with_key(load).clone()
    }
}
