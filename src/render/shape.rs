//! The few facts about a model that decide which figures lead and how they are worded.

use crate::ir::{Arrivals, Capacity, Model, Node, Pool, PoolId, Scheduled, SystemFigure};
use crate::study::Evaluation;

/// How customers come to a model. Where its sources differ, the one that can queue for a resource decides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Every source is saturated.
    Closed,
    /// Every stream arrives at an unlimited pool.
    Open,
    /// Some stream arrives at a finite pool. `backlog` is the longest, if all such pools have one.
    SemiOpen { backlog: Option<usize> },
}

impl Shape {
    pub fn of(model: &Model) -> Self {
        let streams = || model.sources.iter().filter(|source| matches!(source.arrivals, Arrivals::Stream { .. }));
        let finite = streams().map(|source| &model.pools[source.pool]).filter(|pool| pool.size.is_some());
        match finite.map(|pool| pool.backlog).reduce(|a, b| Some(a?.max(b?))) {
            Some(backlog) => Self::SemiOpen { backlog },
            None if streams().next().is_some() => Self::Open,
            None => Self::Closed,
        }
    }
}

/// The shares of customers who are lost and who abandon, as far as an evaluation has them.
pub fn losses(evaluation: &Evaluation) -> impl Iterator<Item = SystemFigure> {
    [SystemFigure::PLost, SystemFigure::PAbandoned]
        .into_iter()
        .filter(|&figure| evaluation.solution.get(figure).is_some())
}

/// The pool that all customers arrive at, if there is just one such.
pub fn main_pool(model: &Model) -> Option<&Pool> {
    model.main_pool().map(|pool| &model.pools[pool])
}

/// Whether a customer is always waiting at a pool.
pub fn is_saturated(model: &Model, pool: PoolId) -> bool {
    model.sources.iter().any(|source| source.pool == pool && matches!(source.arrivals, Arrivals::Saturated { .. }))
}

/// What the modeller calls the resources that arriving customers wait for.
pub fn resources(model: &Model) -> &str {
    main_pool(model).map_or("resources", |pool| &pool.name)
}

/// The mean of a count over the cycle.
pub fn mean_count(count: &Scheduled<usize>) -> f64 {
    count.values().iter().sum::<usize>() as f64 / count.values().len() as f64
}

/// The most work that a queue can do in a second, on average over the cycle, where one server does 1.
pub fn top_speed(node: &Node) -> Option<f64> {
    match &node.capacity {
        Capacity::Unlimited => None,
        Capacity::Servers(servers) => Some(mean_count(servers)),
        Capacity::Speedup(speeds) => Some(speeds.iter().copied().fold(0.0, f64::max)),
    }
}

/// A node's mean service time, with all classes counted alike.
pub fn mean_service(node: &Node) -> f64 {
    let means = || node.service.values().map(|service| service.mean());
    means().sum::<f64>() / means().count().max(1) as f64
}
