//! The figures of the queue, in each step and over the whole timeline.

use super::steps::Step;
use super::view::StaffedQueue;
use crate::ir::single_class::pool_alias;
use crate::ir::{Duration, FigurePath, NodeFigure, Operation, PoolFigure, PoolId, Scope, SystemFigure, Until};
use crate::solve::formulas::view::Location;
use crate::solve::options::{Method, Monitor};
use crate::solve::solution::{Figure, Solution};

/// The updates of states in a second.
const UPDATES_PER_SECOND: f64 = 5e8;

/// Sums over one step, or over all.
#[derive(Clone, Default)]
struct Totals {
    time: f64,
    /// The integrals of the servers, of those busy and idle, and of the customers waiting.
    servers: f64,
    busy: f64,
    idle: f64,
    queue: f64,
    /// The time with nobody waiting, and with nobody at the node.
    no_queue: f64,
    empty: f64,
    /// Services started.
    starts: f64,
    /// Arrivals; those of them that find no server free, and that are served; and the sum of the latter's waits.
    offered: f64,
    delayed: f64,
    served: f64,
    waits: f64,
    /// For each threshold, the arrivals that are served within it.
    within: Vec<f64>,
}

/// The solution, without its measures. `None` if it takes more than about so many `seconds`, or is interrupted.
pub fn solve(queue: &StaffedQueue, seconds: f64, monitor: &dyn Monitor) -> Option<Solution> {
    let model = queue.model;
    let is_given = |&index: &usize| {
        let asked = model.probabilities[index];
        is_the_wait(queue, asked.of) && asked.threshold <= queue.timeline.step
    };
    let given: Vec<usize> = (0..model.probabilities.len()).filter(is_given).collect();
    let thresholds: Vec<f64> = given.iter().map(|&index| model.probabilities[index].threshold).collect();
    let steps = queue.steps(&thresholds, seconds * UPDATES_PER_SECOND, monitor)?;

    let mut solution = Solution::of(model, Method::Exact);
    let empty = Totals { within: vec![0.0; given.len()], ..Totals::default() };
    let mut whole = empty.clone();
    for (index, step) in steps.iter().enumerate() {
        let mut own = empty.clone();
        own.add(queue, index, step);
        whole.add(queue, index, step);
        Entry { queue, scope: Scope::of_step(index), solution: &mut solution }.enter(&own, &given);
    }
    Entry { queue, scope: Scope::WHOLE, solution: &mut solution }.enter(&whole, &given);
    if queue.may_be_unstable() {
        let capacity = queue.capacity()?;
        solution.set(SystemFigure::MaxArrivalRate, Figure::exact(capacity));
        solution.set(SystemFigure::MaxLoad, Figure::exact(capacity * whole.time / whole.offered));
    }
    let extent =
        if queue.timeline.horizon.is_some() { "from empty to the horizon" } else { "over the repeating cycle" };
    solution.trust =
        format!("Exact to about 7 digits: this model is one queue, whose Markov chain was solved {extent}.");
    Some(solution)
}

/// Whether a duration is the time spent in the queue.
fn is_the_wait(queue: &StaffedQueue, of: Duration) -> bool {
    match of {
        Duration::ExternalWait | Duration::PoolWait(_) => queue.location == Location::Pool,
        Duration::NodeWait(_) => queue.location == Location::Node,
        Duration::Passage(passage) => queue.model.passages[passage].until == Until::Start,
        Duration::Response | Duration::NodeResponse(_) => false,
    }
}

impl Totals {
    fn add(&mut self, queue: &StaffedQueue, index: usize, step: &Step) {
        let (rate, servers, length) = (queue.rate.at(index), queue.servers.at(index), queue.timeline.step);
        let (offered, at_once) = (rate * length, rate * step.spent.free.iter().sum::<f64>());
        for (busy, waiting, time) in step.spent.cells(servers) {
            let at_node = if queue.location == Location::Node { busy + waiting } else { busy };
            self.busy += busy as f64 * time;
            self.idle += servers.saturating_sub(busy) as f64 * time;
            self.queue += waiting as f64 * time;
            self.no_queue += f64::from(waiting == 0) * time;
            self.empty += f64::from(at_node == 0) * time;
            self.delayed += f64::from(busy >= servers) * rate * time;
            self.starts += f64::from(busy == servers && waiting > 0) * busy as f64 * queue.service * time;
        }
        self.time += length;
        self.servers += servers as f64 * length;
        self.starts += at_once + step.first_starts;
        self.offered += offered;
        self.served += at_once + offered * step.served_late;
        self.waits += offered * step.wait;
        self.within.iter_mut().zip(&step.served_within).for_each(|(sum, share)| *sum += at_once + offered * share);
    }
}

struct Entry<'a> {
    queue: &'a StaffedQueue<'a>,
    scope: Scope,
    solution: &'a mut Solution,
}

impl Entry<'_> {
    /// Enters a ratio. A mean over nobody is absent.
    fn set(&mut self, path: impl Into<FigurePath>, amount: f64, per: f64) {
        let key = self.scope.key(path);
        let most = if key.path.is_share() { 1.0 } else { f64::INFINITY };
        self.solution.set(key, (per > 0.0).then(|| Figure::exact((amount / per).clamp(0.0, most) + 0.0)));
    }

    fn enter(&mut self, totals: &Totals, probabilities: &[usize]) {
        use {NodeFigure as N, SystemFigure as S};
        let (queue, &Totals { time, busy, offered, served, waits, .. }) = (self.queue, totals);
        let (finished, responses) = (busy * queue.service, waits + served / queue.service);
        self.set(S::ArrivalRate, self.scope.step.map_or(offered / time, |step| queue.rate.at(step)), 1.0);
        self.set(S::Throughput, finished, time);
        self.set(S::Response, responses, served);
        self.set((0, N::Visits), finished, finished);
        self.set((0, N::Throughput), finished, time);
        self.set((0, N::PIdle), totals.empty, time);
        if queue.impatience > 0.0 {
            let of_place: FigurePath = match queue.location {
                Location::Pool => (PoolId(0), PoolFigure::PAbandoned).into(),
                Location::Node => (0, N::PAbandoned).into(),
            };
            [S::PAbandoned.into(), of_place].into_iter().for_each(|path| self.set(path, offered - served, offered));
        }
        match queue.location {
            Location::Pool => self.at_pool(totals),
            Location::Node => self.at_node(totals),
        }
        for (index, passage) in queue.model.passages.iter().enumerate() {
            self.set(FigurePath::Passage(index), if passage.until == Until::Start { waits } else { responses }, served);
        }
        for (&index, &within) in probabilities.iter().zip(&totals.within) {
            let asked = queue.model.probabilities[index];
            // Only a wait of 0 has a probability of its own.
            let excludes_ties = matches!(asked.comparison, Operation::Less | Operation::GreaterOrEqual);
            let within = if asked.threshold < 0.0 || asked.threshold == 0.0 && excludes_ties { 0.0 } else { within };
            let is_within = matches!(asked.comparison, Operation::Less | Operation::LessOrEqual);
            self.set(FigurePath::Probability(index), if is_within { within } else { served - within }, served);
        }
    }

    fn at_pool(&mut self, totals: &Totals) {
        use {NodeFigure as N, PoolFigure as P};
        let &Totals { time, servers, busy, idle, queue, starts, offered, delayed, served, waits, .. } = totals;
        for (figure, amount, per) in [
            (P::Size, servers, time),
            (P::Idle, idle, time),
            // While more are busy than there are servers, those count as the servers.
            (P::Utilization, busy, busy + idle),
            (P::Queue, queue, time),
            (P::Wait, waits, served),
            (P::PWait, delayed, offered),
        ] {
            self.set((PoolId(0), figure), amount, per);
            self.set(pool_alias(figure), amount, per);
        }
        self.set((PoolId(0), P::Throughput), starts, time);
        self.set(SystemFigure::PEmpty, totals.no_queue, time);
        self.set((0, N::Population), busy, time);
        self.set((0, N::Queue), 0.0, time);
        self.set((0, N::Wait), 0.0, starts);
        self.set((0, N::Response), starts / self.queue.service, starts);
    }

    fn at_node(&mut self, totals: &Totals) {
        use NodeFigure as N;
        let &Totals { time, busy, idle, queue, offered, served, waits, .. } = totals;
        // An unlimited pool gives a resource to everyone, also to those who abandon later.
        self.set((PoolId(0), PoolFigure::Throughput), offered, time);
        self.set((0, N::Utilization), busy, busy + idle);
        self.set((0, N::Population), busy + queue, time);
        self.set((0, N::Queue), queue, time);
        self.set((0, N::Wait), waits, served);
        self.set((0, N::Response), waits + served / self.queue.service, served);
    }
}
