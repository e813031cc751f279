//! The state of one lowering, and its course from values to a network.

use rustc_hash::FxHashSet;

use super::expand::{Draft, Header};
use super::trail::{Trail, Trails};
use super::values::Binding;
use super::{Lowered, Program, Setting, SourceMap, SymbolId, graph};
use crate::ir::SingleClass;
use crate::ir::single_class::Route;
use crate::source::{Code, Diagnostic, Diagnostics, Label, Origin, Span, limits, wording};
use crate::syntax::ast::Kind;

pub struct Lowering<'a> {
    pub program: &'a Program,
    pub settings: &'a [Setting],
    pub diagnostics: Diagnostics,
    pub source_map: SourceMap,
    /// By symbol. No layout is inside itself, so a name never has two values at once.
    pub bindings: Vec<Binding<'a>>,
    /// The names bound by the loops and branches around the current statement, within its placement.
    pub locals: Vec<SymbolId>,
    /// The definitions being worked out, outermost first.
    pub waiting: Vec<Span>,
    pub trails: Trails<'a>,
    pub trail: Trail,
    pub header: Header,
    pub draft: Draft<'a>,
    pub placed: FxHashSet<SymbolId>,
    /// Set in a block that may or may not be expanded: its values are checked, and it declares nothing.
    pub tentative: bool,
    pub expansions: usize,
    steps: usize,
    /// Set once a limit is passed: nothing more is worked out.
    pub halted: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(program: &'a Program, settings: &'a [Setting]) -> Self {
        Self {
            program,
            settings,
            diagnostics: program.diagnostics.clone(),
            source_map: SourceMap::default(),
            bindings: vec![Binding::Done(None); program.symbols.all().len()],
            locals: Vec::new(),
            waiting: Vec::new(),
            trails: Trails::default(),
            trail: Trail::default(),
            header: Header::default(),
            draft: Draft::default(),
            placed: FxHashSet::default(),
            tentative: false,
            expansions: 0,
            steps: 0,
            halted: false,
        }
    }

    /// Works out the params and the top-level values of every file.
    pub fn evaluate_files(&mut self) {
        let program = self.program;
        self.check_setting_names();
        let symbols = self.bind_definitions(program.modules.iter().flat_map(|module| &module.statements));
        let known = symbols.into_iter().filter_map(|symbol| Some((symbol, self.value_of(symbol)?)));
        self.source_map.values = known.collect();
    }

    pub fn model(&mut self) -> Option<SingleClass> {
        let program = self.program;
        // Speedup formulas and figures depend on the pool, wherever in the file it stands.
        self.header_statements(program.statements(Program::MAIN));
        self.check_header();
        self.body(program.top_level());
        let routes = self.routes();
        let is_whole = routes.is_some() && self.draft.nodes.iter().all(Option::is_some);
        // Even a network with holes shows which figures it lacks.
        let network = self.network(routes.unwrap_or_default())?;
        self.check_figures(&network);
        is_whole.then_some(network)
    }

    /// Expands each layout that nobody placed, with the arguments that have no default unknown.
    pub fn try_unplaced_layouts(&mut self) {
        let program = self.program;
        let source_map = std::mem::take(&mut self.source_map);
        for statement in program.statements(Program::MAIN) {
            if let Kind::Layout(layout) = &statement.kind
                && let Some(symbol) = program.symbols.at(layout.name.span)
                && !self.placed.contains(&symbol)
            {
                self.draft = Draft { is_trial: true, ..Draft::default() };
                self.trial_placement(symbol, layout);
                self.routes();
            }
        }
        self.source_map = source_map;
    }

    pub fn finish(self, network: Option<SingleClass>) -> Lowered {
        let network = network.filter(|_| !self.diagnostics.has_errors());
        Lowered {
            model: network.as_ref().map(Into::into),
            network,
            source_map: self.source_map,
            diagnostics: self.diagnostics.into_sorted(),
        }
    }

    /// Checks the draft's routes, and gives them without junctions if all is well.
    fn routes(&mut self) -> Option<Vec<Route>> {
        if self.halted {
            return None;
        }
        let checked = graph::check(&mut self.draft, &self.program.sources);
        for (trail, diagnostic) in checked.diagnostics {
            self.report_from(trail, diagnostic);
        }
        self.source_map.rests = checked.rests;
        checked.routes
    }

    /// Reports a mistake at the current point of the expansion. `None` is then the spoilt value.
    pub fn report<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        // What is out of range in a block that may not be expanded is no mistake yet.
        if !self.tentative || matches!(diagnostic.code, Code::WrongKind | Code::Arguments | Code::Options | Code::Limit)
        {
            self.report_from(self.trail, diagnostic);
        }
        None
    }

    pub fn note(&mut self, diagnostic: Diagnostic) {
        self.report::<()>(diagnostic);
    }

    pub fn report_from(&mut self, trail: Trail, diagnostic: Diagnostic) {
        // Wording a message costs as much as many operations, so a loop full of them ends sooner.
        self.steps += 100;
        if !self.halted && diagnostic.span().is_none_or(|span| self.diagnostics.wants(diagnostic.code, span)) {
            let mut diagnostic = self.trails.explain(trail, diagnostic);
            // Nobody can mend the standard library, so the mistake is where their own file leads into it.
            let is_own = |label: &Label| !matches!(self.program.sources.file(label.span.file()).origin, Origin::Std(_));
            if let Some(own) = diagnostic.labels.iter().position(is_own) {
                diagnostic.labels[..=own].rotate_right(1);
            }
            self.diagnostics.push(diagnostic);
        }
    }

    /// Counts work against the limit.
    pub fn spend(&mut self, steps: usize, span: Span) -> Option<()> {
        self.steps += steps;
        if self.steps > limits::STEPS && !self.halted {
            self.halt("operations", limits::STEPS, span);
        }
        (!self.halted).then_some(())
    }

    pub fn halt(&mut self, what: &str, limit: usize, span: Span) {
        let message = format!("the model needs more {what} than the limit of {}", wording::grouped(limit));
        let error = Diagnostic::new(Code::Limit, message).label(span, "the limit is passed here");
        self.note(error.help("look for a count or a range that is larger than you meant"));
        self.halted = true;
    }

    /// The source text of a span, ready for a message.
    pub fn quote(&self, span: Span) -> String {
        wording::quoted(self.program.sources.text(span))
    }
}

/// Runs `work` with room on the stack: chains of definitions and nests of layouts recurse deeply.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
