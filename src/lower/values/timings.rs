//! The functions that give a distribution.

use std::sync::Arc;

use super::{Amount, Quantity, Value};
use crate::ir::{Combination, Distribution};
use crate::lower::lowering::Lowering;
use crate::source::{Span, wording};
use crate::syntax::ast::Expr;
use crate::syntax::{Dimension, Unit};

/// Past this the mean rests on times so rare that no simulation would meet them.
const LARGEST_CV: f64 = 1000.0;

impl<'a> Lowering<'a> {
    /// `given` follows the function's parameters, and holds all that may not be left out.
    pub fn timing(&mut self, function: &str, given: &[Option<&'a Expr>], span: Span) -> Option<Value> {
        let mut unit = None;
        let mut mean = |this: &mut Self, index: usize| {
            let time = this.measured(given[index]?, Dimension::TIME, "a mean")?;
            unit = unit.or(time.unit);
            this.positive(time, given[index]?.span, "a mean")
        };
        let timing = match function {
            "exponential" => Distribution::Exponential { mean: mean(self, 0)? },
            "deterministic" => Distribution::Deterministic { mean: mean(self, 0)? },
            "gamma" | "lognormal" => match (mean(self, 0), self.cv(given[1]?)) {
                (Some(mean), Some(cv)) if function == "lognormal" && cv > 0.0 => Distribution::Lognormal { mean, cv },
                (mean, cv) => Distribution::with_cv(mean?, cv?),
            },
            "erlang" => {
                let (mean, phases) = (mean(self, 0), self.evaluate(given[1]?));
                Distribution::Erlang { phases: self.as_count(phases?, 1, given[1]?.span, "`phases`")?, mean: mean? }
            }
            "hyperexponential" => {
                let (p, mean1, mean2) = (self.chance(given[0]?), mean(self, 1), mean(self, 2));
                Distribution::Hyperexponential { p: p?, mean1: mean1?, mean2: mean2? }
            }
            "coxian" => {
                let (mean1, mean2, p) = (mean(self, 0), mean(self, 1), self.chance(given[2]?));
                Distribution::Coxian { mean1: mean1?, mean2: mean2?, p: p? }
            }
            "empirical" => return self.empirical(given[0]?, given[1], given[2]),
            _ => return self.bounded(given, span),
        };
        Some(Value::Timing(Arc::new((timing, unit))))
    }

    fn chance(&mut self, expression: &'a Expr) -> Option<f64> {
        let value = self.evaluate(expression)?;
        self.as_probability(value, expression.span, "`p`")
    }

    pub fn cv(&mut self, expression: &'a Expr) -> Option<f64> {
        let value = self.evaluate(expression)?;
        match self.plain(value, expression.span, "`cv`")? {
            // So small a spread cannot be told from none, and its gamma shape would overflow.
            cv if (0.0..1e-12).contains(&cv) => Some(0.0),
            cv if (0.0..=LARGEST_CV).contains(&cv) => Some(cv),
            cv => {
                let help = "`cv` is the standard deviation over the mean: 0 is constant, 1 as variable as exponential";
                self.out_of_range(expression.span, "`cv`", "between 0 and 1000", wording::number(cv), help)
            }
        }
    }

    /// `uniform` and `triangular`, whose times rise from 0 or more.
    fn bounded(&mut self, given: &[Option<&'a Expr>], span: Span) -> Option<Value> {
        let bounds: Vec<_> =
            given.iter().map(|at| Some((self.measured((*at)?, Dimension::TIME, "a bound")?, (*at)?.span))).collect();
        let bounds: Vec<_> = bounds.into_iter().collect::<Option<_>>()?;
        let mut times = Vec::new();
        let mut floor = bounds[0].0.with_value(0.0);
        for &(bound, at) in &bounds {
            let time = self.fixed(bound, at, "a bound")?;
            if Some(time) < floor.amount.known() {
                return self.out_of_range(
                    at,
                    "this time",
                    &format!("at least {floor}"),
                    bound,
                    "the times go from the shortest to the longest",
                );
            }
            floor = bound;
            times.push(time);
        }
        let (low, high) = (times[0], self.positive(floor, span, "the longest time")?);
        let timing = match times[..] {
            _ if low == high => Distribution::Deterministic { mean: low },
            [_, mode, _] => Distribution::Triangular { low, mode, high },
            _ => Distribution::Uniform { low, high },
        };
        Some(Value::Timing(Arc::new((timing, floor.unit))))
    }
}

/// A timing as it could be written in a model.
pub fn written(timing: &Distribution, unit: Option<Unit>) -> String {
    let time = |seconds: f64| Quantity { unit, ..Quantity::of(Amount::Known(seconds), Dimension::TIME) };
    let plain = wording::number;
    match *timing {
        Distribution::Exponential { mean } => time(mean).to_string(),
        Distribution::Deterministic { mean } => format!("deterministic({})", time(mean)),
        Distribution::Gamma { mean, cv } => format!("gamma(mean: {}, cv: {})", time(mean), plain(cv)),
        Distribution::Erlang { mean, phases } => format!("erlang(mean: {}, phases: {phases})", time(mean)),
        Distribution::Lognormal { mean, cv } => format!("lognormal(mean: {}, cv: {})", time(mean), plain(cv)),
        Distribution::Uniform { low, high } => format!("uniform({}, {})", time(low), time(high)),
        Distribution::Triangular { low, mode, high } => {
            format!("triangular({}, {}, {})", time(low), time(mode), time(high))
        }
        Distribution::Hyperexponential { p, mean1, mean2 } => {
            format!("hyperexponential(p: {}, mean1: {}, mean2: {})", plain(p), time(mean1), time(mean2))
        }
        Distribution::Coxian { mean1, mean2, p } => {
            format!("coxian(mean1: {}, mean2: {}, p: {})", time(mean1), time(mean2), plain(p))
        }
        Distribution::Empirical { mean, ref values, .. } => {
            format!("empirical({} times of mean {})", values.len(), time(mean))
        }
        Distribution::Normal { location, sd } => format!("normal(mean: {}, sd: {})", time(location), time(sd)),
        Distribution::Weibull { .. } => {
            format!("weibull(mean: {}, cv: {})", time(timing.mean()), plain(timing.scv().sqrt()))
        }
        Distribution::Pareto { shape, .. } => format!("pareto(mean: {}, shape: {})", time(timing.mean()), plain(shape)),
        Distribution::Discrete { ref values, ref probabilities } => {
            let values: Vec<_> = values.iter().map(|&value| time(value).to_string()).collect();
            let probabilities: Vec<_> = probabilities.iter().map(|&probability| plain(probability)).collect();
            format!("discrete([{}], [{}])", values.join(", "), probabilities.join(", "))
        }
        Distribution::Combined { combination, ref parts, .. } => {
            let part = |part: &Distribution| match *part {
                Distribution::Exponential { mean } => format!("exponential({})", time(mean)),
                _ => written(part, unit),
            };
            let parts: Vec<_> = parts.iter().map(part).collect();
            match combination {
                Combination::Sum => parts.join(" + "),
                Combination::Min => format!("min({})", parts.join(", ")),
                Combination::Max => format!("max({})", parts.join(", ")),
            }
        }
    }
}
