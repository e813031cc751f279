//! Numbers with a dimension.

use std::fmt;

use super::display::DisplayUnit;
use crate::source::wording;
use crate::syntax::{Dimension, Unit};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantity {
    /// In seconds and metres.
    pub amount: Amount,
    pub dimension: Dimension,
    /// Written without a unit, so that it may stand for seconds or a rate per second.
    pub bare: bool,
    /// The unit to show it in.
    pub unit: Option<Unit>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Amount {
    Known(f64),
    /// Depends on figures: a term of the model.
    Term(usize),
    /// Depends on an argument of a layout that nobody places.
    Unknown,
}

impl Amount {
    pub fn known(self) -> Option<f64> {
        if let Self::Known(value) = self { Some(value) } else { None }
    }
}

impl Quantity {
    pub fn bare(value: f64) -> Self {
        Self { amount: Amount::Known(value), dimension: Dimension::NONE, bare: true, unit: None }
    }

    pub fn of(amount: Amount, dimension: Dimension) -> Self {
        Self { amount, dimension, bare: false, unit: None }
    }

    pub fn time(seconds: f64, unit: Option<Unit>) -> Self {
        Self { unit, ..Self::of(Amount::Known(seconds), Dimension::TIME) }
    }

    /// Another number of the same kind.
    pub fn with_value(self, value: f64) -> Self {
        Self { amount: Amount::Known(value), ..self }
    }

    pub fn reading(self) -> DisplayUnit {
        DisplayUnit { dimension: self.dimension, unit: self.unit }
    }
}

/// As it could be written in a model: `468/h`.
impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.amount.known(), self.unit) {
            (None, _) => f.write_str("…"),
            (Some(value), Some(unit)) => write!(f, "{}{unit}", wording::number(unit.express(value))),
            (Some(value), None) => write!(f, "{}{}", wording::number(value), self.dimension.symbol()),
        }
    }
}
