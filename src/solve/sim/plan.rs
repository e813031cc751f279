//! Chooses the engine, the replications, their warm-up and the cap on effort, from the model and the
//! options alone, or refuses a run that could not give an honest answer.

use std::ops::RangeInclusive;

use super::dynamics::{Cause, Dynamics, time_range};
use super::event::MOST_RESOURCES;
use super::vector;
use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Discipline};
use crate::solve::sampling::words::{count, load};
use crate::solve::{Engine, Failure, Options, SolveError};

/// The cap, in events of the event engine on a small model: about ten seconds on two cores.
pub const EFFORT: f64 = 1.2e9;
/// No run is shorter than this, since the intervals of short runs are too narrow.
const LEAST_EFFORT: f64 = 1.2e6;
/// The replications are brought level after this much.
const LAP_EFFORT: f64 = 3e7;
/// A number of customers that would take more caps than this, some days, is refused.
const MOST_CAPS: f64 = 3e4;
/// The least warm-up, in memories of the model.
const MEMORIES: f64 = 5.0;
const LEAST_WARM_UP: f64 = 200.0;
/// A warm-up that the cap cuts to less than this share would leave nothing worth reporting.
const LEAST_SHARE: f64 = 0.3;
/// Over fewer memories than this, the estimates are too skewed for their intervals.
pub const FEWEST_MEMORIES: f64 = 100.0;
const EVENT_REPLICATIONS: RangeInclusive<usize> = 4..=64;
const VECTOR_REPLICATIONS: RangeInclusive<usize> = 2 * vector::LANES..=8 * vector::LANES;
const MEMORY_BUDGET: f64 = 256e6;
const MEMORY_LIMIT: f64 = 1.5e9;
/// Squares of times, added over a run, must fit a float.
const EXTREME: f64 = 1e100;

pub struct Plan {
    pub engine: Engine,
    pub replications: usize,
    /// Customers that each replication discards.
    pub warm_up: u64,
    /// The share of the warm-up that the cap allowed.
    pub settled: f64,
    /// Customers to measure before the first look at the intervals.
    pub least: u64,
    /// Customers to measure at most.
    pub most: u64,
    /// Customers that take a fraction of a second.
    pub lap: u64,
    /// Events after which a replication gives up, whatever it has served.
    pub patience: u64,
}

impl Plan {
    /// `effort` is the cap.
    pub fn new(network: &SingleClass, dynamics: &Dynamics, options: &Options, effort: f64) -> Result<Self, SolveError> {
        check_times(network)?;
        let needed = warm_up(dynamics);
        let engine = match options.engine {
            Engine::Event | Engine::General => Engine::Event,
            Engine::Vector => vector::check(network).map(|()| Engine::Vector)?,
            Engine::Auto if vector_pays(network, dynamics, options, effort) => Engine::Vector,
            Engine::Auto => Engine::Event,
        };
        let cost = if engine == Engine::Vector { vector::cost(network) } else { event_cost(network, dynamics) };
        let cap = effort / (cost * dynamics.events);
        let asked = options.customers.map(|customers| customers as f64);
        if asked.is_some_and(|asked| asked < 2.0) {
            let message = "a confidence interval needs at least 2 customers";
            return Err(SolveError::new(Failure::NotApplicable, message, "raise `--customers`, or leave it out"));
        }
        if asked.is_some_and(|asked| asked > MOST_CAPS * cap.max(1.0)) {
            let help = format!("`--customers {}` takes about ten seconds", cap.max(2.0).round());
            return Err(SolveError::new(Failure::TooLarge, "that many customers would take days to simulate", help));
        }

        // More replications give steadier intervals and use more cores, but each has to warm up.
        let range = if engine == Engine::Vector { VECTOR_REPLICATIONS } else { EVENT_REPLICATIONS };
        let (fewest, mut replications) = range.into_inner();
        let bytes = bytes(network, dynamics, engine);
        let expected = asked.unwrap_or(
            (4.0 * needed / options.precision / options.precision).max(LEAST_EFFORT / effort * cap).min(cap),
        );
        let too_many = |replications: usize| {
            let warm_ups = replications as f64 * needed;
            let share = if replications > 16 { 0.1 } else { 0.3 };
            replications as f64 * bytes > MEMORY_BUDGET
                || warm_ups > share * cap.max(asked.unwrap_or(0.0))
                || (replications > 16 && warm_ups > share * expected)
        };
        while replications > fewest && too_many(replications) {
            replications /= 2;
        }
        let all = replications as f64;
        let warm_up = needed.min((asked.unwrap_or(0.0).max(cap / 2.0) / all).floor());
        let most = asked.unwrap_or((cap - all * warm_up).max(all));
        let least = (all * warm_up).max(FEWEST_MEMORIES * dynamics.memory).max(LEAST_EFFORT / effort * cap);
        let least = asked.unwrap_or(least.ceil().min(most));
        let expected_events = (warm_up + most / all + dynamics.population) * dynamics.events;
        let plan = Self {
            engine,
            replications,
            warm_up: warm_up as u64,
            settled: warm_up / needed,
            least: least as u64,
            most: most as u64,
            lap: (LAP_EFFORT / effort * cap).max(all) as u64,
            patience: (3.0 * expected_events).max(effort / cost / all) as u64,
        };
        if all * bytes > MEMORY_LIMIT || dynamics.population > MOST_RESOURCES as f64 / 2.0 {
            let congested = plan.refusal(network, dynamics).filter(|_| matches!(dynamics.slowest, Cause::Queue(..)));
            let message =
                format!("simulating {} resources at once would take too much memory", count(dynamics.population));
            let message = congested.map_or(message, |refusal| refusal.message);
            return Err(SolveError::new(Failure::TooLarge, message, "`--method refined` answers at once"));
        }
        Ok(plan)
    }

    /// Why the run could not warm up within its cap, if so.
    pub fn refusal(&self, network: &SingleClass, dynamics: &Dynamics) -> Option<SolveError> {
        if self.settled >= LEAST_SHARE {
            return None;
        }
        let needed = warm_up(dynamics);
        let reason = match dynamics.slowest {
            _ if needed == LEAST_WARM_UP || dynamics.events > needed => {
                format!("each customer served takes about {} events", count(dynamics.events))
            }
            Cause::Load => format!("the load is {} of the limit", load(dynamics.load)),
            Cause::Filling => "the network takes long to fill".to_owned(),
            Cause::Bursts => "the arrivals are very irregular".to_owned(),
            Cause::Times(node) => format!("`{}` has very long or very variable times", network.nodes[node].name),
            Cause::Queue(node, busy) => format!("`{}` is {} busy", network.nodes[node].name, load(busy)),
        };
        let message = format!(
            "the model is too slow to simulate: {reason}, and each replication needs {} customers to settle, \
             where the cap on effort allows {}",
            count(needed),
            count(self.warm_up as f64)
        );
        let customers = needed * self.replications as f64;
        let mut help = "`--method refined` answers at once".to_owned();
        if self.settled * MOST_CAPS > 2.0 {
            help += &format!("; `--customers {customers:.0}` runs it anyway, for as long as that takes");
        }
        Some(SolveError::new(Failure::TooLarge, message, help))
    }
}

/// The customers that a replication needs to settle. The means of a crowd vary little, so the start
/// must fade further before it is lost in the noise.
fn warm_up(dynamics: &Dynamics) -> f64 {
    ((MEMORIES + libm::log1p(dynamics.population) / 2.0) * dynamics.memory).max(LEAST_WARM_UP).ceil()
}

/// Whether the vector engine covers the model and is faster, although it has more replications to warm up.
fn vector_pays(network: &SingleClass, dynamics: &Dynamics, options: &Options, effort: f64) -> bool {
    let (event, vector, warm_up) = (event_cost(network, dynamics), vector::cost(network), warm_up(dynamics));
    let (event_start, vector_start) = (*EVENT_REPLICATIONS.start() as f64, *VECTOR_REPLICATIONS.start() as f64);
    let length = options.customers.map_or(400.0 * warm_up, |customers| customers as f64);
    // Twice the cost, as on a processor with narrower registers.
    let faster = 2.0 * vector * (length + vector_start * warm_up) < event * (length + 2.0 * event_start * warm_up);
    let settles = vector * vector_start <= (event * event_start).max(effort / (2.0 * warm_up * dynamics.events));
    faster && settles && vector::check(network).is_ok()
}

fn check_times(network: &SingleClass) -> Result<(), SolveError> {
    let (shortest, longest) = time_range(network);
    let gap = if let Arrivals::Stream { gap, .. } = &network.arrivals { Some(gap) } else { None };
    let mut timings = network.nodes.iter().map(|node| &node.timing).chain(gap);
    if shortest >= 1.0 / EXTREME && longest <= EXTREME && timings.all(|timing| timing.scv() <= EXTREME) {
        return Ok(());
    }
    Err(SolveError::extreme())
}

/// The cost of an event where the warehouse's is 1. It grows as the state outgrows the caches.
fn event_cost(network: &SingleClass, dynamics: &Dynamics) -> f64 {
    let beyond = |count: f64, fits: f64| libm::log2(count / fits).max(0.0);
    let paced = network
        .nodes
        .iter()
        .any(|node| node.discipline == Discipline::Ps || matches!(node.capacity, Capacity::Speedup(_)));
    let general = network.nodes.iter().any(|node| !node.timing.is_exponential());
    let targets: usize = network.passages.iter().map(|passage| passage.targets.len()).sum();
    let own = 1.0 + 0.6 * f64::from(paced) + 0.3 * f64::from(general) + 0.2 * (targets / network.nodes.len()) as f64;
    let resources = 0.1 * beyond(dynamics.population, 32.0) + 2.0 * beyond(dynamics.population, 16_384.0);
    own * (1.0 + resources) + 0.7 * beyond((network.nodes.len() + network.routes.len() / 8) as f64, 4096.0)
}

/// The memory of one replication.
fn bytes(network: &SingleClass, dynamics: &Dynamics, engine: Engine) -> f64 {
    let passages = network.passages.len() as f64;
    let sums = 100.0 * (network.nodes.len() as f64 + passages);
    if engine == Engine::Vector {
        return sums;
    }
    let backlog = if dynamics.load > 0.99 { network.pool.backlog.unwrap_or(0) } else { 0 };
    let histograms = (network.quantiles.len() as f64).min(passages + 2.0);
    sums + dynamics.population * (100.0 + passages / 8.0) + 16.0 * backlog as f64 + 2e5 * histograms
}
