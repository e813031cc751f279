//! One HTML page about a model, for someone who decides: the answer first, the evidence after.
//!
//! The page has no scripts and loads nothing, and its content security policy holds it to that.

mod assumptions;
mod basis;
mod curves;
mod network;
mod page;
mod sheets;
mod source;
mod summary;
mod time;

use super::markup::Escaped;
use super::names::model_name;
use crate::lower::{Program, Setting};
use crate::study::{Evaluation, ReportData};
use page::Page;
#[cfg(feature = "watch")]
pub(super) use summary::{leading_figures, title};

/// The style sheet, which the live page builds on.
pub const STYLE: &str = include_str!("style.css");

/// The sections that look inside one evaluation. The live page shows them too.
pub(super) fn sections(program: &Program, evaluation: &Evaluation) -> String {
    let mut page = Page::default();
    sheets::timeline(&mut page, evaluation);
    sheets::classes(&mut page, evaluation);
    sheets::losses(&mut page, evaluation);
    network::bottleneck(&mut page, program, evaluation);
    sheets::pools(&mut page, evaluation);
    time::section(&mut page, evaluation);
    page.html
}

/// `settings` are those that the model was compiled with.
pub fn page(program: &Program, settings: &[Setting], data: &ReportData) -> String {
    let (name, evaluation) = (model_name(program), &data.evaluation);
    let mut page = Page::default();
    summary::heading(&mut page, program, &name, settings);
    summary::answer(&mut page, data);
    summary::verdict(&mut page, program, data);
    summary::requirements(&mut page, evaluation);

    page.html += &sections(program, evaluation);
    network::diagram(&mut page, program, evaluation, &name);
    curves::by_size(&mut page, data);
    curves::by_demand(&mut page, data);
    assumptions::section(&mut page, evaluation);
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
{STYLE}</style>
</head>
<body>
<main>
{}<footer>Made by soqnc {}.</footer>
</main>
</body>
</html>
"#,
        Escaped(&name),
        page.html,
        env!("CARGO_PKG_VERSION")
    )
}
