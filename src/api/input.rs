//! The file or the text that a compiler starts from.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::diagnostics::Error;
use crate::source::{Code, Diagnostic, Encoding, Loader, Origin, decode, describe_io_error, limits, read_limited};

/// A model, a library or a file to import, in whatever encoding it was saved. It is read when it is used.
#[derive(Debug, Clone)]
pub struct Input {
    origin: Origin,
    content: Content,
}

#[derive(Debug, Clone)]
enum Content {
    Loaded(PathBuf),
    Opened(PathBuf),
    StandardInput,
    Text(String),
}

impl Input {
    /// A file, read by the compiler's loader. The files that it names are relative to its folder.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { origin: Origin::Path(path.clone()), content: Content::Loaded(path) }
    }

    /// What a path on a command line means: `-` is standard input, and anything else is opened directly, so that it
    /// may be a pipe.
    pub fn argument(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        if path == Path::new("-") {
            return Self { origin: Origin::Text("<stdin>".into()), content: Content::StandardInput };
        }
        Self { origin: Origin::Path(path.clone()), content: Content::Opened(path) }
    }

    /// Text that messages call `name`. The files that it names are relative to the working folder.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { origin: Origin::Text(name.into()), content: Content::Text(text.into()) }
    }

    pub(super) fn into_origin(self) -> Origin {
        self.origin
    }

    /// What messages call it.
    pub(super) fn name(&self) -> String {
        match &self.origin {
            Origin::Path(path) => path.display().to_string(),
            Origin::Std(name) => (*name).into(),
            Origin::Text(name) => name.clone(),
        }
    }

    /// Absent for text.
    pub(super) fn path(&self) -> Option<&Path> {
        match &self.content {
            Content::Loaded(path) | Content::Opened(path) => Some(path),
            Content::StandardInput => Some(Path::new("-")),
            Content::Text(_) => None,
        }
    }

    pub(super) fn bytes(&self, loader: &dyn Loader, limit: usize) -> Result<Vec<u8>, Error> {
        let bytes = match &self.content {
            Content::Loaded(path) => loader.read(path, limit),
            Content::Opened(path) => File::open(path).and_then(|file| read_limited(file, limit)),
            Content::StandardInput => read_limited(io::stdin(), limit),
            Content::Text(text) => read_limited(text.as_bytes(), limit),
        };
        bytes.map_err(|error| self.unreadable(&describe_io_error(&error)))
    }

    /// The text of a model or a library.
    pub(super) fn decoded(&self, loader: &dyn Loader) -> Result<(String, Encoding), Error> {
        match &self.content {
            Content::Text(text) if text.len() > limits::SOURCE_BYTES => {
                let message = format!("the model is larger than the limit of {} MiB", limits::SOURCE_BYTES >> 20);
                Err(Error::alone(Diagnostic::new(Code::Limit, message)))
            }
            Content::Text(text) => Ok((text.clone(), Encoding::Utf8 { marked: false })),
            Content::Loaded(_) | Content::Opened(_) | Content::StandardInput => {
                decode(&self.bytes(loader, limits::SOURCE_BYTES)?).map_err(|reason| self.unreadable(reason))
            }
        }
    }

    fn unreadable(&self, reason: &str) -> Error {
        let Some(path) = self.path() else {
            return Error::in_file(format!("cannot read the text: {reason}"), "give a shorter one");
        };
        let help = match path.extension().and_then(|extension| extension.to_str()) {
            _ if !path.exists() => "check the path; `soqnc new NAME` starts a model",
            Some("soqn") | None => "name a .soqn file, saved as plain text",
            Some(_) => "check that this is the file you meant",
        };
        Error::in_file(format!("cannot read `{}`: {reason}", path.display()), help)
    }
}
