//! How the names and numbers of a draft are spelt in its text.

use std::collections::BTreeMap;

use super::draft::{Draft, Role, Station};
use crate::source::wording::number;
use crate::syntax::names;

/// A longer `by_class` has a line for each class.
const LONGEST_VALUE: usize = 72;

/// The names in the text, parallel to the draft's lists. What is not written has an empty one.
pub struct Names {
    pub classes: Vec<String>,
    pub pools: Vec<String>,
    pub stations: Vec<String>,
}

impl Names {
    pub fn of(draft: &Draft) -> Self {
        let stations = draft.stations.iter().map(|station| (!station.tables.is_empty()).then_some(&*station.name));
        let pools = draft.pools.iter().enumerate().map(|(index, pool)| {
            let is_used = matches!(pool.role, Role::Over(_)) || draft.classes.iter().any(|own| own.pool == Some(index));
            is_used.then_some(&*pool.name)
        });
        let loses = draft.stations.iter().filter_map(Station::node).any(|node| node.buffer.is_some_and(|own| own.1));
        // The pools are named last, so that they are the ones to give way.
        let mut stations = distinct(loses.then_some("lost"), stations.chain(pools));
        let pools = stations.split_off(draft.stations.len());
        let spelt: Vec<String> = draft
            .classes
            .iter()
            .map(|class| match class.name.starts_with(|c: char| c.is_alphabetic() || c == '_') {
                true => class.name.clone(),
                false => format!("class {}", class.name),
            })
            .collect();
        Self { classes: distinct(Some("rest"), spelt.iter().map(|name| Some(&**name))), pools, stations }
    }

    pub fn listed(&self, classes: impl IntoIterator<Item = usize>) -> String {
        classes.into_iter().map(|class| &*self.classes[class]).collect::<Vec<_>>().join(", ")
    }

    /// One value if `all` classes have the same, and otherwise `by_class`.
    pub fn by_class<T>(&self, values: &BTreeMap<usize, T>, all: usize, written: impl Fn(&T) -> String) -> String {
        let values: Vec<_> = values.iter().map(|(&class, value)| (&self.classes[class], written(value))).collect();
        if values.len() == all && values.iter().all(|(_, value)| *value == values[0].1) {
            return values[0].1.clone();
        }
        let entries: Vec<String> = values.iter().map(|(class, value)| format!("{class}: {value}")).collect();
        match entries.join(", ") {
            line if line.len() <= LONGEST_VALUE => format!("by_class({line})"),
            _ => format!("by_class(\n{},\n)", entries.join(",\n")),
        }
    }
}

/// A name for each original that is there, none of them the `reserved` one.
fn distinct<'a>(reserved: Option<&'a str>, originals: impl Iterator<Item = Option<&'a str>>) -> Vec<String> {
    let originals: Vec<Option<&str>> = originals.collect();
    let present: Vec<&str> = reserved.into_iter().chain(originals.iter().flatten().copied()).collect();
    let mut names = names::distinct(&present).into_iter().skip(usize::from(reserved.is_some()));
    originals.iter().map(|original| original.and_then(|_| names.next()).unwrap_or_default()).collect()
}

/// A number, as a small fraction where that is shorter: `1/3`.
pub fn ratio(value: f64) -> String {
    let decimal = number(value);
    let is_whole = |times: &f64| ((value * times).round() - value * times).abs() < 1e-13 * value * times;
    match (2..=200).map(f64::from).take_while(|_| decimal.len() > 8).find(is_whole) {
        Some(times) if value < 1000.0 => format!("{}/{times}", (value * times).round()),
        _ => decimal,
    }
}
