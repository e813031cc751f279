//! Where the files of a model come from.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::source::{Disk, Loader, read_limited};

/// A [`Loader`] that reads each file from the disk once, and remembers it.
///
/// A model compiled through it no longer depends on the disk. [`Self::paths`] tells which files to watch, and
/// [`Self::files`] lets the model be compiled again on another machine.
///
/// ```
/// use std::sync::Arc;
/// use soqn::{Compiler, FileCache, Input};
///
/// let cache = Arc::new(FileCache::default());
/// Compiler::default().loader(cache.clone()).compile(Input::file("examples/rmfs.soqn"))?;
/// assert_eq!(cache.files().len(), 1);
///
/// let elsewhere = Arc::new(FileCache::from_iter(cache.files()));
/// Compiler::default().loader(elsewhere).compile(Input::file("examples/rmfs.soqn"))?;
/// # Ok::<(), soqn::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct FileCache(Mutex<Cached>);

#[derive(Debug, Default)]
struct Cached {
    /// Every path that was asked for, whether or not it could be read.
    identities: BTreeMap<PathBuf, PathBuf>,
    /// By identity.
    contents: BTreeMap<PathBuf, Arc<[u8]>>,
}

/// A file that a model has read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CachedFile {
    /// The path under which it was asked for.
    pub path: PathBuf,
    /// See [`Loader::identity`].
    pub identity: PathBuf,
    /// Its content.
    pub bytes: Arc<[u8]>,
}

impl CachedFile {
    /// A file from its parts.
    pub fn new(path: PathBuf, identity: PathBuf, bytes: Arc<[u8]>) -> Self {
        Self { path, identity, bytes }
    }
}

impl FileCache {
    fn cached(&self) -> MutexGuard<'_, Cached> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Every path that has been asked for, including those that could not be read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.cached().identities.keys().cloned().collect()
    }

    /// The files that have been read.
    pub fn files(&self) -> Vec<CachedFile> {
        let Cached { identities, contents } = &*self.cached();
        let file = |(path, identity): (&PathBuf, &PathBuf)| {
            Some(CachedFile::new(path.clone(), identity.clone(), contents.get(identity)?.clone()))
        };
        identities.iter().filter_map(file).collect()
    }
}

/// A cache that has these files already, and goes to the disk only for others.
impl FromIterator<CachedFile> for FileCache {
    fn from_iter<I: IntoIterator<Item = CachedFile>>(files: I) -> Self {
        let mut cached = Cached::default();
        for CachedFile { path, identity, bytes } in files {
            cached.identities.insert(path, identity.clone());
            cached.contents.insert(identity, bytes);
        }
        Self(Mutex::new(cached))
    }
}

impl Loader for FileCache {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let identity = self.identity(path);
        let mut cached = self.cached();
        if let Some(bytes) = cached.contents.get(&identity) {
            return read_limited(&**bytes, limit);
        }
        let bytes = Disk.read(path, limit)?;
        cached.contents.insert(identity, bytes[..].into());
        Ok(bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.cached().identities.entry(path.to_owned()).or_insert_with(|| Disk.identity(path)).clone()
    }
}
