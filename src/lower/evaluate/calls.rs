//! Calls of the built-in functions.

use super::data::Given;
use super::evaluator::{Evaluator, Figures};
use crate::ir::Operation;
use crate::lower::functions::{Function, Kind};
use crate::lower::quantity::Quantity;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::Dimension;
use crate::syntax::ast::{Argument, Expr, Name};

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    pub fn call(&mut self, name: &Name, arguments: &'a [Argument], span: Span) -> Option<Value> {
        let function = Function::named(&name.text)?;
        let what = format!("`{}`", function.name);
        match function.kind {
            Kind::OfOne(operation) => {
                let given = self.all_given(function, name, arguments, span)?;
                self.on_values(&given, span, &mut |this, values| {
                    this.of_one(operation, &values[0], given[0], &what, span)
                })
            }
            Kind::OfMany(operation) => {
                let given = self.all_given(function, name, arguments, span)?;
                self.on_values(&given, span, &mut |this, values| this.of_many(operation, values, &given, &what, span))
            }
            Kind::Length => {
                let list = self.all_given(function, name, arguments, span)?[0];
                let value = self.evaluate(list)?;
                self.lifted(&[value], span, &mut |this, values| this.length(&values[0], list.span))
            }
            Kind::Family(family) => {
                let given = self.all_given(function, name, arguments, span)?;
                self.on_values(&given, span, &mut |this, values| this.distribution(family, values, &given, span))
            }
            Kind::Empirical => {
                let given = self.given(name, function.parameters, arguments)?;
                self.empirical(Given { parameters: function.parameters, arguments: &given })
            }
            Kind::ByClass => self.by_class(arguments, span),
            Kind::Schedule => self.schedule(name, arguments, span),
            Kind::OfFigures(kind) => {
                let given = self.all_given(function, name, arguments, span)?;
                F::call(self, kind, &given, span)
            }
        }
    }

    /// The expression for each parameter, if the call has no mistake. One that ends in `?` may have none.
    pub fn given(
        &mut self,
        name: &Name,
        parameters: &[&str],
        arguments: &'a [Argument],
    ) -> Option<Vec<Option<&'a Expr>>> {
        let parameters: Vec<_> = parameters.iter().map(|p| (p.trim_end_matches('?'), p.ends_with('?'))).collect();
        let (given, complete) = self.match_arguments(name, &parameters, arguments);
        complete.then_some(given)
    }

    /// The arguments of a function that has no optional ones, in order.
    fn all_given(
        &mut self,
        function: &Function,
        name: &Name,
        arguments: &'a [Argument],
        span: Span,
    ) -> Option<Vec<&'a Expr>> {
        let Some(plural) = function.parameters[0].strip_suffix('…') else {
            return self.given(name, function.parameters, arguments)?.into_iter().collect();
        };
        if arguments.is_empty() || arguments.iter().any(|argument| argument.name.is_some()) {
            let message = format!("`{}` takes one or more {plural}, without names", function.name);
            let error = Diagnostic::new(Code::Arguments, message).label(span, "");
            return self.log.report(error.help(format!("write `{}(a, b)`", function.name)));
        }
        Some(arguments.iter().map(|argument| &argument.value).collect())
    }

    /// Applies `work` to the values of the expressions, for each class and step if they or their entries vary.
    fn on_values(
        &mut self,
        given: &[&'a Expr],
        span: Span,
        work: &mut dyn FnMut(&mut Self, &[Value]) -> Option<Value>,
    ) -> Option<Value> {
        // Every argument is worked out, so that each mistake among them is reported.
        let values: Vec<_> =
            given.iter().map(|at| self.evaluate(at).and_then(|value| self.hoisted(value, at.span))).collect();
        self.lifted(&values.into_iter().collect::<Option<Vec<_>>>()?, span, work)
    }

    fn length(&mut self, value: &Value, span: Span) -> Option<Value> {
        value.length().map(Value::count).or_else(|| {
            let error = Diagnostic::new(Code::WrongKind, format!("`len` needs a list, but this is {}", value.kind()));
            self.log.report(error.label(span, "").help("write it as `[a, b, …]`"))
        })
    }

    fn of_one(
        &mut self,
        operation: Operation,
        value: &Value,
        argument: &Expr,
        what: &str,
        span: Span,
    ) -> Option<Value> {
        let quantity = self.as_quantity(value.clone(), argument.span, what)?;
        let like = match operation {
            Operation::Abs => quantity,
            Operation::Sqrt => self.raised(quantity, 0.5, argument.span)?,
            Operation::Exp if quantity.dimension == Dimension::TIME => {
                let error = Diagnostic::new(Code::WrongKind, "`exp` is the power of e, and needs a plain number");
                return self.log.report(
                    error.label(argument.span, "this is a time").help("for the distribution, write `exponential(…)`"),
                );
            }
            _ => Quantity {
                unit: None,
                bare: true,
                ..self.as_dimension(Value::Number(quantity), Dimension::NONE, argument, what)?
            },
        };
        Some(Value::Number(Quantity { amount: self.apply(operation, &[quantity.amount], span)?, ..like }))
    }

    fn of_many(
        &mut self,
        operation: Operation,
        values: &[Value],
        given: &[&Expr],
        what: &str,
        span: Span,
    ) -> Option<Value> {
        let is_random = |value: &Value| matches!(value, Value::Timing(_));
        let has_random = |value: &Value| {
            if let Value::List(entries) = value { entries.iter().any(is_random) } else { is_random(value) }
        };
        self.log.spend(values.iter().map(|value| value.length().unwrap_or(1)).sum(), given[0].span)?;
        if values.iter().any(has_random) {
            let entries =
                values.iter().zip(given).flat_map(|(value, at)| value.entries().map(|entry| (entry, at.span)));
            return self.combined(operation, entries.collect(), span);
        }
        let mut like: Option<(Quantity, Span)> = None;
        let mut amounts = Vec::new();
        for (value, at) in values.iter().zip(given.iter().map(|at| at.span)) {
            for entry in value.entries() {
                let quantity = self.as_quantity(entry, at, what)?;
                amounts.push(quantity.amount);
                like = Some(match like {
                    Some(before) => (self.alike("combine", before, (quantity, at))?.0, before.1),
                    None => (quantity, at),
                });
            }
        }
        match like {
            Some((like, _)) => Some(Value::Number(Quantity { amount: self.apply(operation, &amounts, span)?, ..like })),
            None if operation == Operation::Add => Some(Value::count(0)),
            None => {
                let error = Diagnostic::new(Code::Undefined, format!("{what} of an empty list has no value"));
                self.log.report(error.label(span, "").help("give it a further argument to fall back on"))
            }
        }
    }
}
