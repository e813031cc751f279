//! Runs the replications side by side: warms them up, then lengthens them until the figures are
//! precise enough.
//!
//! Every decision is taken between rounds, from sums added in a fixed order, so the threads have no
//! say in the outcome.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::dynamics::Dynamics;
use super::plan::Plan;
use super::sample::Sample;
use super::tally::Tally;
use super::{event, vector};
use crate::ir::SingleClass;
use crate::solve::sampling::random::Random;
use crate::solve::{Engine, Monitor, SolveError};

/// A round aims past the length that would just do, by this over the root of the replications, which is
/// about the error of that length. Stopping as soon as an interval looks narrow enough would favour
/// intervals that are too narrow.
const MARGIN: f64 = 1.5;
/// A short run says too little about the length needed to grow by more than this at once.
const MOST_GROWTH: f64 = 16.0;

/// One or more replications that advance together.
pub trait Batch: Send {
    /// Sets how many more customers each replication is to serve.
    fn assign(&mut self, customers: &[u64]);

    /// Runs for a millisecond or so.
    fn advance(&mut self) -> Stride;

    /// The sums of each replication, up to date.
    fn tallies(&mut self) -> &mut [Tally];
}

pub struct Stride {
    /// Events of each replication.
    pub events: u64,
    pub served: u64,
    pub done: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ending {
    Precise,
    /// The planned number of customers was served first.
    Spent,
    /// A replication took far more events or resources than the model suggested.
    Stuck,
    Interrupted,
}

pub struct Run<'a> {
    network: &'a SingleClass,
    plan: &'a Plan,
    monitor: &'a dyn Monitor,
    /// Each with the events it has taken.
    batches: Vec<(Box<dyn Batch>, u64)>,
    served: AtomicU64,
}

impl<'a> Run<'a> {
    pub fn new(
        network: &'a SingleClass,
        visits: &[f64],
        dynamics: &Dynamics,
        plan: &'a Plan,
        random: &mut Random,
        monitor: &'a dyn Monitor,
    ) -> Self {
        let batches = match plan.engine {
            Engine::Vector => vector::batches(network, visits, plan, random),
            _ => event::batches(network, plan.replications, dynamics.population / dynamics.throughput, random),
        };
        let batches = batches.into_iter().map(|batch| (batch, 0)).collect();
        Self { network, plan, monitor, batches, served: AtomicU64::new(0) }
    }

    /// Runs until `judge` finds the widest interval no more than 1 times as wide as it may be, and gives
    /// what it last made of the sample.
    pub fn measure<T>(
        mut self,
        activity: &str,
        mut judge: impl FnMut(&Sample) -> (T, f64),
    ) -> Result<(T, Ending), SolveError> {
        let plan = self.plan;
        let all = plan.replications as u64;
        // Unequal warm-ups put the replications of a periodic model out of step, so that their spread
        // shows the error of measuring part of a period.
        let warm_ups: Vec<u64> = (0..all).map(|index| plan.warm_up + index.min(plan.warm_up / 2)).collect();
        if let Some(ending) = self.serve(&warm_ups, "warming up", warm_ups.iter().sum::<u64>() as f64) {
            return Err(super::report::failure(ending));
        }
        self.batches.iter_mut().flat_map(|(batch, _)| batch.tallies()).for_each(Tally::clear);
        *self.served.get_mut() = 0;

        let (mut served, mut goal) = (0, plan.least);
        let mut expected = plan.most as f64;
        loop {
            let mut stopped = None;
            // Short laps keep the replications level, in case the run is interrupted.
            while served < goal && stopped.is_none() {
                let next = goal.min(served + plan.lap);
                let share = |total: u64, index| total / all + u64::from(index < total % all);
                let customers: Vec<u64> = (0..all).map(|index| share(next, index) - share(served, index)).collect();
                stopped = self.serve(&customers, activity, expected);
                served = next;
            }
            let tallies = self.batches.iter_mut().flat_map(|(batch, _)| &*batch.tallies());
            let Some(sample) = Sample::new(self.network, tallies) else {
                return Err(super::report::failure(stopped.unwrap_or(Ending::Stuck)));
            };
            let (outcome, width) = judge(&sample);
            let finished =
                if width <= 1.0 { Some(Ending::Precise) } else { (served >= plan.most).then_some(Ending::Spent) };
            if let Some(ending) = stopped.or(finished) {
                return Ok((outcome, ending));
            }
            expected = (served as f64 * (1.0 + MARGIN / (all as f64).sqrt()) * width * width).min(plan.most as f64);
            // From far off, go half way and look again.
            let aim = if expected > 4.0 * served as f64 { expected / 2.0 } else { expected };
            goal = plan.most.min(aim.min(served as f64 * MOST_GROWTH).ceil() as u64);
        }
    }

    /// Has each replication serve its number of customers. Gives the reason if they did not.
    fn serve(&mut self, customers: &[u64], activity: &str, expected: f64) -> Option<Ending> {
        let Self { plan, monitor, served, .. } = self;
        let shares = customers.par_chunks(customers.len() / self.batches.len());
        let endings = self.batches.par_iter_mut().zip(shares).with_max_len(1).map(|((batch, events), customers)| {
            batch.assign(customers);
            loop {
                if monitor.interrupted() {
                    return Some(Ending::Interrupted);
                }
                let stride = batch.advance();
                *events = events.saturating_add(stride.events);
                let so_far = served.fetch_add(stride.served, Ordering::Relaxed) + stride.served;
                monitor.progress(activity, (so_far as f64 / expected).min(1.0));
                if stride.done {
                    return None;
                }
                if *events > plan.patience {
                    return Some(Ending::Stuck);
                }
            }
        });
        let endings: Vec<_> = endings.flatten_iter().collect();
        endings.iter().copied().find(|&ending| ending == Ending::Interrupted).or(endings.first().copied())
    }
}
