//! One HTML page about a model, for someone who decides: the verdict first, the evidence after.
//!
//! The page has no scripts and loads nothing, and its content security policy holds it to that.

mod basis;
mod curves;
mod network;
mod source;
mod summary;

use super::markup::{Escaped, put};
use super::model_name;
use crate::lower::{Program, Setting};
use crate::source::wording;
use crate::study::ReportData;

/// Lists longer than this are cut, and say so.
const MOST_ROWS: usize = 40;

/// `settings` are those that the model was compiled with.
pub fn page(program: &Program, settings: &[Setting], data: &ReportData) -> String {
    let (name, evaluation) = (model_name(program), &data.evaluation);
    let mut page = Page::default();
    summary::heading(&mut page, program, &name, settings);
    summary::verdict(&mut page, data);
    summary::requirements(&mut page, evaluation);

    network::bottleneck(&mut page, evaluation);
    network::time(&mut page, evaluation);
    network::diagram(&mut page, program, evaluation, &name);
    curves::by_size(&mut page, data);
    curves::by_demand(&mut page, data);
    basis::assumptions(&mut page, evaluation);
    basis::accuracy(&mut page, evaluation);
    basis::inputs(&mut page, program, evaluation);
    source::listing(&mut page, program);
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{}</title>
<style>
{}</style>
</head>
<body>
<main>
{}<footer>Made by soqnc {}.</footer>
</main>
</body>
</html>
"#,
        Escaped(&name),
        include_str!("style.css"),
        page.html,
        env!("CARGO_PKG_VERSION")
    )
}

/// The body of the page. Its methods escape all the text they are given.
#[derive(Default)]
struct Page {
    html: String,
}

impl Page {
    /// An element with text in it. `tag` may have attributes after its name.
    fn text(&mut self, tag: &str, text: &str) {
        self.element(tag, |page| put!(page.html, "{}", Escaped(text)));
    }

    fn element(&mut self, tag: &str, fill: impl FnOnce(&mut Self)) {
        put!(self.html, "<{tag}>");
        fill(self);
        put!(self.html, "</{}>\n", tag.split(' ').next().unwrap_or(tag));
    }

    fn section(&mut self, id: &str, title: &str, fill: impl FnOnce(&mut Self)) {
        self.element(&format!(r#"section id="{id}""#), |page| {
            page.text("h2", title);
            fill(page);
        });
    }

    fn note(&mut self, text: &str) {
        self.text(r#"p class="note""#, text);
    }

    fn list(&mut self, items: impl IntoIterator<Item = String>) {
        self.element("ul", |page| items.into_iter().for_each(|item| page.text("li", &item)));
    }

    /// Says how many of a list's entries were left out, if any.
    fn rest(&mut self, entries: usize) {
        if entries > MOST_ROWS {
            self.note(&format!("And {} more.", wording::grouped(entries - MOST_ROWS)));
        }
    }
}
