//! A diagram in the languages of Graphviz and Mermaid. The model's words appear only inside quoted labels.

use super::diagram::{Diagram, Item, Kind};
use super::svg::POOL_FILL;
use crate::render::markup::{FAINT, INK, LINE, MUTED, put};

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

fn label(item: &Item, escape: impl Fn(&str) -> String, line_break: &str) -> String {
    let lines = [&item.name, &item.detail].into_iter().filter(|line| !line.is_empty());
    lines.map(|line| escape(line)).collect::<Vec<_>>().join(line_break)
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
    nested(diagram, |indent, line| match line {
        Line::Open(index) => {
            let group = &diagram.groups[index];
            put!(text, "{indent}subgraph cluster_{index} {{\n{indent}    style=rounded; color=\"{LINE}\"; ");
            put!(text, "label=\"{}: {}\";\n", dot_text(&group.name), dot_text(&group.layout));
        }
        Line::Item(index, item) => {
            let look = match item.kind {
                Kind::Outside | Kind::Exit => "shape=box, style=dashed".into(),
                Kind::Pool => format!("shape=cylinder, style=filled, fillcolor=\"{POOL_FILL}\", fontcolor=white"),
                Kind::Queue => "shape=box".into(),
                Kind::Delay => format!("shape=ellipse, color=\"{LINE}\""),
                Kind::Folded => format!("shape=box3d, style=filled, fillcolor=\"{FAINT}\""),
            };
            put!(text, "{indent}n{index} [label=\"{}\", {look}", label(item, dot_text, "\\n"));
            if !item.tooltip.is_empty() {
                // A tooltip is unescaped twice.
                put!(text, ", tooltip=\"{}\"", dot_text(&item.tooltip.replace('\\', "\\\\")));
            }
            text.push_str("];\n");
        }
        Line::Close => put!(text, "{indent}}}\n"),
    });
    for link in &diagram.links {
        let label = if link.label.is_empty() { String::new() } else { format!(" [label=\" {}\"]", link.label) };
        put!(text, "    n{} -> n{}{label};\n", link.from, link.to);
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
                Kind::Outside | Kind::Exit => ("[/", "/]"),
                Kind::Pool => ("[(", ")]"),
                Kind::Queue => ("[", "]"),
                Kind::Delay => ("([", "])"),
                Kind::Folded => ("[[", "]]"),
            };
            put!(text, "{indent}n{index}{open}\"{}\"{close}\n", label(item, mermaid_text, "<br>"));
        }
        Line::Close => put!(text, "{indent}end\n"),
    });
    for link in &diagram.links {
        let label = if link.label.is_empty() { String::new() } else { format!("|\"{}\"|", mermaid_text(&link.label)) };
        put!(text, "    n{} -->{label} n{}\n", link.from, link.to);
    }
    text
}
