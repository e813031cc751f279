//! The formatter's result as an edit.

use gen_lsp_types::TextEdit;

use super::analysis::View;
use crate::api::editing::{Span, format, line_ending};

/// One edit, of the lines from the first to the last that differ. A text that does not parse gets none.
pub fn edits(view: &View, buffer: &str) -> Vec<TextEdit> {
    let whole = view.source().text();
    let text = whole.trim_start_matches('\u{FEFF}');
    let Some(tidy) = format(text).ok().filter(|tidy| tidy != text) else { return Vec::new() };
    let shared = |old: &mut dyn Iterator<Item = &str>, new: &mut dyn Iterator<Item = &str>| -> usize {
        old.zip(new).take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
    };
    let head = shared(&mut text.split_inclusive('\n'), &mut tidy.split_inclusive('\n'));
    let tail = shared(&mut text[head..].split_inclusive('\n').rev(), &mut tidy[head..].split_inclusive('\n').rev());
    let replaced = Span::new(view.file, whole.len() - text.len() + head..whole.len() - tail);
    let new_text = tidy[head..tidy.len() - tail].replace('\n', line_ending(buffer));
    vec![TextEdit { range: view.range(replaced), new_text }]
}
