//! Chooses the engine for a network, and plans its run.

use std::ops::RangeInclusive;

use super::dynamics::{Cause, Dynamics, distributions, time_range};
use super::event::replication::{self, MOST_RESOURCES};
use super::vector::lanes::LANES;
use super::vector::{block, program};
use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node};
use crate::solve::error::{Failure, SolveError};
use crate::solve::options::{Engine, Goal, Monitor, Options};
use crate::solve::sampling::plan::{self, Plan, Workload, advice};
use crate::solve::sampling::replicator::Replicator;
use crate::solve::sampling::run::Run;
use crate::solve::sampling::streams::{Purpose, Streams};
use crate::solve::sampling::tails;
use crate::solve::sampling::words::{count, load};

const EVENT_REPLICATIONS: RangeInclusive<usize> = 4..=64;
const VECTOR_REPLICATIONS: RangeInclusive<usize> = 2 * LANES..=8 * LANES;
/// Squares of times, added over a run, must fit a float.
const EXTREME: f64 = 1e100;
/// The length of a typical run, in warm-ups.
const TYPICAL_WARM_UPS: f64 = 400.0;
/// The vector engine is chosen only if it would also win on a processor that takes this many times as long.
const NARROW_REGISTERS: f64 = 2.0;

/// What features add to the cost of an event, as shares of the plain cost.
const LOAD_DEPENDENT_COST: f64 = 0.6;
const GENERAL_TIMES_COST: f64 = 0.3;
const PASSAGE_COST: f64 = 0.2;
/// What each doubling of the resources or the nodes adds, beyond the number that fits a cache.
const DEEPER_TREE: Growth = Growth { beyond: 32.0, cost: 0.1 };
const MANY_RESOURCES: Growth = Growth { beyond: 16_384.0, cost: 2.0 };
const MANY_NODES: Growth = Growth { beyond: 4096.0, cost: 0.7 };

/// Bytes of one replication.
const SUMS_BYTES: f64 = 100.0;
const DRAWS_BYTES: f64 = 160.0;
const RESOURCE_BYTES: f64 = 100.0;
const WAITING_BYTES: f64 = 16.0;
const HISTOGRAM_BYTES: f64 = 2e5;
/// From this load on, a backlog is taken to fill.
const FILLING_LOAD: f64 = 0.99;

struct Growth {
    beyond: f64,
    cost: f64,
}

impl Growth {
    fn at(&self, count: f64) -> f64 {
        self.cost * libm::log2(count / self.beyond).max(0.0)
    }
}

/// A network with all that is decided before it runs.
pub struct Setup<'a> {
    pub network: &'a SingleClass,
    pub visits: &'a [f64],
    pub dynamics: Dynamics,
    pub options: Options,
    pub plan: Plan,
}

impl<'a> Setup<'a> {
    pub fn new(
        network: &'a SingleClass,
        visits: &'a [f64],
        dynamics: Dynamics,
        options: &Options,
    ) -> Result<Self, SolveError> {
        check_times(network)?;
        check_population(network, &dynamics)?;
        let (event, vector) = (event_workload(network, &dynamics), vector_workload(network, &dynamics));
        let workload = match options.engine {
            Engine::Vector => program::check(network).map(|()| vector)?,
            Engine::Auto if vector_pays(&event, &vector, options) && program::check(network).is_ok() => vector,
            Engine::Auto | Engine::Event | Engine::General => event,
        };
        // Least squares needs finite variances.
        let control_variates = options.control_variates && distributions(network).all(|time| time.scv().is_finite());
        let options = Options { control_variates, ..options.clone() };
        Ok(Self { network, visits, dynamics, plan: Plan::new(&workload, &options)?, options })
    }

    /// The same network, planned for only watching its warm-up.
    pub fn for_watching(&self) -> Self {
        Self { plan: self.plan.for_watching(), options: self.options.clone(), ..*self }
    }

    /// Why the run could not warm up within its cap, if so.
    pub fn refusal(&self) -> Option<SolveError> {
        self.plan.refusal(&cause(self.network, &self.dynamics))
    }

    /// The replications at their start.
    pub fn run<'b>(&'b self, purpose: Purpose, monitor: &'b dyn Monitor) -> Run<'b> {
        Run::new(self.replicators(purpose), &self.plan, monitor)
    }

    pub fn replicators(&self, purpose: Purpose) -> Vec<Box<dyn Replicator>> {
        let Self { network, visits, dynamics, options, plan } = self;
        let replicators =
            if plan.workload.engine == Engine::Vector { block::replicators } else { replication::replicators };
        let streams = Streams::new(options, purpose);
        replicators(network, visits, dynamics, plan, streams, options.control_variates)
    }
}

/// What makes the relaxation time as long as it is, in the modeller's words.
fn cause(network: &SingleClass, dynamics: &Dynamics) -> String {
    match dynamics.slowest {
        Cause::Load => format!("the load is {} of the limit", load(dynamics.load)),
        Cause::Filling => "the network takes long to fill".to_owned(),
        Cause::Bursts => "the arrivals are very irregular".to_owned(),
        Cause::Times(node) => format!("`{}` has very long or very variable times", network.nodes[node].name),
        Cause::Queue(node, busy) => format!("`{}` is {} busy", network.nodes[node].name, load(busy)),
    }
}

fn check_times(network: &SingleClass) -> Result<(), SolveError> {
    let (shortest, longest) = time_range(network);
    let is_tame = distributions(network).all(|distribution| tails::working_scv(distribution) <= EXTREME);
    if shortest >= 1.0 / EXTREME && longest <= EXTREME && is_tame { Ok(()) } else { Err(SolveError::extreme()) }
}

fn check_population(network: &SingleClass, dynamics: &Dynamics) -> Result<(), SolveError> {
    if dynamics.population <= MOST_RESOURCES as f64 / 2.0 {
        return Ok(());
    }
    let mut message = format!("simulating {} resources at once would take too much memory", count(dynamics.population));
    if matches!(dynamics.slowest, Cause::Queue(..)) {
        message += &format!(": {}", cause(network, dynamics));
    }
    Err(SolveError::new(Failure::TooLarge, message, advice(Engine::Event)))
}

/// Whether the vector engine is the better one, although it has more replications to warm up.
fn vector_pays(event: &Workload, vector: &Workload, options: &Options) -> bool {
    // Designs are compared on common random numbers, and only the event engine has a stream for each source.
    if options.goal == Goal::Decision {
        return false;
    }
    let warm_up = event.warm_up();
    let length = options.customers.map_or(TYPICAL_WARM_UPS * warm_up, |customers| customers as f64);
    let start = |workload: &Workload| workload.event_cost * *workload.replications.start() as f64 * warm_up;
    let vector_time = NARROW_REGISTERS * (vector.event_cost * length + start(vector));
    let is_faster = vector_time < event.event_cost * length + 2.0 * start(event);
    // Half of the cap may go on the warm-up.
    is_faster && start(vector) <= start(event).max(plan::cap(options) / 2.0 / event.events)
}

fn vector_workload(network: &SingleClass, dynamics: &Dynamics) -> Workload {
    Workload {
        engine: Engine::Vector,
        relaxation: dynamics.relaxation,
        population: dynamics.population,
        events: dynamics.events,
        event_cost: program::step_cost(network),
        bytes: SUMS_BYTES * (network.nodes.len() + network.passages.len()) as f64,
        replications: VECTOR_REPLICATIONS,
        fills_from_empty: network.arrivals != Arrivals::Saturated && !network.nodes.iter().any(gains_from_crowds),
    }
}

fn event_workload(network: &SingleClass, dynamics: &Dynamics) -> Workload {
    let common = vector_workload(network, dynamics);
    let passages = network.passages.len() as f64;
    let backlog = if dynamics.load > FILLING_LOAD { network.pool.backlog.unwrap_or(0) } else { 0 };
    let histograms = (network.quantiles.len() as f64).min(passages + 2.0);
    let bytes = common.bytes
        + DRAWS_BYTES * network.nodes.len() as f64
        + dynamics.population * (RESOURCE_BYTES + passages / 8.0)
        + WAITING_BYTES * backlog as f64
        + HISTOGRAM_BYTES * histograms;
    let event_cost = event_cost(network, dynamics);
    Workload { engine: Engine::Event, event_cost, bytes, replications: EVENT_REPLICATIONS, ..common }
}

/// Whether a node serves each resource faster as more come.
fn gains_from_crowds(node: &Node) -> bool {
    let Capacity::Speedup(speeds) = &node.capacity else { return false };
    (1..speeds.len()).any(|present| speeds[present] * present as f64 > speeds[present - 1] * (present + 1) as f64)
}

/// The cost of an event where the warehouse's is 1. It grows as the state outgrows the caches.
fn event_cost(network: &SingleClass, dynamics: &Dynamics) -> f64 {
    let nodes = &network.nodes;
    let is_load_dependent =
        |node: &Node| node.discipline == Discipline::Ps || matches!(node.capacity, Capacity::Speedup(_));
    let targets: usize = network.passages.iter().map(|passage| passage.targets.len()).sum();
    let own = 1.0
        + LOAD_DEPENDENT_COST * f64::from(nodes.iter().any(is_load_dependent))
        + GENERAL_TIMES_COST * f64::from(nodes.iter().any(|node| !node.timing.is_exponential()))
        + PASSAGE_COST * (targets / nodes.len()) as f64;
    let resources = DEEPER_TREE.at(dynamics.population) + MANY_RESOURCES.at(dynamics.population);
    own * (1.0 + resources) + MANY_NODES.at((nodes.len() + network.routes.len() / 8) as f64)
}
