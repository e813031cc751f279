//! Follows the customers of a `.jsimg` file through its nodes and classes.
//!
//! Only what they reach is read, because the entries of the other classes are often dead text.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::draft::{Draft, Link, Service, Table, To};
use super::refusal::{CORRECT, inexpressible, unreadable};
use super::routing::{Graph, Idle};
use super::{fork, station};
use crate::ir::{Count, Policy};
use crate::source::{Diagnostic, limits};

/// A stop and a class. Each node is a stop. A class switch routes by the new class, so its router is a second stop,
/// numbered after all the nodes.
pub type State = (usize, usize);

pub struct Step {
    pub service: Option<Service>,
    pub table: Table,
    /// At a fork, the parts that each route sends and the node that joins them.
    pub fork: Option<(Count, usize)>,
    /// The fork and the join that those in this state are between, as parts.
    pub between: Option<(usize, usize)>,
}

pub struct Walk<'g, 'a> {
    pub graph: &'g Graph<'a>,
    idle: Idle,
    pub steps: BTreeMap<State, Step>,
    /// The routes on from each join, for the class that a customer had at the fork.
    pub joined: BTreeMap<State, Table>,
    /// The forks whose parts are being followed.
    forks: Vec<State>,
    failed: FxHashSet<State>,
    pub errors: Vec<Diagnostic>,
}

impl<'g, 'a> Walk<'g, 'a> {
    pub fn new(graph: &'g Graph<'a>, idle: Idle) -> Self {
        let (steps, joined, forks, failed, errors) = Default::default();
        Self { graph, idle, steps, joined, forks, failed, errors }
    }

    pub fn node_of(&self, stop: usize) -> usize {
        stop % self.graph.nodes.len()
    }

    pub fn is_join(&self, stop: usize) -> bool {
        self.graph.nodes.get(stop).is_some_and(|node| node.section("Join").is_some())
    }

    /// The routes by which whoever is in a state goes on. From a fork they are those of its join.
    pub fn onward(&self, state: State) -> &Table {
        let step = &self.steps[&state];
        step.fork.as_ref().map_or(&step.table, |&(_, join)| &self.joined[&(join, state.1)])
    }

    /// Reads a source's router, and all that follows.
    pub fn arrive(&mut self, state: State, draft: &mut Draft) {
        match self.routes(state) {
            Ok(table) => {
                let starts = table.links.iter().filter_map(Link::state).collect();
                self.steps.insert(state, Step { service: None, table, fork: None, between: None });
                self.follow(starts, draft);
            }
            Err(error) => self.fail(state, error),
        }
    }

    /// Reads all that whole customers reach from some states, and goes on past a refusal to find the others.
    pub fn follow(&mut self, mut open: Vec<State>, draft: &mut Draft) {
        while let Some(state) = open.pop().filter(|_| self.errors.len() < limits::DIAGNOSTICS) {
            let is_source = self.graph.nodes.get(state.0).is_some_and(|node| node.section("RandomSource").is_some());
            match self.steps.get(&state).map(|step| step.between) {
                Some(Some((fork, _))) => self.fail(state, self.shared(state, fork)),
                Some(None) if !is_source => {}
                _ if self.read(state, draft) => open.extend(self.onward(state).links.iter().filter_map(Link::state)),
                _ => {}
            }
        }
    }

    fn fail(&mut self, state: State, error: Diagnostic) {
        self.failed.insert(state);
        if self.errors.iter().all(|earlier| earlier.message != error.message) {
            self.errors.push(error);
        }
    }

    /// Whether the state could be read.
    fn read(&mut self, state: State, draft: &mut Draft) -> bool {
        if self.failed.contains(&state) {
            return false;
        }
        match self.step(state, draft) {
            Ok(Some(step)) => return self.steps.insert(state, step).is_none(),
            Ok(None) => _ = self.failed.insert(state),
            Err(error) => self.fail(state, error),
        }
        false
    }

    /// `None` if something between a fork and its join was refused.
    fn step(&mut self, state @ (stop, class): State, draft: &mut Draft) -> Result<Option<Step>, Diagnostic> {
        let (graph, plain) = (self.graph, |service, table| Some(Step { service, table, fork: None, between: None }));
        let (Some(&node), user) = (graph.nodes.get(stop), &graph.classes.all[class]) else {
            return Ok(plain(None, self.routes(state)?));
        };
        if graph.is_sink[stop] {
            return Err(unreadable(
                node.span(),
                format!("customers start at the sink {}", graph.quoted(stop)),
                CORRECT,
            ));
        }
        station::check_kind(node)?;
        if let Some(section) = node.section("ClassSwitch") {
            let to = To::Station(stop + graph.nodes.len());
            let switches = graph.switches(stop, section, user)?.into_iter();
            return Ok(plain(None, Table::random(switches.map(|(class, chance)| Link { to, class, chance }))));
        }
        let service = station::service(node, user, &mut draft.changes)?;
        draft.make_room(service.as_ref())?;
        let Some(section) = node.section("Fork") else { return Ok(plain(service, self.routes(state)?)) };
        if service.is_some() {
            return Err(unreadable(
                section.span(),
                format!("{} is a fork with a service", graph.quoted(stop)),
                CORRECT,
            ));
        }
        let (table, parts) = fork::read(graph, (stop, section), user, &mut draft.changes)?;
        self.forks.push(state);
        let join = self.follow_parts(stop, &table, draft);
        self.forks.pop();
        let Some(join) = join? else { return Ok(None) };
        station::check_kind(graph.nodes[join])?;
        fork::check_join(graph.nodes[join], user, (&table, &parts))?;
        self.joined.insert((join, class), self.routes((join, class))?);
        Ok(Some(Step { service, table, fork: Some((parts, join)), between: None }))
    }

    fn routes(&self, (stop, class): State) -> Result<Table, Diagnostic> {
        let mut table = self.graph.routes(self.node_of(stop), &self.graph.classes.all[class])?;
        let keeps_idle = self.idle == Idle::Keep && self.graph.classes.all.len() == 1 && self.forks.is_empty();
        table.links.retain(|link| link.chance > 0.0 || keeps_idle);
        Ok(if table.policy == Policy::Random { Table::random(table.links) } else { table })
    }

    /// The join at which all the parts of a fork end: no fork names its own.
    fn follow_parts(&mut self, fork: usize, table: &Table, draft: &mut Draft) -> Result<Option<usize>, Diagnostic> {
        let (span, owner) = (self.graph.nodes[fork].span(), self.graph.quoted(fork));
        let refuse = |what: &str| {
            let help = "a customer waits at one join for all its parts; connect every branch to it in JMT";
            Err(inexpressible(span, format!("the parts of the fork {owner} {what}"), help))
        };
        let (mut open, mut joins, mut seen) = (table.links.clone(), BTreeSet::new(), FxHashSet::default());
        let mut known = FxHashSet::default();
        while let Some(link) = open.pop() {
            let Some(state) = link.state() else { return refuse("can leave without a join") };
            if self.is_join(state.0) {
                joins.insert(state.0);
            } else if self.forks.contains(&state) || self.forks.len() >= limits::NESTING {
                return refuse("can come back to a fork that sent them");
            } else if seen.insert(state) {
                if self.steps.contains_key(&state) {
                    known.insert(state);
                } else if !self.read(state, draft) {
                    return Ok(None);
                }
                open.extend(&self.onward(state).links);
            }
        }
        let join = match joins.into_iter().collect::<Vec<_>>()[..] {
            [] => return refuse("never reach a join"),
            [join] => join,
            _ => return refuse("end at different joins"),
        };
        if let Some(&state) = known.iter().filter(|state| self.steps[state].between != Some((fork, join))).min() {
            return Err(self.shared(state, fork));
        }
        for state in seen {
            self.steps.entry(state).and_modify(|step| step.between = Some((fork, join)));
        }
        Ok(Some(join))
    }

    fn shared(&self, (stop, _): State, fork: usize) -> Diagnostic {
        let (node, fork) = (self.node_of(stop), self.graph.quoted(fork));
        let what =
            format!("{} serves both the parts of the fork {fork} and others of their class", self.graph.quoted(node));
        inexpressible(self.graph.nodes[node].span(), what, "in JMT, switch the parts to a class of their own")
    }
}
