//! Values that vary: with the customer's class, with the time of day, or by chance.

use std::sync::Arc;

use serde::Serialize;

use super::id::ClassId;

/// A value that may depend on the customer's present class.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum PerClass<T> {
    All(T),
    /// One entry for each class. It is absent only where the class has no use for it.
    ByClass(Arc<[Option<T>]>),
}

/// A value that may follow a schedule.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Scheduled<T> {
    Constant(T),
    /// One entry for each step of the model's [`Timeline`], repeating for ever. An entry may be 0.
    Steps(Arc<[T]>),
}

/// The steps for which figures are reported. Step `k`, from 0, starts at `k * step` seconds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Timeline {
    pub step: f64,
    /// The steps in the cycle, or before the horizon.
    pub steps: usize,
    /// The length of one run from empty, which may cut the last step short. Nobody arrives after it, and
    /// the schedules go on repeating until all have left. Without it the cycle repeats for ever.
    pub horizon: Option<f64>,
}

/// A number of customers in a batch, or of parts at a fork. It is at least 1.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Count {
    Fixed(usize),
    /// The probabilities of 1, 2, 3 and so on.
    Random(Arc<[f64]>),
}

impl<T> PerClass<T> {
    pub fn get(&self, class: ClassId) -> Option<&T> {
        match self {
            Self::All(value) => Some(value),
            Self::ByClass(values) => values[class].as_ref(),
        }
    }

    /// Every value that some class has.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        let (all, by_class) = match self {
            Self::All(value) => (Some(value), &[][..]),
            Self::ByClass(values) => (None, &values[..]),
        };
        all.into_iter().chain(by_class.iter().flatten())
    }
}

impl<T: Copy> Scheduled<T> {
    /// The value in a step, counted from 0 at the start of time.
    pub fn at(&self, step: usize) -> T {
        let values = self.values();
        values[step % values.len()]
    }

    /// The values of one cycle.
    pub fn values(&self) -> &[T] {
        match self {
            Self::Constant(value) => std::slice::from_ref(value),
            Self::Steps(values) => values,
        }
    }

    pub fn constant(&self) -> Option<T> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Steps(_) => None,
        }
    }
}

impl Timeline {
    /// The length of the cycle, or of the run.
    pub fn length(&self) -> f64 {
        self.horizon.unwrap_or(self.step * self.steps as f64)
    }

    /// When a step starts and ends.
    pub fn span(&self, step: usize) -> (f64, f64) {
        (self.step * step as f64, (self.step * (step + 1) as f64).min(self.length()))
    }
}

impl Count {
    /// Each possible count with its probability.
    pub fn outcomes(&self) -> impl Iterator<Item = (usize, f64)> {
        let (fixed, probabilities) = match self {
            Self::Fixed(count) => (Some((*count, 1.0)), &[][..]),
            Self::Random(probabilities) => (None, &probabilities[..]),
        };
        fixed.into_iter().chain((1..).zip(probabilities.iter().copied()).filter(|&(_, probability)| probability > 0.0))
    }

    pub fn mean(&self) -> f64 {
        self.outcomes().map(|(count, probability)| count as f64 * probability).sum()
    }
}
