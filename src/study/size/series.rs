//! What the designs that were evaluated say about one figure at the designs between and beyond them.
//!
//! The one assumption of the search is made here: a figure moves one way between two evaluated designs, and
//! goes on that way beyond the last, unless the closed form or the evaluations themselves show a turn nearby.
//! A dip that neither shows is missed.

use super::interval::Interval;

/// A closed form has turned once it has gone back by this share of its value.
const TURN: f64 = 0.01;
/// Two exact values differ once they are this share apart.
const ROUNDING: f64 = 1e-5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trend {
    Rising,
    Falling,
}

/// How the closed form has a figure move along a line.
#[derive(Debug, Clone)]
pub struct Shape {
    first: Trend,
    /// The positions at which it turns, ascending.
    turns: Vec<usize>,
}

impl Trend {
    fn reversed(self) -> Self {
        if self == Self::Rising { Self::Falling } else { Self::Rising }
    }

    /// The way from one range to another, if they are apart.
    fn between(from: Interval, to: Interval) -> Option<Self> {
        let is_below = |a: Interval, b: Interval| a.high < b.low - ROUNDING * b.low.abs() - 1e-12;
        if is_below(from, to) { Some(Self::Rising) } else { is_below(to, from).then_some(Self::Falling) }
    }
}

impl Shape {
    /// From the values at ascending positions. `None` if they hardly move.
    pub fn of(values: &[(usize, f64)]) -> Option<Self> {
        let noise = 1e-9 * values.iter().map(|(_, value)| value.abs()).fold(0.0, f64::max);
        let (mut extreme, mut trend, mut shape) = (*values.first()?, None, None::<Self>);
        for &(position, value) in values {
            let step = if value > extreme.1 { Trend::Rising } else { Trend::Falling };
            if trend != Some(step) {
                if (value - extreme.1).abs() <= TURN * extreme.1.abs() + noise {
                    continue;
                }
                match &mut shape {
                    Some(shape) => shape.turns.push(extreme.0),
                    None => shape = Some(Self { first: step, turns: Vec::new() }),
                }
            }
            (extreme, trend) = ((position, value), Some(step));
        }
        shape
    }

    /// The way it moves from one position to a later one; `None` if it turns there or nearly, since the true
    /// figure may turn somewhere else.
    fn trend(&self, from: usize, to: usize) -> Option<Trend> {
        let blur = |turn: usize| (turn / 4).max(2);
        let passed = self.turns.partition_point(|&turn| turn + blur(turn) <= from);
        let is_near = self.turns.get(passed).is_some_and(|&turn| turn < to + blur(turn));
        (!is_near).then_some(if passed % 2 == 0 { self.first } else { self.first.reversed() })
    }
}

/// One figure along a stretch of a line.
pub struct Series<'a> {
    /// The evaluated positions, ascending, each with the figure's range there.
    pub known: Vec<(usize, Interval)>,
    pub shape: Option<&'a Shape>,
    /// How far evidence carries where no closed form gives the shape.
    pub reach: usize,
    /// All that the figure can be.
    pub natural: Interval,
}

impl Series<'_> {
    /// The range of the figure at a position.
    pub fn at(&self, position: usize) -> Interval {
        let next = self.known.partition_point(|&(own, _)| own < position);
        let (before, after) = (next.checked_sub(1).map(|index| self.known[index]), self.known.get(next).copied());
        if let Some((_, range)) = after.filter(|&(own, _)| own == position) {
            return range;
        }
        let seen_turn = before.is_some() && after.is_some() && (self.turns_at(next - 1) || self.turns_at(next));
        if let Some(((left, a), (right, b))) = before.zip(after) {
            let is_monotone = match self.shape {
                Some(shape) => shape.trend(left, right).is_some(),
                None => right - left <= self.reach,
            };
            // Over so short a way a turn makes no difference that a simulation could show.
            if is_monotone && !seen_turn || right - left <= position / 16 {
                return a.hull(b);
            }
        }
        let mut range = self.natural;
        if seen_turn || self.shape.is_none() && before.is_some() && after.is_some() {
            return range;
        }
        if let Some((left, known)) = before {
            let seen = self.known[..next].iter().rev().find_map(|&(_, earlier)| Trend::between(earlier, known));
            match self.trend(left, position, seen) {
                Some(Trend::Rising) => range.low = known.low,
                Some(Trend::Falling) => range.high = known.high,
                None => {}
            }
        }
        if let Some((right, known)) = after {
            let seen = self.known[next..].iter().find_map(|&(_, later)| Trend::between(known, later));
            match self.trend(position, right, seen) {
                Some(Trend::Rising) => range.high = range.high.min(known.high),
                Some(Trend::Falling) => range.low = range.low.max(known.low),
                None => {}
            }
        }
        if range.low <= range.high { range } else { self.natural }
    }

    /// The way the figure moves between two positions, given the way it was `seen` to move next to them.
    fn trend(&self, from: usize, to: usize, seen: Option<Trend>) -> Option<Trend> {
        match self.shape {
            Some(shape) => shape.trend(from, to).filter(|&trend| seen != Some(trend.reversed())),
            None => seen.filter(|_| to - from <= self.reach),
        }
    }

    /// Whether an evaluated design is surely above both its neighbours, or below both.
    fn turns_at(&self, index: usize) -> bool {
        let Some(&[(_, a), (_, b), (_, c)]) = index.checked_sub(1).and_then(|first| self.known.get(first..first + 3))
        else {
            return false;
        };
        Trend::between(a, b).is_some_and(|trend| Trend::between(b, c) == Some(trend.reversed()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NATURAL: Interval = Interval { low: 0.0, high: f64::INFINITY };

    fn series<'a>(known: &[(usize, f64)], shape: Option<&'a Shape>) -> Series<'a> {
        let known = known.iter().map(|&(position, value)| (position, Interval::point(value))).collect();
        Series { known, shape, reach: usize::MAX, natural: NATURAL }
    }

    #[test]
    fn one_design_bounds_others_only_if_the_trend_is_known() {
        let falling = Shape::of(&[(0, 9.0), (1, 5.0), (2, 4.0)]);
        assert_eq!(series(&[(5, 3.0)], falling.as_ref()).at(2).low, 3.0);
        assert_eq!(series(&[(5, 3.0)], None).at(2), NATURAL);
        assert_eq!(series(&[(5, 3.0), (6, 2.0)], None).at(2).low, 3.0);
        assert_eq!(series(&[(5, 3.0), (6, 4.0)], falling.as_ref()).at(2), NATURAL, "the evaluations disagree");
    }

    #[test]
    fn nothing_is_inferred_across_a_turn() {
        let valley: Vec<_> = (0..40).map(|position| (position, 1.0 + (position as f64 - 12.0).abs())).collect();
        let shape = Shape::of(&valley);
        assert_eq!(series(&[(4, 9.0), (20, 9.0)], shape.as_ref()).at(12).low, 0.0);
        assert_eq!(series(&[(4, 9.0), (20, 9.0)], shape.as_ref()).at(30).low, 9.0);
        assert_eq!(series(&[(2, 11.0), (8, 5.0), (20, 9.0)], None).at(12), NATURAL);
    }
}
