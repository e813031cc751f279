//! A diagram in the languages of Graphviz and Mermaid. The model's words appear only inside quoted labels.

use super::diagram::{Diagram, Item, Kind, LinkKind};
use super::shapes::{OVERFLOW, POOL_FILL, SECOND_POOL_FILL};
use crate::render::markup::{FAINT, INK, LINE, MUTED, put};
use crate::source::wording;

/// What Mermaid draws unless its `maxEdges` and `maxTextSize` are raised, which a diagram cannot do itself.
const MERMAID_EDGES: usize = 500;
const MERMAID_CHARACTERS: usize = 50_000;

enum Line<'a> {
    Open(usize),
    Item(usize, &'a Item),
    Close,
}

/// Calls `write` for each item and each end of a box, with its indentation.
fn nested(diagram: &Diagram, mut write: impl FnMut(&str, Line)) {
    let whole = diagram.groups.len();
    let mut contents: Vec<Vec<Line>> = (0..=whole).map(|_| Vec::new()).collect();
    for (index, item) in diagram.items.iter().enumerate() {
        contents[item.group.unwrap_or(whole)].push(Line::Item(index, item));
    }
    for (index, group) in diagram.groups.iter().enumerate() {
        contents[group.parent.unwrap_or(whole)].push(Line::Open(index));
    }
    let mut open = vec![std::mem::take(&mut contents[whole]).into_iter()];
    while let Some(lines) = open.last_mut() {
        let line = lines.next().unwrap_or_else(|| {
            open.pop();
            Line::Close
        });
        let indent = "    ".repeat(open.len());
        if let Line::Open(group) = line {
            open.push(std::mem::take(&mut contents[group]).into_iter());
        }
        if !open.is_empty() {
            write(&indent, line);
        }
    }
}

fn label<'a>(lines: impl IntoIterator<Item = &'a String>, escape: fn(&str) -> String, line_break: &str) -> String {
    lines.into_iter().filter(|line| !line.is_empty()).map(|line| escape(line)).collect::<Vec<_>>().join(line_break)
}

fn lines(item: &Item) -> impl Iterator<Item = &String> {
    [&item.name].into_iter().chain(&item.details)
}

/// Graphviz reads backslashes and HTML entities inside quotes, and refuses very long strings.
fn dot_text(text: &str) -> String {
    let line: String = text.chars().take(1000).map(|c| if c.is_control() { ' ' } else { c }).collect();
    line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

pub fn dot(diagram: &Diagram) -> String {
    let mut text = String::from("digraph network {\n");
    put!(text, "    graph [fontname=\"Helvetica\", fontsize=11, fontcolor=\"{MUTED}\", labeljust=l, newrank=true];\n");
    put!(text, "    node [fontname=\"Helvetica\", fontsize=11, color=\"{INK}\"];\n");
    put!(text, "    edge [fontname=\"Helvetica\", fontsize=10, color=\"{LINE}\"];\n");
    let cylinder = |fill: &str| format!("shape=cylinder, style=filled, fillcolor=\"{fill}\", fontcolor=white");
    let grey = |shape: &str| format!("shape={shape}, style=filled, fillcolor=\"{FAINT}\"");
    nested(diagram, |indent, line| match line {
        Line::Open(index) => {
            let group = &diagram.groups[index];
            put!(text, "{indent}subgraph cluster_{index} {{\n{indent}    style=rounded; color=\"{LINE}\"; ");
            put!(text, "label=\"{}: {}\";\n", dot_text(&group.name), dot_text(&group.layout));
        }
        Line::Item(index, item) => {
            let look = match item.kind {
                Kind::Source | Kind::Exit => "shape=box, style=dashed".into(),
                Kind::Pool => cylinder(POOL_FILL),
                Kind::SecondPool => cylinder(SECOND_POOL_FILL),
                Kind::Fork => grey("trapezium"),
                Kind::Join => grey("invtrapezium"),
                Kind::Junction => grey("hexagon"),
                Kind::Queue => "shape=box".into(),
                Kind::Delay => format!("shape=ellipse, color=\"{LINE}\""),
                Kind::Folded => grey("box3d"),
            };
            put!(text, "{indent}n{index} [label=\"{}\", {look}", label(lines(item), dot_text, "\\n"));
            if !item.tooltip.is_empty() {
                // A tooltip is unescaped twice.
                put!(text, ", tooltip=\"{}\"", dot_text(&item.tooltip.replace('\\', "\\\\")));
            }
            text.push_str("];\n");
        }
        Line::Close => put!(text, "{indent}}}\n"),
    });
    for link in &diagram.links {
        let words = (!link.label.is_empty()).then(|| format!("label=\" {}\"", label(&link.label, dot_text, "\\n ")));
        let look = match link.kind {
            LinkKind::Route => None,
            LinkKind::Overflow => Some(format!("style=dashed, color=\"{OVERFLOW}\"")),
            LinkKind::Acquire => Some(format!("style=dotted, color=\"{SECOND_POOL_FILL}\"")),
        };
        let attributes = words.into_iter().chain(look).reduce(|words, look| format!("{words}, {look}"));
        put!(
            text,
            "    n{} -> n{}{};\n",
            link.from,
            link.to,
            attributes.map_or(String::new(), |all| format!(" [{all}]"))
        );
    }
    if !diagram.notes.is_empty() {
        put!(text, "    label=\"{}\\l\";\n", diagram.notes.join("\\l"));
    }
    text + "}\n"
}

/// Mermaid reads labels as Markdown and HTML, so whatever could be either is written by its number.
fn mermaid_text(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " .,/%×".contains(c);
    text.chars().map(|c| if is_plain(c) { c.into() } else { format!("#{};", u32::from(c)) }).collect()
}

pub fn mermaid(diagram: &Diagram) -> String {
    let mut text = String::from("flowchart TD\n");
    diagram.notes.iter().for_each(|note| put!(text, "    %% {note}\n"));
    nested(diagram, |indent, line| match line {
        Line::Open(index) => {
            put!(text, "{indent}subgraph g{index} [\"{}\"]\n", mermaid_text(&diagram.groups[index].name))
        }
        Line::Item(index, item) => {
            let (open, close) = match item.kind {
                Kind::Source | Kind::Exit => ("[/", "/]"),
                Kind::Pool | Kind::SecondPool => ("[(", ")]"),
                Kind::Fork => ("[/", "\\]"),
                Kind::Join => ("[\\", "/]"),
                Kind::Junction => ("{{", "}}"),
                Kind::Queue => ("[", "]"),
                Kind::Delay => ("([", "])"),
                Kind::Folded => ("[[", "]]"),
            };
            put!(text, "{indent}n{index}{open}\"{}\"{close}\n", label(lines(item), mermaid_text, "<br>"));
        }
        Line::Close => put!(text, "{indent}end\n"),
    });
    for link in &diagram.links {
        let words = label(&link.label, mermaid_text, "<br>");
        let words = if words.is_empty() { words } else { format!("|\"{words}\"|") };
        let arrow = match link.kind {
            LinkKind::Route => "-->",
            LinkKind::Overflow | LinkKind::Acquire => "-.->",
        };
        put!(text, "    n{} {arrow}{words} n{}\n", link.from, link.to);
    }
    text
}

/// Why Mermaid would refuse to draw a diagram, which is written as `text`.
pub fn mermaid_refusal(diagram: &Diagram, text: &str) -> Option<String> {
    let limits = [
        (diagram.links.len(), MERMAID_EDGES, "arrow", "maxEdges"),
        (text.encode_utf16().count(), MERMAID_CHARACTERS, "character", "maxTextSize"),
    ];
    let (count, most, noun, setting) = limits.into_iter().find(|(count, most, ..)| count > most)?;
    Some(format!(
        "the diagram has {}, and Mermaid refuses more than {} unless its `{setting}` is raised",
        wording::counted(count, noun),
        wording::grouped(most)
    ))
}
