//! Finds the programs that can see a declaration: those of the open documents and of the files around them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::paths;
use super::workspace::{Document, Workspace};
use crate::api::Loader;
use crate::api::editing::{Disk, Origin, Program, Span, Symbol, SymbolId, SymbolKind, decode, limits, wording};

/// A workspace with more entries than this is a whole disk or home folder.
const MOST_ENTRIES: usize = 500_000;

/// A declaration, named so that it can be found again in another program.
pub struct Declaration {
    home: Origin,
    start: usize,
    pub name: String,
    /// Whether a file that imports its file could name it.
    is_offered: bool,
}

impl Declaration {
    pub fn new(program: &Program, symbol: SymbolId) -> Self {
        let Symbol { name, kind, span, layout, .. } = program.symbols.get(symbol);
        let is_offered = match kind {
            SymbolKind::Variable => false,
            SymbolKind::Let | SymbolKind::Layout(_) => layout.is_none(),
            _ => layout.is_some(),
        };
        let home = paths::home(&program.sources.file(span.file()).origin);
        Self { home, start: span.start(), name: name.clone(), is_offered }
    }

    fn symbol_in(&self, program: &Program) -> Option<SymbolId> {
        let file = program.sources.files().iter().position(|file| paths::home(&file.origin) == self.home)?;
        let is_it = |symbol: &Symbol| {
            (symbol.span.file(), symbol.span.start()) == (file, self.start) && symbol.name == self.name
        };
        program.symbols.all().iter().position(is_it)
    }

    /// The programs that hold it, each with its symbol there. Of other files than `document`, only those
    /// that mention one of `words` are compiled.
    pub fn programs(
        &self,
        workspace: &Workspace,
        document: &Document,
        words: &[&str],
    ) -> Result<Vec<(Program, SymbolId)>, String> {
        let buffers = Arc::new(workspace.buffers());
        let holding = |origin: &Origin, text: &str| {
            let program = Program::load(origin.clone(), text.into(), &[], buffers.clone());
            self.symbol_in(&program).map(|symbol| (program, symbol))
        };
        let mut found = Vec::from_iter(holding(&document.origin, &document.text));
        if !self.is_offered {
            return Ok(found);
        }
        // An accented name can be spelt in more than one way.
        let mentions = |text: &str| words.iter().any(|word| !word.is_ascii() || text.contains(word));
        for other in workspace.documents.iter().filter(|other| other.uri != document.uri && mentions(&other.text)) {
            found.extend(holding(&other.origin, &other.text));
        }
        for path in models_around(workspace, [&document.home, &self.home])? {
            if !buffers.texts.contains_key(&paths::identity(&path))
                && let Ok(bytes) = Disk.read(&path, limits::SOURCE_BYTES)
                && let Ok((text, _)) = decode(&bytes)
                && mentions(&text)
            {
                found.extend(holding(&paths::origin_at(path), &text));
            }
        }
        Ok(found)
    }
}

/// The models in the workspace's folders. A file outside them brings in its own folder, those directly
/// inside it, and the one above.
fn models_around(workspace: &Workspace, files: [&Origin; 2]) -> Result<Vec<PathBuf>, String> {
    let mut folders: Vec<(PathBuf, usize)> = Vec::new();
    for file in files {
        if let Origin::Path(path) = file
            && !workspace.roots.iter().any(|root| path.starts_with(paths::identity(root)))
        {
            folders.extend(path.ancestors().skip(1).map(Path::to_owned).zip([1, 0]));
        }
    }
    folders.extend(workspace.roots.iter().map(|root| (root.clone(), usize::MAX)));
    let (mut models, mut seen, mut entries) = (Vec::new(), FxHashSet::default(), 0);
    while let Some((folder, depth)) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            entries += 1;
            if entries > MOST_ENTRIES {
                let most = wording::grouped(MOST_ENTRIES);
                return Err(format!("the workspace has more than {most} files to search; open a smaller folder"));
            }
            let (path, name) = (entry.path(), entry.file_name());
            // Links to folders are not followed: they can lead in circles, or out of the workspace.
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                let is_foreign = name.as_encoded_bytes().starts_with(b".") || name == "node_modules";
                if depth > 0 && !is_foreign && !path.join("CACHEDIR.TAG").exists() {
                    folders.push((path, depth - 1));
                }
            } else if path.extension().is_some_and(|extension| extension == "soqn")
                && seen.insert(paths::identity(&path))
            {
                models.push(path);
            }
        }
    }
    Ok(models)
}

/// The symbols that are one name to the modeller: a node may be declared in each branch of an `if`, or once for each index.
pub fn namesakes(program: &Program, symbol: SymbolId) -> Vec<SymbolId> {
    let family = |symbol: &Symbol| match symbol.kind {
        SymbolKind::Measure | SymbolKind::Class => Some((symbol.kind, symbol.span.file(), symbol.layout)),
        kind => is_place(kind).then_some((SymbolKind::Node, symbol.span.file(), symbol.layout)),
    };
    let (all, this) = (program.symbols.all(), program.symbols.get(symbol));
    let is_kin = |other: &Symbol| other.name == this.name && family(other).is_some() && family(other) == family(this);
    (0..all.len()).filter(|&other| other == symbol || is_kin(&all[other])).collect()
}

pub fn is_place(kind: SymbolKind) -> bool {
    use SymbolKind::{Entry, Exit, Fork, Join, Junction, Node, Placement, Pool};
    matches!(kind, Pool | Node | Fork | Join | Junction | Entry | Exit | Placement(_))
}

/// Where a symbol and its namesakes are written, in order, and whether each is a declaration.
pub fn occurrences(program: &Program, symbol: SymbolId) -> Vec<(Span, bool)> {
    let namesakes = namesakes(program, symbol);
    let written = program
        .symbols
        .occurrences()
        .filter(|(span, symbol)| !span.range().is_empty() && namesakes.binary_search(symbol).is_ok());
    let mut found: Vec<_> = written.map(|(span, symbol)| (span, program.symbols.get(symbol).span == span)).collect();
    found.sort_unstable();
    found
}
