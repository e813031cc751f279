//! What the client can do, and what the server offers it.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::positions::Columns;
use super::{highlighting, paths};

/// Read leniently: whatever is absent or malformed counts as unsupported.
#[derive(Debug, Clone, Copy, Default)]
pub struct Client {
    pub columns: Columns,
    /// It watches files when asked to.
    pub watches: bool,
    pub refreshes_hints: bool,
    pub refreshes_tokens: bool,
    /// It has a grammar of its own, so semantic tokens need cover only names.
    pub has_grammar: bool,
}

impl Client {
    pub fn new(initialize: &Value) -> Self {
        let can = &initialize["capabilities"];
        let mut offered = can["general"]["positionEncodings"].as_array().into_iter().flatten();
        let known = |offer: &Value| Columns::NAMES.iter().find(|(_, name)| offer == name).map(|&(columns, _)| columns);
        Self {
            columns: offered.find_map(known).unwrap_or_default(),
            watches: can["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            refreshes_hints: can["workspace"]["inlayHint"]["refreshSupport"] == true,
            refreshes_tokens: can["workspace"]["semanticTokens"]["refreshSupport"] == true,
            has_grammar: can["textDocument"]["semanticTokens"]["augmentsSyntaxTokens"] == true,
        }
    }

    /// The answer to `initialize`.
    pub fn welcome(self) -> Value {
        json!({
            "serverInfo": {"name": "soqnc", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": Columns::NAMES[self.columns as usize].1,
                "textDocumentSync": {"openClose": true, "change": 2, "save": true},
                "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
                "completionProvider": {"triggerCharacters": [".", ">", "\"", "/"]},
                "definitionProvider": true,
                "documentFormattingProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "hoverProvider": true,
                "inlayHintProvider": true,
                "referencesProvider": true,
                "renameProvider": {"prepareProvider": true},
                "semanticTokensProvider": {
                    "legend": {"tokenTypes": highlighting::TYPES, "tokenModifiers": highlighting::MODIFIERS},
                    "full": true,
                },
                "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            },
        })
    }
}

/// The folders that `initialize` names as the workspace.
pub fn roots(initialize: &Value) -> Vec<PathBuf> {
    let mut roots = folders(&initialize["workspaceFolders"]);
    if roots.is_empty() {
        roots.extend(initialize["rootUri"].as_str().and_then(paths::path_of));
    }
    roots
}

pub fn folders(list: &Value) -> Vec<PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|folder| paths::path_of(folder["uri"].as_str()?)).collect()
}

/// Asks to be told when a file that a model can name changes on disk.
pub fn watchers() -> Value {
    let options = json!({"watchers": [{"globPattern": "**/*.{soqn,csv,tsv,txt}"}]});
    json!({"registrations": [{"id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": options}]})
}
