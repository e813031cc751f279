//! Where the cases of each class go from each node, and how long they are on the way.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::cases::Cases;
use crate::source::measurements::Outcome;

/// A class at a node. Without a node it is at the pool: about to start, or finished.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State {
    pub node: Option<u16>,
    pub class: u8,
}

/// The times between leaving one node and entering another.
#[derive(Debug, Clone, Copy, Default)]
pub struct Transit {
    count: f64,
    sum: f64,
    squares: f64,
}

pub struct Routes {
    /// How often each state led to each other. From every one of them, a case can reach the pool.
    pub rows: BTreeMap<State, BTreeMap<State, usize>>,
    pub transits: BTreeMap<(Option<u16>, u16), Transit>,
    /// Visits that began before their case's previous one had ended.
    pub overlaps: usize,
}

#[derive(Clone, Copy, Default)]
struct Count {
    all: usize,
    /// Clear of the ends of the log.
    trusted: usize,
}

impl Transit {
    fn with(self, time: f64) -> Self {
        Self { count: self.count + 1.0, sum: self.sum + time, squares: self.squares + time * time }
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count
    }

    pub fn cv(self) -> f64 {
        (self.squares / self.count / self.mean().powi(2) - 1.0).max(0.0).sqrt()
    }
}

impl Routes {
    /// `gate` is the node that stands for the pool's own queue. Only nodes that `is_served` holds for are routed to.
    pub fn new(cases: &Cases, gate: Option<u16>, is_served: impl Fn(u16) -> bool) -> Self {
        let mut counts = FxHashMap::<(State, State), Count>::default();
        let (mut transits, mut overlaps) = (FxHashMap::<_, Transit>::default(), 0);
        for case in cases.each() {
            let (mut from, mut left) = (State { node: None, class: case[0].class }, case[0].enter);
            let mut is_trusted = left >= cases.head;
            for visit in case.iter().filter(|visit| is_served(visit.node)) {
                if Some(visit.node) != gate {
                    let to = State { node: Some(visit.node), class: visit.class };
                    counts.entry((from, to)).or_default().add(is_trusted);
                    let (transit, time) = (transits.entry((from.node, visit.node)).or_default(), visit.enter - left);
                    *transit = transit.with(time.max(0.0));
                    overlaps += usize::from(time < -1e-6);
                    (from, is_trusted) = (to, visit.leave <= cases.tail);
                }
                left = visit.leave;
            }
            if from.node.is_some() && case[case.len() - 1].outcome == Outcome::Served {
                counts.entry((from, State { node: None, ..from })).or_default().add(is_trusted);
            }
        }
        Self { rows: rows(counts.into_iter().collect()), transits: transits.into_iter().collect(), overlaps }
    }

    /// The row of each class that leaves a node, or the pool.
    pub fn out_of(&self, node: Option<u16>) -> impl Iterator<Item = (&State, &BTreeMap<State, usize>)> {
        self.rows.range(State { node, class: 0 }..=State { node, class: u8::MAX })
    }

    /// The classes that arrive.
    pub fn arriving(&self) -> impl Iterator<Item = u8> {
        self.out_of(None).map(|(state, _)| state.class)
    }
}

impl Count {
    fn add(&mut self, is_trusted: bool) {
        (self.all, self.trusted) = (self.all + 1, self.trusted + usize::from(is_trusted));
    }
}

type Rows = BTreeMap<State, BTreeMap<State, usize>>;

/// The trusted counts, of the states that they reach. Where those alone lead nowhere, the others have to serve.
fn rows(counts: BTreeMap<(State, State), Count>) -> Rows {
    let mut rows = Rows::new();
    let has_entries = counts.iter().any(|((from, _), count)| from.node.is_none() && count.trusted > 0);
    for (&(from, to), count) in &counts {
        let count = if from.node.is_none() && !has_entries { count.all } else { count.trusted };
        if count > 0 {
            rows.entry(from).or_default().insert(to, count);
        }
    }
    let leaving = can_leave(&rows);
    for (&(from, to), count) in counts.iter().filter(|((from, _), _)| from.node.is_some() && !leaving.contains(from)) {
        rows.entry(from).or_default().insert(to, count.all);
    }
    let leaving = can_leave(&rows);
    for &(_, state) in counts.keys().filter(|(_, to)| to.node.is_some() && !leaving.contains(to)) {
        rows.entry(state).or_default().insert(State { node: None, ..state }, 1);
    }
    let entries = rows.keys().copied().filter(|state| state.node.is_none()).collect();
    let reached = closure(entries, |state| rows[&state].keys().copied().filter(|to| to.node.is_some()).collect());
    rows.retain(|state, _| reached.contains(state));
    rows
}

fn can_leave(rows: &Rows) -> BTreeSet<State> {
    let mut sources = BTreeMap::<State, Vec<State>>::new();
    for (&from, row) in rows.iter().filter(|(from, _)| from.node.is_some()) {
        row.keys().for_each(|&to| sources.entry(to).or_default().push(from));
    }
    let exits = sources.keys().copied().filter(|state| state.node.is_none()).collect();
    closure(exits, |state| sources.get(&state).cloned().unwrap_or_default())
}

/// The states that can be reached from these by any number of steps.
fn closure(mut open: Vec<State>, next: impl Fn(State) -> Vec<State>) -> BTreeSet<State> {
    let mut found: BTreeSet<State> = open.iter().copied().collect();
    while let Some(state) = open.pop() {
        open.extend(next(state).into_iter().filter(|&state| found.insert(state)));
    }
    found
}
