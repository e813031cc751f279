//! A first run, which finds how full a model gets and how long it takes to forget its past.
//!
//! The lengths of all queues are sampled at equal spacings. The spacing is doubled until neighbouring samples are
//! only loosely correlated, and then gives the relaxation time. A run cannot see what is rarer than its own
//! length, so the forecast sets the least that the result may be.

use super::engine::{Halt, Simulator};
use super::forecast::Forecast;
use super::layout::endless::Endless;
use super::layout::parts::Layout;
use super::visit::Unobserved;
use crate::solve::error::SolveError;
use crate::solve::options::{Monitor, Options};
use crate::solve::sampling::plan;
use crate::solve::sampling::streams::{Purpose, Streams};

/// The first quarter of them count as a warm-up.
const SAMPLES: usize = 128;
/// Fewer are taken if the cap on effort ends the first round, but not fewer than this.
const FEWEST_SAMPLES: usize = 8;
/// The share of the cap on effort that it may take.
const EFFORT: f64 = 0.1;
const LOOSE_CORRELATION: f64 = 0.5;
/// The correlation of a queue has a long tail: its relaxation time is about this many times the lag at 1/e.
const TAIL: f64 = 2.5;
/// A queue whose variance is below this share of the largest is not waited for.
const MINOR: f64 = 0.02;
/// Events between two looks at the monitor.
const STRIDE: u64 = 1 << 16;
/// A cycle of this many relaxation times is its own warm-up.
pub const LONG_CYCLE: f64 = 20.0;

/// How a model behaves. Orders of magnitude will do.
#[derive(Debug, Clone, Copy)]
pub struct Dynamics {
    /// Customers that finish in a second.
    pub throughput: f64,
    /// Customers and parts present.
    pub population: f64,
    /// Events for each customer that finishes.
    pub events: f64,
    /// In customers.
    pub relaxation: f64,
    pub course: Course,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Course {
    Settled,
    /// The run ended before it could tell.
    Unsettled,
    /// The endless queues grew steadily, far beyond chance, by so many customers a second.
    Growing(f64),
}

#[derive(Clone)]
struct Snapshot {
    /// The jobs in all, then the length of each queue.
    lengths: Vec<u32>,
    backlog: f64,
    finished: f64,
    time: f64,
    work: f64,
}

pub struct Pilot<'a> {
    pub layout: &'a Layout,
    pub endless: &'a Endless,
    pub forecast: &'a Forecast,
    /// The arrival rate over the limit, if that is known.
    pub load: Option<f64>,
    pub options: &'a Options,
    pub monitor: &'a dyn Monitor,
}

impl Pilot<'_> {
    pub fn dynamics(&self) -> Result<Dynamics, SolveError> {
        self.foreseen().map_or_else(|| self.run(), Ok)
    }

    /// A long cycle of a model that is known to clear its queues needs no pilot, which would cost more than the
    /// run itself.
    fn foreseen(&self) -> Option<Dynamics> {
        let Self { layout, forecast, load, .. } = *self;
        let model = &layout.model;
        let relaxation = forecast.relaxation(forecast.rate, load) * forecast.variability.max(1.0);
        let fills_slowly = model.pools.iter().any(|pool| pool.backlog.is_some() && pool.patience.is_none())
            || layout.has_buffers
            || layout.streams.len() < model.sources.len();
        let is_known = if self.endless.is_empty() { !fills_slowly && forecast.load < 1.5 } else { load.is_some() };
        let is_long = forecast.rate * layout.timeline?.length() >= LONG_CYCLE * relaxation;
        (is_known && is_long).then(|| Dynamics {
            throughput: forecast.rate,
            population: 2.0 * forecast.population(),
            events: forecast.events
                + layout.work_of_steps() / (forecast.rate * layout.timeline.map_or(1.0, |t| t.length())),
            relaxation,
            course: Course::Settled,
        })
    }

    fn run(&self) -> Result<Dynamics, SolveError> {
        let Self { layout, forecast, options, .. } = *self;
        let streams = Streams::new(options, Purpose::Pilot);
        let mut simulator = Simulator::new(layout, streams, 0, layout.room(2), Unobserved);
        let population = f64::from(simulator.jobs()) + forecast.population();
        let asked = options.customers.map_or(0.0, |customers| customers as f64 * forecast.events);
        let budget = EFFORT * (plan::cap(options) / layout.event_cost(population)).max(asked);
        // Samples are so many events apart, or under a schedule so many cycles.
        let least = forecast.events * forecast.relaxation(forecast.rate, self.load).max(population) / 8.0;
        let least = least.min(budget / SAMPLES as f64).max((16 + layout.nodes.len() / 4) as f64);
        let mut spacing = if layout.timeline.is_some() { 1 } else { least as u64 };
        let mut samples: Vec<Snapshot> = Vec::new();
        let mut work = 0.0;
        loop {
            while samples.len() < SAMPLES && (work < budget || samples.len() < FEWEST_SAMPLES) {
                match self.advance(&mut simulator, spacing, 20.0 * budget - work) {
                    Ok(done) => work += done,
                    Err(Halt::Overfull) if let Some(growth) = growth(&samples) => {
                        return Ok(Dynamics { course: Course::Growing(growth), ..self.describe(&samples) });
                    }
                    Err(halt) => return Err(halt.into()),
                }
                samples.push(Snapshot {
                    lengths: [simulator.jobs()].into_iter().chain(simulator.lengths()).collect(),
                    backlog: simulator.backlog(self.endless) as f64,
                    finished: simulator.finished() as f64,
                    time: simulator.elapsed(),
                    work,
                });
            }
            let dynamics = self.describe(&samples);
            if dynamics.course == Course::Settled {
                return Ok(dynamics);
            }
            if work >= budget {
                return Ok(Dynamics { course: growth(&samples).map_or(dynamics.course, Course::Growing), ..dynamics });
            }
            self.monitor.progress("sizing the run", work / budget);
            samples = samples.into_iter().skip(1).step_by(2).collect();
            spacing *= 2;
        }
    }

    /// Runs to the next sample, and gives the events that it took.
    fn advance(&self, simulator: &mut Simulator<Unobserved>, spacing: u64, most: f64) -> Result<f64, Halt> {
        let (mut left, mut work) = (spacing, 0.0);
        while left > 0 {
            if self.monitor.interrupted() {
                return Err(Halt::Failed(SolveError::interrupted()));
            }
            let has_cycles = self.layout.timeline.is_some();
            let progress =
                if has_cycles { simulator.run(left, STRIDE)? } else { simulator.run(u64::MAX, left.min(STRIDE))? };
            work += progress.work as f64;
            left = left.saturating_sub(if has_cycles { progress.units } else { progress.work });
            if progress.is_over {
                return Err(Halt::Failed(super::engine::standstill()));
            }
            if has_cycles && work > most {
                return Err(Halt::Failed(super::engine::too_long("cycle")));
            }
        }
        Ok(work)
    }

    fn describe(&self, samples: &[Snapshot]) -> Dynamics {
        let late = &samples[samples.len() / 4..];
        let (first, last) = (&late[0], &late[late.len() - 1]);
        let finished = (last.finished - first.finished).max(1.0);
        let throughput = finished / (last.time - first.time).max(f64::MIN_POSITIVE);
        let queues: Vec<_> = (0..first.lengths.len()).map(|queue| Series::of(samples, queue)).collect();
        let widest = queues.iter().map(|queue| queue.variance).fold(0.0, f64::max);
        let major = || queues.iter().filter(|queue| queue.variance >= MINOR * widest);
        let correlation = major().map(|queue| queue.correlation).fold(0.1, f64::max);
        let filling = major().map(|queue| queue.filling).max().unwrap_or(0);
        let is_settled = correlation <= LOOSE_CORRELATION && filling <= samples.len() / 4;
        let spacings = (TAIL / -libm::log(correlation.min(0.99))).max(filling as f64 / 3.0);
        let measured = spacings * finished / (late.len() - 1) as f64;
        Dynamics {
            throughput,
            population: late.iter().map(|sample| f64::from(sample.lengths[0])).fold(1.0, f64::max),
            events: (last.work - first.work) / finished,
            relaxation: measured.max(self.forecast.relaxation(throughput, self.load)),
            course: if is_settled { Course::Settled } else { Course::Unsettled },
        }
    }
}

/// The samples of one queue.
struct Series {
    variance: f64,
    /// Between neighbours.
    correlation: f64,
    /// The samples before it first came within a standard deviation of its later mean.
    filling: usize,
}

impl Series {
    fn of(samples: &[Snapshot], queue: usize) -> Self {
        let lengths: Vec<f64> = samples.iter().map(|sample| sample.lengths[queue].into()).collect();
        let late = &lengths[lengths.len() / 4..];
        let mean = late.iter().sum::<f64>() / late.len() as f64;
        let squares: f64 = late.iter().map(|length| (length - mean).powi(2)).sum();
        let products: f64 = late.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum();
        let variance = squares / late.len() as f64;
        let filling = lengths.iter().take_while(|&length| (length - mean).abs() > variance.sqrt().max(1.0)).count();
        Self { variance, correlation: if squares > 0.0 { products / squares } else { 0.0 }, filling }
    }
}

/// The rate at which the backlog grew, if it rose in every quarter of the run to more than chance could bring.
fn growth(samples: &[Snapshot]) -> Option<f64> {
    let last = samples.last().filter(|_| samples.len() >= FEWEST_SAMPLES)?;
    let quarters = samples.rchunks_exact(samples.len() / 4).take(4);
    let means: Vec<f64> =
        quarters.map(|part| part.iter().map(|s| s.backlog).sum::<f64>() / part.len() as f64).collect();
    let is_steady = means.windows(2).all(|pair| pair[0] > 1.1 * pair[1]);
    (is_steady && means[0] > 10.0 * last.work.sqrt()).then(|| last.backlog / last.time)
}
