//! The editor's unsaved text, as the compiler's files.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths;
use crate::api::Loader;
use crate::api::editing::{Disk, Origin, read_limited};

/// Reads unsaved text in place of the disk's, and remembers what it was asked for.
pub struct Buffers {
    pub texts: FxHashMap<PathBuf, Arc<String>>,
    asked: Mutex<FxHashSet<PathBuf>>,
}

impl Loader for Buffers {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let identity = self.identity(path);
        let text = self.texts.get(&identity);
        self.asked.lock().unwrap_or_else(PoisonError::into_inner).insert(identity);
        text.map_or_else(|| Disk.read(path, limit), |text| read_limited(text.as_bytes(), limit))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        paths::identity(path)
    }
}

impl Buffers {
    /// `texts` is by [`paths::identity`].
    pub fn new(texts: FxHashMap<PathBuf, Arc<String>>) -> Self {
        Self { texts, asked: Mutex::default() }
    }

    pub fn was_asked_for(&self, home: &Origin) -> bool {
        matches!(home, Origin::Path(path) if self.asked.lock().unwrap_or_else(PoisonError::into_inner).contains(path))
    }
}
