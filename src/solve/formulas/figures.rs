//! The figures of a single queue.

use super::birth_death::BirthDeath;
use super::means;
use super::view::{Location, Order, SingleQueue};
use crate::ir::single_class::pool_alias;
use crate::ir::{
    Capacity, Duration, FigurePath, NodeFigure, Operation, PoolFigure, PoolId, Scope, SystemFigure, Until,
};
use crate::solve::options::Method;
use crate::solve::solution::{Figure, Solution};
use crate::solve::{limit, root};

/// Flows and mean numbers, of one class or added over all.
#[derive(Clone, Copy, Default)]
struct Totals {
    offered: f64,
    served: f64,
    abandoning: f64,
    /// The mean numbers in service, waiting, and waiting with a service ahead of them.
    busy: f64,
    queue: f64,
    queue_served: f64,
}

/// What all classes share.
struct State {
    p_idle: f64,
    p_wait: f64,
    p_lost: f64,
    idle: f64,
    chain: Option<BirthDeath>,
}

/// The solution, without its measures. `None` if the queue is too long to work through.
pub fn solve(queue: &SingleQueue) -> Option<Solution> {
    let mut solution = Solution::of(queue.model, Method::Exact);
    let (rate, load) = (queue.rate(), queue.load());
    limit::enter(queue.model, queue.max_load().map(Figure::exact), &mut solution);
    solution.stable |= !queue.is_lossless();
    if !solution.stable {
        solution.trust = "The stability limit is exact: it is where the work that arrives fills every server.".into();
        return Some(solution);
    }
    let chain = match queue.exponential_service() {
        Some(service) => Some(BirthDeath::new(rate, service, queue.servers, queue.room, queue.impatience)?),
        None => None,
    };
    let state = match chain {
        Some(BirthDeath { p_idle, p_wait, p_lost, idle, .. }) => State { p_idle, p_wait, p_lost, idle, chain },
        None => State { p_idle: 1.0 - load, p_wait: load, p_lost: 0.0, idle: 1.0 - load, chain },
    };
    let with_losses = state.chain.as_ref().filter(|_| !queue.is_lossless());
    let waits = match with_losses {
        Some(chain) => vec![chain.wait; queue.streams.len()],
        None => means::waits(queue)?,
    };

    let mut entry = Entry { queue, state: &state, solution: &mut solution, throughput: 0.0 };
    let p_served = with_losses.map_or(1.0, |chain| chain.p_served);
    entry.throughput = rate * p_served;
    let mut whole = Totals::default();
    for (stream, wait) in queue.streams.iter().zip(waits) {
        let served = stream.rate * p_served;
        let waiting = with_losses.map_or(served * wait, |chain| chain.queue * stream.rate / rate);
        let mut own = Totals::default();
        for totals in [&mut own, &mut whole] {
            totals.offered += stream.rate;
            totals.served += served;
            totals.abandoning += waiting * queue.impatience;
            totals.busy += served * stream.service.mean();
            totals.queue += waiting;
            totals.queue_served += served * wait;
        }
        if queue.model.has_classes() {
            entry.scope(Scope::of_class(stream.class), &own);
        }
    }
    entry.scope(Scope::WHOLE, &whole);
    entry.whole();
    solution.trust = format!("Exact: this model is one queue, solved by {}.", name(queue));
    Some(solution)
}

fn name(queue: &SingleQueue) -> &'static str {
    match queue.order {
        Order::Priority => "Cobham's formula",
        Order::Preemptive => "the formula for preemptive priorities",
        Order::Fcfs | Order::Blind if queue.impatience > 0.0 => "the Erlang A formula",
        Order::Fcfs | Order::Blind if queue.room.is_some() => "its birth-and-death chain",
        Order::Fcfs | Order::Blind if queue.exponential_service().is_some() => "the Erlang C formula",
        Order::Fcfs | Order::Blind => "the formula of Pollaczek and Khinchine",
    }
}

struct Entry<'a> {
    queue: &'a SingleQueue<'a>,
    state: &'a State,
    solution: &'a mut Solution,
    throughput: f64,
}

impl Entry<'_> {
    fn set(&mut self, scope: Scope, path: impl Into<FigurePath>, value: f64) {
        self.solution.set(scope.key(path), Figure::exact(value));
    }

    /// Enters a figure of the pool, which is also one of the whole system.
    fn set_pool(&mut self, scope: Scope, figure: PoolFigure, value: f64) {
        self.set(scope, (PoolId(0), figure), value);
        self.set(scope, pool_alias(figure), value);
    }

    fn scope(&mut self, scope: Scope, totals: &Totals) {
        let (queue, state) = (self.queue, self.state);
        let (wait, service) = (totals.queue_served / totals.served, totals.busy / totals.served);
        let at_node = f64::from(queue.location == Location::Node);
        self.set_pool(scope, PoolFigure::Throughput, totals.served);
        self.set(scope, SystemFigure::Response, wait + service);
        self.set(scope, (0, NodeFigure::Visits), totals.served / self.throughput);
        self.set(scope, (0, NodeFigure::Throughput), totals.served);
        self.set(scope, (0, NodeFigure::Population), totals.busy + at_node * totals.queue);
        self.set(scope, (0, NodeFigure::Queue), at_node * totals.queue);
        self.set(scope, (0, NodeFigure::Response), service + at_node * wait);
        self.set(scope, (0, NodeFigure::Wait), at_node * wait);
        if let Capacity::Servers(servers) = &queue.model.nodes[0].capacity {
            self.set(scope, (0, NodeFigure::Utilization), (totals.busy / servers.at(0) as f64).min(1.0));
        }
        let losses = [
            (queue.room.is_some(), PoolFigure::PLost, NodeFigure::PLost, state.p_lost),
            (
                queue.impatience > 0.0,
                PoolFigure::PAbandoned,
                NodeFigure::PAbandoned,
                totals.abandoning / totals.offered,
            ),
        ];
        for (_, of_pool, of_node, share) in losses.into_iter().filter(|loss| loss.0) {
            self.set(scope, pool_alias(of_pool), share);
            match queue.location {
                Location::Pool => self.set(scope, (PoolId(0), of_pool), share),
                Location::Node => self.set(scope, (0, of_node), share),
            }
        }
        match queue.location {
            Location::Pool => {
                self.set_pool(scope, PoolFigure::Utilization, (totals.busy / queue.servers as f64).min(1.0));
                self.set_pool(scope, PoolFigure::Queue, totals.queue);
                self.set_pool(scope, PoolFigure::Wait, wait);
                self.set_pool(scope, PoolFigure::PWait, state.p_wait);
            }
            // An unlimited pool gives a resource to everyone, also to those who are lost later.
            Location::Node => self.set(scope, (PoolId(0), PoolFigure::Throughput), totals.offered),
        }
        for (index, passage) in queue.model.passages.iter().enumerate() {
            match passage.until {
                Until::Finish => self.set(scope, FigurePath::Passage(index), wait + service),
                // Here `wait` includes the time displaced, which comes after the start.
                Until::Start if queue.order == Order::Preemptive => {}
                Until::Start => self.set(scope, FigurePath::Passage(index), wait),
            }
        }
        self.distributions(scope);
    }

    fn whole(&mut self) {
        let (queue, state) = (self.queue, self.state);
        self.set(Scope::WHOLE, (0, NodeFigure::PIdle), state.p_idle);
        if queue.location == Location::Pool {
            self.set_pool(Scope::WHOLE, PoolFigure::Size, queue.servers as f64);
            self.set_pool(Scope::WHOLE, PoolFigure::Idle, state.idle);
            if let Some(chain) = &state.chain {
                self.set(Scope::WHOLE, SystemFigure::PEmpty, (1.0 - chain.p_queued).max(0.0));
            }
        }
    }

    /// Enters the quantiles and probabilities that have a formula. They are alike for all classes.
    fn distributions(&mut self, scope: Scope) {
        let (queue, model) = (self.queue, self.queue.model);
        let (Some(chain), Order::Fcfs) = (&self.state.chain, queue.order) else { return };
        let service = queue.streams[0].service.mean();
        let exceeds = |of: Duration, time: f64| {
            let (waits, is_served) = match of {
                Duration::ExternalWait | Duration::PoolWait(_) => (queue.location == Location::Pool, false),
                Duration::NodeWait(_) => (queue.location == Location::Node, false),
                Duration::NodeResponse(_) => (queue.location == Location::Node, true),
                Duration::Response => (true, true),
                Duration::Passage(passage) => (true, model.passages[passage].until == Until::Finish),
            };
            match (waits, is_served) {
                _ if time < 0.0 => Some(1.0),
                (true, true) => chain.response_exceeds(time, service),
                (true, false) => Some(chain.wait_exceeds(time)),
                (false, true) => Some((-time / service).exp()),
                (false, false) => Some(0.0),
            }
        };
        for (index, asked) in model.probabilities.iter().enumerate() {
            // Only a time of 0 has a probability of its own.
            let counts_ties = matches!(asked.comparison, Operation::GreaterOrEqual | Operation::Less);
            let beyond =
                if counts_ties && asked.threshold == 0.0 { Some(1.0) } else { exceeds(asked.of, asked.threshold) };
            let is_within = matches!(asked.comparison, Operation::Less | Operation::LessOrEqual);
            if let Some(beyond) = beyond {
                self.set(scope, FigurePath::Probability(index), if is_within { 1.0 - beyond } else { beyond });
            }
        }
        for (index, quantile) in model.quantiles.iter().enumerate() {
            if let Some(time) = time_at(|time| exceeds(quantile.of, time), 1.0 - quantile.level, service) {
                self.set(scope, FigurePath::Quantile(index), time);
            }
        }
    }
}

/// The time that only a share `beyond` exceed, searched upwards from `scale`.
fn time_at(exceeds: impl Fn(f64) -> Option<f64>, beyond: f64, scale: f64) -> Option<f64> {
    let start = exceeds(0.0)? - beyond;
    if start <= 0.0 {
        return Some(0.0);
    }
    let excess = |time: f64| exceeds(time).unwrap_or(0.0) - beyond;
    let end = std::iter::successors(Some(scale), |time| Some(2.0 * time)).find(|&time| excess(time) <= 0.0)?;
    Some(root::between(excess, (0.0, start), (end, excess(end)), 1e-13 * beyond))
}
