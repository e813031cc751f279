//! The functions that give a distribution from numbers.

use super::evaluator::{Evaluator, Figures};
use crate::ir::Distribution;
use crate::lower::functions::Family;
use crate::lower::quantity::Quantity;
use crate::lower::value::Value;
use crate::source::{Code, Diagnostic, Span, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::Expr;

/// Past this the mean rests on times so rare that no simulation would meet them.
const LARGEST_CV: f64 = 1000.0;
/// So small a spread cannot be told from none, and its gamma shape would overflow.
const SMALLEST_CV: f64 = 1e-12;

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    /// `values` are those of the expressions `given`, which follow the function's parameters.
    pub fn distribution(&mut self, family: Family, values: &[Value], given: &[&Expr], span: Span) -> Option<Value> {
        let mut unit = None;
        let mut mean = |this: &mut Self, index: usize| {
            let time = this.as_dimension(values[index].clone(), Dimension::TIME, given[index], "a mean")?;
            unit = unit.or(time.unit);
            this.positive(time, given[index].span, "a mean")
        };
        let cv = |this: &mut Self| this.as_cv(values[1].clone(), given[1].span);
        let p = |this: &mut Self, index: usize| this.as_probability(values[index].clone(), given[index].span, "`p`");
        // Every argument is checked before the first mistake ends the call.
        let distribution = match family {
            Family::Exponential => Distribution::Exponential { mean: mean(self, 0)? },
            Family::Deterministic => Distribution::Deterministic { mean: mean(self, 0)? },
            Family::Gamma | Family::Lognormal | Family::Weibull => match (family, mean(self, 0).zip(cv(self))?) {
                (Family::Lognormal, (mean, cv)) if cv > 0.0 => Distribution::Lognormal { mean, cv },
                (Family::Weibull, (mean, cv)) => Distribution::weibull(mean, cv),
                (_, (mean, cv)) => Distribution::with_cv(mean, cv),
            },
            Family::Erlang => {
                let (mean, phases) = (mean(self, 0), self.as_count(values[1].clone(), 1, given[1].span, "`phases`"));
                Distribution::Erlang { mean: mean?, phases: phases? }
            }
            Family::Hyperexponential => {
                let (p, mean1, mean2) = (p(self, 0), mean(self, 1), mean(self, 2));
                Distribution::Hyperexponential { p: p?, mean1: mean1?, mean2: mean2? }
            }
            Family::Coxian => {
                let (mean1, mean2, p) = (mean(self, 0), mean(self, 1), p(self, 2));
                Distribution::Coxian { mean1: mean1?, mean2: mean2?, p: p? }
            }
            Family::Normal => {
                let (location, sd) =
                    (mean(self, 0), self.as_dimension(values[1].clone(), Dimension::TIME, given[1], "`sd`"));
                self.normal(Quantity::time(location?, unit), (sd?, given[1].span), span)?
            }
            Family::Pareto => {
                let (mean, shape) = (mean(self, 0), self.plain(values[1].clone(), given[1].span, "`shape`")?);
                if shape <= 1.0 + 1e-9 {
                    let help = "at 1 or less there is no mean, and at 2 or less no variance";
                    return self.out_of_range(given[1].span, "`shape`", "above 1", wording::number(shape), help);
                }
                Distribution::Pareto { scale: mean? * (1.0 - 1.0 / shape), shape }
            }
            Family::Uniform | Family::Triangular => return self.bounded(values, given, span),
            Family::Discrete => return self.discrete(values, given, span),
        };
        Some(Value::timing(distribution, unit))
    }

    pub fn as_cv(&mut self, value: Value, span: Span) -> Option<f64> {
        match self.plain(value, span, "`cv`")? {
            cv if (0.0..SMALLEST_CV).contains(&cv) => Some(0.0),
            cv if (0.0..=LARGEST_CV).contains(&cv) => Some(cv),
            cv => {
                let help = "`cv` is the standard deviation over the mean: 0 is constant, 1 as variable as exponential";
                self.out_of_range(span, "`cv`", "between 0 and 1000", wording::number(cv), help)
            }
        }
    }

    fn normal(&mut self, mean: Quantity, (spread, at): (Quantity, Span), span: Span) -> Option<Distribution> {
        let (location, sd) = (mean.amount.known()?, self.fixed(spread, at, "`sd`")?);
        if !(0.0..=LARGEST_CV * location).contains(&sd) {
            let help = "`sd` is the standard deviation, a time";
            return self.out_of_range(at, "`sd`", "between 0 and 1000 times the mean", spread, help);
        }
        if sd < SMALLEST_CV * location {
            return Some(Distribution::Deterministic { mean: location });
        }
        let normal = Distribution::Normal { location, sd };
        let rise = normal.mean() / location - 1.0;
        if rise > 0.01 {
            let message =
                format!("this time's mean is {:.1}% above {mean}, because negative draws are repeated", 100.0 * rise);
            let help =
                format!("to keep the mean, write `lognormal(mean: {mean}, cv: {:.2})`, or use `gamma`", sd / location);
            self.log.note(Diagnostic::new(Code::Truncated, message).label(span, "").help(help));
        }
        Some(normal)
    }

    /// `uniform` and `triangular`, whose times rise from 0 or more.
    fn bounded(&mut self, values: &[Value], given: &[&Expr], span: Span) -> Option<Value> {
        let bound = |(value, at): (&Value, &&Expr)| {
            Some((self.as_dimension(value.clone(), Dimension::TIME, at, "a bound")?, at.span))
        };
        let bounds: Vec<_> = values.iter().zip(given).map(bound).collect();
        let bounds: Vec<_> = bounds.into_iter().collect::<Option<_>>()?;
        let mut times = Vec::new();
        let mut floor = bounds[0].0.with_value(0.0);
        for &(bound, at) in &bounds {
            let time = self.fixed(bound, at, "a bound")?;
            if Some(time) < floor.amount.known() {
                let help = "the times go from the shortest to the longest";
                return self.out_of_range(at, "this time", &format!("at least {floor}"), bound, help);
            }
            floor = bound;
            times.push(time);
        }
        let (low, high) = (times[0], self.positive(floor, span, "the longest time")?);
        let distribution = match times[..] {
            _ if low == high => Distribution::Deterministic { mean: low },
            [_, mode, _] => Distribution::Triangular { low, mode, high },
            _ => Distribution::Uniform { low, high },
        };
        Some(Value::timing(distribution, floor.unit))
    }

    fn discrete(&mut self, lists: &[Value], given: &[&Expr], span: Span) -> Option<Value> {
        if lists[0].length().is_none_or(|length| length == 0) || lists[0].length() != lists[1].length() {
            let error = Diagnostic::new(
                Code::WrongKind,
                "`discrete` needs a list of times, and a list of as many probabilities",
            );
            return self.log.report(error.label(span, "").help("write it as `discrete([2min, 5min], [70%, 30%])`"));
        }
        let probabilities = self.as_probabilities(&lists[1], given[1].span, "`discrete`");
        let mut unit = None;
        let time = |entry| {
            let time = self.as_dimension(entry, Dimension::TIME, given[0], "each time of `discrete`")?;
            unit = unit.or(time.unit);
            self.not_negative(time, given[0].span, "each time of `discrete`")
        };
        let values = lists[0].entries().map(time).collect::<Option<_>>()?;
        let distribution = Distribution::Discrete { values, probabilities: probabilities?.into() };
        self.positive(Quantity::time(distribution.mean(), unit), span, "the mean of the times")?;
        Some(Value::timing(distribution, unit))
    }
}
