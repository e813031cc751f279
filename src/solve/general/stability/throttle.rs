//! Measures the factor by which all arrival rates could grow, where no formula gives it.
//!
//! The arrivals of a few replications are throttled so as to keep a large backlog in the endless queues. That
//! backlog then neither grows nor shrinks, so customers come and go at the limit, whatever sets it: a node, a
//! pool, blocking, or priorities that starve one node while another works.
//!
//! A finite backlog lets the bottleneck idle now and then, an error that falls as one over its size. So the
//! backlog is doubled from stage to stage, and the last change in the limit is added to its interval. The method
//! assumes that a model is stable at all loads below its limit.

use rayon::prelude::*;

use crate::solve::error::SolveError;
use crate::solve::general::engine::{Halt, Simulator};
use crate::solve::general::forecast::Forecast;
use crate::solve::general::layout::endless::Endless;
use crate::solve::general::layout::parts::Layout;
use crate::solve::general::visit::Unobserved;
use crate::solve::options::{Engine, Monitor, Options};
use crate::solve::sampling::limit::{Limit, shortfall};
use crate::solve::sampling::plan;
use crate::solve::sampling::sample::{simulated, student};
use crate::solve::sampling::streams::{Purpose, Streams};
use crate::solve::solution::{Figure, Simulation};

const REPLICATIONS: usize = 8;
/// The rates are multiplied by the exponential of this when the backlog is gone, and divided when it is doubled.
const GAIN: f64 = 2.0;
/// The first backlog, for each unit of variability, and for each endless queue.
const LEAST_BACKLOG: f64 = 64.0;
const BACKLOG_PER_QUEUE: f64 = 8.0;
/// The customers of the first stage, besides those for each place in its backlog.
const LEAST_CUSTOMERS: f64 = 800.0;
const CUSTOMERS_PER_PLACE: f64 = 4.0;
/// A stage in which the backlog moved by more than this share has not settled.
const MOST_DRIFT: f64 = 0.2;
/// A model that builds no backlog at this many times its first guess is taken to have no limit.
const HIGHEST_FACTOR: f64 = 1e3;
/// A lower limit is as precise as this one has to be.
const SMALL_LIMIT: f64 = 0.1;
/// A limit below this is as good as none.
const STARVED: f64 = 1e-4;
/// No limit is measured more finely than this share, which only a model without chance reaches.
pub const FINEST: f64 = 1e-5;

/// How hard the arrivals push.
#[derive(Clone, Copy)]
struct Throttle {
    /// The factor on the rates when the backlog is at its target.
    factor: f64,
    target: f64,
    /// Events between two adjustments.
    interval: u64,
}

/// What a replication did in a stretch of time.
#[derive(Clone, Copy, Default)]
struct Stretch {
    time: f64,
    departed: f64,
    /// The mean backlog and its change, as shares of the target.
    level: f64,
    drift: f64,
    work: f64,
}

pub struct Throttled<'a> {
    pub layout: &'a Layout,
    pub endless: &'a Endless,
    pub forecast: &'a Forecast,
    pub options: &'a Options,
    pub monitor: &'a dyn Monitor,
}

impl Throttled<'_> {
    /// The limit, as a factor on the arrival rates. `None` if there seems to be none, or it is out of reach.
    pub fn measure(&self) -> Result<Option<Limit>, SolveError> {
        let Self { layout, endless, forecast, options, .. } = *self;
        let guess = if forecast.load > 0.0 && forecast.load.is_finite() { 1.0 / forecast.load } else { 1.0 };
        let (mut factor, mut target) = (guess, self.first_backlog(guess));
        let classes = layout.streams.len().min(16) as f64;
        let customers = CUSTOMERS_PER_PLACE * target * classes.max(1.0 / forecast.bottleneck_share) + LEAST_CUSTOMERS;
        let mut work = customers * forecast.events;
        let budget = plan::cap(options) / layout.event_cost(target);
        let (streams, jobs) = (Streams::new(options, Purpose::Limit), layout.room(REPLICATIONS));
        if target > jobs as f64 / 4.0 || !layout.fits(REPLICATIONS) {
            return Ok(None);
        }
        let start = |replication| Simulator::new(layout, streams, replication, jobs, Unobserved);
        let mut simulators: Vec<_> = (0..REPLICATIONS).map(start).collect();

        let (mut spent, mut previous, mut limit) = (0.0, None, None);
        while spent + 1.5 * work * REPLICATIONS as f64 <= budget && factor < HIGHEST_FACTOR * guess {
            self.monitor.progress("measuring the stability limit", spent / budget);
            let least = 4 * (layout.streams.len() + endless.stops.len() + endless.claims.len()) as u64;
            let throttle = Throttle { factor, target, interval: least.max((target * forecast.events / 32.0) as u64) };
            let stage = simulators.par_iter_mut().with_max_len(1).map(|simulator| {
                let warm_up = self.stretch(simulator, throttle, work / 2.0)?;
                let stretch = self.stretch(simulator, throttle, work)?;
                Ok(Stretch { work: warm_up.work + stretch.work, ..stretch })
            });
            let stretches = match stage.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, Halt>>() {
                Ok(stretches) => stretches,
                Err(Halt::Overfull) => break,
                Err(Halt::Failed(error)) => return Err(error),
            };
            let mean = |part: fn(&Stretch) -> f64| stretches.iter().map(part).sum::<f64>() / REPLICATIONS as f64;
            spent += mean(|stretch| stretch.work) * REPLICATIONS as f64;
            let (value, noise) = self.estimate(&stretches);
            let customers = mean(|stretch| stretch.departed);
            // Closed classes can starve a stream however slowly it comes, and then the backlog never settles.
            let offered = forecast.rate * mean(|stretch| stretch.time) * REPLICATIONS as f64;
            let highest = value + noise + 3.0 / offered;
            if highest < STARVED * guess.min(1.0) && mean(|stretch| stretch.level) > 1.0 {
                return Ok(Some(Limit {
                    figure: simulated(0.0, highest),
                    simulation: self.simulation(customers, true),
                }));
            }
            if mean(|stretch| stretch.drift).abs() > MOST_DRIFT {
                work *= 3.0;
                continue;
            }
            factor = value.max(factor / HIGHEST_FACTOR);
            if mean(|stretch| stretch.level) < 0.5 {
                previous = None;
                continue;
            }
            let mut growth = 3.0;
            if let Some(previous) = previous.replace(value) {
                // The error halves with each stage only once the backlog is ample, so a clear change counts twice.
                let change = f64::abs(value - previous);
                let figure = simulated(value, noise + change + (change - 2.0 * noise).max(0.0));
                let lack = shortfall(Figure { value: value.max(SMALL_LIMIT), ..figure }, Some(1.0), options);
                limit = Some(Limit { figure, simulation: self.simulation(customers, lack <= 1.0) });
                if lack <= 1.0 || figure.half_width.is_some_and(|width| width < FINEST * value) {
                    break;
                }
                let affordable = (budget - spent) / (1.6 * work * REPLICATIONS as f64);
                growth = (lack * lack).min(affordable).clamp(growth, 8.0);
            }
            (target, work) = (2.0 * target, growth * work);
        }
        Ok(limit)
    }

    /// Enough to outlast the longest times, the swing of a cycle and the way from the door to the queues.
    fn first_backlog(&self, factor: f64) -> f64 {
        let Self { layout, endless, forecast, .. } = *self;
        let mut queues: Vec<_> = endless.stops.iter().map(|&stop| layout.stops[stop as usize].node).collect();
        queues.dedup();
        let speeds =
            queues.iter().filter_map(|&node| layout.nodes[node as usize].speeds.as_ref().map(|list| list.len()));
        let cycle = layout.timeline.map_or(0.0, |timeline| timeline.length());
        LEAST_BACKLOG * forecast.variability.max(1.0).sqrt()
            + BACKLOG_PER_QUEUE * queues.len() as f64
            + 2.0 * speeds.max().unwrap_or(0) as f64
            + factor
                * (2.0 * forecast.population() + forecast.rate * (cycle + forecast.longest * forecast.bottleneck_share))
    }

    /// Runs for so many events, and under a schedule to the end of a cycle.
    fn stretch(&self, simulator: &mut Simulator<Unobserved>, throttle: Throttle, work: f64) -> Result<Stretch, Halt> {
        let level = |simulator: &Simulator<Unobserved>| simulator.backlog(self.endless) as f64 / throttle.target;
        let (start, departed, first) = (simulator.elapsed(), simulator.departed(), level(simulator));
        let has_cycles = self.layout.timeline.is_some();
        let (mut done, mut levels) = (0.0, 0.0);
        loop {
            if self.monitor.interrupted() {
                return Err(Halt::Failed(SolveError::interrupted()));
            }
            let now = level(simulator);
            simulator.set_load_factor(throttle.factor * libm::exp(GAIN * (1.0 - now).max(-10.0)));
            let progress = simulator.run(if has_cycles { 1 } else { u64::MAX }, throttle.interval)?;
            done += progress.work as f64;
            levels += now * progress.work as f64;
            if progress.is_over || (done >= work && (!has_cycles || progress.units > 0)) {
                break;
            }
        }
        Ok(Stretch {
            time: simulator.elapsed() - start,
            departed: (simulator.departed() - departed) as f64,
            level: levels / done,
            drift: level(simulator) - first,
            work: done,
        })
    }

    /// The departures over the arrivals of the model itself, and the half-width of that ratio.
    fn estimate(&self, stretches: &[Stretch]) -> (f64, f64) {
        let count = stretches.len() as f64;
        let offered = |stretch: &Stretch| self.forecast.rate * stretch.time;
        let total: f64 = stretches.iter().map(offered).sum();
        let value = stretches.iter().map(|stretch| stretch.departed).sum::<f64>() / total;
        let squares: f64 = stretches.iter().map(|stretch| (stretch.departed - value * offered(stretch)).powi(2)).sum();
        (value, student(count - 1.0) * (squares * count / (count - 1.0)).sqrt() / total)
    }

    fn simulation(&self, customers: f64, converged: bool) -> Simulation {
        Simulation {
            engine: Engine::General,
            seed: self.options.seed,
            customers: (customers * REPLICATIONS as f64) as u64,
            converged,
            interrupted: false,
            settled: true,
            replications: REPLICATIONS as u64,
            warm_up: (customers / 2.0) as u64,
        }
    }
}
