//! All that an event log has shown, with a name of the language for each part.

use std::collections::{BTreeMap, BTreeSet};

use super::cases::{Cases, departure};
use super::queue::{Occupancy, Queue};
use super::routes::Routes;
use super::stations::{Station, stations};
use super::streams::{Stream, streams};
use crate::source::measurements::{DataError, EventLog, order};
use crate::syntax::names;

/// These words have a meaning of their own in routes, in expressions or in the paths of figures.
#[rustfmt::skip]
const RESERVED: [&str; 22] = [
    "rest", "lost", "as", "by", "parts", "true", "false", "and", "or", "not", "if", "else", "unlimited", "saturated",
    "system", "external", "pool", "pools", "nodes", "classes", "measures", "timeline",
];

pub struct Draft {
    /// Without its visits.
    pub log: EventLog,
    pub cases: Cases,
    pub stations: Vec<Station>,
    /// The node that is the pool's own queue.
    pub gate: Option<u16>,
    pub routes: Routes,
    pub streams: Vec<Stream>,
    pub most_cases: usize,
    pub mean_response: f64,
    pub node_names: Vec<String>,
    /// Empty unless there are several classes.
    pub class_names: BTreeMap<u8, String>,
}

impl Draft {
    pub fn new(mut log: EventLog) -> Result<Self, DataError> {
        let cases = Cases::new(&mut log);
        let (stations, gate) = stations(&cases, log.nodes.len());
        let routes = Routes::new(&cases, gate, |node| stations[usize::from(node)].served > 0);
        let takes_time = |node: u16| !stations[usize::from(node)].times.is_empty();
        if !routes.rows.keys().filter_map(|state| state.node).any(takes_time) {
            return Err(DataError::new("no visit in it takes any time", "check the columns of the start and the end"));
        }
        let Some(streams) = streams(&cases, &routes, gate) else {
            return Err(DataError::new(
                "its cases do not arrive at different times",
                "export a period with many cases",
            ));
        };
        let mut classes: BTreeSet<u8> = routes.rows.keys().map(|state| state.class).collect();
        if classes.len() == 1 {
            classes.clear();
        }
        let class_name = |&class: &u8| match &*log.classes[usize::from(class)] {
            name if name.starts_with(char::is_alphabetic) => name.to_owned(),
            name => format!("class {name}"),
        };
        let originals: Vec<String> = log.nodes.iter().cloned().chain(classes.iter().map(class_name)).collect();
        let mut node_names = fresh(&[], &originals);
        let class_names = classes.into_iter().zip(node_names.split_off(log.nodes.len())).collect();
        let most_cases = Occupancy::new(cases.each().map(|case| (case[0].enter, departure(case)))).most();
        let mean_response = order::mean(&cases.responses());
        Ok(Self { log, cases, stations, gate, routes, streams, most_cases, mean_response, node_names, class_names })
    }

    /// The nodes that the routes reach, in the order in which cases first come to them.
    pub fn nodes(&self) -> Vec<u16> {
        let mut places = vec![None];
        let mut seen = BTreeSet::from([None]);
        let mut next = 0;
        while let Some(&place) = places.get(next) {
            let targets = self.routes.out_of(place).flat_map(|(_, row)| row.keys().map(|to| to.node));
            places.extend(targets.filter(|&to| seen.insert(to)));
            next += 1;
        }
        places.into_iter().flatten().collect()
    }

    pub fn station(&self, node: u16) -> (&Station, &str) {
        (&self.stations[usize::from(node)], &self.node_names[usize::from(node)])
    }

    pub fn pool_queue(&self) -> Option<&Queue> {
        self.station(self.gate?).0.queue.as_ref()
    }
}

/// A valid name for each of `originals`, none of which is reserved or `taken`.
pub fn fresh(taken: &[&str], originals: &[String]) -> Vec<String> {
    let all: Vec<&str> = RESERVED.iter().chain(taken).copied().chain(originals.iter().map(String::as_str)).collect();
    names::distinct(&all).split_off(RESERVED.len() + taken.len())
}
