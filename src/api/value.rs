//! The values of a model's inputs, on their way in and out.

use std::sync::Arc;
use std::time::Duration;

use super::diagnostics::Error;
use crate::ir::Distribution;
use crate::lower::{self, Amount, DisplayUnit, Program, Quantity, Setting};
use crate::render::Numbers;
use crate::source::{limits, wording};
use crate::syntax::Dimension;

/// The value of a param, `pool.size` or `arrivals.rate`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// As in a model: `500/h`, `[1, 2]` or `gamma(mean: 8s, cv: 0.5)`. It can use no name of the model, and read no file.
    Expression(String),
    /// Of the dimension that the input has in the model, in seconds and metres: a rate is per second.
    Number(f64),
    /// True or false.
    Bool(bool),
    /// Text, such as the name of a file.
    Text(String),
    /// Values of one kind. For a `timing` param, a list of numbers is [`Self::Times`].
    List(Vec<Value>),
    /// Measured times in seconds, to be drawn from as `empirical` does.
    Times(Vec<f64>),
}

/// The unit that a number is best shown in.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Unit {
    /// As it follows a number in a model: `/h`, `min`, `%`, or nothing.
    pub symbol: String,
    /// How many of this unit make one in seconds and metres: 3600 for `/h`.
    pub scale: f64,
}

impl Value {
    /// What an expression such as `2%` or `1.5min` comes to in seconds and metres, if it is a number.
    pub fn number_in(expression: &str) -> Option<f64> {
        Setting::value(expression).ok()?.number()
    }

    pub(super) fn of(value: &lower::Value) -> Self {
        match value {
            lower::Value::Number(quantity) => Self::Number(quantity.amount.known().unwrap_or_default()),
            lower::Value::Bool(truth) => Self::Bool(truth.known() != Some(0.0)),
            lower::Value::Text(text, _) => Self::Text(text.to_string()),
            lower::Value::List(_) | lower::Value::Range { .. } => {
                Self::List(value.entries().map(|entry| Self::of(&entry)).collect())
            }
            lower::Value::Timing(_) | lower::Value::ByClass(_) | lower::Value::Schedule(_) => {
                Self::Expression(value.to_string())
            }
        }
    }

    /// The value for an input that is now `like`, from which a plain number takes its dimension.
    pub(super) fn lowered(&self, like: Option<&lower::Value>) -> Result<lower::Value, Error> {
        self.lowered_within(like, limits::NESTING)
    }

    fn lowered_within(&self, like: Option<&lower::Value>, depth: usize) -> Result<lower::Value, Error> {
        match self {
            Self::Expression(text) => Setting::value(text).map_err(Error::alone),
            Self::Number(number) if !number.is_finite() => {
                Err(Error::in_request(format!("`{number}` is not a value"), "give a finite number"))
            }
            Self::Number(number) => Ok(lower::Value::Number(match like {
                Some(lower::Value::Number(like)) => like.with_value(*number),
                Some(lower::Value::Timing(_)) => Quantity::of(Amount::Known(*number), Dimension::TIME),
                Some(_) | None => Quantity::bare(*number),
            })),
            Self::Bool(truth) => Ok(lower::Value::Bool(Amount::Known(f64::from(*truth)))),
            Self::Text(text) => Ok(lower::Value::Text(text[..].into(), Program::MAIN)),
            Self::List(entries) if let (Some(lower::Value::Timing(_)), Some(times)) = (like, seconds(entries)) => {
                measured(&times)
            }
            Self::List(entries) if depth == 0 || entries.len() > limits::COUNT => {
                let most = wording::grouped(limits::COUNT);
                let help = format!("a list has at most {most} entries, and lists nest {} deep", limits::NESTING);
                Err(Error::in_request("the list is too large", help))
            }
            Self::List(entries) => {
                let like = like.and_then(|list| list.entries().next());
                let entries = entries.iter().map(|entry| entry.lowered_within(like.as_ref(), depth - 1));
                Ok(lower::Value::List(entries.collect::<Result<_, _>>()?))
            }
            Self::Times(times) => measured(times),
        }
    }
}

/// The entries of a list, if all are numbers.
fn seconds(entries: &[Value]) -> Option<Vec<f64>> {
    entries.iter().map(|entry| if let Value::Number(number) = entry { Some(*number) } else { None }).collect()
}

fn measured(times: &[f64]) -> Result<lower::Value, Error> {
    let help = "give times in seconds, none below 0 and at least one above";
    if let Some(position) = times.iter().position(|time| !(time.is_finite() && *time >= 0.0)) {
        return Err(Error::in_request(format!("measured time {} is {}", position + 1, times[position]), help));
    }
    let squares: f64 = times.iter().map(|time| time * time).sum();
    if !(squares > 0.0 && squares.is_finite()) {
        return Err(Error::in_request("the measured times have no mean that can be used", help));
    }
    Ok(lower::Value::Timing(Arc::new((Distribution::empirical(times.into()), None))))
}

impl Unit {
    pub(super) fn of(numbers: Numbers, unit: DisplayUnit) -> Self {
        Self { symbol: numbers.suffix(unit).trim_start().into(), scale: numbers.express(1.0, unit) }
    }
}

/// An expression, not [`Value::Text`].
impl From<&str> for Value {
    fn from(expression: &str) -> Self {
        Self::Expression(expression.into())
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<Duration> for Value {
    fn from(time: Duration) -> Self {
        Self::Expression(format!("{}s", time.as_secs_f64()))
    }
}
