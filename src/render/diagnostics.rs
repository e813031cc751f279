//! Diagnostics as reports with source lines, as single lines, and as JSON.

use std::collections::BTreeMap;
use std::fmt;

use codespan_reporting::{diagnostic as codespan, term};
use miette::{GraphicalReportHandler, GraphicalTheme, JSONReportHandler, LabeledSpan, NamedSource, Severity};

use crate::source::{Diagnostic, FileId, Label, SourceFile, Sources, limits, wording};

/// Characters shown of a source line, and labels shown of a diagnostic.
const LINE_WIDTH: usize = 160;
const MOST_LABELS: usize = 12;
/// No diagnostic is begun once the report is this long.
const MOST_BYTES: usize = 32 << 10;
/// A line loses its start if more bytes than this come before its label.
const LEAD: usize = 120;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    /// Wrapped at `width`, if there is one.
    Human {
        color: bool,
        width: Option<usize>,
    },
    Short,
    Json,
}

/// The first diagnostics, and a note if there are more.
pub fn render(sources: &Sources, diagnostics: &[Diagnostic], format: Format) -> String {
    let mut text = String::new();
    for (shown, diagnostic) in diagnostics.iter().enumerate() {
        if shown == limits::DIAGNOSTICS || text.len() > MOST_BYTES {
            if format != Format::Json {
                text += &format!("Only the first {shown} messages are shown.\n");
            }
            break;
        }
        // Writing to a string cannot fail.
        let _ = match format {
            Format::Human { color, width } => {
                let theme = if color { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
                let handler = GraphicalReportHandler::new_themed(theme)
                    .with_show_related_as_nested(false)
                    .with_break_words(false);
                // miette counts a column in bytes of the excerpt. Where that would be wrong, the file's name carries it.
                let is_plain = |label: &Label| {
                    let file = sources.file(label.span.file());
                    let before = file
                        .line(file.line_of(label.span.start()))
                        .map_or("", |line| &file.text()[line.start..label.span.start()]);
                    before.len() <= LEAD && before.is_ascii()
                };
                let view = if diagnostic.labels.first().is_none_or(is_plain) { View::Excerpt } else { View::Pinned };
                let handler = if view == View::Pinned { handler.without_primary_span_start() } else { handler };
                let report = Report::new(sources, diagnostic, view);
                handler
                    .with_wrap_lines(width.is_some())
                    .with_width(width.unwrap_or(80))
                    .render_report(&mut text, &report)
            }
            Format::Json => {
                JSONReportHandler::new().render_report(&mut text, &Report::new(sources, diagnostic, View::Whole))
            }
            Format::Short => short(sources, diagnostic, &mut text),
        };
        text.push('\n');
    }
    text
}

fn short(sources: &Sources, diagnostic: &Diagnostic, text: &mut String) -> fmt::Result {
    let severity = if diagnostic.code.is_error() { codespan::Severity::Error } else { codespan::Severity::Warning };
    let label = diagnostic.span().map(|span| codespan::Label::primary(span.file(), span.range()));
    let report = codespan::Diagnostic::new(severity)
        .with_code(diagnostic.code.as_str())
        .with_message(printable(&diagnostic.message))
        .with_labels(label.into_iter().collect());
    let config = term::Config { display_style: term::DisplayStyle::Short, ..term::Config::default() };
    text.push_str(term::emit_into_string(&config, sources, &report).map_err(|_| fmt::Error)?.trim_end());
    Ok(())
}

/// A message on one line, of bounded length, and with nothing in it that a terminal would obey.
fn printable(message: &str) -> String {
    const MOST: usize = 600;
    let shown = message.chars().take(MOST).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(message.chars().nth(MOST).map(|_| '…')).collect()
}

/// A help may show lines to add to the model.
fn printable_lines(help: &str) -> String {
    const MOST: usize = 32;
    help.splitn(MOST, '\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// How much of its file a report holds.
#[derive(Clone, Copy, PartialEq)]
enum View {
    Whole,
    Excerpt,
    /// An excerpt whose name includes the position of its first label.
    Pinned,
}

/// A diagnostic as miette takes it. It shows one file, so labels in others become related reports.
#[derive(Debug)]
struct Report {
    message: String,
    code: Option<&'static str>,
    severity: Severity,
    help: Option<String>,
    source: Option<NamedSource<String>>,
    labels: Vec<LabeledSpan>,
    related: Vec<Report>,
}

impl Report {
    fn new(sources: &Sources, diagnostic: &Diagnostic, view: View) -> Self {
        // The last labels lead out to the main file, so a long list loses its middle.
        let count = diagnostic.labels.len();
        let labels = diagnostic
            .labels
            .iter()
            .enumerate()
            .filter(|&(index, _)| index < MOST_LABELS / 2 || index + MOST_LABELS / 2 >= count);
        let mut files: Vec<(FileId, Vec<&Label>)> = Vec::new();
        for (_, label) in labels {
            match files.iter_mut().find(|(file, _)| *file == label.span.file()) {
                Some((_, labels)) => labels.push(label),
                None => files.push((label.span.file(), vec![label])),
            }
        }
        let mut parts = files.iter().map(|(file, labels)| Self::part(sources, sources.file(*file), labels, view));
        let first = parts.next();
        let (source, labels) = first.map_or((None, Vec::new()), |first| (first.source, first.labels));
        Self {
            message: printable(&diagnostic.message),
            code: Some(diagnostic.code.as_str()),
            severity: if diagnostic.code.is_error() { Severity::Error } else { Severity::Warning },
            help: diagnostic.help.as_deref().map(printable_lines),
            source,
            labels,
            related: parts.collect(),
        }
    }

    fn part(sources: &Sources, file: &SourceFile, labels: &[&Label], view: View) -> Self {
        let (text, ranges) = match view {
            View::Whole => (file.text().to_owned(), labels.iter().map(|label| label.span.range()).collect()),
            View::Excerpt | View::Pinned => excerpt(file, labels),
        };
        let (line, column) = sources.position(labels[0].span);
        let name = if view == View::Pinned { format!("{}:{line}:{column}", file.name()) } else { file.name().into() };
        let label = |(index, (label, range)): (usize, (&&Label, std::ops::Range<usize>))| {
            let text = Some(printable(&label.text)).filter(|text| !text.is_empty());
            if index == 0 {
                LabeledSpan::new_primary_with_span(text, range)
            } else {
                LabeledSpan::new_with_span(text, range)
            }
        };
        Self {
            message: format!("see also {}", wording::quoted(file.name())),
            code: None,
            severity: Severity::Advice,
            help: None,
            source: Some(NamedSource::new(printable(&name), text)),
            labels: labels.iter().zip(ranges).enumerate().map(label).collect(),
            related: Vec::new(),
        }
    }
}

/// The file with only the labelled lines and their neighbours left in, each clipped to its part that
/// matters; and where the labels are in that. A label is cut to its first line.
fn excerpt(file: &SourceFile, labels: &[&Label]) -> (String, Vec<std::ops::Range<usize>>) {
    let text = file.text();
    let mut focus: BTreeMap<usize, Option<usize>> = BTreeMap::new();
    for label in labels {
        let line = file.line_of(label.span.start());
        focus.entry(line).or_default().get_or_insert(label.span.start());
        focus.entry(line.saturating_sub(1)).or_default();
        focus.entry(line + 1).or_default();
    }
    let (mut shown, mut ranges, mut last) = (String::new(), vec![0..0; labels.len()], 0);
    for (line, at) in focus {
        let Some(whole) = file.line(line) else { break };
        shown.extend(std::iter::repeat_n('\n', line - std::mem::replace(&mut last, line)));
        let lead = at.filter(|&at| at - whole.start > LEAD).map_or(whole.start, |at| text.floor_char_boundary(at - 40));
        let end = text[lead..whole.end].char_indices().nth(LINE_WIDTH).map_or(whole.end, |(length, _)| lead + length);
        shown.extend((lead > whole.start).then_some('…'));
        let (base, inside) = (shown.len(), |at: usize| at.clamp(lead, end) - lead);
        for (label, range) in
            labels.iter().zip(&mut ranges).filter(|(label, _)| file.line_of(label.span.start()) == line)
        {
            *range = base + inside(label.span.start())..base + inside(label.span.end());
        }
        // Control characters are replaced by as many bytes, so the labels stay where they are.
        for c in text[lead..end].chars() {
            if c.is_control() && c != '\t' {
                shown.extend(std::iter::repeat_n('?', c.len_utf8()))
            } else {
                shown.push(c)
            }
        }
        shown.extend((end < whole.end).then_some('…'));
    }
    (if shown.ends_with('\n') { shown } else { shown + "\n" }, ranges)
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Report {}

impl miette::Diagnostic for Report {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.code.map(|code| Box::new(code) as _)
    }

    fn severity(&self) -> Option<Severity> {
        Some(self.severity)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.source.as_ref().map(|source| source as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }

    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        Some(Box::new(self.related.iter().map(|related| related as _)))
    }
}
