//! Writing results: to standard output, or to a file that is replaced whole or not at all.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use super::progress;
use super::session::{Exit, Outcome, Session};
use crate::source::{Code, Diagnostic, describe_io_error};

impl Session {
    /// Writes to standard output. A reader that has gone away ends the program quietly.
    pub fn print(&self, bytes: impl AsRef<[u8]>) -> Outcome {
        let mut output = io::stdout().lock();
        output
            .write_all(bytes.as_ref())
            .and_then(|()| output.flush())
            .map_err(|error| self.cannot_write("the results", &error))
    }

    /// Writes to the file if there is one and it is not `-`, and otherwise to standard output.
    pub fn write(&self, path: Option<&Path>, bytes: impl AsRef<[u8]>) -> Outcome {
        match path.filter(|&path| path != Path::new("-")) {
            Some(path) => replace(path, bytes.as_ref())
                .map_err(|error| self.cannot_write(&format!("`{}`", path.display()), &error)),
            None => self.print(bytes),
        }
    }

    /// Like [`Self::write`], for a result made from `source`, which a slip of the hand must not destroy.
    pub fn write_from(&self, source: &Path, path: Option<&Path>, bytes: impl AsRef<[u8]>) -> Outcome {
        if path
            .and_then(|path| path.canonicalize().ok())
            .is_some_and(|path| source.canonicalize().is_ok_and(|source| source == path))
        {
            let error = Diagnostic::new(
                Code::Setting,
                format!("this would overwrite `{}` with its own result", source.display()),
            );
            return Err(self.fail(error.help("name another file")));
        }
        self.write(path, bytes)
    }

    fn cannot_write(&self, what: &str, error: &io::Error) -> Exit {
        if error.kind() == ErrorKind::BrokenPipe {
            return Exit::Done;
        }
        let message = format!("cannot write {what}: {}", describe_io_error(error));
        self.fail(Diagnostic::new(Code::File, message).help("write somewhere else, or mend that and try again"))
    }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(metadata) if metadata.is_dir() => return Err(ErrorKind::IsADirectory.into()),
        // A device or a pipe cannot be replaced, only written to.
        Some(metadata) if !metadata.is_file() => return fs::write(path, bytes),
        Some(metadata) if metadata.permissions().readonly() => return Err(io::Error::other("the file is read-only")),
        _ => {}
    }
    // A link stays a link: the file it leads to is the one replaced.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let _unbroken = progress::hold_interrupts();
    let mut file = tempfile::Builder::new().prefix(".soqnc").make_in(folder, |path| fs::File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    existing.map_or(Ok(()), |metadata| file.as_file().set_permissions(metadata.permissions()))?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
