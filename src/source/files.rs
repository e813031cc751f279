//! The texts of one compilation, and places in them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use codespan_reporting::files::{Error, Files, SimpleFile};

use super::encoding::unify_line_endings;

/// A file's position in its [`Sources`].
pub type FileId = usize;

/// A run of bytes in a file's text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Span {
    file: u32,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file: file as u32, start: range.start as u32, end: range.end as u32 }
    }

    pub fn file(self) -> FileId {
        self.file as usize
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn range(self) -> Range<usize> {
        self.start()..self.end()
    }

    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// Where a text came from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    Path(PathBuf),
    /// A module of the standard library, such as `rmfs`.
    Std(&'static str),
    /// Text with no file, such as standard input or an option, under this name. Its imports are
    /// relative to the working folder.
    Text(String),
}

#[derive(Debug)]
pub struct SourceFile {
    pub origin: Origin,
    lines: SimpleFile<String, String>,
}

impl SourceFile {
    /// The name that messages use.
    pub fn name(&self) -> &str {
        self.lines.name()
    }

    /// The text, with every line ending as `\n`.
    pub fn text(&self) -> &str {
        self.lines.source()
    }

    /// The line that holds a byte, counted from 0.
    pub fn line_of(&self, offset: usize) -> usize {
        self.lines.line_index((), offset).unwrap_or(0)
    }

    /// The bytes of a line, without its ending.
    pub fn line(&self, line: usize) -> Option<Range<usize>> {
        let range = self.lines.line_range((), line).ok()?;
        Some(range.start..range.end - usize::from(self.text()[range.clone()].ends_with('\n')))
    }

    /// The file that a path written in this one names. Models travel between systems, so `\` separates
    /// folders as `/` does.
    pub fn sibling(&self, written: &str) -> PathBuf {
        let folder = match &self.origin {
            Origin::Path(path) => path.parent(),
            _ => None,
        };
        folder.unwrap_or(Path::new("")).join(written.replace('\\', "/"))
    }
}

#[derive(Debug, Default)]
pub struct Sources(Vec<SourceFile>);

impl Sources {
    pub fn add(&mut self, origin: Origin, text: String) -> FileId {
        let name = match &origin {
            Origin::Path(path) => path.display().to_string(),
            Origin::Std(module) => format!("std.{module}"),
            Origin::Text(name) => name.clone(),
        };
        self.0.push(SourceFile { origin, lines: SimpleFile::new(name, unify_line_endings(text)) });
        self.0.len() - 1
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.0[file]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.0
    }

    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file()).text()[span.range()]
    }

    /// Line and column of a span's start, both from 1; columns count characters.
    pub fn position(&self, span: Span) -> (usize, usize) {
        self.location(span.file(), span.start()).map_or((1, 1), |at| (at.line_number, at.column_number))
    }
}

impl<'a> Files<'a> for Sources {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(self.file(file).name())
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(self.file(file).text())
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, Error> {
        self.file(file).lines.line_index((), offset)
    }

    fn line_range(&'a self, file: FileId, line: usize) -> Result<Range<usize>, Error> {
        self.file(file).lines.line_range((), line)
    }
}
