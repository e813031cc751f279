//! Checks that a value is what its place needs, and says what was probably meant when it is not.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::evaluator::{Evaluator, Figures};
use crate::ir::{Count, Distribution};
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, limits, wording};
use crate::syntax::ast::{Expr, ExprKind, Operator, Type};
use crate::syntax::{BaseUnit, Dimension, Unit};

/// Times and rates beyond these would overflow in the solvers' squares and products.
const WORKABLE: RangeInclusive<f64> = 1e-100..=1e100;

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    pub fn wrong_kind(&self, value: &Value, span: Span, what: &str, wanted: &str) -> Diagnostic {
        Diagnostic::new(
            Code::WrongKind,
            format!("{what} needs {wanted}, but {} is {}", self.log.quote(span), value.kind()),
        )
        .label(span, format!("this is {}", value.kind()))
    }

    pub fn quantity(&mut self, expression: &'a Expr, what: &str) -> Option<Quantity> {
        let value = self.evaluate(expression)?;
        self.as_quantity(value, expression.span, what)
    }

    pub fn as_quantity(&mut self, value: Value, span: Span, what: &str) -> Option<Quantity> {
        let help = match value {
            Value::Number(quantity) => return Some(quantity),
            Value::ByClass(_) | Value::Schedule(_) => return self.constant(value, span, what).and(None),
            Value::List(_) | Value::Range { .. } => {
                "take one entry with `[1]`, or combine them with `sum`, `min` or `max`"
            }
            Value::Timing(_) => "a distribution goes after `dist`; do the arithmetic on the times inside it",
            Value::Bool(_) => "choose between two numbers with `if … then … else …`",
            Value::Text(..) => "write the number without quotes",
        };
        self.log.report(self.wrong_kind(&value, span, what, "a number").help(help))
    }

    pub fn truth(&mut self, expression: &'a Expr, what: &str) -> Option<Amount> {
        let value = self.evaluate(expression)?;
        self.as_truth(value, expression.span, what)
    }

    pub fn as_truth(&mut self, value: Value, span: Span, what: &str) -> Option<Amount> {
        match self.constant(value, span, what)? {
            Value::Bool(truth) => Some(truth),
            other => {
                self.log.report(self.wrong_kind(&other, span, what, "true or false").help("compare it, as in `… > 0`"))
            }
        }
    }

    pub fn as_dimension(&mut self, value: Value, dimension: Dimension, at: &Expr, what: &str) -> Option<Quantity> {
        let Value::Number(quantity) = value else {
            return self.as_quantity(value, at.span, what);
        };
        if let Some(adopted) = self.adopt(quantity, dimension, at.span) {
            return Some(adopted);
        }
        let error = self.wrong_kind(&value, at.span, what, &dimension.to_string());
        self.log.report(match meant(quantity, dimension, at) {
            Some((why, text)) => error.help(format!("{why}; did you mean `{text}`?")).fix(at.span, text),
            None => error.help(match dimension {
                Dimension::TIME if quantity.dimension == Dimension::LENGTH => "divide the distance by a speed",
                Dimension::TIME => "a time looks like `12s` or `1.5min`",
                Dimension::RATE => "a rate looks like `468/h` or `0.13/s`",
                Dimension::LENGTH => "a length looks like `45m`",
                Dimension::SPEED => "a speed looks like `1.3 m/s`",
                _ => "leave out the unit, or divide by it",
            }),
        })
    }

    /// The number, which must not depend on figures. An unknown one is no mistake.
    pub fn fixed(&mut self, quantity: Quantity, span: Span, what: &str) -> Option<f64> {
        if let Amount::Term(_) = quantity.amount {
            let error = Diagnostic::new(Code::WrongKind, format!("{what} cannot depend on the model's figures"));
            return self.log.report(error.label(span, "").help("use a number or a param"));
        }
        quantity.amount.known()
    }

    /// A number without a unit.
    pub fn plain(&mut self, value: Value, span: Span, what: &str) -> Option<f64> {
        let quantity = self.as_quantity(value.clone(), span, what)?;
        if quantity.dimension != Dimension::NONE {
            return self.log.report(
                self.wrong_kind(&value, span, what, "a plain number").help("leave out the unit, or divide by it"),
            );
        }
        self.fixed(quantity, span, what)
    }

    pub fn out_of_range<T>(
        &mut self,
        span: Span,
        what: &str,
        rule: &str,
        value: impl ToString,
        help: &str,
    ) -> Option<T> {
        let value = value.to_string();
        let error = Diagnostic::new(Code::OutOfRange, format!("{what} must be {rule}, not {value}"));
        self.log.report(error.label(span, format!("this is {value}")).help(help))
    }

    pub fn whole(&mut self, expression: &'a Expr, what: &str) -> Option<i64> {
        let value = self.evaluate(expression)?;
        self.as_whole(value, expression.span, what)
    }

    pub fn as_whole(&mut self, value: Value, span: Span, what: &str) -> Option<i64> {
        let number = self.plain(value, span, what)?;
        if (number - number.round()).abs() > 1e-9 {
            let shown = wording::number(number);
            let error = Diagnostic::new(Code::OutOfRange, format!("{what} must be a whole number, not {shown}"))
                .label(span, format!("this is {shown}"))
                .help("round it with `ceil`, `floor` or `round`");
            return self.log.report(Diagnostic { needs_whole_number: true, ..error });
        }
        // Far past every limit, and safe to add and subtract.
        Some(number.round().clamp(-1e18, 1e18) as i64)
    }

    /// A whole number from `least` to the limit on counts.
    pub fn as_count(&mut self, value: Value, least: i64, span: Span, what: &str) -> Option<usize> {
        let count = self.as_whole(value.clone(), span, what)?;
        if count < least {
            return self.out_of_range(
                span,
                what,
                &format!("at least {least}"),
                count,
                "check the numbers that go into it",
            );
        }
        if count as usize > limits::COUNT {
            let message = format!("{what} is {value}, past the limit of {}", wording::grouped(limits::COUNT));
            let help = "a pool without a limit has `size unlimited`, and a node without one is a `delay`";
            return self.log.report(Diagnostic::new(Code::Limit, message).label(span, "").help(help));
        }
        Some(count as usize)
    }

    /// A time, a rate or a speed factor above zero.
    pub fn positive(&mut self, quantity: Quantity, span: Span, what: &str) -> Option<f64> {
        match self.fixed(quantity, span, what)? {
            value if WORKABLE.contains(&value) => Some(value),
            value if value > 0.0 => {
                self.out_of_range(span, what, "between 1e-100 and 1e100", quantity, "check its unit")
            }
            0.0 if quantity.dimension == Dimension::TIME => self.out_of_range(
                span,
                what,
                "above zero",
                quantity,
                "a routing point that takes no time is a `junction`",
            ),
            _ => self.out_of_range(span, what, "above zero", quantity, "check the numbers that go into it"),
        }
    }

    /// As [`Self::positive`], but 0 will do too.
    pub fn not_negative(&mut self, quantity: Quantity, span: Span, what: &str) -> Option<f64> {
        match self.fixed(quantity, span, what)? {
            0.0 => Some(0.0),
            value if value > 0.0 => self.positive(quantity, span, what),
            _ => self.out_of_range(span, what, "at least zero", quantity, "check the numbers that go into it"),
        }
    }

    /// An entry of `speedup`.
    pub fn as_speed(&mut self, value: Value, at: &Expr) -> Option<f64> {
        let quantity = self.as_dimension(value, Dimension::NONE, at, "a speed of `speedup`")?;
        self.positive(quantity, at.span, "a speed of `speedup`")
    }

    pub fn as_probability(&mut self, value: Value, span: Span, what: &str) -> Option<f64> {
        let number = self.plain(value, span, what)?;
        probability(number)
            .or_else(|| self.log.report(improbable(what, &[(span, number)], self.program.sources.text(span))))
    }

    /// The probabilities in a list, which must add up to 1.
    pub fn as_probabilities(&mut self, list: &Value, span: Span, what: &str) -> Option<Vec<f64>> {
        self.log.spend(list.length().unwrap_or(1), span)?;
        let each = format!("each entry of {what}");
        let shares: Vec<f64> =
            list.entries().map(|entry| self.as_probability(entry, span, &each)).collect::<Option<_>>()?;
        let sum: f64 = shares.iter().sum();
        if (sum - 1.0).abs() > 1e-9 {
            let message = format!("the probabilities of {what} add up to {}, not 1", wording::number(sum));
            let error = Diagnostic::new(Code::RowSum, message).label(span, "");
            return self.log.report(error.help("probabilities are never rescaled; correct one of them"));
        }
        Some(shares)
    }

    /// The size of a batch or the parts of a fork: a count, or the probabilities of 1, 2, 3 and so on.
    pub fn as_group(&mut self, value: Value, span: Span, what: &str) -> Option<Count> {
        let largest = match value.length() {
            Some(length) => length,
            None => self.as_whole(value.clone(), span, what)?.max(0) as usize,
        };
        if largest > limits::GROUP {
            let message = format!("{what} is past the limit of {}", wording::grouped(limits::GROUP));
            let error = Diagnostic::new(Code::Limit, message).label(span, format!("this goes up to {largest}"));
            return self.log.report(error.help("count in larger units, such as boxes instead of items"));
        }
        if value.length().is_none() {
            return self.as_count(value, 1, span, what).map(Count::Fixed);
        }
        let mut shares = self.as_probabilities(&value, span, what)?;
        while shares.last() == Some(&0.0) {
            shares.pop();
        }
        let is_certain = shares.iter().filter(|&&share| share > 0.0).count() == 1;
        Some(if is_certain { Count::Fixed(shares.len()) } else { Count::Random(shares.into()) })
    }

    /// A distribution; a plain time stands for the exponential one.
    pub fn as_timing(&mut self, value: Value, at: &Expr, what: &str) -> Option<Arc<(Distribution, Option<Unit>)>> {
        if let Value::Timing(timing) = value {
            return Some(timing);
        }
        let time = self.as_dimension(value, Dimension::TIME, at, what)?;
        Some(Arc::new((Distribution::Exponential { mean: self.positive(time, at.span, what)? }, time.unit)))
    }

    /// The value as its declared type.
    pub fn convert(&mut self, value: Value, ty: &Type, at: &Expr, what: &str) -> Option<Value> {
        if value.varies() {
            return self.lifted(&[value], at.span, &mut |this, values| this.convert(values[0].clone(), ty, at, what));
        }
        match (ty, &value) {
            (Type::Count | Type::Probability, Value::Number(Quantity { amount: Amount::Unknown, .. })) => Some(value),
            (Type::Timing, _) => self.as_timing(value, at, what).map(Value::Timing),
            (Type::Quantity(dimension), _) => self.as_dimension(value, *dimension, at, what).map(Value::Number),
            (Type::Count, _) => self.as_count(value, 0, at.span, what).map(Value::count),
            (Type::Probability, _) => {
                let share = self.as_probability(value.clone(), at.span, what)?;
                self.as_quantity(value, at.span, what).map(|quantity| Value::Number(quantity.with_value(share)))
            }
            (Type::Bool, _) => self.as_truth(value, at.span, what).map(Value::Bool),
            (Type::List(inner), Value::List(_) | Value::Range { .. }) => {
                self.log.spend(4 * value.length()?, at.span)?;
                let place = |index: usize| match &at.kind {
                    ExprKind::List(entries, indices) if indices.is_empty() => entries.get(index).unwrap_or(at),
                    _ => at,
                };
                let what = format!("each entry of {what}");
                let entries =
                    value.entries().enumerate().map(|(index, entry)| self.convert(entry, inner, place(index), &what));
                entries.collect::<Option<_>>().map(Value::List)
            }
            (Type::List(_), _) => {
                self.log.report(self.wrong_kind(&value, at.span, what, "a list").help("write it as `[a, b, …]`"))
            }
        }
    }
}

/// The number if it lies in [0, 1], give or take rounding.
pub fn probability(number: f64) -> Option<f64> {
    (-1e-12..=1.0 + 1e-12).contains(&number).then(|| number.clamp(0.0, 1.0))
}

/// The error for numbers outside [0, 1], the first of which is `written` so.
pub fn improbable(what: &str, numbers: &[(Span, f64)], written: &str) -> Diagnostic {
    let first = wording::number(numbers[0].1);
    let mut error = Diagnostic::new(Code::Probability, format!("{what} must lie between 0 and 1, not {first}"));
    let percentages = numbers.iter().all(|&(_, number)| (2.0..=100.0).contains(&number));
    for &(span, number) in numbers {
        error = error.label(span, format!("this is {}", wording::number(number)));
        if percentages && written.parse::<f64>().is_ok() {
            error = error.fix(span, format!("{}%", wording::number(number)));
        }
    }
    error.help(match percentages {
        true => format!("for a percentage, write `{first}%`"),
        false => "write a share as `0.2`, `20%` or `1/5`".into(),
    })
}

/// The slip that would explain a literal of the wrong dimension, and the text that was probably meant.
fn meant(quantity: Quantity, wanted: Dimension, at: &Expr) -> Option<(&'static str, String)> {
    const METRES: &str = "`m` is metres";
    match (&at.kind, wanted) {
        (ExprKind::Number(number, Some(unit)), Dimension::TIME) if *unit == Unit::of(BaseUnit::Metre) => {
            Some((METRES, format!("{number}min")))
        }
        (ExprKind::Number(number, Some(unit)), Dimension::RATE) if *unit == Unit::per(BaseUnit::Metre) => {
            Some((METRES, format!("{number}/min")))
        }
        (ExprKind::Number(number, None), Dimension::LENGTH | Dimension::SPEED) => {
            Some(("it needs a unit", format!("{number} {}", wanted.symbol())))
        }
        (ExprKind::Chain(first, rest), Dimension::TIME) if quantity.dimension == Dimension::RATE => {
            match (&first.kind, &rest[..]) {
                (
                    ExprKind::Number(above, None),
                    [(Operator::Divide, Expr { kind: ExprKind::Number(below, Some(unit)), .. })],
                ) => Some((
                    "a unit belongs to the number just before it",
                    format!("{}{unit}", wording::number(above / below)),
                )),
                _ => None,
            }
        }
        _ => None,
    }
}
