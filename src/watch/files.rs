//! The files that one saved version of a model has read.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use crate::api::{FileCache, Loader};

/// Reads each file once. After [`Self::seal`] it refuses every other, so that no setting from the page can name one.
#[derive(Default)]
pub struct Files {
    cache: FileCache,
    /// Each path that was asked for, as it was just before it was read.
    stamps: Mutex<BTreeMap<PathBuf, Stamp>>,
    is_sealed: AtomicBool,
}

/// Differs when a file has been written, replaced, made or removed.
#[derive(PartialEq, Eq)]
struct Stamp(Option<(Option<SystemTime>, u64)>);

impl Stamp {
    fn of(path: &Path) -> Self {
        Self(path.metadata().ok().map(|file| (file.modified().ok(), file.len())))
    }
}

impl Files {
    fn stamps(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Stamp>> {
        self.stamps.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes a path, unless it is new and comes too late.
    fn admit(&self, path: &Path) -> bool {
        let mut stamps = self.stamps();
        if !self.is_sealed.load(Ordering::SeqCst) {
            stamps.entry(path.to_owned()).or_insert_with(|| Stamp::of(path));
        }
        stamps.contains_key(path)
    }

    pub fn seal(&self) {
        self.is_sealed.store(true, Ordering::SeqCst);
    }

    /// Every path that was asked for, whether or not it exists, and the file behind it if it is a link.
    pub fn paths(&self) -> Vec<PathBuf> {
        let asked: Vec<_> = self.stamps().keys().cloned().collect();
        asked.into_iter().flat_map(|path| [self.cache.identity(&path), path]).collect()
    }

    pub fn have_changed(&self) -> bool {
        self.stamps().iter().any(|(path, stamp)| Stamp::of(path) != *stamp)
    }
}

impl Loader for Files {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        if !self.admit(path) {
            return Err(io::Error::other("the page may use only the files that the saved model reads"));
        }
        self.cache.read(path, limit)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        if !self.admit(path) {
            return path.to_owned();
        }
        let identity = self.cache.identity(path);
        self.admit(&identity);
        identity
    }
}
