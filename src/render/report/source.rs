//! The model's text at the end of the report, so that the figures can be checked and made again.

use super::page::Page;
use crate::lower::Program;
use crate::render::markup::{Escaped, put};
use crate::render::names::file_name;
use crate::source::{Origin, wording};
use crate::syntax::{TokenKind, tokens};

/// Of all files together.
const MOST_BYTES: usize = 200_000;

/// The main file and the user's own imports.
pub fn listing(page: &mut Page, program: &Program) {
    let files = program.sources.files().iter().enumerate();
    let files = files.filter(|(index, file)| *index == Program::MAIN || matches!(file.origin, Origin::Path(_)));
    page.section("source", "The model's source", |page| {
        let (mut room, mut left_out) = (MOST_BYTES, 0);
        for (_, file) in files {
            let (shown, rest) = file.text().split_at(file.text().floor_char_boundary(room));
            (room, left_out) = (room - shown.len(), left_out + rest.len());
            if !shown.is_empty() {
                page.text("h3", &file_name(file));
                page.element("pre", |page| highlight(&mut page.html, shown.trim_end()));
            }
        }
        if left_out > 0 {
            page.note(&format!("The source goes on for {}.", wording::counted(left_out, "byte")));
        }
    });
}

/// Comments are pale, and the word that begins a statement is bold.
fn highlight(html: &mut String, text: &str) {
    let (mut done, mut is_start) = (0, true);
    for token in tokens(text) {
        put!(*html, "{}", Escaped(&text[done..token.start]));
        match token.kind {
            TokenKind::Comment => put!(*html, "<i>{}</i>", Escaped(token.text)),
            TokenKind::Word if is_start => put!(*html, "<b>{}</b>", Escaped(token.text)),
            _ => put!(*html, "{}", Escaped(token.text)),
        }
        is_start = if token.kind == TokenKind::Comment { is_start } else { matches!(token.text, ";" | "{" | "}") };
        done = token.end();
    }
    put!(*html, "{}", Escaped(&text[done..]));
}
