//! The life of the server, and which code answers which message.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;
use std::{io, thread};

use crossbeam_channel::{Sender, bounded, unbounded};
use gen_lsp_types as lsp;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::analysis::View;
use super::capabilities::{self, Client};
use super::diagnostics::{self, Published};
use super::transport::{self, send};
use super::workspace::{Document, Workspace};
use super::{completion, formatting, highlighting, hints, hover, navigation, outline, rename, signature};

/// How long `shutdown` waits for answers that need a model solved.
const PATIENCE: Duration = Duration::from_secs(2);

type Job = Box<dyn FnOnce() + Send>;
type Failure = (ErrorCode, String);
type Answer = Result<Value, Failure>;

struct Server {
    workspace: Workspace,
    published: Published,
    /// Documents have changed since diagnostics were last published.
    dirty: bool,
    /// Some document has changed through a file that it reads, which its editor cannot know.
    needs_refresh: bool,
    requests_sent: i32,
    solver: Sender<Job>,
}

/// Serves one client on standard input and output. Gives whether it shut the server down in order.
pub fn serve() -> bool {
    let (sender, messages) = unbounded();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while transport::read(&mut input).is_some_and(|message| sender.send(message).is_ok()) {}
    });
    let mut server: Option<Server> = None;
    let mut is_shut_down = false;
    loop {
        // Edits that are already waiting would make these diagnostics out of date.
        if let Some(server) = server.as_mut().filter(|_| messages.is_empty()) {
            server.publish();
        }
        let Ok(message) = messages.recv() else { break };
        match (message, &mut server) {
            (Message::Notification(note), _) if note.method == "exit" => break,
            (Message::Notification(note), Some(server)) => drop(guarded(|| server.note(note))),
            (Message::Request(request), Some(running)) if request.method == "shutdown" => {
                running.finish();
                (server, is_shut_down) = (None, true);
                reply(request.id, Ok(Value::Null));
            }
            (Message::Request(request), Some(server)) => server.request(request),
            (Message::Request(request), None) if is_shut_down => {
                reply(request.id, Err((ErrorCode::InvalidRequest, "the server has been shut down".into())));
            }
            (Message::Request(request), None) if request.method == "initialize" => {
                let started = server.insert(Server::new(&request.params));
                reply(request.id, Ok(started.workspace.client.welcome()));
            }
            (Message::Request(request), None) => {
                reply(request.id, Err((ErrorCode::ServerNotInitialized, "send `initialize` first".into())));
            }
            (Message::Notification(_) | Message::Response(_), _) => {}
        }
    }
    server.iter_mut().for_each(Server::finish);
    is_shut_down
}

impl Server {
    fn new(initialize: &Value) -> Self {
        let (solver, jobs) = unbounded::<Job>();
        thread::spawn(move || jobs.iter().for_each(|job| job()));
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
            solver,
        }
    }

    fn finish(&mut self) {
        // A refresh would only bring requests that come too late.
        self.needs_refresh = false;
        self.publish();
        let (done, finished) = bounded::<()>(0);
        self.solver.send(Box::new(move || drop(done))).ok();
        finished.recv_timeout(PATIENCE).ok();
    }

    fn publish(&mut self) {
        if std::mem::take(&mut self.dirty) {
            for changed in guarded(|| Ok(self.published.update(&self.workspace))).unwrap_or_default() {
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
    fn answer(&self, id: &RequestId, method: &str, params: Value) -> Result<Option<Value>, Failure> {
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
            "codeAction" => with(&|document| json(diagnostics::quick_fixes(workspace, document, within()?))),
            "completion" => with(&|document| {
                json(completion::complete(workspace, document, at()?, params["context"]["triggerKind"] == 2))
            }),
            "signatureHelp" => with(&|document| json(signature::help(workspace, document, at()?))),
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
            "documentSymbol" => with(&|document| json(outline::symbols(&workspace.view(document)))),
            "semanticTokens/full" => with(&|document| json(highlighting::semantic_tokens(&workspace.view(document)))),
            "formatting" => with(&|document| json(formatting::edits(&workspace.view(document), &document.text))),
            _ if method == "initialize" => Err((ErrorCode::InvalidRequest, "the server is already initialized".into())),
            _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }
    }

    /// Answers at once if the figures are there, and otherwise leaves the request to the solver's thread.
    fn solving(
        &self,
        id: &RequestId,
        params: &Value,
        work: impl FnOnce(&View) -> Answer + Send + 'static,
    ) -> Result<Option<Value>, Failure> {
        let Some(document) = self.workspace.document(&uri_in(params)?) else { return Ok(Some(Value::Null)) };
        let (id, view) = (id.clone(), self.workspace.solvable_view(document));
        if view.analysis.is_solved() {
            return work(&view).map(Some);
        }
        let job = move || match view.analysis.is_outdated() && !view.analysis.is_solved() {
            true => reply(id, Err((ErrorCode::ContentModified, "the model has changed".into()))),
            false => reply(id, guarded(|| work(&view))),
        };
        self.solver.send(Box::new(job)).ok();
        Ok(None)
    }
}

fn reply(id: RequestId, answer: Answer) {
    send(match answer {
        Ok(result) => Response { id, response_result: Ok(result) },
        Err((code, message)) => Response::new_err(id, code as i32, message),
    });
}

/// A fault in one answer should not cost the user the rest of the session.
fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err((ErrorCode::InternalError, "soqnc failed on this request; its log says where".into())))
}

fn parsed<T: DeserializeOwned>(value: Value) -> Result<T, Failure> {
    serde_json::from_value(value).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

fn uri_in(params: &Value) -> Result<lsp::Uri, Failure> {
    parsed(params["textDocument"]["uri"].clone())
}

fn json(result: impl Serialize) -> Answer {
    serde_json::to_value(result).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}
