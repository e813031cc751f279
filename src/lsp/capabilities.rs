//! What the client can do, and what the server offers it.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::markup::Markup;
use super::paths;
use super::positions::Columns;

pub const TOKEN_TYPES: &[&str] = &[
    "namespace",
    "class",
    "struct",
    "type",
    "interface",
    "parameter",
    "variable",
    "property",
    "function",
    "keyword",
    "number",
    "string",
    "comment",
    "enumMember",
];
const TOKEN_MODIFIERS: &[&str] = &["declaration", "readonly", "defaultLibrary"];

/// Of the files that `empirical` and `schedule` read.
pub const DATA_EXTENSIONS: &[&str] = &["csv", "tsv", "txt", "xlsx", "xls", "ods"];

/// The command that applies a quick fix, for a client that takes no edits in its code actions.
pub const FIX_COMMAND: &str = "soqn.fix";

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
    pub hover_markup: Markup,
    pub completion_markup: Markup,
    pub signature_markup: Markup,
    pub completion_kinds: Kinds,
    pub symbol_kinds: Kinds,
    /// It takes an outline as a tree, and not only as a list.
    pub nests_symbols: bool,
    /// A diagnostic may point to further places.
    pub shows_related: bool,
    /// It fades what a diagnostic tags as unnecessary.
    pub fades_unused: bool,
    /// A code action may carry its edit, and need not be a command.
    pub takes_code_actions: bool,
    pub takes_preferred: bool,
    /// The server may ask it to apply an edit.
    pub applies_edits: bool,
    pub prepares_rename: bool,
}

/// The kinds of symbol or of completion that a client has icons for.
#[derive(Debug, Clone, Copy, Default)]
pub struct Kinds {
    /// A client that lists any kinds promises to cope with all.
    are_listed: bool,
}

impl Kinds {
    /// Both sets had this many in the first version of the protocol.
    const ORIGINAL: u32 = 18;

    fn new(capability: &Value) -> Self {
        Self { are_listed: capability["valueSet"].is_array() }
    }

    pub fn has(self, kind: impl Into<u32>) -> bool {
        self.are_listed || kind.into() <= Self::ORIGINAL
    }
}

impl Client {
    pub fn new(initialize: &Value) -> Self {
        let can = &initialize["capabilities"];
        let (text, diagnostics) = (&can["textDocument"], &can["textDocument"]["publishDiagnostics"]);
        let mut offered = can["general"]["positionEncodings"].as_array().into_iter().flatten();
        let known = |offer: &Value| Columns::NAMES.iter().find(|(_, name)| offer == name).map(|&(columns, _)| columns);
        Self {
            columns: offered.find_map(known).unwrap_or_default(),
            watches: can["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            refreshes_hints: can["workspace"]["inlayHint"]["refreshSupport"] == true,
            refreshes_tokens: can["workspace"]["semanticTokens"]["refreshSupport"] == true,
            has_grammar: text["semanticTokens"]["augmentsSyntaxTokens"] == true,
            hover_markup: Markup::preferred(&text["hover"]["contentFormat"]),
            completion_markup: Markup::preferred(&text["completion"]["completionItem"]["documentationFormat"]),
            signature_markup: Markup::preferred(&text["signatureHelp"]["signatureInformation"]["documentationFormat"]),
            completion_kinds: Kinds::new(&text["completion"]["completionItemKind"]),
            symbol_kinds: Kinds::new(&text["documentSymbol"]["symbolKind"]),
            nests_symbols: text["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            shows_related: diagnostics["relatedInformation"] == true,
            fades_unused: diagnostics["tagSupport"]["valueSet"].as_array().is_some_and(|tags| tags.contains(&json!(1))),
            takes_code_actions: text["codeAction"]["codeActionLiteralSupport"].is_object(),
            takes_preferred: text["codeAction"]["isPreferredSupport"] == true,
            applies_edits: can["workspace"]["applyEdit"] == true,
            prepares_rename: text["rename"]["prepareSupport"] == true,
        }
    }

    /// The answer to `initialize`.
    pub fn welcome(self) -> Value {
        let fixes =
            if self.takes_code_actions { json!({"codeActionKinds": ["quickfix"]}) } else { json!(self.applies_edits) };
        let rename = if self.prepares_rename { json!({"prepareProvider": true}) } else { json!(true) };
        let mut welcome = json!({
            "serverInfo": {"name": "soqnc", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": Columns::NAMES[self.columns as usize].1,
                "textDocumentSync": {"openClose": true, "change": 2, "save": true},
                "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
                "codeActionProvider": fixes,
                "completionProvider": {"triggerCharacters": [".", ">", "\"", "/"]},
                "definitionProvider": true,
                "documentFormattingProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "hoverProvider": true,
                "inlayHintProvider": true,
                "referencesProvider": true,
                "renameProvider": rename,
                "semanticTokensProvider": {
                    "legend": {"tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS},
                    "full": true,
                },
                "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            },
        });
        if self.applies_edits && !self.takes_code_actions {
            welcome["capabilities"]["executeCommandProvider"] = json!({"commands": [FIX_COMMAND]});
        }
        welcome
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
    let options = json!({"watchers": [{"globPattern": format!("**/*.{{soqn,{}}}", DATA_EXTENSIONS.join(","))}]});
    json!({"registrations": [{"id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": options}]})
}
