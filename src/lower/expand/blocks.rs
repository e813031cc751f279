//! Statements, loops and branches.

use super::draft::{Declared, Role};
use super::expander::{Deferred, Expander};
use super::parts::Pending;
use crate::lower::backtrace::Frame;
use crate::lower::evaluate::Binding;
use crate::lower::quantity::Amount;
use crate::lower::reporter::with_stack;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{Branch, Expr, Kind, Loop, Name, Segment, Statement};

/// Whether the statement is one that is `wanted`, or a loop or branch around one.
pub fn holds(statement: &Statement, wanted: fn(&Kind) -> bool) -> bool {
    let inner = || statement.kind.bodies().into_iter().flatten().any(|inner| holds(inner, wanted));
    wanted(&statement.kind) || !matches!(statement.kind, Kind::Layout(_)) && inner()
}

/// What to do with each statement that is neither a loop nor a branch.
type Visit<'a, 'e> = fn(&mut Expander<'a, 'e>, &'a Statement);

impl<'a, 'e> Expander<'a, 'e> {
    /// Expands the main file or a layout's inside. What refers to places waits until all its names are declared.
    pub fn body(&mut self, statements: impl IntoIterator<Item = &'a Statement>) {
        // The pools of the main file come before its body, and may have left something to do.
        let outer = if self.current == 0 { Vec::new() } else { std::mem::take(&mut self.deferred) };
        self.visit_all(statements, Self::statement);
        let here = self.values.log.here;
        for (backtrace, deferred) in std::mem::replace(&mut self.deferred, outer) {
            self.values.log.here = backtrace;
            match deferred {
                _ if self.values.log.is_halted() => break,
                Deferred::Route { classes, stages } => self.link(&classes, &stages),
                Deferred::Overflow(nodes, target) => self.link_overflow(&nodes, &target),
                Deferred::Over(pool, places) => self.hold_over(pool, &places),
                Deferred::At(source, pool) => self.arrive_at(source, &pool),
                Deferred::Pending(index) => self.draft.inner_first.push(index),
                Deferred::Poison(name) => self.poison(name),
            }
        }
        self.values.log.here = here;
    }

    pub fn visit_all(&mut self, statements: impl IntoIterator<Item = &'a Statement>, visit: Visit<'a, 'e>) {
        for statement in statements {
            if self.values.log.spend(1, statement.span).is_none() {
                return;
            }
            match &statement.kind {
                Kind::For(repeat) => with_stack(|| self.repeat(repeat, visit)),
                Kind::If(branches) => with_stack(|| self.choose(branches, statement.span, visit)),
                _ => visit(self, statement),
            }
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        let (in_layout, span) = (self.current > 0, statement.span);
        match &statement.kind {
            Kind::Let(definition) | Kind::Param(definition) => {
                self.program.symbols.at(definition.name.span).map(|symbol| self.values.value_of(symbol));
            }
            Kind::Node(node) => self.nodes(node, span),
            Kind::Fork(fork) => self.fork(fork),
            Kind::Junction(names) => self.points(names, Role::Junction),
            Kind::Entry(names) => self.points(names, if in_layout { Role::Entry } else { Role::Unknown }),
            Kind::Exit(names) => self.points(names, if in_layout { Role::Exit } else { Role::Unknown }),
            Kind::Route(route) => self.route(route),
            Kind::Place(placement) => with_stack(|| self.place(placement)),
            Kind::Measure(name, value) => self.measure(name, value),
            Kind::Require(condition) => self.pend(condition, None),
            Kind::Pool(pool) if pool.is_held() => self.pool(pool, span),
            // These have been reported as misplaced.
            Kind::Pool(_) if in_layout => self.poison_instance(),
            Kind::Arrivals(_) | Kind::Priority(_) | Kind::Horizon(_) if in_layout => {}
            Kind::Arrivals(arrivals) => self.arrivals(arrivals, span),
            Kind::Priority(ranks) => self.priority(ranks, span),
            Kind::Horizon(horizon) => self.horizon(horizon, span),
            Kind::Broken(words) => self.broken(words, span),
            // Classes and the pools that customers arrive at have had passes of their own.
            Kind::Class(_) | Kind::Pool(_) | Kind::Import(_) | Kind::Layout(_) | Kind::For(_) | Kind::If(_) => {}
        }
    }

    fn broken(&mut self, words: &'a [Name], span: Span) {
        self.values.log.spend(words.len(), span);
        words.iter().for_each(|word| self.defer(Deferred::Poison(&word.text)));
        if words.first().is_some_and(|word| word.text == "route") {
            self.poison_open_ends(words, span);
        }
    }

    /// Visits a block whose other names are bound already.
    fn block(&mut self, statements: &'a [Statement], visit: Visit<'a, 'e>) {
        let outer = self.values.locals.len();
        let symbols = self.values.bind_definitions(statements);
        self.values.locals.extend(symbols);
        self.visit_all(statements, visit);
        self.values.locals.truncate(outer);
    }

    /// Checks a block that an unknown value may or may not lead into.
    fn undecided(&mut self, statements: &'a [Statement], span: Span, visit: Visit<'a, 'e>) {
        self.poison_instance();
        let outer = self.values.log.enter(span, Frame::Undecided);
        self.block(statements, visit);
        self.values.log.here = outer;
    }

    fn repeat(&mut self, Loop { variable, over, body }: &'a Loop, visit: Visit<'a, 'e>) {
        let Some(symbol) = self.program.symbols.at(variable.span) else { return };
        let Some(values) = self.range(over) else {
            self.values.bindings[symbol] = Binding::Done(None);
            return self.undecided(body, over.span, visit);
        };
        self.values.locals.push(symbol);
        for value in values.entries() {
            if !self.count_expansion(over.span) {
                break;
            }
            let frame = Frame::Pass { variable: &variable.text, value: value.clone() };
            let outer = self.values.log.enter(variable.span, frame);
            self.values.bindings[symbol] = Binding::Done(Some(value));
            self.block(body, visit);
            self.values.log.here = outer;
        }
        self.values.locals.pop();
    }

    fn range(&mut self, over: &'a Expr) -> Option<Value> {
        let values = self.values.evaluate(over)?;
        let values = self.values.constant(values, over.span, "the range of a loop")?;
        if values.length().is_none() {
            let message = format!("`for` needs a range or a list, but this is {}", values.kind());
            let help = format!("to count from 1, write `1..{}`", self.quote(over.span).trim_matches('`'));
            return self.report(Diagnostic::new(Code::WrongKind, message).label(over.span, "").help(help));
        }
        Some(values)
    }

    fn choose(&mut self, branches: &'a [Branch], span: Span, visit: Visit<'a, 'e>) {
        let mut certain = true;
        for Branch { condition, body } in branches {
            let truth =
                condition.as_ref().map_or(Some(Amount::Known(1.0)), |condition| self.values.truth(condition, "`if`"));
            match truth.and_then(Amount::known) {
                Some(0.0) => {}
                Some(_) if certain => return self.block(body, visit),
                Some(_) | None => {
                    certain = false;
                    self.undecided(body, span, visit);
                }
            }
        }
    }

    fn points(&mut self, names: &'a [Segment], role: Role) {
        names.iter().for_each(|name| _ = self.declare_vertex(name, role));
    }

    fn measure(&mut self, segment: &'a Segment, value: &'a Expr) {
        let span = segment.name.span;
        let name = match self.program.modules[span.file()].is_question() {
            true => Some(self.program.sources.text(value.span).to_owned()),
            false => {
                self.declare(segment, Declared::Measure(self.draft.pending.len())).map(|key| self.draft.full_name(&key))
            }
        };
        if let Some(name) = name {
            self.values.log.spend(name.len(), span);
            self.pend(value, Some((name, span)));
        }
    }

    fn pend(&mut self, expression: &'a Expr, measure: Option<(String, Span)>) {
        self.values.log.spend(32, expression.span);
        let captured = self.values.capture(expression.span);
        self.defer(Deferred::Pending(self.draft.pending.len()));
        self.draft.pending.push(Pending { expression, instance: self.current, captured, measure });
    }
}
