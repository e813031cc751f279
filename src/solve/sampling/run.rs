//! Runs the replications side by side: warms them up, then lengthens them in rounds.
//!
//! Every decision is taken between rounds, from sums added in a fixed order, so the threads have no
//! say in the outcome.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::batches::Batches;
use super::plan::{Plan, advice};
use super::regression::{Rows, corrections};
use super::replicator::Replicator;
use super::sample::{Replication, Sample};
use super::tally::Tally;
use crate::solve::error::{Failure, SolveError};
use crate::solve::options::{Goal, Monitor};
use crate::solve::solution::Simulation;

/// A round aims past the length that would just do, by this over the root of the replications, which is
/// about the error of that length. Stopping as soon as an interval looks narrow enough would favour
/// intervals that are too narrow.
const MARGIN: f64 = 1.5;
/// A short run says too little about the length needed to grow by more than this at once.
const MOST_GROWTH: f64 = 16.0;
/// The length that a verdict needs also depends on a gap, which is known even less well.
const MOST_VERDICT_GROWTH: f64 = 3.0;
/// The batches of all replications together are merged in pairs when there are more than this.
const MOST_BATCHES: usize = 2048;
/// Customers of each replication before the first look during the warm-up.
const FIRST_LOOK: u64 = 128;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ending {
    /// The figures are as precise as they were to be.
    Precise,
    /// The planned number of customers was served first.
    Spent,
    /// A replication took far more events or resources than the model suggested.
    Stuck,
    Interrupted,
}

pub struct Run<'a> {
    plan: &'a Plan,
    monitor: &'a dyn Monitor,
    workers: Vec<Worker<'a>>,
    /// Customers of the warm-up that each replication has served.
    warmed: u64,
    /// Customers served in the present activity, for reports of progress.
    progress: AtomicU64,
}

struct Worker<'a> {
    replicator: Box<dyn Replicator + 'a>,
    events: u64,
    /// Present after the warm-up, if there are control variates.
    batches: Option<Batches>,
}

impl Ending {
    /// The error of a run that ended this way before it had measured anything.
    pub fn failure(self, plan: &Plan) -> SolveError {
        if self == Self::Interrupted {
            return SolveError::interrupted();
        }
        let message = "the simulation reached its cap on effort before it had served enough customers to measure";
        SolveError::new(Failure::NotConverged, message, advice(plan.workload.engine))
    }
}

impl Plan {
    /// The account of a run that has given this sample, before it is known how the run ends.
    pub fn simulation(&self, sample: &Sample) -> Simulation {
        Simulation {
            engine: self.workload.engine,
            seed: self.seed,
            customers: sample.customers(),
            converged: false,
            interrupted: false,
            settled: true,
            replications: sample.replications() as u64,
            warm_up: self.warm_up,
        }
    }
}

impl<'a> Run<'a> {
    /// The replicators hold the plan's replications in equal shares.
    pub fn new(replicators: Vec<Box<dyn Replicator + 'a>>, plan: &'a Plan, monitor: &'a dyn Monitor) -> Self {
        let workers = replicators.into_iter().map(|replicator| Worker { replicator, events: 0, batches: None });
        Self { plan, monitor, workers: workers.collect(), warmed: 0, progress: AtomicU64::new(0) }
    }

    pub fn plan(&self) -> &'a Plan {
        self.plan
    }

    /// Serves as much of the warm-up again as has been served, and gives the customers that each replication
    /// had served before, with the sample of this stretch alone. `None` once little of the warm-up is left.
    pub(super) fn look_at_start(&mut self) -> Result<Option<(u64, Sample<'_>)>, SolveError> {
        let before = self.warmed;
        let stretch = before.max(FIRST_LOOK);
        if before + stretch > self.plan.warm_up {
            return Ok(None);
        }
        self.warm_up(&vec![stretch; self.plan.replications])?;
        self.warmed += stretch;
        Ok(self.sample().map(|sample| (before, sample)))
    }

    fn warm_up(&mut self, customers: &[u64]) -> Result<(), SolveError> {
        self.clear();
        let expected = self.plan.warm_up as f64 * self.plan.replications as f64;
        self.serve(customers, "warming up", expected)?.map_or(Ok(()), |ending| Err(ending.failure(self.plan)))
    }

    fn clear(&mut self) {
        self.workers.iter_mut().flat_map(|worker| worker.replicator.tallies()).for_each(Tally::clear);
    }

    /// Finishes the warm-up, and runs until `judge` finds a shortfall of no more than 1: the half-width that
    /// matters most over what it may be. Gives what `judge` last made of the sample.
    pub fn measure<T>(
        mut self,
        activity: &str,
        mut judge: impl FnMut(&Sample) -> (T, f64),
    ) -> Result<(T, Ending), SolveError> {
        let plan = self.plan;
        let all = plan.replications as u64;
        // Unequal warm-ups put the replications of a periodic model out of step, so that their spread
        // shows the error of measuring part of a period.
        let rest: Vec<u64> = (0..all).map(|index| plan.warm_up - self.warmed + index.min(plan.warm_up / 2)).collect();
        self.warm_up(&rest)?;
        self.start_measuring();

        let (mut served, mut target) = (0, plan.least);
        let mut expected = plan.most as f64;
        loop {
            let mut stopped = None;
            // Short laps keep the replications level, in case the run is interrupted.
            while served < target && stopped.is_none() {
                let next = target.min(served + plan.lap);
                let share = |total: u64, index| total / all + u64::from(index < total % all);
                let customers: Vec<u64> = (0..all).map(|index| share(next, index) - share(served, index)).collect();
                stopped = self.serve(&customers, activity, expected)?;
                served = next;
            }
            let sample = self.sample().ok_or_else(|| stopped.unwrap_or(Ending::Stuck).failure(plan))?;
            let (outcome, shortfall) = judge(&sample);
            let finished =
                if shortfall <= 1.0 { Some(Ending::Precise) } else { (served >= plan.most).then_some(Ending::Spent) };
            if let Some(ending) = stopped.or(finished) {
                return Ok((outcome, ending));
            }
            let margin = 1.0 + MARGIN / (all as f64).sqrt();
            expected = (served as f64 * margin * shortfall * shortfall).min(plan.most as f64);
            // From far off, go half way and look again.
            let aim = if expected > 4.0 * served as f64 { expected / 2.0 } else { expected };
            let growth = if plan.goal == Goal::Precision { MOST_GROWTH } else { MOST_VERDICT_GROWTH };
            target = plan.most.min(aim.min(served as f64 * growth).ceil() as u64).max(served + 1);
        }
    }

    fn start_measuring(&mut self) {
        self.clear();
        *self.progress.get_mut() = 0;
        let most = (MOST_BATCHES / self.plan.replications).max(2).next_multiple_of(2);
        // The first round need not have more batches than are kept.
        let length = self.plan.batch.max(self.plan.least / MOST_BATCHES as u64 + 1);
        for worker in &mut self.workers {
            let tallies = worker.replicator.tallies();
            worker.batches = (!tallies[0].controls.is_empty()).then(|| Batches::new(tallies, length, most));
        }
    }

    fn sample(&mut self) -> Option<Sample<'_>> {
        let (mut tallies, mut rows): (Vec<&Tally>, Vec<Rows>) = (Vec::new(), Vec::new());
        for Worker { replicator, batches, .. } in &mut self.workers {
            let own = &*replicator.tallies();
            rows.extend(batches.iter().flat_map(|batches| batches.changes(own)));
            tallies.extend(own);
        }
        let corrections = corrections(&rows, tallies[0].controls.len()).unwrap_or(vec![Vec::new(); tallies.len()]);
        Sample::new(tallies.into_iter().zip(corrections).map(|(tally, correction)| Replication { tally, correction }))
    }

    /// Has each replication serve its number of customers. Gives the reason if they did not.
    fn serve(&mut self, customers: &[u64], activity: &str, expected: f64) -> Result<Option<Ending>, SolveError> {
        let Self { plan, monitor, progress, .. } = self;
        let shares = customers.par_chunks(customers.len() / self.workers.len());
        let endings = self.workers.par_iter_mut().zip(shares).with_max_len(1).map(|(worker, customers)| {
            worker.replicator.assign(customers);
            loop {
                if monitor.interrupted() {
                    return Ok(Some(Ending::Interrupted));
                }
                let stride = worker.replicator.advance(worker.batches.as_ref().map_or(u64::MAX, Batches::remaining))?;
                if let Some(batches) = &mut worker.batches
                    && batches.count(stride.served)
                {
                    batches.mark(worker.replicator.tallies());
                }
                worker.events = worker.events.saturating_add(stride.events);
                let so_far = progress.fetch_add(stride.served, Ordering::Relaxed) + stride.served;
                monitor.progress(activity, (so_far as f64 / expected).min(1.0));
                if stride.done {
                    return Ok(None);
                }
                if worker.events > plan.event_budget {
                    return Ok(Some(Ending::Stuck));
                }
            }
        });
        // Collected in order, so that it is always the first replication's error that is reported.
        let endings: Vec<Result<_, SolveError>> = endings.collect();
        let endings: Vec<Ending> = endings.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?;
        Ok(endings.iter().copied().find(|&ending| ending == Ending::Interrupted).or(endings.first().copied()))
    }
}
