//! A table whose cells are worded, but not yet laid out.

use crate::ir::{FigureKey, Scope};
use crate::render::verdict::shown;
use crate::source::wording;
use crate::study::Evaluation;

/// The model's own measures that get a column.
const MOST_MEASURES: usize = 3;

#[derive(Debug, Clone, Default)]
pub struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many columns at the left hold words. The others hold figures.
    pub words: usize,
    /// The headings of the columns that may go where room is short, those that tell least first.
    pub spare: Vec<&'static str>,
    /// Says which rows are shown, if not all are; without a full stop.
    pub selection: Option<String>,
}

impl Sheet {
    /// A sheet without the columns that have nothing in them.
    pub fn new(header: Vec<String>, rows: Vec<Vec<String>>, words: usize, spare: &[&'static str]) -> Self {
        let mut sheet = Self { header, rows, words, spare: spare.to_vec(), selection: None };
        for column in (words..sheet.header.len()).rev() {
            if sheet.rows.iter().all(|row| row[column].is_empty()) {
                sheet.remove(column);
            }
        }
        sheet
    }

    pub fn remove(&mut self, column: usize) {
        self.rows.iter_mut().chain([&mut self.header]).for_each(|row| drop(row.remove(column)));
    }

    /// Notes that its rows are only the `which` of `all`, if they are fewer.
    pub fn chosen_from(mut self, all: usize, which: &str, noun: &str) -> Self {
        if self.rows.len() < all {
            self.selection = Some(format!("These are {which} of {} {noun}", wording::grouped(all)));
        }
        self
    }

    /// The sheet, unless it has no figure.
    pub fn filled(self) -> Option<Self> {
        (!self.rows.is_empty() && self.header.len() > self.words).then_some(self)
    }
}

/// A figure as people read it; nothing if it is absent.
pub fn cell(evaluation: &Evaluation, key: impl Into<FigureKey>) -> String {
    let key = key.into();
    evaluation.solution.get(key).map_or(String::new(), |figure| shown(evaluation, key.path, figure))
}

/// A column of a sheet whose rows are classes or steps.
pub struct Metric {
    pub heading: String,
    /// The figure, of the row's class and step where it names none.
    pub key: FigureKey,
}

impl Metric {
    pub fn new(heading: impl Into<String>, key: impl Into<FigureKey>) -> Self {
        Self { heading: heading.into(), key: key.into() }
    }

    /// The first measures that differ between these scopes.
    pub fn measures(evaluation: &Evaluation, scopes: &[Scope]) -> Vec<Self> {
        let value = |scope: &Scope, path| evaluation.solution.value(scope.key(path));
        let differs = |&(_, path): &(&str, _)| scopes.iter().any(|scope| value(scope, path) != value(&scopes[0], path));
        evaluation.measures().filter(differs).take(MOST_MEASURES).map(|(name, path)| Self::new(name, path)).collect()
    }

    pub fn cell(&self, evaluation: &Evaluation, scope: Scope) -> String {
        cell(evaluation, self.key.within(scope))
    }
}

/// Keeps the `most` entries of the highest `weight`, in their order.
pub fn heaviest<T>(entries: Vec<T>, most: usize, weight: impl Fn(&T) -> Option<f64>) -> Vec<T> {
    let mut weighed: Vec<_> = entries.into_iter().enumerate().map(|(at, own)| (weight(&own), at, own)).collect();
    weighed.sort_by(|a, b| b.0.unwrap_or(f64::MIN).total_cmp(&a.0.unwrap_or(f64::MIN)));
    weighed.truncate(most);
    weighed.sort_by_key(|&(_, at, _)| at);
    weighed.into_iter().map(|(.., entry)| entry).collect()
}
