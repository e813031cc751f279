//! Operators, with their dimensions checked. Arithmetic on figures becomes terms of the model.

use super::evaluator::{Evaluator, Figures};
use crate::ir::{Operation, Term};
use crate::lower::imports::MAIN;
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, limits, wording};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use crate::syntax::{BaseUnit, Dimension, Unit};

/// An expression that is one comparison with `<`, `<=`, `>` or `>=`.
pub struct Comparison<'a> {
    /// The left side, as the first operand of a chain and its further links.
    pub first: &'a Expr,
    pub links: &'a [(Operator, Expr)],
    pub left_span: Span,
    pub operation: Operation,
    pub right: &'a Expr,
}

pub fn comparison(expression: &Expr) -> Option<Comparison<'_>> {
    use Operator::{Greater, GreaterOrEqual, Less, LessOrEqual};
    let ExprKind::Chain(first, rest) = &expression.kind else { return None };
    let ((operator, right), links) = rest.split_last()?;
    let compares = |operator: &Operator| matches!(operator, Less | LessOrEqual | Greater | GreaterOrEqual);
    if !compares(operator) || links.iter().any(|(operator, _)| compares(operator)) {
        return None;
    }
    let left_span = first.span.to(links.last().map_or(first.span, |(_, operand)| operand.span));
    Some(Comparison { first, links, left_span, operation: operation(*operator)?, right })
}

/// The operation behind an operator; a range has none.
fn operation(operator: Operator) -> Option<Operation> {
    Some(match operator {
        Operator::Or => Operation::Or,
        Operator::And => Operation::And,
        Operator::Less => Operation::Less,
        Operator::LessOrEqual => Operation::LessOrEqual,
        Operator::Greater => Operation::Greater,
        Operator::GreaterOrEqual => Operation::GreaterOrEqual,
        Operator::Equal => Operation::Equal,
        Operator::NotEqual => Operation::NotEqual,
        Operator::Add => Operation::Add,
        Operator::Subtract => Operation::Subtract,
        Operator::Multiply => Operation::Multiply,
        Operator::Divide => Operation::Divide,
        Operator::Power => Operation::Power,
        Operator::Range => return None,
    })
}

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    pub fn binary(&mut self, operator: Operator, left: (Value, Span), right: (Value, Span)) -> Option<Value> {
        use Operation::{Add, And, Divide, Equal, Multiply, NotEqual, Or, Power, Subtract};
        let span = left.1.to(right.1);
        let Some(operation) = operation(operator) else { return self.range(left, right) };
        let on_truths = matches!(operation, Equal | NotEqual) && matches!(left.0, Value::Bool(_));
        if on_truths || matches!(operation, And | Or) {
            let [a, b] = [left, right].map(|(value, span)| self.as_truth(value, span, "this operator"));
            return self.apply(operation, &[a?, b?], span).map(Value::Bool);
        }
        if matches!(left.0, Value::Timing(_)) || matches!(right.0, Value::Timing(_)) {
            return self.on_random_times(operation, left, right);
        }
        let [a, b] = [left, right].map(|(value, span)| Some((self.as_quantity(value, span, "this operator")?, span)));
        let (a, b) = (a?, b?);
        let like = match operation {
            Multiply => product(a.0, b.0),
            Divide => product(a.0, Quantity { dimension: b.0.dimension.inverse(), unit: None, ..b.0 }),
            Power => self.power(a, b)?,
            Add | Subtract => self.alike(if operation == Add { "add" } else { "subtract" }, a, b)?.0,
            // Of the operators, only comparisons are left.
            _ => {
                self.alike("compare", a, b)?;
                return self.apply(operation, &[a.0.amount, b.0.amount], span).map(Value::Bool);
            }
        };
        if operation == Divide && b.0.amount == Amount::Known(0.0) {
            let error = Diagnostic::new(Code::Undefined, "this divides by zero").label(b.1, "this is 0");
            return self.log.report(error.help("change the divisor, or guard the division with `if`"));
        }
        Some(Value::Number(Quantity { amount: self.apply(operation, &[a.0.amount, b.0.amount], span)?, ..like }))
    }

    fn range(&mut self, first: (Value, Span), last: (Value, Span)) -> Option<Value> {
        let span = first.1.to(last.1);
        let [first, last] = [first, last].map(|(value, span)| self.as_whole(value, span, "the end of a range"));
        let (first, count) = (first?, (last? - first? + 1).max(0) as usize);
        if count > limits::COUNT {
            self.log.halt("entries in a range", limits::COUNT, span);
            return None;
        }
        Some(Value::Range { first, count })
    }

    fn power(&mut self, (base, span): (Quantity, Span), (exponent, at): (Quantity, Span)) -> Option<Quantity> {
        if exponent.dimension != Dimension::NONE {
            let error =
                Diagnostic::new(Code::WrongKind, format!("a power must be a plain number, not {}", exponent.dimension));
            return self.log.report(error.label(at, "").help("divide it by its unit"));
        }
        match (base.dimension, exponent.amount) {
            (Dimension::NONE, _) => Some(Quantity { unit: None, ..base }),
            (_, Amount::Unknown) => None,
            (_, exponent) => self.raised(base, exponent.known().unwrap_or(f64::NAN), span),
        }
    }

    /// The kind of quantity that `base` to this power is.
    pub fn raised(&mut self, base: Quantity, exponent: f64, span: Span) -> Option<Quantity> {
        match base.dimension.power(exponent) {
            Some(dimension) => Some(Quantity { dimension, unit: None, ..base }),
            None => self.log.report(
                Diagnostic::new(Code::WrongKind, format!("this power of {} has no unit", base.dimension))
                    .label(span, format!("this is {}", base.dimension))
                    .help(format!("divide it by its unit first, as in `(… / 1{})`", base.dimension.symbol())),
            ),
        }
    }

    /// Two quantities in one dimension. A bare number beside a time or a rate is in seconds.
    pub fn alike(&mut self, verb: &str, a: (Quantity, Span), b: (Quantity, Span)) -> Option<(Quantity, Quantity)> {
        let dimension = if a.0.bare { b.0.dimension } else { a.0.dimension };
        let Some((x, y)) = self.adopt(a.0, dimension, a.1).zip(self.adopt(b.0, dimension, b.1)) else {
            let metres = [a.0, b.0].iter().any(|quantity| quantity.unit == Some(Unit::of(BaseUnit::Metre)));
            let help = match metres && [a.0, b.0].iter().any(|quantity| quantity.dimension == Dimension::TIME) {
                true => "`m` is metres; minutes are `min`",
                false => "both must be of one kind; check their units",
            };
            let message = format!("cannot {verb} {} and {}", a.0.dimension, b.0.dimension);
            let error = Diagnostic::new(Code::WrongKind, message).help(help);
            return self.log.report(error.label(a.1, a.0.dimension.to_string()).label(b.1, b.0.dimension.to_string()));
        };
        let shared = |quantity| Quantity {
            bare: x.bare && y.bare || dimension == Dimension::NONE && (x.bare || y.bare),
            unit: x.unit.or(y.unit),
            ..quantity
        };
        Some((shared(x), shared(y)))
    }

    /// The quantity in this dimension, if it has it or is a bare number that may stand for it.
    pub fn adopt(&mut self, quantity: Quantity, dimension: Dimension, span: Span) -> Option<Quantity> {
        if quantity.dimension == dimension {
            return Some(quantity);
        }
        let is_zero = quantity.amount == Amount::Known(0.0);
        if !quantity.bare || !(is_zero || matches!(dimension, Dimension::TIME | Dimension::RATE)) {
            return None;
        }
        let file = if self.program.modules[span.file()].is_question() { MAIN } else { span.file() };
        if !is_zero && self.program.symbols.long_units.contains(&file) && self.log.wants(Code::BareNumber, span) {
            let (unit, taken) =
                if dimension == Dimension::TIME { ("s", "as seconds") } else { ("/s", "as so many a second") };
            let warning = Diagnostic::new(
                Code::BareNumber,
                format!("{} has no unit, and is taken {taken}", self.log.quote(span)),
            )
            .label(span, "")
            .help(format!(
                "this file also counts in minutes, hours or days; write `{quantity}{unit}` if seconds are right"
            ));
            let is_literal = self.program.sources.text(span).parse::<f64>().is_ok();
            self.log.note(if is_literal {
                warning.fix(span, format!("{}{unit}", self.program.sources.text(span)))
            } else {
                warning
            });
        }
        Some(Quantity::of(quantity.amount, dimension))
    }

    /// Applies an operation now if its arguments are known, and otherwise once the model is solved.
    pub fn apply(&mut self, operation: Operation, arguments: &[Amount], span: Span) -> Option<Amount> {
        match *arguments {
            [Amount::Known(a)] => return self.finite(operation.apply(&[a]), span),
            [Amount::Known(a), Amount::Known(b)] => return self.finite(operation.apply(&[a, b]), span),
            _ => {}
        }
        if let Some(known) = arguments.iter().map(|amount| amount.known()).collect::<Option<Vec<_>>>() {
            return self.finite(operation.apply(&known), span);
        }
        let Some(terms) = arguments.iter().map(|&amount| self.term_of(amount, span)).collect() else {
            return Some(Amount::Unknown);
        };
        self.term(Term::Apply(operation, terms), span).map(Amount::Term)
    }

    pub fn term(&mut self, term: Term, span: Span) -> Option<usize> {
        if self.terms.len() >= limits::TERMS {
            self.log.halt("operations on figures", limits::TERMS, span);
            return None;
        }
        self.terms.push(term);
        Some(self.terms.len() - 1)
    }

    pub fn term_of(&mut self, amount: Amount, span: Span) -> Option<usize> {
        match amount {
            Amount::Known(value) => self.term(Term::Constant(value), span),
            Amount::Term(term) => Some(term),
            Amount::Unknown => None,
        }
    }

    pub fn finite(&mut self, value: f64, span: Span) -> Option<Amount> {
        if value.is_finite() {
            return Some(Amount::Known(value));
        }
        let why = if value.is_nan() { "it is not a real number" } else { "it is infinite, or too large to work with" };
        let message = format!("{} has no value: {why}", wording::quoted(self.program.sources.text(span)));
        self.log
            .report(Diagnostic::new(Code::Undefined, message).label(span, "").help("check the numbers that go into it"))
    }
}

/// The kind of quantity that a product is. Scaling by a plain number keeps the unit.
fn product(a: Quantity, b: Quantity) -> Quantity {
    let (a_plain, b_plain) = (a.dimension == Dimension::NONE, b.dimension == Dimension::NONE);
    let unit = match (a_plain, b_plain) {
        (false, true) => a.unit,
        (true, false) => b.unit,
        _ => None,
    };
    Quantity { dimension: a.dimension.times(b.dimension), bare: a_plain && b_plain && (a.bare || b.bare), unit, ..a }
}
