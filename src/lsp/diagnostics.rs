//! The compiler's diagnostics as an editor shows them, and their quick fixes.

use std::collections::HashMap;
use std::path::PathBuf;

use gen_lsp_types::{self as lsp, Location, Uri};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::analysis::View;
use super::capabilities::FIX_COMMAND;
use super::paths;
use super::workspace::{Document, Workspace};
use crate::api::editing::{Code, Diagnostic, Edit, FileId, Origin, Program, Span, SymbolKind, wording};

/// A misspelt name has a label for every use.
const MOST_RELATED: usize = 20;

/// What each file shows now. Files go by their path, because a URI can be spelt in several ways, and clearing a
/// file under one would clear what was just published under another.
#[derive(Default)]
pub struct Published {
    shown: FxHashMap<FileKey, Shown>,
    /// The documents whose editor waits to hear, even if nothing is different.
    edited: FxHashSet<FileKey>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum FileKey {
    Path(PathBuf),
    Buffer(Uri),
}

impl FileKey {
    fn of(uri: &Uri) -> Self {
        paths::path_of(&uri.0).map_or_else(|| Self::Buffer(uri.clone()), Self::Path)
    }
}

struct Shown {
    uri: Uri,
    diagnostics: Vec<lsp::Diagnostic>,
}

impl Published {
    pub fn mark_edited(&mut self, uri: &Uri) {
        self.edited.insert(FileKey::of(uri));
    }

    /// The notifications that bring the editor up to date.
    pub fn update(&mut self, workspace: &Workspace) -> Vec<lsp::PublishDiagnosticsParams> {
        let before = std::mem::replace(&mut self.shown, current(workspace));
        let mut changed = std::mem::take(&mut self.edited);
        let differs = |file: &&FileKey| {
            let [old, new] = [&before, &self.shown].map(|all| all.get(*file).map(|shown| &shown.diagnostics));
            old != new
        };
        changed.extend(before.keys().chain(self.shown.keys()).filter(differs).cloned());
        let notification = |file: FileKey| {
            let document = workspace.documents.iter().find(|document| FileKey::of(&document.uri) == file);
            let known = self.shown.get(&file).or(before.get(&file)).map(|shown| &shown.uri);
            Some(lsp::PublishDiagnosticsParams {
                uri: document.map(|document| &document.uri).or(known)?.clone(),
                version: document.map(|document| document.version),
                diagnostics: self.shown.get(&file).map_or_else(Vec::new, |shown| shown.diagnostics.clone()),
            })
        };
        changed.into_iter().filter_map(notification).collect()
    }
}

fn current(workspace: &Workspace) -> FxHashMap<FileKey, Shown> {
    let mut files: FxHashMap<FileKey, Shown> = FxHashMap::default();
    for document in &workspace.documents {
        let view = workspace.view(document);
        let locate = workspace.locator(&view.program().sources);
        for diagnostic in view.analysis.diagnostics() {
            let located = |site| Some((locate(site)?.uri, converted(&view, diagnostic, site, &locate)?));
            for (uri, new) in sites(view.program(), diagnostic).filter_map(located) {
                let file = files.entry(FileKey::of(&uri)).or_insert(Shown { uri, diagnostics: Vec::new() });
                // Every model that imports a file finds its mistakes.
                let is_same = |old: &lsp::Diagnostic| {
                    (old.range, &old.code, &old.message) == (new.range, &new.code, &new.message)
                };
                if !file.diagnostics.iter().any(is_same) {
                    file.diagnostics.push(new);
                }
            }
        }
    }
    files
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
    view: &View,
    diagnostic: &Diagnostic,
    site: Span,
    locate: &impl Fn(Span) -> Option<Location>,
) -> Option<lsp::Diagnostic> {
    let (program, client) = (view.program(), view.client);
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
        tags: (client.fades_unused && diagnostic.code == Code::Unused).then(|| vec![lsp::DiagnosticTag::Unnecessary]),
        related_information: (client.shows_related && !others.is_empty()).then(|| related.collect()),
        ..lsp::Diagnostic::default()
    })
}

/// The quick fixes, in the form that the client takes.
pub fn code_actions(workspace: &Workspace, document: &Document, range: lsp::Range, only: &Value) -> Value {
    let client = workspace.client;
    let is_wanted = only.as_array().is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix" || kind == ""));
    let fixes = if is_wanted { quick_fixes(workspace, document, range) } else { Vec::new() };
    if client.takes_code_actions {
        return json!(fixes);
    }
    let command = |fix: lsp::CodeAction| json!({"title": fix.title, "command": FIX_COMMAND, "arguments": [fix.edit]});
    fixes.into_iter().filter(|_| client.applies_edits).map(command).collect()
}

/// The fixes of the diagnostics that touch the lines of `range`.
fn quick_fixes(workspace: &Workspace, document: &Document, range: lsp::Range) -> Vec<lsp::CodeAction> {
    let mut actions: Vec<lsp::CodeAction> = Vec::new();
    for view in workspace.views(document) {
        let (program, locate) = (view.program(), workspace.locator(&view.program().sources));
        let start = view.offset(lsp::Position { character: 0, ..range.start });
        let end = view.offset(lsp::Position { character: u32::MAX, ..range.end });
        for diagnostic in view.analysis.diagnostics() {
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
                    diagnostics: Some(sites.filter_map(|site| converted(&view, diagnostic, site, &locate)).collect()),
                    is_preferred: workspace.client.takes_preferred.then_some(true),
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
