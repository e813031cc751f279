//! The plan of a run and its replications.
//!
//! A plan counts customers. Under a timeline it counts whole cycles, or whole runs to the horizon, since a part
//! of one would weigh some steps more than others.

use super::engine::{self, Simulator};
use super::forecast::Forecast;
use super::layout::parts::Layout;
use super::pilot::{Course, Dynamics, LONG_CYCLE};
use super::replications::Replications;
use super::visit::Unobserved;
use crate::ir::{Discipline, Policy};
use crate::solve::error::SolveError;
use crate::solve::options::{Engine, Goal, Monitor, Options};
use crate::solve::sampling::plan::{self, FEWEST_RELAXATIONS, Plan, Workload};
use crate::solve::sampling::replicator::Replicator;
use crate::solve::sampling::run::Run;
use crate::solve::sampling::streams::{Purpose, Streams};
use crate::solve::sampling::words::{count, extent};
use crate::solve::solution::{Simulation, Solution};

const MOST_REPLICATIONS: usize = 64;
/// Each estimate is worked out once for each replication, so a model with more sums than this has fewer.
const MANY_SUMS: usize = 4096;
/// Replications go in pairs if that leaves work for many threads, and if two fit in the caches.
const FEWEST_PAIRED: usize = 32;
const MOST_PAIRED_RECORDS: f64 = 1000.0;
/// The means of a step over fewer cycles or runs than this are too skewed for a precise interval.
const FEWEST_PERIODS: f64 = 32.0;
/// A timeline may take this many times the cap on effort for its shortest run.
const MOST_OVERRUN: f64 = 4.0;
/// The times of single classes should be known to this many times the precision, if this share of the cap will do.
const CLASS_ROUGHNESS: f64 = 7.5;
const CLASS_EFFORT: f64 = 0.02;

pub struct Setup<'a> {
    pub layout: &'a Layout,
    pub forecast: &'a Forecast,
    pub dynamics: Dynamics,
    pub options: &'a Options,
    pub plan: Plan,
}

impl<'a> Setup<'a> {
    pub fn new(
        layout: &'a Layout,
        forecast: &'a Forecast,
        dynamics: Dynamics,
        options: &'a Options,
    ) -> Result<Self, SolveError> {
        let mut workload = Workload {
            engine: Engine::General,
            relaxation: dynamics.relaxation,
            population: dynamics.population,
            events: dynamics.events,
            event_cost: layout.event_cost(dynamics.population),
            bytes: layout.bytes(2.0 * dynamics.population),
            replications: 4..=if layout.sums.len > MANY_SUMS { plan::PAIRED_REPLICATIONS } else { MOST_REPLICATIONS },
            fills_from_empty: fills_from_empty(layout),
        };
        let plan = match layout.timeline {
            None => Plan::new(&workload, options)?,
            Some(timeline) => {
                let customers = dynamics.throughput * timeline.length();
                if timeline.horizon.is_some() {
                    // Nothing has to be forgotten, and each run is one trial.
                    workload.relaxation = dynamics.relaxation.min(customers / FEWEST_RELAXATIONS);
                }
                in_periods(&workload, layout, customers, options)?
            }
        };
        Ok(Self { layout, forecast, dynamics, options, plan })
    }

    /// The dynamics of runs to a horizon, which need no pilot.
    pub fn dynamics_to_horizon(layout: &Layout, forecast: &Forecast) -> Dynamics {
        let length = layout.timeline.map_or(0.0, |timeline| timeline.length());
        let closed = layout.closed_population();
        // A closed pool's customers go round at most as often as if they never waited.
        let throughput = (forecast.rate + closed / forecast.stay).max(f64::MIN_POSITIVE.sqrt());
        let customers = throughput * length + closed;
        let excess = if forecast.load > 1.0 { customers * (1.0 - 1.0 / forecast.load) } else { 0.0 };
        Dynamics {
            throughput: customers / length,
            population: closed + forecast.population().min(customers) + excess.min(1e5),
            events: forecast.events + layout.work_of_steps() / customers,
            relaxation: forecast.relaxation(throughput, Some(forecast.load.min(0.9))),
            course: Course::Settled,
        }
    }

    pub fn run(&'a self, monitor: &'a dyn Monitor) -> Run<'a> {
        let (layout, replications) = (self.layout, self.plan.replications);
        let streams = Streams::new(self.options, Purpose::Figures);
        let room = layout.room(replications);
        let is_small = self.dynamics.population + layout.stops.len() as f64 <= MOST_PAIRED_RECORDS;
        let together = if is_small && replications >= FEWEST_PAIRED { 2 } else { 1 };
        let start = |replication| Simulator::new(layout, streams, replication, room, Unobserved);
        let replicator = |first| -> Box<dyn Replicator + 'a> {
            Box::new(Replications::new((first..first + together).map(start).collect()))
        };
        Run::new((0..replications).step_by(together).map(replicator).collect(), &self.plan, monitor)
    }

    /// The plan of a longer run, if one that measured so many seconds has left the time of some class this rough.
    ///
    /// The whole can be precise long before an urgent class has waited at all often, and that wait is what a model
    /// with priorities is about. A run that is longer by little is not worth starting.
    pub fn plan_for_classes(&self, solution: &Solution, seconds: f64, roughness: f64) -> Option<Plan> {
        let Self { layout, options, plan, .. } = self;
        let simulation = solution.simulation.filter(|simulation| simulation.converged)?;
        let customers = simulation.customers as f64;
        let effort = customers * plan.workload.events * plan.workload.event_cost;
        let wanted = (roughness / (CLASS_ROUGHNESS * options.precision)).powi(2);
        let factor = wanted.min(CLASS_EFFORT * plan::cap(options) / effort);
        let units = layout.timeline.map_or(customers, |timeline| seconds / timeline.length());
        let least = ((factor * units) as u64).next_multiple_of(plan.replications as u64).min(plan.most);
        let is_open_ended = options.goal == Goal::Precision && options.customers.is_none();
        (is_open_ended && factor >= 2.0).then(|| Plan { least, ..plan.clone() })
    }

    /// Restates the length of a run that measured so many seconds in the terms of its timeline.
    pub fn restate(&self, seconds: f64, simulation: &mut Simulation, trust: &mut String) {
        let Some(timeline) = self.layout.timeline else { return };
        let (periods, customers) = (count(seconds / timeline.length()), count(simulation.customers as f64));
        let length = match (timeline.horizon, self.plan.warm_up) {
            (Some(_), _) => format!("{periods} independent runs from empty, with {customers} customers in all"),
            (None, cycles) => format!(
                "{periods} cycles with {customers} customers in {} independent replications, each after a warm-up of {} {}",
                simulation.replications,
                count(cycles as f64),
                if cycles == 1 { "cycle" } else { "cycles" }
            ),
        };
        *trust = trust.replace(&extent(simulation), &length);
        simulation.warm_up = (self.plan.warm_up as f64 * self.dynamics.throughput * timeline.length()) as u64;
    }
}

/// A plan that counts cycles or runs of so many customers each.
fn in_periods(workload: &Workload, layout: &Layout, customers: f64, options: &Options) -> Result<Plan, SolveError> {
    let period = customers * workload.events;
    let asked = options.customers.map(|asked| asked as f64 / customers);
    let cap = plan::cap(options) / workload.event_cost / period;
    let needed = plan::warm_up(workload.relaxation, workload.population) / customers;
    let warm_up = match layout.has_horizon() {
        true => 0.0,
        false if customers >= LONG_CYCLE * workload.relaxation => 1.0,
        // The backlog of a peak takes a cycle to find its shape, whatever else has to settle.
        false => 1.0 + needed.ceil(),
    };
    let mut plan = Plan::new(workload, options)?;
    let (all, affordable) = (&mut plan.replications, cap.max(asked.unwrap_or(0.0)));
    let is_luxury = |all: usize| all > plan::PAIRED_REPLICATIONS && all as f64 * (1.0 + warm_up) * period > 1e6;
    while *all > *workload.replications.start() && (is_luxury(*all) || *all as f64 * (1.0 + warm_up) > affordable / 2.0)
    {
        *all /= 2;
    }
    let all = *all as f64;
    if all * (1.0 + warm_up.min(1.0)) > MOST_OVERRUN * affordable.max(cap / options.effort) {
        return Err(engine::too_long(if layout.has_horizon() { "run to the horizon" } else { "cycle" }));
    }
    let allowed = warm_up.min((affordable / 2.0 / all).floor().max(1.0));
    let whole = |periods: f64| (periods / all).ceil().max(1.0) * all;
    let most = whole(asked.unwrap_or(cap - all * allowed));
    let fewest = if options.goal == Goal::Precision { FEWEST_PERIODS } else { 0.0 };
    let least = if asked.is_some() { most } else { whole(fewest.max(plan.least as f64 / customers)).min(most) };
    Ok(Plan {
        warm_up: allowed as u64,
        settled: if warm_up > 0.0 { allowed / warm_up } else { 1.0 },
        least: least as u64,
        most: most as u64,
        lap: whole(plan.lap as f64 / customers) as u64,
        event_budget: plan.event_budget.max((MOST_OVERRUN * (1.5 * allowed + most / all) * period) as u64),
        ..plan
    })
}

/// Whether a run from empty can only understate waits. Priorities, dispatch and changing speeds can all make
/// somebody's time shorter in a fuller network.
fn fills_from_empty(layout: &Layout) -> bool {
    let model = &layout.model;
    layout.timeline.is_none()
        && layout.streams.len() == model.sources.len()
        && !layout.has_buffers
        && model.pools.iter().all(|pool| pool.patience.is_none() && pool.backlog.is_none())
        && model.nodes.iter().all(|node| node.patience.is_none() && node.discipline != Discipline::Lcfs)
        && layout.nodes.iter().all(|node| node.speeds.is_none())
        && model.routing.iter().all(|table| table.policy != Policy::ShortestQueue)
}
