//! Interval arithmetic on terms: the range of a cost or a requirement, given the range of each figure in it.
//!
//! The result always holds the true range. It is wider where one figure enters a formula twice.

use crate::ir::{FigureKey, Operation, Term};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    const EITHER: Self = Self { low: 0.0, high: 1.0 };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// All that a figure can be.
    pub fn natural(key: FigureKey) -> Self {
        Self { low: 0.0, high: if key.path.is_share() { 1.0 } else { f64::INFINITY } }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The part of it within `outer`.
    pub fn within(self, outer: Self) -> Self {
        Self { low: self.low.clamp(outer.low, outer.high), high: self.high.clamp(outer.low, outer.high) }
    }

    pub fn times(self, other: Self) -> Self {
        // An end at infinity is never reached, so 0 times it is 0.
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        self.corners(other, product)
    }

    /// The hull of a function's values at the four pairs of ends.
    fn corners(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let values = [self.low, self.high].map(|a| [other.low, other.high].map(|b| function(a, b)));
        let corner = |value: &f64| if value.is_nan() { Self::ANY } else { Self::point(*value) };
        values.as_flattened().iter().map(corner).reduce(Self::hull).unwrap_or(Self::ANY)
    }

    fn inverse(self) -> Self {
        match (self.low >= 0.0, self.high < 0.0) {
            (true, _) => Self { low: 1.0 / self.high.abs(), high: 1.0 / self.low.abs() },
            (_, true) => Self { low: 1.0 / self.high, high: 1.0 / self.low },
            _ => Self::ANY,
        }
    }

    /// As a condition: `None` if it may be true or false.
    fn truth(self) -> Option<bool> {
        if self.low > 0.0 || self.high < 0.0 { Some(true) } else { (self.low == self.high).then_some(false) }
    }

    fn of_truth(truth: Option<bool>) -> Self {
        truth.map_or(Self::EITHER, |truth| Self::point(f64::from(truth)))
    }
}

/// The range of every term.
pub fn terms(terms: &[Term], figure: impl Fn(FigureKey) -> Interval) -> Vec<Interval> {
    let mut ranges: Vec<Interval> = Vec::with_capacity(terms.len());
    for term in terms {
        let range = match term {
            Term::Constant(value) => Interval::point(*value),
            Term::Figure(key) => figure(*key),
            Term::Apply(operation, arguments) => {
                apply(*operation, &arguments.iter().map(|&argument| ranges[argument]).collect::<Vec<_>>())
            }
        };
        ranges.push(if range.low <= range.high { range } else { Interval::ANY });
    }
    ranges
}

/// Whether a comparison can hold anywhere in two ranges.
pub fn may_hold(left: Interval, comparison: Operation, right: Interval) -> bool {
    apply(comparison, &[left, right]).truth() != Some(false)
}

fn apply(operation: Operation, arguments: &[Interval]) -> Interval {
    use Operation as O;
    let (a, b) = (arguments[0], arguments.get(1).copied().unwrap_or(Interval::point(0.0)));
    // Far past any figure, and still safe for the tolerance of a comparison.
    let finite = |value: f64| value.clamp(-1e300, 1e300);
    let at = |end: fn(&Interval) -> f64| operation.apply(&arguments.iter().map(end).collect::<Vec<_>>());
    let rising = || Interval { low: at(|range| range.low), high: at(|range| range.high) };
    match operation {
        O::Add | O::Min | O::Max | O::Worst | O::Least | O::Exp | O::Floor | O::Ceil | O::Round => rising(),
        O::Sqrt | O::Ln => Interval { low: operation.apply(&[a.low.max(0.0)]), high: operation.apply(&[a.high]) },
        O::Subtract => Interval { low: a.low - b.high, high: a.high - b.low },
        O::Negate => Interval { low: -a.high, high: -a.low },
        O::Multiply => a.times(b),
        O::Divide => a.times(b.inverse()),
        O::Power if a.low >= 0.0 || a.low == a.high && b.low == b.high => a.corners(b, f64::powf),
        O::Power if b == Interval::point(2.0) => apply(O::Power, &[apply(O::Abs, &[a]), b]),
        O::Power => Interval::ANY,
        O::Abs => Interval { low: a.low.max(-a.high).max(0.0), high: a.high.max(-a.low) },
        O::Less | O::LessOrEqual | O::Greater | O::GreaterOrEqual => {
            a.corners(b, |a, b| operation.apply(&[finite(a), finite(b)]))
        }
        O::Equal | O::NotEqual if a.low == a.high && b.low == b.high => rising(),
        O::Equal | O::NotEqual => {
            let are_apart = !may_hold(a, O::LessOrEqual, b) || !may_hold(b, O::LessOrEqual, a);
            Interval::of_truth(are_apart.then_some(operation == O::NotEqual))
        }
        O::And | O::Or => {
            let settling = operation == O::Or;
            let truths = [a.truth(), b.truth()];
            let both = truths.iter().all(Option::is_some).then_some(!settling);
            Interval::of_truth(if truths.contains(&Some(settling)) { Some(settling) } else { both })
        }
        O::Not => Interval::of_truth(a.truth().map(|truth| !truth)),
        O::If => a.truth().map_or(b.hull(arguments[2]), |truth| if truth { b } else { arguments[2] }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_holds_every_value_that_its_arguments_can_give() {
        use Operation::*;
        let ends = [-2.5, -1.0, 0.0, 0.5, 1.0, 2.0, 7.0];
        let pairs = ends.iter().flat_map(|&low| ends.iter().map(move |&high| Interval { low, high }));
        let ranges: Vec<_> = pairs.filter(|range| range.low <= range.high).collect();
        let inside = |range: Interval| [0.0, 0.3, 0.5, 1.0].map(|share| range.low + share * (range.high - range.low));
        let binary = [
            Add,
            Subtract,
            Multiply,
            Divide,
            Power,
            Less,
            LessOrEqual,
            Greater,
            GreaterOrEqual,
            Equal,
            NotEqual,
            And,
            Or,
            Min,
            Max,
        ];
        let unary = [Negate, Not, Abs, Sqrt, Exp, Ln, Floor, Ceil, Round];
        let operations =
            binary.map(|operation| (operation, 2)).into_iter().chain(unary.map(|operation| (operation, 1)));
        for (operation, count) in operations.chain([(If, 3)]) {
            for (&a, &b) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b))) {
                let range = apply(operation, &[a, b, Interval::point(9.0)][..count]);
                for (x, y) in inside(a).into_iter().flat_map(|x| inside(b).map(|y| (x, y))) {
                    let value = operation.apply(&[x, y, 9.0][..count]);
                    let holds = range.low - 1e-9 <= value && value <= range.high + 1e-9;
                    assert!(holds || !value.is_finite(), "{operation:?} of {x} in {a:?} and {y} in {b:?}: {range:?}");
                }
            }
        }
    }

    #[test]
    fn an_endless_range_still_bounds_a_cost() {
        let wait = Interval { low: 3.0, high: f64::INFINITY };
        assert_eq!(apply(Operation::Add, &[Interval::point(10.0), wait.times(Interval::point(2.0))]).low, 16.0);
        assert!(!may_hold(wait, Operation::LessOrEqual, Interval::point(2.0)));
        assert!(may_hold(wait, Operation::Greater, Interval::point(1e9)));
    }
}
