//! Writes a file whole or not at all, and leaves it the file that it was: its owner, its mode and its links stay.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::interrupts;

/// Linux gives up after as many.
const MOST_LINKS: usize = 40;

/// What a name leads to.
pub enum Destination {
    StandardOutput,
    StandardError,
    /// Another file that this process was given open, such as `/dev/fd/3`.
    Descriptor(PathBuf),
    /// No symbolic link. It need not exist.
    File(PathBuf),
}

impl Destination {
    /// Follows symbolic links one at a time, since the last may dangle, and since a link to an open
    /// descriptor means that descriptor and not the file behind it.
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            let folder = folder_of(&path);
            if lists_own_descriptors(folder) {
                return Ok(match path.file_name().and_then(|name| name.to_str()) {
                    Some("1") => Self::StandardOutput,
                    Some("2") => Self::StandardError,
                    _ => Self::Descriptor(path),
                });
            }
            match path.read_link() {
                Ok(target) => path = folder.join(target),
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("its symbolic links go round in a circle"))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn lists_own_descriptors(folder: &Path) -> bool {
    let Ok(folder) = folder.canonicalize() else { return false };
    ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"]
        .iter()
        .any(|known| Path::new(known).canonicalize().is_ok_and(|known| known == folder))
}

/// Whether two names lead to one ordinary file, by any kind of link.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().filter(Metadata::is_file).map(|metadata| (metadata.dev(), metadata.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

/// `path` is that of a [`Destination::File`].
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(metadata) if metadata.is_dir() => return Err(ErrorKind::IsADirectory.into()),
        // A device or a pipe cannot be replaced, only written to.
        Some(metadata) if !metadata.is_file() => return fs::write(path, bytes),
        Some(metadata) if metadata.permissions().readonly() => return Err(io::Error::other("the file is read-only")),
        // A writable folder would let us replace a file that we may not write.
        Some(_) => drop(File::options().write(true).open(path)?),
        None => {}
    }
    let _unbroken = interrupts::hold();
    let draft = tempfile::Builder::new().prefix(".soqnc").make_in(folder_of(path), |path| File::create_new(path));
    let Some(existing) = existing else { return rename_over(draft?, path, bytes) };
    match draft.ok().filter(|draft| can_stand_in(draft.as_file(), &existing)) {
        Some(draft) => match rename_over(draft, path, bytes) {
            // A file that is mounted into a container cannot be renamed over.
            Err(error) if error.kind() == ErrorKind::ResourceBusy => overwrite(path, bytes),
            outcome => outcome,
        },
        None => overwrite(path, bytes),
    }
}

/// Gives `draft` the owner and the mode of the file. No other file can stand in for one with several names.
fn can_stand_in(draft: &File, existing: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let owner = |metadata: &Metadata| (metadata.uid(), metadata.gid());
        let has_owner = draft.metadata().is_ok_and(|own| owner(&own) == owner(existing));
        if existing.nlink() > 1 || !has_owner && fchown(draft, Some(existing.uid()), Some(existing.gid())).is_err() {
            return false;
        }
    }
    draft.set_permissions(existing.permissions()).is_ok()
}

fn rename_over(mut draft: NamedTempFile, path: &Path, bytes: &[u8]) -> io::Result<()> {
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Writes into the file itself, and puts the old content back if that fails.
///
/// What lies past the old end goes first, so a full disk shows before any old byte is touched.
fn overwrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let (old, length) = (fs::read(path).ok(), file.metadata()?.len());
    let (head, tail) = bytes.split_at(usize::try_from(length).map_or(bytes.len(), |length| length.min(bytes.len())));
    let mut write_at = |at: u64, bytes: &[u8]| file.seek(SeekFrom::Start(at)).and_then(|_| file.write_all(bytes));
    let written = write_at(length, tail).and_then(|()| {
        write_at(0, head).inspect_err(|_| drop(old.as_ref().map(|old| write_at(0, &old[..head.len().min(old.len())]))))
    });
    let resized = file.set_len(if written.is_ok() { bytes.len() as u64 } else { length });
    written.and(resized).and_then(|()| file.sync_all())
}
