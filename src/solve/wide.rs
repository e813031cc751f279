//! Numbers that are never negative and neither overflow nor underflow.

use std::ops::{Add, AddAssign, Div, Mul};

/// 2^256, the unit of the exponent. It is this coarse so that most sums need no rescaling.
const STEP: f64 = f64::from_bits((1023 + 256) << 52);
const HIGH: f64 = f64::from_bits((1023 + 128) << 52);

/// `digits × STEP^exponent`, with `digits` between `1 / HIGH` and `HIGH` unless it is 0.
#[derive(Debug, Clone, Copy)]
pub struct Wide {
    digits: f64,
    exponent: i64,
}

impl Wide {
    pub const ZERO: Self = Self { digits: 0.0, exponent: i64::MIN / 4 };
    pub const ONE: Self = Self { digits: 1.0, exponent: 0 };

    #[inline]
    pub fn new(value: f64) -> Self {
        Self::scaled(value, 0)
    }

    #[inline]
    fn scaled(digits: f64, exponent: i64) -> Self {
        if (1.0 / HIGH..=HIGH).contains(&digits) { Self { digits, exponent } } else { Self::rescaled(digits, exponent) }
    }

    #[cold]
    fn rescaled(mut digits: f64, mut exponent: i64) -> Self {
        if digits == 0.0 {
            return Self::ZERO;
        }
        while digits > HIGH && digits.is_finite() {
            (digits, exponent) = (digits / STEP, exponent + 1);
        }
        while digits.abs() < 1.0 / HIGH {
            (digits, exponent) = (digits * STEP, exponent - 1);
        }
        Self { digits, exponent }
    }

    /// The nearest double, which may be 0 or infinite.
    #[inline]
    pub fn value(self) -> f64 {
        let step = if self.exponent < 0 { 1.0 / STEP } else { STEP };
        (0..self.exponent.abs().min(6)).fold(self.digits, |value, _| value * step)
    }

    pub fn power(self, mut exponent: usize) -> Self {
        let (mut result, mut square) = (Self::ONE, self);
        while exponent > 0 {
            if exponent % 2 == 1 {
                result = result * square;
            }
            (square, exponent) = (square * square, exponent / 2);
        }
        result
    }

    #[inline]
    pub fn exceeds(self, other: Self) -> bool {
        (self.exponent, self.digits) > (other.exponent, other.digits)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        match self.exponent - other.exponent {
            0 => Self::scaled(self.digits + other.digits, self.exponent),
            1 => Self::scaled(self.digits + other.digits / STEP, self.exponent),
            -1 => Self::scaled(self.digits / STEP + other.digits, other.exponent),
            2.. => self,
            _ => other,
        }
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::scaled(self.digits * other.digits, self.exponent + other.exponent)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::scaled(self.digits / other.digits, self.exponent - other.exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_survive_far_beyond_the_range_of_a_double() {
        for base in [1e-300, 0.37, 3e200] {
            let big = Wide::new(base).power(100_000);
            let ratio = (big * Wide::new(3.0) + big + Wide::ZERO) / Wide::new(base).power(99_999);
            assert!((ratio.value() / (4.0 * base) - 1.0).abs() < 1e-10);
        }
        assert_eq!(Wide::new(0.5).power(5000).value(), 0.0);
        assert_eq!((Wide::ZERO * Wide::ZERO + Wide::new(1e-300)).value(), 1e-300);
    }
}
