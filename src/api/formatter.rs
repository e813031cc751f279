//! The formatter.

use super::compiler::Compiler;
use super::diagnostics::{Diagnostics, Error};
use super::input::Input;
use crate::source::{Encoding, Sources, decode};
use crate::syntax::format::{format, line_ending};

/// A model or a library in the one style.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Formatted {
    /// What messages call the input.
    pub name: String,
    /// With the line ending that most of the input's lines had.
    pub text: String,
    /// The first line that differs from the input, from 1; `None` if it was formatted already.
    pub first_change: Option<usize>,
    encoding: Encoding,
}

impl Compiler {
    /// Formats an input that parses. Its imports are not read.
    pub fn format(&self, input: Input) -> Result<Formatted, Error> {
        let (saved, encoding) = input.decoded(&*self.loader)?;
        let mut sources = Sources::default();
        let file = sources.add(input.into_origin(), saved.clone());
        let ending = line_ending(&saved);
        let text = match format(sources.file(file).text()) {
            Ok(text) => text.replace('\n', ending),
            Err(errors) => return Err(Diagnostics::in_sources(sources, errors).into_error()),
        };
        let line_end = ending.chars().next_back().unwrap_or('\n');
        let lines = saved.split_inclusive(line_end).zip(text.split_inclusive(line_end));
        let first_change = (text != saved).then(|| 1 + lines.take_while(|(old, new)| old == new).count());
        Ok(Formatted { name: sources.file(file).name().into(), text, first_change, encoding })
    }
}

impl Formatted {
    /// The text in the encoding that the input had, with its byte-order mark.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let bytes = self.encoding.encode(&self.text);
        // Without a byte-order mark the encoding is told from the text, which has just changed.
        if decode(&bytes).is_ok_and(|(read_back, _)| read_back == self.text) {
            return Ok(bytes);
        }
        let message = format!("`{}` would be read in another encoding once it is formatted", self.name);
        Err(Error::in_file(message, "save it as UTF-8"))
    }
}
