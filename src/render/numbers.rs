//! Figures in the units of the model, with no more digits than are known.

use crate::lower::{DisplayUnit, Units};
use crate::solve::{Basis, Figure};
use crate::syntax::{BaseUnit, Dimension, Unit};

/// Writes numbers for people: `82.25 s` is exact, `~82.2 s` approximate and `82.2 ± 1.6 s` simulated.
#[derive(Debug, Clone, Copy, Default)]
pub struct Numbers(pub Units);

impl Numbers {
    pub const TIME: DisplayUnit = DisplayUnit { dimension: Dimension::TIME, unit: None };
    pub const RATE: DisplayUnit = DisplayUnit { dimension: Dimension::RATE, unit: None };

    /// The unit that a number is shown in.
    pub fn unit(self, display: DisplayUnit) -> Option<Unit> {
        display.unit.or(match display.dimension {
            Dimension::TIME => Some(self.0.time),
            Dimension::RATE => Some(self.0.rate),
            _ => None,
        })
    }

    /// The unit as it follows a number: ` s`, `/h`, `%` or nothing.
    pub fn suffix(self, display: DisplayUnit) -> String {
        let symbol = self.unit(display).map_or_else(|| display.dimension.symbol(), |unit| unit.to_string());
        if symbol.starts_with(char::is_alphabetic) { format!(" {symbol}") } else { symbol }
    }

    /// A value in seconds and metres, as a number of the unit it is shown in.
    pub fn express(self, value: f64, display: DisplayUnit) -> f64 {
        self.unit(display).map_or(value, |unit| unit.express(value))
    }

    pub fn value(self, value: f64, display: DisplayUnit) -> String {
        self.figure(Figure::exact(value), display)
    }

    pub fn time(self, seconds: f64) -> String {
        self.value(seconds, Self::TIME)
    }

    pub fn rate(self, per_second: f64) -> String {
        self.value(per_second, Self::RATE)
    }

    pub fn figure(self, figure: Figure, display: DisplayUnit) -> String {
        let (value, suffix) = (self.express(figure.value, display), self.suffix(display));
        match (figure.basis, figure.half_width.map(|width| self.express(width, display))) {
            // An interval as narrow as rounding belongs to a figure that does not vary.
            (_, Some(width)) if width > 1e-8 * value.abs() => format!("{}{suffix}", interval(value, width)),
            (basis, width) => {
                // Without any interval, a simulated figure would read as exact.
                let basis = if basis == Basis::Simulated && width.is_none() { Basis::Approximate } else { basis };
                let mut digits = if basis == Basis::Approximate { 3 } else { 4 };
                // 99.996% must not read as 100%.
                let is_share = display.unit == Some(Unit::of(BaseUnit::Percent));
                while is_share && digits < 12 && 1.0 - figure.value > 1e-12 && significant(value, digits) == "100" {
                    digits += 1;
                }
                match basis {
                    Basis::Approximate => format!("~{}{suffix}", significant(rounded(value, digits), digits)),
                    _ => format!("{}{suffix}", significant(value, digits)),
                }
            }
        }
    }
}

impl Figure {
    /// The figure times an exact, positive number.
    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { value: self.value * factor, half_width: self.half_width.map(|width| width * factor), ..self }
    }
}

/// The power of ten of a number's first digit.
fn magnitude(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}

/// `value` to so many digits, without trailing zeros. Whole digits are never rounded away.
pub fn significant(value: f64, digits: i32) -> String {
    if value == 0.0 {
        return "0".into();
    }
    if !(1e-4..1e9).contains(&value.abs()) {
        let text = format!("{value:.*e}", digits as usize - 1);
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, ""));
        return format!("{}e{exponent}", trimmed(mantissa));
    }
    trimmed(&format!("{value:.*}", (digits - 1 - magnitude(value)).max(0) as usize)).into()
}

fn rounded(value: f64, digits: i32) -> f64 {
    format!("{value:.*e}", digits as usize - 1).parse().unwrap_or(value)
}

fn trimmed(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}

/// The half-width to two digits or one, and the value to the same place.
fn interval(value: f64, width: f64) -> String {
    let leading = width / 10f64.powi(magnitude(width));
    let place = magnitude(width) - i32::from(leading < 3.0);
    if (-7..8).contains(&place) {
        let decimals = (-place).max(0) as usize;
        return format!("{value:.decimals$} ± {width:.decimals$}");
    }
    let digits = if value == 0.0 { 1 } else { (magnitude(value) - place + 1).clamp(1, 6) };
    format!("{} ± {}", significant(value, digits), significant(width, 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_what_is_known() {
        let (numbers, time) = (Numbers::default(), DisplayUnit { dimension: Dimension::TIME, unit: None });
        let share = DisplayUnit { dimension: Dimension::NONE, unit: Some(Unit::of(BaseUnit::Percent)) };
        assert_eq!(numbers.figure(Figure::exact(82.24839), time), "82.25 s");
        assert_eq!(numbers.figure(Figure::new(82.24839, Basis::Approximate), time), "~82.2 s");
        assert_eq!(numbers.figure(Figure::simulated(82.24839, 1.634), time), "82.2 ± 1.6 s");
        assert_eq!(numbers.figure(Figure::new(82.24839, Basis::Simulated), time), "~82.2 s");
        assert_eq!(numbers.figure(Figure::simulated(82.24839, 4.2), time), "82 ± 4 s");
        assert_eq!(numbers.figure(Figure::new(13403.0, Basis::Approximate), time), "~13400 s");
        assert_eq!(numbers.value(1.713e-56, time), "1.713e-56 s");
        assert_eq!(numbers.value(0.99996, share), "99.996%");
        assert_eq!(numbers.value(1.0, share), "100%");
    }
}
