//! What an expression can come to.

use std::fmt;
use std::sync::Arc;

use super::quantity::{Amount, Quantity};
use super::written::written;
use crate::ir::Distribution;
use crate::source::{FileId, Span};
use crate::syntax::Unit;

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
    ByClass(Arc<ByClass>),
    Schedule(Arc<Schedule>),
}

/// What `by_class` gives, and all that is worked out from it.
#[derive(Debug, PartialEq)]
pub struct ByClass {
    /// One for each class of the model, absent where none was given.
    pub values: Vec<Option<Value>>,
    pub names: Arc<[String]>,
    /// The call of `by_class` that it comes from.
    pub origin: Span,
}

/// What `schedule` gives, and all that is worked out from it.
#[derive(Debug, PartialEq)]
pub struct Schedule {
    /// One for each step. None of them varies in turn.
    pub values: Vec<Value>,
    pub step: Step,
}

/// The length of a step, and the schedule or the horizon that gives it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    pub seconds: f64,
    pub unit: Option<Unit>,
    pub origin: Span,
}

impl Step {
    /// A time in the unit that the step was written in.
    pub fn shown(self, seconds: f64) -> Quantity {
        Quantity::time(seconds, self.unit)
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

    pub fn timing(distribution: Distribution, unit: Option<Unit>) -> Self {
        Self::Timing(Arc::new((distribution, unit)))
    }

    /// Whether it depends on the class or on the time of day.
    pub fn varies(&self) -> bool {
        matches!(self, Self::ByClass(_) | Self::Schedule(_))
    }

    /// Its value for one class in one step, to stand for all of them.
    pub fn sample(&self) -> &Value {
        match self {
            Self::ByClass(by_class) => by_class.values.iter().flatten().next().map_or(self, Self::sample),
            Self::Schedule(schedule) => &schedule.values[0],
            Self::Number(_) | Self::Bool(_) | Self::Timing(_) | Self::List(_) | Self::Range { .. } | Self::Text(..) => {
                self
            }
        }
    }

    /// A schedule from outside the model has no place in its files, so messages point at what it replaces.
    pub(super) fn located(&self, origin: Span) -> Self {
        match self {
            Self::Schedule(schedule) => Self::Schedule(Arc::new(Schedule {
                values: schedule.values.clone(),
                step: Step { origin, ..schedule.step },
            })),
            Self::List(entries) => Self::List(entries.iter().map(|entry| entry.located(origin)).collect()),
            other => other.clone(),
        }
    }

    /// The number of entries, if it is a list or a range.
    pub fn length(&self) -> Option<usize> {
        match self {
            Self::List(entries) => Some(entries.len()),
            Self::Range { count, .. } => Some(*count),
            Self::Number(_)
            | Self::Bool(_)
            | Self::Timing(_)
            | Self::Text(..)
            | Self::ByClass(_)
            | Self::Schedule(_) => None,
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
        let around = |all: (usize, usize), one: (usize, usize)| (all.0.max(one.0 + 1), all.1 + one.1);
        match self {
            Self::List(entries) => entries.iter().map(Self::extent).fold((1, 1), around),
            Self::ByClass(by_class) => by_class.values.iter().flatten().map(Self::extent).fold((1, 1), around),
            Self::Schedule(schedule) => schedule.values.iter().map(Self::extent).fold((1, 1), around),
            Self::Number(_) | Self::Bool(_) | Self::Timing(_) | Self::Range { .. } | Self::Text(..) => (0, 1),
        }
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
            Self::ByClass(_) => "a value for each class".into(),
            Self::Schedule(_) => "a schedule".into(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(quantity) => quantity.fmt(f),
            Self::Bool(truth) => f.write_str(if truth.known() == Some(0.0) { "false" } else { "true" }),
            Self::Timing(timing) => f.write_str(&written(&timing.0, timing.1)),
            Self::List(entries) => write!(f, "[{}]", listed(entries.iter().map(entry))),
            Self::Range { first, count } => write!(f, "{first}..{}", first + *count as i64 - 1),
            Self::Text(text, _) => write!(f, "\"{text}\""),
            Self::ByClass(by_class) => {
                let given = by_class.names.iter().zip(&by_class.values);
                let given = given.filter_map(|(name, value)| Some(format!("{name}: {}", value.as_ref()?)));
                write!(f, "by_class({})", listed(given))
            }
            Self::Schedule(schedule) => {
                let Schedule { values, step } = &**schedule;
                write!(f, "schedule({}, [{}])", step.shown(step.seconds), listed(values.iter().map(entry)))
            }
        }
    }
}

fn entry(value: &Value) -> String {
    if value.length().is_some() { "[…]".into() } else { value.to_string() }
}

fn listed(mut entries: impl Iterator<Item = String>) -> String {
    const MOST: usize = 12;
    let mut shown: Vec<String> = entries.by_ref().take(MOST).collect();
    shown.extend(entries.next().map(|_| "…".into()));
    shown.join(", ")
}
