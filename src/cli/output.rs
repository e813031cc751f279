//! Writing results: to standard output, or to a file.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use super::exit::{Exit, Outcome};
use super::replace::{Destination, is_same_file, replace};
use super::session::Session;
use crate::api::shared::describe_io_error;
use crate::api::{Document, Error};

impl Session {
    /// Writes to standard output. A reader that has gone away ends the program quietly.
    pub fn print(&self, bytes: impl AsRef<[u8]>) -> Outcome {
        send(io::stdout().lock(), bytes.as_ref()).map_err(|error| self.cannot_write("the results", &error))
    }

    /// Writes to the file if there is one and it is not `-`, and otherwise to standard output.
    pub fn write(&self, path: Option<&Path>, bytes: impl AsRef<[u8]>) -> Outcome {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else { return self.print(bytes) };
        let bytes = bytes.as_ref();
        let written = Destination::of(path).and_then(|destination| match destination {
            Destination::StandardOutput => send(io::stdout().lock(), bytes),
            Destination::StandardError => send(io::stderr().lock(), bytes),
            Destination::Descriptor(path) => send(File::options().append(true).open(path)?, bytes),
            Destination::File(path) => replace(&path, bytes),
        });
        written.map_err(|error| self.cannot_write(&format!("`{}`", path.display()), &error))
    }

    /// Like [`Self::write`], for a result made from `source`, which a slip of the hand must not destroy.
    pub fn write_from(&self, source: &Path, path: Option<&Path>, bytes: impl AsRef<[u8]>) -> Outcome {
        if path.is_some_and(|path| is_same_file(source, path)) {
            let message = format!("this would overwrite `{}` with its own result", source.display());
            return Err(self.misuse(message, "name another file"));
        }
        self.write(path, bytes)
    }

    /// Reports why there is no document, or else reports its warnings and writes it.
    pub fn deliver(&self, source: &Path, path: Option<&Path>, document: Result<Document, Error>) -> Outcome {
        let document = self.or_report(document)?;
        self.show(&document.warnings);
        self.write_from(source, path, document.text)
    }

    fn cannot_write(&self, what: &str, error: &io::Error) -> Exit {
        if error.kind() == ErrorKind::BrokenPipe {
            return Exit::Done;
        }
        let message = format!("cannot write {what}: {}", describe_io_error(error));
        self.fail(&Error::in_file(message, "write somewhere else, or mend that and try again"))
    }
}

fn send(mut output: impl Write, bytes: &[u8]) -> io::Result<()> {
    output.write_all(bytes).and_then(|()| output.flush())
}

pub fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_string_lossy().to_lowercase())
}

/// Refuses a name that promises another format than `wanted`, the first of which is the usual one.
pub fn check_extension(path: &Path, wanted: &[&str], session: &Session) -> Outcome {
    if extension(path).is_none_or(|own| wanted.contains(&&*own)) {
        return Ok(());
    }
    let message = format!("`{}` would hold {}", path.display(), wanted[0].to_uppercase());
    Err(session.misuse(message, format!("name it `{}`", path.with_extension(wanted[0]).display())))
}
