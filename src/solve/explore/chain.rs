//! Exploring the reachable states, breadth first, into sparse matrices.

use rustc_hash::FxHashMap;

use super::budget::{Meter, too_large};
use super::calendar::{Boundary, Calendar};
use super::deadlock;
use super::events::{self, Cut, Event};
use super::journey::{self, Journey};
use super::network::Network;
use super::sparse::Sparse;
use super::state::State;
use super::store::{Codec, Store};
use super::walk::Walk;
use crate::solve::error::SolveError;

/// An instant that has branched this many ways pauses, so that branches which meet again go on as one.
/// Twenty customers who each choose among three nodes then cost hundreds of runs, not billions.
const PAUSE_AT: usize = 8;
/// A loop of choices that takes no time is followed until it is this unlikely.
const NEGLIGIBLE: f64 = 1e-200;

/// What leads out of each of some states: rates within a regime, and probabilities across a boundary.
#[derive(Default)]
pub struct Links {
    pub moves: Sparse,
    /// To the slots of the counters.
    pub counts: Sparse,
}

#[derive(Default)]
pub struct Graph {
    /// One for each regime.
    pub within: Vec<Links>,
    /// Absent where the regime stays the same. At the start of time there is one row.
    pub across: FxHashMap<Boundary, Links>,
}

/// Each regime numbers its own states.
pub struct Chain {
    codec: Codec,
    pub stores: Vec<Store>,
    pub graph: Graph,
}

/// The chain of the network with one tagged customer in it.
pub struct Tagged {
    pub chain: Chain,
    /// From the states of the plain chain to those in which a customer has just been tagged.
    pub entries: Graph,
}

/// What is explored.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub network: &'a Network,
    pub calendar: &'a Calendar,
    pub cut: Cut,
}

impl Chain {
    pub fn explore(problem: Problem, meter: &mut Meter) -> Result<Self, SolveError> {
        let mut explorer = Explorer::new(problem, None, Codec::default(), meter);
        let start = (None, problem.calendar.segment(0).regime);
        let mut links = Links::default();
        explorer.cross(&State::default(), start, &mut links)?;
        let mut chain = explorer.finish()?;
        chain.graph.across.insert(start, links);
        Ok(chain)
    }

    pub fn states(&self) -> usize {
        self.stores.iter().map(Store::len).sum()
    }

    pub fn decode(&self, regime: usize, index: usize, state: &mut State) {
        self.codec.decode(self.stores[regime].key(index), state);
    }

    /// The chain that follows one customer on a journey, from every way in which it can start.
    pub fn tag(&self, problem: Problem, journey: Journey, meter: &mut Meter) -> Result<Tagged, SolveError> {
        let mut explorer = Explorer::new(problem, Some(journey), self.codec.clone(), meter);
        let (mut entries, mut state) = (Graph::default(), State::default());
        for (regime, store) in self.stores.iter().enumerate() {
            let mut links = Links::default();
            for index in 0..store.len() {
                self.decode(regime, index, &mut state);
                explorer.expand(&state, regime, None, &mut links)?;
            }
            entries.within.push(links);
        }
        for boundary in problem.calendar.changes(false) {
            let links = entries.across.entry(boundary).or_default();
            let Some(before) = boundary.0 else {
                explorer.cross(&State::default(), boundary, links)?;
                continue;
            };
            for index in 0..self.stores[before].len() {
                self.decode(before, index, &mut state);
                explorer.cross(&state, boundary, links)?;
            }
        }
        Ok(Tagged { chain: explorer.finish()?, entries })
    }
}

impl Graph {
    /// Carries a distribution over a boundary, into a regime with this many states.
    pub fn carry(&self, boundary: Boundary, before: &[f64], states: usize) -> Vec<f64> {
        self.across.get(&boundary).map_or_else(|| before.to_vec(), |links| links.moves.vector_times(before, states))
    }
}

struct Explorer<'a, 'm> {
    problem: Problem<'a>,
    meter: &'a mut Meter<'m>,
    is_sheltered: bool,
    is_local: bool,
    walk: Walk<'a>,
    codec: Codec,
    stores: Vec<Store>,
    states: usize,
    bytes: usize,
    key: Vec<u8>,
    events: Vec<(Event, f64)>,
    /// The row in the making.
    moves: Vec<(u32, f64)>,
    counts: Vec<(u32, f64)>,
    /// States within an instant that has paused, with their weights.
    paused: FxHashMap<Vec<u8>, f64>,
}

impl<'a, 'm> Explorer<'a, 'm> {
    fn new(problem: Problem<'a>, journey: Option<Journey>, codec: Codec, meter: &'a mut Meter<'m>) -> Self {
        Self {
            problem,
            meter,
            is_sheltered: journey::is_sheltered(problem.network),
            is_local: journey.is_some_and(|journey| journey.is_local(problem.network)),
            walk: Walk::new(problem.network, problem.calendar.regimes[0], journey),
            codec,
            stores: problem.calendar.regimes.iter().map(|_| Store::default()).collect(),
            states: 0,
            bytes: 0,
            key: Vec::new(),
            events: Vec::new(),
            moves: Vec::new(),
            counts: Vec::new(),
            paused: FxHashMap::default(),
        }
    }

    /// Expands every state that has been met, and all that they lead to.
    fn finish(mut self) -> Result<Chain, SolveError> {
        let is_tagged = self.walk.journey.is_some();
        let changes = self.problem.calendar.changes(is_tagged);
        let mut graph = Graph { within: self.stores.iter().map(|_| Links::default()).collect(), ..Graph::default() };
        for &boundary in changes.iter().filter(|boundary| boundary.0.is_some()) {
            graph.across.insert(boundary, Links::default());
        }
        let (mut state, mut expanded) = (State::default(), 0);
        while expanded < self.states {
            for regime in 0..self.stores.len() {
                let first = changes.partition_point(|boundary| boundary.0 < Some(regime));
                while let index = graph.within[regime].moves.rows()
                    && index < self.stores[regime].len()
                {
                    self.codec.decode(self.stores[regime].key(index), &mut state);
                    if !is_tagged {
                        deadlock::check(self.problem.network, &state)?;
                    }
                    self.expand(&state, regime, Some(index as u32), &mut graph.within[regime])?;
                    for &boundary in changes[first..].iter().take_while(|boundary| boundary.0 == Some(regime)) {
                        self.cross(&state, boundary, graph.across.entry(boundary).or_default())?;
                    }
                    expanded += 1;
                }
            }
        }
        Ok(Chain { codec: self.codec, stores: self.stores, graph })
    }

    /// Adds the row of a state's transitions. Those that lead back to its `own` number change nothing.
    fn expand(&mut self, state: &State, regime: usize, own: Option<u32>, links: &mut Links) -> Result<(), SolveError> {
        let Problem { network, calendar, cut } = self.problem;
        let mut events = std::mem::take(&mut self.events);
        events::list(network, calendar.regimes[regime], cut, state, &mut events);
        for &(event, rate) in &events {
            if let (Event::Gap { stream, .. }, Some(journey), Some(tag)) = (event, self.walk.journey, state.tag)
                && (self.is_local || journey.ignores(&network.streams[stream], tag.class, network, self.is_sheltered))
            {
                continue;
            }
            self.happen(state, event, rate, regime)?;
        }
        self.events = events;
        self.moves.retain(|&(to, _)| Some(to) != own);
        self.push_row(links)
    }

    /// Adds the row of the states that a state turns into at a boundary.
    fn cross(&mut self, state: &State, (before, after): Boundary, links: &mut Links) -> Result<(), SolveError> {
        self.happen(state, if before.is_some() { Event::Shift } else { Event::Start }, 1.0, after)?;
        self.push_row(links)
    }

    fn push_row(&mut self, links: &mut Links) -> Result<(), SolveError> {
        self.bytes += 16 + 12 * (links.moves.push_row(&mut self.moves) + links.counts.push_row(&mut self.counts));
        let budget = self.meter.budget;
        if self.states > budget.states() {
            return Err(too_large(&format!("it has over {} of them", budget.states())));
        }
        if self.bytes + self.codec.bytes() > budget.bytes() {
            return Err(too_large(&format!("they would take over {} MB", budget.bytes() >> 20)));
        }
        Ok(())
    }

    /// Follows an event to every state in which its instant can end.
    fn happen(&mut self, state: &State, event: Event, rate: f64, regime: usize) -> Result<(), SolveError> {
        self.walk.regime = self.problem.calendar.regimes[regime];
        let is_shift = matches!(event, Event::Shift);
        self.branch(state, Some(event), is_shift, rate, regime)?;
        let mut midway = State::default();
        while !self.paused.is_empty() {
            if self.paused.len() > self.meter.budget.states() {
                return Err(too_large("too much can happen in one instant"));
            }
            for (key, weight) in std::mem::take(&mut self.paused) {
                self.codec.decode(&key, &mut midway);
                if weight > NEGLIGIBLE * rate {
                    self.branch(&midway, None, is_shift, weight, regime)?;
                }
            }
        }
        Ok(())
    }

    /// Runs an instant, or the rest of one, once for each combination of its choices.
    fn branch(
        &mut self,
        state: &State,
        event: Option<Event>,
        is_shift: bool,
        weight: f64,
        regime: usize,
    ) -> Result<(), SolveError> {
        let (walk, network) = (&mut self.walk, self.problem.network);
        let work_per_group = if network.forks.is_empty() { 12 } else { 60 };
        loop {
            walk.start_run(state);
            if let Some(event) = event {
                walk.apply(event);
            }
            let is_settled = loop {
                self.meter.charge(120 + network.pools.len() * 10 + work_per_group * walk.state.groups.len())?;
                if walk.state.is_over() {
                    break true;
                }
                if walk.choices.branches >= PAUSE_AT {
                    break false;
                }
                if !(is_shift && walk.use_new_server() || walk.step()) {
                    break true;
                }
            };
            let weight = weight * walk.choices.probability;
            self.counts.extend(walk.counted.iter().map(|&slot| (slot, weight)));
            if !is_settled || walk.journey.is_none() || walk.state.tag.is_some() {
                walk.forget();
                walk.state.normalise(network);
                self.codec.encode(&walk.state, &mut self.key);
                if is_settled {
                    let known = self.stores[regime].len();
                    self.moves.push((self.stores[regime].number(&self.key), weight));
                    if self.stores[regime].len() > known {
                        (self.states, self.bytes) = (self.states + 1, self.bytes + 24 + self.key.len());
                    }
                } else {
                    *self.paused.entry(self.key.clone()).or_default() += weight;
                }
            }
            if self.counts.len() + self.moves.len() > 2 * self.meter.budget.states() {
                return Err(too_large("too much can happen in one instant"));
            }
            if !walk.choices.advance() {
                return Ok(());
            }
        }
    }
}
