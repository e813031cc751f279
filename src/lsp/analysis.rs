//! One compilation of an open document, and one file of it as a request sees it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use gen_lsp_types::{Position, Range};

use super::buffers::Buffers;
use super::capabilities::Client;
use super::paths;
use super::positions::Ruler;
use crate::api::Monitor;
use crate::api::editing::ast::Statement;
use crate::api::editing::{
    Code, Diagnostic, Figures, FileId, FlatModel, Lowered, Origin, Program, SourceFile, Span, SymbolId, limits,
    stability_warnings,
};

pub struct Analysis {
    pub program: Program,
    pub lowered: Lowered,
    pub buffers: Arc<Buffers>,
    /// For each file of the program; see [`paths::home`].
    pub homes: Vec<Origin>,
    rulers: Vec<OnceLock<Ruler>>,
    figures: OnceLock<Option<Figures>>,
    stability_warnings: OnceLock<Vec<Diagnostic>>,
    warnings_claimed: AtomicBool,
    outdated: AtomicBool,
}

#[derive(Clone)]
pub struct View {
    pub analysis: Arc<Analysis>,
    pub file: FileId,
    pub client: Client,
}

impl Analysis {
    /// A text that cannot be compiled at all counts as empty, with one diagnostic that says why.
    pub fn new(origin: &Origin, text: &str, buffers: Buffers) -> Self {
        let buffers = Arc::new(buffers);
        let load = |text: &str| Program::load(origin.clone(), text.to_owned(), &[], buffers.clone());
        let compile = || {
            let program = load(text);
            let lowered = program.lower(&[]);
            (program, lowered)
        };
        let compiled = if text.len() > limits::SOURCE_BYTES {
            let message = format!("this file is larger than the limit of {} MiB", limits::SOURCE_BYTES >> 20);
            Err(Diagnostic::new(Code::Limit, message).help("write what repeats as a loop or a layout"))
        } else {
            catch_unwind(AssertUnwindSafe(compile))
                .map_err(|_| Diagnostic::new(Code::File, "soqnc failed on this text, which is a fault of soqnc"))
        };
        let (program, lowered) = compiled.unwrap_or_else(|error| {
            let empty = load("");
            let lowered = Lowered { diagnostics: vec![error], ..empty.lower(&[]) };
            (empty, lowered)
        });
        let homes = program.sources.files().iter().map(|file| paths::home(&file.origin)).collect();
        let rulers = vec![OnceLock::new(); program.sources.files().len()];
        Self {
            program,
            lowered,
            buffers,
            homes,
            rulers,
            figures: OnceLock::new(),
            stability_warnings: OnceLock::new(),
            warnings_claimed: AtomicBool::new(false),
            outdated: AtomicBool::new(false),
        }
    }

    /// The compiler's, and those on stability once they have been found.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.lowered.diagnostics.iter().chain(self.stability_warnings.get().into_iter().flatten())
    }

    /// True for the first caller only, and never without a model. That caller sees to [`Self::find_warnings`].
    pub fn claim_warnings(&self) -> bool {
        self.lowered.model.is_some() && !self.warnings_claimed.swap(true, Ordering::Relaxed)
    }

    /// Gives whether there are any. It may take long.
    pub fn find_warnings(&self, monitor: &dyn Monitor) -> bool {
        !self.stability_warnings.get_or_init(|| stability_warnings(&self.program, &self.lowered, monitor)).is_empty()
    }

    /// Solves the model unless it is solved. It may take long, and leaves it unsolved if it is cancelled.
    pub fn solve(&self, monitor: &dyn Monitor) {
        if !self.is_solved() && !monitor.is_cancelled() {
            let figures = Figures::new(&self.lowered, monitor);
            if !monitor.is_cancelled() {
                self.figures.get_or_init(|| figures);
            }
        }
    }

    pub fn is_solved(&self) -> bool {
        self.lowered.model.is_none() || self.figures.get().is_some()
    }

    /// The model with its figures, once it is solved.
    pub fn solved(&self) -> Option<(&FlatModel, &Figures)> {
        self.lowered.model.as_ref().zip(self.figures.get()?.as_ref())
    }

    pub fn outdate(&self) {
        self.outdated.store(true, Ordering::Relaxed);
    }

    pub fn is_outdated(&self) -> bool {
        self.outdated.load(Ordering::Relaxed)
    }
}

impl View {
    pub fn program(&self) -> &Program {
        &self.analysis.program
    }

    pub fn source(&self) -> &SourceFile {
        self.program().sources.file(self.file)
    }

    pub fn statements(&self) -> &[Statement] {
        self.program().statements(self.file)
    }

    pub fn offset(&self, position: Position) -> usize {
        self.client.columns.offset(self.source(), position)
    }

    fn ruler(&self) -> &Ruler {
        self.analysis.rulers[self.file].get_or_init(|| Ruler::new(self.client.columns, self.source()))
    }

    pub fn position(&self, offset: usize) -> Position {
        self.ruler().position(self.source(), offset)
    }

    /// Of a span in this file.
    pub fn range(&self, span: Span) -> Range {
        self.ruler().range(self.source(), span)
    }

    /// The name under the cursor, or else the one that ends there.
    pub fn symbol_at(&self, position: Position) -> Option<(Span, SymbolId)> {
        let at = self.offset(position);
        let touches = |span: Span| span.file() == self.file && span.start() <= at && at <= span.end();
        self.program().symbols.occurrences().filter(|&(span, _)| touches(span) && !span.range().is_empty()).max()
    }
}

/// Visits each statement, and after it those inside it.
pub fn each_statement<'a>(statements: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in statements {
        visit(statement);
        statement.kind.bodies().into_iter().for_each(|body| each_statement(body, visit));
    }
}

/// The statements around a byte, outermost first.
pub fn statements_around(statements: &[Statement], at: usize) -> Vec<&Statement> {
    let started = &statements[..statements.partition_point(|statement| statement.span.start() <= at)];
    let Some(outer) = started.last().filter(|statement| at < statement.span.end()) else { return Vec::new() };
    let inner = outer.kind.bodies().into_iter().flat_map(|body| statements_around(body, at));
    [outer].into_iter().chain(inner).collect()
}
