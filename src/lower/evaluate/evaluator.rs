//! The values of names. A definition is worked out when it is first needed.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use crate::ir::{ClassId, Term};
use crate::lower::backtrace::Backtrace;
use crate::lower::data_files::Dataset;
use crate::lower::functions::OfFigures;
use crate::lower::program::Program;
use crate::lower::reporter::Reporter;
use crate::lower::resolve::{SymbolId, SymbolKind};
use crate::lower::setting::{Param, Setting};
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, limits, wording};
use crate::syntax::ast::{Definition, Expr, Kind, Parameter, Path, Statement};

/// `F` says what a figure is worth: nothing while the network is being built, and a term once it stands.
pub struct Evaluator<'a, F = NoFigures> {
    pub program: &'a Program,
    pub settings: &'a [Setting],
    pub log: Reporter<'a>,
    pub figures: F,
    /// Absent while the `class` statements are being worked out.
    pub classes: Option<Classes<'a>>,
    /// By symbol. No layout is inside itself, so a name never has two values at once.
    pub bindings: Vec<Binding<'a>>,
    /// The names bound by the placement, the loops and the branches around the current statement.
    pub locals: Vec<SymbolId>,
    /// The definitions being worked out, outermost first.
    waiting: Vec<Span>,
    /// The arithmetic on figures so far.
    pub terms: Vec<Term>,
    params: Vec<(SymbolId, Param)>,
    pub datasets: Vec<Dataset>,
}

/// Gives the paths and functions of figures their values.
pub trait Figures<'a>: Sized {
    /// A path that names no param, `let` or argument.
    fn path(evaluator: &mut Evaluator<'a, Self>, path: &'a Path) -> Option<Value>;

    fn call(evaluator: &mut Evaluator<'a, Self>, function: OfFigures, given: &[&'a Expr], span: Span) -> Option<Value>;
}

/// A figure outside a measure has been reported as its name was resolved, so here it is just poisoned.
pub struct NoFigures;

impl<'a> Figures<'a> for NoFigures {
    fn path(_: &mut Evaluator<'a>, _: &'a Path) -> Option<Value> {
        None
    }

    fn call(_: &mut Evaluator<'a>, _: OfFigures, _: &[&'a Expr], _: Span) -> Option<Value> {
        None
    }
}

/// The declared classes. There may be none.
#[derive(Default)]
pub struct Classes<'a> {
    pub names: Arc<[String]>,
    /// Each name in its declaration.
    pub spans: Vec<Span>,
    /// Ordered, so that `kind[*]` is a range of keys.
    pub by_name: BTreeMap<(&'a str, Vec<i64>), ClassId>,
    /// A mistake may have lost some.
    pub is_poisoned: bool,
}

#[derive(Clone)]
pub enum Binding<'a> {
    Definition(&'a Definition),
    /// An argument that a placement left to its default.
    Default(&'a Parameter),
    Busy,
    Done(Option<Value>),
}

/// The placement, loop pass and branch that a statement stands in, for working it out later.
#[derive(Clone)]
pub struct Captured {
    pub backtrace: Backtrace,
    values: Rc<[(SymbolId, Option<Value>)]>,
}

impl<'a> Evaluator<'a> {
    /// An evaluator with the top-level definitions of every file bound.
    pub fn new(program: &'a Program, settings: &'a [Setting]) -> Self {
        let mut evaluator = Self {
            program,
            settings,
            log: Reporter::new(&program.sources, program.diagnostics.clone()),
            figures: NoFigures,
            classes: None,
            bindings: vec![Binding::Done(None); program.symbols.all().len()],
            locals: Vec::new(),
            waiting: Vec::new(),
            terms: Vec::new(),
            params: Vec::new(),
            datasets: Vec::new(),
        };
        evaluator.bind_definitions(program.modules.iter().flat_map(|module| &module.statements));
        evaluator
    }

    /// Works out the params and the top-level `let` values of every file.
    pub fn top_level_values(&mut self) -> Vec<(SymbolId, Value)> {
        let program = self.program;
        let statements = program.modules.iter().flat_map(|module| &module.statements);
        let symbols = statements.filter_map(|statement| Some(defined(program, statement)?.0));
        symbols.filter_map(|symbol| Some((symbol, self.value_of(symbol)?))).collect()
    }

    /// The params with their values, in the order of their statements.
    pub fn params_in_order(&mut self) -> Vec<Param> {
        self.params.sort_by_key(|&(symbol, _)| symbol);
        self.params.drain(..).map(|(_, param)| param).collect()
    }

    /// Runs `work` with figures allowed.
    pub fn with_figures<F, T>(self, figures: F, work: impl FnOnce(&mut Evaluator<'a, F>) -> T) -> (Self, T) {
        let mut evaluator = self.exchange(figures);
        let result = work(&mut evaluator);
        (evaluator.exchange(NoFigures), result)
    }
}

impl<'a, F> Evaluator<'a, F> {
    fn exchange<G>(self, figures: G) -> Evaluator<'a, G> {
        let Self { program, settings, log, figures: _, classes, bindings, locals, waiting, terms, params, datasets } =
            self;
        Evaluator { program, settings, log, figures, classes, bindings, locals, waiting, terms, params, datasets }
    }
}

/// The symbol that a `param` or `let` statement defines.
fn defined<'a>(program: &Program, statement: &'a Statement) -> Option<(SymbolId, &'a Definition)> {
    let (Kind::Let(definition) | Kind::Param(definition)) = &statement.kind else { return None };
    Some((program.symbols.at(definition.name.span)?, definition))
}

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    /// Binds the params and lets among `statements`, unevaluated, and gives their symbols.
    pub fn bind_definitions(&mut self, statements: impl IntoIterator<Item = &'a Statement>) -> Vec<SymbolId> {
        let bind = |statement: &'a Statement| {
            let (symbol, definition) = defined(self.program, statement)?;
            self.bindings[symbol] = Binding::Definition(definition);
            Some(symbol)
        };
        statements.into_iter().filter_map(bind).collect()
    }

    pub fn capture(&mut self, span: Span) -> Captured {
        self.log.spend(4 * self.locals.len(), span);
        let values = self.locals.clone().into_iter().map(|symbol| (symbol, self.value_of(symbol))).collect();
        Captured { backtrace: self.log.here, values }
    }

    /// Runs `work` back at the point that was captured.
    pub fn restored<T>(&mut self, captured: &Captured, work: impl FnOnce(&mut Self) -> T) -> T {
        let swap = |(symbol, value): &(SymbolId, Option<Value>)| {
            (*symbol, std::mem::replace(&mut self.bindings[*symbol], Binding::Done(value.clone())))
        };
        let bindings: Vec<_> = captured.values.iter().map(swap).collect();
        let outer = std::mem::replace(&mut self.log.here, captured.backtrace);
        let result = work(self);
        self.log.here = outer;
        bindings.into_iter().for_each(|(symbol, binding)| self.bindings[symbol] = binding);
        result
    }

    pub fn value_of(&mut self, symbol: SymbolId) -> Option<Value> {
        let declared = self.program.symbols.get(symbol);
        let (expression, ty) = match self.bindings[symbol] {
            Binding::Done(ref value) => return value.clone(),
            Binding::Busy => return self.circle(declared.span),
            Binding::Default(parameter) => (parameter.default.as_ref()?, Some(&parameter.ty)),
            Binding::Definition(definition) => (&definition.value, definition.ty.as_ref()),
        };
        self.bindings[symbol] = Binding::Busy;
        let written = self.awaiting(declared.span, expression);
        let mut value = written.and_then(|value| self.with_settings(symbol, value, expression, ty.is_some()));
        if let Some(ty) = ty {
            value = value.and_then(|value| self.convert(value, ty, expression, &wording::quoted(&declared.name)));
        }
        if let Some(value) = value.clone().filter(|_| declared.kind == SymbolKind::Param) {
            let is_size = self.program.is_size(&declared.name);
            self.params.push((symbol, Param { name: declared.name.clone(), value, is_size }));
        }
        self.bindings[symbol] = Binding::Done(value.clone());
        value
    }

    /// Works out the definition of the name at `name`, which others may be waiting for.
    pub fn awaiting(&mut self, name: Span, expression: &'a Expr) -> Option<Value> {
        if self.waiting.len() >= limits::DEFINITION_CHAIN {
            self.log.halt("definitions that wait on one another", limits::DEFINITION_CHAIN, name);
            return None;
        }
        self.waiting.push(name);
        let value = self.evaluate(expression);
        self.waiting.pop();
        value
    }

    /// Reports that the definition at `name` is needed while it is being worked out.
    pub fn circle<T>(&mut self, name: Span) -> Option<T> {
        if !self.log.wants(Code::Circular, name) {
            return None;
        }
        let start = self.waiting.iter().rposition(|&waiting| waiting == name).unwrap_or(0);
        let circle = &self.waiting[start..];
        let mut path: Vec<String> = circle.iter().take(10).map(|&span| self.log.quote(span)).collect();
        path.extend((circle.len() > 10).then(|| "…".into()));
        path.push(self.log.quote(name));
        let error = Diagnostic::new(
            Code::Circular,
            format!("{} is defined by itself: {}", self.log.quote(name), path.join(" -> ")),
        );
        let error = circle.iter().take(10).fold(error, |error, &span| error.label(span, ""));
        self.log.report(error.help("give one of them a value that does not depend on the others"))
    }
}
