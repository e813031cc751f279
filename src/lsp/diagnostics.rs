//! The compiler's diagnostics as an editor shows them, and their quick fixes.

use std::collections::HashMap;

use gen_lsp_types::{self as lsp, Location, Uri};
use rustc_hash::{FxHashMap, FxHashSet};

use super::paths;
use super::workspace::{Document, Workspace};
use crate::lower::{Program, SymbolKind};
use crate::source::{Code, Diagnostic, Edit, FileId, Origin, Span, wording};

/// A misspelt name has a label for every use.
const MOST_RELATED: usize = 20;

/// What each file shows now.
#[derive(Default)]
pub struct Published {
    shown: FxHashMap<Uri, Vec<lsp::Diagnostic>>,
    /// The documents whose editor waits to hear, even if nothing is different.
    edited: FxHashSet<Uri>,
}

impl Published {
    pub fn mark_edited(&mut self, uri: &Uri) {
        self.edited.insert(uri.clone());
    }

    /// The notifications that bring the editor up to date.
    pub fn update(&mut self, workspace: &Workspace) -> Vec<lsp::PublishDiagnosticsParams> {
        let mut now: FxHashMap<Uri, Vec<lsp::Diagnostic>> = FxHashMap::default();
        for document in &workspace.documents {
            let view = workspace.view(document);
            let locate = workspace.locator(&view.program().sources);
            for diagnostic in &view.analysis.lowered.diagnostics {
                for (Location { uri, .. }, shown) in sites(view.program(), diagnostic)
                    .filter_map(|site| Some((locate(site)?, converted(view.program(), diagnostic, site, &locate)?)))
                {
                    // Every model that imports a file finds its mistakes.
                    let list = now.entry(uri).or_default();
                    if !list.iter().any(|other| {
                        (other.range, &other.code) == (shown.range, &shown.code) && other.message == shown.message
                    }) {
                        list.push(shown);
                    }
                }
            }
        }
        let mut changed = std::mem::take(&mut self.edited);
        changed.extend(now.keys().chain(self.shown.keys()).filter(|uri| now.get(uri) != self.shown.get(uri)).cloned());
        self.shown = now;
        let notification = |uri: Uri| lsp::PublishDiagnosticsParams {
            version: workspace.document(&uri).map(|document| document.version),
            diagnostics: self.shown.get(&uri).cloned().unwrap_or_default(),
            uri,
        };
        changed.into_iter().map(notification).collect()
    }
}

/// Where a diagnostic is underlined: at the mistake, and for one in an imported file also at what leads there.
fn sites(program: &Program, diagnostic: &Diagnostic) -> impl Iterator<Item = Span> {
    let first_line = || Span::new(Program::MAIN, program.sources.file(Program::MAIN).line(0).unwrap_or_default());
    let mistake = diagnostic.span().unwrap_or_else(first_line);
    let in_main = diagnostic.labels.iter().map(|label| label.span).find(|span| span.file() == Program::MAIN);
    let in_main = in_main.or_else(|| import_of(program, mistake.file())).unwrap_or_else(first_line);
    let elsewhere = mistake.file() != Program::MAIN && !is_std(program, mistake.file());
    [in_main].into_iter().chain(elsewhere.then_some(mistake))
}

fn is_std(program: &Program, file: FileId) -> bool {
    matches!(program.sources.file(file).origin, Origin::Std(_))
}

/// The import of the main file through which a file was first reached. Files are numbered depth first.
fn import_of(program: &Program, file: FileId) -> Option<Span> {
    let imports = program.symbols.all().iter().filter_map(|symbol| match symbol.kind {
        SymbolKind::Import(Some(found)) if symbol.span.file() == Program::MAIN && found <= file => {
            Some((found, symbol.span))
        }
        _ => None,
    });
    imports.max().map(|(_, span)| span)
}

fn converted(
    program: &Program,
    diagnostic: &Diagnostic,
    site: Span,
    locate: &impl Fn(Span) -> Option<Location>,
) -> Option<lsp::Diagnostic> {
    let mut message = diagnostic.message.clone();
    if let Some(mistake) = diagnostic.span().filter(|mistake| mistake.file() != site.file()) {
        message = format!("in {}: {message}", paths::short_name(program.sources.file(mistake.file())));
    }
    let (here, others): (Vec<_>, Vec<_>) = diagnostic.labels.iter().partition(|label| label.span == site);
    message.extend(here.iter().filter(|label| !label.text.is_empty()).map(|label| format!("\n{}", label.text)));
    message.extend(diagnostic.help.iter().map(|help| format!("\nhelp: {help}")));
    let related = others.iter().take(MOST_RELATED).filter_map(|label| {
        let message = if label.text.is_empty() { "here" } else { &label.text }.into();
        Some(lsp::DiagnosticRelatedInformation { location: locate(label.span)?, message })
    });
    let is_error = diagnostic.code.is_error();
    Some(lsp::Diagnostic {
        range: locate(site)?.range,
        severity: Some(if is_error { lsp::DiagnosticSeverity::Error } else { lsp::DiagnosticSeverity::Warning }),
        code: Some(lsp::Code::String(diagnostic.code.as_str().into())),
        source: Some("soqnc".into()),
        message: lsp::Message::String(message),
        tags: (diagnostic.code == Code::Unused).then(|| vec![lsp::DiagnosticTag::Unnecessary]),
        related_information: (!others.is_empty()).then(|| related.collect()),
        ..lsp::Diagnostic::default()
    })
}

/// The fixes of the diagnostics that touch the lines of `range`.
pub fn quick_fixes(workspace: &Workspace, document: &Document, range: lsp::Range) -> Vec<lsp::CodeAction> {
    let mut actions: Vec<lsp::CodeAction> = Vec::new();
    for view in workspace.views(document) {
        let (program, locate) = (view.program(), workspace.locator(&view.program().sources));
        let start = view.offset(lsp::Position { character: 0, ..range.start });
        let end = view.offset(lsp::Position { character: u32::MAX, ..range.end });
        for diagnostic in &view.analysis.lowered.diagnostics {
            let mut spans = sites(program, diagnostic).chain(diagnostic.labels.iter().map(|label| label.span));
            if !spans.any(|span| span.file() == view.file && span.start() <= end && start <= span.end())
                || diagnostic.fix.is_empty()
                || diagnostic.fix.iter().any(|edit| is_std(program, edit.span.file()))
            {
                continue;
            }
            let edit = Some(workspace_edit(
                diagnostic.fix.iter().filter_map(|edit| Some((locate(edit.span)?, &*edit.replacement))),
            ));
            if actions.iter().all(|action| action.edit != edit) {
                let sites = sites(program, diagnostic).filter(|site| site.file() == view.file);
                actions.push(lsp::CodeAction {
                    title: title(program, diagnostic),
                    kind: Some(lsp::CodeActionKind::QuickFix),
                    diagnostics: Some(sites.filter_map(|site| converted(program, diagnostic, site, &locate)).collect()),
                    is_preferred: Some(true),
                    edit,
                    ..lsp::CodeAction::default()
                });
            }
        }
    }
    actions
}

pub fn workspace_edit<'a>(edits: impl Iterator<Item = (Location, &'a str)>) -> lsp::WorkspaceEdit {
    let mut changes: HashMap<Uri, Vec<lsp::TextEdit>> = HashMap::new();
    for (Location { uri, range }, text) in edits {
        changes.entry(uri).or_default().push(lsp::TextEdit { range, new_text: text.into() });
    }
    lsp::WorkspaceEdit { changes: Some(changes), ..lsp::WorkspaceEdit::default() }
}

fn title(program: &Program, diagnostic: &Diagnostic) -> String {
    let Edit { span, replacement } = &diagnostic.fix[0];
    let (old, new) = (wording::quoted(program.sources.text(*span).trim()), wording::quoted(replacement.trim()));
    let action = match (span.range().is_empty(), replacement.is_empty()) {
        (true, _) => format!("Insert {new}"),
        (_, true) => format!("Remove {old}"),
        _ => format!("Change {old} to {new}"),
    };
    match diagnostic.fix.len() - 1 {
        0 => action,
        others => format!("{action}, with {} like it", wording::counted(others, "more change")),
    }
}
