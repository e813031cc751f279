//! Expressions and the names in them. A definition is worked out when it is first needed.

use std::sync::Arc;

use super::{Amount, Quantity, Value};
use crate::ir::Operation;
use crate::lower::lowering::{Lowering, with_stack};
use crate::lower::{Param, SymbolId, SymbolKind};
use crate::source::{Code, Diagnostic, Span, limits, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::{Definition, Expr, ExprKind, Index, Kind, Operator, Parameter, Path, Statement};

#[derive(Clone)]
pub enum Binding<'a> {
    Definition(&'a Definition),
    /// An argument that a placement left to its default.
    Default(&'a Parameter),
    Busy,
    Done(Option<Value>),
}

impl<'a> Lowering<'a> {
    /// Binds the params and lets among `statements`, unevaluated, and gives their symbols.
    pub fn bind_definitions(&mut self, statements: impl IntoIterator<Item = &'a Statement>) -> Vec<SymbolId> {
        let bind = |statement: &'a Statement| {
            let (Kind::Let(definition) | Kind::Param(definition)) = &statement.kind else { return None };
            let symbol = self.program.symbols.at(definition.name.span)?;
            self.bindings[symbol] = Binding::Definition(definition);
            Some(symbol)
        };
        statements.into_iter().filter_map(bind).collect()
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
            self.source_map.params.push(Param { name: declared.name.clone(), value, is_size });
        }
        self.bindings[symbol] = Binding::Done(value.clone());
        value
    }

    /// Works out the definition of the name at `name`, which others may be waiting for.
    pub fn awaiting(&mut self, name: Span, expression: &'a Expr) -> Option<Value> {
        if self.waiting.len() >= limits::DEFINITION_CHAIN {
            self.halt("definitions that wait on one another", limits::DEFINITION_CHAIN, name);
            return None;
        }
        self.waiting.push(name);
        let value = self.evaluate(expression);
        self.waiting.pop();
        value
    }

    /// Reports that the definition at `name` is needed while it is being worked out.
    pub fn circle<T>(&mut self, name: Span) -> Option<T> {
        if !self.diagnostics.wants(Code::Circular, name) {
            return None;
        }
        let start = self.waiting.iter().rposition(|&waiting| waiting == name).unwrap_or(0);
        let circle = &self.waiting[start..];
        let mut path: Vec<String> = circle.iter().take(10).map(|&span| self.quote(span)).collect();
        path.extend((circle.len() > 10).then(|| "…".into()));
        path.push(self.quote(name));
        let error = Diagnostic::new(
            Code::Circular,
            format!("{} is defined by itself: {}", self.quote(name), path.join(" -> ")),
        );
        let error = circle.iter().take(10).fold(error, |error, &span| error.label(span, ""));
        self.report(error.help("give one of them a value that does not depend on the others"))
    }

    pub fn evaluate(&mut self, expression: &'a Expr) -> Option<Value> {
        let span = expression.span;
        self.spend(1, span)?;
        match &expression.kind {
            ExprKind::Number(number, None) => Some(Value::Number(Quantity::bare(*number))),
            ExprKind::Number(..) if self.program.symbols.excused.contains(&span) => None,
            &ExprKind::Number(number, Some(unit)) => {
                let amount = self.finite(unit.to_base(number), span)?;
                Some(Value::Number(Quantity { unit: Some(unit), ..Quantity::of(amount, unit.dimension()) }))
            }
            ExprKind::Bool(truth) => Some(Value::Bool(Amount::Known(f64::from(*truth)))),
            ExprKind::Text(text) => Some(Value::Text(text.as_str().into(), span.file())),
            _ => with_stack(|| self.compound(expression)),
        }
    }

    fn compound(&mut self, expression: &'a Expr) -> Option<Value> {
        let span = expression.span;
        match &expression.kind {
            ExprKind::List(entries, indices) => {
                let list = self.list(entries, span)?;
                self.indexed(list, indices, span)
            }
            ExprKind::Path(path) => self.path(path),
            ExprKind::Call(name, arguments) => self.call(name, arguments, span),
            ExprKind::Negate(operand) => {
                let quantity = self.quantity(operand, "a sign")?;
                Some(Value::Number(Quantity {
                    amount: self.apply(Operation::Negate, &[quantity.amount], span)?,
                    ..quantity
                }))
            }
            ExprKind::Not(operand) => {
                let truth = self.truth(operand, "`not`")?;
                self.apply(Operation::Not, &[truth], span).map(Value::Bool)
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::If(parts) => self.conditional(parts, span),
            _ => self.evaluate(expression),
        }
    }

    fn list(&mut self, entries: &'a [Expr], span: Span) -> Option<Value> {
        if entries.len() > limits::COUNT {
            self.halt("entries in a list", limits::COUNT, span);
        }
        // Every entry is worked out, so that each mistake in the list is reported.
        let values: Vec<_> = entries.iter().map(|entry| self.evaluate(entry)).collect();
        let values: Arc<[Value]> = values.into_iter().collect::<Option<_>>()?;
        // Names can stack lists far deeper than brackets can, and `[a, a]` doubles the entries each time.
        for value in values.iter() {
            let (depth, size) = value.extent();
            if depth >= limits::NESTING {
                self.halt("lists inside one another", limits::NESTING, span);
            }
            self.spend(size, span)?;
        }
        Some(Value::List(values))
    }

    pub fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Option<Value> {
        let (mut value, mut span) = (self.evaluate(first), first.span);
        for (operator, operand) in rest {
            let decides = match operator {
                Operator::And => Some(0.0),
                Operator::Or => Some(1.0),
                _ => None,
            };
            if decides.is_none_or(|truth| value != Some(Value::Bool(Amount::Known(truth)))) {
                let right = self.evaluate(operand);
                value = value
                    .zip(right)
                    .and_then(|(left, right)| self.binary(*operator, (left, span), (right, operand.span)));
            }
            span = span.to(operand.span);
        }
        value
    }

    fn conditional(&mut self, [condition, then, otherwise]: &'a [Expr; 3], span: Span) -> Option<Value> {
        let truth = self.truth(condition, "`if`")?;
        match truth {
            Amount::Known(truth) => self.evaluate(if truth != 0.0 { then } else { otherwise }),
            Amount::Unknown => None,
            Amount::Term(_) => {
                let (a, b) =
                    (self.quantity(then, "an `if` on figures"), self.quantity(otherwise, "an `if` on figures"));
                let (a, b) = self.alike("choose between", (a?, then.span), (b?, otherwise.span))?;
                Some(Value::Number(Quantity {
                    amount: self.apply(Operation::If, &[truth, a.amount, b.amount], span)?,
                    ..a
                }))
            }
        }
    }

    fn path(&mut self, path: &'a Path) -> Option<Value> {
        let symbols = &self.program.symbols;
        let last = path.segments.last()?;
        match symbols.at(last.name.span).map(|symbol| (symbol, symbols.get(symbol).kind)) {
            Some((_, SymbolKind::Measure)) => self.measures_at(path),
            Some((symbol, _)) => {
                let value = self.value_of(symbol)?;
                self.indexed(value, &last.indices, path.span)
            }
            None => self.figure(path),
        }
    }

    fn indexed(&mut self, mut value: Value, indices: &'a [Index], span: Span) -> Option<Value> {
        for index in indices {
            let Some(length) = value.length() else {
                let error =
                    Diagnostic::new(Code::WrongKind, format!("only a list has entries, and this is {}", value.kind()));
                return self.report(error.label(span, "").help("remove the index, or write the value as `[a, b, …]`"));
            };
            let Index::At(at) = index else { continue };
            let position = self.whole(at, "an index")?;
            if position < 1 || position as usize > length {
                let entries = if length == 1 { "1 entry".into() } else { format!("{length} entries") };
                let error =
                    Diagnostic::new(Code::OutOfRange, format!("there is no entry {position} in a list of {entries}"));
                return self
                    .report(error.label(at.span, format!("this is {position}")).help("entries are counted from 1"));
            }
            value = value.entry(position as usize - 1);
        }
        Some(value)
    }

    /// The value of `expression` as a quantity of this dimension, which `what` needs.
    pub fn measured(&mut self, expression: &'a Expr, dimension: Dimension, what: &str) -> Option<Quantity> {
        let value = self.evaluate(expression)?;
        self.as_dimension(value, dimension, expression, what)
    }
}
