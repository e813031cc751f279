//! The body of the report, and the elements that its sections share.

use crate::render::markup::{Escaped, put};
use crate::render::plot::Chart;
use crate::render::sheet::Sheet;
use crate::source::wording;

/// Lists longer than this are cut, and say so.
pub const MOST_ROWS: usize = 40;
const CHART_WIDTH: f64 = 380.0;

/// The body of the page. Its methods escape all the text they are given.
#[derive(Default)]
pub struct Page {
    pub html: String,
}

impl Page {
    /// An element with text in it. `tag` may have attributes after its name.
    pub fn text(&mut self, tag: &str, text: &str) {
        self.element(tag, |page| put!(page.html, "{}", Escaped(text)));
    }

    pub fn element(&mut self, tag: &str, fill: impl FnOnce(&mut Self)) {
        put!(self.html, "<{tag}>");
        fill(self);
        put!(self.html, "</{}>\n", tag.split(' ').next().unwrap_or(tag));
    }

    pub fn section(&mut self, id: &str, title: &str, fill: impl FnOnce(&mut Self)) {
        self.element(&format!(r#"section id="{id}""#), |page| {
            page.text("h2", title);
            fill(page);
        });
    }

    pub fn note(&mut self, text: &str) {
        self.text(r#"p class="note""#, text);
    }

    pub fn list(&mut self, items: impl IntoIterator<Item = String>) {
        self.element("ul", |page| items.into_iter().for_each(|item| page.text("li", &item)));
    }

    /// Says how many of a list's entries were left out, if any.
    pub fn rest(&mut self, entries: usize) {
        if entries > MOST_ROWS {
            self.note(&format!("And {} more.", wording::grouped(entries - MOST_ROWS)));
        }
    }

    /// A cell with a bar, of parts with a class and a share of the full width.
    pub fn bar<'a>(&mut self, parts: impl IntoIterator<Item = (&'a str, f64)>) {
        self.html.push_str(r#"<td class="bar"><div>"#);
        for (class, share) in parts {
            put!(self.html, r#"<span class="{class}" style="width: {:.1}%"></span>"#, 100.0 * share.clamp(0.0, 1.0));
        }
        self.html.push_str("</div></td>");
    }

    /// Explains the colours of bars, given the class and the meaning of each.
    pub fn keys<'a>(&mut self, keys: impl IntoIterator<Item = (&'a str, &'a str)>) {
        self.element(r#"p class="note keys""#, |page| {
            for (class, meaning) in keys {
                put!(page.html, r#"<span><span class="key {class}"></span>{}</span>"#, Escaped(meaning));
            }
        });
    }

    pub fn charts(&mut self, charts: &[Chart]) {
        self.element(r#"div class="charts""#, |page| {
            charts.iter().for_each(|chart| page.element("figure", |page| page.html.push_str(&chart.svg(CHART_WIDTH))));
        });
    }

    /// A phone leaves out its spare columns, and scrolls sideways if that is not enough.
    pub fn sheet(&mut self, sheet: &Sheet) {
        let row = |page: &mut Self, tag: &str, cells: &[String]| {
            page.element("tr", |page| {
                for (column, cell) in cells.iter().enumerate() {
                    let class = match (column < sheet.words, sheet.spare.contains(&&*sheet.header[column])) {
                        (true, _) => "",
                        (false, false) => r#" class="number""#,
                        (false, true) => r#" class="number spare""#,
                    };
                    page.text(&format!("{tag}{class}"), cell);
                }
            });
        };
        self.element(r#"div class="sheet""#, |page| {
            page.element("table", |page| {
                row(page, "th", &sheet.header);
                sheet.rows.iter().for_each(|cells| row(page, "td", cells));
            });
        });
        if let Some(selection) = &sheet.selection {
            self.note(&format!("{selection}."));
        }
    }
}
