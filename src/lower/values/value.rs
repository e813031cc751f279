//! What an expression can come to.

use std::fmt;
use std::sync::Arc;

use crate::ir::Distribution;
use crate::lower::DisplayUnit;
use crate::source::{FileId, wording};
use crate::syntax::{Dimension, Unit};

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Number(Quantity),
    /// 1 is true and 0 false.
    Bool(Amount),
    /// With the unit that its times were written in.
    Timing(Arc<(Distribution, Option<Unit>)>),
    List(Arc<[Value]>),
    /// The whole numbers from `first`, kept unlisted because they may be a million.
    Range {
        first: i64,
        count: usize,
    },
    /// With the file it was written in, which a path is relative to.
    Text(Arc<str>, FileId),
}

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
    /// Depends on figures: a term of the network.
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

    /// Another number of the same kind.
    pub fn with_value(self, value: f64) -> Self {
        Self { amount: Amount::Known(value), ..self }
    }

    pub fn reading(self) -> DisplayUnit {
        DisplayUnit { dimension: self.dimension, unit: self.unit }
    }
}

impl Value {
    pub fn count(count: usize) -> Self {
        Self::Number(Quantity::bare(count as f64))
    }

    /// The number in seconds and metres, if it is one.
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(quantity) = self { quantity.amount.known() } else { None }
    }

    /// The number of entries, if it is a list or a range.
    pub fn length(&self) -> Option<usize> {
        match self {
            Self::List(entries) => Some(entries.len()),
            Self::Range { count, .. } => Some(*count),
            _ => None,
        }
    }

    /// An entry, counted from 0. Anything but a list or a range is its own only entry.
    pub fn entry(&self, index: usize) -> Value {
        match self {
            Self::List(entries) => entries[index].clone(),
            Self::Range { first, .. } => Self::Number(Quantity::bare((first + index as i64) as f64)),
            single => single.clone(),
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = Value> {
        (0..self.length().unwrap_or(1)).map(|index| self.entry(index))
    }

    /// How deeply its lists are nested, and how many values they hold in all.
    pub fn extent(&self) -> (usize, usize) {
        let Self::List(entries) = self else { return (0, 1) };
        entries.iter().map(Self::extent).fold((1, 1), |all, one| (all.0.max(one.0 + 1), all.1 + one.1))
    }

    /// As it stands in a sentence: "a time".
    pub fn kind(&self) -> String {
        match self {
            Self::Number(quantity) => quantity.dimension.to_string(),
            Self::Bool(_) => "true or false".into(),
            Self::Timing(_) => "a distribution".into(),
            Self::List(_) => "a list".into(),
            Self::Range { .. } => "a range".into(),
            Self::Text(..) => "text".into(),
        }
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

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST: usize = 12;
        match self {
            Self::Number(quantity) => quantity.fmt(f),
            Self::Bool(truth) => f.write_str(if truth.known() == Some(0.0) { "false" } else { "true" }),
            Self::Timing(timing) => f.write_str(&super::timings::written(&timing.0, timing.1)),
            Self::List(entries) => {
                let shown = |entry: &Value| if entry.length().is_some() { "[…]".into() } else { entry.to_string() };
                let shown: Vec<String> = entries.iter().take(MOST).map(shown).collect();
                write!(f, "[{}{}]", shown.join(", "), if entries.len() > MOST { ", …" } else { "" })
            }
            Self::Range { first, count } => write!(f, "{first}..{}", first + *count as i64 - 1),
            Self::Text(text, _) => write!(f, "\"{text}\""),
        }
    }
}
