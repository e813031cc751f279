//! Chooses the replications, their warm-up and the cap on effort, from the model and the options alone,
//! or refuses a run that could not give an honest answer.
//!
//! Effort is counted in events of the event engine on a small model, which take about 15 ns each.

use std::ops::RangeInclusive;

use super::words::count;
use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::options::{Engine, Goal, Options};

/// The usual cap: about ten seconds on two cores.
const EFFORT: f64 = 1.2e9;
/// No run for a precision is shorter than this, since the intervals of short runs are too narrow.
const LEAST_EFFORT: f64 = 1.2e6;
/// The same for a verdict, which leaves a wider margin.
const LEAST_VERDICT_EFFORT: f64 = 2.5e4;
/// The replications are brought level after this much.
const LAP_EFFORT: f64 = 3e7;
/// A number of customers that would take more than this, some days, is refused.
const MOST_EFFORT: f64 = 3e4 * EFFORT;
/// The least warm-up, in relaxation times and in customers.
const WARM_UP_RELAXATIONS: f64 = 5.0;
const LEAST_WARM_UP: f64 = 200.0;
/// A warm-up that the cap cuts to less than this share would leave nothing worth reporting.
const LEAST_SETTLED: f64 = 0.3;
/// Over fewer relaxation times than this, the estimates are too skewed for their intervals.
pub const FEWEST_RELAXATIONS: f64 = 100.0;
/// Designs are compared by this many replications, or groups of them. More are used only where they are cheap.
pub const PAIRED_REPLICATIONS: usize = 16;
/// The share of a run that warm-ups may take with up to that many replications, and with more.
const WARM_UP_SHARE: f64 = 0.3;
const CHEAP_WARM_UP_SHARE: f64 = 0.05;
/// Replications are given up to stay within the budget, and the run is refused beyond the limit.
const MEMORY_BUDGET: f64 = 256e6;
const MEMORY_LIMIT: f64 = 1.5e9;
/// Control variates are fitted on batches of at least this many relaxation times and customers.
const BATCH_RELAXATIONS: f64 = 0.25;
const LEAST_BATCH: f64 = 50.0;

/// What a model asks of an engine. Orders of magnitude will do.
#[derive(Debug, Clone)]
pub struct Workload {
    pub engine: Engine,
    /// The relaxation time: the customers served while the state forgets its past by a factor of e.
    pub relaxation: f64,
    /// Customers in the network.
    pub population: f64,
    /// Events for each customer served.
    pub events: f64,
    /// The effort of one event.
    pub event_cost: f64,
    /// The memory of one replication.
    pub bytes: f64,
    /// How many replications the engine can run. Both ends are powers of two.
    pub replications: RangeInclusive<usize>,
    /// Whether replications start empty, and more customers never make anybody's time shorter.
    pub fills_from_empty: bool,
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub workload: Workload,
    pub seed: u64,
    pub goal: Goal,
    pub replications: usize,
    /// Customers that each replication discards.
    pub warm_up: u64,
    /// The share of the warm-up that the cap allowed.
    pub settled: f64,
    /// Customers to measure, in all, before the first look at the intervals.
    pub least: u64,
    /// Customers to measure at most.
    pub most: u64,
    /// Customers that take a fraction of a second.
    pub lap: u64,
    /// Customers of one replication in the shortest batch.
    pub batch: u64,
    /// Events after which a replication gives up, whatever it has served.
    pub event_budget: u64,
}

/// The cap on effort.
pub fn cap(options: &Options) -> f64 {
    EFFORT * options.effort
}

/// The customers that a replication needs to settle. The means of a crowd vary little, so the start
/// must fade further before it is lost in the noise.
pub fn warm_up(relaxation: f64, population: f64) -> f64 {
    ((WARM_UP_RELAXATIONS + libm::log1p(population) / 2.0) * relaxation).max(LEAST_WARM_UP).ceil()
}

impl Workload {
    pub fn warm_up(&self) -> f64 {
        warm_up(self.relaxation, self.population)
    }

    /// The customers that take this much effort.
    fn customers(&self, effort: f64) -> f64 {
        effort / (self.event_cost * self.events)
    }

    /// More replications give steadier intervals and use more cores, but each has to warm up.
    fn affordable_replications(&self, options: &Options) -> usize {
        let (fewest, mut replications) = self.replications.clone().into_inner();
        let asked = options.customers.map(|customers| customers as f64);
        let cap = self.customers(cap(options));
        let for_precision = self.warm_up() / (options.precision * options.precision);
        let expected = asked.unwrap_or(for_precision.max(self.customers(LEAST_EFFORT)).min(cap));
        let too_many = |replications: usize| {
            let warm_ups = replications as f64 * self.warm_up();
            let is_luxury = options.goal != Goal::Precision || warm_ups > CHEAP_WARM_UP_SHARE * expected;
            replications as f64 * self.bytes > MEMORY_BUDGET
                || warm_ups > WARM_UP_SHARE * cap.max(asked.unwrap_or(0.0))
                || (replications > PAIRED_REPLICATIONS && is_luxury)
        };
        while replications > fewest && too_many(replications) {
            replications /= 2;
        }
        replications
    }
}

impl Plan {
    pub fn new(workload: &Workload, options: &Options) -> Result<Self, SolveError> {
        let asked = options.customers.map(|customers| customers as f64);
        check_customers(workload, asked)?;
        let replications = workload.affordable_replications(options);
        let all = replications as f64;
        if all * workload.bytes > MEMORY_LIMIT {
            let message =
                format!("simulating {} resources at once would take too much memory", count(workload.population));
            return Err(SolveError::new(Failure::TooLarge, message, advice(workload.engine)));
        }

        let cap_in_customers = workload.customers(cap(options));
        let mut needed = workload.warm_up();
        if options.goal == Goal::Decision && asked.is_some() {
            // Designs that are compared should measure the same stretch of their common random numbers.
            needed = libm::exp2(libm::log2(needed).ceil());
        }
        let warm_up = needed.min((asked.unwrap_or(0.0).max(cap_in_customers / 2.0) / all).floor());
        let most = asked.unwrap_or((cap_in_customers - all * warm_up).max(all));
        let least_effort = if options.goal == Goal::Precision { LEAST_EFFORT } else { LEAST_VERDICT_EFFORT };
        let least = (all * warm_up).max(FEWEST_RELAXATIONS * workload.relaxation).max(workload.customers(least_effort));
        let expected_events = (warm_up + most / all + workload.population) * workload.events;
        Ok(Self {
            workload: workload.clone(),
            seed: options.seed,
            goal: options.goal,
            replications,
            warm_up: warm_up as u64,
            settled: (warm_up / workload.warm_up()).min(1.0),
            least: asked.unwrap_or(least.ceil().min(most)) as u64,
            most: most as u64,
            lap: workload.customers(LAP_EFFORT).max(all) as u64,
            batch: (BATCH_RELAXATIONS * workload.relaxation).max(LEAST_BATCH).min(most) as u64,
            event_budget: (3.0 * expected_events).max(cap(options) / workload.event_cost / all) as u64,
        })
    }

    /// The plan for only watching the warm-up, at the same cost. Queues that are filling vary so much that a few
    /// replications could never prove a miss.
    pub fn for_watching(&self) -> Self {
        let wanted = PAIRED_REPLICATIONS.clamp(self.replications, *self.workload.replications.end());
        let replications =
            if wanted as f64 * self.workload.bytes <= MEMORY_BUDGET { wanted } else { self.replications };
        Self { replications, warm_up: self.warm_up / (replications / self.replications) as u64, ..self.clone() }
    }

    /// Why the run could not warm up within its cap, if so. `reason` says what makes the relaxation slow.
    pub fn refusal(&self, reason: &str) -> Option<SolveError> {
        if self.settled >= LEAST_SETTLED {
            return None;
        }
        let (needed, events) = (self.workload.warm_up(), self.workload.events);
        let busy = format!("each customer served takes about {} events", count(events));
        let message = format!(
            "the model is too slow to simulate: {}, and each replication needs {} customers to settle, \
             where the cap on effort allows {}",
            if needed == LEAST_WARM_UP || events > needed { &busy } else { reason },
            count(needed),
            count(self.warm_up as f64)
        );
        let customers = needed * self.replications as f64;
        let mut help = advice(self.workload.engine);
        if customers < self.workload.customers(MOST_EFFORT) {
            help = help.text("; ").option("customers", format!("{customers:.0}"));
            help = help.text(" runs it anyway, for as long as that takes");
        }
        Some(SolveError::new(Failure::TooLarge, message, help))
    }
}

/// The advice for a model that is beyond simulation.
pub fn advice(engine: Engine) -> Message {
    match engine {
        Engine::General => "a smaller or more lightly loaded model is quicker".into(),
        Engine::Auto | Engine::Event | Engine::Vector => {
            Message::default().option("method", "refined").text(" answers at once")
        }
    }
}

fn check_customers(workload: &Workload, asked: Option<f64>) -> Result<(), SolveError> {
    if asked.is_some_and(|asked| asked < 2.0) {
        let help = Message::from("raise ").option_name("customers").text(", or leave it out");
        return Err(SolveError::new(Failure::NotApplicable, "a confidence interval needs at least 2 customers", help));
    }
    if asked.is_some_and(|asked| asked > workload.customers(MOST_EFFORT).max(MOST_EFFORT / EFFORT)) {
        let usual = workload.customers(EFFORT).max(2.0).round();
        let help = Message::default().option("customers", usual).text(" takes about ten seconds");
        return Err(SolveError::new(Failure::TooLarge, "that many customers would take days to simulate", help));
    }
    Ok(())
}
