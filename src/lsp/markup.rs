//! Text for an editor to show. It is written in Markdown, and made plain for a client that has no Markdown.

use gen_lsp_types::{Documentation, MarkupContent, MarkupKind};
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Markup {
    #[default]
    Plain,
    Markdown,
}

impl Markup {
    /// The first of the formats that a client lists.
    pub fn preferred(formats: &Value) -> Self {
        let mut known =
            formats.as_array().into_iter().flatten().filter(|&kind| kind == "markdown" || kind == "plaintext");
        if known.next().is_some_and(|kind| kind == "markdown") { Self::Markdown } else { Self::Plain }
    }

    pub fn content(self, markdown: &str) -> MarkupContent {
        match self {
            Self::Markdown => MarkupContent { kind: MarkupKind::Markdown, value: markdown.into() },
            Self::Plain => MarkupContent { kind: MarkupKind::PlainText, value: without_fences(markdown) },
        }
    }

    pub fn documentation(self, markdown: &str) -> Documentation {
        match self {
            Self::Markdown => Documentation::MarkupContent(self.content(markdown)),
            Self::Plain => Documentation::String(without_fences(markdown)),
        }
    }
}

/// The rest of what is written here reads well as it stands.
fn without_fences(markdown: &str) -> String {
    markdown.lines().filter(|line| !line.starts_with("```")).collect::<Vec<_>>().join("\n")
}

/// The `//` lines that open a file.
pub fn preamble(text: &str) -> Option<String> {
    let lines = text.lines().map_while(|line| line.strip_prefix("//").filter(|rest| !rest.starts_with('/')));
    Some(lines.map(str::trim).collect::<Vec<_>>().join("\n")).filter(|text| !text.is_empty())
}

pub fn code(text: &str) -> String {
    fenced("soqn", text)
}

/// In a code block, because few editors set a Markdown table in columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max().unwrap_or(0);
    let padded = |(column, cell): (usize, &String)| format!("{cell}{}", " ".repeat(width(column) + 2 - cell.width()));
    let lines = rows.iter().map(|row| row.iter().enumerate().map(padded).collect::<String>().trim_end().to_owned());
    fenced("text", &lines.collect::<Vec<_>>().join("\n"))
}

/// The fence is longer than any that the user's text holds.
fn fenced(language: &str, text: &str) -> String {
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}
