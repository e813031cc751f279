//! Results as text for a terminal.

mod evaluation;
mod nodes;
mod studies;

use comfy_table::{CellAlignment, Table, presets};
use unicode_width::UnicodeWidthStr;

use super::verdict::{Finding, Tone};
pub use evaluation::evaluation;
pub use studies::{SweepTable, answer, comparison, found, sizing};

/// How tables look.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    pub color: bool,
    /// Gives every node a row, where those that are alike would share one.
    pub all_nodes: bool,
    /// The columns of the terminal, if the text goes to one.
    pub width: Option<usize>,
}

impl Style {
    fn paint(self, code: &str, text: &str) -> String {
        if self.color { format!("\x1b[{code}m{text}\x1b[0m") } else { text.into() }
    }

    fn finding(self, finding: &Finding) -> String {
        let code = match finding.tone {
            Tone::Good => "1;32",
            Tone::Bad => "1;31",
            Tone::Plain => "1",
        };
        format!("{} {}\n", self.paint(code, finding.lead), finding.text)
    }

    fn warning(self, text: &str) -> String {
        format!("{} {}\n", self.paint("1;33", "Warning:"), sentence(text))
    }

    fn fits(self, table: &str) -> bool {
        self.width.is_none_or(|width| table.lines().skip(1).all(|line| line.width() <= width))
    }

    /// Columns without rules. Those that `is_text` holds for are set to the left, the others to the right.
    fn columns(self, header: Option<Vec<String>>, rows: Vec<Vec<String>>, is_text: impl Fn(usize) -> bool) -> String {
        let mut table = Table::new();
        let has_header = header.is_some();
        table.load_style(presets::NOTHING).add_rows(header.into_iter().chain(rows));
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((2, 0)).set_cell_alignment(if is_text(index) {
                CellAlignment::Left
            } else {
                CellAlignment::Right
            });
        }
        let line = |(index, line): (usize, String)| match line.trim_end() {
            line if has_header && index == 0 => self.paint("1", line) + "\n",
            line => format!("{line}\n"),
        };
        table.lines().enumerate().map(line).collect()
    }
}

/// The text with one full stop at its end.
fn sentence(text: &str) -> String {
    format!("{}.", text.trim_end_matches('.'))
}

/// Sections with an empty line between those that have something to say.
fn sections(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}
