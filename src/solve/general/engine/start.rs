//! Makes a replication, with a stream of random numbers for each source of chance.

use super::events::EventList;
use super::levels::{Level, Occupancy};
use super::places::{Annex, Cell, Claim, PoolState, Station, StreamState};
use super::queues::Links;
use super::shortest::Ranking;
use super::state::{Clock, Pending, Simulator};
use crate::solve::general::layout::parts::{Layout, NONE, Role};
use crate::solve::general::visit::Observer;
use crate::solve::sampling::streams::{Source, Streams};
use crate::solve::sampling::tally::Tally;

impl<'a, O: Observer> Simulator<'a, O> {
    /// A replication at its start, which holds no more than about `most_jobs` customers and parts.
    pub fn new(layout: &'a Layout, streams: Streams, replication: usize, most_jobs: usize, observer: O) -> Self {
        Self::admitting(u64::MAX, layout, streams, replication, most_jobs, observer)
    }

    /// The same for an observer, which lets only so many customers arrive.
    pub fn admitting(
        most_cases: u64,
        layout: &'a Layout,
        streams: Streams,
        replication: usize,
        most_jobs: usize,
        observer: O,
    ) -> Self {
        let model = &layout.model;
        let random = |kind: &str, name: &str| streams.of(replication, Source::new(kind).named(name));
        let mut links: Links = Links::default();
        let ranks = 1 + layout.classes.iter().map(|class| class.rank).max().unwrap_or(0);
        let pools = layout.pools.iter().zip(model.pools.iter()).map(|(pool, named)| PoolState {
            size: 0,
            used: 0,
            waiting: 0,
            queue: links.queue(if pool.priority && pool.role != Role::Open { ranks } else { 1 }),
            excess: Level::default(),
            random: random("cycles", &named.name),
        });
        let pools = pools.collect();
        let (stations, annexes) = (layout.nodes.iter().zip(model.nodes.iter()))
            .map(|(node, named)| {
                (Station::new(node, &mut links), Annex::new(node, &mut links, random("node", &named.name)))
            })
            .unzip();
        let streams = layout.streams.iter().map(|stream| {
            let random = random("arrivals", &model.classes[usize::from(stream.class)].name);
            StreamState { random, speed: 0.0, slowness: f64::INFINITY, timer: NONE, remaining: 0.0 }
        });
        let dispatches = layout.routes.dispatches.iter();
        let mut simulator = Self {
            layout,
            observer,
            tally: Tally::new(layout.sums.len, layout.probes.histograms, 0),
            now: 0.0,
            clock_limit: 0.0,
            clock: Clock::default(),
            step: 0,
            events: EventList::new(),
            ties: Vec::new(),
            jobs: Vec::new(),
            extras: Vec::new(),
            passages: Vec::new(),
            spare_jobs: Vec::new(),
            most_jobs,
            links,
            streams: streams.collect(),
            load_factor: 1.0,
            is_admitting: true,
            tickets: most_cases,
            pools,
            claims: vec![Claim::default(); layout.extent.claims],
            stations,
            annexes,
            cells: vec![Cell::default(); layout.stops.len()],
            joined: vec![0.0; layout.splits.len()],
            turns: vec![0; layout.routes.turns],
            rankings: dispatches.map(|each| Ranking::new(if each.is_ranked { each.paths.len() } else { 0 })).collect(),
            dispatcher: random("dispatch", ""),
            outside: Occupancy::default(),
            present: 0,
            blocked: 0,
            cases: 0,
            cycles_ended: 0,
            pending: Pending::default(),
            surpluses: Default::default(),
            work: 0,
            pause: 0,
            units: 0,
            goal: 0,
            next_search: 0,
            halt: None,
            chains: 0,
            last_cycle: f64::NAN,
            cycles_at_once: 0,
        };
        simulator.start_run();
        simulator
    }
}
