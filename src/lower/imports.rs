//! Finds, reads and parses the files that a model imports. Each is loaded once.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use crate::source::{
    Code, Diagnostic, Diagnostics, FileId, Loader, Origin, Sources, Span, decode, describe_io_error, limits, stdlib,
    wording,
};
use crate::syntax::ast::{Import, Kind, Statement};
use crate::syntax::parse;

/// The file that is compiled, as opposed to those it imports.
pub const MAIN: FileId = 0;

/// An expression from the command line, compiled as if it stood in the main file.
#[derive(Debug, Clone)]
pub enum Question {
    Require(String),
    /// A measure that is worked out but not reported, and the option that asks for it.
    Probe {
        option: &'static str,
        expression: String,
    },
}

#[derive(Default)]
pub struct Module {
    pub statements: Vec<Statement>,
    /// The file that each import found, by the span of its target.
    pub imports: FxHashMap<Span, FileId>,
    /// Its position among the questions, if it is one.
    pub question: Option<usize>,
}

impl Module {
    pub fn is_question(&self) -> bool {
        self.question.is_some()
    }

    pub fn is_library(&self) -> bool {
        let offers = |statement: &Statement| match &statement.kind {
            Kind::Layout(_) | Kind::Let(_) => true,
            Kind::Broken(words) => words.first().is_some_and(|word| matches!(&*word.text, "layout" | "let")),
            _ => false,
        };
        self.statements.iter().any(offers)
            && self.statements.iter().all(|s| offers(s) || matches!(s.kind, Kind::Import(_) | Kind::Broken(_)))
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    File(PathBuf),
    Std(&'static str),
}

struct Importer<'a> {
    loader: &'a dyn Loader,
    diagnostics: &'a mut Diagnostics,
    sources: Sources,
    modules: Vec<Module>,
    known: FxHashMap<Identity, FileId>,
    /// The files whose imports are being loaded, outermost first.
    chain: Vec<FileId>,
}

pub fn load_modules(
    origin: Origin,
    text: String,
    questions: &[Question],
    loader: &dyn Loader,
    diagnostics: &mut Diagnostics,
) -> (Sources, Vec<Module>) {
    let mut importer = Importer {
        loader,
        diagnostics,
        sources: Sources::default(),
        modules: Vec::new(),
        known: FxHashMap::default(),
        chain: Vec::new(),
    };
    let identity = importer.identity(&origin);
    importer.add(identity, origin, text);
    for (index, question) in questions.iter().enumerate() {
        let (option, text) = match question {
            Question::Require(condition) => ("--require", format!("require {condition};")),
            Question::Probe { option, expression } => (*option, format!("measure {} = {expression};", &option[2..])),
        };
        let file = importer.add(None, Origin::Text(option.into()), text);
        importer.modules[file].question = Some(index);
    }
    (importer.sources, importer.modules)
}

impl Importer<'_> {
    fn identity(&self, origin: &Origin) -> Option<Identity> {
        match origin {
            Origin::Path(path) => Some(Identity::File(self.loader.identity(path))),
            Origin::Std(module) => Some(Identity::Std(module)),
            Origin::Text(_) => None,
        }
    }

    fn add(&mut self, identity: Option<Identity>, origin: Origin, text: String) -> FileId {
        let file = self.sources.add(origin, text);
        self.known.extend(identity.map(|identity| (identity, file)));
        let statements = parse(file, self.sources.file(file).text(), self.diagnostics);
        self.modules.push(Module::default());
        self.chain.push(file);
        for statement in &statements {
            let Kind::Import(import) = &statement.kind else { continue };
            match self.import(file, import) {
                Ok(found) => drop(self.modules[file].imports.insert(import.target.span, found)),
                Err(error) => self.diagnostics.push(error),
            }
        }
        self.chain.pop();
        self.modules[file].statements = statements;
        file
    }

    fn import(&mut self, from: FileId, import: &Import) -> Result<FileId, Diagnostic> {
        let span = import.target.span;
        let (origin, embedded) = if import.is_std {
            let &(module, text) = std_module(import)?;
            (Origin::Std(module), text)
        } else {
            (Origin::Path(self.sources.file(from).sibling(&import.target.text)), "")
        };
        let identity = self.identity(&origin);
        if let Some(&file) = identity.as_ref().and_then(|identity| self.known.get(identity)) {
            let Some(start) = self.chain.iter().position(|&open| open == file) else { return Ok(file) };
            let circle = self.chain[start..].iter().chain([&file]).map(|&file| self.sources.file(file).name());
            return Err(Diagnostic::new(Code::Import, "these imports go round in a circle")
                .label(span, circle.collect::<Vec<_>>().join(" -> "))
                .help("move what the files share into a file of its own"));
        }
        if self.chain.len() > limits::NESTING {
            let message = format!("imports are nested deeper than the limit of {}", limits::NESTING);
            return Err(Diagnostic::new(Code::Limit, message).label(span, "").help("join some of the files"));
        }
        let text = match &origin {
            Origin::Path(path) => self.read(path.clone(), import)?,
            Origin::Std(_) | Origin::Text(_) => embedded.to_owned(),
        };
        Ok(self.add(identity, origin, text))
    }

    fn read(&self, path: PathBuf, import: &Import) -> Result<String, Diagnostic> {
        let bytes = self.loader.read(&path, limits::SOURCE_BYTES).map_err(|error| describe_io_error(&error));
        bytes.and_then(|bytes| Ok(decode(&bytes)?.0)).map_err(|reason| {
            let written = &import.target.text;
            let module = written.trim_start_matches("std.").trim_start_matches("std/").trim_end_matches(".soqn");
            let help = match stdlib::MODULES.iter().any(|&(name, _)| name == module) {
                true => format!("for the standard library, write `import std.{module};`"),
                false => "the path is relative to the file that imports it".into(),
            };
            let message = format!("cannot import {}: {reason}", wording::quoted(&path.display().to_string()));
            Diagnostic::new(Code::Import, message).label(import.target.span, "").help(help)
        })
    }
}

fn std_module(import: &Import) -> Result<&'static (&'static str, &'static str), Diagnostic> {
    let (name, span) = (&import.target.text, import.target.span);
    let modules = || stdlib::MODULES.iter().map(|&(module, _)| module);
    stdlib::MODULES.iter().find(|(module, _)| module == name).ok_or_else(|| {
        Diagnostic::new(Code::Import, format!("the standard library has no {}", wording::quoted(name)))
            .label(span, "")
            .suggest(span, wording::nearest(name, modules()), || format!("it has {}", wording::names(modules(), "and")))
    })
}
