//! Arithmetic on distributions: shifts, stretches, sums and extremes of independent draws.

use super::evaluator::{Evaluator, Figures};
use crate::ir::{Combination, Distribution, Operation};
use crate::lower::quantity::Quantity;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::Dimension;

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    /// An operator with a distribution on at least one side.
    pub fn on_random_times(
        &mut self,
        operation: Operation,
        left: (Value, Span),
        right: (Value, Span),
    ) -> Option<Value> {
        let span = left.1.to(right.1);
        let (timing, factor) = match (operation, &left.0, &right.0) {
            (Operation::Add, ..) => return self.combined(operation, vec![left, right], span),
            (Operation::Multiply | Operation::Divide, Value::Timing(timing), Value::Number(_)) => (timing, &right),
            (Operation::Multiply, Value::Number(_), Value::Timing(timing)) => (timing, &left),
            _ => {
                let (value, at) = if matches!(left.0, Value::Timing(_)) { &left } else { &right };
                let help =
                    "a distribution can be added to, multiplied or divided by a number, or passed to `min` and `max`";
                return self.log.report(self.wrong_kind(value, *at, "this operator", "a number").help(help));
            }
        };
        let what = "a factor of a distribution";
        let number = self.plain(factor.0.clone(), factor.1, what)?;
        let number = self.positive(Quantity::bare(number), factor.1, what)?;
        let (distribution, unit) = &**timing;
        let mean =
            if operation == Operation::Divide { distribution.mean() / number } else { distribution.mean() * number };
        self.positive(Quantity::time(mean, *unit), span, "a mean")?;
        self.log.spend(distribution.size(), span)?;
        Some(Value::timing(distribution.with_mean(mean), *unit))
    }

    /// The sum, the least or the greatest of independent draws. A plain time among them is a constant.
    pub fn combined(&mut self, operation: Operation, operands: Vec<(Value, Span)>, span: Span) -> Option<Value> {
        let combination = match operation {
            Operation::Min => Combination::Min,
            Operation::Max => Combination::Max,
            _ => Combination::Sum,
        };
        let (mut parts, mut unit) = (Vec::new(), None);
        for (value, at) in operands {
            let (part, own_unit) = match &value {
                Value::Timing(timing) => (timing.0.clone(), timing.1),
                _ => {
                    let what = "what is combined with a distribution";
                    let quantity = self.as_quantity(value.clone(), at, what)?;
                    let Some(time) = self.adopt(quantity, Dimension::TIME, at) else {
                        return self.log.report(
                            self.wrong_kind(&value, at, what, "a time").help("a time looks like `12s` or `1.5min`"),
                        );
                    };
                    (Distribution::Deterministic { mean: self.not_negative(time, at, what)? }, time.unit)
                }
            };
            unit = unit.or(own_unit);
            parts.push(part);
        }
        if parts.iter().map(Distribution::draws).sum::<usize>() > limits::DRAWS {
            let message = format!("this time is made of more draws than the limit of {}", limits::DRAWS);
            let error = Diagnostic::new(Code::Limit, message).label(span, "");
            return self.log.report(error.help("use one distribution with the same mean and spread, such as `gamma`"));
        }
        self.log.spend(Distribution::cost_of_combining(combination, &parts), span)?;
        let distribution = Distribution::combined(combination, parts);
        self.positive(Quantity::time(distribution.mean(), unit), span, "a mean")?;
        Some(Value::timing(distribution, unit))
    }
}
