//! Expressions, from the top of their tree down.

use std::sync::Arc;

use super::evaluator::{Evaluator, Figures};
use crate::ir::Operation;
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::reporter::with_stack;
use crate::lower::resolve::SymbolKind;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::ast::{Expr, ExprKind, Index, Operator, Path};
use crate::syntax::{BaseUnit, Dimension, Unit};

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    pub fn evaluate(&mut self, expression: &'a Expr) -> Option<Value> {
        let span = expression.span;
        self.log.spend(1, span)?;
        match &expression.kind {
            ExprKind::Number(number, None) => Some(Value::Number(Quantity::bare(*number))),
            ExprKind::Number(..) if self.program.symbols.poisoned.contains(&span) => None,
            &ExprKind::Number(number, Some(unit)) => self.with_unit(number, unit, span),
            ExprKind::Bool(truth) => Some(Value::Bool(Amount::Known(f64::from(*truth)))),
            ExprKind::Text(text) => Some(Value::Text(text.as_str().into(), span.file())),
            ExprKind::List(entries, indices) => with_stack(|| {
                let list = self.list(entries, span)?;
                self.indexed(list, indices, span)
            }),
            ExprKind::Path(path) => with_stack(|| self.path(path)),
            ExprKind::Call(name, arguments) => with_stack(|| self.call(name, arguments, span)),
            ExprKind::Negate(operand) => with_stack(|| self.negated(operand, span)),
            ExprKind::Not(operand) => with_stack(|| self.denied(operand, span)),
            ExprKind::Chain(first, rest) => with_stack(|| self.chain(first, rest)),
            ExprKind::If(parts) => with_stack(|| self.conditional(parts, span)),
        }
    }

    fn with_unit(&mut self, number: f64, unit: Unit, span: Span) -> Option<Value> {
        let amount = self.finite(unit.to_base(number), span)?;
        Some(Value::Number(Quantity { unit: Some(unit), ..Quantity::of(amount, unit.dimension()) }))
    }

    fn negated(&mut self, operand: &'a Expr, span: Span) -> Option<Value> {
        let value = self.evaluate(operand)?;
        self.lifted(&[value], span, &mut |this, values| {
            let quantity = this.as_quantity(values[0].clone(), operand.span, "a sign")?;
            let amount = this.apply(Operation::Negate, &[quantity.amount], span)?;
            Some(Value::Number(Quantity { amount, ..quantity }))
        })
    }

    fn denied(&mut self, operand: &'a Expr, span: Span) -> Option<Value> {
        let value = self.evaluate(operand)?;
        self.lifted(&[value], span, &mut |this, values| {
            let truth = this.as_truth(values[0].clone(), operand.span, "`not`")?;
            this.apply(Operation::Not, &[truth], span).map(Value::Bool)
        })
    }

    fn list(&mut self, entries: &'a [Expr], span: Span) -> Option<Value> {
        if entries.len() > limits::COUNT {
            self.log.halt("entries in a list", limits::COUNT, span);
        }
        // Every entry is worked out, so that each mistake in the list is reported.
        let values: Vec<_> = entries.iter().map(|entry| self.evaluate(entry)).collect();
        let values: Arc<[Value]> = values.into_iter().collect::<Option<_>>()?;
        values.iter().try_for_each(|value| self.nest(value, span))?;
        Some(Value::List(values))
    }

    /// Counts a value that goes inside another. Names can stack lists far deeper than brackets can, and `[a, a]`
    /// doubles the entries each time.
    pub fn nest(&mut self, value: &Value, span: Span) -> Option<()> {
        let (depth, size) = value.extent();
        if depth >= limits::NESTING {
            self.log.halt("lists inside one another", limits::NESTING, span);
        }
        self.log.spend(size, span)
    }

    pub fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Option<Value> {
        let (mut value, mut span) = (self.operand(first, rest.first()), first.span);
        for (index, (operator, operand)) in rest.iter().enumerate() {
            let decides = |truth| value == Some(Value::Bool(Amount::Known(truth)));
            let is_decided = *operator == Operator::And && decides(0.0) || *operator == Operator::Or && decides(1.0);
            if !is_decided && self.unit_named(operand).is_none() {
                let right = self.operand(operand, rest.get(index + 1));
                value = value.zip(right).and_then(|(left, right)| {
                    self.lifted(&[left, right], span.to(operand.span), &mut |this, values| {
                        this.binary(*operator, (values[0].clone(), span), (values[1].clone(), operand.span))
                    })
                });
            }
            span = span.to(operand.span);
        }
        value
    }

    /// The unit that a name stands for, as in `3/wk`.
    fn unit_named(&self, operand: &Expr) -> Option<BaseUnit> {
        self.program.symbols.units.get(&operand.span).copied()
    }

    /// An operand of a chain, with the unit that the next link may give it.
    fn operand(&mut self, operand: &'a Expr, next: Option<&(Operator, Expr)>) -> Option<Value> {
        if let ExprKind::Number(number, unit) = operand.kind
            && let Some(per) = next.and_then(|(_, next)| self.unit_named(next))
        {
            return self.with_unit(number, Unit { of: unit.and_then(|unit| unit.of), per: Some(per) }, operand.span);
        }
        self.evaluate(operand)
    }

    fn conditional(&mut self, [condition, then, otherwise]: &'a [Expr; 3], span: Span) -> Option<Value> {
        let truth = self.evaluate(condition)?;
        if truth.varies() {
            let branches = [self.evaluate(then), self.evaluate(otherwise)];
            let [Some(then), Some(otherwise)] = branches else { return None };
            return self.chosen(&truth, [&then, &otherwise], condition.span);
        }
        let truth = self.as_truth(truth, condition.span, "`if`")?;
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
            Some((_, SymbolKind::Measure | SymbolKind::Class)) | None => F::path(self, path),
            Some((symbol, _)) => {
                let value = self.value_of(symbol)?;
                self.indexed(value, &last.indices, path.span)
            }
        }
    }

    fn indexed(&mut self, mut value: Value, indices: &'a [Index], span: Span) -> Option<Value> {
        for index in indices {
            if value.sample().length().is_none() {
                let error =
                    Diagnostic::new(Code::WrongKind, format!("only a list has entries, and this is {}", value.kind()));
                return self
                    .log
                    .report(error.label(span, "").help("remove the index, or write the value as `[a, b, …]`"));
            }
            let Index::At(at) = index else { continue };
            let position = self.evaluate(at)?;
            value =
                self.lifted(&[value, position], span, &mut |this, values| this.entry(&values[0], &values[1], at.span))?;
        }
        Some(value)
    }

    fn entry(&mut self, list: &Value, position: &Value, span: Span) -> Option<Value> {
        let (length, position) = (list.length().unwrap_or(1), self.as_whole(position.clone(), span, "an index")?);
        if position < 1 || position as usize > length {
            let entries = if length == 1 { "1 entry".into() } else { format!("{length} entries") };
            let error =
                Diagnostic::new(Code::OutOfRange, format!("there is no entry {position} in a list of {entries}"));
            return self
                .log
                .report(error.label(span, format!("this is {position}")).help("entries are counted from 1"));
        }
        Some(list.entry(position as usize - 1))
    }

    /// The value of `expression` as a quantity of this dimension, which `what` needs.
    pub fn measured(&mut self, expression: &'a Expr, dimension: Dimension, what: &str) -> Option<Quantity> {
        let value = self.evaluate(expression)?;
        self.as_dimension(value, dimension, expression, what)
    }
}
