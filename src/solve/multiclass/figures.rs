//! From the mean times of each class at each node to the figures of the whole, the classes and the pools.

use super::passage;
use super::view::{Multiclass, Population};
use crate::ir::{Capacity, Discipline, FigurePath, NodeFigure, NodeId, PoolFigure, PoolId, Scope, SystemFigure};
use crate::solve::error::SolveError;
use crate::solve::solution::{Basis, Figure, Solution};

/// All that a method finds out.
pub struct Steady {
    pub basis: Basis,
    /// One for each pool.
    pub chains: Vec<ChainState>,
    /// One for each visit of the view.
    pub times: Vec<VisitTimes>,
    /// For each node, the probability that it is empty.
    pub idle: Vec<Option<f64>>,
}

/// A pool and its queue. All its classes fare alike there, since they are Poisson and served in turn.
#[derive(Clone, Copy, Default)]
pub struct ChainState {
    pub throughput: f64,
    pub idle: f64,
    pub wait: f64,
    pub p_wait: f64,
    pub p_lost: f64,
    pub p_queued: f64,
}

#[derive(Clone, Copy)]
pub struct VisitTimes {
    /// The time that the visit keeps a server busy.
    pub serving: f64,
    /// The rest of the visit. Under processor sharing none of it is a wait.
    pub delayed: f64,
}

/// Sums over the customers that start in some classes. All but the first two are weighted by one of those.
#[derive(Clone, Copy, Default)]
struct Totals {
    arriving: f64,
    throughput: f64,
    /// Arrivals, and the cycles of closed chains.
    offered: f64,
    open_throughput: f64,
    present: f64,
    queue: f64,
    waiting: f64,
    lost: f64,
}

pub fn enter(view: &Multiclass, steady: &Steady, solution: &mut Solution) -> Result<(), SolveError> {
    let mut entry = Entry { view, steady, solution };
    let responses = steady.times.iter().map(|times| times.serving + times.delayed);
    let inside = passage::totals(view, responses, |_| false)?;
    let throughput = entry.customers(&inside);
    (0..view.model.nodes.len()).for_each(|node| entry.node(NodeId(node), throughput));
    for index in 0..view.model.passages.len() {
        entry.passage(index)?;
    }
    Ok(())
}

struct Entry<'a> {
    view: &'a Multiclass<'a>,
    steady: &'a Steady,
    solution: &'a mut Solution,
}

impl Entry<'_> {
    /// Enters a figure that is as certain as the method.
    fn set(&mut self, scope: Scope, path: impl Into<FigurePath>, value: f64) {
        self.set_as(self.steady.basis, scope, path, value);
    }

    fn set_as(&mut self, basis: Basis, scope: Scope, path: impl Into<FigurePath>, value: f64) {
        let key = scope.key(path);
        if scope == Scope::WHOLE || self.view.model.has_classes() {
            let value = if key.path.is_share() { value.clamp(0.0, 1.0) } else { value };
            // A mean over nobody is absent.
            self.solution.set(key, (!value.is_nan()).then(|| Figure::new(value, basis)));
        }
    }

    /// The basis of whatever follows from the throughputs alone.
    fn flow_basis(&self) -> Basis {
        let is_lossless =
            |chain: &Population| matches!(chain, Population::Open { .. } | Population::SemiOpen { backlog: None, .. });
        if self.view.chains.iter().all(is_lossless) { Basis::Exact } else { self.steady.basis }
    }

    /// Enters the figures that go by the class of arrival, given the time inside from each start. Gives the throughput.
    fn customers(&mut self, inside: &[f64]) -> f64 {
        let (view, steady) = (self.view, self.steady);
        let mut whole = Totals::default();
        let mut by_pool = vec![Totals::default(); view.chains.len()];
        for (start, inside) in view.flows.starts.iter().zip(inside) {
            let mut own = Totals::default();
            for totals in [&mut own, &mut whole, &mut by_pool[start.pool]] {
                totals.add(view.flows.rates[start.pool], &steady.chains[start.pool], start.share, *inside);
            }
            self.system(Scope::of_class(start.class), &own);
            self.pool(Scope::of_class(start.class), start.pool, &own);
        }
        self.system(Scope::WHOLE, &whole);
        by_pool.iter().enumerate().for_each(|(pool, totals)| self.pool(Scope::WHOLE, PoolId(pool), totals));
        if view.chains.iter().any(|chain| matches!(chain, Population::SemiOpen { .. })) {
            // Only one pool can have a queue here: with several, the method is the product form.
            let p_queued: f64 = steady.chains.iter().map(|chain| chain.p_queued).sum();
            self.set(Scope::WHOLE, SystemFigure::PEmpty, 1.0 - p_queued);
        }
        whole.throughput
    }

    fn system(&mut self, scope: Scope, totals: &Totals) {
        let chains = &self.view.chains;
        self.set_as(self.flow_basis(), scope, SystemFigure::Throughput, totals.throughput);
        self.set(scope, SystemFigure::Response, (totals.present + totals.queue) / totals.throughput);
        if chains.iter().any(|chain| matches!(chain, Population::SemiOpen { backlog: Some(_), .. })) {
            self.set(scope, SystemFigure::PLost, totals.lost / totals.offered);
        }
        if totals.arriving == 0.0 {
            return;
        }
        self.set_as(Basis::Exact, scope, SystemFigure::ArrivalRate, totals.arriving);
        if chains.iter().any(|chain| matches!(chain, Population::SemiOpen { .. })) {
            self.set(scope, SystemFigure::ExternalQueue, totals.queue);
            self.set(scope, SystemFigure::ExternalWait, totals.queue / totals.open_throughput);
            self.set(scope, SystemFigure::PWait, totals.waiting / totals.arriving);
        }
    }

    fn pool(&mut self, scope: Scope, pool: PoolId, totals: &Totals) {
        let (population, state) = (self.view.chains[pool], self.steady.chains[pool]);
        self.set_as(self.flow_basis(), scope, (pool, PoolFigure::Throughput), totals.throughput);
        let (Population::Closed { size } | Population::SemiOpen { size, .. }) = population else { return };
        let is_main = self.view.model.main_pool().is_some();
        let basis = self.steady.basis;
        let mut set = |basis: Basis, figure: PoolFigure, alias: SystemFigure, value: f64| {
            self.set_as(basis, scope, (pool, figure), value);
            if is_main {
                self.set_as(basis, scope, alias, value);
            }
        };
        set(basis, PoolFigure::Utilization, SystemFigure::PoolUtilization, totals.present / size as f64);
        if scope == Scope::WHOLE {
            set(Basis::Exact, PoolFigure::Size, SystemFigure::PoolSize, size as f64);
            set(basis, PoolFigure::Idle, SystemFigure::PoolIdle, state.idle);
        }
        if let Population::SemiOpen { backlog, .. } = population {
            self.set(scope, (pool, PoolFigure::Queue), totals.queue);
            self.set(scope, (pool, PoolFigure::Wait), state.wait);
            self.set(scope, (pool, PoolFigure::PWait), state.p_wait);
            if backlog.is_some() {
                self.set(scope, (pool, PoolFigure::PLost), state.p_lost);
            }
        }
    }

    fn node(&mut self, node: NodeId, throughput: f64) {
        let (view, steady) = (self.view, self.steady);
        let first = view.visits.partition_point(|visit| visit.node < node);
        let visits = || view.visits_to(node).iter().zip(&steady.times[first..]);
        let (mut total, mut serving, mut delayed) = (0.0, 0.0, 0.0);
        for (visit, times) in visits() {
            let flow = steady.chains[visit.pool].throughput * visit.number;
            self.visits(Scope::of_class(visit.class), node, flow, throughput, *times);
            (total, serving, delayed) = (total + flow, serving + flow * times.serving, delayed + flow * times.delayed);
        }
        // A node without traffic has the times of a lone visit, so that a sweep of a share down to 0 has no hole.
        let lone = visits().next().map_or(VisitTimes { serving: f64::NAN, delayed: 0.0 }, |(_, times)| *times);
        let times = if total > 0.0 { VisitTimes { serving: serving / total, delayed: delayed / total } } else { lone };
        self.visits(Scope::WHOLE, node, total, throughput, times);
        if let Some(idle) = steady.idle[node] {
            self.set(Scope::WHOLE, (node, NodeFigure::PIdle), idle);
        }
    }

    fn visits(&mut self, scope: Scope, node: NodeId, flow: f64, throughput: f64, times: VisitTimes) {
        let own = &self.view.model.nodes[node];
        let (response, flow_basis) = (times.serving + times.delayed, self.flow_basis());
        let wait = if own.discipline == Discipline::Ps { 0.0 } else { times.delayed };
        let mean_number = |time: f64| if flow > 0.0 { flow * time } else { 0.0 };
        let mix_basis = if self.view.chains.len() == 1 { Basis::Exact } else { flow_basis };
        self.set_as(mix_basis, scope, (node, NodeFigure::Visits), flow / throughput);
        self.set_as(flow_basis, scope, (node, NodeFigure::Throughput), flow);
        self.set(scope, (node, NodeFigure::Population), mean_number(response));
        self.set(scope, (node, NodeFigure::Queue), mean_number(wait));
        self.set(scope, (node, NodeFigure::Response), response);
        self.set(scope, (node, NodeFigure::Wait), wait);
        let (basis, servers) = match &own.capacity {
            Capacity::Unlimited => return,
            Capacity::Servers(servers) => (flow_basis, servers.at(0) as f64),
            Capacity::Speedup(_) => (self.steady.basis, 1.0),
        };
        self.set_as(basis, scope, (node, NodeFigure::Utilization), mean_number(times.serving) / servers);
    }

    fn passage(&mut self, index: usize) -> Result<(), SolveError> {
        let (view, steady) = (self.view, self.steady);
        let times = steady.times.iter().map(|times| (times.serving + times.delayed, times.delayed));
        let inside = passage::times(view, &view.model.passages[index], times)?;
        let (mut sum, mut throughput) = (0.0, 0.0);
        for (start, inside) in view.flows.starts.iter().zip(inside) {
            let chain = &steady.chains[start.pool];
            self.set(Scope::of_class(start.class), FigurePath::Passage(index), chain.wait + inside);
            sum += chain.throughput * start.share * (chain.wait + inside);
            throughput += chain.throughput * start.share;
        }
        self.set(Scope::WHOLE, FigurePath::Passage(index), sum / throughput);
        Ok(())
    }
}

impl Totals {
    /// Adds a class with a `share` of its chain. `rate` is 0 for a closed chain.
    fn add(&mut self, rate: f64, chain: &ChainState, share: f64, inside: f64) {
        let (arriving, throughput) = (rate * share, chain.throughput * share);
        self.arriving += arriving;
        self.throughput += throughput;
        self.offered += if rate > 0.0 { arriving } else { throughput };
        self.open_throughput += if rate > 0.0 { throughput } else { 0.0 };
        self.present += throughput * inside;
        self.queue += throughput * chain.wait;
        self.waiting += arriving * chain.p_wait;
        self.lost += arriving * chain.p_lost;
    }
}
