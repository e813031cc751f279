//! The forms that results take as text.

use super::diagnostics::Diagnostics;
use crate::render::table;

/// How a result is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people, in the model's units.
    Table(TableStyle),
    /// In seconds, as `docs/results.schema.json` describes it.
    Json,
    /// In seconds.
    Csv,
}

/// How a table looks. Start from `TableStyle::default()` and set fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct TableStyle {
    /// Whether to use a terminal's colours.
    pub color: bool,
    /// Gives every node a row, where those that are alike would share one.
    pub all_nodes: bool,
    /// The columns that there is room for.
    pub width: Option<usize>,
}

/// The text of a file that was made, with what it had to change or leave out.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Document {
    /// The file's content.
    pub text: String,
    /// What the reader must know.
    pub warnings: Diagnostics,
}

impl TableStyle {
    pub(super) fn for_tables(self) -> table::Style {
        let Self { color, all_nodes, width } = self;
        table::Style { color, all_nodes, width }
    }
}

/// What a writer of CSV or JSON wrote.
pub(super) fn as_text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).expect("only text was written")
}
