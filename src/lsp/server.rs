//! The life of the server, and which code answers which message.

use gen_lsp_types as lsp;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use serde_json::{Value, json};

use super::analysis::View;
use super::background::Background;
use super::capabilities::{self, Client, FIX_COMMAND};
use super::diagnostics::{self, Published};
use super::events::{Event, Events};
use super::reply::{Answer, Failure, cancelled, guarded, json, parsed, reply, uri_in};
use super::transport::send;
use super::workspace::{Document, Workspace};
use super::{
    client_process, completion, formatting, highlighting, hints, hover, navigation, outline, rename, signature_help,
};

struct Server {
    workspace: Workspace,
    published: Published,
    /// Documents have changed since diagnostics were last published.
    dirty: bool,
    /// Some document has changed through a file that it reads, which its editor cannot know.
    needs_refresh: bool,
    requests_sent: i32,
    background: Background,
}

/// Serves one client on standard input and output. Gives whether it shut the server down in order.
pub fn serve(has_threads: bool, client_process: Option<u32>) -> bool {
    let mut events = Events::start(has_threads);
    client_process.into_iter().for_each(|process| client_process::watch(process, &events));
    let mut server: Option<Server> = None;
    let mut is_shut_down = false;
    loop {
        // Edits that are already waiting would make these diagnostics out of date.
        if let Some(server) = server.as_mut().filter(|_| events.is_empty()) {
            server.publish();
        }
        match (events.next(), &mut server) {
            (Event::End, _) => break,
            (Event::Message(Message::Notification(note)), _) if note.method == "exit" => break,
            (Event::Message(Message::Notification(note)), Some(server)) => drop(guarded(|| server.note(note))),
            (Event::Message(Message::Request(request)), Some(running)) if request.method == "shutdown" => {
                running.finish(&mut events);
                (server, is_shut_down) = (None, true);
                reply(request.id, Ok(Value::Null));
            }
            (Event::Message(Message::Request(request)), Some(server)) => match events.is_cancelled(&request.id) {
                true => reply(request.id, cancelled()),
                false => server.request(request),
            },
            (Event::Message(Message::Request(request)), None) if is_shut_down => {
                reply(request.id, Err((ErrorCode::InvalidRequest, "the server has been shut down".into())));
            }
            (Event::Message(Message::Request(request)), None) if request.method == "initialize" => {
                let named =
                    parsed::<u32>(request.params["processId"].clone()).ok().filter(|_| client_process.is_none());
                named.into_iter().for_each(|process| client_process::watch(process, &events));
                let started = server.insert(Server::new(&request.params, &events));
                reply(request.id, Ok(started.workspace.client.welcome()));
            }
            (Event::Message(Message::Request(request)), None) => {
                reply(request.id, Err((ErrorCode::ServerNotInitialized, "send `initialize` first".into())));
            }
            (Event::Answered(id, answer), Some(server)) => server.background.deliver(id, answer),
            (Event::Warned, Some(server)) => server.dirty = true,
            (
                Event::Message(Message::Notification(_) | Message::Response(_)) | Event::Answered(..) | Event::Warned,
                _,
            ) => {}
        }
    }
    server.iter_mut().for_each(|server| server.finish(&mut events));
    is_shut_down
}

impl Server {
    fn new(initialize: &Value, events: &Events) -> Self {
        let workspace = Workspace {
            client: Client::new(initialize),
            roots: capabilities::roots(initialize),
            documents: Vec::new(),
        };
        Self {
            workspace,
            published: Published::default(),
            dirty: false,
            needs_refresh: false,
            requests_sent: 0,
            background: Background::start(events),
        }
    }

    fn finish(&mut self, events: &mut Events) {
        // A refresh would only bring requests that come too late.
        self.needs_refresh = false;
        self.publish();
        self.background.finish(events);
    }

    fn publish(&mut self) {
        if std::mem::take(&mut self.dirty) {
            let Self { workspace, published, background, .. } = self;
            let update = || {
                background.find_warnings(workspace.documents.iter().map(|document| workspace.view(document).analysis));
                Ok(published.update(workspace))
            };
            for changed in guarded(update).unwrap_or_default() {
                send(Notification::new("textDocument/publishDiagnostics".into(), changed));
            }
        }
        if std::mem::take(&mut self.needs_refresh) {
            let Client { refreshes_hints, refreshes_tokens, .. } = self.workspace.client;
            self.ask_if(refreshes_hints, "workspace/inlayHint/refresh", Value::Null);
            self.ask_if(refreshes_tokens, "workspace/semanticTokens/refresh", Value::Null);
        }
    }

    fn ask_if(&mut self, supported: bool, method: &str, params: Value) {
        if supported {
            self.requests_sent += 1;
            send(Request::new(self.requests_sent.into(), method.into(), params));
        }
    }

    fn note(&mut self, Notification { method, params }: Notification) -> Result<(), Failure> {
        let workspace = &mut self.workspace;
        let affects_others = match &*method {
            "textDocument/didOpen" => {
                let item = parsed::<lsp::DidOpenTextDocumentParams>(params)?.text_document;
                self.published.mark_edited(&item.uri);
                workspace.open(item.uri, item.version, item.text);
                workspace.documents.len() > 1
            }
            "textDocument/didChange" => {
                let lsp::DidChangeTextDocumentParams { text_document: changed, content_changes } = parsed(params)?;
                let uri = changed.text_document_identifier.uri;
                self.published.mark_edited(&uri);
                // The hints of a library come from the model that imports it.
                workspace.change(&uri, changed.version, content_changes) || workspace.documents.len() > 1
            }
            "textDocument/didClose" => workspace.close(&uri_in(&params)?),
            "textDocument/didSave" => {
                workspace.save(&uri_in(&params)?);
                false
            }
            "workspace/didChangeWatchedFiles" => {
                let changes = parsed::<lsp::DidChangeWatchedFilesParams>(params)?.changes;
                changes.iter().filter(|change| workspace.touch(&change.uri)).count() > 0
            }
            "workspace/didChangeWorkspaceFolders" => {
                let removed = capabilities::folders(&params["event"]["removed"]);
                workspace.roots.retain(|root| !removed.contains(root));
                workspace.roots.extend(capabilities::folders(&params["event"]["added"]));
                return Ok(());
            }
            "$/cancelRequest" => {
                self.background.cancel(parsed(params["id"].clone())?);
                return Ok(());
            }
            "initialized" => {
                self.ask_if(self.workspace.client.watches, "client/registerCapability", capabilities::watchers());
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.dirty = true;
        self.needs_refresh |= affects_others;
        Ok(())
    }

    fn request(&mut self, Request { id, method, params }: Request) {
        // Completion needs no diagnostics, and someone is waiting for it in the middle of a word.
        if method != "textDocument/completion" {
            self.publish();
        }
        match guarded(|| self.answer(&id, &method, params)) {
            Ok(None) => {}
            Ok(Some(result)) => reply(id, Ok(result)),
            Err(failure) => reply(id, Err(failure)),
        }
    }

    /// `None` if the solver's thread will answer.
    fn answer(&mut self, id: &RequestId, method: &str, params: Value) -> Result<Option<Value>, Failure> {
        let workspace = &self.workspace;
        let at = || parsed::<lsp::Position>(params["position"].clone());
        let within = || parsed::<lsp::Range>(params["range"].clone());
        let refused = |reason| (ErrorCode::RequestFailed, reason);
        let with = |work: &dyn Fn(&Document) -> Answer| match workspace.document(&uri_in(&params)?) {
            Some(document) => work(document).map(Some),
            None => Ok(Some(Value::Null)),
        };
        match method.strip_prefix("textDocument/").unwrap_or("") {
            "hover" => at().and_then(|at| self.solving(id, &params, move |view| json(hover::hover(view, at)))),
            "inlayHint" => {
                within().and_then(|range| self.solving(id, &params, move |view| json(hints::hints(view, range))))
            }
            "codeAction" => with(&|document| {
                Ok(diagnostics::code_actions(workspace, document, within()?, &params["context"]["only"]))
            }),
            "completion" => with(&|document| {
                json(completion::complete(workspace, document, at()?, params["context"]["triggerKind"] == 2))
            }),
            "signatureHelp" => with(&|document| json(signature_help::help(workspace, document, at()?))),
            "definition" => with(&|document| json(navigation::definition(workspace, &workspace.view(document), at()?))),
            "documentHighlight" => with(&|document| json(navigation::highlights(&workspace.view(document), at()?))),
            "references" => with(&|document| {
                let declarations = params["context"]["includeDeclaration"] != false;
                json(navigation::references(workspace, document, at()?, declarations).map_err(refused)?)
            }),
            "prepareRename" => {
                with(&|document| json(rename::prepare(&workspace.view(document), at()?).map_err(refused)?))
            }
            "rename" => with(&|document| {
                let name: String = parsed(params["newName"].clone())?;
                json(rename::rename(workspace, document, at()?, &name).map_err(refused)?)
            }),
            "documentSymbol" => with(&|document| Ok(outline::symbols(&workspace.view(document), &document.uri))),
            "semanticTokens/full" => with(&|document| json(highlighting::semantic_tokens(&workspace.view(document)))),
            "formatting" => with(&|document| json(formatting::edits(&workspace.view(document), &document.text))),
            _ if method == "workspace/executeCommand" && params["command"] == FIX_COMMAND => {
                let edit: lsp::WorkspaceEdit = parsed(params["arguments"][0].clone())?;
                self.ask_if(self.workspace.client.applies_edits, "workspace/applyEdit", json!({"edit": edit}));
                Ok(Some(Value::Null))
            }
            _ if method == "initialize" => Err((ErrorCode::InvalidRequest, "the server is already initialized".into())),
            _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }
    }

    /// Answers at once if the figures are there, and otherwise leaves the request to the solver's thread.
    fn solving(
        &mut self,
        id: &RequestId,
        params: &Value,
        work: impl FnOnce(&View) -> Answer + Send + 'static,
    ) -> Result<Option<Value>, Failure> {
        let Some(document) = self.workspace.document(&uri_in(params)?) else { return Ok(Some(Value::Null)) };
        let view = self.workspace.solvable_view(document);
        if view.analysis.is_solved() {
            return work(&view).map(Some);
        }
        self.background.answer(id.clone(), view, work);
        Ok(None)
    }
}
