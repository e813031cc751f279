//! How text is laid out and coloured for a terminal.

use comfy_table::{CellAlignment, Table, presets};
use unicode_width::UnicodeWidthStr;

use crate::render::sheet::Sheet;
use crate::render::verdict::{Finding, Tone};
use crate::solve::Spelling;
use crate::source::wording;

/// How tables look.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    pub color: bool,
    /// Gives every node, class and step a row, where some would share one or be left out.
    pub all_nodes: bool,
    /// The columns of the terminal, if the text goes to one.
    pub width: Option<usize>,
}

impl Style {
    pub(super) fn paint(self, code: &str, text: &str) -> String {
        if self.color { format!("\x1b[{code}m{text}\x1b[0m") } else { text.into() }
    }

    pub(super) fn finding(self, finding: &Finding) -> String {
        let code = match finding.tone {
            Tone::Good => "1;32",
            Tone::Bad => "1;31",
            Tone::Plain => "1",
        };
        format!("{} {}\n", self.paint(code, finding.lead), finding.text)
    }

    pub(super) fn warning(self, text: &str) -> String {
        format!("{} {}\n", self.paint("1;33", "Warning:"), sentence(text))
    }

    /// The header is passed over, as its colour codes take no room. It is no wider than the rows.
    fn fits(self, table: &str) -> bool {
        self.width.is_none_or(|width| table.lines().skip(1).all(|line| line.width() <= width))
    }

    /// A sheet, less the spare columns that a narrow terminal would wrap, and how to see what it leaves out.
    pub(super) fn sheet(self, mut sheet: Sheet, spelling: Spelling) -> String {
        let (all, mut left_out) = (spelling("all", None), Vec::new());
        let mut spare = std::mem::take(&mut sheet.spare).into_iter();
        let mut text = loop {
            let text = self.columns(Some(sheet.header.clone()), sheet.rows.clone(), |column| column < sheet.words);
            let Some(heading) = spare.next().filter(|_| !self.all_nodes && !self.fits(&text)) else { break text };
            if let Some(column) = sheet.header.iter().position(|own| own == heading) {
                sheet.remove(column);
                left_out.push(heading);
            }
        };
        if !left_out.is_empty() {
            text += &format!("  {all} shows {} too.\n", wording::list(left_out, "and"));
        }
        text.extend(sheet.selection.map(|selection| format!("  {selection}; {all} shows every one.\n")));
        text
    }

    /// Columns without rules. Those that `is_text` holds for are set to the left, the others to the right.
    pub(super) fn columns(
        self,
        header: Option<Vec<String>>,
        rows: Vec<Vec<String>>,
        is_text: impl Fn(usize) -> bool,
    ) -> String {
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
pub fn sentence(text: &str) -> String {
    format!("{}.", text.trim_end_matches('.'))
}

/// Sections with an empty line between those that have something to say.
pub fn sections(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_terminal_loses_spare_columns_and_is_told() {
        let header = ["Node", "Kind", "Visits", "Busy", "Empty", "Present", "Wait", "Stay"];
        let row = ["pick", "fcfs", "1", "65.0 ± 0.2%", "35.0 ± 0.2%", "1.66 ± 0.01", "15.6 ± 0.1 s", "25.6 ± 0.1 s"];
        let [header, row] = [header, row].map(|cells| cells.map(String::from).to_vec());
        let sheet = Sheet::new(header, vec![row], 2, &["Empty", "Present", "Stay"]);
        let table = |width, all_nodes| {
            Style { width, all_nodes, ..Style::default() }.sheet(sheet.clone(), |name, _| format!("--{name}"))
        };
        let whole = table(None, false);
        assert_eq!([table(Some(87), false), table(Some(40), true)], [whole.clone(), whole]);
        insta::assert_snapshot!(table(Some(70), false), @r"
        Node  Kind  Visits         Busy          Wait          Stay
        pick  fcfs       1  65.0 ± 0.2%  15.6 ± 0.1 s  25.6 ± 0.1 s
        --all shows Empty and Present too.
        ");
    }
}
