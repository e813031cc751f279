//! The open documents, each compiled on demand and again when something that it reads has changed.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use gen_lsp_types::{Location, TextDocumentContentChangeEvent as Change, Uri};

use super::analysis::{Analysis, View};
use super::buffers::Buffers;
use super::capabilities::Client;
use super::paths;
use super::positions::Ruler;
use crate::api::editing::{Origin, Program, Sources, Span};

pub struct Document {
    pub uri: Uri,
    pub origin: Origin,
    /// See [`paths::home`].
    pub home: Origin,
    pub version: i32,
    /// With the line endings that the editor sent.
    pub text: Arc<String>,
    analysis: OnceCell<Arc<Analysis>>,
}

pub struct Workspace {
    pub client: Client,
    pub roots: Vec<PathBuf>,
    pub documents: Vec<Document>,
}

impl Document {
    fn outdate(&mut self) {
        if let Some(analysis) = self.analysis.take() {
            analysis.outdate();
        }
    }
}

impl Workspace {
    pub fn open(&mut self, uri: Uri, version: i32, text: String) {
        self.close(&uri);
        let origin = paths::origin_of(&uri);
        let home = paths::home(&origin);
        self.documents.push(Document { uri, origin, home, version, text: text.into(), analysis: OnceCell::new() });
    }

    /// Gives whether another open document reads this one.
    pub fn change(&mut self, uri: &Uri, version: i32, changes: Vec<Change>) -> bool {
        let Some(index) = self.index(uri) else { return false };
        let (columns, document) = (self.client.columns, &mut self.documents[index]);
        document.outdate();
        document.version = version;
        let text = Arc::make_mut(&mut document.text);
        for change in changes {
            match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => *text = whole.text,
                Change::TextDocumentContentChangePartial(part) => {
                    let [start, end] = [part.range.start, part.range.end].map(|at| columns.offset_in_buffer(text, at));
                    text.replace_range(start.min(end)..start.max(end), &part.text);
                }
            }
        }
        self.touch(uri)
    }

    /// Gives whether an open document reads this one.
    pub fn close(&mut self, uri: &Uri) -> bool {
        if let Some(index) = self.index(uri) {
            self.documents.remove(index).outdate();
        }
        self.touch(uri)
    }

    /// Where no files are watched, saving is how the user gets a change on disk noticed.
    pub fn save(&mut self, uri: &Uri) {
        if let Some(index) = self.index(uri) {
            self.documents[index].outdate();
        }
    }

    /// Outdates whatever has read this file, or tried to. Gives whether anything has.
    pub fn touch(&mut self, uri: &Uri) -> bool {
        let home = paths::home(&paths::origin_of(uri));
        let has_read = |document: &&mut Document| {
            document.analysis.get().is_some_and(|analysis| analysis.buffers.was_asked_for(&home))
        };
        self.documents.iter_mut().filter(has_read).map(Document::outdate).count() > 0
    }

    /// Clients differ in which characters of a URI they escape, even from one message to the next.
    fn index(&self, uri: &Uri) -> Option<usize> {
        self.documents.iter().position(|document| document.uri == *uri).or_else(|| {
            let origin = paths::origin_of(uri);
            self.documents.iter().position(|document| document.origin == origin)
        })
    }

    pub fn document(&self, uri: &Uri) -> Option<&Document> {
        self.index(uri).map(|index| &self.documents[index])
    }

    pub fn buffers(&self) -> Buffers {
        let text = |document: &Document| match &document.home {
            Origin::Path(path) => Some((path.clone(), document.text.clone())),
            _ => None,
        };
        Buffers::new(self.documents.iter().filter_map(text).collect())
    }

    /// The document compiled as a main file.
    pub fn view(&self, document: &Document) -> View {
        let analyse = || Arc::new(Analysis::new(&document.origin, &document.text, self.buffers()));
        View { analysis: document.analysis.get_or_init(analyse).clone(), file: Program::MAIN, client: self.client }
    }

    /// The document as it stands in each open one that reads it, and first as itself.
    pub fn views<'a>(&'a self, document: &'a Document) -> impl Iterator<Item = View> + 'a {
        let imported = self.documents.iter().filter_map(|other| {
            let view = self.view(other);
            let file = view.analysis.homes.iter().position(|home| *home == document.home)?;
            (file != Program::MAIN).then_some(View { file, ..view })
        });
        [self.view(document)].into_iter().chain(imported)
    }

    /// A library has no figures of its own, so it shows those of an open model that imports it.
    pub fn solvable_view(&self, document: &Document) -> View {
        self.views(document).find(|view| view.analysis.lowered.model.is_some()).unwrap_or_else(|| self.view(document))
    }

    pub fn uri(&self, origin: &Origin) -> Option<Uri> {
        let home = paths::home(origin);
        let open = self.documents.iter().find(|document| document.origin == *origin);
        let open = open.or_else(|| self.documents.iter().find(|document| document.home == home));
        open.map(|document| document.uri.clone()).or_else(|| paths::uri_of(origin))
    }

    /// Turns spans into locations, looking up each file's URI once.
    pub fn locator<'a>(&'a self, sources: &'a Sources) -> impl Fn(Span) -> Option<Location> + 'a {
        let known = vec![OnceCell::new(); sources.files().len()];
        move |span| {
            let file = sources.file(span.file());
            let (uri, ruler) =
                known[span.file()].get_or_init(|| (self.uri(&file.origin), Ruler::new(self.client.columns, file)));
            Some(Location { uri: uri.clone()?, range: ruler.range(file, span) })
        }
    }
}
