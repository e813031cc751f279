//! The options that nodes, pools and arrivals have in common: times above all.

use std::sync::Arc;

use super::expander::Expander;
use crate::ir::Distribution;
use crate::lower::evaluate::{Classed, Evaluator, Timed};
use crate::lower::quantity::Quantity;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{Clause, Expr, ExprKind, Keyword};
use crate::syntax::{BaseUnit, Dimension, Unit};

/// `mean`, `rate` or `dist` with its value, and the `cv` beside it.
pub struct TimingOptions<'a> {
    pub clause: &'a Clause,
    pub at: &'a Expr,
    pub value: Value,
    /// `None` after a mistake in it.
    pub cv: Option<(Value, Span)>,
}

pub struct WrittenTiming {
    pub distribution: Distribution,
    /// The inverse of its mean; to the digit, if it was written as a rate.
    pub rate: f64,
    pub unit: Option<Unit>,
}

impl TimingOptions<'_> {
    /// The distribution for one value of the main option.
    pub fn timing(&self, values: &mut Evaluator, value: Value, cv: f64) -> Option<WrittenTiming> {
        let (at, what) = (self.at, format!("`{}`", self.clause.word.text));
        if self.clause.keyword == Keyword::Dist {
            let (distribution, unit) = Arc::unwrap_or_clone(values.as_timing(value, at, &what)?);
            return Some(WrittenTiming { rate: 1.0 / distribution.mean(), distribution, unit });
        }
        let is_rate = self.clause.keyword == Keyword::Rate;
        let is_bare = matches!(value, Value::Number(Quantity { bare: true, .. }));
        let quantity =
            values.as_dimension(value, if is_rate { Dimension::RATE } else { Dimension::TIME }, at, &what)?;
        let number = values.positive(quantity, at.span, if is_rate { "a rate" } else { "a mean time" })?;
        let (mean, rate) = if is_rate { (1.0 / number, number) } else { (number, 1.0 / number) };
        let unit = quantity.unit.or((!is_bare).then_some(Unit::of(BaseUnit::Second)));
        Some(WrittenTiming { distribution: Distribution::with_cv(mean, cv), rate, unit })
    }
}

impl<'a> Expander<'a, '_> {
    /// The one option among `keywords`, if there is one. `None` if there are more.
    pub fn at_most_one(&mut self, options: &'a [Clause], keywords: &[Keyword]) -> Option<Option<&'a Clause>> {
        let mut found = options.iter().filter(|option| keywords.contains(&option.keyword));
        let (first, second) = (found.next(), found.next());
        let Some((first, second)) = first.zip(second).map(|(a, b)| (&a.word, &b.word)) else { return Some(first) };
        let message = match first.text == second.text {
            true => format!("`{}` is given twice", first.text),
            false => format!("`{}` and `{}` exclude each other", first.text, second.text),
        };
        let error = Diagnostic::new(Code::Options, message).label(second.span, "").label(first.span, "");
        self.report(error.help("keep one of them"))
    }

    /// What `convert` makes of the value of an option, if that is given. `None` after a mistake.
    pub fn optional<T>(
        &mut self,
        options: &'a [Clause],
        keyword: Keyword,
        convert: impl FnOnce(&mut Evaluator<'a>, Value, &'a Expr) -> Option<T>,
    ) -> Option<Option<T>> {
        let Some(at) = self.at_most_one(options, &[keyword])?.and_then(|option| option.value.as_ref()) else {
            return Some(None);
        };
        let value = self.values.evaluate(at)?;
        convert(self.values, value, at).map(Some)
    }

    pub fn patience(&mut self, options: &'a [Clause]) -> Option<Option<Classed<Distribution>>> {
        self.optional(options, Keyword::Patience, |values, value, at| {
            values.per_class(&[value], at.span, |values, own| {
                Some(values.as_timing(own[0].clone(), at, "`patience`")?.0.clone())
            })
        })
    }

    /// A number of servers or resources. In a schedule it may be 0, but not throughout.
    pub fn headcount(&mut self, value: Value, span: Span, what: &str) -> Option<Timed<usize>> {
        let counts = self.values.per_step(value, span, |values, value, in_schedule| {
            values.as_count(value, i64::from(!in_schedule), span, what)
        })?;
        if counts.values().iter().all(|&count| count == 0) {
            return self.values.out_of_range(
                span,
                what,
                "above 0 in some step",
                "0 throughout",
                "nobody would ever be served",
            );
        }
        Some(counts)
    }

    pub fn timing_options(&mut self, options: &'a [Clause], owner: &str, span: Span) -> Option<TimingOptions<'a>> {
        let main = self.at_most_one(options, &[Keyword::Mean, Keyword::Rate, Keyword::Dist]);
        let cv = self.at_most_one(options, &[Keyword::Cv]);
        let Some(clause @ Clause { value: Some(at), .. }) = main? else {
            let error = Diagnostic::new(Code::Options, format!("no time is given for {owner}")).label(span, "");
            return self.report(error.help("add `mean 10s`, `rate 6/min` or `dist …`"));
        };
        let value = self.values.evaluate(at);
        let cv = match cv? {
            Some(cv) if clause.keyword == Keyword::Dist => {
                let error = Diagnostic::new(Code::Options, "`cv` does not go with `dist`").label(cv.word.span, "");
                return self.report(error.help("a distribution has its own spread; use `cv` with `mean` or `rate`"));
            }
            Some(Clause { value: Some(spread), .. }) => self.cv(spread),
            Some(_) | None => Some((Value::count(1), at.span)),
        };
        let value = value?;
        self.check_keyword(clause, &value, at)?;
        Some(TimingOptions { clause, at, value, cv })
    }

    /// The value of `cv`, if it is right for every class.
    fn cv(&mut self, at: &'a Expr) -> Option<(Value, Span)> {
        let value = self.values.evaluate(at)?;
        self.values
            .per_class(std::slice::from_ref(&value), at.span, |values, own| values.as_cv(own[0].clone(), at.span))?;
        Some((value, at.span))
    }

    /// Catches a value that belongs after another keyword, such as `rate 10s`.
    fn check_keyword(&mut self, Clause { keyword, word, .. }: &Clause, value: &Value, at: &Expr) -> Option<()> {
        let value = value.sample();
        // `mean 1/2 h` is a slip in the value, which has a hint of its own.
        let is_fraction = matches!(&at.kind, ExprKind::Chain(first, rest) if matches!(first.kind, ExprKind::Number(_, None))
            && matches!(rest[..], [(_, Expr { kind: ExprKind::Number(..), .. })]));
        let (meant, wanted) = match (keyword, value) {
            (Keyword::Rate, Value::Number(Quantity { dimension: Dimension::TIME, .. })) => ("mean", "a rate"),
            (Keyword::Mean, Value::Number(Quantity { dimension: Dimension::RATE, .. })) if !is_fraction => {
                ("rate", "a time")
            }
            (Keyword::Rate, Value::Timing(_)) => ("dist", "a rate"),
            (Keyword::Mean, Value::Timing(_)) => ("dist", "a time"),
            _ => return Some(()),
        };
        let message = format!("`{}` needs {wanted}, but {} is {}", word.text, self.quote(at.span), value.kind());
        let error = Diagnostic::new(Code::WrongKind, message).label(at.span, format!("this is {}", value.kind()));
        self.report(error.help(format!("write `{meant}` instead of `{}`", word.text)).fix(word.span, meant))
    }
}
