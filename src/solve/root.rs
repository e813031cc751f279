//! Finding where a function of one number crosses zero.
//!
//! The method is false position with the scaling of Anderson and Björck, which converges faster than linearly.
//! Steps that fail to halve the bracket are followed by bisection, so a jump is closed in on like a root.

/// Bisection at every fourth step narrows any bracket to neighbouring doubles within this many.
const MOST_STEPS: usize = 400;

/// Two points between which a function changes sign, for a caller that evaluates the function itself.
#[derive(Debug, Clone)]
pub struct Bracket {
    /// The end that has stood longer. Its value is scaled down while it stands.
    old: Point,
    new: Point,
    steps: usize,
    /// The width at the last look for slow progress.
    checked_width: f64,
}

#[derive(Debug, Clone, Copy)]
struct Point {
    at: f64,
    value: f64,
}

impl Bracket {
    /// Each end is a point with the function's value there. The values must differ in sign.
    pub fn new(start: (f64, f64), end: (f64, f64)) -> Self {
        let [old, new] = [start, end].map(|(at, value)| Point { at, value });
        Self { old, new, steps: 0, checked_width: f64::INFINITY }
    }

    /// The two ends, of which the second is the point tried last.
    pub fn ends(&self) -> (f64, f64) {
        (self.old.at, self.new.at)
    }

    /// The point to try next.
    pub fn next(&self) -> f64 {
        let share = self.new.value / (self.new.value - self.old.value);
        let is_slow = self.is_checking() && self.width() > self.checked_width / 2.0;
        let share = if is_slow || !(0.0..=1.0).contains(&share) { 0.5 } else { share };
        self.new.at + (self.old.at - self.new.at) * share
    }

    /// Takes the function's value at any point between the ends.
    pub fn narrow(&mut self, at: f64, value: f64) {
        if self.is_checking() {
            self.checked_width = self.width();
        }
        if (value < 0.0) == (self.new.value < 0.0) {
            let scale = 1.0 - value / self.new.value;
            self.old.value *= if scale > 0.0 { scale } else { 0.5 };
        } else {
            self.old = self.new;
        }
        self.new = Point { at, value };
        self.steps += 1;
    }

    fn is_checking(&self) -> bool {
        self.steps % 4 == 3
    }

    fn width(&self) -> f64 {
        (self.new.at - self.old.at).abs()
    }
}

/// A root of `function` between two points, given with their values, which differ in sign. It
/// stops at a value within `tolerance` of 0, or when the points meet.
pub fn between(mut function: impl FnMut(f64) -> f64, start: (f64, f64), end: (f64, f64), tolerance: f64) -> f64 {
    let mut bracket = Bracket::new(start, end);
    for _ in 0..MOST_STEPS {
        if bracket.new.value.abs() <= tolerance || bracket.width() <= 1e-15 * bracket.new.at.abs() {
            break;
        }
        let next = bracket.next();
        bracket.narrow(next, function(next));
    }
    bracket.ends().1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_smooth_root_takes_few_steps_and_a_jump_is_still_found() {
        let mut steps = 0;
        let cube = |x: f64| {
            steps += 1;
            x.powi(3) - 2.0
        };
        assert!((between(cube, (0.0, -2.0), (4.0, 62.0), 1e-14) - 2.0_f64.cbrt()).abs() < 1e-14);
        assert!(steps <= 20, "{steps} steps");

        let jump = |x: f64| if x < 0.3 { -1e-9 } else { 5.0 };
        assert!((between(jump, (0.0, -1e-9), (1.0, 5.0), 0.0) - 0.3).abs() < 1e-12);
    }
}
