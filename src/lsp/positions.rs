//! Between byte offsets and the lines and columns of the protocol.

use gen_lsp_types::{Position, Range};

use crate::api::editing::{SourceFile, Span};

/// What a column counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Columns {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Columns {
    pub const NAMES: [(Self, &str); 3] = [(Self::Utf8, "utf-8"), (Self::Utf16, "utf-16"), (Self::Utf32, "utf-32")];

    pub fn width(self, text: &str) -> u32 {
        match self {
            Self::Utf8 => text.len() as u32,
            Self::Utf16 => text.encode_utf16().count() as u32,
            Self::Utf32 => text.chars().count() as u32,
        }
    }

    /// A column past the line's end is at its end, and one inside a character is at its start.
    fn offset_in_line(self, line: &str, column: u32) -> usize {
        let mut passed = 0;
        let reaches = |&(at, character): &(usize, char)| {
            passed += self.width(&line[at..at + character.len_utf8()]);
            passed > column
        };
        line.char_indices().find(reaches).map_or(line.len(), |(at, _)| at)
    }

    pub fn offset(self, file: &SourceFile, position: Position) -> usize {
        match file.line(position.line as usize) {
            Some(line) => line.start + self.offset_in_line(&file.text()[line], position.character),
            None => file.text().len(),
        }
    }

    /// The same in a text that has no index, and any line endings.
    pub fn offset_in_buffer(self, text: &str, position: Position) -> usize {
        let end_of = |start: usize| text.as_bytes()[start..].iter().position(|byte| matches!(byte, b'\r' | b'\n'));
        let mut start = 0;
        for _ in 0..position.line {
            let Some(length) = end_of(start) else { return text.len() };
            start += length + if text[start + length..].starts_with("\r\n") { 2 } else { 1 };
        }
        let end = end_of(start).map_or(text.len(), |length| start + length);
        start + self.offset_in_line(&text[start..end], position.character)
    }
}

/// Finds the column of a byte without reading its line, which may be as long as the file.
#[derive(Clone)]
pub struct Ruler {
    /// The end of each character beyond ASCII, with how many more bytes than columns the text has up to there.
    surplus: Vec<(u32, u32)>,
}

impl Ruler {
    pub fn new(columns: Columns, file: &SourceFile) -> Self {
        let mut total = 0;
        let wide = file.text().match_indices(|character: char| !character.is_ascii()).map(|(at, character)| {
            total += character.len() as u32 - columns.width(character);
            ((at + character.len()) as u32, total)
        });
        Self { surplus: wide.collect() }
    }

    fn columns_before(&self, offset: usize) -> u32 {
        let passed = &self.surplus[..self.surplus.partition_point(|&(end, _)| end as usize <= offset)];
        offset as u32 - passed.last().map_or(0, |&(_, surplus)| surplus)
    }

    /// `file` is the one that the ruler was made for.
    pub fn position(&self, file: &SourceFile, offset: usize) -> Position {
        let offset = file.text().floor_char_boundary(offset);
        let line = file.line_of(offset);
        let start = file.line(line).map_or(offset, |line| line.start);
        Position { line: line as u32, character: self.columns_before(offset) - self.columns_before(start) }
    }

    pub fn range(&self, file: &SourceFile, span: Span) -> Range {
        Range { start: self.position(file, span.start()), end: self.position(file, span.end()) }
    }
}
