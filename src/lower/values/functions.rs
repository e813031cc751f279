//! The built-in functions, and the matching of arguments that layouts share with them.

use super::{Quantity, Value};
use crate::ir::{Operation, Until};
use crate::lower::lowering::Lowering;
use crate::source::{Code, Diagnostic, Span, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::{Argument, Expr, Name};

pub struct Function {
    pub name: &'static str,
    /// A name that ends in `…` takes any number of arguments, and one that ends in `?` may be left out.
    pub parameters: &'static [&'static str],
    pub doc: &'static str,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    OfOne(Operation),
    OfMany(Operation),
    Length,
    Timing,
    Passage(Until),
    Quantile,
}

const fn function(name: &'static str, parameters: &'static [&'static str], kind: Kind, doc: &'static str) -> Function {
    Function { name, parameters, doc, kind }
}

#[rustfmt::skip]
pub const FUNCTIONS: &[Function] = &[
    function("min", &["values…"], Kind::OfMany(Operation::Min), "The smallest of the values or list entries."),
    function("max", &["values…"], Kind::OfMany(Operation::Max), "The largest of the values or list entries."),
    function("sum", &["values…"], Kind::OfMany(Operation::Add), "The total of the values or list entries."),
    function("len", &["list"], Kind::Length, "The number of entries of a list or range."),
    function("abs", &["x"], Kind::OfOne(Operation::Abs), "The value without its sign."),
    function("sqrt", &["x"], Kind::OfOne(Operation::Sqrt), "The square root."),
    function("exp", &["x"], Kind::OfOne(Operation::Exp), "e to the power of x."),
    function("ln", &["x"], Kind::OfOne(Operation::Ln), "The natural logarithm."),
    function("floor", &["x"], Kind::OfOne(Operation::Floor), "The nearest whole number at or below x."),
    function("ceil", &["x"], Kind::OfOne(Operation::Ceil), "The nearest whole number at or above x."),
    function("round", &["x"], Kind::OfOne(Operation::Round), "The nearest whole number."),
    function("exponential", &["mean"], Kind::Timing, "An exponential time."),
    function("deterministic", &["mean"], Kind::Timing, "A constant time."),
    function("gamma", &["mean", "cv"], Kind::Timing, "A gamma time with this coefficient of variation."),
    function("erlang", &["mean", "phases"], Kind::Timing, "The sum of equal exponential phases."),
    function("lognormal", &["mean", "cv"], Kind::Timing, "A lognormal time; both figures describe the time itself."),
    function("uniform", &["min", "max"], Kind::Timing, "Any time between two bounds, all equally likely."),
    function("triangular", &["min", "mode", "max"], Kind::Timing, "A time between two bounds, most likely at the mode."),
    function("hyperexponential", &["p", "mean1", "mean2"], Kind::Timing, "Exponential with mean1 with chance p, else with mean2."),
    function("coxian", &["mean1", "mean2", "p"], Kind::Timing, "An exponential phase, then with chance p a second one."),
    function("empirical", &["file", "column?", "unit?"], Kind::Timing, "Measured times from a CSV or TSV file, resampled."),
    function("time_to_start", &["nodes…"], Kind::Passage(Until::Start), "Mean time from arrival until service first starts at one of the nodes."),
    function("time_to_finish", &["nodes…"], Kind::Passage(Until::Finish), "Mean time from arrival until service first ends at one of the nodes."),
    function("quantile", &["time", "level"], Kind::Quantile, "The time that this share of customers stays within."),
];

impl Function {
    pub fn named(name: &str) -> Option<&'static Function> {
        FUNCTIONS.iter().find(|function| function.name == name)
    }

    /// Our name for a function that other tools call `name`.
    pub(in crate::lower) fn also_called(name: &str) -> Option<&'static str> {
        Some(match &*name.to_lowercase() {
            "constant" | "const" | "fixed" | "det" => "deterministic",
            "expo" => "exponential",
            "unif" => "uniform",
            "tria" | "triangle" => "triangular",
            "logn" => "lognormal",
            "log" => "ln",
            "length" | "count" => "len",
            "percentile" => "quantile",
            _ => return None,
        })
    }

    /// Whether it can stand only in a measure or a requirement.
    pub fn needs_figures(&self) -> bool {
        matches!(self.kind, Kind::Passage(_) | Kind::Quantile)
    }

    /// Whether its arguments are nodes and not values.
    pub fn takes_nodes(&self) -> bool {
        matches!(self.kind, Kind::Passage(_))
    }
}

impl<'a> Lowering<'a> {
    pub fn call(&mut self, name: &Name, arguments: &'a [Argument], span: Span) -> Option<Value> {
        let function = Function::named(&name.text).filter(|f| !f.needs_figures() || self.draft.measuring)?;
        let what = format!("`{}`", function.name);
        if let [many] = function.parameters
            && let Some(plural) = many.strip_suffix('…')
        {
            if arguments.is_empty() || arguments.iter().any(|argument| argument.name.is_some()) {
                let error =
                    Diagnostic::new(Code::Arguments, format!("{what} takes one or more {plural}, without names"));
                return self.report(error.label(span, "").help(format!("write `{}(a, b)`", function.name)));
            }
            return match function.kind {
                Kind::OfMany(operation) => self.of_many(operation, arguments, &what, span),
                Kind::Passage(until) => self.passage(until, arguments, span),
                _ => None,
            };
        }
        let parameters: Vec<_> =
            function.parameters.iter().map(|p| (p.trim_end_matches('?'), p.ends_with('?'))).collect();
        let (given, complete) = self.match_arguments(name, &parameters, arguments);
        let first = given[0].filter(|_| complete)?;
        match function.kind {
            Kind::OfOne(operation) => self.of_one(operation, first, &what, span),
            Kind::Length => {
                let value = self.evaluate(first)?;
                let error =
                    || Diagnostic::new(Code::WrongKind, format!("`len` needs a list, but this is {}", value.kind()));
                value
                    .length()
                    .map(Value::count)
                    .or_else(|| self.report(error().label(first.span, "").help("write it as `[a, b, …]`")))
            }
            Kind::Quantile => self.quantile(first, given[1]?, span),
            _ => self.timing(function.name, &given, span),
        }
    }

    fn of_one(&mut self, operation: Operation, argument: &'a Expr, what: &str, span: Span) -> Option<Value> {
        let quantity = self.quantity(argument, what)?;
        let like = match operation {
            Operation::Abs => quantity,
            Operation::Sqrt => self.raised(quantity, 0.5, argument.span)?,
            Operation::Exp if quantity.dimension == Dimension::TIME => {
                let error = Diagnostic::new(Code::WrongKind, "`exp` is the power of e, and needs a plain number");
                return self.report(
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

    fn of_many(&mut self, operation: Operation, arguments: &'a [Argument], what: &str, span: Span) -> Option<Value> {
        let values: Vec<_> = arguments.iter().map(|argument| self.evaluate(&argument.value)).collect();
        let mut like: Option<(Quantity, Span)> = None;
        let mut amounts = Vec::new();
        for (value, argument) in values.into_iter().zip(arguments) {
            let (value, at) = (value?, argument.value.span);
            self.spend(value.length().unwrap_or(1), at)?;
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
                self.report(error.label(span, "").help("give it a further argument to fall back on"))
            }
        }
    }

    /// The expression given for each parameter, which is a name and whether it may be left out; and
    /// whether the call is free of mistakes.
    pub fn match_arguments(
        &mut self,
        callee: &Name,
        parameters: &[(&str, bool)],
        arguments: &'a [Argument],
    ) -> (Vec<Option<&'a Expr>>, bool) {
        let names = || parameters.iter().map(|&(name, _)| name);
        let takes = || match parameters {
            [] => format!("`{}` takes no arguments", callee.text),
            _ => format!("`{}` takes {}", callee.text, wording::names(names(), "and")),
        };
        let mut given: Vec<Option<&Expr>> = vec![None; parameters.len()];
        let mut errors = Vec::new();
        let mut seen_name = false;
        self.spend(parameters.len() * arguments.len() / 4, callee.span);
        for (position, Argument { name, value }) in arguments.iter().enumerate().filter(|_| !self.halted) {
            let error = |message: String, span| Diagnostic::new(Code::Arguments, message).label(span, "");
            seen_name |= name.is_some();
            let slot = match name {
                Some(name) => names().position(|parameter| parameter == name.text).ok_or_else(|| {
                    let error =
                        error(format!("`{}` has no argument {}", callee.text, wording::quoted(&name.text)), name.span);
                    error.suggest(name.span, wording::nearest(&name.text, names()), takes)
                }),
                None if seen_name => Err(error("this argument needs its name".into(), value.span)
                    .help("after one argument with a name, all have names")),
                None if position >= parameters.len() => {
                    Err(error("this argument is one too many".into(), value.span).help(takes()))
                }
                None => Ok(position),
            };
            match slot.map(|slot| (slot, given[slot].replace(value))) {
                Ok((slot, Some(first))) => errors.push(
                    error(format!("`{}` is given twice", parameters[slot].0), value.span)
                        .label(first.span, "")
                        .help("remove one"),
                ),
                Ok(_) => {}
                Err(error) => errors.push(error),
            }
            if errors.len() > 3 {
                break;
            }
        }
        let missing = parameters.iter().zip(&given).filter(|((_, optional), given)| !optional && given.is_none());
        let missing: Vec<_> = missing.map(|((name, _), _)| *name).collect();
        // A misspelt argument is also a missing one, and one error says enough.
        if errors.is_empty() && !missing.is_empty() {
            let message = format!("`{}` needs a value for {}", callee.text, wording::names(&missing, "and"));
            errors.push(
                Diagnostic::new(Code::Arguments, message)
                    .label(callee.span, "")
                    .help(format!("add `{}: …`", missing[0])),
            );
        }
        let complete = errors.is_empty() && !self.halted;
        errors.into_iter().for_each(|error| self.note(error));
        (given, complete)
    }
}
